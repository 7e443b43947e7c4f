package study_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// wholeJob takes every stage, with a shared copula, a weekly model, a filter and both overlays.
const wholeJob = `
	data = { prices = "prices.csv", assets = ["AA", "JNJ", "KO", "MSFT", "GOLD"], to = 1993-06-30 }
	costs = { bps = 5, per_trade = 10, management_fee = 0.01 }
	model.daily = { type = "copula", min_history = 400, scenarios = 500 }
	model.weekly = { type = "historical", frequency = "weekly", window = 60, refit = 3 }
	risk = { model = "daily" }
	strategy = [
		{ type = "equal-weight", target_volatility = { target = 0.1, max_gross = 2, model = "weekly" } },
		{ type = "risk-parity", model = "weekly", rebalance = "weekly" },
		{ type = "cara", aversion = 5, model = "daily" },
		{ type = "max-ratio", risk = "lpm(4)", model = "daily", trend = { few = 1 }, derisk = { below = 0.5, max_gross = 0.5 } },
	]`

func TestWorkersChangeNoByte(t *testing.T) {
	path := writeStudy(t, wholeJob)
	one := runStudy(t, path, study.Options{Workers: 1})
	three := runStudy(t, path, study.Options{Workers: 3})
	if !bytes.Equal(one.file(t, "manifest.json"), three.file(t, "manifest.json")) { // it has every file's checksum
		t.Error("the run folders differ")
	}
	reseeded := runStudy(t, writeStudy(t, "seed = 2\n"+wholeJob), study.Options{})
	if bytes.Equal(one.file(t, "equity.csv"), reseeded.file(t, "equity.csv")) {
		t.Error("the seed changes nothing")
	}
}

func TestLaterPricesChangeNothingBeforeThem(t *testing.T) {
	truth := runStudy(t, writeStudy(t, wholeJob), study.Options{})
	for seed, last := range []string{"1992-12-31", "1993-03-10"} {
		prices, err := sample.Prices()
		if err != nil {
			t.Fatal(err)
		}
		random := rng.New(uint64(seed))
		for bar, date := range prices.Dates {
			for asset := range prices.Assets {
				if data.FormatDate(date) > last {
					prices.Row(bar)[asset] = prices.At(bar-1, asset) * math.Exp(0.02*random.NormFloat64())
				}
			}
		}
		altered := runStudy(t, writeStudy(t, wholeJob, "prices.csv", csvOf(t, prices)), study.Options{})
		for _, name := range []string{"equity.csv", "weights.csv", "trades.csv", "forecasts.csv"} {
			past := func(o outcome) [][]string {
				return slices.DeleteFunc(o.rows(t, name), func(row []string) bool { return row[0] > last })
			}
			if len(past(truth)) == 0 || !reflect.DeepEqual(past(truth), past(altered)) ||
				bytes.Equal(truth.file(t, name), altered.file(t, name)) {
				t.Errorf("%s: only what follows %s should change", name, last)
			}
		}
	}
}

func csvOf(t *testing.T, p *data.Panel) string {
	t.Helper()
	var text strings.Builder
	if err := data.WriteCSV(&text, p); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// seesaw has A's price move 1% up and down for 60 days, fall 20% on 2024-03-01 and go on as before.
// B never moves.
func seesaw(t *testing.T) string {
	t.Helper()
	dates := make([]time.Time, 100)
	for bar := range dates {
		dates[bar] = time.Date(2024, 1, 1+bar, 0, 0, 0, 0, time.UTC)
	}
	prices := data.NewPanel(data.Prices, dates, []string{"A", "B"})
	price := 100.0
	for bar := range dates {
		move := 0.01 - 0.02*float64(bar%2)
		if bar == 60 {
			move = -0.2
		}
		price *= 1 + move
		copy(prices.Row(bar), []float64{price, 50})
	}
	return csvOf(t, prices)
}

func TestVaRIsMadeTheDayBeforeForWhatIsHeld(t *testing.T) {
	got := runStudy(t, writeStudy(t, `
		data = { prices = "prices.csv", assets = ["A"] }
		backtest = { rebalance = "daily", lag = 0 }
		risk = { levels = [0.01] }
		strategy = [{ type = "fixed", weights = { A = 0.5 } }]`, "prices.csv", seesaw(t)), study.Options{})
	const z = -2.3263478740408408
	rows := slices.DeleteFunc(got.rows(t, "forecasts.csv"), func(row []string) bool { return row[4] == "" })
	crash := slices.IndexFunc(rows, func(row []string) bool { return row[0] == "2024-03-01" })
	if came, limit := number(t, rows[crash][2]), number(t, rows[crash][4]); !approx.Equal(came, -0.1, 1e-12) ||
		!approx.Equal(limit, 0.5*0.01*z, 1e-12) {
		t.Errorf("on the day of the fall: return %v against VaR %v", came, limit)
	}
	newest := 0.06 / (1 - math.Pow(0.94, 60)) // the weights of the 60 returns sum to one
	if limit, want := number(t, rows[crash+1][4]), 0.5*z*math.Sqrt(newest*0.04+(1-newest)*1e-4); !approx.Equal(limit, want, 1e-12) {
		t.Errorf("on the day after: VaR %v, want %v", limit, want)
	}
	if rows[0][0] != "2024-02-01" {
		t.Errorf("the first forecast is for %s, not the day after 30 returns", rows[0][0])
	}
}

func TestAFailedFitHoldsOrStops(t *testing.T) {
	const text = `
		data = { prices = "prices.csv" }
		backtest = { rebalance = "weekly", on_failure = %q }
		model.m = { type = "copula", window = 60, scenarios = 100 }
		risk = { model = "m" }
		strategy = [{ type = "equal-weight" }, { type = "min-risk" }]`
	twins := regexp.MustCompile(`(?m),([^,]+),50$`).ReplaceAllString(seesaw(t), ",$1,$1")
	held := runStudy(t, writeStudy(t, fmt.Sprintf(text, "hold"), "prices.csv", twins), study.Options{})
	if s := held.Strategies[1]; s.Fallbacks != s.Decisions || s.FinalValue != 1e6 || !held.warns("left out of the VaR tests") {
		t.Errorf("got %+v with warnings %q", s, held.Warnings)
	}
	s, err := study.Load(writeStudy(t, fmt.Sprintf(text, "stop"), "prices.csv", twins))
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Run(t.Context(), study.Options{})
	for _, want := range []string{"min-risk", "2024-03-03", `model "m"`, "B"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want it to name %s", err, want)
		}
	}
}

func TestTheResolvedStudyShowsTheDefaults(t *testing.T) {
	resolved := strings.Join(strings.Fields(string(runStudy(t, writeStudy(t, wholeJob), study.Options{}).Study)), "")
	for _, want := range []string{
		`"seed":1`, `"periods_per_year":252`, `"horizon":21`, `"lag":1`, `"slow":[7,12]`, `"few_weight":0.5`, `"family":"student"`,
	} {
		if !strings.Contains(resolved, want) {
			t.Errorf("%s is missing from %s", want, resolved)
		}
	}
}
