// Package rolling computes statistics of the last n periods of a series, at a cost that does not
// grow with n. A window that is incomplete, or that holds a NaN, gives NaN.
//
// No sum is ever subtracted from, so an outlier leaves no rounding error behind it. Instead the series
// is cut into blocks as long as the window: every window is then the end of one block and the start
// of the next, and both are accumulated away from the boundary between them.
package rolling

import (
	"math"
	"slices"
)

// Series is a variable that is observed once or more in each period. The window of an observation
// is that observation, standing for its period, and the closes of the n-1 periods before.
type Series struct {
	Values []float64
	// Closes holds the last value of each period. If Before is nil it is Values.
	Closes []float64
	// Before holds, for each of Values, the number of periods that closed before its own. Nil makes
	// each value a period.
	Before []int32
}

// Period returns the number of periods that closed before that of an observation.
func (s Series) Period(i int) int {
	if s.Before == nil {
		return i
	}
	return int(s.Before[i])
}

// Workspace holds the memory of the statistics. Each writes a value for every observation to dst,
// which must not overlap the series. The zero value is ready to use.
type Workspace struct {
	past    []float64
	changes [4][]float64
	moments []moments
}

func resize[T any](buffer *[]T, n int) []T {
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	return *buffer
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Lag is the close n periods back, or for n = 0 the value itself.
func Lag(dst []float64, x Series, n int) {
	if n == 0 {
		copy(dst, x.Values)
		return
	}
	if x.Before == nil {
		n = min(n, len(dst))
		fill(dst[:n], math.NaN())
		copy(dst[n:], x.Values)
		return
	}
	for i, period := range x.Before {
		dst[i] = math.NaN()
		if int(period) >= n {
			dst[i] = x.Closes[int(period)-n]
		}
	}
}

// Change is x/Lag(x, n) - 1. A change from zero is +Inf.
func Change(dst []float64, x Series, n int) {
	Lag(dst, x, n)
	for i, value := range x.Values {
		if dst[i] == 0 && value == 0 {
			dst[i] = math.Inf(1)
			continue
		}
		dst[i] = value/dst[i] - 1
	}
}

// Mean is the mean of the window. That of equal values is exactly their value.
func (w *Workspace) Mean(dst []float64, x Series, n int) {
	sums := w.pastSums(x.Closes, n-1)
	closes, count := x.Closes, float64(n)
	// The closes from the period equalFrom up to the period seen are all the same.
	var equalFrom, seen int
	for i, value := range x.Values {
		period := x.Period(i)
		dst[i] = (sums[period] + value) / count
		if period == 0 || value != closes[period-1] {
			continue
		}
		for ; seen < period-1; seen++ {
			if closes[seen+1] != closes[seen] {
				equalFrom = seen + 1
			}
		}
		if period-equalFrom >= n-1 {
			dst[i] = value
		}
	}
}

// pastSums returns, for each k up to the number of values, the sum of the m values before index k.
func (w *Workspace) pastSums(values []float64, m int) []float64 {
	sums := resize(&w.past, len(values)+1)
	if m == 0 {
		clear(sums)
		return sums
	}
	fill(sums[:min(m, len(sums))], math.NaN())
	for boundary := m; boundary <= len(values); boundary += m {
		block := sums[boundary:min(boundary+m, len(sums))]
		sum := 0.0
		for j := m - 1; j >= 0; j-- {
			sum += values[boundary-m+j]
			if j < len(block) {
				block[j] = sum
			}
		}
		sum = 0
		for j := 1; j < len(block); j++ {
			sum += values[boundary+j-1]
			block[j] += sum
		}
	}
	return sums
}

// Highest is the greatest value of the window.
func (w *Workspace) Highest(dst []float64, x Series, n int) { w.extreme(dst, x, n, -1) }

// Lowest is the least value of the window.
func (w *Workspace) Lowest(dst []float64, x Series, n int) { w.extreme(dst, x, n, 1) }

// extreme is sign·min(sign·x).
func (w *Workspace) extreme(dst []float64, x Series, n int, sign float64) {
	if n == 1 {
		copy(dst, x.Values)
		return
	}
	lows := w.pastLows(x.Closes, n-1, sign)
	for i, value := range x.Values {
		dst[i] = sign * min(lows[x.Period(i)], sign*value)
	}
}

// pastLows is as pastSums, for the least of sign·value.
func (w *Workspace) pastLows(values []float64, m int, sign float64) []float64 {
	lows := resize(&w.past, len(values)+1)
	fill(lows[:min(m, len(lows))], math.NaN())
	for boundary := m; boundary <= len(values); boundary += m {
		block := lows[boundary:min(boundary+m, len(lows))]
		low := math.Inf(1)
		for j := m - 1; j >= 0; j-- {
			low = lower(low, sign*values[boundary-m+j])
			if j < len(block) {
				block[j] = low
			}
		}
		low = math.Inf(1)
		for j := 1; j < len(block); j++ {
			low = lower(low, sign*values[boundary+j-1])
			block[j] = min(block[j], low)
		}
	}
	return lows
}

// lower is min for a low that seldom changes, where a branch is faster. It keeps a NaN.
func lower(low, value float64) float64 {
	if value >= low {
		return low
	}
	return min(low, value)
}

// Exponential is the average that starts at the first value and gives each new one the weight
// 2/(n+1). It is NaN until there are n values. It passes over a close that is NaN.
func Exponential(dst []float64, x Series, n int) {
	weight := 2 / float64(n+1)
	var average float64
	var count, seen int
	next := func(value float64) float64 {
		if count == 0 || n == 1 {
			return value
		}
		return average + weight*(value-average)
	}
	for i, value := range x.Values {
		for ; seen < x.Period(i); seen++ {
			if !math.IsNaN(x.Closes[seen]) {
				average = next(x.Closes[seen])
				count++
			}
		}
		dst[i] = math.NaN()
		if count+1 >= n {
			dst[i] = next(value)
		}
	}
}

// Apply is any function of the window, oldest value first. It costs time in proportion to n.
func (w *Workspace) Apply(dst []float64, x Series, n int, statistic func(window []float64) float64) {
	fill(dst, math.NaN())
	for i, value := range x.Values {
		period := x.Period(i)
		if period < n-1 {
			continue
		}
		window := resize(&w.past, n)[:n:n]
		copy(window, x.Closes[period-n+1:period])
		window[n-1] = value
		if !slices.ContainsFunc(window, math.IsNaN) {
			dst[i] = statistic(window)
		}
	}
}
