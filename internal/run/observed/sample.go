// Package observed takes samples from series that share a calendar, but not all of its bars.
//
// A bar on which a series has no value is no observation of it: its next return spans that bar.
// Several series are compared on the returns between the dates that they all have.
package observed

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/risk/performance"
)

// Calendar is the bars of some series. Bar t runs from Dates[t] to Dates[t+1].
type Calendar struct {
	Dates []time.Time
	// RiskFree holds the riskless return of each bar.
	RiskFree []float64
	// YearlyRate, unless zero, replaces RiskFree. Each sample compounds it to its own frequency.
	YearlyRate float64
	// PeriodsPerYear annualises every sample that has the frequency of Dates.
	PeriodsPerYear float64
}

// Series has a return for each bar of a calendar, or NaN where it was not observed.
type Series struct {
	Returns []float64
	// Starts holds, by bar, the date from which a return runs, if that is not the end of the one
	// before it or, for the first, the calendar's first date.
	Starts map[int]time.Time
}

// Complete reports whether the series has a return for exactly each bar.
func (s Series) Complete() bool {
	return len(s.Starts) == 0 && !slices.ContainsFunc(s.Returns, math.IsNaN)
}

// Sample is the returns of some series over the same periods.
type Sample struct {
	// Each period runs from one of Starts to one of Dates, which is the end of one of Bars.
	Starts, Dates []time.Time
	Bars          []int
	// Returns has a row for each series.
	Returns        [][]float64
	RiskFree       []float64
	PeriodsPerYear float64
}

// Len counts the periods.
func (s Sample) Len() int { return len(s.Dates) }

// Series returns one member of the sample.
func (s Sample) Series(member int) performance.Series {
	return performance.Series{Returns: s.Returns[member], RiskFree: s.RiskFree, PeriodsPerYear: s.PeriodsPerYear}
}

// Turnover annualises the shares of wealth that were traded on each bar of the calendar, over the
// bars from first that the sample covers.
func (s Sample) Turnover(traded []float64, first int) (performance.Figure, error) {
	if s.Len() == 0 {
		return performance.Turnover(nil, s.PeriodsPerYear)
	}
	covered := traded[first : s.Bars[s.Len()-1]+1]
	barsPerPeriod := float64(len(covered)) / float64(s.Len())
	return performance.Turnover(covered, s.PeriodsPerYear*barsPerPeriod)
}

// Bars counts the calendar's bars.
func (c Calendar) Bars() int { return len(c.Dates) - 1 }

// Sample returns all that the members have in common. It may share their memory.
func (c Calendar) Sample(members ...Series) Sample { return c.Within(0, c.Bars(), members...) }

// Within returns the periods that the members have in common and that end on the bars from first
// up to end.
func (c Calendar) Within(first, end int, members ...Series) Sample {
	var s Sample
	if slices.ContainsFunc(members, func(member Series) bool { return !member.Complete() }) {
		s = c.shared(first, end, members)
		s.PeriodsPerYear = c.frequency(s)
	} else {
		s = c.everyBar(first, end, members)
	}
	if c.YearlyRate != 0 {
		rate := math.Pow(1+c.YearlyRate, 1/s.PeriodsPerYear) - 1
		s.RiskFree = slices.Repeat([]float64{rate}, s.Len())
	}
	return s
}

func (c Calendar) everyBar(first, end int, members []Series) Sample {
	s := Sample{
		Starts: c.Dates[first:end], Dates: c.Dates[first+1 : end+1], Bars: lists.Indices(end)[first:],
		RiskFree: c.RiskFree[first:end], PeriodsPerYear: c.PeriodsPerYear,
	}
	for _, member := range members {
		s.Returns = append(s.Returns, member.Returns[first:end])
	}
	return s
}

// cursor stands on one return of a series, which runs from start to the end of bar.
type cursor struct {
	Series
	bar   int
	start time.Time
	// earned is the compounded return of the period that is being gathered.
	earned float64
}

// advance moves to the next return, and reports whether there is one that starts where the last ended.
func (c Calendar) advance(k *cursor) bool {
	k.bar++
	k.start = c.Dates[k.bar]
	for k.bar < len(k.Returns) && math.IsNaN(k.Returns[k.bar]) {
		k.bar++
	}
	start, apart := k.Starts[k.bar]
	if apart && !start.Equal(k.start) {
		k.start = start
		return false
	}
	return k.bar < len(k.Returns)
}

func (c Calendar) shared(first, end int, members []Series) Sample {
	s := Sample{Returns: make([][]float64, len(members))}
	cursors := make([]*cursor, len(members))
	for i, member := range members {
		cursors[i] = &cursor{Series: member, bar: -1}
		c.advance(cursors[i])
	}
	for c.alignStarts(cursors, end) {
		start := cursors[0].start
		if !c.alignEnds(cursors) {
			continue
		}
		bar := cursors[0].bar
		if first <= bar && bar < end {
			s.Starts = append(s.Starts, start)
			s.Dates = append(s.Dates, c.Dates[bar+1])
			s.Bars = append(s.Bars, bar)
			s.RiskFree = append(s.RiskFree, c.riskFreeSince(start, bar))
			for i, k := range cursors {
				s.Returns[i] = append(s.Returns[i], k.earned)
			}
		}
		for _, k := range cursors {
			c.advance(k)
		}
	}
	return s
}

// alignStarts skips returns until all start on one date. It fails once a series has reached end.
func (c Calendar) alignStarts(cursors []*cursor, end int) bool {
	latest := cursors[0].start
	for aligned := false; !aligned; {
		aligned = true
		for _, k := range cursors {
			for k.bar < end && k.start.Before(latest) {
				c.advance(k)
			}
			if k.bar >= end {
				return false
			}
			if k.start.After(latest) {
				latest = k.start
				aligned = false
			}
		}
	}
	return true
}

// alignEnds compounds returns until all end on one bar. It fails if a series has a hole before then.
func (c Calendar) alignEnds(cursors []*cursor) bool {
	for _, k := range cursors {
		k.earned = k.Returns[k.bar]
	}
	latest := cursors[0].bar
	for aligned := false; !aligned; {
		aligned = true
		for _, k := range cursors {
			for k.bar < latest {
				if !c.advance(k) {
					return false
				}
				k.earned = Compound(k.earned, k.Returns[k.bar])
			}
			if k.bar > latest {
				latest = k.bar
				aligned = false
			}
		}
	}
	return true
}

// riskFreeSince compounds the riskless return from a date to the end of a bar. Part of a bar earns
// by its share of the time, and time before the calendar earns at the pace of the rest.
func (c Calendar) riskFreeSince(start time.Time, last int) float64 {
	earned := 0.0
	for bar := last; bar >= 0 && c.Dates[bar+1].After(start); bar-- {
		rate := c.RiskFree[bar]
		if c.Dates[bar].Before(start) {
			share := days(start, c.Dates[bar+1]) / days(c.Dates[bar], c.Dates[bar+1])
			rate = math.Pow(1+rate, share) - 1
		}
		earned = Compound(earned, rate)
	}
	if start.Before(c.Dates[0]) {
		end := c.Dates[last+1]
		return math.Pow(1+earned, days(start, end)/days(c.Dates[0], end)) - 1
	}
	return earned
}

// Compound joins two returns: (1 + a)(1 + b) − 1, written so that either stays exact if the other is zero.
// The conversion forbids a fused multiply-add, so that every processor gives the same bits.
func Compound(a, b float64) float64 { return a + b + float64(a*b) }
