package study_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// stockAndCoin returns four years of prices. The stock has none at weekends.
func stockAndCoin() string {
	random := rand.New(rand.NewPCG(5, 6))
	text, stock, coin := "date,STOCK,COIN\n", 100.0, 100.0
	for day := range 1461 {
		date := time.Date(2018, 1, 1+day, 0, 0, 0, 0, time.UTC)
		coin *= 1.001 + 0.03*random.NormFloat64()
		quote := ""
		if day%7 < 5 {
			stock *= 1.0004 + 0.01*random.NormFloat64()
			quote = fmt.Sprint(stock)
		}
		text += fmt.Sprintf("%s,%s,%v\n", date.Format(time.DateOnly), quote, coin)
	}
	return text
}

func TestSweepsAndRunsObserveTheSameBars(t *testing.T) {
	for _, flows := range []string{"", "backtest.flows = [{ date = 2021-03-03, amount = -1e12 }]"} {
		text := `
			data = { prices = "two.csv", risk_free = 0.02 }
			costs = { bps = 5, management_fee = 0.01 }
			strategy = [
			  { name = "stock", type = "fixed", weights = { STOCK = 0.8 } },
			  { name = "coin", type = "fixed", weights = { COIN = 0.5 } },
			]
			` + flows
		run := runStudy(t, writeStudy(t, text, "two.csv", stockAndCoin()), study.Options{})
		dir := t.TempDir()
		path := writeStudy(t, text+"\nsweep.costs.bps = [5, 50]", "two.csv", stockAndCoin())
		if _, err := finishSweep(t, path, dir, study.Options{}); err != nil {
			t.Fatal(err)
		}
		if page := string(outcome{dir: dir}.file(t, "report.html")); !strings.Contains(page,
			"the dates that every trial has") {
			t.Error("the verdict does not name its dates")
		}
		rows, _ := sweepRows(t, path)
		for i, want := range run.Strategies {
			for name, value := range map[string]float64{"cagr": want.CAGR, "volatility": want.Volatility,
				"sharpe": want.Sharpe} {
				if got := number(t, rows[i][name]); !approx.Equal(got, value, 1e-12) {
					t.Errorf("%s: the %s of %s is %v, and %v in a run", flows, name, want.Name, got, value)
				}
			}
		}
	}
}

func TestASweepLeavesOutAStrategyThatNeverDecided(t *testing.T) {
	rows, err := sweepRows(t, writeStudy(t, `
		data = { prices = "prices.csv", to = 1992-12-31 }
		strategy = [{ type = "test-fussy", fails = true }, { type = "equal-weight" }]
		sweep.costs.bps = [0, 5]`))
	if !errors.Is(err, study.ErrCellsFailed) || !strings.Contains(err.Error(), `"test-fussy" never made a decision`) {
		t.Error(err)
	}
	for i, row := range rows {
		if failed := i%2 == 0; (row["sharpe"] == "") != failed ||
			strings.Contains(row["error"], "not today") != failed {
			t.Errorf("row %d: %v", i+1, row)
		}
	}
}

func TestARuinedTrialIsNotTheBest(t *testing.T) {
	returns := "date,BUBBLE,BOND\n"
	for month := range 61 {
		bubble := 0.2
		if month == 60 {
			bubble = -1
		}
		returns += fmt.Sprintf("%d-%02d-28,%v,%v\n", 2010+month/12, 1+month%12, bubble, 0.01*float64(month%3)-0.009)
	}
	path := writeStudy(t, `
		data.returns = "two.csv"
		strategy = [{ type = "equal-weight" }]
		sweep.data.assets = [["BUBBLE"], ["BOND"]]`, "two.csv", returns)
	dir := t.TempDir()
	if _, err := finishSweep(t, path, dir, study.Options{}); err != nil {
		t.Fatal(err)
	}
	_, best, _ := strings.Cut(string(outcome{dir: dir}.file(t, "results.json")), `"best"`)
	if !strings.Contains(best[:40], `"cell": 2`) {
		t.Errorf("the best is %.200s", best)
	}
}
