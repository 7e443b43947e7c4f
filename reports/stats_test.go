package reports

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/compare"
)

func described(t *testing.T, in StatsInput) *Stats {
	t.Helper()
	return must(NewStats(t.Context(), in))(t)
}

func returnsPanel(columns ...[]float64) *data.Panel {
	panel := monthly(columns...).Close
	panel.Kind = data.Returns
	return panel
}

func TestStatsTakeOffTheRiskFreeRate(t *testing.T) {
	panel := returnsPanel([]float64{0.02, -0.01, 0.03, -0.02})
	stats := described(t, StatsInput{Panel: panel, RiskFree: slices.Repeat([]float64{0.001}, 4)})
	approx.Check(t, "Sharpe", stats.c.sharpe(0), 0.5821, 5e-5)
	contains(t, text(t, stats.WriteTable), "4 returns, 12 a year", "cannot be tested")
}

func TestShortfallIsTheSameBesideABenchmark(t *testing.T) {
	returns := append([]float64{-0.10, -0.08, -0.06, -0.04, -0.02}, slices.Repeat([]float64{0.01}, 95)...)
	late := append([]float64{math.NaN(), math.NaN()}, slices.Repeat([]float64{0.02, -0.01}, 49)...)
	for _, in := range []StatsInput{{Panel: returnsPanel(returns)}, {Panel: returnsPanel(returns, late), About: About{Benchmark: "B"}}} {
		approx.Check(t, "ES", described(t, in).c.whole.figures[0].tail.Historical.ES.Value, 0.06, 1e-12)
	}
}

func TestAnExpansionThatTurnsALossIntoAGainIsNotShown(t *testing.T) {
	returns := append(slices.Repeat([]float64{0.001, -0.001}, 500), 0.1, -0.1)
	stats := described(t, StatsInput{Panel: returnsPanel(returns)})
	contains(t, seen(text(t, stats.WriteHTML)), "CF VaR, CF ES (A): the tails are too heavy")
}

func TestRaggedSeriesAreTestedOnSharedDates(t *testing.T) {
	prices := simulated(400, 3).Close
	returns := must(prices.ToReturns(data.Returns))(t)
	for bar := range 100 {
		prices.Row(bar)[1] = math.NaN()
	}
	prices.Row(200)[2] = math.NaN()
	stats := described(t, StatsInput{Panel: prices})
	c := stats.c

	shared := excessOf(observed.Sample{Returns: [][]float64{returns.Column(1)[100:], returns.Column(0)[100:]},
		RiskFree: make([]float64, 299)})
	want := must(compare.SharpeDifference(t.Context(), shared[0], shared[1], compare.Bootstrap{}))(t)
	approx.Check(t, "p-value", c.luck.versus[1].PValue.Value, want.PValue.Value, 0)
	approx.Check(t, "difference", c.luck.versus[1].Value.Value, want.Value.Value*math.Sqrt(252), 1e-12)
	approx.Check(t, "growth across a gap", c.whole.figures[2].CAGR.Value, math.Pow(prices.At(399, 2)/100, 252.0/398)-1, 1e-12)
	contains(t, seen(text(t, stats.WriteHTML)), "missing on some dates for A2 and A3", "298 dates that all share")
}

func TestStatsOfManySeriesDrawTheBest(t *testing.T) {
	stats := described(t, StatsInput{Panel: simulated(120, 60).Close, About: About{Benchmark: "A60"}})
	if c := stats.c; len(c.drawn) != mostDrawn || !slices.Contains(c.drawn, 59) || !slices.Contains(c.drawn, c.ranked()[0]) || len(c.luck.pairs) != 300 {
		t.Errorf("drew %v, with %d pairs", c.drawn, len(c.luck.pairs))
	}
	contains(t, seen(text(t, stats.WriteHTML)), "the 24 others with the highest", "59 comparisons")
}

func TestStatsOfAnEmptyColumn(t *testing.T) {
	nan := math.NaN()
	stats := described(t, StatsInput{Panel: returnsPanel([]float64{0.01, -0.02, 0.03}, []float64{nan, nan, nan}, []float64{0.1, -1, nan})})
	contains(t, seen(text(t, stats.WriteHTML)), "C lost everything", "B cannot be tested")
	contains(t, text(t, stats.WriteJSON), `"sharpe": null`)
}

func TestSubperiodEqualsThoseDatesAlone(t *testing.T) {
	returns := must(simulated(400, 3).Close.ToReturns(data.Returns))(t)
	span := Subperiod{Name: "Middle", From: returns.Dates[100], To: returns.Dates[299]}
	stats := described(t, StatsInput{Panel: returns, About: About{Subperiods: []Subperiod{span}}})
	part := stats.c.parts[0]
	alone := described(t, StatsInput{Panel: returns.Between(span.From, span.To)}).c
	for i := 1; i < 3; i++ {
		approx.Check(t, "Sharpe", part.figures[i].Sharpe.Value, alone.sharpe(i), 0)
		approx.Check(t, "HAC p-value", part.versus[i].HAC.PValue.Value, alone.luck.versus[i].HAC.PValue.Value, 0)
		approx.Check(t, "bootstrap p-value", part.versus[i].PValue.Value, alone.luck.versus[i].PValue.Value, 0.02)
	}
	contains(t, seen(text(t, stats.WriteHTML)), "Ledoit-Wolf tests against A1: Middle")
	_, subperiods, _ := strings.Cut(text(t, stats.WriteJSON), `"subperiods"`)
	contains(t, subperiods, `"p_value": 0.`)
}
