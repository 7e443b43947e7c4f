package reports

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, words := range unwanted {
		if strings.Contains(text, words) {
			t.Errorf("found %q in %.900q", words, text)
		}
	}
}

func answering(name string, err error) backtest.Entry {
	answer := func(context.Context, backtest.View) (backtest.Weights, error) { return nil, err }
	return backtest.Entry{Name: name, Strategy: backtest.Func(answer)}
}

func TestTheTerminalTellsFeesFromTradingCosts(t *testing.T) {
	in := backtested(t, simulated(300, 3), tenBps(), entries(1)...)
	totals := in.Result.Tracks[0].Totals()
	costs := table.Whole.Text(totals.Costs)
	fees := table.Whole.Text(totals.Fees)
	contains(t, verdictOf(t, reported(t, in).WriteTable), "Costs Fees", " "+costs+" "+fees+" ", "besides fees of "+fees)
}

func TestAStrategyThatNeverDecidedHasNoResult(t *testing.T) {
	all := append(entries(2), answering("Broken", errors.New("no such package")),
		answering("Patient", backtest.ErrHold))
	for _, benchmark := range []string{"1/N", "Broken"} {
		in := backtested(t, simulated(300, 3), tenBps(), all...)
		in.Benchmark = benchmark
		run := must(Load(t.Context(), written(t, reported(t, in))))(t)
		refused(t, run.Failures(), `"Broken" never made a decision: on 2001-01-31, no such package`)
		lacks(t, run.Failures().Error(), "Patient")

		c := run.comparison
		if c.isRanked(2) || c.whole.figures[2].CAGR.Defined() || c.luck.versus[2].PValue.Defined() ||
			c.luck.deflation.Trials != 3 {
			t.Errorf("it has figures, or counts as a trial: %+v", c.whole.figures[2].Summary)
		}
		if tested := c.luck.versus[1].PValue.Defined(); tested != (benchmark == "1/N") {
			t.Errorf("tested against %s: %v", benchmark, tested)
		}
		verdict := verdictOf(t, run.WriteTable)
		contains(t, verdict, "Broken is not ranked: it never made a decision", " led after costs")
		lacks(t, verdict+seen(text(t, run.WriteHTML)), "NaN", "lead Broken", "No strategy would")
	}
	alone := reported(t, backtested(t, simulated(300, 3), tenBps(), all[2]))
	contains(t, seen(text(t, alone.WriteHTML)), "No strategy can be ranked")
}

func TestARuinedBenchmarkIsNoRival(t *testing.T) {
	rising, steady := []float64{100}, []float64{100}
	for month := range 40 {
		rising = append(rising, rising[month]*1.2)
		steady = append(steady, steady[month]*(1.001+0.01*float64(month%3-1)))
	}
	rising[40] = 0
	run := reported(t, backtested(t, monthly(rising, steady), backtest.Config{},
		backtest.Entry{Name: "Stock", Strategy: fixed(1, 0)}, backtest.Entry{Name: "Bond", Strategy: fixed(0, 1)}))
	verdict := verdictOf(t, run.WriteTable)
	contains(t, verdict, "Bond alone is ranked", "Stock is not ranked: it lost everything", " cash")
	lacks(t, verdict, "lead Stock")
	if stock, bond := run.comparison.whole.figures[0], run.comparison.whole.figures[1]; stock.Sharpe.Defined() ||
		!stock.CAGR.Defined() || bond.relative.Beta.Defined() || !bond.Sharpe.Defined() {
		t.Errorf("the ruined stock has %+v, and the bond %+v", stock.Summary, bond.relative)
	}
	if stock, bond := run.record.Strategies[0], run.record.Strategies[1]; bond.BreakEven.Reason == "" ||
		stock.BreakEvenCash.Reason == "" {
		t.Errorf("break-even costs of %v and %v", bond.BreakEven, stock.BreakEvenCash)
	}
}

func TestAnEmptiedAccountIsMeasuredWhileItLived(t *testing.T) {
	market := simulated(600, 2)
	config := backtest.Config{Flows: []backtest.Flow{{Date: market.Close.Dates[400], Amount: -1e9}}}
	emptied := must(Load(t.Context(), written(t, reported(t, backtested(t, market, config, entries(2)...)))))(t)
	lived := reported(t,
		backtested(t, market.Between(time.Time{}, market.Close.Dates[400]), backtest.Config{}, entries(2)...))
	for i := range 2 {
		sameFigures(t, emptied.comparison.whole.figures[i], lived.comparison.whole.figures[i])
		approx.Check(t, "Sharpe without costs", emptied.record.Strategies[i].ByCost[0].Sharpe.Value, lived.comparison.sharpe(i),
			1e-10)
	}
	approx.Check(t, "p-value", emptied.comparison.luck.versus[1].PValue.Value, lived.comparison.luck.versus[1].PValue.Value,
		1e-3)
	contains(t, verdictOf(t, emptied.WriteTable), " led with no costs", "Withdrawals emptied 1/N on 2002-07-16",
		"378 returns")
	contains(t, text(t, emptied.WriteJSON), `"emptied": "2002-07-16"`, `"ruined": false`)
	lacks(t, seen(text(t, emptied.WriteHTML)), "Ruin of", "lost everything")
}

func TestTheVaRFindingCountsItsBars(t *testing.T) {
	in := backtested(t, simulated(1023, 2), tenBps(), entries(1)...)
	track := &in.Risk.Tracks[0]
	copy(track.PIT, slices.Repeat([]float64{math.NaN()}, 700))
	track.Shut = 100
	run := reported(t, in)
	contains(t, verdictOf(t, run.WriteTable), "The tests of 1/N rest on 300 of 900 bars (600 had no forecast)")
	contains(t, text(t, run.WriteJSON), `"left_out": 600`, `"bars_shut": 100`)
	if run.riskFinding().Tone == table.Good {
		t.Error("a third of the bars earn a pass")
	}
}
