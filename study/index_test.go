package study_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/reports"
	"github.com/ballast/ballast/study"
)

// indexStudy holds three stocks, beside a file with the column IDX.
func indexStudy(top, data, rest string) string {
	return top + `
[data]
prices = ["prices.csv", "index.csv"]
assets = ["KO", "JNJ", "MSFT"]
to = 1993-12-31
` + data + `
[costs]
bps = 20
management_fee = 0.01
[[strategy]]
name = "1/N"
type = "equal-weight"
` + rest
}

// indexFile grows by a tenth of a percent on each day of the calendar that it keeps.
func indexFile(keep func(time.Time) bool) string {
	text := "date,IDX\n"
	for date := day("1991-01-01"); date.Year() < 1994; date = date.AddDate(0, 0, 1) {
		if keep(date) {
			text += fmt.Sprintf("%s,%v\n", date.Format(time.DateOnly), indexLevel(date))
		}
	}
	return text
}

func indexLevel(date time.Time) float64 {
	days := date.Sub(day("1991-01-01")).Hours() / 24
	return 100 * math.Exp(0.001*days+0.01*math.Sin(days))
}

func day(text string) time.Time {
	date, _ := time.Parse(time.DateOnly, text)
	return date
}

func allDays(time.Time) bool { return true }

type indexFigures struct {
	Name        string
	Index       bool
	TotalReturn float64 `json:"total_return"`
	FinalValue  float64 `json:"final_value"`
	TotalCosts  float64 `json:"total_costs"`
	Sharpe      float64
	PerYear     float64 `json:"periods_per_year"`
	BreakEven   float64 `json:"break_even_bps"`
}

func strategiesOf[T any](t *testing.T, o outcome) []T {
	t.Helper()
	var results struct{ Strategies []T }
	if err := json.Unmarshal(o.file(t, "results.json"), &results); err != nil {
		t.Fatal(err)
	}
	return results.Strategies
}

// checkRebuilds makes sure that the folder alone gives the same results and page.
func checkRebuilds(t *testing.T, o outcome) {
	t.Helper()
	run, err := reports.Load(t.Context(), o.dir)
	if err != nil {
		t.Fatal(err)
	}
	again := outcome{dir: t.TempDir()}
	if _, err := run.Write(again.dir, reports.Options{}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"results.json", "report.html"} {
		if !bytes.Equal(o.file(t, name), again.file(t, name)) {
			t.Errorf("%s differs after a rebuild", name)
		}
	}
}

func TestAnIndexIsTheBenchmarkOnItsOwnDates(t *testing.T) {
	without := runStudy(t, writeStudy(t, indexStudy("", "", ""), "index.csv", indexFile(allDays)), study.Options{})
	for name, c := range map[string]struct {
		keep        func(time.Time) bool
		first, last string
		perYear     float64
		partial     bool
	}{
		"seven days a week": {allDays, "1991-02-01", "1993-12-31", 252, false},
		"shut on the first bar": {
			func(d time.Time) bool { return d.Day() != 1 }, "1991-02-04", "1993-12-31", 252, false,
		},
		"only 1992": {func(d time.Time) bool { return d.Year() == 1992 }, "1992-01-02", "1992-12-31", 252, true},
		"monthly": {
			func(d time.Time) bool { return d.AddDate(0, 0, 1).Day() == 1 }, "1991-02-28", "1993-12-31", 12, true,
		},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeStudy(t, indexStudy(`benchmark = "IDX"`, "", ""), "index.csv", indexFile(c.keep))
			o := runStudy(t, path, study.Options{})
			all := strategiesOf[indexFigures](t, o)
			index := all[1]
			growth := indexLevel(day(c.last)) / indexLevel(day(c.first))
			if index.Name != "IDX" || !index.Index || index.TotalCosts != 0 || o.warns("covers only") != c.partial {
				t.Errorf("got %+v, and the warnings %q", index, o.Warnings)
			}
			approx.Check(t, "total return", index.TotalReturn, growth-1, 1e-11)
			approx.Check(t, "final value", index.FinalValue, 1e6*growth, 1e-5)
			approx.Check(t, "periods a year", index.PerYear, c.perYear, 0.05*c.perYear)
			if !bytes.Equal(o.file(t, "trades.csv"), without.file(t, "trades.csv")) ||
				o.Strategies[0] != without.Strategies[0] {
				t.Error("the index changed the strategy")
			}
			checkRebuilds(t, o)
		})
	}
}

func TestAnIndexTakesFlowsAndIsConverted(t *testing.T) {
	rates := strings.Replace(indexFile(allDays), "IDX", "EURUSD", 1)
	text := indexStudy(`benchmark = "IDX"`, "currency = \"USD\"\ncurrencies = { IDX = \"EUR\" }\nfx = \"fx.csv\"",
		"[backtest]\nflows = [{ date = 1992-03-10, amount = 500000 }, { date = 1993-03-10, amount = -200000 }]\n")
	o := runStudy(t, writeStudy(t, text, "index.csv", indexFile(allDays), "fx.csv", rates), study.Options{})
	since := func(date string) float64 { return math.Pow(indexLevel(day("1993-12-31"))/indexLevel(day(date)), 2) }
	index := strategiesOf[indexFigures](t, o)[1]
	approx.Check(t, "total return", index.TotalReturn, since("1991-02-01")-1, 1e-10)
	want := 1e6*since("1991-02-01") + 5e5*since("1992-03-10") - 2e5*since("1993-03-10")
	approx.Check(t, "final value", index.FinalValue, want, 1e-4)
	if o.warns("fx has no effect") {
		t.Errorf("warnings: %q", o.Warnings)
	}
}

