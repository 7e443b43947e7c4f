package study_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/study"
)

// tallied is a model that counts its searches and forecasts. Its searches are slow enough to be cached.
type tallied struct{ sample.Historical }

type talliedFit struct{ models.Fit }

var searchTally, forecastTally atomic.Int64

func (m tallied) Estimate(context.Context, models.History) (models.Estimates, error) {
	searchTally.Add(1)
	time.Sleep(time.Millisecond)
	return models.Estimates{}, nil
}

func (m tallied) Restore(h models.History, _ models.Estimates) (models.Fit, error) {
	fit, err := m.Fit(context.Background(), h)
	return talliedFit{fit}, err
}

func (f talliedFit) Forecast(r models.Request) (models.Forecast, error) {
	forecastTally.Add(1)
	return f.Fit.Forecast(r)
}

func init() {
	study.RegisterModel("test-tallied", func(struct{ Flavour int }) (models.Model, error) { return tallied{}, nil })
	study.RegisterModel("test-tallied-by-horizon", func(struct{ Horizon int }) (models.Model, error) { return tallied{}, nil })
	strategy.Register("test-fussy", func(o struct{ Fails bool }, _ strategy.Setup) (backtest.Strategy, error) {
		return backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			if o.Fails {
				return nil, errors.New("not today")
			}
			return slices.Repeat([]float64{1 / float64(v.Len())}, v.Len()), nil
		}), nil
	})
}

