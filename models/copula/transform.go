package copula

import (
	"slices"
	"sort"
	"sync"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
)

// transform links one asset's residuals to the copula, in both directions.
type transform struct {
	// moving is whether the law of the margin's shocks changes from bar to bar.
	moving bool
	// sorted holds the window's levels under the empirical transform, and is nil otherwise.
	sorted   []float64
	toNormal func() func(dst, z []float64)
}

func newTransform(m models.Margin, kind Transform) transform {
	t := transform{moving: m.Filtered().Shocks != nil}
	t.toNormal = sync.OnceValue(func() func(dst, z []float64) { return dist.Map(m.Next().Shock, elliptic.Shock(0)) })
	if kind == Empirical {
		t.sorted = slices.Clone(margins.Levels(m))
		slices.Sort(t.sorted)
	}
	return t
}

// scores writes the normal scores of the bars that the margin last took in.
func (t transform) scores(dst []float64, m models.Margin) {
	levels := margins.Levels(m)
	switch {
	case t.sorted != nil:
		normal := elliptic.Shock(0)
		for bar, level := range levels {
			dst[bar] = normal.Quantile(t.rank(level) / float64(len(t.sorted)+1))
		}
	case t.moving:
		copy(dst, levels)
	default:
		t.toNormal()(dst, levels)
		margins.Bound(dst)
	}
}

// rank counts from 1. Ties share their mean rank, and a new value lies half-way between two ranks.
func (t transform) rank(level float64) float64 {
	below := sort.SearchFloat64s(t.sorted, level)
	upTo := below
	for upTo < len(t.sorted) && t.sorted[upTo] == level {
		upTo++
	}
	return float64(below+upTo+1) / 2
}

// toShocks returns the function that turns draws of the given law, in place, into shocks of the
// margin's next bar.
func (t transform) toShocks(from dist.Distribution, m models.Margin) func(x []float64) {
	if t.sorted == nil {
		table := dist.Map(from, m.Next().Shock)
		return func(x []float64) { table(x, x) }
	}
	fromLevels := margins.FromLevels(m, t.moving)
	last := len(t.sorted) - 1
	return func(x []float64) {
		dist.CDFs(from, x, x)
		for s, p := range x {
			// The k-th sorted level, counted from 0, has the probability (k+1)/(T+1).
			position := min(max(p*float64(last+2)-1, 0), float64(last))
			k := min(int(position), last-1)
			x[s] = t.sorted[k] + (position-float64(k))*(t.sorted[k+1]-t.sorted[k])
		}
		fromLevels(x)
	}
}

// fromNormal returns the function that turns normal scores into those of the copula with the given
// Student shape, scaled to unit variance. Shape 0 is the normal copula.
func fromNormal(shape float64) func(dst, scores []float64) {
	if shape == 0 {
		return func(dst, scores []float64) { copy(dst, scores) }
	}
	return dist.Map(elliptic.Shock(0), elliptic.Shock(shape))
}
