package allocation

import (
	"cmp"

	"github.com/ballast/ballast/risk"
)

// MeanRisk maximises mean − Aversion·risk, which is Result.Value. Trading costs are taken from the mean.
type MeanRisk struct {
	// Measure is Variance if nil.
	Measure risk.Measure
	// Aversion is positive. Its scale depends on the measure.
	Aversion float64
}

var _ Objective = MeanRisk{}

// NeedsScenarios implements Objective.
func (o MeanRisk) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o MeanRisk) Validate() error {
	return cmp.Or(validateAversion(o.Aversion), risk.Validate(orVariance(o.Measure)))
}

func (o MeanRisk) profile() profile {
	return profile{
		name:     "mean-risk",
		family:   meanUtility,
		measure:  orVariance(o.Measure),
		rewarded: true,
		goal:     func(p *problem) (goal, error) { return p.utilityGoal(o.Measure, o.Aversion), nil },
	}
}

func (o MeanRisk) solve(p *problem) (Result, error) {
	if !isSquared(o.Measure) {
		return p.solveGeneral(o.profile())
	}
	result, err := MeanVariance{Aversion: 2 * o.Aversion}.solve(p)
	result.CertaintyEquivalent = 0
	return result, err
}