func loadSweep(tb testing.TB, path string) *study.Sweep {
	tb.Helper()
	s, err := study.LoadSweep(tb.Context(), path, study.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// finishSweep runs and merges what a folder lacks, and returns sweep.csv and the failed cells.
func finishSweep(tb testing.TB, path, dir string, o study.Options) ([]byte, error) {
	tb.Helper()
	s := loadSweep(tb, path)
	if err := s.Run(tb.Context(), dir, study.SweepOptions{Options: o}); err != nil && !errors.Is(err, study.ErrCellsFailed) {
		tb.Fatal(err)
	}
	report, failures := s.Merge(tb.Context(), dir, o)
	if report == nil {
		tb.Fatal(failures)
	}
	return outcome{dir: dir}.file(tb, "sweep.csv"), failures
}

// sweepRows returns the rows of a new sweep's table, each by its column's name.
func sweepRows(t *testing.T, path string) (rows []map[string]string, failures error) {
	t.Helper()
	text, failures := finishSweep(t, path, t.TempDir(), study.Options{})
	records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows, failures
}

// mixedStudy has a replayed strategy, one that reads its holdings, one with a band, and one that borrows.
const mixedStudy = `
data = { prices = "prices.csv", assets = ["MSFT", "DIS", "KO", "GOLD"], to = 1994-06-30, risk_free = 0.03 }
backtest = { lag = %s, start = %s }
costs = { bps = %s, management_fee = 0.01 }
model.m = { type = "historical", window = %s, scenarios = 200 }
strategy = [
  { name = "replayed", type = "min-risk", risk = "cvar(0.05)", bounds = %s },
  { name = "v1.5 held", type = "min-risk", turnover = 0.2 },
  { name = "band", type = "equal-weight", drift_band = 0.02, rebalance = "weekly" },
  { name = "levered", type = "fixed", weights = { MSFT = 4.5 } },
]
`

var mixedSweep = fmt.Sprintf(mixedStudy, "1", "1980-01-01", "0", "50", "[0, 1]") + `[sweep]
"costs.bps" = [0, 300]
"backtest.lag" = [1, 3]
"model.m.window" = [60, 200]
"strategy.replayed.bounds" = [[0, 0.4], [0, 1]]`

func TestCellsEqualRunsFromTheCommonStart(t *testing.T) {
	rows, err := sweepRows(t, writeStudy(t, mixedSweep))
	if err != nil || len(rows) != 16*4 {
		t.Fatal(len(rows), err)
	}
	for _, cell := range []int{0, 3, 6, 9, 12, 15} {
		own := rows[4*cell:][:4]
		c := own[0]
		run := runStudy(t, writeStudy(t, fmt.Sprintf(mixedStudy, c["backtest.lag"], "1991-10-31", c["costs.bps"], c["model.m.window"],
			c["strategy.replayed.bounds"])), study.Options{})
		for i, want := range run.Strategies {
			figures := map[string]float64{"final_value": want.FinalValue, "total_costs": want.TotalCosts,
				"fallbacks": float64(want.Fallbacks)}
			if c["backtest.lag"] == "1" { // with a longer lag, the common period has two more bars
				figures["sharpe"], figures["cagr"], figures["max_drawdown"] = want.Sharpe, want.CAGR, want.MaxDrawdown
			}
			for key, value := range figures {
				if got := number(t, own[i][key]); got != value || own[i]["first_date"] != "1991-11-01" {
					t.Errorf("cell %d, %s from %s: %s is %v, and %v in a run", cell+1, want.Name, own[i]["first_date"], key, got, value)
				}
			}
		}
	}
}

func TestACellKnowsThatItsScheduleHasEnded(t *testing.T) {
	const text = fourAssets + `[costs]
bps = %s
management_fee = 0.02
[backtest]
flows = [{ every = "yearly", amount = 100000 }]
[[strategy]]
type = "equal-weight"
rebalance = "once"
`
	rows, err := sweepRows(t, writeStudy(t, fmt.Sprintf(text, "0")+"[sweep]\n\"costs.bps\" = [0, 30]\n"))
	if err != nil || len(rows) != 2 {
		t.Fatal(len(rows), err)
	}
	for _, cell := range rows {
		want := runStudy(t, writeStudy(t, fmt.Sprintf(text, cell["costs.bps"])), study.Options{}).Strategies[0]
		if got := number(t, cell["final_value"]); got != want.FinalValue {
			t.Errorf("at %s bps the cell ends with %v, and its run with %v", cell["costs.bps"], got, want.FinalValue)
		}
	}
}

func TestRuinInOneCellStaysThere(t *testing.T) {
	const text = `
		data = { prices = "prices.csv", to = 1994-06-30 }
		backtest.rebalance = "yearly"
		strategy = [{ type = "fixed", weights = { MSFT = 1.5, KO = 1 } }]
		`
	for _, spreads := range []string{"[0, 0.9]", "[0.9, 0]"} {
		rows, _ := sweepRows(t, writeStudy(t, text+"sweep.costs.borrow_spread = "+spreads))
		for _, row := range rows {
			want := runStudy(t, writeStudy(t, text+"costs.borrow_spread = "+row["costs.borrow_spread"]), study.Options{}).Strategies[0]
			if got := number(t, row["final_value"]); got != want.FinalValue || (got <= 0) != (row["costs.borrow_spread"] == "0.9") {
				t.Errorf("%s: %v, and %v in a run", spreads, row, want.FinalValue)
			}
		}
	}
}

func TestShardsWorkersAndResumingChangeNoByte(t *testing.T) {
	path := writeStudy(t, mixedSweep)
	dir := t.TempDir()
	want, _ := finishSweep(t, path, t.TempDir(), study.Options{Workers: 1})
	s := loadSweep(t, path)
	for _, shard := range []int{2, 5, 9} { // so many that cells with other costs come first
		if err := s.Run(t.Context(), dir, study.SweepOptions{Shard: shard, Shards: 11}); err != nil {
			t.Fatal(err)
		}
	}
	if left, err := s.Unfinished(dir, 11); err != nil || !slices.Equal(left, []int{1, 3, 4, 6, 7, 8, 10, 11}) {
		t.Errorf("left %v, %v", left, err)
	}
	if _, err := s.Merge(t.Context(), dir, study.Options{}); err == nil || !strings.Contains(err.Error(), "not complete") {
		t.Error(err)
	}
	if got, _ := finishSweep(t, path, dir, study.Options{Workers: 3}); !bytes.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	damaged := outcome{dir: dir}.file(t, "cells/000016.cell")
	damaged[len(damaged)/2] ^= 1
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "cells/000016.cell"), damaged, 0o644),
		os.Truncate(filepath.Join(dir, "cells/000007.cell"), 999)); err != nil {
		t.Fatal(err)
	}
	if got, _ := finishSweep(t, path, dir, study.Options{}); !bytes.Equal(got, want) {
		t.Errorf("after damage:\n%s", got)
	}
}

// talliedStudy has 20 decisions up to the end of 1992.
const talliedStudy = `
data = { prices = "prices.csv", assets = ["DIS", "KO", "GOLD"], to = %s }
model.m = { window = 80, %s }
strategy = [{ name = "a", type = "min-risk" }, { name = "b", type = "min-risk", turnover = 0.2 }]
`

func TestCellsShareFitsAndForecasts(t *testing.T) {
	for lines, want := range map[string][2]int64{
		"strategy.a.bounds = [[0, 0.5], [0, 1]]\nbacktest.capital = [1, 2]": {20, 20},
		"seed = [1, 2]\nmodel.m.horizon = [1, 5]":                           {20, 80},
		"model.m.flavour = [1, 2]":                                          {40, 40},
		// Once for the first cell, and once for all others, since b reads its holdings.
		"costs.bps = [0, 1, 2, 3, 4, 5]": {20, 40},
	} {
		searchTally.Store(0)
		forecastTally.Store(0)
		s := loadSweep(t, writeStudy(t, fmt.Sprintf(talliedStudy, "1992-12-31", `type = "test-tallied"`)+"[sweep]\n"+lines))
		err := s.Run(t.Context(), t.TempDir(), study.SweepOptions{Options: study.Options{Workers: 2}})
		if got := [2]int64{searchTally.Load(), forecastTally.Load()}; err != nil || got != want {
			t.Errorf("%s: searches and forecasts are %v, want %v (%v)", lines, got, want, err)
		}
	}
}

