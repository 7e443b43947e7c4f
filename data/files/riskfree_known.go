package files

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// rateIndex is the worth of a deposit on the dates of a risk-free series.
type rateIndex struct {
	dates  []time.Time
	values []float64
}

// logLevel is the logarithm of an index on a date, as that date knew it. It is NaN before a rate is known.
type logLevel func(date time.Time) float64

// indexInterest lays an index of the series over the dates.
func (s rateSeries) indexInterest(index rateIndex, dates []time.Time) Interest {
	const leastDailyValues = 200 // a year
	interest := interpolate(index.dates, index.values, dates)
	switch {
	case s.perYear >= leastDailyValues:
		// The last period is no guide here: a Friday's lasts one day, and a Monday's three.
		interest.Known = index.returns(index.atRecentRate, dates)
		interest.Accrued = index.returns(index.standing, dates)
	case s.perYear <= 12 && s.keepsPaceWith(dates):
		interest.Accrued = index.returns(index.ofMonth, dates)
	default:
		interest.Accrued = index.returns(index.atLastRate, dates)
	}
	return interest
}

// keepsPaceWith reports whether the series has about as many values a year as there are dates.
func (s rateSeries) keepsPaceWith(dates []time.Time) bool {
	perYear, err := data.PeriodsPerYear(dates)
	return err == nil && math.Max(perYear/s.perYear, s.perYear/perYear) <= 1.5
}

// returns gives the changes of a level between the dates, so that each makes good what was assumed before it.
func (x rateIndex) returns(level logLevel, dates []time.Time) []float64 {
	returns := make([]float64, len(dates))
	before := level(dates[0])
	for i := 1; i < len(dates); i++ {
		now := level(dates[i])
		if math.IsNaN(now) {
			continue
		}
		if math.IsNaN(before) { // the first rate counts from the start of its period, or of the dates
			start := slices.MaxFunc([]time.Time{dates[0], x.dates[0]}, time.Time.Compare)
			before = x.along(0, 1, start)
		}
		returns[i] = math.Expm1(now - before)
		before = now
	}
	return returns
}

// along extends the logarithm of the index linearly in time through two of its values.
func (x rateIndex) along(first, last int, date time.Time) float64 {
	if last < 1 {
		return math.NaN()
	}
	beyond := date.Sub(x.dates[last]).Hours() / x.dates[last].Sub(x.dates[first]).Hours()
	return math.Log(x.values[last]) + beyond*math.Log(x.values[last]/x.values[first])
}

// standing stays at the last value.
func (x rateIndex) standing(date time.Time) float64 {
	last := countUpTo(x.dates, date) - 1
	if last < 1 {
		return math.NaN()
	}
	return math.Log(x.values[last])
}

// atLastRate goes on from the last value at the rate of its period.
func (x rateIndex) atLastRate(date time.Time) float64 {
	last := countUpTo(x.dates, date) - 1
	return x.along(last-1, last, date)
}

// atRecentRate goes on from the last value at the rate of the four weeks before it. If those have a
// value a day and none at weekends, only weekdays earn it.
func (x rateIndex) atRecentRate(date time.Time) float64 {
	const mostWeekdays = 20
	last := countUpTo(x.dates, date) - 1
	if last < 1 {
		return math.NaN()
	}
	first := max(countUpTo(x.dates, x.dates[last].AddDate(0, 0, -28))-1, 0)
	recent := x.dates[first+1 : last+1]
	if slices.ContainsFunc(recent, isWeekendDay) || len(recent) > mostWeekdays {
		return x.along(first, last, date)
	}
	weekdays := 0.0
	for day := x.dates[last].AddDate(0, 0, 1); !day.After(date); day = day.AddDate(0, 0, 1) {
		if !isWeekendDay(day) {
			weekdays++
		}
	}
	return math.Log(x.values[last]) + weekdays*math.Log(x.values[last]/x.values[first])/float64(len(recent))
}

func isWeekendDay(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}

// ofMonth is atLastRate for a date that stands for its month, whichever day the index dates that by.
func (x rateIndex) ofMonth(date time.Time) float64 {
	own, found := slices.BinarySearchFunc(x.dates, date, compareMonths)
	if !found {
		return x.atLastRate(date)
	}
	last := min(own, countUpTo(x.dates, date)-1)
	return x.along(last-1, last, x.dates[own])
}

func compareMonths(a, b time.Time) int { return 12*(a.Year()-b.Year()) + int(a.Month()-b.Month()) }
