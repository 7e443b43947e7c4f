package study

import (
	"context"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/run/memory"
	"github.com/ballast/ballast/reports"
)

// Run backtests the strategies, judges their risk forecasts and analyses the results. A strategy
// whose every decision failed is no error here: the run's Failures names it.
func (s *Study) Run(ctx context.Context, o Options) (*reports.Run, error) {
	o, err := s.footprint.fit(o, memory.OfProcess(), forReport)
	if err != nil {
		return nil, err
	}
	l, err := s.newSharedLineup(ctx, s.inputs.market, newCommons(o.fitCache()))
	if err != nil {
		return nil, err
	}
	in := reports.Input{About: s.about(o), Market: l.market, Config: s.config, Files: o.Files}
	in.Conversion = s.inputs.conversion
	if s.index != nil {
		in.Index = s.index.levels
	}
	in.Sectors = s.inputs.sectors
	in.Factors = s.factors
	in.Warnings = append(in.Warnings, s.riskFreeDoubts()...)
	in.NoFrontier = s.report.Frontier != nil && !*s.report.Frontier
	in.Result, err = l.backtest(ctx, o.configure(s, "backtest"))
	if err != nil {
		return nil, err
	}
	var riskWarnings, outlookWarnings []string
	in.Risk, riskWarnings, err = l.forecastRisk(ctx, in.Result, o)
	if err != nil {
		return nil, err
	}
	in.Outlook, outlookWarnings = l.lastOutlook(ctx, in.Result)
	in.Warnings = slices.Concat(in.Warnings, l.warnings(), l.unusedModels(), l.turnoverWarnings(in.Result),
		l.selectWarnings(in.Result), lateOpenings(l.market.Close, in.Result), riskWarnings, outlookWarnings)
	in.Study, err = s.root.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return reports.New(ctx, in)
}

// ReportOptions returns what the study asks to have written beside the page.
func (s *Study) ReportOptions() reports.Options { return s.report.Options }

// backtest runs the event loop with the forecasts computed ahead of it, and closes the strategies.
func (l *lineup) backtest(ctx context.Context, config backtest.Config) (*backtest.Result, error) {
	decisions, err := backtest.Plan(l.market, config, l.entries...)
	if err != nil {
		return nil, l.closeAfter(err)
	}
	stop := l.prefetch(ctx, decisions, config.Workers)
	defer stop()
	return backtest.Run(ctx, l.market, config, l.entries...)
}
