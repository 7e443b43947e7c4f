package study

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/rounding"
	"github.com/ballast/ballast/strategy"
)

// exposure is what a strategy's table alone tells of its weights at every decision. It is nil if the table
// tells nothing.
type exposure struct {
	// named holds the weights of known assets, and rest the sum of those that may fall on any.
	named map[string]float64
	rest  float64
}

// neverEmpty matches the selections that always leave an asset.
var neverEmpty = regexp.MustCompile(`^\s*(top|bottom)\([^()]*\)\s*$`)

// exposureOf returns the exposure of a piece whose parts have all been built.
func exposureOf(p *piece, keys *wrapperKeys) *exposure {
	factor := 1.0
	if keys.Scale != nil {
		if keys.Scale.Kind != settings.Number {
			return nil
		}
		if err := keys.Scale.Decode(&factor); err != nil {
			return nil
		}
	}
	if keys.Trend != nil || keys.TargetVolatility != nil || keys.Derisk != nil {
		return nil
	}
	own := traits.Strategies.Of(p.core)
	terms := []*exposure{{named: own.Mix, rest: own.Budget}}
	_, blends := p.core.(*strategy.Blend)
	if blends {
		terms = p.partExposures
	}
	if keys.Select != nil && (own.Budget == 0 || !neverEmpty.MatchString(keys.Select.String())) {
		return nil
	}
	declaresNothing := !blends && own.Mix == nil && own.Budget == 0
	if declaresNothing || slices.Contains(terms, nil) {
		return nil
	}
	sum := &exposure{named: map[string]float64{}}
	for _, term := range terms {
		sum.rest += factor * term.rest
		for asset, weight := range term.named {
			sum.named[asset] += factor * weight
		}
	}
	return sum
}

// checkGross refuses a scaled strategy or a blend whose every decision would pass the gross limit.
func checkGross(p *piece, keys *wrapperKeys, config backtest.Config) error {
	const roundingShare = 0.02 // of weights that are not known, which the ledger may forgive
	_, blends := p.core.(*strategy.Blend)
	if p.exposure == nil || (!blends && keys.Scale == nil) {
		return nil
	}
	var named []float64
	for _, asset := range slices.Sorted(maps.Keys(p.exposure.named)) {
		named = append(named, p.exposure.named[asset])
	}
	// The gross weight is Σ|w| if all weights are known, and otherwise at least |Σw|.
	least := floats.Norm(named, 1)
	if p.exposure.rest != 0 {
		least = math.Abs(floats.Sum(named) + p.exposure.rest)
	}
	limit := cmp.Or(config.MaxGross, 1)
	if least <= limit*(1+roundingShare)+rounding.OfSum(named) {
		return nil
	}
	key, remedy := "scale", "lower the scale"
	if keys.Scale == nil {
		key = "parts"
		remedy = "give each part its share with scale"
	}
	return settings.Blamef(key, "the absolute weights would total at least %.6g at every decision, past the gross "+
		"limit of %g; %s, or raise max_gross in [backtest]", least, limit, remedy)
}
