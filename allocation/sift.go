package allocation

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/risk"
)

// siftedAssets is the number from which a long portfolio is sought among a growing few, on scenarios.
// Tests change it.
var siftedAssets = 256

// fewestSifted is the least number of assets that join a search at once.
const fewestSifted = 32

// sifts reports whether the search for the least risk on scenarios can leave assets out.
func (p *problem) sifts(m risk.Measure) bool {
	switch m.(type) {
	case risk.MAD, risk.LPM, risk.CVaR, risk.CDaR, risk.Minimax:
		return p.n >= siftedAssets && !slices.ContainsFunc(p.limits.bounds, func(r Range) bool { return r.Lower < 0 })
	}
	return false
}

// sift is column generation. It minimises among the assets that x holds, and takes in those of negative reduced
// cost, until there are none. The minimum is then that of all. It leaves x alone, and reports no solution,
// if half of the assets are needed or a search fails.
func (p *problem) sift(r *riskModel, cost solve.Affine, reward *solve.Affine, x []float64) (solved bool, err error) {
	var assets []int
	for i, weight := range p.region.weights(x) {
		if weight != 0 {
			assets = append(assets, i)
		}
	}
	for len(assets) > 0 && 2*len(assets) <= p.n {
		point := slices.Clone(x)
		variables, byLoss, err := p.minimizeAmong(assets, r, cost, reward, point)
		var entrants []int
		if err == nil {
			slopes := p.linearise(r, byLoss, cost, reward, point)
			entrants, err = p.entrants(assets, variables, slopes, point)
		}
		if errors.Is(err, ErrNotConverged) {
			break
		}
		if err != nil {
			return false, err
		}
		if len(entrants) == 0 {
			copy(x, point)
			return true, nil
		}
		room := max(fewestSifted, len(assets)/2)
		assets = append(assets, entrants[:min(len(entrants), room)]...)
		slices.Sort(assets)
	}
	return false, nil
}

// minimizeAmong moves the variables of some assets, in ascending order, to their minimum. It returns
// those variables and the risk's gradient by the scenarios' losses.
func (p *problem) minimizeAmong(
	assets []int, r *riskModel, cost solve.Affine, reward *solve.Affine, x []float64,
) (variables []int, byLoss []float64, err error) {
	region := &polytope{assets: len(assets)}
	for j, asset := range p.region.owner {
		if place, chosen := slices.BinarySearch(assets, asset); chosen {
			variables = append(variables, j)
			region.owner = append(region.owner, place)
		}
	}
	region.Region = p.region.Among(variables, x)
	part := &problem{ctx: p.ctx, region: region}
	part.market = &market{n: len(assets), volatility: lists.Pick(p.volatility, assets)}
	model := *r
	model.hinge.Losses = &solve.Losses{
		Count:   r.losses.Count,
		Returns: r.on.Select(assets).Returns,
		Shift:   lists.Pick(r.losses.Shift, assets),
		Offset:  r.losses.Offset,
	}
	var moment *partialMoment
	if whole, smooth := r.smooth.(*partialMoment); smooth {
		moment = newPartialMoment(part.market, model.hinge.Losses, whole.order)
		model.smooth = moment
	}
	var over fraction
	if reward != nil {
		over.reward = &solve.Affine{Slopes: lists.Pick(reward.Slopes, variables), Constant: reward.Constant}
	}
	cost.Slopes = lists.Pick(cost.Slopes, variables)
	point := lists.Pick(x, variables)
	_, err = part.minimizeOnAll(&model, cost, over, point)
	p.record(part.report)
	if err != nil {
		return nil, nil, err
	}
	for k, j := range variables {
		x[j] = point[k]
	}
	if moment != nil {
		return variables, moment.byLoss(region.weights(point)), nil
	}
	return variables, model.byLoss, nil
}

// linearise returns the slopes of risk + cost, or of risk − ratio·reward, whose minimum is the ratio's.
func (p *problem) linearise(
	r *riskModel, byLoss []float64, cost solve.Affine, reward *solve.Affine, x []float64,
) []float64 {
	gradient := make([]float64, p.n)
	r.losses.Adjoint(gradient, byLoss)
	slopes := p.region.lift(gradient, 1)
	kernel.Axpy(1, cost.Slopes, slopes)
	if reward != nil {
		ratio := p.riskOf(r, p.region.weights(x)) / reward.At(x)
		kernel.Axpy(-ratio, reward.Slopes, slopes)
	}
	return slopes
}

// entrants returns the other assets that would lower the objective, the steepest first.
func (p *problem) entrants(assets, variables []int, slopes, x []float64) ([]int, error) {
	const negligible = 1e-10 // beside an asset's volatility
	reduced, err := p.region.ReducedCosts(slopes, variables, x)
	if err != nil {
		return nil, err
	}
	if floats.HasNaN(reduced) {
		return nil, ErrNotConverged
	}
	steepness := make([]float64, p.n)
	for j, asset := range p.region.owner {
		if x[j] < p.region.Upper[j] {
			steepness[asset] = max(steepness[asset], -reduced[j]/p.volatility[asset])
		}
	}
	for _, asset := range assets {
		steepness[asset] = 0
	}
	entrants := slices.DeleteFunc(lists.Indices(p.n), func(i int) bool { return steepness[i] <= negligible })
	slices.SortStableFunc(entrants, func(a, b int) int { return cmp.Compare(steepness[b], steepness[a]) })
	return entrants, nil
}
