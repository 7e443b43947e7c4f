package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/risk"
)

// MultiPeriod plans the weights w₁, w₂, … of several periods, as in Boyd et al. (2017). From the holdings w₀ it
// maximises
//
//	Σₕ [ meanₕ(wₕ) − Aversion·wₕ'Σwₕ/2 − the costs of trading from wₕ₋₁ to wₕ and of holding wₕ ].
//
// Result.Value is that sum without the costs. Every limit holds in each period. Weights do not drift within the plan.
// Result.Plan holds every period's weights, and Result.Weights the first's, the only ones to be traded.
type MultiPeriod struct {
	// Aversion is positive.
	Aversion float64
	// Periods is at least 1.
	Periods int
	// Decay, from 0 to 1, multiplies the excess means once more in each later period. Nil means 1.
	Decay *float64
	// LaterMeans are the means of the second period, the third and so on, and name every asset. The last
	// serves the periods after it. Without any, the first period's means serve all.
	LaterMeans []map[string]float64
	// FinalHoldings, unless nil, are the last period's weights. An asset that is left out ends at 0.
	FinalHoldings map[string]float64
}

var _ Objective = MultiPeriod{}

// mostPeriods is far above real use.
const mostPeriods = 1000

// NeedsScenarios implements Objective.
func (MultiPeriod) NeedsScenarios(bool) bool { return false }

// Validate implements Objective.
func (o MultiPeriod) Validate() error {
	switch {
	case o.Periods < 1 || o.Periods > mostPeriods:
		return fmt.Errorf("a plan has from 1 to %d periods, not %d", mostPeriods, o.Periods)
	case o.Decay != nil && !(*o.Decay >= 0 && *o.Decay <= 1):
		return fmt.Errorf("the decay is %v; it must lie from 0 to 1", *o.Decay)
	case o.Periods == 1 && (o.Decay != nil && *o.Decay != 1 || o.FinalHoldings != nil):
		return errors.New("decay and final_holdings shape a plan of several periods; set periods to 2 or more")
	case len(o.LaterMeans) >= o.Periods:
		return fmt.Errorf("there are means for %d periods, but periods is %d", len(o.LaterMeans)+1, o.Periods)
	}
	for _, means := range o.LaterMeans {
		if err := validateEach("later mean of", means, math.Inf(-1)); err != nil {
			return err
		}
	}
	return cmp.Or(validateAversion(o.Aversion), validateEach("final holding of", o.FinalHoldings, math.Inf(-1)))
}

func (o MultiPeriod) profile() profile {
	own := MeanVariance{o.Aversion}.profile()
	own.periods = o.Periods
	own.general = o.solve
	return own
}

func (o MultiPeriod) solve(p *problem) (Result, error) {
	if o.Periods == 1 {
		result, err := p.relax(MeanVariance{o.Aversion})
		result.Plan = [][]float64{result.Weights}
		return result, err
	}
	// The later periods are laid out first, since the first one's turnover limit may be stretched.
	periods := []*problem{p}
	for h := 1; h < o.Periods; h++ {
		later, err := o.period(p, h)
		if err != nil {
			return Result{}, err
		}
		periods = append(periods, later)
	}
	var result Result
	err := p.underCeilings(func(_ []float64, margin float64) error {
		if plan := o.planLinear(periods); plan != nil {
			var err error
			result, err = o.describe(periods, plan)
			return err
		}
		plan, err := o.planInCones(periods, margin)
		if err == nil {
			result, err = o.describe(periods, plan)
		}
		return err
	})
	if errors.Is(err, ErrInfeasible) && o.FinalHoldings != nil {
		err = fmt.Errorf("%w; the plan must also reach final_holdings in %d periods", err, o.Periods)
	}
	return result, err
}

// period returns the problem of the period that comes h after the first.
func (o MultiPeriod) period(p *problem, h int) (*problem, error) {
	later := p.branch()
	later.market = new(*p.market)
	later.Covariance = p.covariance()
	later.Mean = slices.Clone(p.Mean)
	if len(o.LaterMeans) > 0 {
		means := o.LaterMeans[min(h, len(o.LaterMeans))-1]
		if err := p.setMeans(later.Mean, means); err != nil {
			return nil, fmt.Errorf("period %d: %w", h+1, err)
		}
	}
	if o.Decay != nil {
		for i, mean := range later.Mean {
			later.Mean[i] = p.RiskFree + math.Pow(*o.Decay, float64(h))*(mean-p.RiskFree)
		}
	}
	if h < o.Periods-1 || o.FinalHoldings == nil {
		return later, nil
	}
	final := byAsset(p.Assets, o.FinalHoldings, 0)
	later.limits.holdings = final
	if !later.meetsLimits(final) {
		return nil,
			infeasible("final_holdings break the limits, which hold in every period; to end in cash, allow cash")
	}
	for i, weight := range final {
		later.limits.bounds[i] = Range{weight, weight}
	}
	// The weights are constants that meet the limits, so the solver needs none of them.
	later.limits.budget = Range{math.Inf(-1), math.Inf(1)}
	later.limits.rows = nil
	later.limits.gross = 0
	later.given.RiskLimits = nil
	later.given.MaxNorm = 0
	later.target = nil
	return later, nil
}

func (o MultiPeriod) planInCones(periods []*problem, margin float64) ([][]float64, error) {
	root, err := periods[0].covarianceRoot()
	if err != nil {
		return nil, err
	}
	d := periods[0].newDraft(false, margin)
	var loss cone.Expr
	var held *portfolio
	var portfolios []*portfolio
	for _, period := range periods {
		period.root = root
		held = d.addPortfolio(period, held, period.ceilings())
		portfolios = append(portfolios, held)
		g := period.utilityGoal(risk.Variance{}, o.Aversion/2)
		own := g.loss.above(held)
		loss = loss.Plus(1, own)
	}
	solution, err := d.minimize(loss)
	if err != nil {
		return nil, err
	}
	var plan [][]float64
	for _, held := range portfolios {
		plan = append(plan, held.weightsIn(solution))
	}
	return plan, nil
}

// describe polishes and checks each period's weights, given those of the period before.
func (o MultiPeriod) describe(periods []*problem, plan [][]float64) (Result, error) {
	value := 0.0
	for h, period := range periods {
		if h > 0 {
			period.Holdings = plan[h-1]
			period.limits.holdings = plan[h-1]
			period.region = newPolytope(period.limits)
		}
		g := period.utilityGoal(risk.Variance{}, o.Aversion/2)
		var err error
		plan[h], err = period.polish(g, plan[h])
		if err != nil {
			return Result{}, err
		}
		value += g.describe(plan[h]).Value
	}
	return Result{
		Weights:             plan[0],
		Plan:                plan,
		Value:               value,
		CertaintyEquivalent: value,
		Risk:                periods[0].variance(plan[0]),
	}, nil
}
