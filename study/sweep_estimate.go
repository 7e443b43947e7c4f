package study

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/run/sweep/grid"
	"github.com/ballast/ballast/internal/run/sweep/report"
)

// bookingTime is about what booking, measuring and storing a strategy takes for each price.
const bookingTime = 100 * time.Nanosecond

// outline says how much work there is.
func (r *sweepRun) outline(ctx context.Context, cells []int, o SweepOptions) string {
	p := r.plan
	text := fmt.Sprintf("%s of %s, compared from %s to %s", report.Count(r.Cells(), "cell", "cells"),
		report.Count(len(p.Strategies), "strategy", "strategies"),
		data.FormatDate(p.Dates[0]), data.FormatDate(p.Dates[len(p.Dates)-1]))
	if p.Resampling != nil {
		text += " in " + report.Count(p.Resampling.Draws, "draw", "draws")
	}
	if o.Shards > 0 {
		text += fmt.Sprintf("; in shard %d of %d", o.Shard, o.Shards)
	}
	if len(r.failures) > 0 {
		text += fmt.Sprintf("; %d not valid", len(r.failures))
	}
	if len(cells) == 0 {
		return text + "; none left to run"
	}
	perWorker := r.estimate(ctx, cells) / time.Duration(o.workers())
	estimate := max(perWorker, time.Second).Round(time.Second)
	workers := report.Count(o.workers(), "worker", "workers")
	return fmt.Sprintf("%s; %d to run, estimated at roughly %v on %s", text, len(cells), estimate, workers)
}

// estimate scales the time of one decision, halfway through the middle cell, up to all the cells.
func (r *sweepRun) estimate(ctx context.Context, cells []int) (total time.Duration) {
	s, err := r.cellStudy(cells[len(cells)/2])
	if err != nil {
		return 0 // the work itself meets and reports the same error
	}
	l, err := s.newSharedLineup(ctx, s.inputs.market, newCommons(r.fits))
	if err != nil {
		return 0
	}
	decisions, err := backtest.Plan(l.market, s.config, l.entries...)
	if err != nil {
		_ = l.close()
		return 0
	}
	watches := make([]*stopwatch, len(l.entries))
	for i := range l.entries {
		watches[i] = &stopwatch{universe: l.entries[i].Strategy.(*universe)}
		l.entries[i].Strategy = watches[i]
	}
	config := s.config
	halfway := decisions[0][(len(decisions[0])-1)/2]
	config.Start = l.market.Close.Dates[halfway]
	config.AtOnce = false
	config.Light = true
	result, err := backtest.Run(ctx, l.market, config, l.entries...)
	forecasts := len(r.grid.Split(cells, grid.Forecasts))
	variants := len(r.grid.Split(cells, grid.Decisions))
	for i, w := range watches {
		asked := variants
		if err == nil && result.Tracks[i].PathDependent {
			asked = len(cells)
		}
		fresh := time.Duration(w.fresh.Load())
		repeated := time.Duration(w.repeated.Load())
		forecasting := max(fresh-repeated, 0) * time.Duration(forecasts)
		deciding := repeated * time.Duration(asked)
		total += (forecasting + deciding) * time.Duration(len(decisions[i]))
	}
	pricesPerCell := len(watches) * len(l.market.Close.Values)
	return total + bookingTime*time.Duration(len(cells))*time.Duration(pricesPerCell)
}

// stopwatch times a strategy's second decision, since the first warms it up, and the same once more
// with its forecasts in hand. After that it holds.
type stopwatch struct {
	*universe
	calls, fresh, repeated atomic.Int64
}

func (w *stopwatch) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	call := w.calls.Add(1)
	if call > 2 {
		return nil, backtest.ErrHold
	}
	began := time.Now()
	weights, err := w.universe.Weights(ctx, v)
	w.fresh.Store(int64(time.Since(began)))
	if len(w.forecasters) > 0 {
		began = time.Now()
		_, _ = w.universe.Weights(ctx, v) // only its time is wanted
	}
	w.repeated.Store(int64(time.Since(began)))
	return weights, err
}
