package study

import (
	"context"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/memory"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy/strategytest"
)

// Check audits the strategies, and the models under them, for look-ahead and for results that do
// not repeat. Probes is as in strategytest.Options, whose package says what an audit cannot see.
func (s *Study) Check(ctx context.Context, probes int, o Options) (*strategytest.Report, error) {
	o, err := s.footprint.fit(o, memory.OfProcess(), forDecisions)
	if err != nil {
		return nil, err
	}
	config := o.configure(s, "audit")
	options := strategytest.Options{Probes: probes, Seed: s.seed, Progress: config.Progress}
	config.Progress = nil
	build := func(market *data.Market, set *signals.Set) ([]backtest.Entry, error) {
		l, err := s.withSignals(set).newLineup(ctx, market)
		if err != nil {
			return nil, err
		}
		return l.entries, nil
	}
	return strategytest.AuditWithSignals(ctx, s.inputs.market, config, build, options)
}

// Warnings returns the doubts that reading the data raised.
func (s *Study) Warnings() []string { return s.inputs.provenance().Warnings }
