package data

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/zone"
)

// spacing is a usual calendar of weekly or slower bars.
type spacing struct {
	// shortest and longest bound the days between its bars.
	shortest, longest, perYear float64
	months                     int
	// period is the longest that never holds two of its bars.
	period Frequency
}

var spacings = []spacing{
	{5, 10, 52, 0, Weekly},
	{12, 17, 26, 0, Weekly},
	{25, 35, 12, 1, Monthly},
	{55, 66, 6, 2, Monthly},
	{80, 100, 4, 3, Quarterly},
	{170, 195, 2, 6, halfYearly},
	{350, 380, 1, 12, Yearly},
}

func (s spacing) fits(step time.Duration) bool {
	days := float64(step) / float64(day)
	return s.shortest <= days && days <= s.longest
}

// A series is intraday, or daily, if its median step is shorter than these.
const (
	intradayStep = 20 * time.Hour
	dailyStep    = 5 * day
)

var fastToSlow = []Frequency{intraday, Daily, Weekly, Monthly, Quarterly, halfYearly, Yearly}

// SlowerThan reports whether its periods are longer than the other's. It is false if either is unknown.
func (f Frequency) SlowerThan(other Frequency) bool {
	rank := slices.Index(fastToSlow, other)
	return rank >= 0 && slices.Index(fastToSlow, f) > rank
}

// FrequencyOf infers the frequency of ascending dates from their median step. Besides the named
// ones it may be "intraday" or "half-yearly"; every second week or month counts as Weekly or Monthly.
// It is empty for a single date, and for dates as sparse and uneven as those of a seldom traded stock.
func FrequencyOf(dates []time.Time) Frequency {
	if len(dates) < 2 {
		return ""
	}
	step := medianStep(dates)
	switch {
	case step < intradayStep:
		return intraday
	case step < dailyStep:
		return Daily
	}
	for _, spacing := range spacings {
		if spacing.fits(step) && spacing.describes(dates) {
			return spacing.period
		}
	}
	return ""
}

// describes holds if at least half of the steps fit, and hardly any period has two dates. One may:
// a download often ends with the day on which it was made.
func (s spacing) describes(dates []time.Time) bool {
	steps := len(dates) - 1
	fitting := 0
	for i := range steps {
		if s.fits(dates[i+1].Sub(dates[i])) {
			fitting++
		}
	}
	withinPeriod := steps - len(PeriodStarts(dates, s.period))
	return 2*fitting >= steps && withinPeriod <= 1+steps/10
}

// DatesOf returns the dates on which an asset has a value.
func (p *Panel) DatesOf(asset int) []time.Time {
	dates := make([]time.Time, 0, len(p.Dates))
	for bar, date := range p.Dates {
		if !math.IsNaN(p.At(bar, asset)) {
			dates = append(dates, date)
		}
	}
	return dates
}

// Frequencies returns each asset's frequency, as FrequencyOf finds it from the asset's own dates. An
// asset whose dates are too few or too uneven to tell gets the fastest of the others.
func (p *Panel) Frequencies() []Frequency {
	extents := p.extents()
	whole := spanOf(extents)
	frequencies := make([]Frequency, len(p.Assets))
	sure := make([]bool, len(p.Assets))
	var fastest, fastestGuess Frequency
	for asset, e := range extents {
		frequencies[asset] = p.frequencyOf(asset, e)
		sure[asset] = frequencies[asset] != "" && e.tellsFrequency(whole)
		fastestGuess = faster(fastestGuess, frequencies[asset])
		if sure[asset] {
			fastest = faster(fastest, frequencies[asset])
		}
	}
	if fastest == "" {
		fastest = fastestGuess
	}
	for asset, e := range extents {
		// Among intraday bars, a sparse series with times of day is thinly traded and not slow.
		thin := fastest == intraday && e.values > 0 && zone.HasClock(p.Dates[e.first], p.Dates[e.last])
		if !sure[asset] || thin {
			frequencies[asset] = fastest
		}
	}
	return frequencies
}

// faster prefers a known frequency.
func faster(a, b Frequency) Frequency {
	if a == "" || a.SlowerThan(b) {
		return b
	}
	return a
}

// frequencyOf is FrequencyOf, which the counts of short steps settle for most series without a sort.
func (p *Panel) frequencyOf(asset int, e extent) Frequency {
	steps := e.values - 1
	switch {
	case steps < 1:
		return ""
	case 2*e.intradaySteps >= steps:
		return intraday
	case 2*e.dailySteps >= steps:
		return Daily
	}
	return FrequencyOf(p.DatesOf(asset))
}

// extent describes where an asset has values. Its bars and times are set only if it has any.
type extent struct {
	values, first, last int
	// from and to are the Unix times of the first and the last.
	from, to int64
	// The counts are of the steps shorter than intradayStep and than dailyStep.
	intradaySteps, dailySteps int
}

func (p *Panel) extents() []extent {
	extents := make([]extent, len(p.Assets))
	for bar, date := range p.Dates {
		now := date.Unix()
		for asset, value := range p.Row(bar) {
			if !math.IsNaN(value) {
				extents[asset].add(bar, now)
			}
		}
	}
	return extents
}

func (e *extent) add(bar int, now int64) {
	step := now - e.to
	switch {
	case e.values == 0:
		e.first = bar
		e.from = now
	case step < int64(intradayStep/time.Second):
		e.intradaySteps++
		e.dailySteps++
	case step < int64(dailyStep/time.Second):
		e.dailySteps++
	}
	e.last = bar
	e.to = now
	e.values++
}

// spanOf returns the seconds from the first value of any asset to the last.
func spanOf(extents []extent) int64 {
	from, to := int64(math.MaxInt64), int64(math.MinInt64)
	for _, e := range extents {
		if e.values > 0 {
			from = min(from, e.from)
			to = max(to, e.to)
		}
	}
	if to < from {
		return 0
	}
	return to - from
}

// tellsFrequency takes six values for enough, or three that cover half of the panel's seconds.
func (e extent) tellsFrequency(whole int64) bool {
	return e.values >= 6 || e.values >= 3 && 2*(e.to-e.from) >= whole
}
