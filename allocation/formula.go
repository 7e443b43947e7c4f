package allocation

import (
	"cmp"
	"math"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/risk"
)

// InverseVolatility weighs each asset by one over its standard deviation. Result.Value is the
// portfolio's variance.
//
// If those weights w⁰ break a limit, or trading costs something, the result minimises
// σ(w⁰)·Σ(w − w⁰)²/(2w⁰) + cost, which shares what a cap cuts off in proportion to the weights.
type InverseVolatility struct{}

// HierarchicalRiskParity is López de Prado's method. It orders the assets by
// clustering of their correlations, halves the list again and again, and splits each part's weight
// between its halves in inverse proportion to their variances. Result.Value is the portfolio's
// variance. Limits and costs act as in InverseVolatility.
type HierarchicalRiskParity struct {
	// Linkage is SingleLinkage if empty.
	Linkage Linkage
}

var _, _ Objective = InverseVolatility{}, HierarchicalRiskParity{}

// NeedsScenarios implements Objective.
func (InverseVolatility) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (InverseVolatility) Validate() error { return nil }

func (InverseVolatility) solve(p *problem) (Result, error) {
	if err := p.refuseConstant(); err != nil {
		return Result{}, err
	}
	return p.adjust(p.inverseVolatilities(1))
}

// NeedsScenarios implements Objective.
func (HierarchicalRiskParity) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (o HierarchicalRiskParity) Validate() error { return o.Linkage.validate() }

func (o HierarchicalRiskParity) solve(p *problem) (Result, error) {
	if err := p.refuseConstant(); err != nil {
		return Result{}, err
	}
	covariance, err := p.checkedCovariance()
	if err != nil {
		return Result{}, err
	}
	weights := make([]float64, p.n)
	links := cmp.Or(o.Linkage, SingleLinkage).links(covariance, p.volatility)
	order := clusterOrder(links, p.volatility)
	bisect(weights, covariance, order, 1)
	return p.adjust(weights)
}

// adjust scales a formula's weights to the budget and brings them within the limits.
func (p *problem) adjust(formula []float64) (Result, error) {
	if !p.isPolyhedral(profile{}) {
		return p.adjustGeneral(formula)
	}
	weights := p.spend(formula)
	result := Result{Weights: weights, Status: Exact}
	if p.limits.violation(weights) > 1e-13 || p.limits.costly() {
		x, err := p.enter(formula)
		if err != nil {
			return Result{}, err
		}
		nearest := distance{centre: weights, curvature: make([]float64, p.n)}
		scale := max(math.Sqrt(p.variance(formula)), 1e-6*p.size(formula))
		for i, w := range weights {
			nearest.curvature[i] = scale / max(w, 1e-9)
		}
		if err := p.minimizeDistance(nearest, p.region.cost, x); err != nil {
			return Result{}, err
		}
		result.Weights, err = p.finish(p.region.weights(x))
		if err != nil {
			return Result{}, err
		}
		result.Status = Adjusted
	}
	result.Risk = p.variance(result.Weights)
	result.Value = result.Risk
	if !finite.Is(result.Value) {
		_, err := p.checkedCovariance()
		return Result{}, err
	}
	return result, nil
}

// settle adjusts a formula's weights, and gives them the measure's value and the found result's notes.
func (p *problem) settle(formula []float64, m risk.Measure, found Result) (Result, error) {
	result, err := p.adjust(formula)
	if err != nil {
		return Result{}, err
	}
	result.Risk = p.riskTerm(m, p.ownReturns(), false).at(result.Weights)
	result.Value = result.Risk
	result.Clusters = found.Clusters
	result.Fallback = found.Fallback
	return result, nil
}
