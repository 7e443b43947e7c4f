package strategy

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/signals"
)

// Optimize holds the best portfolio under a model's forecast. Risk parity, minimum LPM, maximum
// reward/risk and CARA utility are this strategy with different objectives. An asset whose forecast
// has no variance gets nothing, unless the objective is a utility, which can weigh it as riskless.
type Optimize struct {
	// Forecaster gives the moments or scenarios on which Objective is optimised under Constraints.
	Forecaster  Forecaster
	Objective   allocation.Objective
	Constraints allocation.Constraints
	// Means, unless nil, replaces the forecast's mean returns over its horizon. Risk stays the forecast's.
	Means *signals.Formula
	// Beliefs change the forecast. Their returns span its horizon. Uncertainty needs a Forecaster with the method
	// Observations(backtest.View) float64, which gives allocation.Inputs.Observations.
	Beliefs allocation.Beliefs
	// MarketWeights, unless nil, gives those of the beliefs on each date.
	MarketWeights *signals.Formula
	// ViewMeans[k], if there and not nil, gives the mean of the kth Black-Litterman view on each date. It must have
	// one value for all the assets of that view.
	ViewMeans []*signals.Formula
	// PlanCosts takes the charges for trading, its impact and short positions from the ledger on each date.
	PlanCosts bool
}

var _ backtest.Warmer = Optimize{}

func init() {
	traits.Declare(traits.Strategies, func(o Optimize) traits.Strategy {
		c := o.Constraints
		own := traits.Strategy{DeclaresLeverage: true, Turnover: c.Turnover, Notice: o.hindsight()}
		own.CheckAssets = func(assets []string) error { return c.Validate(withIndex(assets, o.outsideIndex())) }
		own.Covariance = true
		if o.Objective != nil && pointers.Check("objective", o.Objective) == nil {
			own.Scenarios = o.Objective.NeedsScenarios(true) || c.NeedsScenarios() || o.Beliefs.NeedsScenarios()
		}
		if !c.Cash {
			own.Budget = *cmp.Or(c.Budget, new(1.0))
		}
		return own
	})
}

// Weights solves the allocation, and records any fallback or warning of the solver.
func (o Optimize) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if err := pointers.Check("objective", o.Objective); err != nil {
		return nil, err
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	return amongHaving(ctx, v, o.formulas(), o.evaluateAndSolve)
}

func (o Optimize) evaluateAndSolve(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	values, finite, err := o.evaluateInputs(v)
	switch {
	case err != nil:
		return nil, err
	case len(finite) == 0:
		v.Fallback("no asset has a finite value of the strategy's formulas, so it holds cash")
		return make(backtest.Weights, v.Len()), nil
	case len(finite) < v.Len():
		return o.solveAmong(ctx, v, values, finite)
	}
	return o.solve(ctx, v, values)
}

// solveAmong gives the other assets nothing. It keeps the formulas' values, since a rank would change.
func (o Optimize) solveAmong(
	ctx context.Context, v backtest.View, values [][]float64, assets []int,
) (backtest.Weights, error) {
	kept := make([][]float64, len(values))
	for i, row := range values {
		for _, asset := range assets {
			kept[i] = append(kept[i], row[asset])
		}
	}
	solve := func(ctx context.Context, v backtest.View) (backtest.Weights, error) { return o.solve(ctx, v, kept) }
	return wrapped.WeightsAmong(ctx, backtest.Func(solve), v, assets)
}

// solve optimises over all the view's assets. Values has a row for each of formulaInputs.
func (o Optimize) solve(ctx context.Context, v backtest.View, values [][]float64) (backtest.Weights, error) {
	outlook, err := simpleOutlook(ctx, o.Forecaster, v)
	if err != nil {
		return nil, err
	}
	in := allocation.Inputs{Mean: outlook.Mean(), RiskFree: outlook.riskFree(v), Beliefs: o.Beliefs}
	in.Assets = withIndex(v.Assets(), o.outsideIndex())
	in.Factors = forecast.FactorsOf(outlook.Forecast)
	var covariance mat.Symmetric = in.Factors
	if in.Factors == nil {
		in.Covariance = outlook.Covariance()
		covariance = in.Covariance
	}
	kept := o.weighable(v.Assets(), covariance)
	if len(kept) < v.Len() && len(kept) > 0 {
		narrower, err := o.trackingOnly(v.Assets(), kept)
		if err != nil {
			return nil, err
		}
		return narrower.solveAmong(ctx, v, values, kept)
	}
	in.Moments, _ = outlook.Forecast.(risk.MomentSource)
	if o.Objective.NeedsScenarios(in.Moments != nil) || o.Constraints.NeedsScenarios() || o.Beliefs.NeedsScenarios() {
		in.Scenarios, in.Probabilities = forecast.ScenariosOf(outlook.Forecast)
		path := outlook.pathFor(v, o.measures()...)
		in.Path = path.Scenarios
		in.PathSteps = path.Steps
	}
	for i, input := range o.formulaInputs() {
		if err := input.apply(&in, values[i]); err != nil {
			return nil, err
		}
	}
	if o.Beliefs.Uncertainty.Set != "" {
		counter, counts := o.Forecaster.(interface{ Observations(v backtest.View) float64 })
		if !counts {
			return nil, errors.New("uncertain means need a forecaster with the method Observations")
		}
		in.Observations = counter.Observations(v)
	}
	constraints := o.Constraints
	if o.PlanCosts {
		constraints = withLedgerCosts(constraints, v, outlook.Years)
	}
	if constraints.Turnover > 0 || chargesTrades(constraints) {
		// The holdings are read only then, since reading them makes a replay under other costs approximate.
		in.Holdings = holdingsOf(v, len(in.Assets))
	}
	result, err := allocation.Solve(ctx, in, o.Objective, constraints)
	if err != nil {
		return nil, err
	}
	if result.Fallback != "" {
		v.Fallback(result.Fallback)
	}
	for _, warning := range result.Warnings {
		v.Warn(warning)
	}
	return result.Weights[:v.Len()], nil
}

// Ready reports whether some asset has the signals that the formulas read.
func (o Optimize) Ready(v backtest.View) bool {
	return wrapped.ReadyHaving(EqualWeight{}, v, o.formulas())
}

// MinHistory returns the history that the forecaster needs.
func (o Optimize) MinHistory() int { return minHistory(o.Forecaster) }

func (o Optimize) upperBound(asset string) float64 {
	if asset == o.Constraints.Track.Index {
		return 0
	}
	if bounds, named := o.Constraints.AssetBounds[asset]; named {
		return bounds.Upper
	}
	if o.Constraints.Bounds != nil {
		return o.Constraints.Bounds.Upper
	}
	return math.Inf(1)
}
