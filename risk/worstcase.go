package risk

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// Both measures here are the worst of something over the laws near the scenarios'.
var _ = []Weighted{EVaR{}, RobustCVaR{}}

// EVaR is the entropic value at risk: the infimum over z > 0 of z·ln(E exp(−r/z)/Level). That is the largest
// expected loss under any probabilities within a relative entropy of −ln Level. It lies between CVaR and the
// worst loss, and is that loss if its probability is Level or more.
type EVaR struct {
	// Level is the tail's probability, such as 0.05.
	Level float64
}

// Validate refuses a level outside (0, 1).
func (e EVaR) Validate() error { return validateLevel(e, e.Level) }

// Risk implements Measure.
func (e EVaR) Risk(returns []float64) float64 { return riskByGradient(e, returns) }

// Gradient implements Measure.
func (e EVaR) Gradient(dst, returns []float64) { e.RiskUnder(dst, returns, equalOdds(returns)) }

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
	theta := math.Sqrt(-2 * math.Log(e.Level) / Variance{}.RiskUnder(gradient, returns, probabilities))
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
		next := theta - excess/(theta*variance)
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

// RobustCVaR is the worst CVaR over all laws of the assets' returns within a type-1 Wasserstein distance of the
// scenarios, with unbounded support. That is CVaR plus the Surcharge, which depends on the weights. The
// optimiser and Contribute know them; Risk and RiskUnder take the returns for those of one asset.
type RobustCVaR struct {
	// Level is the tail's probability, such as 0.05.
	Level float64
	// Radius is the distance, as a return.
	Radius float64
	// Euclidean measures the distance between two vectors of returns by the ℓ₂ norm, and not by the ℓ₁ norm.
	Euclidean bool
}

// Validate refuses a level outside (0, 1) and a negative radius.
func (c RobustCVaR) Validate() error {
	if !(c.Radius >= 0) || !finite.Is(c.Radius) {
		return fmt.Errorf("%v: the radius must be finite and not negative", c)
	}
	return validateLevel(c, c.Level)
}

// Surcharge is Radius/Level times the largest size of a weight, or their ℓ₂ norm if Euclidean.
func (c RobustCVaR) Surcharge(weights []float64) float64 {
	if c.Euclidean {
		return c.Radius / c.Level * floats.Norm(weights, 2)
	}
	return c.Radius / c.Level * floats.Norm(weights, math.Inf(1))
}

// addSurchargeSlopes adds a subgradient of the surcharge, which the largest weights share equally.
func (c RobustCVaR) addSurchargeSlopes(dst, weights []float64) {
	direction := make([]float64, len(weights))
	largest := floats.Norm(weights, math.Inf(1))
	for i, w := range weights {
		if c.Euclidean || math.Abs(w) == largest {
			direction[i] = w
		}
	}
	if largest > 0 {
		kernel.Axpy(c.Surcharge(weights)/kernel.Dot(direction, weights), direction, dst)
	}
}

// Risk implements Measure.
func (c RobustCVaR) Risk(returns []float64) float64 {
	return CVaR{c.Level}.Risk(returns) + c.Radius/c.Level
}

// Gradient implements Measure.
func (c RobustCVaR) Gradient(dst, returns []float64) { CVaR{c.Level}.Gradient(dst, returns) }

// RiskUnder implements Weighted.
func (c RobustCVaR) RiskUnder(gradient, returns, probabilities []float64) float64 {
	return CVaR{c.Level}.RiskUnder(gradient, returns, probabilities) + c.Radius/c.Level
}

func (c RobustCVaR) String() string {
	if c.Euclidean {
		return fmt.Sprintf("robust-cvar(%v,%v,2)", c.Level, c.Radius)
	}
	return fmt.Sprintf("robust-cvar(%v,%v)", c.Level, c.Radius)
}

func newRobustCVaR(arguments []float64) (Measure, error) {
	knownNorm := len(arguments) == 3 && (arguments[2] == 1 || arguments[2] == 2)
	if len(arguments) != 2 && !knownNorm {
		return nil, errors.New("write robust-cvar(LEVEL,RADIUS), or robust-cvar(LEVEL,RADIUS,2) for the Euclidean " +
			"distance")
	}
	return withLevel(func(level float64) Measure {
		return RobustCVaR{Level: level, Radius: arguments[1], Euclidean: knownNorm && arguments[2] == 2}
	})(arguments[:1])
}
