package strategy

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/risk"
)

// Derisk cuts a strategy's gross exposure when the forecast reward for its risk is low. The reward
// is the mean return beyond the riskless one, over the forecast's horizon; it is not annualised.
//
// With forecast means μ and a riskless return r, the weights w stand if w'μ - r Σw ≥ Below · risk(w).
// Otherwise they are scaled down to a gross exposure Σ|w| of MaxGross.
type Derisk struct {
	Strategy   backtest.Strategy
	Forecaster Forecaster
	// Measure is the risk. Nil and risk.Variance select the standard deviation.
	Measure risk.Measure
	// Below is the ratio of reward to risk under which the cut applies.
	Below float64
	// MaxGross is the most that the absolute weights then sum to. The rest goes to cash.
	MaxGross float64
}

// Validate reports options that make no sense.
func (d Derisk) Validate() error {
	if !(d.MaxGross >= 0 && d.MaxGross <= mostLeverage) {
		return settings.Blamef("max_gross", "give a fraction of equity from 0 up, such as 0.6")
	}
	switch pointers.Value(d.Measure).(type) {
	case risk.TrackingError, risk.RobustCVaR:
		return settings.Blamef("risk", "%v needs more than the portfolio's returns, so only an optimiser takes it",
			d.Measure)
	}
	if err := pointers.Check("risk measure", d.Measure); err != nil {
		return err
	}
	return settings.Blame("risk", checkWeighted(d.Forecaster, d.Measure))
}

// Weights scales the strategy's weights down if their reward is too low.
func (d Derisk) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	weights, err := v.AskPart(ctx, 0, d.Strategy)
	gross := floats.Norm(weights, 1)
	if err != nil || gross <= d.MaxGross {
		return weights, err
	}
	outlook, err := simpleOutlook(ctx, d.Forecaster, v)
	if err != nil {
		return nil, err
	}
	var size float64
	switch pointers.Value(d.Measure).(type) {
	case nil, risk.Variance, risk.Volatility:
		size = deviation(outlook, weights)
	default:
		size, err = outlook.riskOf(v, d.Measure, weights)
		if err != nil {
			return nil, err
		}
	}
	reward := floats.Dot(outlook.Mean(), weights) - outlook.riskFree(v)*floats.Sum(weights)
	if reward >= d.Below*max(size, 0) {
		return weights, nil
	}
	return scaled(weights, d.MaxGross/gross), nil
}

// Ready reports whether the wrapped strategy is ready.
func (d Derisk) Ready(v backtest.View) bool { return wrapped.Ready(d.Strategy, v) }

// MinHistory returns the longer of the histories that the strategy and the forecaster need.
func (d Derisk) MinHistory() int {
	return max(wrapped.MinHistory(d.Strategy), minHistory(d.Forecaster))
}

// Close closes the wrapped strategy.
func (d Derisk) Close() error { return wrapped.Close(d.Strategy) }

// TargetVolatility scales a strategy's weights, up or down, to a forecast volatility. The weights w are
// multiplied by
//
//	min(Target/σ, MaxGross/Σ|w|)
//
// where σ = √(w'Cw/years), for the forecast covariance C over a horizon of that many years.
type TargetVolatility struct {
	Strategy   backtest.Strategy
	Forecaster Forecaster
	// Target is a yearly standard deviation, such as 0.1.
	Target float64
	// MaxGross is the most that the absolute weights may sum to. Zero selects 1.
	MaxGross float64
}

// mostLeverage is far above real use; a greater value was meant as percent.
const mostLeverage = 20

// Validate reports options that make no sense.
func (t TargetVolatility) Validate() error {
	if !(t.Target > 0 && t.Target < 2) {
		return settings.Blamef("target", "give a yearly volatility as a fraction, such as 0.1 for 10%%")
	}
	if !(t.MaxGross >= 0 && t.MaxGross <= mostLeverage) {
		return settings.Blamef("max_gross", "give a multiple of equity up to %d, such as 1.5", mostLeverage)
	}
	return nil
}

// Weights scales the strategy's weights as near to the target as the leverage allows.
func (t TargetVolatility) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	weights, err := v.AskPart(ctx, 0, t.Strategy)
	gross := floats.Norm(weights, 1)
	if err != nil || gross == 0 {
		return weights, err
	}
	outlook, err := simpleOutlook(ctx, t.Forecaster, v)
	if err != nil {
		return nil, err
	}
	volatility := deviation(outlook, weights) / math.Sqrt(outlook.Years)
	largestFactor := cmp.Or(t.MaxGross, 1) / gross
	return scaled(weights, min(t.Target/volatility, largestFactor)), nil
}

// Ready reports whether the wrapped strategy is ready.
func (t TargetVolatility) Ready(v backtest.View) bool { return wrapped.Ready(t.Strategy, v) }

// MinHistory returns the longer of the histories that the strategy and the forecaster need.
func (t TargetVolatility) MinHistory() int {
	return max(wrapped.MinHistory(t.Strategy), minHistory(t.Forecaster))
}

// Close closes the wrapped strategy.
func (t TargetVolatility) Close() error { return wrapped.Close(t.Strategy) }

// deviation is the portfolio's standard deviation over the horizon.
func deviation(o Outlook, weights []float64) float64 {
	if factors := forecast.FactorsOf(o.Forecast); factors != nil {
		return math.Sqrt(factors.Variance(weights))
	}
	w := mat.NewVecDense(len(weights), weights)
	return math.Sqrt(max(0, mat.Inner(w, o.Covariance(), w)))
}

// scaled returns a copy, since the wrapped strategy may keep its slice.
func scaled(weights backtest.Weights, factor float64) backtest.Weights {
	return floats.ScaleTo(make([]float64, len(weights)), factor, weights)
}
