package backtest

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/parallel"
)

// Run backtests the entries over one common period. All advance together, bar by bar, and the result
// is the same for any number of workers.
func Run(ctx context.Context, m *data.Market, c Config, entries ...Entry) (result *Result, err error) {
	defer func() {
		err = errors.Join(err, closeAll(entries))
		if err != nil {
			result = nil
		}
	}()
	h, err := prepare(m, c, entries)
	if err != nil {
		return nil, err
	}
	r, err := newRun(h, entries)
	if err != nil {
		return nil, err
	}
	if err := r.play(ctx); err != nil {
		return nil, err
	}
	return r.clock.result(r.books), nil
}

func closeAll(entries []Entry) error {
	var errs []error
	for _, e := range entries {
		if closer, ok := e.Strategy.(io.Closer); ok && pointers.Check("strategy", e.Strategy) == nil {
			if err := closeSafely(closer); err != nil {
				errs = append(errs, fmt.Errorf("closing strategy %q: %w", e.Name, err))
			}
		}
	}
	return errors.Join(errs...)
}

func closeSafely(closer io.Closer) (err error) {
	defer recoverInto(&err)
	return closer.Close()
}

// run is the event loop. It has a book, a decider and an outcome for each entry.
type run struct {
	history  *history
	clock    *clock
	start    int
	books    []*book
	deciders []*decider
	outcomes []outcome
	due      []int
}

func newRun(h *history, entries []Entry) (*run, error) {
	bars, err := plan(h, entries)
	if err != nil {
		return nil, err
	}
	r := &run{history: h, start: bars[0][0], outcomes: make([]outcome, len(entries))}
	r.clock = newClock(h.market, h.source, h.config, h.config.firstBar(r.start))
	for i, e := range entries {
		b, err := newBook(r.clock, e.Name, h.config.scheduleOf(e), bars[i])
		if err != nil {
			return nil, err
		}
		r.books = append(r.books, b)
		r.deciders = append(r.deciders, newDecider(h, e))
	}
	return r, nil
}

func (r *run) play(ctx context.Context) error {
	return r.clock.play(ctx, r.start, r.books, r.decide)
}

// play takes the books from the start to the final bar, and calls decide between the fills and the
// record of each.
func (k *clock) play(
	ctx context.Context, start int, books []*book, decide func(ctx context.Context, bar int) error,
) error {
	for bar := start; bar < len(k.dates); bar++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, b := range books {
			if err := b.open(bar); err != nil {
				return err
			}
		}
		if err := decide(ctx, bar); err != nil {
			return err
		}
		for _, b := range books {
			if err := b.close(); err != nil {
				return err
			}
		}
		if k.config.Progress != nil {
			k.config.Progress(bar-start+1, len(k.dates)-start)
		}
	}
	return nil
}

// awaitTurns holds a decision until the runs beside this one, as in a sweep, have made their earlier
// ones. The wait does not count towards a strategy's time limit.
func (r *run) awaitTurns(bar int) error {
	for _, i := range r.due {
		if turn, ok := r.deciders[i].entry.Strategy.(parallel.Turn); ok {
			return turn.Await(parallel.Step(bar))
		}
	}
	return nil
}

// decide asks the strategies that are due on the bar, and takes their answers in the entries' order.
func (r *run) decide(ctx context.Context, bar int) error {
	r.due = r.due[:0]
	for i, b := range r.books {
		if b.decisionIsDue() {
			r.due = append(r.due, i)
		}
	}
	if len(r.due) == 0 {
		return nil
	}
	if err := r.awaitTurns(bar); err != nil {
		return err
	}
	r.history.advance(bar)
	r.ask(ctx)
	if err := ctx.Err(); err != nil {
		return err
	}
	for _, i := range r.due {
		b, o := r.books[i], r.outcomes[i]
		b.track.Events = append(b.track.Events, o.events...)
		b.track.PathDependent = b.track.PathDependent || o.pathDependent
		if o.err != nil {
			if b.config.StopOnFailure || r.deciders[i].entry.stopsOnFailure() {
				return &DecisionError{Strategy: b.track.Name, Date: b.dates[bar], Err: o.err}
			}
			b.event(Failure, "", o.err.Error())
		}
		queued := b.submit(o.targets)
		if queued {
			r.deciders[i].parts = partBooks{filled: bar + b.config.lag(), answers: o.parts, targets: o.targets}
		}
	}
	return nil
}

func (r *run) ask(ctx context.Context) {
	if workers := r.clock.config.Workers; workers > 1 && len(r.due) > 1 {
		// Failures are in the outcomes, and the caller checks the context.
		_ = parallel.Do(ctx, workers, len(r.due), func(job int) {
			i := r.due[job]
			r.outcomes[i] = r.deciders[i].decide(ctx, r.books[i])
		})
		return
	}
	for _, i := range r.due {
		r.outcomes[i] = r.deciders[i].decide(ctx, r.books[i])
	}
}
