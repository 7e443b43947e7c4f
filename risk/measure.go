// Package risk defines each risk measure once, for the optimiser and the report alike, and the
// scenarios on which they are taken. Scenarios are equally likely, so every mean divides by their
// number, the variance too; a Weighted measure also takes probabilities. A positive risk is a loss.
//
// The subpackages judge a finished backtest: performance, coverage and compare.
package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Measure turns a portfolio's returns, one for each of at least one scenario, into its risk.
//
// The optimiser takes any implementation from outside this package to be convex, and smooth unless it
// is Kinked. It must be safe for concurrent use. It may have a method Validate() error, which is called
// before any work.
type Measure interface {
	Risk(returns []float64) float64
	// Gradient sets dst[t] to the derivative of Risk by returns[t]; at a kink, to a subgradient.
	Gradient(dst, returns []float64)
	// String is the name that ParseMeasure reads.
	String() string
}

var _ = []Measure{Variance{}, MAD{}, LPM{}, CVaR{}, CDaR{}, Minimax{}}

// Variance is mean((r − m)²), where m is the mean return.
type Variance struct{}

// Risk implements Measure.
func (Variance) Risk(returns []float64) float64 {
	m := mean(returns)
	sum := 0.0
	for _, r := range returns {
		sum += (r - m) * (r - m)
	}
	return sum / float64(len(returns))
}

// Gradient implements Measure.
func (Variance) Gradient(dst, returns []float64) {
	m := mean(returns)
	for t, r := range returns {
		dst[t] = 2 * (r - m) / float64(len(returns))
	}
}

func (Variance) String() string { return "variance" }

// MAD is the mean absolute deviation, mean(|r − m|). It is twice LPM{Order: 1}.
type MAD struct{}

// Risk implements Measure.
func (MAD) Risk(returns []float64) float64 { return 2 * LPM{Order: 1}.Risk(returns) }

// Gradient implements Measure.
func (MAD) Gradient(dst, returns []float64) {
	LPM{Order: 1}.Gradient(dst, returns)
	for t := range returns {
		dst[t] *= 2
	}
}

func (MAD) String() string { return "mad" }

// LPM is Fishburn's lower partial moment with its root, mean(max(τ − r, 0)^Order)^(1/Order).
type LPM struct {
	// Order is at least 1.
	Order float64
	// Fixed makes τ the Threshold. Otherwise τ is the portfolio's mean return.
	Fixed     bool
	Threshold float64
}

// Validate refuses an order below 1, where the measure is not convex.
func (l LPM) Validate() error {
	switch {
	case !(l.Order >= 1) || math.IsInf(l.Order, 0):
		return fmt.Errorf("%v: the order must be a number from 1 up", l)
	case math.IsNaN(l.Threshold) || math.IsInf(l.Threshold, 0):
		return fmt.Errorf("%v: the threshold must be a finite return", l)
	case l.Threshold != 0 && !l.Fixed:
		return fmt.Errorf("%v: set Fixed to use the threshold %v", l, l.Threshold)
	}
	return nil
}

func (l LPM) threshold(returns []float64) float64 {
	if l.Fixed {
		return l.Threshold
	}
	return mean(returns)
}

// Risk implements Measure.
func (l LPM) Risk(returns []float64) float64 {
	threshold := l.threshold(returns)
	worst := 0.0
	for _, r := range returns {
		if threshold-r > worst {
			worst = threshold - r
		}
	}
	total := kernel.Sum(returns)
	if math.IsNaN(total) || worst == 0 && math.IsInf(total, 0) {
		return math.NaN()
	}
	if worst == 0 {
		return 0
	}
	shortfalls := make([]float64, len(returns))
	for t, r := range returns {
		x := (threshold - r) / worst          // in units of the worst, no power overflows
		shortfalls[t] = (x + math.Abs(x)) / 2 // max(x, 0) without a branch
	}
	kernel.Power(shortfalls, shortfalls, l.Order)
	return worst * math.Pow(mean(shortfalls), 1/l.Order)
}

