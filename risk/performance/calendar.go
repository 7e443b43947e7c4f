package performance

import (
	"fmt"
	"time"

	"github.com/ballast/ballast/internal/num/moments"
)

// Period is the compounded return of a calendar year or month. The first and last may be partial.
type Period struct {
	Year int `json:"year"`
	// Month is zero for a year.
	Month  time.Month `json:"month,omitempty"`
	Return float64    `json:"return"`
	// Observations counts the returns dated in the period.
	Observations int `json:"observations"`
}

// ByYear compounds returns by calendar year. Each date is the end of its return's period.
func ByYear(dates []time.Time, returns []float64) ([]Period, error) {
	return group(dates, returns, func(date time.Time) Period { return Period{Year: date.Year()} })
}

// ByMonth compounds returns by calendar month. A month without a return is left out.
func ByMonth(dates []time.Time, returns []float64) ([]Period, error) {
	return group(dates, returns, func(date time.Time) Period { return Period{Year: date.Year(), Month: date.Month()} })
}

func group(dates []time.Time, returns []float64, periodOf func(time.Time) Period) ([]Period, error) {
	if err := moments.Aligned("returns", returns, len(dates)); err != nil {
		return nil, err
	}
	var periods []Period
	start := 0
	for t, date := range dates {
		last := t == len(dates)-1
		if !last && dates[t+1].Before(date) {
			return nil, fmt.Errorf("date %s follows %s; sort the returns by date",
				dates[t+1].Format(time.DateOnly), date.Format(time.DateOnly))
		}
		period := periodOf(date)
		if last || periodOf(dates[t+1]) != period {
			period.Return = finalWealth(returns[start:t+1]) - 1
			period.Observations = t + 1 - start
			periods = append(periods, period)
			start = t + 1
		}
	}
	return periods, nil
}
