package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/strategy"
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

func (s *Study) newSharedLineup(ctx context.Context, market *data.Market, shared *commons) (*lineup, error) {
	l := &lineup{study: s, market: market, commons: shared, rollers: map[rollerKey]*forecast.Roller{}}
	l.source = forecast.Source{
		Prices: market.TotalReturn(), Member: market.Member, Delisting: market.Delisting,
		Rules:    gaps.Rules{StaleBars: s.config.StaleBars, DelistingReturn: s.config.DelistingReturn},
		Realized: s.inputs.realized, External: s.inputs.external,
	}
	for _, table := range s.strategies {
		if err := l.add(ctx, table); err != nil {
			return nil, errors.Join(table.Locate(err), l.close())
		}
	}
	return l, nil
}

// close ends strategies that no run will.
func (l *lineup) close() error {
	var errs []error
	for _, entry := range l.entries {
		errs = append(errs, wrapped.Close(entry.Strategy))
	}
	return errors.Join(errs...)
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

// model finds a model by name. The empty name stands for a study's only one.
func (s *Study) model(name string) (*modelPlan, error) {
	var names []string
	for _, m := range s.models {
		if m.spec.Name == name || name == "" && len(s.models) == 1 {
			return m, nil
		}
		names = append(names, m.spec.Name)
	}
	switch {
	case len(names) == 0:
		return nil, errors.New(`the study has no model; add a table such as [model.recent] with type = "historical" ` +
			`and window = 250, and name it as model = "recent"`)
	case name == "":
		return nil, fmt.Errorf("name one of the study's models; %s", suggest.Remedy(name, names))
	}
	return nil, fmt.Errorf("unknown model %q; %s", name, suggest.Remedy(name, names))
}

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
	if index := f.Index(); index != "" {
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

func (f *sharedForecaster) years(bar int) float64 {
	return float64(f.horizon(bar)) / f.roller.PeriodsPerYear(bar)
}
