package strategy

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/run/wrapped"
)

// Blend holds the sum of its parts' targets, which net before they trade. Give a part its share with
// Scale. Each part sees the assets that have the history which it needs.
//
// A part that holds stands for the book that it would have on its own; if all do, so does the blend.
// If a part fails the whole decision does, since the rest alone may be one leg of a hedge.
type Blend struct {
	Parts []backtest.Strategy
}

var _ interface {
	backtest.Warmer
	backtest.Readier
} = Blend{}

var errNoParts = errors.New("it has no parts")

// Weights adds up the parts' weights.
func (b Blend) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if len(b.Parts) == 0 {
		return nil, errNoParts
	}
	sum := make(backtest.Weights, v.Len())
	holding := 0
	for i, part := range b.Parts {
		weights, err := v.AskPart(ctx, i, seasoned(i, part))
		if errors.Is(err, backtest.ErrHold) {
			weights = v.KeepPart(i)
			holding++
		} else if err != nil {
			return nil, fmt.Errorf("part %d: %w", i+1, err)
		}
		floats.Add(sum, weights)
	}
	if holding == len(b.Parts) {
		return nil, backtest.ErrHold
	}
	return sum, nil
}

// seasoned keeps from a part the assets whose history is too short for it.
func seasoned(index int, part backtest.Strategy) backtest.Func {
	return func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		assets := v.WithHistory(wrapped.MinHistory(part))
		if len(assets) == 0 {
			v.Fallback(fmt.Sprintf("no asset has the history that part %d needs, so it holds cash", index+1))
			return make(backtest.Weights, v.Len()), nil
		}
		return wrapped.WeightsAmong(ctx, part, v, assets)
	}
}

// Ready reports whether every part is ready.
func (b Blend) Ready(v backtest.View) bool {
	return !slices.ContainsFunc(b.Parts, func(part backtest.Strategy) bool {
		assets := v.WithHistory(wrapped.MinHistory(part))
		return !wrapped.Ready(part, v.Select(assets))
	})
}

// MinHistory returns the shortest history that any part needs.
func (b Blend) MinHistory() int {
	least := 0
	for i, part := range b.Parts {
		if needed := wrapped.MinHistory(part); i == 0 || needed < least {
			least = needed
		}
	}
	return least
}

// Close closes the parts.
func (b Blend) Close() error {
	var errs []error
	for _, part := range b.Parts {
		errs = append(errs, wrapped.Close(part))
	}
	return errors.Join(errs...)
}
