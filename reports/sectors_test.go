package reports

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

type sectorFigures struct {
	Name        string
	TotalReturn float64 `json:"total_return"`
	Sectors     []sectorResults
	Attribution *attributionResults
}

func sectorFiguresOf(t *testing.T, run *Run) []sectorFigures {
	t.Helper()
	var results struct{ Strategies []sectorFigures }
	if err := json.Unmarshal([]byte(text(t, run.WriteJSON)), &results); err != nil {
		t.Fatal(err)
	}
	return results.Strategies
}

// explained adds sectors in turn and two factors to a backtest, and with index an index as its benchmark.
func explained(in Input, sectors int, index bool) Input {
	for asset := range in.Result.Assets {
		in.Sectors = append(in.Sectors, fmt.Sprintf("Sector %02d", 1+asset%sectors))
	}
	in.Factors = simulatedFactors(in.Market.Close.Dates, "Mkt-RF", "SMB")
	if index {
		in.Benchmark, in.Index = "Index", simulated(len(in.Market.Close.Dates), 1).Close.Values
	}
	return in
}

// eventful has opens, dividends, a split, a holiday and a delisting.
func eventful() *data.Market {
	m := simulated(400, 6)
	dates, assets := m.Close.Dates, m.Close.Assets
	m.Open = data.NewPanel(data.Prices, dates, assets)
	m.Dividend = data.NewPanel("", dates, assets)
	m.Split = data.NewPanel("", dates, assets)
	m.Delisting = data.NewPanel("", dates, assets)
	m.Split.Row(100)[1], m.Delisting.Row(300)[5] = 2, -0.4
	for bar := range dates {
		prices := m.Close.Row(bar)
		if bar >= 100 {
			prices[1] /= 2
		}
		if bar >= 300 {
			prices[5] = math.NaN()
		}
		if bar%17 == 5 {
			prices[2] = math.NaN()
		}
		if bar%20 == 0 {
			m.Dividend.Row(bar)[1], m.Dividend.Row(bar)[2] = 0.3, 0.5
		}
		for asset, price := range prices {
			m.Open.Row(bar)[asset] = price * (1 + 0.003*math.Sin(float64(bar+asset)))
		}
	}
	return m
}

func TestEffectsSumToTheDifference(t *testing.T) {
	market := eventful()
	dates := market.Close.Dates
	geared := func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		return backtest.Weights{0.9, 0.7, -0.4, -0.9, 0.6, 0.5}[:v.Len()], nil
	}
	half := func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		return backtest.Weights{0, 0.5, 0, 0, 0, 0}[:v.Len()], nil
	}
	all := append(entries(2), backtest.Entry{Name: "Geared", Strategy: backtest.Func(geared)},
		backtest.Entry{Name: "Half", Strategy: backtest.Func(half)})
	for _, atOpen := range []bool{false, true} {
		config := tenBps()
		config.AtOpen = atOpen
		config.CashDividends = atOpen
		config.MaxGross = 5
		config.RiskFree = slices.Repeat([]float64{1e-4}, len(dates))
		config.Terms.BorrowSpread, config.Terms.ShortFee.All = 0.01, 0.02
		config.Flows = []backtest.Flow{{Date: dates[0], Amount: 3e5}, {Date: dates[200], Amount: -4e5}}
		for _, end := range data.PeriodEnds(dates, data.Quarterly) {
			config.Flows = append(config.Flows, backtest.Flow{Date: dates[end+1], Amount: 2e5})
		}
		for _, benchmark := range []string{"1/N", "Geared", "Half", "Index"} {
			t.Run(fmt.Sprint(benchmark, " at the open: ", atOpen), func(t *testing.T) {
				in := backtested(t, market, config, all...)
				in.Benchmark, in.Risk = benchmark, nil
				run := reported(t, explained(in, 3, benchmark == "Index"))
				checkEffects(t, run, atOpen)
				if again := must(Load(t.Context(), written(t, run)))(t); text(t, again.WriteHTML) != text(t, run.WriteHTML) {
					t.Error("the folder gives another page")
				}
			})
		}
	}
}

func checkEffects(t *testing.T, run *Run, atOpen bool) {
	t.Helper()
	all := sectorFiguresOf(t, run)
	benchmark := run.comparison.benchmark
	for i, s := range all {
		a := s.Attribution
		if (a == nil) != (i == benchmark) {
			t.Fatalf("%s has the attribution %+v", s.Name, a)
		}
		if a == nil {
			continue
		}
		parts := a.Cash + a.Trading + a.Costs + a.Fees
		pnl := 0.0
		for _, sector := range s.Sectors {
			parts += sector.Total.Value
			pnl += sector.PnL
		}
		approx.Check(t, s.Name, parts, s.TotalReturn-all[benchmark].TotalReturn, 1e-12)
		approx.Check(t, "P&L of "+s.Name, pnl, sum(run.pnl.of(s.Name).number("net")), 1e-6)
		if (a.Trading != 0) != atOpen || a.Allocation.Defined() == run.isIndex(benchmark) {
			t.Errorf("%s: %+v", s.Name, a)
		}
	}
}

