package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// RiskParity gives each asset its budgeted share bᵢ of the risk ρ, with no short sales:
//
//	wᵢ·∂ρ/∂wᵢ = bᵢρ,
//
// as Maillard, Roncalli and Teïletche do for equal budgets. Under Variance, ρ is the standard deviation. Those are the
// first-order conditions of the least (ρ + trading cost)/∏ wᵢ^bᵢ, which is what it solves. So the budgets are met
// exactly unless limits or costs forbid it; Result.Gaps says by how much. Result.Value is the risk. Where the limits
// leave the portfolio's size open, it is as large as they allow.
type RiskParity struct {
	// Measure is Variance if nil.
	Measure risk.Measure
	// Budgets holds a positive number for every asset; those of the assets present are scaled to
	// sum to 1. Nil means equal budgets.
	Budgets map[string]float64
}

var _ Objective = RiskParity{}

// noticeableGap is the gap in a share of the risk that earns a warning.
const noticeableGap = 1e-4

// NeedsScenarios implements Objective.
func (o RiskParity) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o RiskParity) Validate() error {
	for _, asset := range slices.Sorted(maps.Keys(o.Budgets)) {
		if budget := o.Budgets[asset]; !(budget > 0) || !finite.Is(budget) {
			return fmt.Errorf("the risk budget of %s is %v; it must be positive", asset, budget)
		}
	}
	return risk.Validate(orVariance(o.Measure))
}

func (o RiskParity) budgets(assets []string) ([]float64, error) {
	budgets := slices.Repeat([]float64{1}, len(assets))
	if len(o.Budgets) > 0 {
		for i, asset := range assets {
			budgets[i] = o.Budgets[asset]
			if budgets[i] == 0 {
				return nil, fmt.Errorf("%s has no risk budget; give one to every asset", asset)
			}
		}
	}
	floats.Scale(1/kernel.Sum(budgets), budgets)
	return budgets, nil
}

func (o RiskParity) solve(p *problem) (Result, error) {
	budgets, err := o.budgets(p.Assets)
	if err != nil {
		return Result{}, err
	}
	if err := p.refuseConstant(); err != nil {
		return Result{}, err
	}
	if err := p.forbidShorts(); err != nil {
		return Result{}, err
	}
	guess := p.inverseVolatilities(1)
	for i, budget := range budgets {
		guess[i] *= math.Sqrt(budget)
	}
	floats.Scale(1/kernel.Sum(guess), guess)
	if isVariance(o.Measure) && !p.limits.costly() {
		result, ok := p.freeVolatilityParity(budgets, guess)
		if ok {
			if !isSquared(o.Measure) {
				result.Risk = math.Sqrt(result.Risk)
				result.Value = result.Risk
			}
			return result, nil
		}
	}
	model, err := p.newRiskModel(o.Measure, basis{})
	if err != nil {
		return Result{}, err
	}
	x, err := p.enter(guess)
	if err != nil {
		return Result{}, err
	}
	reachable, err := p.holdAll(x, budgets)
	if err != nil {
		return Result{}, err
	}
	start := slices.Clone(x)
	gradient, err := p.minimizeRisk(model, fraction{budgets: reachable}, x)
	if errors.Is(err, ErrNotConverged) {
		hedged := p.refuseHedged(model, start)
		return Result{}, cmp.Or(hedged, err)
	}
	if err != nil {
		return Result{}, err
	}
	weights, err := p.finishQuotient(model, x)
	if err != nil {
		return Result{}, err
	}
	value := p.riskOf(model, weights)
	rooted := model.rooted(value)
	if p.riskless(model, rooted, weights) {
		return Result{}, p.noRiskToShare(model)
	}
	result := Result{Weights: weights, Value: value, Risk: value, Gaps: gaps(weights, gradient, rooted, budgets)}
	p.warnOfGaps(result.Gaps)
	return result, nil
}

func (p *problem) warnOfGaps(gaps []float64) {
	if floats.Norm(gaps, math.Inf(1)) > noticeableGap {
		p.warn("the limits or the costs keep the risk contributions from meeting their budgets")
	}
}

func (p *problem) forbidShorts() error {
	if budget := p.limits.budget.Upper; budget <= 0 {
		return infeasible("risk parity holds only long positions, but the budget is %s", percent(budget))
	}
	for i, bounds := range p.limits.bounds {
		if bounds.Upper < 0 {
			return infeasible("risk parity holds only long positions, but %s is capped at %s",
				p.Assets[i], percent(bounds.Upper))
		}
		p.limits.bounds[i].Lower = max(bounds.Lower, 0)
	}
	return nil
}

// holdAll moves x to hold some of every asset that can be held, and returns their budgets.
func (p *problem) holdAll(x, budgets []float64) ([]float64, error) {
	const least = 1e-9
	missing := make([]float64, p.n)
	for i, w := range p.region.weights(x) {
		if w <= least {
			missing[i] = 1
		}
	}
	for round := 2.0; slices.Max(missing) > 0; round++ {
		other, err := p.highest(solve.Affine{Slopes: p.region.lift(missing, 1)}, x)
		if err != nil {
			return nil, err
		}
		before := kernel.Sum(missing)
		for i, w := range p.region.weights(other) {
			if w > least {
				missing[i] = 0
			}
		}
		if kernel.Sum(missing) == before {
			break
		}
		blend(x, other, 1/round)
	}
	reachable := slices.Clone(budgets)
	for i := range missing {
		if missing[i] > 0 && budgets[i] > 0 {
			reachable[i] = 0
			p.warn("the limits allow none of " + p.Assets[i] + ", so the other assets share its risk budget")
		}
	}
	if slices.Max(reachable) == 0 {
		return nil, infeasible("they allow no long position, so there is no risk to share")
	}
	floats.Scale(1/kernel.Sum(reachable), reachable)
	return reachable, nil
}

// refuseHedged explains a failed search if some portfolio has no risk.
func (p *problem) refuseHedged(model *riskModel, x []float64) error {
	if model.scaleFree {
		// Cash has no risk either, but proves nothing.
		invested := solve.Affine{Slopes: slices.Repeat([]float64{1}, len(x))}
		p.region.addRow(invested, Range{1e-2 * kernel.Sum(x), math.Inf(1)})
	}
	weights, err := p.leastRisk(model, x)
	if err == nil && p.riskless(model, model.rooted(p.riskOf(model, weights)), weights) {
		return p.noRiskToShare(model)
	}
	return nil
}

func (p *problem) noRiskToShare(model *riskModel) error {
	advice := "choose another measure, or leave out the assets that hedge each other or never lose"
	if p.fewScenarios() {
		advice = p.countsAdvice()
	}
	return fmt.Errorf("%w: some long portfolio has no risk by %v, so there is none to share; %s",
		ErrNoOptimum, model.measure, advice)
}

// gaps returns each share of the risk less its budget. Risk that the gradient does not account for,
// that of a fixed threshold, is spread in proportion to the weights, as in risk.Contribute.
func gaps(weights, gradient []float64, rooted float64, budgets []float64) []float64 {
	fromThreshold := (rooted - kernel.Dot(weights, gradient)) / kernel.Sum(weights)
	gaps := make([]float64, len(weights))
	for i, w := range weights {
		gaps[i] = w*(gradient[i]+fromThreshold)/rooted - budgets[i]
	}
	return gaps
}
