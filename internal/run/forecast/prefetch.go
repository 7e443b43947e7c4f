package forecast

import (
	"context"

	"github.com/ballast/ballast/internal/parallel"
)

// barsAheadPerWorker bounds how many decision bars' forecasts wait in memory.
const barsAheadPerWorker = 3

// task is one piece of work ahead of the event loop.
type task struct {
	Need
	// estimateOnly asks for the need's estimate without its forecast.
	estimateOnly bool
	// notBefore is the bar that the decisions must have reached.
	notBefore int
}

// Prefetch computes the needs on the given number of workers, a little ahead of the decisions.
// The returned function stops the work and waits for it.
func (h *Hub) Prefetch(ctx context.Context, needs []Need, workers int) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		tasks := plan(ordered(needs), workers)
		// A failure is kept with its forecast, for the decision that asks.
		_ = parallel.Do(ctx, workers, len(tasks), func(i int) {
			if h.waitFor(ctx, tasks[i].notBefore) {
				h.run(ctx, tasks[i])
			}
		})
	}()
	return func() {
		cancel()
		<-done
	}
}

// plan puts each estimate several estimates before its first forecast. Otherwise all workers would
// wait for the one estimate that the next few forecasts share.
func plan(needs []Need, workers int) []task {
	var estimates []Need
	order := map[key]int{}
	for _, need := range needs {
		if k := need.estimate(); order[k] == 0 {
			estimates = append(estimates, need)
			order[k] = len(estimates)
		}
	}
	var tasks []task
	var bars []int
	planned := 0
	for _, need := range needs {
		if len(bars) == 0 || bars[len(bars)-1] != need.Bar {
			bars = append(bars, need.Bar)
		}
		notBefore := 0
		if behind := len(bars) - 1 - barsAheadPerWorker*workers; behind >= 0 {
			notBefore = bars[behind]
		}
		for ; planned < min(order[need.estimate()]+2*workers, len(estimates)); planned++ {
			tasks = append(tasks, task{estimates[planned], true, notBefore})
		}
		tasks = append(tasks, task{need, false, notBefore})
	}
	return tasks
}

func (n Need) estimate() key {
	row := n.Roller.row(n.Bar)
	return key{roller: n.Roller, row: n.Roller.anchor(row, row)}
}

func (h *Hub) waitFor(ctx context.Context, bar int) bool {
	for ctx.Err() == nil {
		reached, moved := h.position()
		if reached >= bar {
			return true
		}
		select {
		case <-moved:
		case <-ctx.Done():
		}
	}
	return false
}

func (h *Hub) run(ctx context.Context, t task) {
	if reached, _ := h.position(); reached > t.Bar {
		return
	}
	if t.estimateOnly {
		anchor := t.estimate().row
		_, _ = h.segment(t.Roller, anchor).at(ctx, anchor) // the segment keeps the error
		return
	}
	s := h.compute(ctx, t.Need)
	if s.err == nil {
		s.uses.warm(s.forecast)
	}
}
