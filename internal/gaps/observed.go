package gaps

import (
	"math"
	"time"

	"github.com/ballast/ballast/data"
)

// Observed reports whether a model observes a bar on which so many of its assets are shut: under a tenth.
func Observed(shut, assets int) bool { return shut == 0 || 10*shut < assets }

// HolidayShare is how far holidays can take a calendar from its usual number of bars a year.
const HolidayShare = 0.06

// SameRate reports whether two calendars have as many bars a year, but for their holidays.
func SameRate(some, others []time.Time) bool {
	first, firstErr := data.PeriodsPerYear(some)
	second, secondErr := data.PeriodsPerYear(others)
	return firstErr == nil && secondErr == nil && math.Abs(first/second-1) < HolidayShare
}

// Share returns the bars a year of a calendar that has some of the dates, over those of the one that
// has all. A usual calendar counts with its usual number, as it would alone: holidays leave a stock
// its 252, also among the 365 bars of a coin. Any other counts with its share of the steps.
func Share(some, all []time.Time) float64 {
	if len(some) < 2 {
		return 1
	}
	steps := float64(len(some) - 1)
	share := steps / float64(len(all)-1)
	if share >= 1-HolidayShare {
		return 1
	}
	ofSome, _ := data.PeriodsPerYear(some) // two ascending dates always have one
	ofAll, _ := data.PeriodsPerYear(all)
	usual := ofSome / ofAll
	weekendAtAnEnd := 2 / steps
	if math.Abs(share/usual-1) <= HolidayShare+weekendAtAnEnd {
		return usual
	}
	return share
}
