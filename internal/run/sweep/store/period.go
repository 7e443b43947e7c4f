package store

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/zone"
)

// Period is the time over which all cells are compared.
type Period struct {
	// Start is the date of every cell's first decision.
	Start time.Time `json:"start"`
	// Lag is the longest of any cell.
	Lag int `json:"lag"`
	// Switches are the indices of the Dates on which walk-forward selection may change its cell.
	Switches []int `json:"switches"`
	// Dates run from the earliest first fill. A return lies between each two.
	Dates []time.Time `json:"dates"`
	// Timezone is that of the dates, if they are instants.
	Timezone string `json:"timezone,omitempty"`
}

// restoreZone puts dates that were read from JSON back in their zone.
func (p *Period) restoreZone() error {
	in, err := zone.Load(p.Timezone)
	if err != nil {
		return err
	}
	p.Start = zone.Restore(p.Start, in)
	for i, date := range p.Dates {
		p.Dates[i] = zone.Restore(date, in)
	}
	return nil
}

// Calendar gathers the needs of the cells, in any order, into their common period.
type Calendar struct {
	dates []time.Time
	// uneven says that some cell has bars which another lacks, other than at the ends.
	uneven     bool
	start      time.Time
	delay, lag int
	filled     bool
}

// Add takes a cell's dates, its first decision, and the bars from there to its first result and fill.
func (c *Calendar) Add(dates []time.Time, start time.Time, delay, lag int) {
	if !c.filled {
		*c = Calendar{dates: dates, start: start, delay: delay, filled: true}
	}
	if !slices.EqualFunc(c.dates, dates, time.Time.Equal) {
		shared := slices.DeleteFunc(slices.Clone(c.dates), func(date time.Time) bool {
			_, found := slices.BinarySearchFunc(dates, date, time.Time.Compare)
			return !found
		})
		if len(shared) > 0 && max(barsOver(dates, shared), barsOver(c.dates, shared)) >= len(shared) {
			c.uneven = true
		}
		c.dates = shared
	}
	if start.After(c.start) {
		c.start = start
	}
	c.delay = min(c.delay, delay)
	c.lag = max(c.lag, lag)
}

// barOf returns the first bar on or after a date.
func barOf(dates []time.Time, date time.Time) int {
	bar, _ := slices.BinarySearchFunc(dates, date, time.Time.Compare)
	return bar
}

// barsOver counts the returns that dates have between the ends of a span.
func barsOver(dates, span []time.Time) int {
	return barOf(dates, span[len(span)-1]) - barOf(dates, span[0])
}

// Period returns the common period.
func (c *Calendar) Period() (Period, error) {
	start := barOf(c.dates, c.start)
	first := start + c.delay
	if c.uneven {
		first = start
	}
	if first >= len(c.dates)-1 {
		return Period{}, fmt.Errorf("the cells have no period in common: the last to be ready starts on %s; "+
			"drop the longest window, or the data that ends first", data.FormatDate(c.start))
	}
	p := Period{Start: c.dates[start], Lag: c.lag, Dates: c.dates[first:], Timezone: zone.Name(c.dates)}
	p.Switches = switches(p.Dates, p.Lag)
	return p, nil
}

// switches returns the ends of the years, or in a short history those of the quarters or months,
// that have about one whole such period behind them.
func switches(dates []time.Time, lag int) []int {
	const fewestReturns, fewestSwitches = 12, 3
	for _, every := range []data.Frequency{data.Yearly, data.Quarterly, data.Monthly} {
		ends := data.PeriodEnds(dates, every)
		if len(ends) < fewestSwitches {
			continue
		}
		least := max(fewestReturns, (ends[1]-ends[0])*9/10) + lag
		ends = slices.DeleteFunc(ends, func(end int) bool { return end < least })
		if len(ends) >= fewestSwitches {
			return ends
		}
	}
	return nil
}
