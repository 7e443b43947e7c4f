package notation

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data/internal/override"
)

// This file settles the order of day, month and year, and the century, from a whole column.

// lastYear places years of two digits so that they span the fewest years and end by 2039.
func lastYear(open []int, stamps map[int]stamp, order string) int {
	var years []int
	for _, i := range open {
		if year, _, _ := stamps[i].fields(order); len(year) == 2 {
			years = append(years, atoi(year))
		}
	}
	slices.Sort(years)
	years = slices.Compact(years)
	last, widest := 39, 0
	for i, year := range years {
		next := years[(i+1)%len(years)]
		gap := (next-year+99)%100 + 1 // from 1 to 100, round the century
		if gap >= widest {
			last, widest = year, gap
		}
	}
	if last <= 39 {
		return 2000 + last
	}
	return 1900 + last
}

// reading is a column's open dates in one order.
type reading struct {
	order string
	times []time.Time
}

// settleOrder reads the open stamps in the declared order, or in the only likely one under which all exist.
func settleOrder(dates Dates, open []int, stamps map[int]stamp, declared string) (Dates, error) {
	first := stamps[open[0]]
	orders := []string{"dmy", "mdy", "ymd"}
	switch {
	case orderNames[declared] != "":
		orders = []string{declared}
	case first.month != 0:
		orders = orders[:1]
	}
	readings, furthest := readInOrders(open, stamps, orders)
	if len(readings) == 0 {
		return Dates{}, &DateError{open[furthest], "this is not a date in the order of day and month " +
			"that the others have; correct it, or see " + override.Choose("date_order", "dmy", "mdy")}
	}
	readings = likeliest(readings, first.separator)
	best := readings[0]
	for _, other := range readings[1:] {
		at := 0
		for at < len(open) && best.times[at].Equal(other.times[at]) {
			at++
		}
		if at == len(open) {
			continue
		}
		remedy := override.Choose("date_order", best.order, other.order)
		if first.separator != '.' || best.order != "dmy" {
			return Dates{}, &DateError{open[at], fmt.Sprintf("day and month cannot be told apart: this is %s or %s, "+
				"and no other date settles it; use %s",
				best.times[at].Format("2 January 2006"), other.times[at].Format("2 January 2006"), remedy)}
		}
		dates.Doubt = "day and month cannot be told apart, and were read day first, as is usual with dots; " +
			"settle it with " + remedy
	}
	for at, i := range open {
		dates.Times[i] = best.times[at]
	}
	dates.Style = orderNames[best.order]
	if first.month != 0 {
		dates.Style = first.style()
	}
	return dates, nil
}

// readInOrders returns the readings under which every date exists, and how far the best of the
// others got.
func readInOrders(open []int, stamps map[int]stamp, orders []string) (readings []reading, furthest int) {
	for _, order := range orders {
		candidate := reading{order: order}
		last := lastYear(open, stamps, order)
		for _, i := range open {
			date, ok := stamps[i].resolve(order, last)
			if !ok {
				furthest = max(furthest, len(candidate.times))
				break
			}
			candidate.times = append(candidate.times, date)
		}
		if len(candidate.times) == len(open) {
			readings = append(readings, candidate)
		}
	}
	return readings, furthest
}

// likeliest drops the readings that make no calendar, if another does. Twelve days in each January
// are the first days of twelve months.
func likeliest(readings []reading, separator rune) []reading {
	keep := func(wanted func(reading) bool) {
		if slices.ContainsFunc(readings, wanted) {
			readings = slices.DeleteFunc(readings, func(r reading) bool { return !wanted(r) })
		}
	}
	if slices.ContainsFunc(readings, func(r reading) bool { return len(r.times) > 4 && r.unevenness() <= 5 }) {
		keep(func(r reading) bool { return r.unevenness() <= 20 })
	}
	if separator != '-' {
		keep(func(r reading) bool { return r.order != "ymd" })
	}
	return readings
}

// unevenness is the longest step between days over the median one.
func (r reading) unevenness() float64 {
	days := make([]int64, len(r.times))
	for i, date := range r.times {
		days[i] = date.Truncate(24 * time.Hour).Unix()
	}
	slices.Sort(days)
	days = slices.Compact(days)
	if len(days) < 3 {
		return 10 // too few to be even or uneven
	}
	for i := range days[1:] {
		days[i] = days[i+1] - days[i]
	}
	steps := days[:len(days)-1]
	slices.Sort(steps)
	return float64(steps[len(steps)-1]) / float64(steps[len(steps)/2])
}
