package strategy

import (
	"context"
	"errors"
	"math"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
)

// Forecaster gives a model's forecast on a decision bar.
type Forecaster interface {
	// Forecast covers exactly the view's assets, in their order. Rolling and a study's forecasters give
	// the moments of simple returns; the strategies of this package pass any other's through models.Simple.
	Forecast(ctx context.Context, v backtest.View) (Outlook, error)
	// MinHistory is the number of returns that an asset needs.
	MinHistory() int
}

// Outlook is a forecast together with the time that it spans.
type Outlook struct {
	// Forecast may also be a risk.MomentSource, a models.PortfolioForecast and a models.FactorForecast.
	models.Forecast
	// Years is the length of the horizon.
	Years float64
}

// Rolling is a Forecaster for use without a study. It estimates its model on the view's assets
// whenever it is asked, and shares nothing.
type Rolling struct {
	Model models.Model
	// Window is the number of returns that an asset needs and that a fit uses.
	Window int
	// Expanding fits on all the returns that the assets share instead.
	Expanding bool
	// Horizon is the number of bars ahead, not counting those on which a tenth of the assets are shut.
	// Zero selects 1.
	Horizon int
	// Scenarios is as in models.Request.
	Scenarios int
	// Seed and the date fix the random draws.
	Seed uint64
}

var _ Forecaster = Rolling{}

// MinHistory returns the window.
func (r Rolling) MinHistory() int { return r.Window }

// Forecast fits the model and forecasts the horizon.
func (r Rolling) Forecast(ctx context.Context, v backtest.View) (Outlook, error) {
	if r.Model == nil || r.Window < 1 {
		return Outlook{}, errors.New("strategy.Rolling needs a Model and a positive Window")
	}
	if err := pointers.Check("model", r.Model); err != nil {
		return Outlook{}, err
	}
	roller := r.roller(v)
	horizon := max(r.Horizon, 1)
	need := forecast.Need{Roller: roller, Bar: v.Bar(), Horizon: horizon}
	f, err := new(forecast.Hub).Forecast(ctx, need, v.Assets())
	for _, warning := range roller.Warnings() {
		v.Warn(warning)
	}
	return Outlook{Forecast: f, Years: float64(horizon) / roller.PeriodsPerYear(v.Bar())}, err
}

// Observations returns the number of horizons that the returns of the fit span. Optimize asks for it
// when its Beliefs have an Uncertainty.
func (r Rolling) Observations(v backtest.View) float64 {
	return r.roller(v).Observations(v.Bar()) / float64(max(r.Horizon, 1))
}

// roller returns a roller that covers every asset of the view. The run has already dropped the stale
// assets, and has counted each one's own returns. Holidays can leave them fewer in common, so where the
// usual rules would drop an asset, half the window is enough and none counts as stale.
func (r Rolling) roller(v backtest.View) *forecast.Roller {
	spec := forecast.Spec{
		Name: "rolling", Model: r.Model, MinHistory: r.Window, RowsPerYear: v.PeriodsPerYear(),
		Scenarios: r.Scenarios, Seed: r.Seed,
	}
	if !r.Expanding {
		spec.Window = r.Window
	}
	source := forecast.Source{Prices: v.History()}
	roller := forecast.NewRoller(spec, source)
	if len(roller.Covered(v.Bar())) == v.Len() {
		return roller
	}
	spec.MinHistory = (r.Window + 1) / 2
	source.Rules.StaleBars = v.Bar() + 1
	return forecast.NewRoller(spec, source)
}

// simpleOutlook asks a forecaster, and gives the moments of simple returns.
func simpleOutlook(ctx context.Context, f Forecaster, v backtest.View) (Outlook, error) {
	if err := pointers.Check("forecaster", f); err != nil {
		return Outlook{}, err
	}
	outlook, err := f.Forecast(ctx, v)
	if err != nil {
		return Outlook{}, err
	}
	outlook.Forecast = models.Simple(outlook.Forecast)
	return outlook, nil
}

// minHistory is the forecaster's, or zero for a nil pointer, of which simpleOutlook gives the error.
func minHistory(f Forecaster) int {
	if pointers.Check("forecaster", f) != nil {
		return 0
	}
	return f.MinHistory()
}

// riskFree compounds the recent riskless return r of a bar over the h bars of the horizon: (1+r)ʰ - 1.
func (o Outlook) riskFree(v backtest.View) float64 {
	return math.Expm1(o.Years * v.PeriodsPerYear() * math.Log1p(v.RiskFree()))
}
