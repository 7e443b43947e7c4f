package files

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/data"
)

func newInterest(dates int) Interest {
	return Interest{Earned: make([]float64, dates), Known: make([]float64, dates), Accrued: make([]float64, dates)}
}

// interest lays the series, read by a quote, over two or more dates. It holds NaN if the values
// cannot be so quoted.
func (s rateSeries) interest(quote Quote, dates []time.Time) Interest {
	if (quote == PercentYield || quote == PercentReturn) && !s.scaled {
		s.values = slices.Clone(s.values)
		for i := range s.values {
			s.values[i] /= 100
		}
	}
	switch {
	case quote.isYield():
		return s.accrue(dates)
	case quote == Index:
		return s.indexInterest(rateIndex{s.dates, s.values}, dates)
	}
	returns := data.Panel{Kind: data.Returns, Dates: s.dates, Assets: []string{s.name}, Values: s.values}
	if s.kind == data.LogReturns {
		returns.Kind = data.LogReturns
	}
	interest := Interest{
		Earned:  slices.Repeat([]float64{math.NaN()}, len(dates)),
		Accrued: slices.Repeat([]float64{math.NaN()}, len(dates)),
		Known:   slices.Repeat([]float64{math.NaN()}, len(dates)),
	}
	if index, err := returns.ToPrices(); err == nil {
		interest = s.indexInterest(rateIndex{index.Dates, index.Values}, dates)
	}
	s.copyReturns(interest, dates)
	return interest
}

// countUpTo returns how many of the ascending dates are on or before the given one.
func countUpTo(dates []time.Time, date time.Time) int {
	return sort.Search(len(dates), func(k int) bool { return dates[k].After(date) })
}

// accrue pays simple interest, actual/365, at the yield that stood at the start of each period:
// r = y × days / 365. The first yield also serves before its date.
func (s rateSeries) accrue(dates []time.Time) Interest {
	interest := newInterest(len(dates))
	for i := 1; i < len(dates); i++ {
		standing := max(countUpTo(s.dates, dates[i-1])-1, 0)
		interest.Earned[i] = s.values[standing] * dates[i].Sub(dates[i-1]).Hours() / (24 * 365)
		if !s.dates[standing].After(dates[i]) {
			interest.Known[i] = interest.Earned[i]
		}
	}
	copy(interest.Accrued, interest.Known)
	return interest
}

// match returns the series' period that is just that of a bar, if it has one. Months match whichever
// of their days they are dated by. Each bar is judged alone, so that a later gap changes no earlier bar.
func (s rateSeries) match(dates []time.Time, bar int) (period int, ok bool) {
	compare := time.Time.Compare
	if s.perYear <= 12 {
		compare = compareMonths
	}
	period, ok = slices.BinarySearchFunc(s.dates, dates[bar], compare)
	if !ok || period == 0 {
		return period, ok && bar == 1
	}
	// The first bar may be the base of a file of returns, whose date is a guess.
	order := compare(s.dates[period-1], dates[bar-1])
	return period, order == 0 || bar == 1 && order < 0
}

// copyReturns gives the bars that match a period its return as it is. One that is dated later in the
// month than its bar is not yet known there, so the one before stands in.
func (s rateSeries) copyReturns(interest Interest, dates []time.Time) {
	if !s.keepsPaceWith(dates) {
		return
	}
	simple := func(k int) float64 {
		if s.kind == data.LogReturns {
			return math.Expm1(s.values[k])
		}
		return s.values[k]
	}
	for bar := 1; bar < len(dates); bar++ {
		own, ok := s.match(dates, bar)
		if !ok {
			continue
		}
		interest.Earned[bar] = simple(own)
		interest.Known[bar] = 0
		if latest := min(own, countUpTo(s.dates, dates[bar])-1); latest >= 0 {
			interest.Known[bar] = simple(latest)
		}
	}
}

// interpolate gives the returns of an index between the dates: from all of it, and from as much of it
// as each date has seen.
func interpolate(indexDates []time.Time, index []float64, dates []time.Time) Interest {
	interest := newInterest(len(dates))
	for i := 1; i < len(dates); i++ {
		interest.Earned[i] = indexReturn(indexDates, index, dates[i-1], dates[i])
		if seen := countUpTo(indexDates, dates[i]); seen >= 2 {
			interest.Known[i] = indexReturn(indexDates[:seen], index[:seen], dates[i-1], dates[i])
		}
	}
	return interest
}

// indexReturn is the return of an index whose logarithm is interpolated linearly in time, and
// extrapolated past its ends.
func indexReturn(dates []time.Time, index []float64, from, to time.Time) float64 {
	logAt := func(date time.Time) float64 {
		after := sort.Search(len(dates), func(k int) bool { return !dates[k].Before(date) })
		after = min(max(after, 1), len(dates)-1)
		share := date.Sub(dates[after-1]).Hours() / dates[after].Sub(dates[after-1]).Hours()
		return math.Log(index[after-1]) + share*math.Log(index[after]/index[after-1])
	}
	return math.Expm1(logAt(to) - logAt(from))
}
