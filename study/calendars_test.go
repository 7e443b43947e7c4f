package study_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// dating tells the dates on which a series has a value.
type dating func(date time.Time) bool

func everyDay(time.Time) bool       { return true }
func weekdays(date time.Time) bool  { return date.Weekday()%6 != 0 }
func monthEnds(date time.Time) bool { return date.AddDate(0, 0, 1).Day() == 1 }

// lastOpenDay dates a month by the last day on which a market is open.
func lastOpenDay(open dating) dating {
	return func(date time.Time) bool {
		next := date.AddDate(0, 0, 1)
		for !open(next) {
			next = next.AddDate(0, 0, 1)
		}
		return open(date) && next.Month() != date.Month()
	}
}

// madeUp returns four years of random prices or returns of the assets A, B and so on, with a row for every day.
func madeUp(seed uint64, kind data.Kind, datings ...dating) *data.Panel {
	days := make([]time.Time, 1461)
	for i := range days {
		days[i] = time.Date(2018, 1, 1+i, 0, 0, 0, 0, time.UTC)
	}
	p := data.NewPanel(kind, days, strings.Fields("A B C D")[:len(datings)])
	for asset, has := range datings {
		random := rand.New(rand.NewPCG(seed, uint64(asset)))
		price := 100.0
		for row, date := range days {
			if !has(date) {
				continue
			}
			change := 0.001 + 0.01*random.NormFloat64()
			price *= 1 + change
			p.Row(row)[asset] = change
			if kind == data.Prices {
				p.Row(row)[asset] = price
			}
		}
	}
	return p
}

// fileOf writes some assets, or all, without the rows in which they have no value.
func fileOf(t *testing.T, p *data.Panel, assets ...string) string {
	t.Helper()
	lines := strings.SplitAfter(fileWithBlanks(t, p, assets...), "\n")
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool {
		_, values, _ := strings.Cut(line, ",")
		return strings.Trim(values, ",\n") == ""
	}), "")
}

