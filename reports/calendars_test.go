package reports

import (
	"context"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func isWeekday(date time.Time) bool {
	return date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
}

// sevenDays returns prices for every day from a Tuesday. All but the last asset lack the weekends.
func sevenDays(bars, assets int) *data.Panel {
	prices := simulated(bars, assets).Close
	for bar := range prices.Dates {
		prices.Dates[bar] = weekdays(1)[0].AddDate(0, 0, bar)
		for i := range assets - 1 {
			if !isWeekday(prices.Dates[bar]) {
				prices.Row(bar)[i] = math.NaN()
			}
		}
	}
	return prices
}

// pricedRows keeps the rows on which the first asset has a value.
func pricedRows(p *data.Panel) *data.Panel {
	kept := &data.Panel{Kind: p.Kind, Assets: p.Assets}
	for bar, date := range p.Dates {
		if !math.IsNaN(p.At(bar, 0)) {
			kept.Dates = append(kept.Dates, date)
			kept.Values = append(kept.Values, p.Row(bar)...)
		}
	}
	return kept
}

// keepMonthEnds leaves an asset only its last price of each month.
func keepMonthEnds(prices *data.Panel, asset int) {
	ends := data.PeriodEnds(prices.Dates, data.Monthly)
	for bar := range prices.Dates {
		if !slices.Contains(ends, bar) {
			prices.Row(bar)[asset] = math.NaN()
		}
	}
}

func sameFigures(t *testing.T, got, want figures) {
	t.Helper()
	approx.Check(t, "observations", float64(got.Observations), float64(want.Observations), 0)
	approx.Check(t, "total return", got.TotalReturn.Value, want.TotalReturn.Value, 1e-10)
	approx.Check(t, "growth", got.CAGR.Value, want.CAGR.Value, 1e-10)
	approx.Check(t, "volatility", got.Volatility.Value, want.Volatility.Value, 1e-10)
	approx.Check(t, "Sharpe", got.Sharpe.Value, want.Sharpe.Value, 1e-10)
	approx.Check(t, "skewness", got.Skewness.Value, want.Skewness.Value, 1e-10)
	approx.Check(t, "kurtosis", got.ExcessKurtosis.Value, want.ExcessKurtosis.Value, 1e-10)
	approx.Check(t, "VaR", got.tail.Historical.VaR.Value, want.tail.Historical.VaR.Value, 1e-10)
}

func verdictOf(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	return strings.Join(strings.Fields(text(t, write)), " ")
}

func TestASeriesHasItsOwnFiguresBesideAFasterOne(t *testing.T) {
	monthlyFund := simulated(900, 2).Close
	keepMonthEnds(monthlyFund, 0)
	for perYear, prices := range map[float64]*data.Panel{252: sevenDays(900, 2), 12: monthlyFund} {
		for _, panel := range []*data.Panel{prices, must(prices.ToReturns(data.Returns))(t)} {
			beside := described(t, StatsInput{Panel: panel, RiskFreeRate: 0.03, About: About{Benchmark: "A2"}}).c
			own := pricedRows(must(panel.Select("A1"))(t))
			rates := slices.Repeat([]float64{math.Pow(1.03, 1/perYear) - 1}, len(own.Dates))
			alone := described(t, StatsInput{Panel: own, RiskFree: rates, PeriodsPerYear: perYear}).c
			sameFigures(t, beside.whole.figures[0], alone.whole.figures[0])

			shared := described(t,
				StatsInput{Panel: pricedRows(prices), RiskFreeRate: 0.03, About: About{Benchmark: "A2"}}).c
			got := beside.whole.figures[0].relative
			want := shared.whole.figures[0].relative
			approx.Check(t, "beta", got.Beta.Value, want.Beta.Value, 1e-10)
			approx.Check(t, "alpha", got.Alpha.Value, want.Alpha.Value, 1e-10)
			approx.Check(t, "tracking error", got.TrackingError.Value, want.TrackingError.Value, 1e-10)
			approx.Check(t, "difference", beside.luck.versus[0].Value.Value, shared.luck.versus[0].Value.Value, 1e-10)
			approx.Check(t, "p-value", beside.luck.versus[0].PValue.Value, shared.luck.versus[0].PValue.Value, 1e-3)
			approx.Check(t, "deflated ratio", beside.luck.deflated[1].Value, shared.luck.deflated[1].Value, 1e-10)
			approx.Check(t, "ranked ratio", beside.ranking.sharpe(1), shared.sharpe(1), 1e-10)
			approx.Check(t, "rolling window", float64(beside.rollingBasis().windows[1]),
				float64(shared.rollingBasis().windows[1]), 0)
		}
	}
}

func TestTheVerdictHasOneLeader(t *testing.T) {
	// A falls while B is not yet listed, and then beats it.
	a := append(slices.Repeat([]float64{-0.05, 0.01}, 20), slices.Repeat([]float64{0.03, -0.01, 0.02}, 10)...)
	b := append(slices.Repeat([]float64{math.NaN()}, 40), slices.Repeat([]float64{0.02, -0.02}, 15)...)
	b[41] = 0.02
	stats := described(t, StatsInput{Panel: returnsPanel(a, b), About: About{Benchmark: "B"}})
	approx.Check(t, "ranked ratio", stats.c.ranking.sharpe(0), stat.Mean(a[40:], nil)/stat.StdDev(a[40:], nil)*math.Sqrt(12),
		1e-12)
	contains(t, verdictOf(t, stats.WriteTable), "Shared Sharpe", "A led, with a Sharpe ratio of 2.67",
		"rest on the 30 returns that they share (2004-04-02 to 2006-10-02)", "A leads B, on the 30 returns that "+
			"they share")

	copy(a[45:], slices.Repeat([]float64{math.NaN()}, 25))
	contains(t, verdictOf(t, described(t, StatsInput{Panel: returnsPanel(a, b)}).WriteTable), "B led", "unlike periods")
}

func TestStocksBesideACoinKeepTheirFigures(t *testing.T) {
	prices := sevenDays(700, 3)
	config := tenBps()
	config.ManagementFee = 0
	for bar := 1; bar < 690; bar += 28 { // Wednesdays
		config.Schedule.Dates = append(config.Schedule.Dates, prices.Dates[bar])
	}
	stocks := backtest.Entry{Name: "Stocks", Strategy: fixed(0.5, 0.5, 0)}
	coin := backtest.Entry{Name: "Coin", Strategy: fixed(0, 0, 1)}
	run := reported(t, backtested(t, &data.Market{Close: prices}, config, stocks, coin))
	alone := reported(t, backtested(t, &data.Market{Close: pricedRows(prices)}, config, stocks, coin))

	c, without := run.comparison, alone.comparison
	sameFigures(t, c.whole.figures[0], without.whole.figures[0])
	approx.Check(t, "the coin's periods a year", c.own(1).PeriodsPerYear, 365, 0)
	approx.Check(t, "turnover", run.turnover(0, c.whole).Value, alone.turnover(0, without.whole).Value, 1e-10)
	approx.Check(t, "the coin's beta", c.whole.figures[1].relative.Beta.Value, without.whole.figures[1].relative.Beta.Value,
		1e-10)
	approx.Check(t, "Sharpe at the run's own cost", run.record.Strategies[0].ByCost[2].Sharpe.Value, c.sharpe(0), 1e-10)
	approx.Check(t, "lead without costs", run.freeLead(1), alone.freeLead(1), 1e-10)

	first := written(t, run)
	sameFolders(t, first, written(t, must(Load(t.Context(), first))(t)))
}

func TestOrdersThatWaitAreRoutine(t *testing.T) {
	// Each decision falls on a Friday, so that even the opening order waits for Monday.
	prices := sevenDays(300, 2)
	config := backtest.Config{}
	for bar := 3; bar < 280; bar += 28 {
		config.Schedule.Dates = append(config.Schedule.Dates, prices.Dates[bar])
	}
	half := backtest.Entry{Name: "Half", Strategy: fixed(0.5, 0)}
	run := reported(t, backtested(t, &data.Market{Close: prices}, config, half))
	alone := reported(t, backtested(t, &data.Market{Close: pricedRows(prices)}, config, half))
	sameFigures(t, run.comparison.whole.figures[0], alone.comparison.whole.figures[0])
	contains(t, text(t, run.WriteJSON), `"delayed_orders": 10`)
	contains(t, seen(text(t, run.WriteHTML)), "Orders that waited for a shut market (10)", "waits for the next one")
	lacks(t, strings.Join(run.Warnings(), " "), "order")
}

func TestShutBarsKeepTheirInterestAndFees(t *testing.T) {
	prices := sevenDays(699, 2) // it ends on a Sunday
	config := tenBps()
	config.RiskFree = slices.Repeat([]float64{1e-4}, 699)
	in := backtested(t, &data.Market{Close: prices}, config,
		backtest.Entry{Name: "Half", Strategy: fixed(0.5, 0)},
		backtest.Entry{Name: "Cash", Strategy: backtest.Func(allInCash)})
	c := reported(t, in).comparison
	equity := in.Result.Tracks[0].Equity
	approx.Check(t, "total return", c.whole.figures[0].TotalReturn.Value, equity[len(equity)-1]/1e6-1, 1e-12)
	if c.isWhole(c.own(0)) || !c.isWhole(c.own(1)) {
		t.Errorf("of %d bars, stocks have %d and cash has %d", len(c.dates), c.own(0).Len(), c.own(1).Len())
	}
}

func allInCash(_ context.Context, v backtest.View) (backtest.Weights, error) {
	return make(backtest.Weights, v.Len()), nil
}
