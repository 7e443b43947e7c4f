// Package zone relates the two sorts of time that a date can be.
//
// A time in time.UTC is plain: a day, or the reading of a clock that names no zone. A time in any
// other location is an instant, shown on that location's clock. Instants that are shown in UTC have
// the location UTC of this package. A nil location stands for plain times.
package zone

import (
	"slices"
	"time"
)

const day = 24 * time.Hour

// IsPlain reports whether a time names no zone.
func IsPlain(t time.Time) bool { return t.Location() == time.UTC }

// Of returns the zone in which dates are shown, or nil if they are plain.
func Of(dates ...time.Time) *time.Location {
	if len(dates) == 0 || IsPlain(dates[0]) {
		return nil
	}
	return dates[0].Location()
}

// Wall returns what a time's own clock shows, as a plain time.
func Wall(t time.Time) time.Time { return t.UTC().Add(offsetOf(t)) }

// Day returns the day that a time's own clock shows, as a plain midnight.
func Day(t time.Time) time.Time { return Wall(t).Truncate(day) }

// Clock returns the time of day that a time's own clock shows.
func Clock(t time.Time) time.Duration {
	wall := Wall(t)
	return wall.Sub(wall.Truncate(day))
}

// HasClock reports whether any date has a time of day.
func HasClock(dates ...time.Time) bool {
	return slices.ContainsFunc(dates, func(date time.Time) bool { return Clock(date) != 0 })
}

func offsetOf(t time.Time) time.Duration {
	_, seconds := t.Zone()
	return time.Duration(seconds) * time.Second
}

// Instants returns when a zone's clocks show a plain time. First and last differ in the hour that
// is repeated when the clocks go back. A time that they skip does not exist, and gives the moment
// at which they jump.
func Instants(wall time.Time, in *time.Location) (first, last time.Time, exists bool) {
	oldOffset := offsetOf(wall.Add(-day).In(in))
	newOffset := offsetOf(wall.Add(day).In(in))
	byOldOffset := wall.Add(-oldOffset).In(in)
	byNewOffset := wall.Add(-newOffset).In(in)
	oldFits := Wall(byOldOffset).Equal(wall)
	newFits := Wall(byNewOffset).Equal(wall)
	switch {
	case oldFits && newFits:
		return byOldOffset, byNewOffset, true
	case oldFits:
		return byOldOffset, byOldOffset, true
	case newFits:
		return byNewOffset, byNewOffset, true
	}
	jump, _ := byOldOffset.ZoneBounds()
	return jump, jump, false
}

// Place makes a date comparable with bars in a zone: a plain date is read on the zone's clock. The
// zero time, and any date beside plain bars, stays as it is.
func Place(date time.Time, in *time.Location) time.Time {
	if in == nil || date.IsZero() {
		return date
	}
	if !IsPlain(date) {
		return date.In(in)
	}
	first, _, _ := Instants(date, in)
	return first
}

// Through is Place for the end of a span: a date without a time gives the last moment of its day.
func Through(date time.Time, in *time.Location) time.Time {
	if HasClock(date) {
		return Place(date, in)
	}
	return Place(date.AddDate(0, 0, 1), in).Add(-time.Nanosecond)
}

// Align returns ascending dates on the clock of bars in a zone. Beside plain bars an instant counts
// as what its own clock shows. Dates that the change of clocks would fold together stay in order,
// a nanosecond apart.
func Align(dates []time.Time, in *time.Location) []time.Time {
	aligned := make([]time.Time, len(dates))
	for i, date := range dates {
		aligned[i] = Place(date, in)
		if in == nil {
			aligned[i] = Wall(date)
		}
		if i > 0 && !aligned[i].After(aligned[i-1]) {
			aligned[i] = aligned[i-1].Add(time.Nanosecond)
		}
	}
	return aligned
}
