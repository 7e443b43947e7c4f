package study

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/wrapped"
)

// lineup is a study's strategies, fresh for one run on one market, with the forecasts they share.
type lineup struct {
	study  *Study
	market *data.Market
	source forecast.Source
	*commons
	// rollers holds those that the strategies use.
	rollers map[rollerKey]*forecast.Roller
	// tracked holds the indices that the strategies track.
	tracked []*index
	entries []backtest.Entry
	// pieces holds the strategies and all their parts.
	pieces []*piece
	// forecasters holds those that each entry asked for.
	forecasters [][]*sharedForecaster
	// turnoverLimits holds each entry's limit on a decision's trades, or zero.
	turnoverLimits []float64
	// provenance is that of the files which the strategies read.
	provenance []*files.Provenance
	// weightsFiles holds those among the strategies, by their entry.
	weightsFiles [][]weightsFile
	// notices are warnings about the strategies' own tables.
	notices []string
}

// newLineup builds the strategies for the study's market, or for an altered or shortened copy.
// Forecasts run under ctx and not under that of a decision, which may time out for one strategy alone.
func (s *Study) newLineup(ctx context.Context, market *data.Market) (*lineup, error) {
	return s.newSharedLineup(ctx, market, newCommons(nil))
}

// newSharedLineup is newLineup for strategies that share their forecasts with other lineups.
func (s *Study) newSharedLineup(ctx context.Context, market *data.Market, shared *commons) (*lineup, error) {
	l := &lineup{study: s, market: market, commons: shared, rollers: map[rollerKey]*forecast.Roller{}}
	l.source = forecast.Source{
		Prices:    market.TotalReturn(),
		Member:    market.Member,
		Delisting: market.Delisting,
		Rules:     gaps.Rules{StaleBars: s.config.StaleBars, DelistingReturn: s.config.DelistingReturn},
		Realized:  s.inputs.realized,
		External:  s.inputs.external,
	}
	for _, table := range s.strategies {
		err := l.add(ctx, table)
		if err != nil && s.drawn {
			l.addFailing(table, err)
		} else if err != nil {
			return nil, l.closeAfter(table.Locate(err))
		}
	}
	return l, nil
}

// addFailing stands in for a strategy that cannot be built. Its every decision fails with that cause.
func (l *lineup) addFailing(table *settings.Value, cause error) {
	fail := func(context.Context, backtest.View) (backtest.Weights, error) { return nil, cause }
	name := cmp.Or(textOf(table, "name"), textOf(table, "type"))
	l.entries = append(l.entries, backtest.Entry{Name: name, Strategy: backtest.Func(fail)})
	l.forecasters = append(l.forecasters, nil)
	l.turnoverLimits = append(l.turnoverLimits, 0)
	l.weightsFiles = append(l.weightsFiles, nil)
}

// close ends strategies that no run will.
func (l *lineup) close() error {
	var errs []error
	for _, entry := range l.entries {
		errs = append(errs, wrapped.Close(entry.Strategy))
	}
	return errors.Join(errs...)
}

// closeAfter closes the strategies, and adds any error of theirs to an earlier one, which may be nil.
func (l *lineup) closeAfter(earlier error) error {
	err := l.close()
	return errors.Join(earlier, err)
}

func (l *lineup) roller(m *modelPlan) *forecast.Roller {
	if l.rollers[m.key()] == nil {
		l.rollers[m.key()] = l.sharedRoller(m)
	}
	return l.rollers[m.key()]
}

// prefetch computes the forecasts of the planned decisions ahead of the event loop, until stopped.
func (l *lineup) prefetch(ctx context.Context, decisions [][]int, workers int) (stop func()) {
	if workers == 1 {
		return func() {}
	}
	return l.hub.Prefetch(ctx, l.needs(decisions), workers)
}

// needs lists the forecasts for each entry's decision bars.
func (l *lineup) needs(decisions [][]int) []forecast.Need {
	var needs []forecast.Need
	for i, forecasters := range l.forecasters {
		for _, f := range forecasters {
			for _, bar := range decisions[i] {
				needs = append(needs, f.need(bar))
			}
		}
	}
	return needs
}

// warnings returns the notices, and the warnings of every model used so far.
func (l *lineup) warnings() []string {
	warnings := slices.Concat(l.notices, l.cashNotice())
	for _, key := range slices.SortedFunc(maps.Keys(l.rollers), rollerKey.compare) {
		warnings = lists.AppendNew(warnings, l.rollers[key].Warnings()...)
	}
	return warnings
}
