package strategy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/wrapped"
	"github.com/ballast/ballast/signals"
)

// Select lets a strategy see only the assets for which a formula is not zero. If there is none the
// target is cash, which is no failure. If the strategy holds, assets that it no longer sees are still sold.
type Select struct {
	Strategy backtest.Strategy
	Where    *signals.Formula
}

// Scale multiplies each of a strategy's weights by a formula. What that frees is cash. If the strategy
// holds, its weights are those of the book that it would have unscaled.
type Scale struct {
	Strategy backtest.Strategy
	By       *signals.Formula
}

var _, _ interface {
	backtest.Warmer
	backtest.Readier
} = Select{}, Scale{}

// Weights asks the strategy about the selected assets.
func (s Select) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	return amongHaving(ctx, v, formulasOf(s), s.weights)
}

func (s Select) weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	values, err := v.Evaluate(s.Where)
	if err != nil {
		return nil, err
	}
	var selected, lost []int
	for asset, value := range values {
		if math.IsNaN(value) {
			lost = append(lost, asset)
		} else if value != 0 {
			selected = append(selected, asset)
		}
	}
	warnOfLost(v, "select", lost)
	if len(selected) == 0 {
		return make(backtest.Weights, v.Len()), nil
	}
	weights, err := wrapped.WeightsAmong(ctx, s.Strategy, v, selected)
	if errors.Is(err, backtest.ErrHold) {
		return holdOnly(v, selected)
	}
	return weights, err
}

// holdOnly keeps some of the holdings, and sells the rest.
func holdOnly(v backtest.View, assets []int) (backtest.Weights, error) {
	held := v.AfterOrders()
	kept := make(backtest.Weights, len(held))
	for _, asset := range assets {
		kept[asset] = held[asset]
	}
	if slices.Equal(kept, held) {
		return nil, backtest.ErrHold
	}
	return kept, nil
}

// Ready reports whether the strategy is ready on the assets that have signals, selected or not.
func (s Select) Ready(v backtest.View) bool { return wrapped.ReadyHaving(s.Strategy, v, formulasOf(s)) }

// MinHistory returns the history that the wrapped strategy needs.
func (s Select) MinHistory() int { return wrapped.MinHistory(s.Strategy) }

// Close closes the wrapped strategy.
func (s Select) Close() error { return wrapped.Close(s.Strategy) }

// Weights scales the strategy's weights. The share of an asset whose factor is not finite stays in cash.
func (s Scale) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	return amongHaving(ctx, v, formulasOf(s), s.weights)
}

func (s Scale) weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	factors, err := v.Evaluate(s.By)
	if err != nil {
		return nil, err
	}
	weights, err := v.AskPart(ctx, 0, s.Strategy)
	if errors.Is(err, backtest.ErrHold) {
		weights = v.KeepPart(0)
	} else if err != nil {
		return nil, err
	}
	scaled := make(backtest.Weights, len(weights))
	var lost []int
	for asset, weight := range weights {
		switch {
		case weight == 0:
		case math.IsNaN(factors[asset]):
			lost = append(lost, asset)
		default:
			scaled[asset] = factors[asset] * weight
		}
	}
	warnOfLost(v, "scale", lost)
	return scaled, nil
}

// Ready reports whether the strategy is ready on the assets that have signals.
func (s Scale) Ready(v backtest.View) bool { return wrapped.ReadyHaving(s.Strategy, v, formulasOf(s)) }

// MinHistory returns the history that the wrapped strategy needs.
func (s Scale) MinHistory() int { return wrapped.MinHistory(s.Strategy) }

// Close closes the wrapped strategy.
func (s Scale) Close() error { return wrapped.Close(s.Strategy) }

// formulasOf lists the formulas of a strategy and of the one that it selects for or scales. An asset
// is eligible once all the signals that they read have a value for it.
func formulasOf(s backtest.Strategy) []*signals.Formula {
	switch s := pointers.Value(s).(type) {
	case Select:
		return append(formulasOf(s.Strategy), s.Where)
	case Scale:
		return append(formulasOf(s.Strategy), s.By)
	case Optimize:
		return s.formulas()
	}
	return nil
}

// amongHaving asks a rule about the assets that have the signals which the formulas read.
func amongHaving(
	ctx context.Context, v backtest.View, formulas []*signals.Formula, rule backtest.Func,
) (backtest.Weights, error) {
	assets, err := wrapped.Having(v, formulas)
	switch {
	case err != nil:
		return nil, err
	case len(assets) == v.Len():
		return rule(ctx, v)
	case len(assets) == 0:
		v.Fallback("no asset has a value of every signal that the strategy reads, so it holds cash")
		return make(backtest.Weights, v.Len()), nil
	}
	return wrapped.WeightsAmong(ctx, rule, v, assets)
}

// warnOfLost names the assets for which the formula of a key is not finite.
func warnOfLost(v backtest.View, key string, lost []int) {
	if len(lost) > 0 {
		v.Warn(fmt.Sprintf("left out, since %s is missing or not finite: %s", key, lists.Some(v.Select(lost).Assets())))
	}
}

// coreOf returns the strategy within any Select and Scale.
func coreOf(s backtest.Strategy) backtest.Strategy {
	switch s := pointers.Value(s).(type) {
	case Select:
		return coreOf(s.Strategy)
	case Scale:
		return coreOf(s.Strategy)
	}
	return s
}

// withCore returns the same Select and Scale around another strategy.
func withCore(s, core backtest.Strategy) backtest.Strategy {
	switch s := pointers.Value(s).(type) {
	case Select:
		return Select{withCore(s.Strategy, core), s.Where}
	case Scale:
		return Scale{withCore(s.Strategy, core), s.By}
	}
	return core
}