// With a sector an asset there is nothing to select, and with one sector nothing to allocate.
func TestAllocationIsToldFromSelection(t *testing.T) {
	in := backtested(t, simulated(300, 4), backtest.Config{}, entries(2)...)
	own := sectorFiguresOf(t, reported(t, explained(in, 4, false)))[1].Attribution
	one := sectorFiguresOf(t, reported(t, explained(in, 1, false)))[1].Attribution
	approx.Abs(1e-13).CheckAll(t, "allocation and selection",
		[]float64{own.Allocation.Value, own.Selection.Value, one.Allocation.Value, one.Selection.Value},
		own.Difference, 0, 0, own.Difference)
	if approx.Equal(own.Difference, 0, 1e-3) {
		t.Error("the strategies do not differ")
	}
}

func TestRuinAndALateIndexLimitTheAttribution(t *testing.T) {
	in := explained(troubled(t), 2, true)
	for bar := range 120 {
		in.Index[bar] = math.NaN()
	}
	run := reported(t, in)
	all := sectorFiguresOf(t, run)
	if all[2].Attribution != nil || all[0].Attribution.FirstDate != data.FormatDate(in.Market.Close.Dates[120]) {
		t.Errorf("got %+v and %+v", all[2].Attribution, all[0].Attribution)
	}
	a, equity := all[0].Attribution, in.Result.Tracks[0].Equity // the deposit comes earlier
	want := equity[len(equity)-1]/equity[120-in.Result.Offset] - in.Index[299]/in.Index[120]
	approx.Check(t, "the parts", a.Sectors+a.Cash+a.Costs+a.Fees, want, 1e-12)
	contains(t, text(t, run.WriteHTML), "allocation cannot be told from selection", "is compared from")
}

// With constant prices and no interest, a share w in the assets has the effect −w B, and the cash −(1 − w) B.
func TestAttributionSpansTheGapsOfAnIndex(t *testing.T) {
	const bars = 301
	market := simulated(bars, 2)
	for i := range market.Close.Values {
		market.Close.Values[i] = 10
	}
	for name, gap := range map[string]int{"holidays": 2, "months": 20} {
		t.Run(name, func(t *testing.T) {
			// It is invested for one bar of each span of the index: the last.
			late := func(_ context.Context, v backtest.View) (backtest.Weights, error) {
				if v.Bar()%gap == gap-1 {
					return backtest.Weights{1, 0}, nil
				}
				return backtest.Weights{0, 0}, nil
			}
			config := backtest.Config{Schedule: backtest.Schedule{Bars: 1}, Lag: new(0), Start: market.Close.Dates[gap]}
			entry := backtest.Entry{Name: "Late", Strategy: backtest.Func(late)}
			in := explained(backtested(t, market, config, entry), 1, true)
			in.Risk = nil
			for bar := range in.Index {
				in.Index[bar] = math.Exp(1e-4 * float64(bar))
				if bar%gap != 0 {
					in.Index[bar] = math.NaN()
				}
			}
			run := reported(t, in)
			a := sectorFiguresOf(t, run)[0].Attribution
			gained := math.Expm1(1e-4 * float64(bars-1-gap))
			approx.Check(t, "the parts", a.Sectors+a.Cash, -gained, 1e-12)
			approx.Check(t, "the share of the sectors", -a.Sectors/gained, 1/float64(gap), 1e-3)
			if dates := len(run.attribution.dates); dates != (bars-1)/gap {
				t.Errorf("the effects are tabulated on %d dates", dates)
			}
			contains(t, text(t, run.WriteHTML), "grow evenly")
		})
	}
}

// Money that stays in place is set against the index's whole return, on however few dates that is known.
func TestAHeldPortfolioHasOneAttributionOnAnyDatesOfTheIndex(t *testing.T) {
	half := func(context.Context, backtest.View) (backtest.Weights, error) { return backtest.Weights{0.3, 0.2}, nil }
	config := backtest.Config{Schedule: backtest.Schedule{Once: true}, Lag: new(0)}
	entry := backtest.Entry{Name: "Half", Strategy: backtest.Func(half)}
	in := explained(backtested(t, simulated(300, 2), config, entry), 2, true)
	first, last := in.Result.Offset, len(in.Index)-1
	for bar := first + 1; bar < last; bar++ {
		if bar%21 != 0 {
			in.Index[bar] = math.NaN()
		}
	}
	a := sectorFiguresOf(t, reported(t, in))[0].Attribution
	approx.Check(t, "cash", a.Cash, -0.5*(in.Index[last]/in.Index[first]-1), 1e-12)
}

func TestTheSectorsOfRiskSayWhyAStrategyIsLeftOut(t *testing.T) {
	only := func(context.Context, backtest.View) (backtest.Weights, error) { return backtest.Weights{1, 0}, nil }
	all := append(entries(1), backtest.Entry{Name: "First", Strategy: backtest.Func(only)})
	in := explained(backtested(t, simulated(300, 2), backtest.Config{}, all...), 2, false)
	in.Outlook = &Outlook{
		Date: in.Result.Dates[100], Assets: in.Result.Assets[:1], Mean: []float64{0},
		Covariance: mat.NewSymDense(1, []float64{1e-4}),
	}
	contains(t, contentsOf(t, written(t, reported(t, in)))["tables/risk-by-sector.md"], "1/N is left out: it holds")
}
