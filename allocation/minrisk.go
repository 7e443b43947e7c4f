package allocation

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/risk"
)

// MinRisk minimises the risk of the portfolio's return, cash included. Result.Value is that risk.
// Trading costs are added to it; under Variance, to the standard deviation.
type MinRisk struct {
	// Measure is Variance if nil.
	Measure risk.Measure
	// TargetReturn, if not nil, is the least mean return over the period, before costs.
	TargetReturn *float64
}

var _ Objective = MinRisk{}

// NeedsScenarios implements Objective.
func (o MinRisk) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o MinRisk) Validate() error {
	if o.TargetReturn != nil && !finite.Is(*o.TargetReturn) {
		return fmt.Errorf("the target return is %v", *o.TargetReturn)
	}
	return risk.Validate(orVariance(o.Measure))
}

func (o MinRisk) solve(p *problem) (Result, error) {
	model, err := p.newRiskModel(o.Measure, p.ownReturns())
	if err != nil {
		return Result{}, err
	}
	x, err := p.enterFor(o.Measure, p.inverseVolatilities(2))
	if err == nil && o.TargetReturn != nil {
		err = p.demandMean(*o.TargetReturn, x)
	}
	if err != nil {
		return Result{}, err
	}
	if _, err := p.minimizeRisk(model, fraction{}, x); err != nil {
		return Result{}, err
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	value := p.riskOf(model, weights)
	// Where cash is as good, the search ends among portfolios too small to tell from it.
	cash := make([]float64, p.n)
	if p.limits.violation(cash) == 0 {
		total := func(weights []float64) float64 {
			return model.rooted(p.riskOf(model, weights)) + p.region.cost.At(p.region.split(weights))
		}
		if total(cash) <= total(weights)+1e-7*p.size(weights) {
			weights = cash
			value = p.riskOf(model, cash)
		}
	}
	return Result{Weights: weights, Value: value, Risk: value}, nil
}

// demandMean adds the target to the limits and to the region, and moves x to meet it.
func (p *problem) demandMean(target float64, x []float64) error {
	excess, err := p.excess()
	if err != nil {
		return err
	}
	reward := solve.Affine{Slopes: p.region.lift(excess, 1)}
	wanted := target - p.RiskFree
	if now := reward.At(x); now < wanted {
		best, err := p.highest(reward, x)
		if err != nil {
			return err
		}
		most := reward.At(best)
		if most < wanted-slack*floats.Norm(excess, math.Inf(1)) {
			return infeasible("the target return is %.6g, but the limits allow a mean of at most %.6g",
				target, most+p.RiskFree)
		}
		wanted = min(wanted, most)
		if most > now {
			blend(x, best, (wanted-now)/(most-now))
		}
	}
	row := limitRow{label: "the target return", coefficients: excess, Range: Range{wanted, math.Inf(1)}}
	p.limits.rows = append(p.limits.rows, row)
	p.region.addRow(reward, row.Range)
	return nil
}
