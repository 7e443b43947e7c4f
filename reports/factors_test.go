package reports

import (
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

// simulatedFactors returns independent daily returns.
func simulatedFactors(dates []time.Time, names ...string) *data.Panel {
	factors := data.NewPanel(data.Returns, dates, names)
	random := rand.New(rand.NewPCG(3, 4))
	for i := range factors.Values {
		factors.Values[i] = 0.01 * random.NormFloat64()
	}
	return factors
}

// byMonth compounds daily returns, and dates each month by its last day.
func byMonth(daily *data.Panel) *data.Panel {
	monthly := &data.Panel{Kind: data.Returns, Assets: daily.Assets}
	for row, date := range daily.Dates {
		if row == 0 || date.Month() != daily.Dates[row-1].Month() {
			monthly.Dates = append(monthly.Dates, date.AddDate(0, 0, 1-date.Day()).AddDate(0, 1, -1))
			monthly.Values = append(monthly.Values, make([]float64, len(daily.Assets))...)
		}
		month := monthly.Row(len(monthly.Dates) - 1)
		for j, r := range daily.Row(row) {
			month[j] = (1+month[j])*(1+r) - 1
		}
	}
	return monthly
}

// without drops some rows of a panel.
func without(p *data.Panel, drop func(row int) bool) *data.Panel {
	kept := &data.Panel{Kind: p.Kind, Assets: p.Assets}
	for row, date := range p.Dates {
		if !drop(row) {
			kept.Dates = append(kept.Dates, date)
			kept.Values = append(kept.Values, p.Row(row)...)
		}
	}
	return kept
}

func regressed(t *testing.T, series, factors *data.Panel) (factorFit, string) {
	t.Helper()
	stats := must(NewStats(t.Context(), StatsInput{Panel: series, Factors: factors}))(t)
	var results struct{ Series []struct{ Factors factorFit } }
	if err := json.Unmarshal([]byte(text(t, stats.WriteJSON)), &results); err != nil {
		t.Fatal(err)
	}
	text(t, stats.WriteHTML)
	return results.Series[0].Factors, strings.Join(stats.Warnings(), "\n")
}

// A fund that is the first factor fits it exactly only if every period of the two is the same.
func TestFactorsMeetReturnsOnTheSamePeriods(t *testing.T) {
	daily := simulatedFactors(weekdays(800), "Market", "Value") // 2001-01-02 to 2004-01-26
	monthly := without(byMonth(daily), func(row int) bool { return row == 36 })
	prices := must(must(daily.Select("Market"))(t).ToPrices())(t)
	monthlyFund := must(monthly.Select("Market"))(t)
	labelled := *monthlyFund
	labelled.Dates = nil
	for _, date := range monthly.Dates {
		labelled.Dates = append(labelled.Dates, date.AddDate(0, 0, 1-date.Day()))
	}
	gappy := without(daily, func(int) bool { return false })
	gappy.Row(300)[1] = math.NaN()
	for name, c := range map[string]struct {
		series, factors *data.Panel
		returns         int
		perYear         float64
		warning         string
	}{
		"daily":             {prices, daily, 800, 252, ""},
		"shut days":         {without(prices, func(row int) bool { return row%50 == 7 }), daily, 784, 252, ""},
		"monthly factors":   {without(prices, func(row int) bool { return row < 10 }), monthly, 35, 12, "do not cover"},
		"monthly returns":   {monthlyFund, daily, 36, 12, ""},
		"first of a month":  {&labelled, monthly, 36, 12, "first days of their periods"},
		"a part of the run": {prices, daily.Between(daily.Dates[100], daily.Dates[399]), 300, 252, "do not cover"},
		"a missing month":   {monthlyFund, without(monthly, func(row int) bool { return row == 9 }), 35, 12, "with gaps"},
		"a missing value":   {prices, gappy, 799, 252, "with gaps"},
		"a hole":            {prices, without(daily, func(row int) bool { return row/30 == 5 }), 770, 252, "with gaps"},
	} {
		t.Run(name, func(t *testing.T) {
			fit, warnings := regressed(t, c.series, c.factors)
			if fit.Observations != c.returns || fit.PeriodsPerYear != c.perYear || fit.AlphaT.Defined() {
				t.Errorf("got %+v", fit)
			}
			approx.Abs(1e-11).CheckAll(t, "alpha and the loadings",
				[]float64{fit.Alpha.Value, fit.Loadings["Market"].Value, fit.Loadings["Value"].Value}, 0, 1, 0)
			if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("warnings: %s", warnings)
			}
		})
	}
}

func TestAHolidayOfTheFactorsIsSpanned(t *testing.T) {
	daily := simulatedFactors(weekdays(400), "Market")
	prices := must(daily.ToPrices())(t)
	shut := must(without(prices, func(row int) bool { return row%100 == 7 }).ToReturns(data.Returns))(t)
	fit, warnings := regressed(t, prices, shut)
	approx.Check(t, "R squared", fit.RSquared.Value, 1, 1e-12)
	if fit.Observations != 396 || warnings != "" {
		t.Errorf("%d returns, and the warnings %s", fit.Observations, warnings)
	}
}

