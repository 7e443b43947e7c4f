package allocation

import (
	"errors"
	"slices"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/risk"
)

// family groups the objectives by what they can be combined with.
type family int

const (
	leastRisk family = iota
	ratio
	parity
	// meanUtility is the mean less something, and lawUtility depends on the whole law of the return.
	meanUtility
	lawUtility
	byFormula
)

// profile is what an objective says of itself.
type profile struct {
	// name is its word in a study.
	name   string
	family family
	// measure is the risk that it weighs, or nil.
	measure risk.Measure
	// rewarded is whether the objective itself depends on the means.
	rewarded bool
	target   *float64
	periods  int
	// goal states it as terms. It is nil only for parity and the formulas, which take no limit on the positions.
	goal func(p *problem) (goal, error)
	// general solves it under any limits. Nil means by its goal.
	general func(p *problem) (Result, error)
}

// optimize chooses the method. A limit on the positions makes it a search over relaxed problems.
func (p *problem) optimize(o Objective) (Result, error) {
	if p.given.MaxAssets > 0 || p.given.MinPosition > 0 {
		return p.searchPositions(o)
	}
	return p.relax(o)
}

// relax solves a problem without its limits on the positions: by the objective's own method if all is linear
// but the objective, and otherwise as a cone programme.
func (p *problem) relax(o Objective) (Result, error) {
	own := o.profile()
	special := p.isPolyhedral(own) && p.hasSolverFor(own.measure)
	if !special && own.target != nil && (p.target == nil || *own.target > *p.target) {
		p.target = own.target
	}
	if err := p.makeTargetARow(own); err != nil {
		return Result{}, err
	}
	switch {
	case own.family == byFormula && p.given.Track.Index != "":
		return p.formulaWithoutIndex(o)
	case special || own.family == byFormula:
		return o.solve(p)
	}
	return p.solveGeneral(own)
}

func (p *problem) solveGeneral(own profile) (Result, error) {
	if own.general != nil {
		return own.general(p)
	}
	g, err := own.goal(p)
	if err != nil {
		return Result{}, err
	}
	result, err := p.pursue(g)
	switch {
	case errors.Is(err, errNoReward):
		result, err = p.fallBack(own.measure, "no portfolio within the limits has a positive reward after costs")
	case errors.Is(err, errNegativeRisk):
		result, err = p.fallBack(own.measure, "some portfolio has a reward and no positive "+own.measure.String()+
			", which leaves the ratio without a maximum")
	default:
		return result, err
	}
	if err != nil {
		return Result{}, err
	}
	described := g.describe(result.Weights)
	described.Fallback = result.Fallback
	return described, nil
}

// isPolyhedral reports whether the polytope can hold all the limits and charges.
func (p *problem) isPolyhedral(own profile) bool {
	pinnedParity := own.family == parity && p.given.Track.Index != ""
	return len(p.given.RiskLimits) == 0 && p.isPolyhedralButForRisks() && !pinnedParity
}

func (p *problem) isPolyhedralButForRisks() bool {
	return p.given.MaxNorm == 0 && p.given.L2Penalty == 0 && !p.curvedCosts() && p.Beliefs.Uncertainty.Set == ""
}

// hasSolverFor reports whether a measure has a method of its own.
func (p *problem) hasSolverFor(measure risk.Measure) bool {
	switch pointers.Value(measure).(type) {
	case nil, risk.Variance, risk.Volatility:
		return true
	case risk.TrackingError, risk.EVaR, risk.Gini, risk.RobustCVaR, risk.MaxDrawdown, risk.AverageDrawdown, risk.Ulcer:
		return false
	default:
		kinked, declared := measure.(risk.Kinked)
		return p.Probabilities == nil && (!declared || !kinked.HasKinks())
	}
}

// makeTargetARow moves a target return that is linear into the polytope.
func (p *problem) makeTargetARow(own profile) error {
	if p.target == nil || p.Beliefs.Uncertainty.Set != "" || own.periods > 1 {
		return nil
	}
	if own.family == parity {
		if err := p.forbidShorts(); err != nil {
			return err
		}
	}
	x, err := p.layOut(p.spend(p.inverseVolatilities(1)))
	if err != nil {
		return err
	}
	target := *p.target
	p.target = nil
	return p.demandMean(target, x)
}

// branch returns a copy whose limits can be changed.
func (p *problem) branch() *problem {
	other := *p
	limits := *p.limits
	limits.bounds = slices.Clone(limits.bounds)
	limits.rows = slices.Clip(limits.rows)
	limits.warnings = slices.Clip(limits.warnings)
	other.limits = &limits
	return &other
}
