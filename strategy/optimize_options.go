package strategy

import (
	"maps"
	"slices"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/risk"
)

func init() {
	Register("min-risk", func(o measureOptions, setup Setup) (backtest.Strategy, error) {
		target := o.TargetReturn
		o.TargetReturn = nil
		return o.buildMeasured(setup, func(m risk.Measure) allocation.Objective {
			return allocation.MinRisk{Measure: m, TargetReturn: target}
		})
	})
	Register("max-ratio", func(o measureOptions, setup Setup) (backtest.Strategy, error) {
		return o.buildMeasured(setup, func(m risk.Measure) allocation.Objective {
			return allocation.MaxRatio{Measure: m}
		})
	})
	Register("risk-parity", buildRiskParity)
	Register("mean-variance", buildMeanVariance)
	Register("hrp", buildHRP)
	Register("cara", buildCARA)
	for name, objective := range map[string]allocation.Objective{
		"inverse-volatility":  allocation.InverseVolatility{},
		"max-diversification": allocation.MaxDiversification{},
	} {
		Register(name, func(o optimizeOptions, setup Setup) (backtest.Strategy, error) {
			return o.build(setup, objective)
		})
	}
}

// optimizeOptions are the keys that every optimising strategy takes.
type optimizeOptions struct {
	Model        string
	TargetReturn *float64
	PlanCosts    *bool
	beliefOptions
	limitOptions
}

func (o optimizeOptions) build(setup Setup, objective allocation.Objective) (backtest.Strategy, error) {
	var tracker Forecaster
	var err error
	index := o.outsideIndex(setup)
	if index != "" {
		tracker, err = setup.ModelWithIndex(o.Model, index)
		if err != nil {
			return nil, err
		}
	}
	limited := setup
	limited.Assets = withIndex(setup.Assets, index)
	constraints, err := o.constraints(limited)
	if err != nil {
		return nil, err
	}
	constraints.TargetReturn = o.TargetReturn
	s := Optimize{Objective: objective, Constraints: constraints, PlanCosts: o.PlanCosts != nil && *o.PlanCosts}
	if err := o.believe(&s, setup); err != nil {
		return nil, err
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	s.Forecaster = tracker
	if tracker == nil {
		s.Forecaster, err = setup.Model(o.Model)
	}
	if err != nil {
		return nil, err
	}
	return s, s.checkProbabilities()
}

type measureOptions struct {
	Risk string
	optimizeOptions
}

func (o *measureOptions) SetDefaults() { o.Risk = risk.Variance{}.String() }

func (o measureOptions) buildMeasured(
	setup Setup, objective func(risk.Measure) allocation.Objective,
) (backtest.Strategy, error) {
	measure, err := risk.ParseMeasure(o.Risk)
	if err != nil {
		return nil, settings.Blame("risk", err)
	}
	return o.build(setup, objective(measure))
}

type riskParityOptions struct {
	RiskBudgets map[string]float64
	measureOptions
}

func buildRiskParity(o riskParityOptions, setup Setup) (backtest.Strategy, error) {
	if err := setup.checkAssets(slices.Sorted(maps.Keys(o.RiskBudgets))...); err != nil {
		return nil, settings.Blame("risk_budgets", err)
	}
	for _, asset := range setup.Assets {
		tracked := o.Track != nil && o.Track.String() == asset
		if o.RiskBudgets != nil && o.RiskBudgets[asset] <= 0 && !tracked {
			return nil, settings.Blamef("risk_budgets", "%s has no positive budget; give it one, or leave it out of "+
				"the strategy's assets", asset)
		}
	}
	if o.Budget != nil && *o.Budget <= 0 {
		return nil, settings.Blamef("budget", "risk parity holds only long positions, so it must be positive")
	}
	return o.buildMeasured(setup, func(m risk.Measure) allocation.Objective {
		return allocation.RiskParity{Measure: m, Budgets: o.RiskBudgets}
	})
}

type utilityOptions struct {
	Aversion float64
	optimizeOptions
}

func (o *utilityOptions) SetDefaults() { o.Aversion = 5 }

func (o utilityOptions) buildUtility(setup Setup, objective allocation.Objective) (backtest.Strategy, error) {
	if err := objective.Validate(); err != nil {
		return nil, settings.Blame("aversion", err)
	}
	return o.build(setup, objective)
}

type caraOptions struct {
	Moments int
	// Exact overrides Moments.
	Exact bool
	utilityOptions
}

func (o *caraOptions) SetDefaults() {
	o.utilityOptions.SetDefaults()
	o.Moments = 4
}

func buildCARA(o caraOptions, setup Setup) (backtest.Strategy, error) {
	switch {
	case o.Moments < 2 || o.Moments > 4:
		return nil, settings.Blamef("moments", "it must be 2, 3 or 4")
	case o.Exact && o.Moments != 4:
		return nil, settings.Blamef("moments", "the exact utility has no expansion; remove this key or exact")
	case o.Exact:
		o.Moments = 0
	}
	return o.buildUtility(setup, allocation.CARA{Aversion: o.Aversion, Moments: o.Moments, Exact: o.Exact})
}
