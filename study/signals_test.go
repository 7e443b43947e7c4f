package study_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/study"
)

var windowTally atomic.Int64

// ownKeys are the options of a plug-in that was written before these keys were common.
type ownKeys struct {
	Select       []int
	Scale, Means float64
	Exclude      bool
	RelativeBand string
	Parts        int
}

func init() {
	signals.Register("test_oldest", func(window []float64) float64 {
		windowTally.Add(1)
		return window[0]
	})
	strategy.Register("test-own-keys", func(o ownKeys, setup strategy.Setup) (backtest.Strategy, error) {
		return strategy.Fixed{setup.Assets[o.Select[0]]: o.Scale + o.Means}, nil
	})
	strategy.Register("test-reader", func(o struct{ Signal string }, setup strategy.Setup) (backtest.Strategy, error) {
		_, err := setup.Formula(o.Signal)
		return backtest.Func(func(_ context.Context, v backtest.View) (weights backtest.Weights, err error) {
			for asset := range v.Len() {
				weights = append(weights, v.Signal(o.Signal, asset))
			}
			return weights, nil
		}), err
	})
}

// targets returns a strategy's targets by date and asset.
func (o outcome) targets(tb testing.TB, name string) map[string]map[string]float64 {
	tb.Helper()
	targets := map[string]map[string]float64{}
	for _, row := range o.rows(tb, "weights.csv") {
		if row[1] != name {
			continue
		}
		if targets[row[0]] == nil {
			targets[row[0]] = map[string]float64{}
		}
		targets[row[0]][row[2]] = number(tb, row[3])
	}
	return targets
}

// distance is the sum of the absolute differences, and NaN if there is no decision.
func distance(got, want map[string]float64) float64 {
	if got == nil || want == nil {
		return math.NaN()
	}
	sum := 0.0
	for asset, weight := range got {
		sum += math.Abs(weight - want[asset])
	}
	for asset, weight := range want {
		if _, found := got[asset]; !found {
			sum += math.Abs(weight)
		}
	}
	return sum
}

const fourAssets = `[data]
prices = "prices.csv"
assets = ["AA", "KO", "MSFT", "GOLD"]
to = 1995-12-29
`

const momentum = `[signal.momentum]
formula = "change(price, 3)"
frequency = "monthly"
`

func TestASignalMistakeNamesItsLine(t *testing.T) {
	sound := fourAssets + momentum + `[signal.value]
file = "value.csv"
[model.m]
type = "sample"
[[strategy]]
type = "blend"
[[strategy.parts]]
type = "equal-weight"
select = "top(momentum, 2)"
[[strategy.parts]]
type = "mean-variance"
means = "value"
scale = 0
`
	load := func(text string) error {
		_, err := study.Load(writeStudy(t, text, "value.csv", "date,KO\n1991-01-02,1\n",
			"other.csv", "date,X\n1991-01-02,1\n"))
		return err
	}
	if err := load(sound); err != nil {
		t.Fatal(err)
	}
	nested := strings.Repeat(`[{ type = "blend", parts = `, 4) + `[{ type = "equal-weight" }]` + strings.Repeat("}]", 4)
	for _, c := range []struct{ old, replacement, place, want string }{
		{"change(price", "change(prise", ":6: signal.momentum.formula", "\n    change(prise, 3)\n           ^^^^^"},
		{"price, 3", "price, 60", ":6:", "needs 61 monthly periods, and there are 60"},
		{"price, 3", "momentum, 3", ":6:", "cycle momentum -> momentum"},
		{`"monthly"`, `"month"`, ":7:", `did you mean "monthly"?`},
		{`frequency = "monthly"`, `field = "bm"`, ":7:", "this signal is a formula"},
		{`frequency = "monthly"`, `file = "value.csv"`, ":5:", "either"},
		{"value.csv", "other.csv", ":9: signal.value.file", "shares no asset"},
		{"value.csv", "absent.csv", ":9:", "absent.csv"},
		{"top(momentum", "top(momentun", ":16: strategy.parts.select", `did you mean "momentum"?`},
		{"top(momentum, 2)", "sma(price, 2)", ":16:", "belongs in a signal"},
		{`select = "top(momentum, 2)"`, `means = "value"`, ":16:", "no optimiser"},
		{`select = "top(momentum, 2)"`, `rebalance = "weekly"`, ":16:", "parts trade together"},
		{`select = "top(momentum, 2)"`, `exclude = ["KOO"]`, ":16:", `did you mean "KO"?`},
		{`select = "top(momentum, 2)"`, `selct = "1"`, ":16:", `did you mean "select"?`},
		{`"mean-variance"`, `"risk-parity"`, ":19: strategy.parts.means", "could have no effect"},
		{`"mean-variance"`, `"min-risk"`, ":19:", "any with a target_return"},
		{`type = "blend"`, "type = \"best-of\"\nby = \"sharp\"", ":14:", `did you mean "sharpe"?`},
		{`type = "blend"`, "type = \"blend\"\nrebalance_on = 0", ":14:", "at least 1"},
		{`type = "blend"`, "type = \"blend\"\nrelative_band = 25", ":14:", "such as 0.25"},
		{`type = "blend"`, "type = \"blend\"\nexclude = [\"AA\", \"KO\", \"MSFT\", \"GOLD\"]", ":14:", "no asset"},
		{`type = "equal-weight"`, "type = \"blend\"\nparts = " + nested, ":16:", "limit of 4"},
		{`type = "equal-weight"`, `type = "blend"`, ":14:", "none are given"},
	} {
		err := load(strings.Replace(sound, c.old, c.replacement, 1))
		if err == nil || !strings.Contains(err.Error(), "study.toml"+c.place) ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want line %s and %s", c.replacement, err, c.place, c.want)
		}
	}
}