func TestBadFactorsAreNamed(t *testing.T) {
	prices := simulated(300, 1).Close
	for want, c := range map[string]struct {
		third     func(row []float64) float64
		regresses bool
	}{
		"the factors A, B and C are collinear": {func(row []float64) float64 { return row[0] + row[1]/100 }, false},
		"variance of A and C":                  {func(row []float64) float64 { return row[0] + row[2]/20 }, true},
		"the factor C does not vary":           {func([]float64) float64 { return 0.001 }, false},
		"100 times too small":                  {func(row []float64) float64 { return 100 * row[2] }, false},
		"100 times too large":                  {func(row []float64) float64 { return row[2] / 100 }, true},
	} {
		factors := simulatedFactors(prices.Dates, "A", "B", "C")
		for row := range factors.Dates {
			factors.Row(row)[2] = c.third(factors.Row(row))
		}
		fit, warnings := regressed(t, prices, factors)
		if !strings.Contains(warnings, want) || fit.Alpha.Defined() != c.regresses {
			t.Errorf("%s: alpha is %v, and the warnings are %s", want, fit.Alpha, warnings)
		}
	}
	later := simulatedFactors(weekdays(900)[600:], "A")
	if fit, warnings := regressed(t, prices, later); fit.Alpha.Defined() || !strings.Contains(warnings, "no factor regression") {
		t.Errorf("alpha is %v, and the warnings are %s", fit.Alpha, warnings)
	}
}

// With the benchmark's excess return as the only factor, the two regressions are one.
func TestFactorsOfARun(t *testing.T) {
	market := simulated(700, 4)
	config := tenBps()
	config.RiskFree = slices.Repeat([]float64{2e-4}, 700)
	in := backtested(t, market, config, entries(3)...)
	in.Factors = data.NewPanel(data.Returns, in.Result.Dates[1:], []string{"Market"})
	for row, r := range in.Result.Tracks[0].Returns {
		in.Factors.Values[row] = r - 2e-4
	}
	run := reported(t, in)
	fit := run.comparison.factorFits[1]
	against := run.comparison.whole.figures[1].relative
	approx.Abs(1e-10).CheckAll(t, "alpha, its t and beta",
		[]float64{fit.Alpha.Value, fit.AlphaT.Value, fit.Loadings["Market"].Value},
		against.Alpha.Value, against.AlphaT.Value, against.Beta.Value)
	dates, loadings := run.comparison.factorFits[0].rolling(252)
	approx.Abs(1e-10).CheckAll(t, "the benchmark's rolling loading", loadings[0], slices.Repeat([]float64{1}, len(dates))...)
	if !dates[len(dates)-1].Equal(market.Close.Dates[699]) {
		t.Errorf("the last window ends on %v", dates[len(dates)-1])
	}
	page := text(t, run.WriteHTML)
	contains(t, page, "Is it a factor?", "table-factor-loadings", "chart-rolling-loading-1-market")
	if again := must(Load(t.Context(), written(t, run)))(t); text(t, again.WriteHTML) != page {
		t.Error("the folder gives another page")
	}
}

func TestFactorsAgainstStatsmodels(t *testing.T) {
	type regression struct {
		File, Column string
		From         string `json:"first_price"`
		To           string `json:"last_price"`
		Returns      int
		factorFit
	}
	panel := func(name string, kind data.Kind) *data.Panel {
		file := reference.CSV(t, name)
		p := data.NewPanel(kind, file.Dates, file.Names)
		for j, column := range file.Columns {
			for row, value := range column {
				p.Row(row)[j] = value
			}
		}
		return p
	}
	factors := panel("data/large/ff-factors-daily.csv.gz", data.Returns)
	for _, want := range reference.JSON[struct{ Cases []regression }](t, "reference/factors.json").Cases {
		from := must(time.Parse(time.DateOnly, want.From))(t)
		to := must(time.Parse(time.DateOnly, want.To))(t)
		prices := must(panel("data/"+want.File, data.Prices).Between(from, to).Select(want.Column))(t)
		names := slices.Sorted(maps.Keys(want.Loadings))
		got, _ := regressed(t, prices, must(factors.Select(names...))(t))
		if got.Observations != want.Returns || got.Lags != want.Lags {
			t.Errorf("%s: %d returns and %d lags", want.Column, got.Observations, got.Lags)
		}
		approx.Abs(1e-9).CheckAll(t, want.Column, []float64{got.Alpha.Value, got.AlphaT.Value, got.RSquared.Value},
			want.Alpha.Value, want.AlphaT.Value, want.RSquared.Value)
		for _, name := range names {
			approx.Check(t, name, got.Loadings[name].Value, want.Loadings[name].Value, 1e-9)
			approx.Check(t, "t of "+name, got.T[name].Value, want.T[name].Value, 1e-9)
		}
	}
}
