package risk

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

var _ Weighted = RobustCVaR{}

// RobustCVaR is the worst CVaR over all laws of the assets' returns within a type-1 Wasserstein distance of the
// scenarios, with unbounded support, after Mohajerin Esfahani and Kuhn. For weights w that is
//
//	CVaR + (Radius/Level)·‖w‖,
//
// in the norm that is dual to the distance's. The optimiser and Contribute know the weights; Risk and RiskUnder take
// the returns for those of one asset.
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
	euclidean := knownNorm && arguments[2] == 2
	build := withLevel(func(level float64) Measure {
		return RobustCVaR{Level: level, Radius: arguments[1], Euclidean: euclidean}
	})
	return build(arguments[:1])
}
