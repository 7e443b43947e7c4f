package factorreturns

import (
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// longestClosure is the most days by which a period's last bar may precede its end: a weekend and two holidays.
const longestClosure = 4

// longestShut is how long a market may be shut before a factor made from its prices counts as missing.
const longestShut = 14 * 24 * time.Hour

// clock says how a factor's dates relate to the bars.
type clock struct {
	factor
	bars []time.Time
	// periodic is true if the factor's dates only name periods: months, say, or days among intraday bars.
	periodic bool
	// slowBars is true for weekly or slower bars, and sameFrequency if the factor's is theirs.
	slowBars, sameFrequency bool
	// labelled is true for slow bars that all bear the first of a month, and so do not say when they close.
	labelled bool
}

func newClock(f factor, bars []time.Time) clock {
	frequency := data.FrequencyOf(bars)
	c := clock{factor: f, bars: bars, slowBars: frequency.SlowerThan(data.Daily)}
	c.sameFrequency = frequency == f.frequency
	c.periodic = f.frequency.SlowerThan(data.Daily) || f.frequency.SlowerThan(frequency)
	insideMonth := func(date time.Time) bool { return date.Day() != 1 }
	c.labelled = c.slowBars && !slices.ContainsFunc(bars, insideMonth)
	return c
}

func (c clock) samePeriod(a, b time.Time) bool {
	return len(data.PeriodEnds([]time.Time{a, b}, c.frequency)) == 0
}

// insidePeriod reports whether another bar follows within the factor's period.
func (c clock) insidePeriod(bar int) bool {
	return c.periodic && bar+1 < len(c.bars) && c.samePeriod(c.bars[bar], c.bars[bar+1])
}

// closesPeriod reports whether the last bar of one of the factor's periods is also that period's last day of
// trading. For the final bar, only the weekend can show that, or the time of the close on the day before.
func (c clock) closesPeriod(bar int) bool {
	date := c.bars[bar]
	switch {
	case c.slowBars && c.frequency == data.Weekly:
		return false // weeks may end on any day, so only the same date will do
	case bar+1 < len(c.bars):
		return !c.samePeriod(date, nextWeekday(nextWeekday(date))) // one holiday may remain
	case c.frequency == data.Daily:
		before := bar - 1
		for before >= 0 && c.samePeriod(c.bars[before], date) {
			before--
		}
		return before >= 0 && c.bars[before].Format(time.TimeOnly) == date.Format(time.TimeOnly)
	}
	return !c.samePeriod(date, nextWeekday(date))
}

func nextWeekday(date time.Time) time.Time {
	for {
		date = date.AddDate(0, 0, 1)
		if date.Weekday() != time.Saturday && date.Weekday() != time.Sunday {
			return date
		}
	}
}

// isKnown reports whether the return of that date is complete at a bar's close.
func (c clock) isKnown(date time.Time, bar int) bool {
	if !c.periodic || !c.samePeriod(date, c.bars[bar]) {
		return !date.After(c.bars[bar])
	}
	sameDate := c.sameFrequency && date.Equal(c.bars[bar])
	return sameDate || c.closesPeriod(bar)
}

// isCurrent reports whether the return of a row, the latest known at a bar, reaches up to that bar.
func (c clock) isCurrent(row, bar int) bool {
	date, now := c.dates[row], c.bars[bar]
	// A file of returns that ends may be out of date. A missing price is a shut market whether or not another
	// follows, or the dates after a bar would decide what is known on it.
	continues := c.priced || row+1 < len(c.dates)
	switch {
	case c.periodic:
		return c.samePeriod(date, now)
	case c.labelled:
		return false
	case date.Equal(now):
		return true
	case c.slowBars:
		recent := !date.AddDate(0, 0, longestClosure).Before(now)
		return recent && (continues || nextWeekday(date).After(now))
	}
	return c.priced && now.Sub(date) < longestShut
}

// beginsAfter reports whether the factor's first return starts at a bar that precedes it.
func (c clock) beginsAfter(bar time.Time) bool {
	first := c.dates[0]
	if c.periodic {
		return c.samePeriod(bar.AddDate(0, 0, longestClosure+1), first)
	}
	return c.frequency == data.Daily && !bar.AddDate(0, 0, longestClosure).Before(first)
}