func TestOnlyTheStrategyPaysTheBreakEvenCost(t *testing.T) {
	run := func(bps float64) []indexFigures {
		text := strings.Replace(indexStudy(`benchmark = "AXP"`, "", "rebalance = \"daily\""), "bps = 20",
			fmt.Sprint("bps = ", bps), 1)
		text = strings.Replace(text, `"KO", "JNJ"`, `"KO", "DIS"`, 1)
		path := writeStudy(t, text, "index.csv", indexFile(allDays))
		return strategiesOf[indexFigures](t, runStudy(t, path, study.Options{}))
	}
	before := run(0)
	at := run(before[0].BreakEven)
	approx.Check(t, "the index", at[1].Sharpe, before[1].Sharpe, 0)
	approx.Check(t, "the strategy", at[0].Sharpe, at[1].Sharpe, 1e-4)
}

// mixFile holds an index that is rebalanced daily to 70% of KO and 30% of MSFT, from a row on.
func mixFile(t *testing.T, from int) string {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(string(sample.CSV())), "\n")
	header := strings.Split(lines[0], ",")
	price := func(row int, asset string) float64 {
		return number(t, strings.Split(lines[row], ",")[slices.Index(header, asset)])
	}
	text, level := "date,IDX\n", 100.0
	for row := from; row < len(lines); row++ {
		if row > from {
			level *= 0.7*price(row, "KO")/price(row-1, "KO") + 0.3*price(row, "MSFT")/price(row-1, "MSFT")
		}
		text += fmt.Sprintf("%s,%v\n", lines[row][:10], level)
	}
	return text
}

const tracker = `
[[strategy]]
name = "Tracker"
type = "min-risk"
risk = "tracking-error"
track = "IDX"
penalty_bps = 1e-9
[model.past]
type = "historical"
window = 100
horizon = 1
assets = ["KO", "JNJ", "MSFT"]
`

func TestAnExcludedIndexIsTracked(t *testing.T) {
	path := writeStudy(t, indexStudy(`benchmark = "IDX"`, "", tracker), "index.csv", mixFile(t, 200))
	o := runStudy(t, path, study.Options{})
	if o.FirstDate != "1992-04-01" || o.Strategies[1].Fallbacks > 0 || o.warns("used by no strategy") {
		t.Errorf("it starts on %s, with the warnings %q", o.FirstDate, o.Warnings)
	}
	checked := 0
	for _, row := range o.rows(t, "weights.csv") {
		if row[1] == "Tracker" {
			approx.Check(t, row[0]+" "+row[2], number(t, row[3]), map[string]float64{"KO": 0.7, "MSFT": 0.3}[row[2]], 2e-3)
			checked++
		}
	}
	if checked < 40 {
		t.Errorf("only %d weights", checked)
	}

	s, err := study.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	if audit, err := s.Check(t.Context(), 3, study.Options{}); err != nil || len(audit.Findings) > 0 {
		t.Errorf("the audit gave %+v, %v", audit, err)
	}
	targets, err := s.Weights(t.Context(), nil, study.Options{})
	if err != nil || len(targets.Assets) != 3 || len(targets.Advice) != 2 {
		t.Fatalf("the targets are %+v, %v", targets, err)
	}
}

func TestTrackingLeavesOtherForecastsAlone(t *testing.T) {
	const other = "[[strategy]]\nname = \"Calm\"\ntype = \"min-risk\"\n"
	rest := other + strings.Replace(tracker, "historical", "ewma", 1)
	gappy := indexFile(func(d time.Time) bool { return d.Day()%9 != 0 })
	weights := func(rest string) [][]string {
		path := writeStudy(t, indexStudy("", "", rest+"[backtest]\nstart = 1992-01-01\n"), "index.csv", gappy)
		rows := runStudy(t, path, study.Options{}).rows(t, "weights.csv")
		return slices.DeleteFunc(rows, func(row []string) bool { return row[1] != "Calm" })
	}
	_, model, _ := strings.Cut(rest, "[model")
	alone := other + "[model" + model
	if got, want := weights(rest), weights(alone); len(want) == 0 || !slices.EqualFunc(got, want, slices.Equal) {
		t.Error("the tracked index moved another strategy's weights")
	}
}

func TestMistakesWithAnIndex(t *testing.T) {
	monthly := indexFile(func(d time.Time) bool { return d.AddDate(0, 0, 1).Day() == 1 })
	early := indexFile(func(d time.Time) bool { return d.Before(day("1991-01-20")) })
	for _, c := range []struct{ top, rest, file, want string }{
		{`benchmark = "IDY"`, "", monthly, `"IDX"`},
		{`benchmark = "KO"`, "", monthly, "add it to exclude"},
		{`benchmark = "IDX"`, "", early, "IDX has no return after the strategies start"},
		{"", tracker, monthly, `give the model frequency = "monthly"`},
		{"", strings.Replace(tracker, "IDX", "IDY", 1), monthly, "unknown asset"},
	} {
		_, err := study.Load(writeStudy(t, indexStudy(c.top, "", c.rest), "index.csv", c.file))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAnIndexThatEndsWithTheFirstFillIsRefusedBeforeTheRun(t *testing.T) {
	untilFirstFill := func(date time.Time) bool { return !date.After(day("1991-02-01")) }
	_, err := study.Load(writeStudy(t, indexStudy(`benchmark = "IDX"`, "", ""), "index.csv", indexFile(untilFirstFill)))
	if err == nil || !strings.Contains(err.Error(), "choose another benchmark") {
		t.Errorf("got %v", err)
	}
}
