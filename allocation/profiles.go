package allocation

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// This file states as terms the objectives that also have methods of their own.

func (o MinRisk) profile() profile {
	own := profile{
		name:    "min-risk",
		family:  leastRisk,
		measure: orVariance(o.Measure),
		target:  o.TargetReturn,
		goal:    o.goal,
	}
	switch m := pointers.Value(o.Measure).(type) {
	case risk.TrackingError:
		own.general = o.leastTrackingError
	case risk.EVaR:
		own.general = func(p *problem) (Result, error) { return o.leastEVaR(p, m) }
	}
	return own
}

func (o MinRisk) goal(p *problem) (goal, error) {
	cost := p.costTerm()
	// Without costs the root changes nothing but the balance with the L2 penalty, which goes with the measure itself.
	loss := sumOf(p.riskTerm(o.Measure, p.ownReturns(), p.given.L2Penalty == 0), p.l2Term())
	if isSquared(o.Measure) {
		loss = p.deviationTerm(nil, p.given.L2Penalty)
	}
	g := goal{loss: sumOf(loss, cost), describe: p.describeRisk(o.Measure, p.ownReturns())}
	return g, p.refuseUntrackedConstant(o.Measure)
}

// leastTrackingError is a quadratic programme where nothing else is curved or charged.
func (o MinRisk) leastTrackingError(p *problem) (Result, error) {
	g, err := o.goal(p)
	if err != nil {
		return Result{}, err
	}
	if !p.isPolyhedral(profile{}) || p.limits.costly() {
		return p.pursue(g)
	}
	// (w − b)'Σ(w − b)/2 is w'Σw/2 − (Σb)'w and a constant.
	x, err := MeanVariance{Aversion: 1}.search(p, p.covariancesWith(p.benchmark))
	if err != nil {
		return Result{}, err
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	return g.describe(weights), nil
}

func (p *problem) describeRisk(m risk.Measure, on basis) func([]float64) Result {
	return func(weights []float64) Result {
		value := p.riskTerm(m, on, false).at(weights)
		return Result{Weights: weights, Value: value, Risk: value}
	}
}

func (o MaxRatio) profile() profile {
	return profile{name: "max-ratio", family: ratio, measure: orVariance(o.Measure), rewarded: true, goal: o.goal}
}

func (o MaxRatio) goal(p *problem) (goal, error) {
	if !is[risk.TrackingError](o.Measure) {
		return p.ratioGoal(o.Measure, p.shortfallTerm()), p.refuseConstant()
	}
	hurdle := linearTerm(make([]float64, p.n), p.meanOf(p.benchmark)-p.RiskFree)
	g := p.ratioGoal(o.Measure, sumOf(p.shortfallTerm(), hurdle))
	g.origin = p.benchmark
	return g, p.refuseUntrackedConstant(o.Measure)
}

func (o MaxDiversification) profile() profile {
	return profile{name: "max-diversification", family: ratio, measure: risk.Variance{}, goal: o.goal}
}

func (MaxDiversification) goal(p *problem) (goal, error) {
	shortfall := linearTerm(floats.ScaleTo(make([]float64, p.n), -1, p.volatility), 0)
	return p.ratioGoal(risk.Variance{}, shortfall), p.refuseConstant()
}

// ratioGoal takes minus the reward before costs.
func (p *problem) ratioGoal(m risk.Measure, shortfall term) goal {
	rooted := p.riskTerm(m, p.excessReturns(), true)
	describe := func(weights []float64) Result {
		result := p.describeRisk(m, p.excessReturns())(weights)
		reward := -shortfall.at(weights)
		size := rooted.at(weights)
		switch {
		case size > 3e-7*p.size(weights):
			result.Value = reward / size
		case reward > 1e-8*p.size(weights):
			result.Value = math.Inf(1)
			p.warn("the ratio is infinite: the chosen portfolio has no risk by " + orVariance(m).String())
		default:
			result.Value = 0
		}
		return result
	}
	return goal{loss: rooted, shortfall: new(sumOf(shortfall, p.costTerm())), describe: describe}
}

func (o MeanVariance) profile() profile {
	return profile{name: "mean-variance", family: meanUtility, measure: risk.Variance{}, rewarded: true, goal: o.goal}
}

func (o MeanVariance) goal(p *problem) (goal, error) {
	g := p.utilityGoal(risk.Variance{}, o.Aversion/2)
	describe := g.describe
	g.describe = func(weights []float64) Result {
		result := describe(weights)
		result.CertaintyEquivalent = result.Value
		return result
	}
	return g, nil
}

// utilityGoal maximises the worst mean less price·risk, the costs and the L2 penalty.
func (p *problem) utilityGoal(m risk.Measure, price float64) goal {
	p.warnOfRiskless()
	measure := p.riskTerm(m, p.ownReturns(), false)
	return goal{
		loss: sumOf(p.shortfallTerm(), measure.times(price), p.costTerm(), p.l2Term()),
		describe: func(weights []float64) Result {
			value := measure.at(weights)
			return Result{Weights: weights, Value: p.worstMean(weights) - price*value, Risk: value}
		},
	}
}

func (o CARA) profile() profile {
	return profile{name: "cara", family: lawUtility, rewarded: true, goal: o.goal, general: o.solveGeneral}
}

func (o CARA) goal(p *problem) (goal, error) {
	if o.Exact {
		p.Mean = p.centres
	}
	premium, err := o.premium(p.market)
	if err != nil {
		return goal{}, err
	}
	g := p.utilityGoal(risk.Variance{}, 0)
	g.smooth = premium
	g.describe = func(weights []float64) Result { return o.describe(p, premium, weights) }
	return g, nil
}

func (o CARA) describe(p *problem, premium solve.Function, weights []float64) Result {
	charge, _ := premium.Value(weights)
	equivalent := p.meanOf(weights) - charge
	return Result{
		Weights:             weights,
		Value:               -math.Exp(-o.Aversion * equivalent),
		Risk:                p.variance(weights),
		CertaintyEquivalent: equivalent,
	}
}

func (o CARA) solveGeneral(p *problem) (Result, error) {
	g, err := o.goal(p)
	if err != nil {
		return Result{}, err
	}
	result, err := p.pursue(g)
	if !o.Exact {
		result.Status = LocallyOptimal
	}
	return result, err
}

func (o RiskParity) profile() profile {
	return profile{name: "risk-parity", family: parity, measure: orVariance(o.Measure), general: o.solveGeneral}
}

func (o RiskParity) solveGeneral(p *problem) (Result, error) {
	index := slices.Index(p.Assets, p.given.Track.Index)
	budgets, err := o.budgets(slices.DeleteFunc(slices.Clone(p.Assets), p.isIndex))
	constant := p.refuseConstant()
	short := p.forbidShorts()
	err = errors.Join(err, constant, short)
	if err != nil {
		return Result{}, err
	}
	if index >= 0 {
		budgets = slices.Insert(budgets, index, 0)
	}
	rooted := p.riskTerm(o.Measure, basis{}, true)
	var weights, gradient []float64
	err = p.underCeilings(func(start []float64, margin float64) error {
		reachable, err := p.holdAll(p.region.split(start), budgets)
		if err != nil {
			return err
		}
		weights, gradient, err = p.shareRisk(rooted, reachable, margin)
		if err != nil {
			return err
		}
		product := geometricMean{budgets: reachable}
		shortfall := term{at: func(w []float64) float64 {
			mean, _ := product.Value(w)
			return -mean
		}}
		weights, err = p.polish(goal{loss: sumOf(rooted, p.costTerm()), shortfall: &shortfall}, weights)
		return err
	})
	if errors.Is(err, ErrNoOptimum) || err == nil && rooted.at(weights) <= 3e-7*p.size(weights) {
		return Result{}, p.noRiskToShare(&riskModel{measure: orVariance(o.Measure)})
	}
	if err != nil {
		return Result{}, err
	}
	result := p.describeRisk(o.Measure, basis{})(weights)
	result.Gaps = gaps(weights, gradient, rooted.at(weights), budgets)
	p.warnOfGaps(result.Gaps)
	return result, nil
}

// shareRisk minimises risk + cost of y = κw with Σ budgetᵢ·log yᵢ held fixed. The risk is taken on a copy of y,
// so that the multipliers of "copy = y" are its optimal subgradient.
func (p *problem) shareRisk(rooted term, budgets []float64, margin float64) (weights, gradient []float64, err error) {
	d := p.newDraft(true, margin)
	held := d.addPortfolio(p, nil, p.ceilings())
	guess := p.inverseVolatilities(1)
	kernel.Mul(guess, guess, budgets)
	floats.Scale(1/kernel.Sum(guess), guess)
	twin, copies := held.twin()
	held.holdMeanLog(budgets, guess)
	measure := rooted.above(twin)
	cost := p.costTerm().above(held)
	solution, err := d.minimize(measure.Plus(1, cost))
	if err != nil {
		// Where no portfolio meets the ceilings, κ = 0 can still hide that.
		_, unmet := p.lowest(sumOf(), margin)
		return nil, nil, errors.Join(unmet, err)
	}
	for _, equality := range copies {
		gradient = append(gradient, solution.Multiplier(equality))
	}
	return held.weightsIn(solution), gradient, nil
}

func (p *problem) isIndex(asset string) bool { return asset == p.given.Track.Index }

func (InverseVolatility) profile() profile {
	return profile{name: "inverse-volatility", family: byFormula}
}

func (HierarchicalRiskParity) profile() profile { return profile{name: "hrp", family: byFormula} }

// adjustGeneral is adjust under limits or charges that are not linear.
func (p *problem) adjustGeneral(formula []float64) (Result, error) {
	weights := p.spend(formula)
	describe := p.describeRisk(risk.Variance{}, basis{})
	if p.violation(weights) <= 1e-13 && !p.limits.costly() && !p.curvedCosts() {
		result := describe(weights)
		result.Status = Exact
		return result, nil
	}
	scale := max(math.Sqrt(p.variance(formula)), 1e-6*p.size(formula))
	roots := make([]float64, p.n)
	for i, w := range weights {
		roots[i] = math.Sqrt(scale / (2 * max(w, 1e-6)))
	}
	nearness := diagonalForm(roots, weights, math.Sqrt(scale)).squares()
	result, err := p.pursue(goal{loss: sumOf(nearness, p.costTerm()), describe: describe})
	result.Status = Adjusted
	return result, err
}
