package risk

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// Contributions split a portfolio's risk ρ among its assets by Euler's theorem: Σ wᵢ·∂ρ/∂wᵢ = kρ for a measure that
// is homogeneous of degree k.
type Contributions struct {
	Risk float64
	// Marginal is the derivative of the risk by each weight; at a kink, a subgradient.
	Marginal []float64
	// Total is weight times marginal. It sums to the risk for measures of degree one, and to twice
	// the risk for Variance. The part of an LPM that is due to a fixed threshold is spread over
	// the assets in proportion to the sizes of their weights.
	Total []float64
	// Share is Total over its sum, or zero if the portfolio has no risk.
	Share []float64
}

// Contribute returns each asset's contribution to a portfolio's risk on the scenarios.
func Contribute(m Measure, s Scenarios, weights []float64) (Contributions, error) {
	if err := Validate(m); err != nil {
		return Contributions{}, err
	}
	if s.Count <= 0 || len(s.Returns) != s.Count*len(weights) {
		return Contributions{}, fmt.Errorf("%d weights do not match %d scenarios of %d assets",
			len(weights), s.Count, s.Assets())
	}
	returns := s.Portfolio(weights)
	gradient := make([]float64, s.Count)
	m.Gradient(gradient, returns)
	marginal := make([]float64, len(weights))
	for i := range marginal {
		marginal[i] = kernel.Dot(s.Asset(i), gradient)
	}
	if robust, ok := pointers.Value(m).(RobustCVaR); ok {
		robust.addSurchargeSlopes(marginal, weights)
		return split(kernel.Dot(marginal, weights), weights, marginal, 0)
	}
	fromThreshold := 0.0
	if lpm, ok := pointers.Value(m).(LPM); ok {
		fromThreshold = -lpm.Threshold * kernel.Sum(gradient)
	}
	return split(m.Risk(returns), weights, marginal, fromThreshold)
}

// ContributeVolatility returns each asset's contribution wᵢ(Σw)ᵢ/σ to a portfolio's standard deviation σ = √(w'Σw).
func ContributeVolatility(covariance mat.Symmetric, weights []float64) (Contributions, error) {
	n := len(weights)
	if n == 0 || covariance.SymmetricDim() != n {
		return Contributions{}, fmt.Errorf("%d weights do not match a covariance of %d assets",
			n, covariance.SymmetricDim())
	}
	marginal := mat.NewVecDense(n, nil)
	if factors, ok := covariance.(*FactorCovariance); ok {
		factors.Multiply(marginal.RawVector().Data, weights)
	} else {
		marginal.MulVec(covariance, mat.NewVecDense(n, weights))
	}
	volatility := math.Sqrt(max(0, kernel.Dot(weights, marginal.RawVector().Data)))
	if volatility > 0 {
		marginal.ScaleVec(1/volatility, marginal)
	}
	return split(volatility, weights, marginal.RawVector().Data, 0)
}

// split builds the contributions. FromThreshold is the part of the risk that the marginal risks do not account for.
func split(value float64, weights, marginal []float64, fromThreshold float64) (Contributions, error) {
	c := Contributions{
		Risk:     value,
		Marginal: marginal,
		Total:    make([]float64, len(weights)),
		Share:    make([]float64, len(weights)),
	}
	gross := 0.0
	for _, w := range weights {
		gross += math.Abs(w)
	}
	for i, w := range weights {
		if w != 0 {
			c.Total[i] = w*marginal[i] + fromThreshold*math.Abs(w)/gross
		}
	}
	sum := kernel.Sum(c.Total)
	if !finite.Is(sum + value) {
		return Contributions{}, errors.New("the risk is not finite: a weight or a return is missing or overflows")
	}
	if sum != 0 {
		for i, total := range c.Total {
			c.Share[i] = total / sum
		}
	}
	return c, nil
}
