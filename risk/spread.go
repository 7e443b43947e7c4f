package risk

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

var _ = []Weighted{Volatility{}, TrackingError{}, Gini{}}

// Volatility is the root of Variance.
type Volatility struct{}

// Risk implements Measure.
func (Volatility) Risk(returns []float64) float64 { return math.Sqrt(Variance{}.Risk(returns)) }

// Gradient implements Measure.
func (v Volatility) Gradient(dst, returns []float64) {
	v.RiskUnder(dst, returns, equalProbabilities(returns))
}

// RiskUnder implements Weighted.
func (Volatility) RiskUnder(gradient, returns, probabilities []float64) float64 {
	volatility := math.Sqrt(Variance{}.RiskUnder(gradient, returns, probabilities))
	if volatility > 0 {
		floats.Scale(0.5/volatility, gradient[:len(returns)])
	}
	return volatility
}

func (Volatility) String() string { return "volatility" }

// TrackingError is the Volatility of the returns less a benchmark's. The optimiser subtracts the benchmark
// that it is given. Any other caller passes that difference, or to Contribute the weights less the benchmark's.
type TrackingError struct{}

// Risk implements Measure.
func (TrackingError) Risk(returns []float64) float64 { return Volatility{}.Risk(returns) }

// Gradient implements Measure.
func (TrackingError) Gradient(dst, returns []float64) { Volatility{}.Gradient(dst, returns) }

// RiskUnder implements Weighted.
func (TrackingError) RiskUnder(gradient, returns, probabilities []float64) float64 {
	return Volatility{}.RiskUnder(gradient, returns, probabilities)
}

func (TrackingError) String() string { return "tracking-error" }

// Gini is Gini's mean difference ΣₛΣₜ pₛpₜ|rₛ − rₜ|, where p are the scenarios' probabilities. For T equally likely
// ones it divides by T², not by T(T − 1).
type Gini struct{}

// Risk implements Measure.
func (g Gini) Risk(returns []float64) float64 { return riskByGradient(g, returns) }

// Gradient implements Measure.
func (g Gini) Gradient(dst, returns []float64) {
	g.RiskUnder(dst, returns, equalProbabilities(returns))
}

// RiskUnder implements Weighted. The derivative by rₜ is 2pₜ(P(r < rₜ) − P(r > rₜ)), so one sort replaces the pairs.
func (Gini) RiskUnder(gradient, returns, probabilities []float64) float64 {
	below := 0.0
	for tied, mass := range ascendingTies(returns, probabilities) {
		for _, t := range tied {
			gradient[t] = 2 * probabilities[t] * (2*below + mass - 1)
		}
		below += mass
	}
	return floats.Dot(gradient[:len(returns)], returns)
}

func (Gini) String() string { return "gini" }
