// Package labels knows the dates that name a week, a month or a longer period by its first day, although
// their values are those of its end.
package labels

import (
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// NamePeriods reports whether weekly or slower dates name their periods by the first day, as many downloads
// do. The last date may be any, since that is often the day of the download.
func NamePeriods(dates []time.Time) bool {
	frequency := data.FrequencyOf(dates)
	if !frequency.SlowerThan(data.Daily) {
		return false
	}
	inside := func(date time.Time) bool { return !Opens(date, frequency) }
	return !slices.ContainsFunc(dates[:len(dates)-1], inside)
}

// Opens reports whether a date is a Monday, for weeks, or else the first of a month.
func Opens(date time.Time, frequency data.Frequency) bool {
	if frequency == data.Weekly {
		return date.Weekday() == time.Monday
	}
	return date.Day() == 1
}

// End returns the last day of the period of a Monday, or of the first of a month.
func End(first time.Time, frequency data.Frequency) time.Time {
	if frequency == data.Weekly {
		return first.AddDate(0, 0, 6)
	}
	next := first.AddDate(0, 1, 0)
	for len(data.PeriodEnds([]time.Time{first, next}, frequency)) == 0 {
		next = next.AddDate(0, 1, 0)
	}
	return next.AddDate(0, 0, -1)
}