func TestARunRefitsOnlyWhatIsNew(t *testing.T) {
	cache := t.TempDir()
	for _, c := range []struct {
		to, model, more string
		searches        int64
	}{
		{"1992-12-31", `type = "test-tallied"`, "", 20},
		{"1992-12-31", `type = "test-tallied", horizon = 3`, "costs.bps = 5\nseed = 2", 0},
		{"1993-01-31", `type = "test-tallied"`, "", 1},
		{"1992-12-31", `type = "test-tallied-by-horizon", horizon = 1`, "", 20},
		{"1992-12-31", `type = "test-tallied-by-horizon", horizon = 2`, "", 20},
	} {
		searchTally.Store(0)
		runStudy(t, writeStudy(t, fmt.Sprintf(talliedStudy, c.to, c.model)+c.more), study.Options{Cache: cache})
		if got := searchTally.Load(); got != c.searches {
			t.Errorf("%+v: %d searches", c, got)
		}
	}
}

func TestTheCacheChangesNoResult(t *testing.T) {
	path := writeStudy(t, fmt.Sprintf(talliedStudy, "1992-06-30", `type = "copula", scenarios = 200`)+`risk.model = "m"`)
	cache := t.TempDir()
	want := runStudy(t, path, study.Options{})
	for range 2 {
		if got := runStudy(t, path, study.Options{Cache: cache}); !bytes.Equal(got.file(t, "equity.csv"), want.file(t, "equity.csv")) ||
			!bytes.Equal(got.file(t, "forecasts.csv"), want.file(t, "forecasts.csv")) || !slices.Equal(got.Warnings, want.Warnings) {
			t.Error("the results differ")
		}
	}
	if entries, _ := filepath.Glob(filepath.Join(cache, "*", "*")); len(entries) == 0 {
		t.Error("nothing was cached")
	}
}

func TestFailedCellsLeaveTheOthersToFinish(t *testing.T) {
	rows, err := sweepRows(t, writeStudy(t, `
		data = { prices = "prices.csv", to = 1992-12-31 }
		backtest.on_failure = "stop"
		strategy = [{ type = "test-fussy" }]
		sweep = { "costs.bps" = [-1, 0, 5], "strategy.test-fussy.fails" = [true, false] }`))
	if !errors.Is(err, study.ErrCellsFailed) || !strings.Contains(err.Error(), "4 of 6 cells failed") {
		t.Error(err)
	}
	for i, want := range []string{
		"study.toml:5: costs.bps: -1 is negative", "study.toml:5:", `strategy "test-fussy" on 1991-01-31: not today`, "", "strategy", "",
	} {
		if got := rows[i]["error"]; !strings.HasPrefix(got, want) || (want == "") != (got == "" && rows[i]["sharpe"] != "") {
			t.Errorf("cell %d: %v", i+1, rows[i])
		}
	}
}

func TestAFileThatChangesMidwayIsNotMixedIn(t *testing.T) {
	path := writeStudy(t, `
		data.prices = "prices.csv"
		strategy = [{ type = "weights-file", file = "w.csv" }]
		sweep.costs.bps = [0, 5]`, "w.csv", "date,KO\n1995-01-31,1\n1996-01-31,0.5\n")
	s := loadSweep(t, path)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "w.csv"),
		[]byte("date,KO\n1995-01-31,1\n1996-01-31,0.6\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if err := s.Run(t.Context(), t.TempDir(), study.SweepOptions{}); err == nil || !strings.Contains(err.Error(), "w.csv changed while") {
		t.Error(err)
	}
}

func TestASweepFindsThePlantedCellAmongNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	returns := []byte("date")
	lists := ""
	for asset := range 20 {
		returns = fmt.Appendf(returns, ",N%d", asset)
		lists += fmt.Sprintf(`["N%d"], `, asset)
	}
	for day := range 1200 {
		returns = append(returns, time.Date(2010, 1, 1+day, 0, 0, 0, 0, time.UTC).Format("\n2006-01-02")...)
		for asset := range 20 {
			returns = fmt.Appendf(returns, ",%.6f", 0.01*random.NormFloat64()+map[int]float64{12: 0.0025}[asset])
		}
	}
	rows, err := sweepRows(t, writeStudy(t, `
		data.returns = "noise.csv"
		strategy = [{ type = "equal-weight" }]
		sweep.data.assets = [`+lists+"]", "noise.csv", string(returns)))
	for i, row := range rows {
		if err != nil || (number(t, row["deflated_sharpe"]) > 0.95) != (i == 12) ||
			(number(t, row["confidence_set_p_value"]) >= 0.1) != (i == 12) {
			t.Errorf("%v, %v", row, err)
		}
	}
}