// Gradient implements Measure.
func (l LPM) Gradient(dst, returns []float64) {
	threshold := l.threshold(returns)
	value := l.Risk(returns)
	for t, r := range returns {
		dst[t] = 0
		if r < threshold {
			dst[t] = -math.Pow((threshold-r)/value, l.Order-1) / float64(len(returns))
		}
	}
	if !l.Fixed {
		throughMean := mean(dst[:len(returns)])
		for t := range returns {
			dst[t] -= throughMean
		}
	}
}

func (l LPM) String() string {
	if l.Fixed {
		return fmt.Sprintf("lpm(%v,%v)", l.Order, l.Threshold)
	}
	return fmt.Sprintf("lpm(%v)", l.Order)
}

// CVaR is the conditional value at risk, or expected shortfall, of Rockafellar and Uryasev:
//
//	min over z of z + mean(max(−r − z, 0))/Level.
//
// That is the mean of the Level·T largest of T losses, the last one counted fractionally.
type CVaR struct {
	// Level is the tail's probability, such as 0.05.
	Level float64
}

// Validate refuses a level outside (0, 1).
func (c CVaR) Validate() error { return validateLevel(c, c.Level) }

// Risk implements Measure.
func (c CVaR) Risk(returns []float64) float64 { return riskByGradient(c, returns) }

// Gradient implements Measure.
func (c CVaR) Gradient(dst, returns []float64) { weighLowest(dst, returns, c.Level) }

func (c CVaR) String() string { return fmt.Sprintf("cvar(%v)", c.Level) }

// CDaR is the conditional drawdown at risk of Chekhlov, Uryasev and Zabarankin: the tail mean, as in CVaR, of the
// drawdowns
//
//	Dₜ = max(0, Dₜ₋₁ − rₜ),  D₀ = 0.
//
// The returns are read as one path, without compounding, so they must follow each other in time and not overlap.
type CDaR struct {
	// Level is the tail's probability, such as 0.05.
	Level float64
}

// Validate refuses a level outside (0, 1).
func (c CDaR) Validate() error { return validateLevel(c, c.Level) }

// Risk implements Measure.
func (c CDaR) Risk(returns []float64) float64 { return riskByGradient(c, returns) }

// Gradient implements Measure.
func (c CDaR) Gradient(dst, returns []float64) { throughDrawdowns(dst, returns, CVaR(c)) }

func (c CDaR) String() string { return fmt.Sprintf("cdar(%v)", c.Level) }

// Minimax is the largest loss.
type Minimax struct{}

// Risk implements Measure.
func (Minimax) Risk(returns []float64) float64 { return -slices.Min(returns) }

// Gradient implements Measure.
func (Minimax) Gradient(dst, returns []float64) {
	weighLowest(dst, returns, 1/float64(len(returns)))
}

func (Minimax) String() string { return "minimax" }

func mean(x []float64) float64 { return kernel.Sum(x) / float64(len(x)) }

func validateLevel(m Measure, level float64) error {
	if !(level > 0 && level < 1) {
		return fmt.Errorf("%v: the level is the tail's probability, between 0 and 1, such as 0.05", m)
	}
	return nil
}

// riskByGradient uses Euler's theorem for a measure of degree one.
func riskByGradient(m Measure, returns []float64) float64 {
	gradient := make([]float64, len(returns))
	m.Gradient(gradient, returns)
	return kernel.Dot(gradient, returns)
}

// weighLowest sets dst to minus each value's weight in the mean of the lowest share of the values.
// Those tied at the edge of the tail share what is left of it.
func weighLowest(dst, values []float64, share float64) {
	size := share * float64(len(values))
	dst = dst[:len(values)]
	copy(dst, values)
	slices.Sort(dst)
	inTail := min(int(math.Ceil(size)), len(dst))
	edge := dst[max(0, inTail-1)]
	below, _ := slices.BinarySearch(dst, edge)
	tied := 1
	for below+tied < len(dst) && dst[below+tied] == edge {
		tied++
	}
	// The weights of a value below the edge, at it and above it, which are looked up without a branch.
	belowAtAbove := [3]float64{-1 / size, (float64(below)/size - 1) / float64(tied), 0}
	for t, value := range values {
		dst[t] = belowAtAbove[1+cmp.Compare(value, edge)]
	}
}
