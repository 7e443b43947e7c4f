package risk

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Weighted is a Measure that also serves scenarios of unequal probability. The optimiser refuses any other
// under them. The measures of drawdowns read the scenarios as one path, and are not Weighted.
type Weighted interface {
	Measure
	// RiskUnder returns the risk under probabilities that sum to 1 and may be 0. It sets gradient as Gradient does.
	RiskUnder(gradient, returns, probabilities []float64) float64
}

// Kinked is a Measure that is convex but need not be smooth, such as a piecewise-linear one. The optimiser
// then relies on its values and subgradients alone.
type Kinked interface {
	Measure
	// HasKinks reports whether that care is needed.
	HasKinks() bool
}

var _ = []Weighted{Variance{}, MAD{}, LPM{}, CVaR{}, Minimax{}}

// RiskUnder implements Weighted.
func (Variance) RiskUnder(gradient, returns, probabilities []float64) float64 {
	m := kernel.Dot(returns, probabilities)
	variance := 0.0
	for t, r := range returns {
		gradient[t] = 2 * probabilities[t] * (r - m)
		variance += probabilities[t] * (r - m) * (r - m)
	}
	return variance
}

// RiskUnder implements Weighted.
func (MAD) RiskUnder(gradient, returns, probabilities []float64) float64 {
	half := LPM{Order: 1}.RiskUnder(gradient, returns, probabilities)
	floats.Scale(2, gradient[:len(returns)])
	return 2 * half
}

// RiskUnder implements Weighted.
func (l LPM) RiskUnder(gradient, returns, probabilities []float64) float64 {
	threshold := l.Threshold
	if !l.Fixed {
		threshold = kernel.Dot(returns, probabilities)
	}
	largestLoss := Minimax{}.RiskUnder(gradient, returns, probabilities)
	worst := max(0, threshold+largestLoss)
	gradient = gradient[:len(returns)]
	clear(gradient)
	if !(worst > 0) {
		return worst
	}
	moment := 0.0 // in units of the worst shortfall, no power overflows
	for t, r := range returns {
		shortfall := (threshold - r) / worst
		if shortfall > 0 && probabilities[t] > 0 {
			gradient[t] = -probabilities[t] * math.Pow(shortfall, l.Order-1)
			moment -= gradient[t] * shortfall
		}
	}
	root := math.Pow(moment, 1/l.Order)
	floats.Scale(root/moment, gradient)
	if !l.Fixed {
		kernel.Axpy(-kernel.Sum(gradient), probabilities, gradient)
	}
	return worst * root
}

// RiskUnder implements Weighted.
func (c CVaR) RiskUnder(gradient, returns, probabilities []float64) float64 {
	clear(gradient[:len(returns)])
	left := c.Level
	for tied, mass := range ascendingTies(returns, probabilities) {
		if left > 0 && mass > 0 {
			for _, t := range tied {
				gradient[t] = -probabilities[t] / c.Level * min(1, left/mass)
			}
		}
		left -= mass
	}
	return kernel.Dot(returns, gradient)
}

// RiskUnder implements Weighted. It passes over scenarios of probability 0.
func (Minimax) RiskUnder(gradient, returns, probabilities []float64) float64 {
	worst := math.Inf(1)
	for t, r := range returns {
		if probabilities[t] > 0 {
			worst = min(worst, r)
		}
	}
	gradient = gradient[:len(returns)]
	clear(gradient)
	for t, r := range returns {
		if r == worst {
			gradient[t] = probabilities[t]
		}
	}
	floats.Scale(-1/kernel.Sum(gradient), gradient)
	return -worst
}

func equalProbabilities(returns []float64) []float64 {
	return slices.Repeat([]float64{1 / float64(len(returns))}, len(returns))
}

// ascendingTies yields, from the lowest return up, the scenarios that share a return and their probability.
func ascendingTies(returns, probabilities []float64) iter.Seq2[[]int, float64] {
	return func(yield func([]int, float64) bool) {
		order := make([]int, len(returns))
		floats.Argsort(slices.Clone(returns), order)
		for len(order) > 0 {
			count := 1
			mass := probabilities[order[0]]
			for count < len(order) && returns[order[count]] == returns[order[0]] {
				mass += probabilities[order[count]]
				count++
			}
			if !yield(order[:count], mass) {
				return
			}
			order = order[count:]
		}
	}
}
