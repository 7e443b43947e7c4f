package allocation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/risk"
)

// Frontier returns efficient portfolios at evenly spaced means, from the one of least risk to the
// one of highest mean. Each is the result of MinRisk under the measure, which is Variance if nil.
// If those two have the same mean, there is one result.
//
// Where the limits do not bound the mean, the frontier ends as far above its start as the assets'
// means are apart, or at the highest of them if that is higher.
func Frontier(ctx context.Context, in Inputs, m risk.Measure, c Constraints, points int) ([]Result, error) {
	if points < 2 {
		return nil, fmt.Errorf("a frontier needs at least 2 points, not %d", points)
	}
	// The target stands for those to come, which make the means matter.
	p, err := newProblem(ctx, in, MinRisk{Measure: m, TargetReturn: new(0.0)}, c)
	if err != nil {
		return nil, err
	}
	excess, err := p.excess()
	if err != nil {
		return nil, err
	}
	if !p.isPolyhedral(profile{}) || !p.hasSolverFor(m) || c.MaxAssets > 0 || c.MinPosition > 0 {
		return p.generalFrontier(m, points)
	}
	safest, err := p.solve(MinRisk{Measure: m})
	if err != nil {
		return nil, err
	}
	richest, err := p.highest(solve.Affine{Slopes: p.region.lift(excess, 1)}, p.region.split(safest.Weights))
	if err != nil {
		return nil, err
	}
	top := p.meanOf(p.region.weights(richest))
	if gross(richest) >= unlimited {
		top = p.openEnd(safest.Mean)
	}
	frontier := []Result{safest}
	rows := slices.Clip(p.limits.rows)
	if top-safest.Mean <= 1e-9*gross(excess) {
		return frontier, nil
	}
	for k := 1; k < points; k++ {
		p.limits.rows = rows
		p.neighbour = frontier[k-1].Weights
		target := safest.Mean + (top-safest.Mean)*float64(k)/float64(points-1)
		result, err := p.solve(MinRisk{Measure: m, TargetReturn: &target})
		if err != nil {
			return nil, fmt.Errorf("point %d of the frontier: %w", k+1, err)
		}
		frontier = append(frontier, result)
	}
	return frontier, nil
}

// openEnd is the last mean of a frontier whose limits do not bound it.
func (p *problem) openEnd(first float64) float64 {
	return max(slices.Max(p.Mean), first+slices.Max(p.Mean)-slices.Min(p.Mean))
}

// generalFrontier solves each point afresh. Under uncertainty it spaces the worst means.
func (p *problem) generalFrontier(m risk.Measure, points int) ([]Result, error) {
	safest, err := p.branch().solve(MinRisk{Measure: m})
	if err != nil {
		return nil, err
	}
	first := p.worstMean(safest.Weights)
	free := p.branch()
	free.limits.costs = make([]float64, p.n)
	free.given.Impact, free.given.AssetImpacts = 0, nil
	free.given.ShortCost, free.given.AssetShortCosts = 0, nil
	free.given.L2Penalty = 0
	top := p.openEnd(first)
	richest, err := free.solve(MaxReturn{})
	if err == nil {
		top = richest.Value - 1e-7*(richest.Value-first) // the highest mean leaves the solver no room
	} else if !errors.Is(err, ErrNoOptimum) {
		return nil, err
	}
	frontier := []Result{safest}
	for k := 1; k < points && top-first > 1e-7*p.unit(); k++ {
		target := first + (top-first)*float64(k)/float64(points-1)
		result, err := p.branch().solve(MinRisk{Measure: m, TargetReturn: &target})
		if err != nil {
			return nil, fmt.Errorf("point %d of the frontier: %w", k+1, err)
		}
		frontier = append(frontier, result)
	}
	return frontier, nil
}
