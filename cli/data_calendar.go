package cli

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
)

// describeDates fills in the frequency and the calendar of a series, from its dates as they are written.
func (a *assetSummary) describeDates(dates []time.Time) {
	perYear, err := data.PeriodsPerYear(dates)
	if err != nil {
		return // a single date has neither
	}
	a.PeriodsPerYear = &perYear
	frequency := data.FrequencyOf(dates)
	everySecond := map[float64]string{26: "fortnightly", 6: "two-monthly"}
	a.Frequency = cmp.Or(everySecond[perYear], string(frequency), "irregular")
	a.Calendar = daysOfWeek(dates)
	if frequency.SlowerThan(data.Weekly) {
		a.Calendar = dayOfMonth(dates)
	}
}

// daysOfWeek names the days that are in regular use, as "Mon-Fri", "Fri" or "every day".
func daysOfWeek(dates []time.Time) string {
	var counts [7]int
	for _, date := range dates {
		counts[date.Weekday()]++
	}
	most := slices.Max(counts[:])
	// A day is in use if it has at least a quarter of the dates of the busiest.
	used := func(day int) bool { return 4*counts[day%7] >= most }
	name := func(day int) string { return time.Weekday(day % 7).String()[:3] }
	var runs []string
	for first := 1; first <= 7; first++ {
		if !used(first) || used(first-1) {
			continue
		}
		last := first
		for used(last + 1) {
			last++
		}
		run := name(first)
		if last > first {
			run += "-" + name(last)
		}
		runs = append(runs, run)
	}
	return cmp.Or(strings.Join(runs, ", "), "every day")
}

// dayOfMonth names the day by which nine in ten periods are dated.
func dayOfMonth(dates []time.Time) string {
	const longWeekend = 4
	for _, rule := range []struct {
		name  string
		holds func(date time.Time) bool
	}{
		{"last day", func(date time.Time) bool { return date.AddDate(0, 0, 1).Day() == 1 }},
		{"last trading day", func(date time.Time) bool { return date.AddDate(0, 0, longWeekend).Day() <= longWeekend }},
		{"first day", func(date time.Time) bool { return date.Day() == 1 }},
		{"first trading day", func(date time.Time) bool { return date.Day() <= longWeekend }},
	} {
		others := slices.DeleteFunc(slices.Clone(dates), rule.holds)
		if 10*len(others) <= len(dates) {
			return rule.name
		}
	}
	return "within the month"
}
