package reports

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/risk/performance"
)

// sharpeGap returns the first Sharpe ratio less the second, if there is one, on the dates that both
// have. A strategy that these terms ruin is behind, whatever its ratio.
func sharpeGap(replays []replayed) figure {
	own := replays[0]
	gap := own.Sharpe
	if len(replays) > 1 && gap.Reason == "" {
		gap = own.leadOver(replays[1])
	}
	switch {
	case own.ruined:
		gap.Value = -math.Abs(gap.Value)
	case len(replays) > 1 && replays[1].ruined:
		gap.Value = math.Abs(gap.Value)
	}
	return gap
}

func (r replayed) leadOver(benchmark replayed) figure {
	if benchmark.Sharpe.Reason != "" {
		return undefined(noBenchmark)
	}
	if r.series.Complete() && benchmark.series.Complete() {
		return defined(r.Sharpe.Value - benchmark.Sharpe.Value)
	}
	shared := r.calendar.Sample(r.series, benchmark.series)
	var ratios [2]float64
	for k := range ratios {
		summary, err := performance.Summarize(shared.Series(k))
		if err != nil {
			return undefined(err.Error())
		}
		if !summary.Sharpe.Defined() {
			return figure(summary.Sharpe)
		}
		ratios[k] = summary.Sharpe.Value
	}
	return defined(ratios[0] - ratios[1])
}

// withholdBarred takes the break-even costs from the strategies that are not ranked, and from all
// against such a benchmark. It follows the analysis, so that it holds for any stored run.
func (r *Run) withholdBarred() {
	c := r.comparison
	for i := range r.record.Strategies {
		s := &r.record.Strategies[i]
		if reason := c.series[i].barred(); reason != "" {
			s.BreakEvenCash = undefined(reason)
		}
		reason := cmp.Or(c.series[i].barred(), c.series[c.benchmark].barred())
		if reason != "" && i != c.benchmark {
			s.BreakEven = undefined(reason)
		}
		if c.series[i].neverDecided {
			none := undefined(undecidedReason)
			s.MoneyWeighted = none
			s.ByCost = slices.Repeat([]outcome{{none, none}}, len(s.ByCost))
			s.ByLag = slices.Repeat([]outcome{{none, none}}, len(s.ByLag))
		}
	}
}

// breakEven returns the first cost at which a positive gap falls to zero.
func breakEven(costs []float64, gap func(bps float64) figure, never string) figure {
	leads := false
	for k, cost := range costs {
		switch g := gap(cost); {
		case g.Reason != "":
			return g
		case g.Value > sharpeNoise:
			leads = true
		case leads:
			return crossing(costs[k-1], cost, gap)
		}
	}
	if leads {
		return undefined(alwaysLeads)
	}
	return undefined(never)
}

// crossing finds the zero between two costs by the Illinois method: regula falsi, in which the value at an end
// that is kept is halved. The gap is nearly linear, so that one or two replays are usually enough.
func crossing(a, b float64, gap func(bps float64) figure) figure {
	atA := gap(a).Value
	atB := gap(b).Value
	for range mostReplays {
		next := b - atB*(b-a)/(atB-atA)
		if math.Abs(next-b) < breakEvenWithin {
			return defined(next)
		}
		g := gap(next)
		if g.Reason != "" {
			return g
		}
		if g.Value*atB < 0 {
			a, atA = b, atB
		} else {
			atA /= 2
		}
		b, atB = next, g.Value
	}
	return defined(b)
}
