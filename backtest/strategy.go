// Package backtest runs strategies over a market, bar by bar, and records what they would have earned.
//
// A strategy sees a View that ends at the decision bar and answers with target weights. They fill
// Lag bars later, sized from that bar's prices and equity. The events of a bar are, in order:
// interest and fees, splits and dividends, marks, forced sales, cash flows, fills, the decision.
// All strategies of a run share one start and advance together.
package backtest

import (
	"context"
	"errors"
)

// Weights are shares of equity, one for each of View.Assets in that order. The rest is cash. A held
// asset that is not in the view is sold.
type Weights []float64

// Strategy chooses target weights. Its calls come in order of date and never overlap, so it may keep
// state. If it is also an io.Closer, it is closed when the run ends, however that happens.
type Strategy interface {
	Weights(ctx context.Context, v View) (Weights, error)
}

// Func makes a function a Strategy.
type Func func(ctx context.Context, v View) (Weights, error)

// Weights calls the function.
func (f Func) Weights(ctx context.Context, v View) (Weights, error) { return f(ctx, v) }

// ErrHold is returned by a strategy to keep its holdings as they are. It is no failure.
var ErrHold = errors.New("keep the holdings")

// Warmer is a strategy that needs history.
type Warmer interface {
	// MinHistory is the number of returns that an asset needs to enter the view. Bars without a
	// price do not count.
	MinHistory() int
}

// Readier is a strategy that needs more than one eligible asset to start. Ready is asked until the
// run starts and never after, and must not change the strategy.
type Readier interface {
	Ready(v View) bool
}

// Entry is one strategy of a run.
type Entry struct {
	// Name must be unique in the run.
	Name     string
	Strategy Strategy
	// Schedule replaces Config.Schedule unless it is nil.
	Schedule *Schedule
	// MaxGross replaces Config.MaxGross unless it is zero.
	MaxGross float64
}

func (e Entry) minHistory() int {
	if warmer, ok := e.Strategy.(Warmer); ok {
		return max(warmer.MinHistory(), 0)
	}
	return 0
}

// stopsOnFailure lets a study's strategy ask for Config.StopOnFailure for itself alone.
func (e Entry) stopsOnFailure() bool {
	s, asks := e.Strategy.(interface{ StopsOnFailure() bool })
	return asks && s.StopsOnFailure()
}
