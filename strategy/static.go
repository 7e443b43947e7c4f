package strategy

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/render/lists"
)

// EqualWeight is 1/N over the eligible assets.
type EqualWeight struct{}

// Weights gives every asset the same share.
func (EqualWeight) Weights(_ context.Context, v backtest.View) (backtest.Weights, error) {
	return slices.Repeat(backtest.Weights{1 / float64(v.Len())}, v.Len()), nil
}

// Fixed holds the same weights, by asset name, at every rebalance. It starts once all its assets
// are eligible. If one later drops out, or a filter leaves it out, its share stays in cash.
type Fixed map[string]float64

var _ backtest.Readier = Fixed{}

// Weights returns the fixed weights.
func (f Fixed) Weights(_ context.Context, v backtest.View) (backtest.Weights, error) {
	weights := make(backtest.Weights, v.Len())
	for i, asset := range v.Assets() {
		weights[i] = f[asset]
	}
	return weights, nil
}

// Ready reports whether every asset with a weight is eligible.
func (f Fixed) Ready(v backtest.View) bool {
	eligible := lists.Places(v.Assets())
	for asset, weight := range f {
		_, isEligible := eligible[asset]
		if weight != 0 && !isEligible {
			return false
		}
	}
	return true
}

func (f Fixed) upperBound(asset string) float64 { return f[asset] }

type fixedOptions struct {
	Weights map[string]float64
}

func init() {
	traits.Declare(traits.Strategies, func(f Fixed) traits.Strategy {
		return traits.Strategy{DeclaresLeverage: true, Static: true, Mix: f}
	})
	traits.Declare(traits.Strategies, func(EqualWeight) traits.Strategy { return traits.Strategy{Budget: 1} })
	Register("equal-weight", func(struct{}, Setup) (backtest.Strategy, error) { return EqualWeight{}, nil })
	Register("fixed", func(o fixedOptions, setup Setup) (backtest.Strategy, error) {
		if len(o.Weights) == 0 {
			return nil, settings.Blamef("weights", "none are given; write weights = { %s = 0.6, ... }", setup.Assets[0])
		}
		gross := 0.0
		for _, weight := range o.Weights {
			gross += math.Abs(weight)
		}
		if gross > mostLeverage {
			return nil, settings.Blamef("weights",
				"they total %.0f times equity; write fractions, such as 0.6 for 60%%", gross)
		}
		names := slices.Sorted(maps.Keys(o.Weights))
		return Fixed(o.Weights), settings.Blame("weights", setup.checkAssets(names...))
	})
}

// checkAssets reports the first name that is not an asset of the strategy.
func (s Setup) checkAssets(names ...string) error {
	for _, name := range names {
		if !slices.Contains(s.Assets, name) {
			return settings.Blamef(name, "unknown asset; %s", suggest.Remedy(name, s.Assets))
		}
	}
	return nil
}
