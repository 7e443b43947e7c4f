package signalset

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/run/signalset/rolling"
)

// basis says whose prices a series depends on. Those are the prices that its lengths count.
type basis struct {
	// own is set if it is the asset for which the series is computed. Otherwise named holds the
	// assets that a formula picks, and is empty for a series such as cash.
	own   bool
	named []int
}

func (b basis) with(other basis) basis {
	if b.own || other.own {
		return basis{own: true}
	}
	return basis{named: union(b.named, other.named)}
}

// picks reports whether the series depends on named assets alone.
func (b basis) picks() bool { return len(b.named) > 0 }

// union merges ascending lists. It may return one of them.
func union(a, b []int) []int {
	if len(a) == 0 {
		return b
	}
	if len(b) == 0 {
		return a
	}
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

// clock tells on which bars a function through time observes its arguments: the ticks. They are the
// bars on which all its assets have a price. Bars before an asset's listing are ticks too, so that
// a series such as cash has its history by then.
type clock struct {
	bars int
	// prices holds those of its assets, and first is the bar by which all are listed.
	prices [][]float64
	first  int
	// skipped lists the bars that are not ticks.
	skipped []int
	// closes lists the bar that closes each period, and before is as in rolling.Series. Both are nil
	// if each tick is a period.
	closes []int
	before []int32
}

func (c *clock) ticks() int { return c.bars - len(c.skipped) }

// alive reports whether each asset has a price on a bar, or is merely shut.
func (c *clock) alive(bar int) bool {
	for _, prices := range c.prices {
		if math.IsNaN(prices[bar]) {
			return false
		}
	}
	return true
}

// divide groups the ticks by the periods that start on the given bars. A period without a tick does
// not count, so a period begins for an asset with its first price in it.
func (c *clock) divide(starts []int) {
	gaps := c.skipped
	c.closes = make([]int, 0, len(starts))
	c.before = make([]int32, 0, c.bars)
	for period, start := range starts {
		end := c.bars
		if period+1 < len(starts) {
			end = starts[period+1]
		}
		last := -1
		for bar := start; bar < end; bar++ {
			if len(gaps) > 0 && gaps[0] == bar {
				gaps = gaps[1:]
				continue
			}
			last = bar
			c.before = append(c.before, int32(len(c.closes)))
		}
		if last >= 0 {
			c.closes = append(c.closes, last)
		}
	}
}

// observe returns the series of a value for each bar. It may use the two buffers, each as long.
func (c *clock) observe(values, ticks, closes []float64) rolling.Series {
	s := rolling.Series{Values: values, Before: c.before}
	if len(c.skipped) > 0 {
		s.Values = ticks[:0]
		from := 0
		for _, bar := range c.skipped {
			s.Values = append(s.Values, values[from:bar]...)
			from = bar + 1
		}
		s.Values = append(s.Values, values[from:]...)
	}
	s.Closes = s.Values
	if c.before != nil {
		s.Closes = closes[:len(c.closes)]
		for period, bar := range c.closes {
			s.Closes[period] = values[bar]
		}
	}
	return s
}

// spread moves a value for each tick, from the start of the slice, to its bar. A skipped bar keeps
// the last one for as long as the assets are alive.
func (c *clock) spread(values []float64) {
	end := len(values)
	for earlier, bar := range slices.Backward(c.skipped) {
		ticks := bar - earlier
		copy(values[bar+1:end], values[ticks:])
		values[bar] = math.NaN()
		if ticks > 0 && c.alive(bar) {
			values[bar] = values[ticks-1]
		}
		end = bar
	}
}

// closingBars lists the bar that closes each period.
func (c *clock) closingBars(buffer []int) []int {
	if c.before != nil {
		return c.closes
	}
	bars, skipped := buffer[:0], c.skipped
	for bar := range c.bars {
		if len(skipped) > 0 && skipped[0] == bar {
			skipped = skipped[1:]
			continue
		}
		bars = append(bars, bar)
	}
	return bars
}
