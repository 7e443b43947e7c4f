package store

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

// Versus holds a strategy's worth to an investor, and its figures less the benchmark's. The gaps rest on
// the dates that both have.
type Versus struct {
	CertaintyEquivalent performance.Figure `json:"certainty_equivalent"`
	SwitchingFee        performance.Figure `json:"switching_fee"`
	Sharpe              performance.Figure `json:"sharpe"`
	CAGR                performance.Figure `json:"cagr"`
	Volatility          performance.Figure `json:"volatility"`
	MaxDrawdown         performance.Figure `json:"max_drawdown"`
	// BenchmarkRuined says why there are no gaps, if the strategy itself has a result.
	BenchmarkRuined bool `json:"benchmark_ruined,omitempty"`
}

// Benchmark is what a cell's strategies are compared with.
type Benchmark struct {
	observed.Series
	// Strategy is its index among them, or -1 for an index.
	Strategy       int
	Ruined, Failed bool
}

// StrategyBenchmark returns one of a cell's outcomes as its benchmark.
func (c Cell) StrategyBenchmark(strategy int) Benchmark {
	o := c.Outcomes[strategy]
	return Benchmark{
		Series:   observed.Series{Returns: o.Returns},
		Strategy: strategy,
		Ruined:   o.Ruined,
		Failed:   o.Failure != "",
	}
}

// IndexBenchmark takes an index's level on each of a market's dates, or NaN where it has none.
func (p Period) IndexBenchmark(dates []time.Time, levels []float64) Benchmark {
	b := Benchmark{Strategy: -1}
	b.Returns = slices.Repeat([]float64{math.NaN()}, len(p.Dates)-1)
	latest := -1 // the last date so far that has a level
	returns := 0
	levelAt := func(at int) float64 { return levels[barOf(dates, p.Dates[at])] }
	for at := range p.Dates {
		if math.IsNaN(levelAt(at)) || b.Ruined {
			continue
		}
		if latest > 0 && returns == 0 { // the index begins after the period does
			b.Starts = map[int]time.Time{at - 1: p.Dates[latest]}
		}
		if latest >= 0 {
			b.Returns[at-1] = levelAt(at)/levelAt(latest) - 1
			returns++
		}
		b.Ruined = levelAt(at) == 0
		latest = at
	}
	return b
}

// Compare gives each outcome its Versus, and the cell the figures of an index.
func (c *Cell) Compare(p Period, b Benchmark, aversion float64) error {
	first := c.Outcomes[0]
	calendar := observed.Calendar{Dates: p.Dates, RiskFree: first.RiskFree, PeriodsPerYear: first.PeriodsPerYear}
	none := performance.Figure{Value: math.NaN(), Reason: "one of the two has no such figure"}
	for i := range c.Outcomes {
		o := &c.Outcomes[i]
		o.Versus = &Versus{none, none, none, none, none, none, b.Ruined}
		if o.Ruined || o.Failure != "" {
			continue
		}
		own := observed.Series{Returns: o.Returns}
		o.Versus.CertaintyEquivalent = calendar.Sample(own).CertaintyEquivalent(0, aversion)
		if b.Ruined || b.Failed || i == b.Strategy {
			continue
		}
		if err := o.Versus.setGaps(calendar.Sample(own, b.Series), aversion); err != nil {
			return err
		}
	}
	if b.Strategy >= 0 {
		return nil
	}
	own := calendar.Sample(b.Series)
	summary, err := performance.Summarize(own.Series(0))
	c.Index = &IndexFigures{
		summary.CAGR, summary.Volatility, summary.Sharpe, summary.MaxDrawdown, own.CertaintyEquivalent(0, aversion),
	}
	if b.Ruined {
		c.Index.Sharpe = none
		c.Index.CertaintyEquivalent = none
	}
	return err
}

// IndexFigures are those of a benchmark that is no strategy.
type IndexFigures struct {
	CAGR                performance.Figure `json:"cagr"`
	Volatility          performance.Figure `json:"volatility"`
	Sharpe              performance.Figure `json:"sharpe"`
	MaxDrawdown         performance.Figure `json:"max_drawdown"`
	CertaintyEquivalent performance.Figure `json:"certainty_equivalent"`
}

// setGaps takes a sample of a strategy and its benchmark.
func (v *Versus) setGaps(shared observed.Sample, aversion float64) error {
	own, err := performance.Summarize(shared.Series(0))
	if err != nil {
		return err
	}
	benchmark, err := performance.Summarize(shared.Series(1))
	if err != nil {
		return err
	}
	v.SwitchingFee = shared.SwitchingFee(0, 1, aversion)
	v.Sharpe = gap(own.Sharpe, benchmark.Sharpe)
	v.CAGR = gap(own.CAGR, benchmark.CAGR)
	v.Volatility = gap(own.Volatility, benchmark.Volatility)
	v.MaxDrawdown = gap(own.MaxDrawdown, benchmark.MaxDrawdown)
	return nil
}

func gap(a, b performance.Figure) performance.Figure {
	if !b.Defined() {
		return b
	}
	a.Value -= b.Value
	return a
}
