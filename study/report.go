package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/version"
	"github.com/ballast/ballast/reports"
)

// reportTable is [report].
type reportTable struct {
	Subperiods []reports.Subperiod
	Trials     positive
	// Aversion is zero if the study names none.
	Aversion float64
	Factors  []string
	// Frontier is true if nil.
	Frontier *bool
	reports.Options
}

func (s *Study) readReport(table *settings.Value) error {
	if table == nil {
		return nil
	}
	if err := table.Decode(&s.report); err != nil {
		return err
	}
	if err := s.report.Validate(); err != nil {
		return table.At("formats").Locate(err)
	}
	if table.Get("aversion") != nil && s.report.Aversion <= 0 {
		return table.At("aversion").Errorf("it must be positive, such as 5")
	}
	if err := s.readReportFactors(table); err != nil {
		return err
	}
	for _, period := range s.report.Subperiods {
		if period.Name == "" || !period.To.IsZero() && period.To.Before(period.From) {
			return table.At("subperiods").Errorf(`write each as { name = "Crisis", from = 2007-10-01, to = 2009-03-31 }, the earlier date first`)
		}
	}
	return nil
}

// about describes the study and its data to a report.
func (s *Study) about(o Options) reports.About {
	provenance := s.inputs.provenance()
	return reports.About{
		Title: s.title, Benchmark: s.benchmark, Seed: s.seed, Version: version.String(), Workers: o.workers(),
		Trials: int(s.report.Trials), Subperiods: s.report.Subperiods, Credit: s.inputs.table.Credit,
		Aversion: s.report.Aversion,
		Sources:  provenance.Sources, Readings: provenance.Readings, Warnings: slices.Concat(provenance.Warnings, s.calendarNotices()),
	}
}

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
		return nil, []string{fmt.Sprintf("the frontier and the risk contributions use sample moments, because the last forecast of model %q failed: %v",
			outlook.Model, err)}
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

// unusedModels warns of tables that nothing names, since that is usually a slip.
func (l *lineup) unusedModels() (warnings []string) {
	used := map[string]bool{}
	for key := range l.rollers {
		used[key.model] = true
	}
	for _, m := range l.study.models {
		if !used[m.spec.Name] {
			warnings = append(warnings, fmt.Sprintf("model %q is used by no strategy and is not the VaR model", m.spec.Name))
		}
	}
	return warnings
}
