package study

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/strategy"
)

// sharedForecaster is one strategy's access to a model's forecasts.
type sharedForecaster struct {
	ctx    context.Context
	model  *modelPlan
	hub    *forecast.Hub
	roller *forecast.Roller
	// rebalancesPerYear sets the horizon, unless the model has its own.
	rebalancesPerYear float64
	// assets counts those of the market.
	assets int
}

var _ strategy.Forecaster = (*sharedForecaster)(nil)

func (f *sharedForecaster) Forecast(_ context.Context, v backtest.View) (strategy.Outlook, error) {
	columns := v.Assets()
	index := f.Index()
	if index != "" {
		columns = append(slices.Clone(columns), index)
	}
	shared, err := f.hub.Forecast(f.ctx, f.need(v.Bar()), columns)
	return strategy.Outlook{Forecast: shared, Years: f.years(v.Bar())}, err
}

func (f *sharedForecaster) MinHistory() int { return f.model.spec.MinHistory }

// Observations is the number of horizons that the returns of the fit span.
func (f *sharedForecaster) Observations(v backtest.View) float64 {
	return f.roller.Observations(v.Bar()) / float64(f.horizon(v.Bar()))
}

// Weighs reports whether the scenarios differ in probability.
func (f *sharedForecaster) Weighs() bool { return f.roller.Weighs() }

func (f *sharedForecaster) need(bar int) forecast.Need {
	return forecast.Need{Roller: f.roller, Bar: bar, Horizon: f.horizon(bar)}
}

// horizon counts the model's observations: by default, those from one rebalance to the next.
func (f *sharedForecaster) horizon(bar int) int {
	if f.model.horizon > 0 {
		return f.model.horizon
	}
	return max(1, int(math.Round(f.roller.PeriodsPerYear(bar)/f.rebalancesPerYear)))
}

// years is the horizon in years.
func (f *sharedForecaster) years(bar int) float64 {
	return float64(f.horizon(bar)) / f.roller.PeriodsPerYear(bar)
}

// rebalancesPerYear goes by the schedule alone, so that no horizon depends on where the data ends.
// A single decision looks a year ahead.
func rebalancesPerYear(schedule backtest.Schedule, in *inputs) float64 {
	switch {
	case schedule.Bars > 0:
		return in.periodsPerYear / float64(schedule.Bars)
	case len(schedule.Dates) > 0:
		return listedPerYear(schedule.Dates)
	}
	switch schedule.Every {
	case data.Daily:
		return daysPerYear(in)
	case data.Weekly:
		return 52
	case data.Monthly:
		return 12
	case data.Quarterly:
		return 4
	}
	return 1
}

// listedPerYear is the mean rate of a list of dates: its intervals over the years that they span.
func listedPerYear(dates []time.Time) float64 {
	const year = 365.25 * 24 * float64(time.Hour)
	dates = slices.SortedFunc(slices.Values(dates), time.Time.Compare)
	dates = slices.CompactFunc(dates, time.Time.Equal)
	if len(dates) < 2 {
		return 1
	}
	span := dates[len(dates)-1].Sub(dates[0])
	return float64(len(dates)-1) * year / float64(span)
}

// daysPerYear is the number of days with bars in a year.
func daysPerYear(in *inputs) float64 {
	dates := in.market.Close.Dates
	var days []time.Time
	for _, bar := range append(data.PeriodEnds(dates, data.Daily), len(dates)-1) {
		days = append(days, dates[bar])
	}
	perYear, err := data.PeriodsPerYear(days)
	if err == nil && len(days) < len(dates) {
		return perYear
	}
	return in.periodsPerYear
}
