package backtest

import (
	"math"

	"github.com/ballast/ballast/internal/num/finite"
)

// MoneyWeighted returns a track's internal rate of return: the yearly rate at which the capital and
// the cash flows would have grown to the final equity. A year is PeriodsPerYear bars, so without
// flows it is the growth rate of the time-weighted returns. It reports false if there is no such rate.
func (r *Result) MoneyWeighted(track int) (rate float64, ok bool) {
	t := &r.Tracks[track]
	last := len(t.Equity) - 1
	// surplus is what the money paid in is worth at the end, at that log growth over the whole
	// run, beyond the final equity.
	surplus := func(growth float64) float64 {
		sum := r.Capital*math.Exp(growth) - t.Equity[last]
		for bar, s := range t.Statements {
			if s.Flows != 0 {
				sum += s.Flows * math.Exp(growth*float64(last-bar)/float64(last))
			}
		}
		return sum
	}
	// Flows of both signs can give several rates. Walking outwards from zero finds the nearest.
	near := 0.0
	far := math.Copysign(1.0/16, -surplus(0))
	for (surplus(far) > 0) == (surplus(near) > 0) && surplus(near) != 0 {
		near, far = far, 1.5*far
		if math.Abs(far) > 200 {
			return 0, false
		}
	}
	for range 100 {
		middle := (near + far) / 2
		if surplus(middle)*surplus(near) > 0 {
			near = middle
		} else {
			far = middle
		}
	}
	rate = math.Expm1(near * r.PeriodsPerYear / float64(last))
	return rate, finite.Is(rate)
}
