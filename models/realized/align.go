package realized

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

// Align returns the matrices for the assets and bars of a history of daily returns, which may have NaN
// where an asset has none. Every return needs its day's measure, unless carry is set. An asset without
// one keeps its previous variance and, as nearly as the others' allow, its previous correlations.
// Data that cannot belong to the returns are refused, and doubts are returned as warnings.
func (s *Series) Align(h models.History, carry bool) (matrices [][]float64, warnings []string, err error) {
	if len(h.Assets) == 1 && len(s.Assets) == 1 { // one series serves one asset, whatever their names
		s = &Series{s.Dates, h.Assets, s.Matrices}
	}
	own, err := s.Select(h.Assets, time.Time{}, time.Time{})
	if err != nil {
		return nil, nil, err
	}
	if err := checkDaily("the realized measures", own.Dates); err != nil {
		return nil, nil, err
	}
	if err := checkDaily("the returns", h.Dates); err != nil {
		return nil, nil, err
	}
	matrices, warnings, err = own.onDates(h, carry)
	if err != nil {
		return nil, nil, err
	}
	for i, asset := range h.Assets {
		variance := func(t int) float64 { return matrices[t][i*len(h.Assets)+i] }
		doubts, err := compare(asset, h.Returns[i], variance)
		if err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, doubts...)
	}
	return matrices, warnings, nil
}

// checkDaily refuses dates that do not fall on one day after another.
func checkDaily(what string, dates []time.Time) error {
	if len(dates) == 0 {
		return fmt.Errorf("%s have no dates", what)
	}
	for t, date := range dates[1:] {
		if !zone.Day(date).After(zone.Day(dates[t])) {
			return fmt.Errorf("%s have several rows on %s: realized measures go with daily returns, one of each a day",
				what, data.FormatDate(zone.Day(date)))
		}
	}
	return nil
}

// onDates gives each bar the matrix of its day, plus those of any other days that its return spans.
func (s *Series) onDates(h models.History, carry bool) (matrices [][]float64, warnings []string, err error) {
	blank := slices.Repeat([]float64{math.NaN()}, len(s.Assets)*len(s.Assets))
	previous := blank
	row := 0
	var added, carried int // days without a bar, and bars without a full measure
	for t, date := range h.Dates {
		matrix := blank
		for ; row < len(s.Dates) && !zone.Day(s.Dates[row]).After(zone.Day(date)); row++ {
			between := !zone.Day(s.Dates[row]).Equal(zone.Day(date))
			if between && t == 0 {
				continue
			}
			if between {
				added++
			}
			if err := validate(s.Matrices[row], s.Assets); err != nil {
				return nil, nil, fmt.Errorf("the realized matrix of %s %w", data.FormatDate(s.Dates[row]), err)
			}
			matrix = sumOfDays(matrix, s.Matrices[row], len(s.Assets))
		}
		filled := fill(matrix, previous, s.Assets)
		if asset := unmeasured(h, t, matrix); asset >= 0 {
			carried++
			if !carry || unmeasured(h, t, filled) >= 0 {
				return nil, nil, fmt.Errorf("%s has a return on %s but no realized measure; those run from %s to %s: "+
					`cut the dates with from and to, or set the realized gaps to "previous"`, h.Assets[asset],
					data.FormatDate(date), data.FormatDate(s.Dates[0]), data.FormatDate(s.Dates[len(s.Dates)-1]))
			}
		}
		matrices = append(matrices, filled)
		previous = filled
	}
	switch bars := len(h.Dates); {
	case 2*added > bars:
		return nil, nil, fmt.Errorf("%d realized days lie between the bars of the returns: "+
			"use daily returns, and a model's frequency for longer periods", added)
	case 5*carried > bars:
		return nil, nil, fmt.Errorf("%d of %d days lack a realized measure, too many to fill: "+
			"cut the dates with from and to", carried, bars)
	}
	if added > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%d realized days have no bar among the returns, so each was added to the next bar's", added))
	}
	if carried > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%d days without a full realized measure were filled from the day before", carried))
	}
	return matrices, warnings, nil
}

// sumOfDays adds two valid matrices of n assets. An asset that one lacks adds nothing on that day. If
// either has variances alone, so has the sum.
func sumOfDays(a, b []float64, n int) []float64 {
	measured := func(matrix []float64, i int) bool { return !math.IsNaN(matrix[i*n+i]) }
	inNeither := func(i int) bool { return !measured(a, i) && !measured(b, i) }
	if !slices.ContainsFunc(a, func(value float64) bool { return !math.IsNaN(value) }) {
		return b
	}
	sum := make([]float64, n*n)
	for k := range sum {
		i, j := k/n, k%n
		for _, day := range [][]float64{a, b} {
			if measured(day, i) && measured(day, j) {
				sum[k] += day[k]
			}
		}
		if inNeither(i) || inNeither(j) {
			sum[k] = math.NaN()
		}
	}
	return sum
}

// fill completes a valid matrix with the assets that only the previous one has. With those last, it
// joins the first rows of today's Cholesky factor to the last of the previous one, which keeps it
// positive definite. Where either lacks a covariance for that, the filled assets are uncorrelated.
func fill(matrix, previous []float64, assets []string) []float64 {
	n := len(assets)
	var present, absent order
	for i := range n {
		if !math.IsNaN(matrix[i*n+i]) {
			present = append(present, i)
		} else if !math.IsNaN(previous[i*n+i]) {
			absent = append(absent, i)
		}
	}
	if absent == nil {
		return matrix
	}
	if present == nil {
		return previous
	}
	all := slices.Concat(present, absent)
	filled := slices.Clone(matrix)
	today, errToday := observe(matrix, present, assets)
	before, errBefore := observe(previous, all, assets)
	copy(before.Factor, today.Factor)
	for k := len(present); k < len(all); k++ {
		for l, j := range all[:k+1] {
			i := all[k]
			value := previous[i*n+j]
			switch {
			case errToday == nil && errBefore == nil:
				value = kernel.ShortDot(before.Factor.Row(l), before.Factor.Row(k))
			case l < len(present) && errToday == nil && len(present) > 1:
				value = 0
			case l < len(present):
				value = math.NaN()
			}
			filled[i*n+j], filled[j*n+i] = value, value
		}
	}
	return filled
}

// unmeasured returns an asset that has a return on a bar but no variance in the matrix, or -1. A
// price that was carried over a holiday has a return of zero, and needs none.
func unmeasured(h models.History, t int, matrix []float64) int {
	for i, returns := range h.Returns {
		if math.Abs(returns[t]) > 0 && math.IsNaN(matrix[i*len(h.Returns)+i]) {
			return i
		}
	}
	return -1
}
