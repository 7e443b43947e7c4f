package forecast

import (
	"context"
	"sort"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/models"
)

// Step is a model's forecast from one observation to the next, or the failure that left it without one.
type Step struct {
	Bar, Next int
	// Assets holds the source's column for each asset of the forecast, and Flat those of the assets
	// whose price is expected to stay as it is.
	Assets, Flat []int
	Forecast     models.Forecast
	Err          error
}

// Observes reports whether a bar ends a return that the model could forecast on the bar before: whether
// enough of those assets are open. The model must have no frequency.
func (r *Roller) Observes(bar int) bool { return bar == 0 || r.observes(r.covers[bar-1].fitted, bar) }

// Walk visits each observation from first to last on which the model covers an asset, if another
// follows. The model must have no frequency.
// Without a refit period, it is estimated on the given decision bars. The bars of one
// estimate share their random draws, and those of different estimates are visited in parallel.
// A visit has one step, or a few neighbours whose forecasts gain by Together.
// The error returned is that of the earliest bar.
func (r *Roller) Walk(
	ctx context.Context, first, last int, decisions []int, workers int, visit func([]Step) error,
) error {
	stretches := r.stretches(first, last, decisions)
	return parallel.For(ctx, workers, len(stretches), func(i int) error {
		anchor := stretches[i].anchor
		nextBar := stretches[i].forecaster(ctx)
		var steps []Step
		err := stretches[i].walk(ctx, func(s *segment, bar int) error {
			if !r.Observes(bar) {
				return nil
			}
			next := bar + 1
			for next < len(r.bars) && !r.Observes(next) {
				next++
			}
			if next == len(r.bars) {
				return nil
			}
			f, failure := nextBar(s, bar)
			if err := ctx.Err(); err != nil {
				return err
			}
			covered := r.covers[anchor]
			step := Step{Bar: bar, Next: next, Assets: covered.fitted, Flat: covered.flat, Forecast: f, Err: failure}
			steps = append(steps, step)
			if _, batches := f.(batcher); batches && len(steps) < batchBars {
				return nil
			}
			due := steps
			steps = nil
			return visit(due)
		})
		if err != nil || len(steps) == 0 {
			return err
		}
		return visit(steps)
	})
}

// stretch is the bars from first to last, on which one estimate is in force.
type stretch struct {
	roller              *Roller
	anchor, first, last int
	// decision is the latest on the first bar.
	decision int
}

// forecaster returns the function that forecasts the bar after each of the stretch's, in order.
func (t stretch) forecaster(ctx context.Context) func(s *segment, bar int) (models.Forecast, error) {
	r := t.roller
	if r.parts == nil {
		seed := r.seed(riskStream, t.anchor)
		return func(s *segment, bar int) (models.Forecast, error) {
			f, warnings, err := s.forecast(ctx, bar, 1, seed)
			s.markUsed(warnings)
			return f, err
		}
	}
	var segments []*segment
	for _, p := range r.parts {
		segments = append(segments, &segment{roller: p.Roller, anchor: p.anchor(t.first, t.decision)})
	}
	return func(_ *segment, bar int) (models.Forecast, error) {
		return r.combine(bar, func(k int) *shared {
			s := &shared{segment: segments[k], uses: new(uses), row: bar, horizon: 1}
			s.fill(ctx, r.parts[k].seed(riskStream, s.segment.anchor))
			return s
		})
	}
}

// stretches divides the bars from first to last, on which the model covers an asset, among its estimates.
func (r *Roller) stretches(first, last int, decisions []int) []stretch {
	var stretches []stretch
	for bar := first; bar <= last; bar++ {
		if len(r.covers[bar].fitted) == 0 {
			continue
		}
		decision := first
		if passed := sort.SearchInts(decisions, bar+1); passed > 0 {
			decision = decisions[passed-1]
		}
		anchor := r.anchor(bar, decision)
		if len(stretches) == 0 || stretches[len(stretches)-1].anchor != anchor {
			stretches = append(stretches, stretch{roller: r, anchor: anchor, first: bar, decision: decision})
		}
		stretches[len(stretches)-1].last = bar
	}
	return stretches
}

// walk visits the bars in order. The segment lives no longer, so only running stretches hold fits.
func (t stretch) walk(ctx context.Context, visit func(s *segment, bar int) error) (err error) {
	defer RecoverInto(&err)
	s := &segment{roller: t.roller, anchor: t.anchor}
	for bar := t.first; bar <= t.last && ctx.Err() == nil; bar++ {
		if err := visit(s, bar); err != nil {
			return err
		}
	}
	return ctx.Err()
}
