package observed

import (
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// dust is the largest weight that is no holding.
const dust = 1e-9

// ShutBars lists the returns of a track that are no observations of it: it held assets, and none of
// them had a price. A bar in cash is an observation, unless the opening order was waiting for its
// market. The track must have its weights. AtOpen says that orders filled at the open.
func ShutBars(prices *data.Panel, result *backtest.Result, track *backtest.Track, atOpen bool) []int {
	assets := len(result.Assets)
	held := func(row int) []float64 { return track.Weights[row*assets:][:assets] }
	quotes := func(row int) []float64 { return prices.Row(result.Offset + row) }

	var shut []int
	bar := 0
	if len(track.Decisions) > 0 && holdsAny(track.Decisions[0].Weights) {
		// A fill at the close starts the first return, and one at the open lies within it.
		ahead := 0
		if atOpen {
			ahead = 1
		}
		for bar < len(track.Returns) && !holdsAny(held(bar+ahead)) &&
			!anyPriced(track.Decisions[0].Weights, quotes(bar+ahead)) {
			shut = append(shut, bar)
			bar++
		}
	}
	for ; bar < len(track.Returns); bar++ {
		before, after := held(bar), held(bar+1)
		priced := anyPriced(before, quotes(bar+1)) || anyPriced(after, quotes(bar+1))
		if !priced && holdsAny(before) && !anyClosed(before, after) {
			shut = append(shut, bar)
		}
	}
	return shut
}

func isHeld(weight float64) bool { return math.Abs(weight) > dust }

func holdsAny(weights []float64) bool { return slices.ContainsFunc(weights, isHeld) }

func anyPriced(weights, prices []float64) bool {
	for i, weight := range weights {
		if isHeld(weight) && isValue(prices[i]) {
			return true
		}
	}
	return false
}

// anyClosed finds a forced sale, which values a holding without a price.
func anyClosed(before, after []float64) bool {
	for i, weight := range before {
		if isHeld(weight) && after[i] == 0 {
			return true
		}
	}
	return false
}

// Emptied returns the row of an account's equity on which a withdrawal took all that was left, or
// -1. Unlike ruin, that is no return of -100%.
func Emptied(equity, returns []float64) int {
	row := slices.IndexFunc(equity, func(value float64) bool { return value <= 0 })
	if row < 0 || slices.ContainsFunc(returns, func(r float64) bool { return r <= -1 }) {
		return -1
	}
	return row
}

// Account returns the observations of an account, given its equity at each date, its return on each
// bar, and its ShutBars. They end where withdrawals emptied it. The interest and fees of a shut bar
// join the next observation, or at the end the last, so that the total growth stays as it was.
func Account(equity, returns []float64, shut []int) Series {
	life := Emptied(equity, returns)
	if life < 0 && len(shut) == 0 {
		return Series{Returns: returns}
	}
	if life < 0 {
		life = len(returns)
	}
	s := Series{Returns: slices.Repeat([]float64{math.NaN()}, len(returns))}
	carried := 0.0
	last := -1
	for bar, r := range returns[:life] {
		carried = Compound(carried, r)
		if _, isShut := slices.BinarySearch(shut, bar); !isShut {
			s.Returns[bar] = carried
			carried = 0
			last = bar
		}
	}
	if last >= 0 {
		s.Returns[last] = Compound(s.Returns[last], carried)
	}
	return s
}

// NeverDecided reports whether a strategy only ever held its capital because every decision failed.
// One that chose to hold, or gave weights as a fallback, did decide.
func NeverDecided(decisions, fallbacks int, gaveWeights bool) bool {
	return !gaveWeights && decisions > 0 && fallbacks >= decisions
}