func fileWithBlanks(t *testing.T, p *data.Panel, assets ...string) string {
	t.Helper()
	selected, err := p.Select(assets...)
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := data.WriteCSV(&text, selected); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

const oneOverN = "\n[[strategy]]\ntype = 'equal-weight'\n"

func runOn(t *testing.T, text string, files ...string) outcome {
	t.Helper()
	return runStudy(t, writeStudy(t, text, files...), study.Options{})
}

func TestWhatIsNoAssetLeavesNoTrace(t *testing.T) {
	holidays := func(date time.Time) bool { return weekdays(date) && date.YearDay()%23 != 0 }
	for seed, c := range []struct {
		kind data.Kind
		a, b dating
	}{
		{data.Prices, weekdays, holidays},
		{data.Returns, weekdays, holidays},
		{data.Prices, lastOpenDay(weekdays), lastOpenDay(holidays)},
		{data.Returns, lastOpenDay(weekdays), lastOpenDay(holidays)},
	} {
		p := madeUp(uint64(seed), c.kind, c.a, c.b, everyDay, monthEnds)
		p.Row(500)[2] *= -100 // C has a value that deserves a warning
		run := func(keys string, files ...string) outcome {
			return runOn(t, fmt.Sprintf("[data]\nrisk_free = 0.02\nto = 2020-12-31\n%s = %s\n[costs]\nbps = 5", c.kind, keys)+oneOverN,
				files...)
		}
		want := run("'p.csv'", "p.csv", fileOf(t, p, "A", "B"))
		for name, got := range map[string]outcome{
			"blank rows":     run("'p.csv'", "p.csv", fileWithBlanks(t, p, "A", "B")),
			"unused columns": run("'p.csv'\nexclude = ['C', 'D']", "p.csv", fileOf(t, p)),
			"one file an asset": run("['a.csv', 'b.csv', 'd.csv']\nassets = ['A', 'B']",
				"a.csv", fileOf(t, p, "A"), "b.csv", fileOf(t, p, "B"),
				"d.csv", fileOf(t, p, "D")+"not a row\n2022-01-31,0.01\n"),
		} {
			sameEquity := bytes.Equal(got.file(t, "equity.csv"), want.file(t, "equity.csv"))
			if !sameEquity || !slices.Equal(got.Strategies, want.Strategies) ||
				got.PeriodsPerYear != want.PeriodsPerYear {
				t.Errorf("case %d, %s: %+v, want %+v", seed, name, got.Strategies, want.Strategies)
			}
			if !slices.Equal(got.Warnings, want.Warnings) {
				t.Errorf("case %d, %s: warnings %q, want %q", seed, name, got.Warnings, want.Warnings)
			}
		}
	}
}

func TestMonthsJoinWhateverTheirDay(t *testing.T) {
	sundayToThursday := func(date time.Time) bool { return date.Weekday() < time.Friday }
	p := madeUp(1, data.Returns, monthEnds, lastOpenDay(weekdays), lastOpenDay(sundayToThursday))
	means := make([]float64, 48)
	long := "fic,date,portret,portretx\n"
	for asset, name := range p.Assets {
		returns := slices.DeleteFunc(p.Column(asset), math.IsNaN)
		for month, date := range p.DatesOf(asset) {
			means[month] += returns[month] / 3
			long += fmt.Sprintf("%s,%s,%v,%v\n", name, date.Format("20060102"), returns[month], returns[month]-0.002)
		}
	}
	wealth := 1.0
	for _, mean := range means {
		wealth *= 1 + mean
	}
	for _, names := range []string{"'wide.csv'", "'long.csv'", "['a.csv', 'bc.csv']"} {
		got := runOn(t, "[data]\nreturns = "+names+"\n[backtest]\nlag = 0"+oneOverN,
			"wide.csv", fileOf(t, p), "long.csv", long, "a.csv", fileOf(t, p, "A"), "bc.csv", fileOf(t, p, "B", "C"))
		approx.Rel(1e-9).Check(t, names+": growth", got.Strategies[0].CAGR, math.Pow(wealth, 0.25)-1)
		if last := got.rows(t, "equity.csv")[3][0]; last != "2018-03-31" {
			t.Errorf("%s: March's bar is %s, want the latest of its dates", names, last)
		}
	}
}

func TestGrowthAgreesWithTheTimeThatPassed(t *testing.T) {
	listsHalfWay := func(date time.Time) bool { return date.Year() >= 2020 }
	sundayToThursday := func(date time.Time) bool { return date.Weekday() < time.Friday }
	for name, c := range map[string]struct {
		other dating
		keys  string
	}{
		"seven days":          {everyDay, ""},
		"a late coin":         {listsHalfWay, ""},
		"a late start":        {listsHalfWay, "[backtest]\nstart = 2019-07-01"},
		"Sunday to Thursday":  {sundayToThursday, ""},
		"their shared dates":  {sundayToThursday, "calendar = 'shared'"},
		"the coin's calendar": {listsHalfWay, "calendar = 'B'"},
	} {
		got := runOn(t, "[data]\nprices = 'p.csv'\n"+c.keys+oneOverN,
			"p.csv", fileOf(t, madeUp(2, data.Prices, weekdays, c.other)))
		rows := got.rows(t, "equity.csv")
		first, _ := time.Parse(time.DateOnly, rows[0][0])
		last, _ := time.Parse(time.DateOnly, rows[len(rows)-1][0])
		years := last.Sub(first).Hours() / 24 / 365.25
		s := got.Strategies[0]
		approx.Rel(0.02).Check(t, name+": log growth", math.Log1p(s.CAGR), math.Log(s.FinalValue/1e6)/years)
	}
}

func TestMixedFrequenciesNeedACalendar(t *testing.T) {
	p := madeUp(3, data.Prices, weekdays, monthEnds)
	const head = "[backtest]\nlag = 0\n[data]\nprices = 'p.csv'\n"
	_, err := study.Load(writeStudy(t, head+oneOverN, "p.csv", fileOf(t, p)))
	if !strings.Contains(fmt.Sprint(err), `B is monthly but A is daily`) ||
		!strings.Contains(fmt.Sprint(err), `calendar = "B"`) {
		t.Errorf("the error is %v", err)
	}
	for _, keys := range []string{"calendar = 'any'" + oneOverN, "calendar = 'A'" + oneOverN,
		oneOverN + "assets = ['A']"} {
		if got := runOn(t, head+keys, "p.csv", fileOf(t, p)); !got.warns("the frequency differs") {
			t.Errorf("%s: warnings %q", keys, got.Warnings)
		}
	}
	want := runOn(t, head+oneOverN, "p.csv", fileOf(t, p.Resample(data.Monthly)))
	for _, calendar := range []string{"'B'", "'shared'"} {
		got := runOn(t, head+"calendar = "+calendar+oneOverN, "p.csv", fileOf(t, p))
		if !slices.Equal(got.Strategies, want.Strategies) || !slices.Equal(got.Warnings, want.Warnings) {
			t.Errorf("%s: %+v with %q, want %+v", calendar, got.Strategies, got.Warnings, want.Strategies)
		}
	}
	firstDays := madeUp(3, data.Prices, weekdays, func(date time.Time) bool { return date.Day() == 1 })
	if got := runOn(t, head+"calendar = 'B'"+oneOverN, "p.csv", fileOf(t, firstDays)); !got.warns("a period ahead") {
		t.Errorf("warnings %q", got.Warnings)
	}
	_, err = study.Load(writeStudy(t, head+"calendar = 'B'\nexclude = ['B']"+oneOverN, "p.csv", fileOf(t, p)))
	if !strings.Contains(fmt.Sprint(err), "none of the study's assets") {
		t.Errorf("the error is %v", err)
	}
}

func TestRatesOfDroppedDatesAreEarned(t *testing.T) {
	p := madeUp(4, data.Returns, func(date time.Time) bool { return weekdays(date) && date.YearDay()%9 != 2 }, everyDay)
	p.Assets[1] = "RF"
	for row := range p.Dates {
		p.Row(row)[1] = 1e-4 * float64(1+row%3)
	}
	got := runOn(t, `data = { returns = 'r.csv', risk_free = 'RF' }
		backtest = { cash_rate = 'RF', lag = 0, rebalance = [2018-01-01] }
		strategy = [{ type = 'fixed', weights = { A = 0 } }]`, "r.csv", fileOf(t, p))
	want := 1e6
	for _, rate := range p.Column(1)[1:] {
		want *= 1 + rate
	}
	approx.Rel(1e-9).Check(t, "the cash", got.Strategies[0].FinalValue, want)
}

func TestWarningsCoverOnlyTheKeptDates(t *testing.T) {
	p := madeUp(5, data.Prices, weekdays, func(date time.Time) bool { return weekdays(date) && date.YearDay() != 179 })
	for row := 730; row < len(p.Dates); row++ {
		p.Row(row)[0] /= 2
	}
	for keys, want := range map[string]bool{"": true, "from = 2020-02-01": false, "to = 2019-06-28": false} {
		got := runOn(t, "[data]\nprices = 'p.csv'\n"+keys+oneOverN, "p.csv", fileOf(t, p))
		if got.warns("A jumps") != want || got.warns("ends early") {
			t.Errorf("%q: warnings %q", keys, got.Warnings)
		}
	}
}

func TestTheDefaultLagOfMonthlyBarsIsNamed(t *testing.T) {
	for _, c := range []struct {
		bars dating
		keys string
		want bool
	}{{monthEnds, "", true}, {monthEnds, "[backtest]\nlag = 1", false}, {weekdays, "", false}} {
		got := runOn(t, "[data]\nprices = 'p.csv'\n"+c.keys+oneOverN,
			"p.csv", fileOf(t, madeUp(6, data.Prices, c.bars)))
		inReport := bytes.Contains(got.file(t, "report.html"), []byte("a whole month"))
		if got.warns("a whole month") != c.want || inReport != c.want {
			t.Errorf("%q: warnings %q", c.keys, got.Warnings)
		}
	}
}

func TestRowsOfWeightsFindTheirBars(t *testing.T) {
	prices := fileOf(t, madeUp(7, data.Prices, lastOpenDay(weekdays), lastOpenDay(weekdays)))
	run := func(keys string, rows dating, more string) outcome {
		weights := "date,A,B\n"
		for month, date := range madeUp(0, data.Prices, rows).DatesOf(0) {
			weights += fmt.Sprintf("%s,%d,%d\n", data.FormatDate(date), month%2, 1-month%2)
		}
		const strategy = "\n[[strategy]]\ntype = 'weights-file'\nfile = 'w.csv'"
		return runOn(t, "[backtest]\nlag = 0\n[data]\nprices = 'p.csv'\n"+keys+strategy,
			"p.csv", prices, "w.csv", weights+more)
	}
	got := run("", monthEnds, "")
	want := run("", lastOpenDay(weekdays), "")
	if !slices.Equal(got.Strategies, want.Strategies) || got.Strategies[0].Decisions != 47 || got.warns("unused") {
		t.Errorf("%+v with %q, want %+v", got.Strategies, got.Warnings, want.Strategies)
	}
	if got := run("", monthEnds, "2019-03-15,1,0\n2022-01-31,1,0\n"); !got.warns("those of 2019-03-15, 2022-01-31.") {
		t.Errorf("warnings %q", got.Warnings)
	}
	if got := run("from = 2019-01-01\nto = 2020-10-30", monthEnds, ""); got.warns("unused") {
		t.Errorf("warnings %q", got.Warnings)
	}
}

func TestALateCoinMovesNoEarlierTarget(t *testing.T) {
	listsHalfWay := func(date time.Time) bool { return date.Year() >= 2020 }
	prices := fileOf(t, madeUp(2, data.Prices, weekdays, listsHalfWay))
	firstTarget := func(keys string) []string {
		return runOn(t, "[data]\nprices = 'p.csv'\n"+keys+`
[backtest]
start = 2019-07-01
[model.m]
type = "sample"
window = 100
[[strategy]]
type = "equal-weight"
target_volatility = { target = 0.05, model = "m" }`, "p.csv", prices).rows(t, "weights.csv")[1]
	}
	if got, want := firstTarget(""), firstTarget("to = 2019-12-31\nexclude = ['B']"); !slices.Equal(got, want) {
		t.Errorf("the first target is %q, and without the coin %q", got, want)
	}
}

func TestALaterHolidayMovesNoEarlierTarget(t *testing.T) {
	listsLate := func(date time.Time) bool {
		days := 365*(date.Year()-2018) + date.YearDay()
		return weekdays(date) && days > 7 && days != 500
	}
	prices := fileOf(t, madeUp(3, data.Prices, weekdays, listsLate))
	firstTarget := func(to string) []string {
		return runOn(t, "[data]\nprices = 'p.csv'\nto = "+to+`
[model.m]
type = "sample"
min_history = 30
[[strategy]]
type = "min-risk"`, "p.csv", prices).rows(t, "weights.csv")[1]
	}
	if got, want := firstTarget("2019-12-31"), firstTarget("2018-12-31"); !slices.Equal(got, want) {
		t.Errorf("the first target is %q, and without the later holiday %q", got, want)
	}
}
