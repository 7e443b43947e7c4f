package signalset

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
)

// calendar holds the market's dates, and knows how many of an asset's own periods make a year.
type calendar struct {
	dates     []time.Time
	frequency data.Frequency
	perYear   float64
	// uneven says that the bars come faster at some times than at others, as when a seven-day asset
	// lists late, or at no usual rate. The inferred perYear then holds for no asset in particular.
	// A calendar whose perYear was stated is never uneven.
	uneven bool
}

func newCalendar(dates []time.Time, perYear float64) (*calendar, error) {
	inferred, err := data.PeriodsPerYear(dates)
	if err != nil {
		return nil, err
	}
	c := &calendar{dates: dates, frequency: data.FrequencyOf(dates), perYear: perYear}
	if perYear == 0 {
		c.perYear = inferred
		irregular := c.frequency == data.Daily && inferred != usualDays && inferred != 365
		c.uneven = irregular || (!c.intraday() && isUneven(dates))
	}
	return c, nil
}

// on returns the same calendar with fewer dates.
func (c calendar) on(dates []time.Time) *calendar {
	c.dates = dates
	return &c
}

func (c *calendar) intraday() bool { return data.Daily.SlowerThan(c.frequency) }

// isUneven reports whether the bars a year differ by over a fifth between stretches of 40 bars.
func isUneven(dates []time.Time) bool {
	const stretch, tolerance = 40, 1.2
	slowest := math.Inf(1)
	fastest := 0.0
	for from := 0; from+stretch <= len(dates); from += stretch {
		rate := rateOf(dates[from : from+stretch])
		slowest = min(slowest, rate)
		fastest = max(fastest, rate)
	}
	return fastest > tolerance*slowest
}

func rateOf(dates []time.Time) float64 {
	rate, _ := data.PeriodsPerYear(dates) // two or more ascending dates always have one
	return rate
}

// periodStarts returns the first bar of each period, or nil if each bar is one.
func (c *calendar) periodStarts(f data.Frequency) []int {
	if f == "" || (f == data.Daily && !c.intraday()) {
		return nil
	}
	return slices.Insert(data.PeriodStarts(c.dates, f), 0, 0)
}

var usualPerYear = map[data.Frequency]float64{data.Weekly: 52, data.Monthly: 12, data.Quarterly: 4, data.Yearly: 1}

// ownRate returns the periods a year of a series that closes them on the given bars, two or more.
// A series that lacks only holidays has the market's rate. Any other has the rate of its own dates, so
// that a stock keeps its 252 beside a coin. If the market's rate was stated, and differs from that of
// its dates, the series' rate is scaled by the same factor. OfDays says that the periods are days.
func (c *calendar) ownRate(closes []int, ofDays bool) float64 {
	const holidayShare = 0.06
	span := c.dates[closes[0] : closes[len(closes)-1]+1]
	alone := ofDays || c.uneven
	if !alone && float64(len(closes)) >= (1-holidayShare)*float64(len(span)) {
		return c.perYear
	}
	own := make([]time.Time, len(closes))
	for i, bar := range closes {
		own[i] = c.dates[bar]
	}
	if alone {
		return rateOf(own)
	}
	return c.perYear / rateOf(span) * rateOf(own)
}
