package forecast

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/models"
)

// Model is a model with the name by which it is reported.
type Model struct {
	Name string
	models.Model
}

// Plan says which bars are forecast, and from which windows.
type Plan struct {
	// Window is the length of the first window, and of all unless Expanding is set. Zero means all
	// the bars before the first forecast.
	Window    int  `json:"window"`
	Expanding bool `json:"expanding"`
	// Refit is the number of bars between two estimates.
	Refit int `json:"refit"`
	// Forecasts is the number of last bars that are forecast. Zero means all after the first window.
	// If both are zero, the bars are split in half.
	Forecasts int `json:"forecasts"`

	// Workers bounds the goroutines. Zero means one for each core. It changes no result.
	Workers int `json:"-"`
	// Progress, if set, is told of each finished window. Calls do not overlap.
	Progress func(stage string, done, total int) `json:"-"`
}

// Resolve fills in the defaults for a history of that length, and refuses a plan that does not fit.
func (p Plan) Resolve(bars int) (Plan, error) {
	if p.Window == 0 && p.Forecasts == 0 {
		p.Forecasts = bars / 2
	}
	if p.Window == 0 {
		p.Window = max(bars-p.Forecasts, 1)
	} else if p.Forecasts == 0 {
		p.Forecasts = max(bars-p.Window, 1)
	}
	if min(p.Window, p.Forecasts, p.Refit) < 1 {
		return p, fmt.Errorf("the window (%d), the forecasts (%d) and the bars between estimates (%d) "+
			"must all be positive", p.Window, p.Forecasts, p.Refit)
	}
	if p.Window > bars-p.Forecasts {
		return p, gaps.TooShort("a window of %d and %d forecasts need %d returns, but there are %d: lower either",
			p.Window, p.Forecasts, uint(p.Window)+uint(p.Forecasts), bars)
	}
	return p, nil
}

// ResolveFor is Resolve for a history that may be uncut. The forecasts are of bars that all assets have, and
// the windows may reach back before those.
func (p Plan) ResolveFor(h models.History) (Plan, error) {
	shared := h.Len()
	longest := Longest(h).Len()
	if longest == shared {
		return p.Resolve(shared)
	}
	if p.Forecasts == 0 && p.Window > 0 && p.Window < shared {
		p.Forecasts = shared - p.Window
	}
	if p.Forecasts == 0 {
		p.Forecasts = max(min(shared/2, longest-p.Window), 1)
	}
	if p.Forecasts >= shared {
		return p, gaps.TooShort("%d forecasts need more returns than the %d that all assets share: ask for fewer",
			p.Forecasts, shared)
	}
	return p.Resolve(longest)
}

// Longest returns the uncut history that reaches furthest back, or else the history itself.
func Longest(h models.History) models.History {
	if h.Uncut == nil {
		return h
	}
	return slices.MaxFunc(h.Uncut, func(a, b models.History) int { return a.Len() - b.Len() })
}

// Estimates is the number of times that each model is estimated.
func (p Plan) Estimates() int { return (p.Forecasts-1)/p.Refit + 1 }

// Refit is what came of one model on one window.
type Refit struct {
	// Bar is the first bar that is forecast from it, and so the end of the window.
	Bar int
	// Failure says why the estimate could not be used, if so.
	Failure string
	// Stale is true if an earlier estimate served instead. After a Failure without one, the bars up to
	// the next estimate have no forecast.
	Stale    bool
	Warnings []string
}

// Visitor receives a model's fit just before it takes in a bar. The forecasts count from 0. It is
// called in order for the bars of one estimate.
type Visitor func(fit models.Fit, forecast int) error

// mostStale is how many estimates back a usable one is looked for.
const mostStale = 5

// Walk rolls each model through the history under a resolved plan. It asks for one visitor for each
// estimate of each model, from several goroutines, and returns the refits of each model.
//
// A panic, or a refusal of the first window, is an error. Any later refusal, and any search that does
// not converge, is recorded in its Refit.
func (p Plan) Walk(
	ctx context.Context, h models.History, list []Model, visitor func(model int) Visitor,
) ([][]Refit, error) {
	first := h.Len() - p.Forecasts
	stretches := make([][]stretch, len(list))
	refits := make([][]Refit, len(list))
	for i, model := range list {
		stretches[i] = p.roller(model.Model, h).stretches(first-1, h.Len()-2, nil)
		refits[i] = make([]Refit, p.Estimates())
	}
	var mutex sync.Mutex
	done := 0
	jobs := len(list) * p.Estimates()
	// All first windows go first, so that a bad model stops the work early.
	err := parallel.For(ctx, p.Workers, jobs, func(job int) (err error) {
		i, estimate := job%len(list), job/len(list)
		refits[i][estimate], err = stretches[i][estimate].visitFits(ctx, visitor(i))
		if err != nil {
			err = fmt.Errorf("%s: %w", list[i].Name, err)
		}
		mutex.Lock()
		defer mutex.Unlock()
		done++
		if p.Progress != nil {
			p.Progress("estimating", done, jobs)
		}
		return err
	})
	return refits, err
}

// roller rolls one model. A window that reaches back before the shared bars is cut to those, unless the model
// reads uncut histories.
func (p Plan) roller(model models.Model, h models.History) *Roller {
	first := h.Len() - p.Forecasts
	shared := min(p.Window, first)
	spec := Spec{Model: model, Window: shared, MinHistory: shared, Refit: p.Refit, Fallbacks: mostStale}
	reachesBack := shared < p.Window && traits.Models.Of(model).Uncut
	if reachesBack {
		spec.Window = p.Window
	}
	if p.Expanding {
		spec.Window = 0
	}
	r := historyRoller(spec, h, first-shared)
	if reachesBack {
		r.uncutAt = func(row int) []models.History { return p.uncutWindow(h, row+1) }
	}
	return r
}

// uncutWindow returns each asset's part of the window that ends before a bar, or nil if all have the whole of it.
func (p Plan) uncutWindow(h models.History, end int) []models.History {
	length := p.Window
	if p.Expanding {
		length += end - (h.Len() - p.Forecasts)
	}
	if length <= end {
		return nil
	}
	parts := make([]models.History, len(h.Uncut))
	for i, alone := range h.Uncut {
		ownEnd := alone.Len() - (h.Len() - end)
		parts[i] = alone.Slice(max(ownEnd-length, 0), ownEnd)
	}
	return parts
}

// visitFits shows the visitor each fit of the stretch, and says what came of its estimate.
func (t stretch) visitFits(ctx context.Context, visit Visitor) (Refit, error) {
	refit := Refit{Bar: t.anchor + 1}
	err := t.walk(ctx, func(s *segment, bar int) error {
		fit, err := s.at(ctx, bar)
		refit.Failure, refit.Stale = s.failure, s.stale
		if err != nil {
			return err
		}
		if bar == t.last {
			refit.Warnings = fit.Status().Warnings
		}
		return visit(fit, bar-t.roller.firstRow)
	})
	if errors.Is(err, errLeftOut) {
		return refit, nil
	}
	return refit, err
}
