package intraday

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

const (
	// leastDays is the fewest days of a window, and the fewest returns behind a diurnal variance.
	leastDays = 5
	// decay is that of the default daily variance.
	decay = 0.94
)

var errNoTimes = errors.New("mcsgarch needs intraday returns with their times, " +
	"at regular intervals over at least five days")

// slots are the usual times of day, in order.
type slots []time.Duration

// span is the first and the last slot that a bar covers.
type span struct{ from, to int }

// span returns what a bar at that time covers, after one in the given slot, or -1 at the open.
func (s slots) span(after int, at time.Time) span {
	to, exact := slices.BinarySearch(s, zone.Clock(at))
	if !exact {
		to = max(to-1, 0)
	}
	return span{min(after+1, to), to}
}

func sameDay(a, b time.Time) bool { return zone.Day(a).Equal(zone.Day(b)) }

// grid places the bars of a window in the day.
type grid struct {
	times slots
	spans []span
	days  int
	// pools holds, for each slot, those whose single bars give its variance: itself, and its
	// neighbours if it has too few that moved.
	pools []span
}

// newGrid takes as usual the times of day that have a bar on a fifth of the days. They must hold half of the bars.
func newGrid(dates []time.Time, returns []float64) (*grid, error) {
	g := &grid{}
	counts := map[time.Duration]int{}
	for t, date := range dates {
		counts[zone.Clock(date)]++
		if t == 0 || !sameDay(date, dates[t-1]) {
			g.days++
		}
	}
	usual := 0
	for at, count := range counts {
		if 5*count >= g.days && count > 1 {
			g.times = append(g.times, at)
			usual += count
		}
	}
	slices.Sort(g.times)
	if g.days < leastDays || len(g.times) < 3 || 2*usual < len(dates) {
		return nil, errNoTimes
	}
	moved := make([]int, len(g.times))
	after := len(g.times) // a window may begin at any time of day, so its first bar is a single one
	for t, date := range dates {
		if t > 0 && !sameDay(date, dates[t-1]) {
			after = -1
		}
		bar := g.times.span(after, date)
		g.spans = append(g.spans, bar)
		after = bar.to
		if bar.from == bar.to && returns[t] != 0 {
			moved[bar.to]++
		}
	}
	if err := g.pool(moved); err != nil {
		return nil, err
	}
	return g, nil
}

// pool widens each slot until it has leastDays returns that are not zero, given their number in each. The open
// is widened only while it has none.
func (g *grid) pool(moved []int) error {
	for slot, count := range moved {
		pool := span{slot, slot}
		first := min(slot, 1) // the open, with its overnight move, lends to no other
		need := leastDays
		if slot == 0 {
			need = 1
		}
		for count < need && (pool.from > first || pool.to < len(moved)-1) {
			if pool.from > first {
				pool.from--
				count += moved[pool.from]
			}
			if pool.to < len(moved)-1 {
				pool.to++
				count += moved[pool.to]
			}
		}
		if count == 0 {
			return errors.New("the price never moves within a day, so there is no diurnal pattern")
		}
		g.pools = append(g.pools, pool)
	}
	return nil
}

// pattern holds the running sums of the slots' diurnal variances, from zero.
type pattern []float64

func (p pattern) over(s span) float64 { return p[s.to+1] - p[s.from] }
func (p pattern) total() float64      { return p[len(p)-1] }

// pattern estimates the diurnal variances from the bars that span a single slot.
func (g *grid) pattern(residuals, daily []float64) pattern {
	sums := make([]float64, len(g.times))
	counts := make([]float64, len(g.times))
	p := make(pattern, len(g.times)+1)
	for t, bar := range g.spans {
		if bar.from == bar.to {
			sums[bar.to] += residuals[t] * residuals[t] / daily[t]
			counts[bar.to]++
		}
	}
	for slot, pool := range g.pools {
		var sum, count float64
		for k := pool.from; k <= pool.to; k++ {
			sum += sums[k]
			count += counts[k]
		}
		p[slot+1] = p[slot] + sum/count
	}
	return p
}

// clock follows the time of day and the daily variance.
type clock struct {
	times slots
	// source names the series of daily variances, and raw is the pattern of the plain squared returns.
	source string
	raw    pattern
	last   time.Time
	slot   int
	// level is today's variance, and surprise what today's squared returns have had beyond their share of it.
	level, surprise float64
}

// open begins a day. The default daily variance becomes decay·h + (1-decay)·Σ r², where the bars that the last
// day lacked count at their expectation.
func (c *clock) open() {
	if c.source == "" {
		c.level += (1 - decay) * c.surprise
	}
	c.slot, c.surprise = -1, 0
}

// move takes in a bar, and returns what it spans.
func (c *clock) move(h models.History, bar int) (spanned span, err error) {
	if h.Dates == nil {
		return spanned, errNoTimes
	}
	at := h.Dates[bar]
	first := c.last.IsZero()
	if !first && !at.After(c.last) {
		this := data.FormatDate(at)
		previous := data.FormatDate(c.last)
		return spanned, fmt.Errorf("the bar of %s does not follow that of %s", this, previous)
	}
	opens := !first && !sameDay(at, c.last)
	if opens {
		c.open()
	}
	if c.source != "" && (opens || first) {
		c.level, err = dailyVariance(h, c.source, bar)
		if err != nil {
			return spanned, err
		}
	}
	spanned = c.times.span(c.slot, at)
	r := h.Returns[0][bar]
	c.surprise += r*r - c.level*c.raw.over(spanned)/c.raw.total()
	c.last = at
	c.slot = spanned.to
	return spanned, nil
}

// expect moves to the next usual time, without a surprise.
func (c *clock) expect() span {
	if c.slot == len(c.times)-1 {
		c.open()
	}
	c.slot++
	return span{c.slot, c.slot}
}
