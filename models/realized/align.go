package realized

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/zone"
	"github.com/ballast/ballast/models"
)

// Squared returns exceed realized variances by the overnight move, which seldom triples them. A ratio
// beyond doubtfulScale or below 1/lowScale is warned of, and one beyond wrongScale either way refused.
const (
	lowScale      = 2.0
	doubtfulScale = 4.0
	wrongScale    = 20.0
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
	if err == nil {
		err = cmp.Or(daily("the realized measures", own.Dates), daily("the returns", h.Dates))
	}
	if err != nil {
		return nil, nil, err
	}
	matrices, warnings, err = own.onDates(h, carry)
	if err != nil {
		return nil, nil, err
	}
	for i, asset := range h.Assets {
		doubts, err := compare(asset, h.Returns[i], func(t int) float64 { return matrices[t][i*len(h.Assets)+i] })
		if err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, doubts...)
	}
	return matrices, warnings, nil
}

func daily(what string, dates []time.Time) error {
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
	previous, row, added, carried := blank, 0, 0, 0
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
		return nil, nil, fmt.Errorf("%d realized days lie between the bars of the returns: use daily returns, and a model's frequency for longer periods", added)
	case 5*carried > bars:
		return nil, nil, fmt.Errorf("%d of %d days lack a realized measure, too many to fill: cut the dates with from and to", carried, bars)
	}
	if added > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%d realized days have no bar among the returns, so each was added to the next bar's", added))
	}
	if carried > 0 {
		warnings = append(warnings, fmt.Sprintf("%d days without a full realized measure were filled from the day before", carried))
	}
	return matrices, warnings, nil
}

// sumOfDays adds two valid matrices of n assets. An asset that one lacks adds nothing on that day. If
// either has variances alone, so has the sum.
func sumOfDays(a, b []float64, n int) []float64 {
	measured := func(matrix []float64, i int) bool { return !math.IsNaN(matrix[i*n+i]) }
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
		if !measured(a, i) && !measured(b, i) || !measured(a, j) && !measured(b, j) {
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
			i, value := all[k], previous[all[k]*n+j]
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

// compare judges whether an asset's realized variances are those of its returns.
func compare(asset string, returns []float64, variance func(t int) float64) (warnings []string, err error) {
	var squares, variances []float64
	for t, r := range returns {
		if !math.IsNaN(r) {
			squares, variances = append(squares, r*r), append(variances, variance(t))
		}
	}
	if len(squares) < leastDays {
		return nil, nil
	}
	ratio := stat.Mean(squares, nil) / stat.Mean(variances, nil)
	scale := fmt.Sprintf("the squared returns of %s are %.3g times its realized variances", asset, ratio)
	if volatility := ratio * stat.Mean(variances, nil) / stat.MomentAbout(2, variances, 0, nil); !plausible(ratio) &&
		(plausible(volatility) || plausible(volatility*252)) {
		scale += ", which look like volatilities: if so, square them and scale them to a day; if not, check the unit"
	} else {
		scale += ": check the unit, and that they are daily variances, not volatilities"
	}
	switch {
	case !(ratio < wrongScale && ratio > 1/wrongScale):
		return nil, errors.New(scale)
	case !plausible(ratio):
		warnings = append(warnings, scale)
	}
	if growsAsRoot(squares, variances) {
		warnings = append(warnings, fmt.Sprintf("the realized measure of %s grows like the root of its squared returns: it may be a volatility, where a variance is needed", asset))
	}
	if doubt := timing(squares, variances); doubt != "" {
		warnings = append(warnings, fmt.Sprintf("the realized variances of %s %s", asset, doubt))
	}
	return warnings, nil
}

func plausible(ratio float64) bool { return ratio < doubtfulScale && ratio > 1/lowScale }

// growsAsRoot regresses the log of monthly squared returns on that of the measure. The slope is near 1
// for a variance and near 2 for a volatility, in any unit.
func growsAsRoot(squares, measures []float64) bool {
	var x, y []float64
	for t := month; t <= len(squares); t += month {
		if sum := stat.Mean(squares[t-month:t], nil); sum > 0 {
			x = append(x, math.Log(stat.Mean(measures[t-month:t], nil)))
			y = append(y, math.Log(sum))
		}
	}
	if len(x) < 6 {
		return false
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	rho := stat.Correlation(x, y, nil)
	stdErr := slope * math.Sqrt((1/(rho*rho)-1)/float64(len(x)-2))
	return slope > 1.6 && slope-2*stdErr > 1.25
}

// timing says if the measure follows the size of the returns better a day off, or not at all.
func timing(squares, variances []float64) string {
	const least = 250
	n := len(squares)
	if n < least {
		return ""
	}
	sizes, logs := make([]float64, n), make([]float64, n)
	for t, square := range squares {
		sizes[t], logs[t] = math.Sqrt(square), math.Log(variances[t])
	}
	noise := 1 / math.Sqrt(float64(n))
	same := stat.Correlation(sizes, logs, nil)
	switch {
	case stat.Correlation(sizes[1:], logs[:n-1], nil) > same+2*noise:
		return "fit the next day's returns better than their own: they may be dated a day early, which looks ahead"
	case stat.Correlation(sizes[:n-1], logs[1:], nil) > same+2*noise:
		return "fit the previous day's returns better than their own: they may be dated a day late"
	case same < noise:
		return "do not rise with the size of its returns: check the asset and the dates"
	}
	return ""
}
