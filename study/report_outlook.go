package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/reports"
)

// lastOutlook returns the last forecast of the first strategy that has a model, for the report's
// frontier. Without one the report uses sample moments, with a warning if that forecast failed.
func (l *lineup) lastOutlook(ctx context.Context, result *backtest.Result) (*reports.Outlook, []string) {
	track := slices.IndexFunc(l.forecasters, func(f []*sharedForecaster) bool { return len(f) > 0 })
	if track < 0 {
		return nil, nil
	}
	f := l.forecasters[track][0]
	decisions := result.Tracks[track].Decisions
	last := decisions[len(decisions)-1]
	outlook := &reports.Outlook{
		Date: last.Date, Model: f.model.spec.Name,
		Horizon: int(math.Round(f.years(last.Bar) * result.PeriodsPerYear)),
	}
	for _, asset := range f.covered(last.Bar) {
		outlook.Assets = append(outlook.Assets, result.Assets[asset])
	}
	if err := fillMoments(ctx, outlook, f.need(last.Bar)); err != nil {
		return nil, []string{fmt.Sprintf("the frontier and the risk contributions use sample moments, "+
			"because the last forecast of model %q failed: %v", outlook.Model, err)}
	}
	return outlook, nil
}

// fillMoments reads a forecast outside any decision, so it must catch a plug-in model's panic itself.
func fillMoments(ctx context.Context, outlook *reports.Outlook, need forecast.Need) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it panicked: %v", cause)
		}
	}()
	shared, err := new(forecast.Hub).Forecast(ctx, need, outlook.Assets)
	if err != nil {
		return err
	}
	outlook.Mean = shared.Mean()
	outlook.Factors = forecast.FactorsOf(shared)
	if outlook.Factors == nil {
		outlook.Covariance = shared.Covariance()
	}
	return nil
}
