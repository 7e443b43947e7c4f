package sample

import (
	"context"
	"slices"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/scenario"
)

// FilteredHistorical is filtered historical simulation. It fits a model to each asset and drives those models
// with whole bars of their standardised residuals, which keeps the residuals' shape and dependence
// at today's volatility. A one-bar request without a number of scenarios replays each bar once; any
// other draws bars with replacement. Between estimates each new bar replaces the oldest.
//
// Where the law of a margin's shocks moves, a residual is replayed at the same quantile.
type FilteredHistorical struct {
	// Margins is the model of each single asset. Nil selects garch(1,1)-norm.
	Margins models.Model
}

var (
	_ models.Model     = FilteredHistorical{}
	_ models.Estimator = FilteredHistorical{}
)

func init() {
	traits.Declare(traits.Models, func(FilteredHistorical) traits.Model { return traits.Model{Uncut: true} })
}

func (m FilteredHistorical) margins() models.Model {
	if m.Margins == nil {
		return garch.Model{}
	}
	return m.Margins
}

// Fit estimates the margins.
func (m FilteredHistorical) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	set, estimates, err := m.estimate(ctx, h)
	if err != nil {
		return nil, err
	}
	return newFilteredFit(set, estimates.Status), nil
}

// Estimate does the searches of Fit.
func (m FilteredHistorical) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	_, estimates, err := m.estimate(ctx, h)
	return estimates, err
}

func (m FilteredHistorical) estimate(ctx context.Context, h models.History) (margins.Set, models.Estimates, error) {
	if err := check.History(h, 2); err != nil {
		return margins.Set{}, models.Estimates{}, err
	}
	return margins.Estimate(ctx, m.margins(), h)
}

// Restore builds the fit from estimates made on the same history.
func (m FilteredHistorical) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	if err := check.History(h, 2); err != nil {
		return nil, err
	}
	set, rest, err := margins.Restore(m.margins(), h, e.Values)
	if err != nil {
		return nil, err
	}
	if len(rest) > 0 {
		return nil, margins.ErrEstimates
	}
	return newFilteredFit(set, e.Status), nil
}

type filteredFit struct {
	window, latest margins.Set
	status         models.Status
	// levels holds the residuals that are replayed, as margins.Levels gives them.
	levels [][]float64
}

var _ models.Summarizer = (*filteredFit)(nil)

func newFilteredFit(set margins.Set, status models.Status) *filteredFit {
	f := &filteredFit{window: set, latest: set, status: status}
	for _, margin := range set.Fits {
		f.levels = append(f.levels, margins.Levels(margin))
	}
	shortest, longest := ragged.Lengths(f.levels)
	if shortest < longest {
		f.levels = ragged.Shared(f.levels)
		const text = "after a late listing, the scenarios draw only on the bars that all assets share"
		f.status.Warnings = append(slices.Clip(status.Warnings), text)
	}
	return f
}

func (f *filteredFit) Status() models.Status { return f.latest.Status(f.status) }

// Summary lists the margins' coefficients. Its log-likelihood treats the assets as independent.
func (f *filteredFit) Summary() models.Summary { return f.window.Summary("filtered historical") }

func (f *filteredFit) Update(h models.History) (models.Fit, error) {
	latest, err := f.latest.Update(h)
	if err != nil {
		return nil, err
	}
	next := &filteredFit{window: f.window, latest: latest, status: f.status}
	for i, margin := range latest.Fits {
		next.levels = append(next.levels, slices.Concat(f.levels[i], margins.Levels(margin))[h.Len():])
	}
	return next, nil
}

func (f *filteredFit) Forecast(request models.Request) (models.Forecast, error) {
	r, err := check.Request(request)
	if err != nil {
		return nil, err
	}
	replay := r.MayReplay() && r.Horizon == 1
	if replay {
		r.Scenarios = len(f.levels[0])
	}
	draw := func() []float64 { return f.latest.Simulate(r, f.source(replay)) }
	return scenario.New(scenario.Spec{Request: r, Replayed: replay, Draw: draw}), nil
}

// source gives each path the residuals of one bar: the path's own in a replay, and otherwise a random one.
func (f *filteredFit) source(replay bool) margins.Source {
	toShocks := make([]func([]float64), len(f.levels))
	for i, margin := range f.latest.Fits {
		toShocks[i] = margins.FromLevels(margin, f.window.Fits[i].Filtered().Shocks != nil)
	}
	return func(paths int, seed uint64) func([][]float64) {
		bars := make([]int, paths)
		random := rng.New(seed)
		return func(shocks [][]float64) {
			for s := range bars {
				bars[s] = s
				if !replay {
					bars[s] = random.IntN(len(f.levels[0]))
				}
			}
			for i, row := range shocks {
				for s, bar := range bars {
					row[s] = f.levels[i][bar]
				}
				toShocks[i](row)
			}
		}
	}
}
