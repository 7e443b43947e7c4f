package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/risk"
)

// MaxReturn maximises the mean return, which is Result.Value. It is meant for Constraints.RiskLimits. Trading
// costs are taken from the mean.
type MaxReturn struct{}

var _ Objective = MaxReturn{}

// NeedsScenarios implements Objective.
func (MaxReturn) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (MaxReturn) Validate() error { return nil }

func (o MaxReturn) profile() profile {
	return profile{name: "max-return", family: meanUtility, rewarded: true, goal: o.goal, general: o.solveGeneral}
}

func (MaxReturn) goal(p *problem) (goal, error) { return p.utilityGoal(risk.Variance{}, 0), nil }

func (MaxReturn) solveGeneral(p *problem) (Result, error) {
	g := p.utilityGoal(risk.Variance{}, 0)
	if weights := p.richestWithinDeviation(); weights != nil {
		return g.describe(weights), nil
	}
	return p.pursue(g)
}

// richestWithinDeviation returns the weights of highest mean after costs, if all is linear but one limit on the
// variance, the volatility or the tracking error. It returns nil for any other problem, or if its search fails.
//
// Where the limit binds, the optimum also minimises (w − b)'Σ(w − b)/2 − t·reward for some t, with b the benchmark
// or 0. While the same linear limits bind, that variance is linear in t², so the secant method finds t exactly.
func (p *problem) richestWithinDeviation() []float64 {
	limits := p.given.RiskLimits
	if len(limits) != 1 || !onCovariance(limits[0].Measure) || !p.isPolyhedralButForRisks() ||
		slices.Contains(p.volatility, 0) {
		return nil
	}
	x, err := p.enterFor(risk.Variance{}, p.inverseVolatilities(1))
	if err != nil {
		return nil
	}
	limit := p.ceilings()[0]
	excess, _ := p.excess() // newProblem has checked that there are means
	reward := p.region.net(excess)
	richest, err := p.highest(reward, x)
	if err != nil {
		return nil
	}
	if limit.at(p.region.weights(richest)) <= limit.max {
		x = richest
	} else {
		reached := p.reachDeviation(limit, reward, x)
		if !reached {
			return nil
		}
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil || !p.meetsLimits(weights) {
		return nil
	}
	return weights
}

// reachDeviation moves x to the t at which the limit just binds, and reports whether it could.
func (p *problem) reachDeviation(limit ceiling, reward solve.Affine, x []float64) bool {
	towardsBenchmark := make([]float64, len(x))
	if is[risk.TrackingError](p.given.RiskLimits[0].Measure) {
		towardsBenchmark = p.region.lift(p.covariancesWith(p.benchmark), -1)
	}
	q := p.newQuadratic()
	linear := make([]float64, len(x))
	// The aim lies inside the limit by twice the tolerance.
	const tolerance, mostSteps = 1e-10, 30
	wanted := limit.max * limit.max * (1 - 2*tolerance)
	// An information ratio of I asks for t = limit/I.
	ratio := floats.Norm(reward.Slopes, math.Inf(1)) / p.unit()
	root := secant{high: math.Inf(1), at: wanted / (ratio * ratio)}
	for range mostSteps {
		floats.AddScaledTo(linear, towardsBenchmark, -math.Sqrt(root.at), reward.Slopes)
		if !(root.at > 0) || !finite.Is(root.at) {
			return false
		}
		if err := p.minimizeVariance(q, linear, x); err != nil {
			return false
		}
		weights := p.region.weights(x)
		deviation := limit.at(weights)
		room := wanted - deviation*deviation
		if math.Abs(room) <= tolerance*wanted {
			return deviation > 1e-4*p.size(weights)
		}
		root.move(room, root.at*wanted/(deviation*deviation))
	}
	return false
}

// solve is a linear programme.
func (MaxReturn) solve(p *problem) (Result, error) {
	excess, err := p.excess()
	if err != nil {
		return Result{}, err
	}
	x, err := p.layOut(p.spend(p.inverseVolatilities(1)))
	if err != nil {
		return Result{}, err
	}
	x, err = p.highest(p.region.net(excess), x)
	if err != nil {
		return Result{}, err
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	return p.utilityGoal(risk.Variance{}, 0).describe(weights), nil
}
