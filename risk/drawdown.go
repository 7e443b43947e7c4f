package risk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var _ = []Measure{MaxDrawdown{}, AverageDrawdown{}, Ulcer{}}

// MaxDrawdown is max Dₜ, for the drawdowns Dₜ that CDaR defines.
type MaxDrawdown struct{}

// Risk implements Measure.
func (MaxDrawdown) Risk(returns []float64) float64 { return math.Abs(slices.Min(belowPeak(returns))) }

// Gradient implements Measure.
func (MaxDrawdown) Gradient(dst, returns []float64) { throughDrawdowns(dst, returns, Minimax{}) }

func (MaxDrawdown) String() string { return "max-drawdown" }

// AverageDrawdown is mean(Dₜ), for the drawdowns Dₜ that CDaR defines.
type AverageDrawdown struct{}

// Risk implements Measure.
func (AverageDrawdown) Risk(returns []float64) float64 { return math.Abs(mean(belowPeak(returns))) }

// Gradient implements Measure.
func (AverageDrawdown) Gradient(dst, returns []float64) {
	throughDrawdowns(dst, returns, LPM{Order: 1, Fixed: true})
}

func (AverageDrawdown) String() string { return "average-drawdown" }

// Ulcer is Martin's ulcer index √mean(Dₜ²), for the drawdowns Dₜ that CDaR defines.
type Ulcer struct{}

// Risk implements Measure.
func (Ulcer) Risk(returns []float64) float64 {
	return floats.Norm(belowPeak(returns), 2) / math.Sqrt(float64(len(returns)))
}

// Gradient implements Measure.
func (Ulcer) Gradient(dst, returns []float64) {
	throughDrawdowns(dst, returns, LPM{Order: 2, Fixed: true})
}

func (Ulcer) String() string { return "ulcer" }

// belowPeak returns minus the drawdowns.
func belowPeak(returns []float64) []float64 {
	path := make([]float64, len(returns))
	depth := 0.0
	for t, r := range returns {
		depth = min(depth+r, 0)
		path[t] = depth
	}
	return path
}

// throughDrawdowns sets dst to the gradient by the returns of a measure of their path below its peak.
func throughDrawdowns(dst, returns []float64, m Measure) {
	path := belowPeak(returns)
	m.Gradient(dst, path)
	// A return is part of every later drawdown up to the next peak.
	later := 0.0
	for t := len(returns) - 1; t >= 0; t-- {
		later += dst[t]
		if path[t] == 0 {
			later = 0
		}
		dst[t] = later
	}
}
