package sample

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/risk"
)

// Historical replays the window. Unless a request names a number of scenarios, they are all the
// stretches of the horizon's length, overlapping and oldest first. If it names one, each scenario
// joins bars drawn with replacement. Between estimates each new bar replaces the oldest.
type Historical struct {
	// HalfLife, unless zero, is the number of bars of age over which the probability of a stretch, or of a drawn
	// bar, halves. It is at least 1. The mean and the covariance are those under the probabilities, and so is what
	// package strategy measures. The forecast's Scenarios stay equally likely: they repeat each stretch in proportion.
	HalfLife float64
}

var _ models.Model = Historical{}

func init() {
	traits.Declare(traits.Models, func(m Historical) traits.Model { return traits.Model{HalfLife: m.HalfLife} })
}

// Validate reports a bad half-life.
func (m Historical) Validate() error {
	if m.HalfLife != 0 && !(m.HalfLife >= 1 && finite.Is(m.HalfLife)) {
		return fmt.Errorf("the half-life is %v; give a number of bars from 1 up, such as 125", m.HalfLife)
	}
	return nil
}

// Fit keeps the window.
func (m Historical) Fit(_ context.Context, h models.History) (models.Fit, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := check.History(h, 2); err != nil {
		return nil, err
	}
	f := &historicalFit{assets: h.Assets, halfLife: m.HalfLife}
	for _, returns := range h.Returns {
		f.returns = append(f.returns, slices.Clone(returns))
	}
	return f, nil
}

type historicalFit struct {
	direct
	assets   []string
	returns  [][]float64
	halfLife float64
}

var _ models.Summarizer = (*historicalFit)(nil)

func (f *historicalFit) bars() int { return len(f.returns[0]) }

func (f *historicalFit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	next := &historicalFit{assets: f.assets, halfLife: f.halfLife}
	for i, returns := range f.returns {
		next.returns = append(next.returns, slices.Concat(returns, h.Returns[i])[h.Len():])
	}
	return next, nil
}

func (f *historicalFit) Forecast(request models.Request) (models.Forecast, error) {
	r, err := check.Request(request)
	if err != nil {
		return nil, err
	}
	if !request.MayReplay() {
		draw := func() []float64 { return f.resample(r) }
		return scenario.New(scenario.Spec{Request: r, Exact: true, Draw: draw}), nil
	}
	if f.bars() < 2*r.Horizon {
		return nil, gaps.TooShort("a window of %d bars holds fewer than two separate stretches of %d: "+
			"use a longer window, or set scenarios to draw single bars", f.bars(), r.Horizon)
	}
	r.Scenarios = f.bars() - r.Horizon + 1
	if f.halfLife > 0 {
		return f.weighStretches(r), nil
	}
	draw := func() []float64 { return f.stretches(r) }
	return f.replay(scenario.Spec{Request: r, Exact: true, Replayed: true, Draw: draw}), nil
}

// replay is a forecast whose scenarios are the stretches of a fit.
type replay struct {
	*scenario.Forecast
	fit     *historicalFit
	horizon int
}

func (f *historicalFit) replay(spec scenario.Spec) replay {
	return replay{Forecast: scenario.New(spec), fit: f, horizon: spec.Request.Horizon}
}

// Path returns the window's simple returns bar by bar, on which drawdowns are measured, and the bars in a stretch.
func (r replay) Path() (path risk.Scenarios, steps int) {
	returns := slices.Concat(r.fit.returns...)
	kernel.Expm1(returns, returns)
	return risk.Scenarios{Count: r.fit.bars(), Returns: returns}, r.horizon
}

// stretches returns the log returns over every stretch of the horizon's length, asset after asset.
func (f *historicalFit) stretches(r models.Request) []float64 {
	logs := make([]float64, len(f.assets)*r.Scenarios)
	for i, column := range linalg.Split(logs, len(f.assets)) {
		for step := range r.Horizon {
			for s, x := range f.returns[i][step : step+r.Scenarios] {
				column[s] += x
			}
		}
	}
	return logs
}

// resample returns sums of the log returns of bars drawn with replacement, asset after asset.
func (f *historicalFit) resample(r models.Request) []float64 {
	logs := make([]float64, len(f.assets)*r.Scenarios)
	columns := linalg.Split(logs, len(f.assets))
	rows := make([]int, r.Scenarios)
	drawBar := f.barDrawer(r.Seed)
	for range r.Horizon {
		for s := range rows {
			rows[s] = drawBar()
		}
		for i, column := range columns {
			for s, row := range rows {
				column[s] += f.returns[i][row]
			}
		}
	}
	return logs
}

func (f *historicalFit) barDrawer(seed uint64) func() int {
	random := rng.New(seed)
	if f.halfLife == 0 {
		return func() int { return random.IntN(f.bars()) }
	}
	cumulative := floats.CumSum(make([]float64, f.bars()), byRecency(f.bars(), f.halfLife))
	return func() int { return rowAt(cumulative, random.Float64()) }
}

func (f *historicalFit) Summary() models.Summary {
	if f.halfLife > 0 {
		mean, covariance := weightedMoments(simpleColumns(f.returns), byRecency(f.bars(), f.halfLife))
		return momentSummary("historical", f.assets, f.bars(), mean, covariance)
	}
	centred, mean := linalg.Centre(simpleColumns(f.returns))
	return momentSummary("historical", f.assets, f.bars(), mean, linalg.Products(centred, f.bars()-1))
}
