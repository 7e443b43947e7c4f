package allocation

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
)

// Kelly maximises Kelly's criterion, the mean of ln(1 + r) over the scenarios, which is Result.Value. It is CRRA
// with an aversion of 1.
type Kelly struct{}

// CRRA maximises the mean over the scenarios of ((1 + r)^(1−γ) − 1)/(1 − γ), the utility of constant relative
// risk aversion γ, which is Result.Value. Trading costs are taken from it. The portfolio loses less than
// everything in every scenario.
type CRRA struct {
	// Aversion is γ. It is positive.
	Aversion float64
}

var _, _ Objective = Kelly{}, CRRA{}

// NeedsScenarios implements Objective.
func (Kelly) NeedsScenarios(bool) bool { return true }

// Validate implements Objective.
func (Kelly) Validate() error { return nil }

func (Kelly) profile() profile {
	own := CRRA{1}.profile()
	own.name = "kelly"
	return own
}

func (Kelly) solve(p *problem) (Result, error) { return CRRA{1}.solve(p) }

// NeedsScenarios implements Objective.
func (CRRA) NeedsScenarios(bool) bool { return true }

// Validate implements Objective.
func (o CRRA) Validate() error { return validateAversion(o.Aversion) }

func (o CRRA) profile() profile {
	return profile{
		name:     "crra",
		family:   lawUtility,
		rewarded: true,
		general:  o.solve,
		goal:     func(p *problem) (goal, error) { return o.goal(p, leastWealth), nil },
	}
}

// leastWealth is the share of the capital that counts as nothing left.
const leastWealth = 1e-8

func (o CRRA) goal(p *problem, floor float64) goal {
	p.warnOfRiskless()
	f := &disutility{
		market:        p.market,
		aversion:      o.Aversion,
		floor:         floor,
		probabilities: p.ownOutcomes().rowProbabilities(),
	}
	describe := func(weights []float64) Result {
		// The certainty equivalent is the sure return whose utility is −value.
		value, _ := f.Value(weights)
		equivalent := math.Expm1(-value)
		if power := 1 - o.Aversion; power != 0 {
			equivalent = math.Expm1(math.Log1p(-power*value) / power)
		}
		return Result{Weights: weights, Value: -value, Risk: p.variance(weights), CertaintyEquivalent: equivalent}
	}
	return goal{loss: sumOf(p.costTerm(), p.l2Term()), smooth: f, describe: describe}
}

// solve lowers the floor of the utility until the optimum stays above it, where the utility is the true one.
func (o CRRA) solve(p *problem) (Result, error) {
	// At the first floor the marginal utility is 100.
	for floor := math.Pow(100, -1/o.Aversion); ; floor *= floor {
		floor = max(floor, leastWealth)
		result, err := o.solveAbove(p, o.goal(p, floor))
		if err != nil {
			return Result{}, err
		}
		worst := 1 + slices.Min(p.ownOutcomes().returns(result.Weights))
		if worst >= floor {
			return result, nil
		}
		if floor == leastWealth || math.Pow(floor, -o.Aversion) > 1e30 {
			return Result{}, fmt.Errorf("%w: the best portfolio within the limits loses %s in some scenario; "+
				"allow cash or less leverage", ErrNoOptimum, percent(math.Round(1e4*(1-worst))/1e4))
		}
	}
}

func (o CRRA) solveAbove(p *problem, g goal) (Result, error) {
	if !p.isPolyhedral(profile{}) {
		return p.pursue(g)
	}
	x, err := p.enter(p.inverseVolatilities(1))
	if err != nil {
		return Result{}, err
	}
	if err := p.minimize(p.region.compose(g.smooth, p.region.cost), x); err != nil {
		return Result{}, err
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	return g.describe(weights), nil
}

// disutility is minus the mean CRRA utility. Below a floor of wealth the utility goes on as its own quadratic
// expansion, which lies above it. So it is finite wherever a search may step, and an optimum that keeps above
// the floor is the true one.
type disutility struct {
	*market
	aversion, floor        float64
	probabilities, returns []float64
}

var _ solve.Function = (*disutility)(nil)

// at returns the utility of a return, its slope and minus its curvature.
func (d *disutility) at(r float64) (utility, slope, bend float64) {
	safe := max(r, d.floor-1)
	growth := math.Log1p(safe)
	utility = growth
	if power := 1 - d.aversion; power != 0 {
		utility = math.Expm1(power*growth) / power
	}
	slope = math.Exp(-d.aversion * growth)
	bend = d.aversion * slope / (1 + safe)
	below := safe - r
	return utility - below*(slope+bend*below/2), slope + bend*below, bend
}

func (d *disutility) Value(weights []float64) (value, size float64) {
	d.returns = d.ownOutcomes().returns(weights)
	for t, r := range d.returns {
		utility, _, _ := d.at(r)
		value -= d.probabilities[t] * utility
		size += d.probabilities[t] * math.Abs(utility)
	}
	return value, size + 1e-3*d.size(weights)
}

func (d *disutility) Derivatives(_, gradient, hessian []float64) {
	slopes := make([]float64, len(d.returns))
	roots := make([]float64, len(d.returns))
	for t, r := range d.returns {
		_, slope, bend := d.at(r)
		slopes[t] = d.probabilities[t] * slope
		roots[t] = math.Sqrt(d.probabilities[t] * bend)
	}
	onCash := d.RiskFree * kernel.Sum(slopes)
	for i := range gradient {
		gradient[i] = onCash - kernel.Dot(d.Scenarios.Asset(i), slopes)
	}
	clear(hessian)
	new(kernel.Gram).Add(hessian, d.n, d.Scenarios.Returns, slices.Repeat([]float64{d.RiskFree}, d.n), roots)
}
