package allocation

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/risk"
)

// RiskLimit caps a measure of the portfolio's return, cash included.
type RiskLimit struct {
	Measure risk.Measure
	Max     float64
}

// Benchmark is what risk.TrackingError is measured against. At most one field is set, and each asset that
// it names must be among the inputs.
type Benchmark struct {
	// Index is an asset of the inputs that the portfolio does not hold.
	Index string
	// Mix is a fixed portfolio. What its weights leave is cash.
	Mix map[string]float64
}

func (b Benchmark) isSet() bool { return b.Index != "" || len(b.Mix) > 0 }

func (b Benchmark) names() []string {
	if b.Index != "" {
		return []string{b.Index}
	}
	return slices.Sorted(maps.Keys(b.Mix))
}

// weights returns the benchmark as a portfolio of the assets.
func (b Benchmark) weights(assets []string) ([]float64, error) {
	weights := make([]float64, len(assets))
	for _, name := range b.names() {
		i := slices.Index(assets, name)
		if i < 0 {
			return nil, fmt.Errorf("the benchmark needs %s, which is not among the assets; "+
				"keep it in the strategy's assets, model and filters", name)
		}
		weights[i] = b.Mix[name]
		if name == b.Index {
			weights[i] = 1
		}
	}
	return weights, nil
}

// NeedsScenarios reports whether Inputs.Scenarios must be given for the risk limits.
func (c Constraints) NeedsScenarios() bool {
	return slices.ContainsFunc(c.RiskLimits, func(limit RiskLimit) bool { return !onCovariance(limit.Measure) })
}

// validateBeyondLinear reports a bad value among the limits and charges that are not linear.
func (c Constraints) validateBeyondLinear() error {
	for _, limit := range c.RiskLimits {
		if err := risk.Validate(limit.Measure); err != nil {
			return err
		}
		if !finite.Is(limit.Max) || limit.Max < 0 && onCovariance(limit.Measure) {
			return fmt.Errorf("the limit of %v cannot be %v", limit.Measure, limit.Max)
		}
	}
	switch {
	case c.TargetReturn != nil && !finite.Is(*c.TargetReturn):
		return fmt.Errorf("the target return is %v", *c.TargetReturn)
	case c.Track.Index != "" && len(c.Track.Mix) > 0:
		return errors.New("the benchmark is both an index and a mix; give one")
	case c.MaxAssets < 0 || c.MaxNodes < 0:
		return errors.New("the limits on the numbers of assets and of nodes cannot be negative")
	}
	if _, bounded := c.AssetBounds[c.Track.Index]; bounded && c.Track.Index != "" {
		return fmt.Errorf("%s is tracked and not held, so it takes no bounds; to hold it too, track a mix of it alone",
			c.Track.Index)
	}
	return cmp.Or(
		validateSize("norm limit", c.MaxNorm),
		validateSize("L2 penalty", c.L2Penalty),
		validateSize("least position", c.MinPosition),
		validateSize("impact", c.Impact),
		validateSize("charge on short positions", c.ShortCost),
		validateEach("impact of", c.AssetImpacts, 0),
		validateEach("charge on short positions in", c.AssetShortCosts, 0),
		validateEach("benchmark's weight of", c.Track.Mix, math.Inf(-1)),
	)
}

// validateEach reports the first value that is not finite or is below the least.
func validateEach(what string, byName map[string]float64, least float64) error {
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if value := byName[name]; !finite.Is(value) || value < least {
			return fmt.Errorf("the %s %s cannot be %v", what, name, value)
		}
	}
	return nil
}

// byAsset returns the named values in the assets' order, with the common one for the rest.
func byAsset(assets []string, named map[string]float64, common float64) []float64 {
	values := make([]float64, len(assets))
	for i, asset := range assets {
		value, found := named[asset]
		if !found {
			value = common
		}
		values[i] = value
	}
	return values
}
