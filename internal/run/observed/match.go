package observed

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/internal/zone/labels"
)

// longestClosure is the most days by which a period's last close may precede its end: a weekend and two holidays.
const longestClosure = 4

// Match returns, for each bar, the row of another series that closes with it, or -1. Both lists ascend.
//
// Daily dates match if they are equal, and a day matches the last intraday stamp within it. The end of a
// week, a month or a longer period also matches the other series' last close before a weekend or a holiday.
// Dates that are all the first of a month, or all Mondays a week apart, stand for the ends of those periods.
func Match(bars, other []time.Time) []int {
	byDay := !zone.HasClock(bars...) || !zone.HasClock(other...)
	ours := closesOf(bars, byDay)
	theirs := closesOf(other, byDay)
	rows := slices.Repeat([]int{-1}, len(bars))
	for i, bar := range ours.rows {
		next, equal := slices.BinarySearchFunc(theirs.times, ours.times[i], time.Time.Compare)
		switch {
		case equal, next < len(theirs.rows) && ours.standsFor(i, theirs, next):
			rows[bar] = theirs.rows[next]
		case next > 0 && theirs.standsFor(next-1, ours, i):
			rows[bar] = theirs.rows[next-1]
		}
	}
	return rows
}

// closes are the moments up to which some rows of a series reach.
type closes struct {
	rows      []int
	times     []time.Time
	frequency data.Frequency
}

func (c closes) isSlow() bool { return c.frequency.SlowerThan(data.Daily) }

func closesOf(dates []time.Time, byDay bool) closes {
	frequency := data.FrequencyOf(dates)
	c := closes{frequency: frequency}
	labelled := labels.NamePeriods(dates)
	for row, date := range dates {
		switch {
		case labelled && labels.Opens(date, frequency):
			date = labels.End(zone.Day(date), frequency)
			if row+1 < len(dates) && !zone.Day(dates[row+1]).After(date) {
				continue // a download's last row, which shows that this period is not over
			}
		case byDay && !closesDay(dates, row):
			continue
		case byDay:
			date = zone.Day(date)
		}
		c.rows = append(c.rows, row)
		c.times = append(c.times, date)
	}
	return c
}

// standsFor reports whether close i is the last before the end of a later period of another series, with
// only a weekend or a holiday between them.
func (c closes) standsFor(i int, other closes, period int) bool {
	at, end := c.times[i], other.times[period]
	switch {
	case !other.isSlow() || days(at, end) > longestClosure:
		return false
	case c.frequency == other.frequency:
		return weekdaysAfter(at, end) <= 1
	case c.isSlow(), i+1 == len(c.times): // nothing shows that a weekday was a holiday
		return weekdaysAfter(at, end) == 0
	}
	return c.times[i+1].After(end)
}

// weekdaysAfter counts those after one date, up to and including another.
func weekdaysAfter(from, to time.Time) (count int) {
	for date := from.AddDate(0, 0, 1); !date.After(to); date = date.AddDate(0, 0, 1) {
		if isWeekday(date) {
			count++
		}
	}
	return count
}

func isWeekday(date time.Time) bool {
	return date.Weekday() != time.Saturday && date.Weekday() != time.Sunday
}

// closesDay reports whether a row is the last of its day. The final row must be as late as the close of
// the day before.
func closesDay(dates []time.Time, row int) bool {
	day := zone.Day(dates[row])
	if row+1 < len(dates) {
		return zone.Day(dates[row+1]).After(day)
	}
	for _, earlier := range slices.Backward(dates[:row]) {
		if zone.Day(earlier).Before(day) {
			return zone.Clock(dates[row]) >= zone.Clock(earlier)
		}
	}
	return true
}

// LabelDoubts warns if Match takes the dates of only one of two series for the names of periods.
func LabelDoubts(name string, dates []time.Time, otherName string, other []time.Time) []string {
	if labels.NamePeriods(dates) == labels.NamePeriods(other) {
		return nil
	}
	if labels.NamePeriods(other) {
		name, otherName = otherName, name
	}
	return []string{fmt.Sprintf("the dates of %s are the first days of their periods, and were matched with %s as if "+
		"each value were that of its period's end; if it is that of the day itself, the two are a period apart",
		name, otherName)}
}
