package strategy

import (
	"cmp"
	"context"
	"math"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/run/wrapped"
)

// Trend lets a strategy choose only among assets that are rising.
//
// It works on month-end prices, the decision's close standing for the running month. For each
// asset it picks the pair of spans whose rule, to hold the asset while its fast exponential moving
// average is above its slow one, has had the best total return over volatility so far; a tie goes
// to the shortest. The asset passes while that pair's fast average is above the slow. An asset with
// fewer monthly returns than the longest span does not pass.
//
// The rule follows the article "The Fallacy of 1/N and Static Weight Allocation".
type Trend struct {
	Strategy backtest.Strategy `toml:"-"`
	// Fast and Slow are the least and greatest spans to try, in months. Zero selects 1 to 6, and 7 to 12.
	Fast, Slow [2]int
	// Few is the most assets for which the strategy is not asked: each gets FewWeight, or its upper
	// bound if that is lower, and the rest is cash. Nil selects 3, or 0 around a Fixed mix, which
	// optimises nothing.
	Few *int
	// FewWeight of zero selects 1/(Few+1), a quarter by default.
	FewWeight float64
}

var _ interface {
	backtest.Warmer
	backtest.Readier
} = Trend{}

// bounded is a strategy with an upper bound for each asset.
type bounded interface {
	upperBound(asset string) float64
}

// WithDefaults returns the filter with every option filled in.
func (t Trend) WithDefaults() Trend {
	if traits.Strategies.Of(coreOf(t.Strategy)).Static {
		t.Few = cmp.Or(t.Few, new(0))
	}
	t.Fast = cmp.Or(t.Fast, [2]int{1, 6})
	t.Slow = cmp.Or(t.Slow, [2]int{7, 12})
	t.Few = cmp.Or(t.Few, new(3))
	t.FewWeight = cmp.Or(t.FewWeight, 1/float64(*t.Few+1))
	return t
}

// Validate reports options that make no sense.
func (t Trend) Validate() error {
	t = t.WithDefaults()
	switch {
	case t.Fast[0] < 1 || t.Fast[0] > t.Fast[1]:
		return settings.Blamef("fast", "give the least and the greatest span in months, such as [1, 6]")
	case t.Slow[0] <= t.Fast[1] || t.Slow[0] > t.Slow[1]:
		return settings.Blamef("slow", "give the least and the greatest span in months, both above the fast %d",
			t.Fast[1])
	case *t.Few < 0:
		return settings.Blamef("few", "give a number of assets from 0 up")
	case t.FewWeight < 0 || t.FewWeight*float64(*t.Few) > 1:
		return settings.Blamef("few_weight", "%d assets at %g each is not between 0 and 100%%; lower it",
			*t.Few, t.FewWeight)
	}
	return pointers.Check("strategy", t.Strategy)
}

// Weights asks the strategy about the assets that pass.
func (t Trend) Weights(ctx context.Context, v backtest.View) (backtest.Weights, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	t = t.WithDefaults()
	var passing []int
	for asset, prices := range monthEndPrices(v) {
		if len(prices) > t.Slow[1] && rising(prices, t.Fast, t.Slow) {
			passing = append(passing, asset)
		}
	}
	if len(passing) > *t.Few {
		return wrapped.WeightsAmong(ctx, t.Strategy, v, passing)
	}
	if len(passing) == 0 {
		return make(backtest.Weights, v.Len()), nil
	}
	return wrapped.WeightsAmong(ctx, withCore(t.Strategy, backtest.Func(t.fewWeights)), v, passing)
}

// fewWeights stands in for the strategy, within any Select and Scale.
func (t Trend) fewWeights(_ context.Context, v backtest.View) (backtest.Weights, error) {
	if optimiser, ok := pointers.Value(coreOf(t.Strategy)).(Optimize); ok {
		optimiser.warnOfSkippedLimits(v)
	}
	weights := make(backtest.Weights, v.Len())
	for asset, name := range v.Assets() {
		weights[asset] = t.FewWeight
		if limits, ok := coreOf(t.Strategy).(bounded); ok {
			weights[asset] = max(0, min(t.FewWeight, limits.upperBound(name)))
		}
	}
	return weights, nil
}

// Ready reports whether the strategy is ready and some asset has enough months.
func (t Trend) Ready(v backtest.View) bool {
	if !wrapped.Ready(t.Strategy, v) {
		return false
	}
	for _, prices := range monthEndPrices(v) {
		if len(prices) > t.WithDefaults().Slow[1] {
			return true
		}
	}
	return false
}

// MinHistory returns the history that the wrapped strategy needs.
func (t Trend) MinHistory() int { return wrapped.MinHistory(t.Strategy) }

// Close closes the wrapped strategy.
func (t Trend) Close() error { return wrapped.Close(t.Strategy) }

// monthEndPrices returns each asset's prices since its listing.
func monthEndPrices(v backtest.View) [][]float64 {
	dates := v.Dates()
	ends := append(data.PeriodEnds(dates, data.Monthly), len(dates)-1)
	monthly := make([][]float64, v.Len())
	for asset := range monthly {
		prices := v.Prices(asset, 0)
		listed := len(dates) - len(prices)
		for _, bar := range ends {
			if bar >= listed {
				monthly[asset] = append(monthly[asset], prices[bar-listed])
			}
		}
	}
	return monthly
}

// rising applies the best rule so far to the last price.
func rising(prices []float64, fast, slow [2]int) bool {
	averages := make([][]float64, slow[1]+1)
	for span := fast[0]; span <= slow[1]; span++ {
		averages[span] = movingAverage(prices, span)
	}
	best := math.Inf(-1)
	passes := false
	last := len(prices) - 1
	for f := fast[0]; f <= fast[1]; f++ {
		for s := slow[0]; s <= slow[1]; s++ {
			if score := crossScore(prices, averages[f], averages[s]); score > best {
				best = score
				passes = averages[f][last] > averages[s][last]
			}
		}
	}
	return passes
}

// movingAverage starts at the first price and gives each new one the weight 2/(span+1).
func movingAverage(prices []float64, span int) []float64 {
	averages := make([]float64, len(prices))
	average := prices[0]
	weight := 2 / float64(span+1)
	for month, price := range prices {
		average += weight * (price - average)
		averages[month] = average
	}
	return averages
}

// crossScore is (Π(1+r) - 1)/sd(r), for the monthly returns r of a rule that holds the asset in each
// month that began with fast above slow, and earns zero in the others. It is zero if r does not vary.
func crossScore(prices, fast, slow []float64) float64 {
	wealth := 1.0
	var sum, squares float64
	for month := 1; month < len(prices); month++ {
		if fast[month-1] > slow[month-1] {
			r := prices[month]/prices[month-1] - 1
			wealth *= 1 + r
			sum += r
			squares += r * r
		}
	}
	months := float64(len(prices) - 1)
	variance := (squares - sum*sum/months) / (months - 1)
	if !(variance > 0) {
		return 0
	}
	return (wealth - 1) / math.Sqrt(variance)
}
