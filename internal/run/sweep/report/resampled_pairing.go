package report

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/risk/performance"
)

// measure is a figure by which a strategy can beat the benchmark.
type measure struct {
	// name is that of the measure's table, and title its heading.
	name, title string
	format      table.Format
	// better is 1 if more is, and -1 if less is.
	better float64
	gap    func(*store.Versus) performance.Figure
}

// The measures, as indices.
const (
	bySharpe = iota
	byGrowth
	byVolatility
	byDrawdown
	byFee
	measureCount
)

var measures = [measureCount]measure{
	bySharpe: {"sharpe", "Sharpe ratio", table.Number, 1, func(v *store.Versus) performance.Figure { return v.Sharpe }},
	byGrowth: {"growth", "Growth", table.Percent, 1, func(v *store.Versus) performance.Figure { return v.CAGR }},
	byVolatility: {"volatility", "Volatility", table.Percent, -1,
		func(v *store.Versus) performance.Figure { return v.Volatility }},
	byDrawdown: {"drawdown", "Drawdown", table.Percent, -1,
		func(v *store.Versus) performance.Figure { return v.MaxDrawdown }},
	byFee: {"certainty-equivalent", "Certainty equivalent", table.Percent, 1,
		func(v *store.Versus) performance.Figure { return v.SwitchingFee }},
}

// pairing is a strategy, at one setting of the grid, against the benchmark of the same cell in each draw.
type pairing struct {
	setting, strategy int
	// failed counts the draws in which either has no result. Ruined and fellBack count the strategy's own.
	failed, ruined, fellBack int
	tallies                  [measureCount]tally
}

// tally is how a strategy fared by one measure. It is a part of results.json.
type tally struct {
	// Compared counts the draws that have a gap, or a ruin. Share is Wins over it.
	Compared int                `json:"compared"`
	Wins     int                `json:"wins"`
	Ties     int                `json:"ties"`
	Share    performance.Figure `json:"share"`
	// These describe the gaps: the strategy's figure less the benchmark's.
	Least  performance.Figure `json:"min"`
	Low    performance.Figure `json:"p5"`
	Median performance.Figure `json:"median"`
	High   performance.Figure `json:"p95"`
	Most   performance.Figure `json:"max"`

	// gaps holds one for each of the draws, which are those that have one.
	gaps  []float64
	draws []int
}

func (r *resampled) pair(setting, strategy int) *pairing {
	p := &pairing{setting: setting, strategy: strategy}
	benchmark := slices.Index(r.plan.Strategies, r.plan.Benchmark)
	for draw := range r.plan.Resampling.Draws {
		c := r.cells[draw*r.settings.Cells()+setting]
		hasFailed := func(k int) bool { return c.Failure != "" || c.Outcomes[k].Failure != "" }
		if hasFailed(strategy) || (benchmark >= 0 && hasFailed(benchmark)) {
			p.failed++
			continue
		}
		o := c.Outcomes[strategy]
		if o.Ruined {
			p.ruined++
		}
		if o.Fallbacks > 0 {
			p.fellBack++
		}
		for k, m := range measures {
			p.tallies[k].add(draw, o, m)
		}
	}
	for k := range p.tallies {
		p.tallies[k].describe()
	}
	return p
}

// add counts ruin as a loss by every measure, since leaving such draws out would flatter. It has no gap.
func (t *tally) add(draw int, o store.Outcome, m measure) {
	const rounding = 1e-10
	gap := m.gap(o.Versus)
	switch {
	case o.Ruined && o.Versus.BenchmarkRuined:
		t.Ties++
	case o.Ruined:
	case o.Versus.BenchmarkRuined:
		t.Wins++
	case !gap.Defined():
		return
	case math.Abs(gap.Value) <= rounding:
		t.Ties++
	case m.better*gap.Value > 0:
		t.Wins++
	}
	t.Compared++
	if gap.Defined() {
		t.gaps = append(t.gaps, gap.Value)
		t.draws = append(t.draws, draw)
	}
}

func (t *tally) describe() {
	t.Share = lacking("no draw could be compared")
	if t.Compared > 0 {
		t.Share = performance.Figure{Value: float64(t.Wins) / float64(t.Compared)}
	}
	sorted := slices.Sorted(slices.Values(t.gaps))
	t.Least = quantile(sorted, 0)
	t.Low = quantile(sorted, 0.05)
	t.Median = quantile(sorted, 0.5)
	t.High = quantile(sorted, 0.95)
	t.Most = quantile(sorted, 1)
}

// quantile interpolates n sorted values at the position (n−1)p.
func quantile(sorted []float64, p float64) performance.Figure {
	if len(sorted) == 0 {
		return lacking("no draw has a gap")
	}
	below, share := math.Modf(p * float64(len(sorted)-1))
	low := sorted[int(below)]
	high := sorted[min(int(below)+1, len(sorted)-1)]
	return performance.Figure{Value: low + share*(high-low)}
}
