package reports

import (
	"context"
	"fmt"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/risk/coverage"
)

// riskTests are the tests of one strategy's forecasts.
type riskTests struct {
	coverage.Report
	InCash int `json:"bars_in_cash"`
	Shut   int `json:"bars_shut"`
	// Calibrated is nil unless the run asks for it.
	Calibrated *calibration `json:"calibrated,omitempty"`
}

// unforecast counts the bars on which something was held, but not forecast.
func (t riskTests) unforecast() int { return t.LeftOut - t.InCash }

func (r *Run) forecastsOf(i int) coverage.Forecasts {
	rows := r.forecasts.of(r.record.Strategies[i].Name)
	f := coverage.Forecasts{Returns: rows.number("return"), PIT: rows.number("pit")}
	for _, level := range r.record.Risk.Levels {
		tail := coverage.Tail{Level: level, VaR: rows.number(varColumn(level)), ES: rows.number(esColumn(level))}
		f.Tails = append(f.Tails, tail)
	}
	return f
}

func (r *Run) testForecasts(ctx context.Context) error {
	if r.record.Risk == nil {
		return nil
	}
	r.coverage = make([]riskTests, r.record.countPortfolios())
	return parallel.For(ctx, r.record.Workers, len(r.coverage), func(i int) error {
		report, err := coverage.Evaluate(r.forecastsOf(i))
		if err != nil {
			return fmt.Errorf("the risk forecasts of %q: %w", r.record.Strategies[i].Name, err)
		}
		s := r.record.Strategies[i]
		report.LeftOut -= s.ShutForecasts
		r.coverage[i] = riskTests{Report: report, InCash: s.InCash, Shut: s.ShutForecasts}
		r.coverage[i].Calibrated, err = r.calibrated(ctx, r.forecastsOf(i))
		return err
	})
}
