package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/allocation/internal/solve"
)

// goal is an objective as terms: minimise loss + smooth, or for a ratio loss/(−shortfall).
type goal struct {
	loss term
	// smooth, if not nil, is a function of the weights that cones cannot state.
	smooth solve.Function
	// shortfall is set for a ratio, and is minus its reward.
	shortfall *term
	// origin is the portfolio from which a ratio's size is measured. Nil means cash.
	origin []float64
	// describe gives the objective's figures at the solution.
	describe func(weights []float64) Result
}

// score is what the goal minimises.
func (g goal) score(weights []float64) float64 {
	score := g.loss.at(weights)
	if g.smooth != nil {
		value, _ := g.smooth.Value(weights)
		score += value
	}
	if g.shortfall == nil {
		return score
	}
	if reward := -g.shortfall.at(weights); reward > 0 {
		return score / reward
	}
	return math.Inf(1)
}

var errNoReward = errors.New("no portfolio has a positive reward")

// pursue solves a goal under all the limits.
func (p *problem) pursue(g goal) (Result, error) {
	var weights []float64
	err := p.underCeilings(func(start []float64, margin float64) (err error) {
		switch {
		case g.shortfall != nil:
			weights, err = p.highestRatio(g, margin)
		case g.smooth != nil:
			weights, err = p.descendInCones(g, start, margin)
		default:
			weights, err = p.lowest(g.loss, margin)
		}
		if err == nil {
			weights, err = p.polish(g, weights)
		}
		return err
	})
	if err != nil {
		return Result{}, err
	}
	return g.describe(weights), nil
}

// underCeilings runs a search, which is given a point of the polytope. If the search fails it says why. A
// ceiling may also be within reach only by more turnover, or without the margin.
func (p *problem) underCeilings(search func(start []float64, margin float64) error) error {
	attempt := func(margin float64) error {
		x, err := p.layOut(p.spend(p.inverseVolatilities(1)))
		if err != nil {
			return err
		}
		return search(p.region.weights(x), margin)
	}
	err := attempt(usualMargin)
	if failsCeilings(err) && len(p.ceilings()) > 0 {
		margin := 0.0
		stretched := p.stretchTurnover()
		if stretched {
			margin = usualMargin
		}
		err = attempt(margin)
	}
	switch {
	case errors.Is(err, cone.ErrUnbounded):
		return fmt.Errorf("%w: the objective improves without end; set bounds, a gross limit or a risk limit",
			ErrNoOptimum)
	case errors.Is(err, cone.ErrInfeasible):
		err = infeasible("no portfolio meets all of them together")
		if p.inSearch {
			return err
		}
		return cmp.Or(p.explainCeilings(), err)
	case errors.Is(err, ErrNotConverged):
		return cmp.Or(p.branch().explainCeilings(), err)
	}
	return err
}

// lowest returns the weights at which a term is least under all the limits.
func (p *problem) lowest(loss term, margin float64) ([]float64, error) {
	d := p.newDraft(false, margin)
	held := d.addPortfolio(p, nil, p.ceilings())
	cost := loss.above(held)
	solution, err := d.minimize(cost)
	if err != nil {
		return nil, err
	}
	return held.weightsIn(solution), nil
}

// highestRatio maximises the reward of y = κw at a given risk.
func (p *problem) highestRatio(g goal, margin float64) ([]float64, error) {
	d := p.newDraft(true, margin)
	held := d.addPortfolio(p, nil, p.ceilings())
	loss := g.loss.above(held)
	d.AtMost(loss, cone.Constant(p.unit()))
	shortfall := g.shortfall.above(held)
	d.enough = func(s cone.Solution) bool { return s.Value(shortfall) > -1e-8*p.unit() }
	solution, err := d.minimize(shortfall)
	switch {
	case errors.Is(err, cone.ErrUnbounded):
		return nil, errNegativeRisk
	case err != nil:
		return nil, err
	case d.enough(solution):
		// y = 0 is feasible even where no portfolio is.
		if _, err := p.lowest(sumOf(), margin); err != nil {
			return nil, err
		}
		return nil, errNoReward
	}
	return held.weightsIn(solution), nil
}

// polish makes an interior point a portfolio: what is all but at a bound, at 0 or at its holding goes there, and
// a ratio of open size is as large as the limits allow.
func (p *problem) polish(g goal, weights []float64) ([]float64, error) {
	raw := g.score(weights)
	harmless := func(other []float64) bool {
		feasible := p.violation(other) <= max(p.violation(weights), slack)
		tolerance := 1e-8 * max(math.Abs(raw), 1e-2*p.unit())
		return feasible && g.score(other) <= raw+tolerance
	}
	for _, near := range []float64{1e-6, 3e-8} {
		tidy, err := p.region.tidyWithin(weights, near)
		if err == nil && harmless(tidy) {
			weights = tidy
			break
		}
	}
	if g.shortfall != nil {
		larger := slices.Clone(weights)
		enlargeFrom(g.origin, larger, p.violation)
		if harmless(larger) {
			weights = larger
		}
	}
	weights, err := p.finish(weights)
	if err == nil && !p.meetsLimits(weights) {
		err = ErrNotConverged
	}
	return weights, err
}

// enlargeFrom scales the weights' difference from an origin up until a limit binds. Nil stands for cash.
func enlargeFrom(origin, weights []float64, violation func([]float64) float64) {
	if origin == nil {
		origin = make([]float64, len(weights))
	}
	moved := make([]float64, len(weights))
	floats.Sub(weights, origin)
	enlarge(weights, slack, func(difference []float64) float64 {
		return violation(floats.AddTo(moved, origin, difference))
	})
	floats.Add(weights, origin)
}
