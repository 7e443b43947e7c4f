package mle

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// Terms writes each observation's log-likelihood, and reports whether the model is defined.
type Terms func(x, dst []float64) bool

// Differenced returns the problem whose derivatives are differences of the terms. The variables must
// be of the order of 1, or at least of 0.01.
func Differenced(terms Terms, observations int, lower, upper []float64) Problem {
	here := make([]float64, observations)
	ahead := make([]float64, observations)
	behind := make([]float64, observations)
	near := make([]float64, len(lower))
	// probe writes the terms after a move within the bounds, or those at x if there are none.
	probe := func(dst, x []float64, i int, share float64) (move float64) {
		copy(near, x)
		near[i] = min(max(x[i]+share*max(math.Abs(x[i]), 0.05), lower[i]), upper[i])
		defined := near[i] != x[i] && terms(near, dst)
		if !defined || !finite.All(kernel.Sum(dst)) {
			copy(dst, here)
			return 0
		}
		return near[i] - x[i]
	}
	// slopes leaves each term's derivative in ahead.
	slopes := func(x []float64, i int, central bool) []float64 {
		const share = 2e-6
		width := probe(ahead, x, i, share)
		if central || width == 0 {
			width -= probe(behind, x, i, -share)
			kernel.Axpy(-1, behind, ahead)
		} else {
			kernel.Axpy(-1, here, ahead)
		}
		if width > 0 {
			kernel.Affine(ahead, 1/width, ahead, 0)
		}
		return ahead
	}
	return Problem{
		Lower: lower, Upper: upper,
		LogLik: func(x, gradient []float64) float64 {
			if !terms(x, here) {
				return math.Inf(-1)
			}
			for i := range gradient {
				gradient[i] = kernel.Sum(slopes(x, i, true))
			}
			return kernel.Sum(here)
		},
		Scores: func(x []float64) [][]float64 {
			scores := linalg.Columns(len(x), observations)
			if terms(x, here) {
				for i := range x {
					copy(scores[i], slopes(x, i, false))
				}
			}
			return scores
		},
	}
}

// Limit adds the constraint that slack, a smooth function of the variables, is not negative.
func (p *Problem) Limit(slack func(x []float64) float64) {
	const step = 1e-5
	earlier := p.Slack
	row := p.Constraints
	p.Constraints++
	p.Slack = func(x, slacks, jacobian []float64) {
		if earlier != nil {
			earlier(x, slacks, jacobian)
		}
		slacks[row] = slack(x)
		near := slices.Clone(x)
		for i, value := range x {
			near[i] = value + step
			ahead := slack(near)
			near[i] = value - step
			jacobian[row*len(x)+i] = (ahead - slack(near)) / (2 * step)
			near[i] = value
		}
	}
}
