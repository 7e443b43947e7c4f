package realized

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
)

// Lags shapes the recursion of an eigenvalue or a variance d, driven by its measure g:
//
//	d[t] = (1 - Σα - Σβ)·level + Σ α_k·g[t-k] + Σ β_k·d[t-k].
//
// The zero value has one lag of each.
type Lags struct {
	// Alpha and Beta count the lags. Zero means 1.
	Alpha, Beta int
	// HAR adds the means of the last 5 and the last 22 g.
	HAR bool
}

// Validate returns an error unless the lags are within a month.
func (l Lags) Validate() error {
	if min(l.Alpha, l.Beta) < 0 || max(l.Alpha, l.Beta) > month {
		return fmt.Errorf("the lags are %d and %d: each must lie between 1 and %d", l.Alpha, l.Beta, month)
	}
	return nil
}

// names lists the coefficients: the α, those of the means, and the β.
func (l Lags) names() (names []string) {
	numbered := func(name string, count int) {
		if count <= 1 {
			names = append(names, name)
			return
		}
		for k := range count {
			names = append(names, fmt.Sprint(name, k+1))
		}
	}
	numbered("alpha", l.Alpha)
	if l.HAR {
		names = append(names, "alpha_week", "alpha_month")
	}
	numbered("beta", l.Beta)
	return names
}

// scalar is the state of one such recursion.
type scalar struct {
	constant float64
	// onG and onD weigh g and d, which hold the past, latest first. d[0] is the next day's.
	onG, onD, g, d []float64
}

// newScalar starts with every past value at start.
func (l Lags) newScalar(x []float64, level, start float64) scalar {
	alphas, betas := max(l.Alpha, 1), max(l.Beta, 1)
	s := scalar{
		constant: (1 - kernel.Sum(x)) * level,
		onG:      slices.Clone(x[:alphas]),
		onD:      slices.Clone(x[len(x)-betas:]),
	}
	if l.HAR {
		s.onG = append(s.onG, make([]float64, month-alphas)...)
		kernel.Affine(s.onG[:week], 1, s.onG[:week], x[alphas]/week)
		kernel.Affine(s.onG, 1, s.onG, x[alphas+1]/month)
	}
	s.g = slices.Repeat([]float64{start}, len(s.onG))
	s.d = slices.Repeat([]float64{start}, betas)
	return s
}

func (s scalar) step(g float64) {
	copy(s.g[1:], s.g)
	s.g[0] = g
	next := s.constant + kernel.ShortDot(s.onG, s.g) + kernel.ShortDot(s.onD, s.d)
	copy(s.d[1:], s.d)
	s.d[0] = next
}

func cloneScalars(scalars []scalar) []scalar {
	clones := slices.Clone(scalars)
	for i, s := range clones {
		clones[i].g = slices.Clone(s.g)
		clones[i].d = slices.Clone(s.d)
	}
	return clones
}

// measured is a series of g with the level of its recursion and the value at which that starts.
type measured struct {
	g            []float64
	level, start float64
}

// estimate minimises the sum of log d + g/d over series that share their coefficients. Its terms are
// log(g/d) − g/d, which differ by a constant and do not depend on the units.
func (l Lags) estimate(ctx context.Context, series ...measured) (mle.Result, error) {
	size := len(l.names())
	ratios := make([]float64, len(series[0].g))
	problem := mle.Differenced(func(x, terms []float64) bool {
		clear(terms)
		for _, m := range series {
			s := l.newScalar(x, m.level, m.start)
			for t, g := range m.g {
				ratios[t] = g / s.d[0]
				s.step(g)
			}
			kernel.Axpy(-1, ratios, terms)
			kernel.Log(ratios, ratios)
			kernel.Axpy(1, ratios, terms)
		}
		return true
	}, len(ratios), make([]float64, size), slices.Repeat([]float64{1}, size))
	problem.Limit(func(x []float64) float64 { return mostPersistence - kernel.Sum(x) })
	var starts [][]float64
	for _, pair := range [][2]float64{{0.05, 0.9}, {0.35, 0.55}} {
		start := make([]float64, size)
		start[0], start[size-cmp.Or(l.Beta, 1)] = pair[0], pair[1]
		starts = append(starts, start)
	}
	return mle.Best(ctx, problem, starts, mle.Options{})
}

// coefficients lists the estimates of one recursion, each name with the suffix.
func (l Lags) coefficients(x []float64, suffix string) (list []models.Coefficient) {
	for k, name := range l.names() {
		list = append(list, coefficient.Plain(name+suffix, x[k]))
	}
	return list
}
