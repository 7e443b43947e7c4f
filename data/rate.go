package data

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/zone"
)

// PeriodsPerYear infers the bars in a year. A usual calendar has its usual number: 252 for five days
// a week, 365 for seven, 52, 12, 4 or 1, and for intraday data its median bars a day times the days.
// Any other, such as the union of a five-day and a seven-day calendar or the dates that several
// markets share, gets its observed rate, so that a year of bars is a year of time.
func PeriodsPerYear(dates []time.Time) (float64, error) {
	usual, err := usualRate(dates)
	if err != nil {
		return 0, err
	}
	step := medianStep(dates)
	switch {
	case step < intradayStep:
		return intradayRate(dates), nil
	case hasDailySteps(dates, step):
		return dailyRate(dates), nil
	}
	bars, years := barsAndYears(dates)
	if math.Abs(bars-usual*years) > rateTolerance*usual*years+2 {
		return observedRate(dates), nil
	}
	return usual, nil
}

// rateTolerance is how far a calendar may be from its usual rate. Single exchanges open on 238 to
// 262 days a year.
const rateTolerance = 0.06

// usualRate goes by the median step alone.
func usualRate(dates []time.Time) (float64, error) {
	if len(dates) < 2 {
		return 0, errors.New("the periods a year cannot be inferred from fewer than two dates")
	}
	step := medianStep(dates)
	switch {
	case step <= 0:
		return 0, errors.New("the periods a year cannot be inferred from dates that do not ascend")
	case step < intradayStep:
		days, counts := sessions(dates)
		return median(counts) * tradingDays(days), nil
	case hasDailySteps(dates, step):
		return tradingDays(dates), nil
	}
	for _, spacing := range spacings {
		if spacing.fits(step) {
			return spacing.perYear, nil
		}
	}
	return observedRate(dates), nil
}

// hasDailySteps allows that a few daily dates may straddle a weekend.
func hasDailySteps(dates []time.Time, median time.Duration) bool {
	return median < 36*time.Hour || median < dailyStep && len(dates) < 10
}

// dailyRate returns the usual number of five or seven days a week, if the dates bear it out.
func dailyRate(days []time.Time) float64 {
	const (
		fewestDays = 60
		// holidays is the most that one closure takes from a short sample.
		holidays = 10
		// oddSessions is the share of its days that a five-day market may hold at weekends.
		oddSessions = 0.02
	)
	usual := tradingDays(days)
	if len(days) < fewestDays {
		return usual
	}
	counts := weekdayCounts(days)
	slices.Sort(counts[:])
	fiveDays := float64(counts[0]+counts[1]) <= oddSessions*float64(len(days))+2
	bars, years := barsAndYears(days)
	switch {
	case fiveDays && bars >= (1-rateTolerance)*252*years-holidays:
		return 252
	case usual == 365 && bars >= 0.99*365*years-2:
		return 365
	}
	return math.Round(observedRate(days))
}

// intradayRate takes the mean bars a day in place of the median if the days differ much in length.
// The first and the last day may be cut short, and are no part of the mean.
func intradayRate(dates []time.Time) float64 {
	const fewestDays = 10
	days, counts := sessions(dates)
	perDay := median(counts)
	if len(days) < fewestDays {
		return perDay * dailyRate(days)
	}
	inner := len(dates) - counts[0] - counts[len(counts)-1]
	mean := float64(inner) / float64(len(days)-2)
	if math.Abs(mean/perDay-1) > rateTolerance {
		return math.Round(mean * dailyRate(days))
	}
	return perDay * dailyRate(days)
}

// barsAndYears counts the steps and the time that they take. Up to three holes are missing rows and
// are left out; more are part of the calendar.
func barsAndYears(dates []time.Time) (bars, years float64) {
	const mostHoles = 3
	longest := max(14*day.Seconds(), 2.5*medianStep(dates).Seconds())
	var holes, secondsInHoles float64
	for i := 1; i < len(dates); i++ {
		seconds := float64(dates[i].Unix() - dates[i-1].Unix())
		if seconds > longest {
			holes++
			secondsInHoles += seconds
		}
	}
	bars = float64(len(dates) - 1)
	seconds := float64(dates[len(dates)-1].Unix() - dates[0].Unix())
	if holes <= mostHoles {
		bars -= holes
		seconds -= secondsInHoles
	}
	return bars, seconds / (daysPerYear * day.Seconds())
}

// medianStep returns the lower median of the steps between at least two dates.
func medianStep(dates []time.Time) time.Duration {
	steps := make([]time.Duration, len(dates)-1)
	for i := range steps {
		steps[i] = dates[i+1].Sub(dates[i])
	}
	// Most steps of daily bars are one day, which spares the sort.
	days := 0
	for _, step := range steps {
		if step == day {
			days++
		}
	}
	if 2*days > len(steps) {
		return day
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// median returns the upper median.
func median(counts []int) float64 {
	return float64(slices.Sorted(slices.Values(counts))[len(counts)/2])
}

// sessions returns the first date of each day, and the number of bars in it.
func sessions(dates []time.Time) (days []time.Time, counts []int) {
	start := 0
	for _, end := range append(PeriodStarts(dates, Daily), len(dates)) {
		days = append(days, dates[start])
		counts = append(counts, end-start)
		start = end
	}
	return days, counts
}

func weekdayCounts(days []time.Time) (counts [7]int) {
	for _, date := range days {
		counts[date.Weekday()]++
	}
	return counts
}

// tradingDays goes by how many days of the week are in regular use, whichever they are.
func tradingDays(days []time.Time) float64 {
	counts := weekdayCounts(days)
	most := slices.Max(counts[:])
	used := 0
	for _, count := range counts {
		if 2*count >= most {
			used++
		}
	}
	switch {
	case used == 7, len(days) < 7 && counts[time.Saturday] > 0 && counts[time.Sunday] > 0:
		return 365
	case used == 6 && len(days) >= 60:
		return math.Round(observedRate(days))
	}
	return 252
}

// observedRate is the number of steps over the years that they span.
func observedRate(dates []time.Time) float64 {
	seconds := zone.Wall(dates[len(dates)-1]).Unix() - zone.Wall(dates[0]).Unix()
	return float64(len(dates)-1) * daysPerYear * day.Seconds() / float64(seconds)
}