func TestTheKeysOfAStrategy(t *testing.T) {
	result := runStudy(t, writeStudy(t, fourAssets+`[signal.bm]
file = "long.csv"
field = "bm"
[[strategy]]
type = "test-own-keys"
select = [1]
scale = 0.25
means = 0.5
exclude = true
relative_band = "wide"
parts = 3
[[strategy]]
type = "test-reader"
signal = "bm"
[[strategy]]
name = "excluded"
type = "blend"
exclude = ["AA"]
parts = [{ type = "equal-weight", exclude = ["KO"] }]
[[strategy]]
name = "tied"
type = "equal-weight"
assets = ["MSFT", "AA"]
select = "top(1, 1)"
[[strategy]]
name = "levered"
type = "fixed"
weights = { AA = 1 }
scale = "2 * (price > 0)"
`, "long.csv", "date,ticker,size,bm\n1991-02-15,KO,7,0.25\n1991-02-15,AA,8,\n1991-03-15,AA,9,-0.5\n"+
		"1991-03-15,GOLD,9,\n"), study.Options{})
	for name, want := range map[string]map[string]float64{
		"test-own-keys": {"KO": 0.75}, "test-reader": {"KO": 0.25},
		"excluded": {"MSFT": 0.5, "GOLD": 0.5}, "tied": {"MSFT": 1},
	} {
		if got := result.targets(t, name)["1991-02-28"]; !(distance(got, want) == 0) {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
	if !result.warns("past the gross limit of 1") || !result.warns("long.csv has no values for MSFT, GOLD") {
		t.Errorf("warnings: %q", result.Warnings)
	}
	want := [][]string{{"1991-02-28", "bm", "KO", "0.25"}, {"1991-03-28", "bm", "AA", "-0.5"}}
	if got := result.rows(t, "signals.csv")[:2]; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("signals.csv begins %v, want %v", got, want)
	}

	loaded, err := reports.Load(t.Context(), result.dir)
	if err != nil {
		t.Fatal(err)
	}
	again := outcome{dir: filepath.Join(t.TempDir(), "again")}
	if _, err := loaded.Write(again.dir, reports.Options{}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"signals.csv", "signals.parquet", "report.html"} {
		if !bytes.Equal(again.file(t, name), result.file(t, name)) {
			t.Errorf("%s differs when it is rebuilt from the folder", name)
		}
	}
}

func TestBestOfOnePartIsThatPart(t *testing.T) {
	for _, c := range []struct{ rules, outer, part string }{
		{"lag = 2", "", `type = "equal-weight", select = "top(momentum, 2)"`},
		{"lag = 0\nrebalance = 17", "", `type = "min-risk", bounds = [-1, 2]`},
		{"rebalance_on = 7\nrelative_band = 0.05", "", `type = "fixed", weights = { AA = 1.2, KO = -0.3 }`},
		{`enter = "at-once"`, `select = "momentum > 0", exclude = ["KO"], scale = "rank(momentum)", `, `type = "hrp"`},
	} {
		text := fmt.Sprintf(`strategy = [{ %[1]s name = "alone", %[2]s }, { %[1]s type = "best-of", parts = [{ %[2]s }] }]`,
			c.outer, c.part)
		text += "\n" + fourAssets + momentum + "[costs]\nbps = 20\n"
		text += "[model.m]\ntype = \"sample\"\nwindow = 60\n[backtest]\n" + c.rules
		result := runStudy(t, writeStudy(t, text), study.Options{})
		alone, best := result.Strategies[0], result.Strategies[1]
		if alone.FinalValue != best.FinalValue || alone.Fallbacks != best.Fallbacks || alone.TotalCosts == 0 {
			t.Errorf("%s: alone %+v, as the only part %+v", c.part, alone, best)
		}
	}
}

func TestBestOfChoosesAsSeparateRunsThatEndOnItsDateWould(t *testing.T) {
	const parts = `[
		{ name = "winner", type = "equal-weight", select = "top(momentum, 1)" },
		{ name = "loser", type = "equal-weight", select = "bottom(momentum, 1)" },
		{ name = "all", type = "equal-weight" },
	]`
	for by, lag := range map[string]int{"sharpe": 1, "growth": 0} {
		rest := fourAssets + "risk_free = 0.03\n" + momentum
		rest += fmt.Sprintf("[costs]\nbps = 30\n[backtest]\nlag = %d\n", lag)
		best := fmt.Sprintf("strategy = [{ type = \"best-of\", by = %q, parts = %s }]\n", by, parts)
		result := runStudy(t, writeStudy(t, best+rest), study.Options{})
		chosen := result.targets(t, "best-of")
		apart := runStudy(t, writeStudy(t, "strategy = "+parts+"\n"+rest), study.Options{})
		dates := slices.Sorted(maps.Keys(chosen))
		if dates[0] != "1992-04-30" {
			t.Errorf("%s: it starts on %s, and the parts have a year of returns on 1992-04-30", by, dates[0])
		}
		leaders := map[string]bool{}
		for i := 0; i < len(dates); i += 4 {
			cut := "strategy = " + parts + "\n" + strings.Replace(rest, "1995-12-29", dates[i], 1)
			leader := ""
			highest := math.Inf(-1)
			for _, s := range runStudy(t, writeStudy(t, cut), study.Options{}).Strategies {
				if score := map[string]float64{"sharpe": s.Sharpe, "growth": s.FinalValue}[by]; score > highest {
					leader, highest = s.Name, score
				}
			}
			leaders[leader] = true
			if want := apart.targets(t, leader)[dates[i]]; !(distance(chosen[dates[i]], want) == 0) {
				t.Errorf("%s on %s: %v, want those of %s, %v", by, dates[i], chosen[dates[i]], leader, want)
			}
		}
		if len(leaders) < 2 || !bytes.Contains(result.file(t, "events.csv"), []byte(",switch,")) {
			t.Errorf("%s: no switch among %v", by, leaders)
		}
	}
}

func TestPaperBooksSeeTheFiltersAroundThem(t *testing.T) {
	// Unfiltered, the first part would lead by holding MSFT. Without it, it holds cash.
	result := runStudy(t, writeStudy(t, fourAssets+`[[strategy]]
type = "best-of"
by = "growth"
select = "price != price[MSFT]"
parts = [{ type = "fixed", weights = { MSFT = 1 } }, { type = "fixed", weights = { KO = 0.1 } }]
`), study.Options{})
	if got := result.targets(t, "best-of")["1995-11-30"]; !(distance(got, map[string]float64{"KO": 0.1}) == 0) {
		t.Errorf("targets %v", got)
	}
}

func TestCheckAndWeightsTakeSignals(t *testing.T) {
	s, err := study.Load(writeStudy(t, fourAssets+"external = \"fear.csv\"\nrisk_free = 0.02\n"+momentum+`[signal.sigma]
formula = "volatility(price / cash, 30) + abs(beta(price, price[KO], 30))"
[signal.value]
file = "value.csv"
[model.m]
type = "sample"
window = 60
[[strategy]]
type = "best-of"
lookback = 100
parts = [
  { type = "mean-variance", means = "zscore(momentum) / sigma / 100", turnover = 0.5 },
  { type = "blend", parts = [{ type = "equal-weight", select = "top(value, 2)", scale = "fear < 20" }] },
]
[[strategy]]
name = "value"
type = "equal-weight"
select = "top(value, 1)"
scale = "fear / 100"
`, "fear.csv", "date,fear\n1991-01-01,10\n1993-06-05,30\n1995-12-29,15\n1996-01-05,50\n",
		"value.csv", "date,AA,KO,MSFT,GOLD\n1991-01-01,1,2,3,4\n1993-01-01,4,3,2,1\n1995-12-29,,9,,\n"))
	if err != nil {
		t.Fatal(err)
	}
	report, err := s.Check(t.Context(), 4, study.Options{})
	if err != nil || len(report.Findings) > 0 || report.Probes < 4 {
		t.Fatalf("report %+v, error %v", report, err)
	}
	targets, err := s.Weights(t.Context(), nil, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := targets.Advice[1].Weights; !slices.Equal(got, []float64{0, 0.15, 0, 0}) {
		t.Errorf("weights %v", got)
	}
}

func TestASweepReachesSignalsAndParts(t *testing.T) {
	text := fourAssets + `[backtest]
start = 1992-01-01
relative_band = 0.2
[signal.old]
formula = "test_oldest(price, 20)"
[signal.momentum]
formula = "price / old"
[signal.size]
file = "size.csv"
[[strategy]]
name = "Mix"
type = "blend"
parts = [{ name = "top", type = "equal-weight", select = "top(momentum, 2)", scale = "size" }]
[[strategy]]
type = "best-of"
lookback = 60
parts = [{ type = "equal-weight", select = "top(momentum, 1)" }, { type = "equal-weight" }]
`
	const size = "date,AA,KO,MSFT,GOLD\n1991-01-01,1,0.5,1,0.5\n"
	path := writeStudy(t, text+`[sweep]
"signal.momentum.formula" = ["price / old", "old / price"]
"strategy.Mix.parts.top.select" = ["top(momentum, 2)", "top(momentum, 3)"]
"strategy.best-of.parts.2.scale" = [0.5]
"costs.bps" = [0, 50]
`, "size.csv", size)
	windowTally.Store(0)
	dir := filepath.Join(t.TempDir(), "sweep")
	table, err := finishSweep(t, path, dir, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	swept := windowTally.Swap(0)

	last := strings.NewReplacer("price / old", "old / price", "momentum, 2", "momentum, 3",
		`{ type = "equal-weight" }`, `{ type = "equal-weight", scale = 0.5 }`).Replace(text) + "[costs]\nbps = 50\n"
	single := runStudy(t, writeStudy(t, last, "size.csv", size), study.Options{})
	if once := windowTally.Load(); swept != once || once == 0 {
		t.Errorf("the sweep computed %d windows, and one run %d", swept, once)
	}
	lines := strings.Split(strings.TrimSpace(string(table)), "\n")
	for i, s := range single.Strategies {
		if line := lines[len(lines)-2+i]; !strings.Contains(line, fmt.Sprintf(",%.10f", s.CAGR)[:9]) {
			t.Errorf("the last cell is %s, and a run of it has the CAGR %v", line, s.CAGR)
		}
	}

	changed := filepath.Join(filepath.Dir(path), "size.csv")
	if err := os.WriteFile(changed, []byte(strings.Replace(size, "0.5", "0.6", 1)), 0o644); err != nil {
		t.Fatal(err)
	}
	err = loadSweep(t, path).Run(t.Context(), dir, study.SweepOptions{})
	if err == nil || !strings.Contains(err.Error(), "size.csv") {
		t.Errorf("with another signal file: %v", err)
	}
}

func TestFlowsAndSchedulesFromTheFile(t *testing.T) {
	result := runStudy(t, writeStudy(t, fourAssets+`[backtest]
rebalance_on = 3
flows = [{ date = 1991-06-03, share = -0.5 }, { every = "yearly", amount = 1000, growth = 0.1 }]
[[strategy]]
type = "equal-weight"
scale = 0
`), study.Options{})
	want := 500_000 + 1000 + 1100 + 1210 + 1331 + 1464.1
	if got := result.Strategies[0].FinalValue; !approx.Equal(got, want, 1e-6) || result.warns("flow") {
		t.Errorf("final value %v, want %v; warnings %q", got, want, result.Warnings)
	}
	if first := result.rows(t, "weights.csv")[0][0]; first != "1991-02-05" {
		t.Errorf("the first decision is on %s, not on February's third bar", first)
	}
}

func TestASignalFileIsReadOnTheClockOfTheBars(t *testing.T) {
	prices := "time,A,B\n"
	for day := 6; day <= 8; day++ {
		prices += fmt.Sprintf("2020-01-%02d 10:00:00-05:00,1,1\n2020-01-%02[1]d 15:00:00-05:00,1,1\n", day)
	}
	// The second row is at noon on the bars' clock.
	result := runStudy(t, writeStudy(t, `data = { prices = "bars.csv" }
backtest = { rebalance = 1, lag = 0 }
signal.score = { file = "scores.csv" }
strategy = [{ type = "equal-weight", select = "top(score, 1)" }]
`, "bars.csv", prices, "scores.csv", "time,A,B\n2020-01-06 00:00:00Z,2,1\n2020-01-07 17:00:00Z,1,2\n"), study.Options{})
	var held string
	for _, row := range result.rows(t, "weights.csv") {
		if row[3] == "1" {
			held += row[2]
		}
	}
	if held != "AAABB" {
		t.Errorf("held %s", held)
	}
}
