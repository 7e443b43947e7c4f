package sample

import (
	"context"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/scenario"
)

// Historical replays the window. Unless a request names a number of scenarios, they are all the
// stretches of the horizon's length, overlapping and oldest first. If it names one, each scenario
// joins bars drawn with replacement. Between estimates each new bar replaces the oldest.
type Historical struct{}

var _ models.Model = Historical{}

// Fit keeps the window.
func (Historical) Fit(_ context.Context, h models.History) (models.Fit, error) {
	if err := check.History(h, 2); err != nil {
		return nil, err
	}
	f := &historicalFit{assets: h.Assets}
	for _, returns := range h.Returns {
		f.returns = append(f.returns, slices.Clone(returns))
	}
	return f, nil
}

type historicalFit struct {
	direct
	assets  []string
	returns [][]float64
}

var _ models.Summarizer = (*historicalFit)(nil)

func (f *historicalFit) bars() int { return len(f.returns[0]) }

func (f *historicalFit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	next := &historicalFit{assets: f.assets}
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
	draw := f.resample
	if request.MayReplay() {
		if f.bars() < 2*r.Horizon {
			return nil, fmt.Errorf("a window of %d bars holds fewer than two separate stretches of %d: "+
				"use a longer window, or set scenarios to draw single bars", f.bars(), r.Horizon)
		}
		draw, r.Scenarios = f.stretches, f.bars()-r.Horizon+1
	}
	spec := scenario.Spec{Request: r, Exact: true, Replayed: request.MayReplay()}
	spec.Draw = func() []float64 { return draw(r) }
	return scenario.New(spec), nil
}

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

func (f *historicalFit) resample(r models.Request) []float64 {
	logs := make([]float64, len(f.assets)*r.Scenarios)
	columns, rows, random := linalg.Split(logs, len(f.assets)), make([]int, r.Scenarios), rng.New(r.Seed)
	for range r.Horizon {
		for s := range rows {
			rows[s] = random.IntN(f.bars())
		}
		for i, column := range columns {
			for s, row := range rows {
				column[s] += f.returns[i][row]
			}
		}
	}
	return logs
}

func (f *historicalFit) Summary() models.Summary {
	centred, mean := linalg.Centre(simpleColumns(f.returns))
	return momentSummary("historical", f.assets, f.bars(), mean, linalg.Products(centred, f.bars()-1))
}
