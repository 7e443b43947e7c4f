package allocation

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/risk"
)

// MeanVariance maximises mean − Aversion·variance/2, which is Result.Value. Trading costs are taken
// from the mean.
type MeanVariance struct {
	// Aversion is positive.
	Aversion float64
}

var _ Objective = MeanVariance{}

// NeedsScenarios implements Objective.
func (MeanVariance) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (o MeanVariance) Validate() error { return validateAversion(o.Aversion) }

func validateAversion(aversion float64) error {
	if !(aversion > 0) || !finite.Is(aversion) {
		return fmt.Errorf("the risk aversion is %v; it must be positive, such as 5", aversion)
	}
	return nil
}

func (o MeanVariance) solve(p *problem) (Result, error) {
	excess, err := p.excess()
	if err != nil {
		return Result{}, err
	}
	x, err := o.search(p, excess)
	if err != nil {
		return Result{}, err
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	variance := p.variance(weights)
	value := p.meanOf(weights) - o.Aversion*variance/2
	return Result{Weights: weights, Value: value, Risk: variance, CertaintyEquivalent: value}, nil
}

func (o MeanVariance) search(p *problem, excess []float64) ([]float64, error) {
	if !p.many() {
		form, err := newQuadraticForm(p.market)
		if err != nil {
			return nil, err
		}
		f, x, err := p.enterUtility(variancePremium{form, o.Aversion}, excess)
		if err != nil {
			return nil, err
		}
		err = p.minimize(f, x)
		return x, err
	}
	p.warnOfRiskless()
	x, err := p.enterFor(risk.Variance{}, p.inverseVolatilities(1))
	if err != nil {
		return nil, err
	}
	linear := p.region.net(excess).Slopes
	floats.Scale(-1/o.Aversion, linear)
	err = p.minimizeVariance(p.newQuadratic(), linear, x)
	return x, err
}

func (p *problem) warnOfRiskless() {
	if i := slices.Index(p.volatility, 0); i >= 0 {
		p.warn("the returns of " + p.Assets[i] + " are constant, so it is taken for a riskless asset")
	}
}

// enterUtility returns minus the certainty equivalent, premium − (excess mean − cost), and a start.
func (p *problem) enterUtility(premium solve.Function, excess []float64) (*onPieces, []float64, error) {
	p.warnOfRiskless()
	x, err := p.enter(p.inverseVolatilities(1))
	if err != nil {
		return nil, nil, err
	}
	loss := p.region.net(excess)
	floats.Scale(-1, loss.Slopes)
	loss.Constant = -loss.Constant
	return p.region.compose(premium, loss), x, nil
}

// variancePremium is aversion·w'Σw/2.
type variancePremium struct {
	quadraticForm
	aversion float64
}

func (v variancePremium) Value(weights []float64) (value, size float64) {
	size = v.size(weights)
	return v.aversion * v.at(weights) / 2, v.aversion * size * size
}

func (v variancePremium) Derivatives(_, gradient, hessian []float64) {
	floats.ScaleTo(gradient, v.aversion, v.product)
	if hessian == nil {
		return
	}
	floats.ScaleTo(hessian, v.aversion, v.matrix)
}
