package files

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// still reports whether a value is no move: the price before it, or a return of zero.
func (c *column) still(i int) bool {
	if c.Kind == data.Prices {
		return i > 0 && c.values[i] == c.values[i-1]
	}
	return c.values[i] == 0
}

// staleRun finds the longest run without a move that chance does not explain: a thinly traded asset
// repeats its price often. With q the rate of repeats on the 100 bars to either side, a run of n
// counts if qⁿ < 1e-7.
func staleRun(c column) string {
	const shortest, around, chance = 9, 100, 1e-7
	const longWeekend = 4 * 24 * time.Hour
	values := c.values
	longest, from := 0, 0
	for start := 0; start < len(values); start++ {
		if !c.still(min(start+shortest-1, len(values)-1)) {
			start += shortest - 1 // no run that starts before that bar is long enough
			continue
		}
		end := start
		for end < len(c.values) && c.still(end) {
			end++
		}
		n := end - start
		if n >= shortest && n > longest && c.Dates[c.bars[end-1]].Sub(c.Dates[c.bars[start]]) > longWeekend {
			repeats, others := 0, 1
			for i := max(0, start-around); i < min(len(c.values), end+around); i++ {
				if i < start || i >= end {
					others++
					if c.still(i) {
						repeats++
					}
				}
			}
			if math.Pow(float64(repeats)/float64(others), float64(n)) < chance {
				longest, from = n, start
			}
		}
		start = end
	}
	switch {
	case longest == 0:
		return ""
	case c.Kind == data.Prices:
		return fmt.Sprintf("is stale: its price stays at %v for %d bars, from %s to %s",
			c.values[from], longest+1, c.date(from-1), c.date(from+longest-1))
	}
	return fmt.Sprintf("is stale: its return is zero for %d bars, from %s to %s",
		longest, c.date(from), c.date(from+longest-1))
}

// thinTrading finds a long stretch in which a daily or slower series stands still on most bars. A calm
// fund does so because its price is rounded, so the moves that it does make must be large.
func thinTrading(c column) string {
	const calmest = 0.005
	from, to := c.thinStretch()
	var moves []float64
	run, longestRun := 0, 0
	for i := from; i < to; i++ {
		run = extendRun(run, c.still(i))
		longestRun = max(longestRun, run)
		switch {
		case run > 0:
		case c.Kind == data.Prices:
			moves = append(moves, c.values[i]/c.values[i-1]-1)
		default:
			moves = append(moves, c.values[i])
		}
	}
	usual := typical(len(moves), func(i int) float64 { return moves[i] })
	if usual < calmest || slices.Min(moves) == slices.Max(moves) { // one value and zeros make an indicator
		return ""
	}
	stills := to - from - len(moves)
	oneHalt := 2*longestRun > stills && staleRun(c) != ""
	if oneHalt {
		return ""
	}
	return fmt.Sprintf("is thinly traded: it does not move on %.0f%% of its %d bars from %s to %s, so its variance "+
		"and correlations may be understated, and an optimiser may favour it; leave it out, or use slower bars",
		100*float64(stills)/float64(to-from), to-from, c.date(from), c.date(to-1))
}

// thinStretch returns the longest range of values that is covered by windows in which two thirds are
// still. A window has 250 daily bars or 36 slower ones, or all of a series that is not much shorter.
func (c *column) thinStretch() (from, to int) {
	window := 250
	if c.frequency.SlowerThan(data.Daily) {
		window = 36
	}
	const fewest = 24
	if data.Daily.SlowerThan(c.frequency) || len(c.values) < max(fewest, window/4) {
		return 0, 0
	}
	window = min(window, len(c.values))
	stills, start, end := 0, 0, 0
	for i := range c.values {
		if c.still(i) {
			stills++
		}
		first := i + 1 - window
		if first > 0 && c.still(first-1) {
			stills--
		}
		if first < 0 || 3*stills < 2*window {
			continue
		}
		if first > end {
			start = first
		}
		end = i + 1
		if end-start > to-from {
			from, to = start, end
		}
	}
	for from < to && !c.still(from) {
		from++
	}
	for from < to && !c.still(to-1) {
		to--
	}
	return from, to
}
