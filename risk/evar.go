package risk

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

var _ Weighted = EVaR{}

// EVaR is Ahmadi-Javid's entropic value at risk,
//
//	inf over z > 0 of z·ln(E exp(−r/z)/Level).
//
// That is the largest expected loss under any probabilities within a relative entropy of −ln Level. It lies between
// CVaR and the worst loss, and is that loss if its probability is Level or more.
type EVaR struct {
	// Level is the tail's probability, such as 0.05.
	Level float64
}

// Validate refuses a level outside (0, 1).
func (e EVaR) Validate() error { return validateLevel(e, e.Level) }

// Risk implements Measure.
func (e EVaR) Risk(returns []float64) float64 { return riskByGradient(e, returns) }

// Gradient implements Measure.
func (e EVaR) Gradient(dst, returns []float64) {
	e.RiskUnder(dst, returns, equalProbabilities(returns))
}

// RiskUnder implements Weighted. The worst probabilities are q ∝ p·exp(−θr), and the gradient is −q. Their
// relative entropy rises with θ, so Newton's method within a bracket finds the θ at which it is −ln Level.
func (e EVaR) RiskUnder(gradient, returns, probabilities []float64) float64 {
	gradient = gradient[:len(returns)]
	worst := -Minimax{}.RiskUnder(gradient, returns, probabilities)
	mass := 0.0
	above := make([]float64, len(returns))
	for t, r := range returns {
		above[t] = max(r-worst, 0)
		if r == worst {
			mass += probabilities[t]
		}
	}
	if mass >= e.Level*(1-1e-12) || !finite.Is(kernel.Sum(above)) {
		return kernel.Dot(gradient, returns)
	}
	low := 0.0
	high := math.Inf(1)
	// A normal law has the relative entropy (θσ)²/2.
	spread := Variance{}.RiskUnder(gradient, returns, probabilities)
	theta := math.Sqrt(-2 * math.Log(e.Level) / spread)
	if !finite.Is(theta) {
		theta = 1 / kernel.Dot(probabilities, above)
	}
	for range 200 {
		entropy, variance := tilt(gradient, above, probabilities, theta)
		excess := entropy + math.Log(e.Level)
		if math.Abs(excess) < 1e-13 || high-low < 1e-15*low {
			break
		}
		if excess > 0 {
			high = theta
		} else {
			low = theta
		}
		next := theta - excess/(theta*variance) // the entropy's slope in θ is θ times the variance
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		theta = min(next, 8*theta)
	}
	floats.Scale(-1, gradient)
	return kernel.Dot(gradient, returns)
}

// tilt sets q ∝ p·exp(−θx), and returns its entropy relative to p and the variance of x under it.
func tilt(q, x, p []float64, theta float64) (entropy, variance float64) {
	kernel.Affine(q, -theta, x, 0)
	kernel.Exp(q, q)
	kernel.Mul(q, q, p)
	total := kernel.Sum(q)
	floats.Scale(1/total, q)
	m := kernel.Dot(q, x)
	for t := range x {
		variance += q[t] * (x[t] - m) * (x[t] - m)
	}
	return -theta*m - math.Log(total), variance
}

func (e EVaR) String() string { return fmt.Sprintf("evar(%v)", e.Level) }
