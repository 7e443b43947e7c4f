// Package wrapped lets a strategy that wraps another pass on the other's optional abilities.
package wrapped

import (
	"context"
	"fmt"
	"io"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/signals"
)

// isNil reports a nil pointer, which has no abilities. Weights gives the error.
func isNil(s backtest.Strategy) bool { return pointers.Check("strategy", s) != nil }

// MinHistory is the strategy's own, or zero.
func MinHistory(s backtest.Strategy) int {
	if warmer, ok := s.(backtest.Warmer); ok && !isNil(s) {
		return warmer.MinHistory()
	}
	return 0
}

// Ready reports whether the view has an asset and the strategy can start on it.
func Ready(s backtest.Strategy, v backtest.View) bool {
	readier, ok := s.(backtest.Readier)
	return v.Len() > 0 && (!ok || isNil(s) || readier.Ready(v))
}

// Close closes the strategy if it can be closed.
func Close(s backtest.Strategy) error {
	if closer, ok := s.(io.Closer); ok && !isNil(s) {
		return closer.Close()
	}
	return nil
}

// Weights asks the strategy, and checks that it answered for every asset of the view.
func Weights(ctx context.Context, s backtest.Strategy, v backtest.View) (backtest.Weights, error) {
	if err := pointers.Check("strategy", s); err != nil {
		return nil, err
	}
	weights, err := s.Weights(ctx, v)
	if err == nil && len(weights) != v.Len() {
		return nil, fmt.Errorf("%d weights for %d assets; return one for each of the view's assets",
			len(weights), v.Len())
	}
	return weights, err
}

// WeightsAmong asks the strategy about some of the view's assets, and gives the others nothing.
func WeightsAmong(ctx context.Context, s backtest.Strategy, v backtest.View, assets []int) (backtest.Weights, error) {
	part, err := Weights(ctx, s, v.Select(assets))
	if err != nil {
		return nil, err
	}
	weights := make(backtest.Weights, v.Len())
	for i, asset := range assets {
		weights[asset] = part[i]
	}
	return weights, nil
}

// Having returns the assets of the view that have a value of every signal which the formulas read.
func Having(v backtest.View, formulas []*signals.Formula) ([]int, error) {
	assets := lists.Indices(v.Len())
	for _, formula := range formulas {
		having, err := v.Select(assets).WithSignalsOf(formula)
		if err != nil {
			return nil, err
		}
		for i, asset := range having {
			assets[i] = assets[asset]
		}
		assets = assets[:len(having)]
	}
	return assets, nil
}

// ReadyHaving is Ready on those assets. It is true if a formula is at fault, for the first decision to say how.
func ReadyHaving(s backtest.Strategy, v backtest.View, formulas []*signals.Formula) bool {
	assets, err := Having(v, formulas)
	return err != nil || Ready(s, v.Select(assets))
}

// Composite is a strategy that still lacks its parts, with the tables from which a study builds them.
type Composite struct {
	backtest.Strategy
	Parts []*settings.Value
}
