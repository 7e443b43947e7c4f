package modeldata

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

func countMissing(row []float64) (count int) {
	for _, value := range row {
		if math.IsNaN(value) {
			count++
		}
	}
	return count
}

// observedRows returns the rows on which under a tenth of the columns are shut, from the first to the
// last that is complete. Weekly and slower rows have no holidays, and must all be complete.
func observedRows(p *data.Panel) []int {
	holidays := gaps.HasHolidays(p.Dates)
	var rows []int
	complete := 0
	for bar := range p.Dates {
		switch shut := countMissing(p.Row(bar)); {
		case shut == 0:
			rows = append(rows, bar)
			complete = len(rows)
		case holidays && rows != nil && gaps.Observed(shut, len(p.Assets)) && !anyStale(p, bar):
			rows = append(rows, bar)
		}
	}
	return rows[:complete]
}

func anyStale(p *data.Panel, bar int) bool {
	for asset := range p.Assets {
		if (gaps.Rules{}).Stale(p.Dates, gaps.LastPriced(p, bar, asset), bar) {
			return true
		}
	}
	return false
}

// describeGaps says what became of the missing values between the first and the last row.
func describeGaps(p *data.Panel, rows []int) (warnings []string) {
	var skipped, filled int
	for bar := rows[0]; bar <= rows[len(rows)-1]; bar++ {
		missing := countMissing(p.Row(bar))
		if _, observed := slices.BinarySearch(rows, bar); observed {
			filled += missing
		} else if missing < len(p.Assets) {
			skipped++
		}
	}
	if skipped > 0 {
		const text = "dates with a missing value were left out, and the returns span them: %d"
		warnings = append(warnings, fmt.Sprintf(text, skipped))
	}
	if filled > 0 {
		const text = "missing values that count as no change until the next one: %d"
		warnings = append(warnings, fmt.Sprintf(text, filled))
	}
	return warnings
}

// spanning returns a column's returns from each row to the next, and for a panel of returns that of
// the first row too. A missing value counts as no change.
func spanning(p *data.Panel, asset int, rows []int) []float64 {
	var returns []float64
	if p.Kind != data.Prices {
		returns = append(returns, p.At(rows[0], asset))
	}
	for i, to := range rows[1:] {
		returns = append(returns, change(p, asset, rows[i], to))
	}
	return returns
}

// change is the log of the ratio of two rows' prices, or the sum of the returns after one row up to the other.
func change(p *data.Panel, asset, from, to int) float64 {
	if p.Kind == data.Prices {
		before := p.At(gaps.LastPriced(p, from, asset), asset)
		after := p.At(gaps.LastPriced(p, to, asset), asset)
		return math.Log(after / before)
	}
	sum := 0.0
	for bar := from + 1; bar <= to; bar++ {
		if value := p.At(bar, asset); !math.IsNaN(value) {
			sum += value
		}
	}
	return sum
}

// returnDates returns the dates of what spanning gives.
func returnDates(p *data.Panel, rows []int) []time.Time {
	if p.Kind == data.Prices {
		rows = rows[1:]
	}
	return datesOf(p, rows)
}

func historyOf(p *data.Panel, columns []string, rows []int) models.History {
	h := models.History{Assets: columns, Dates: returnDates(p, rows)}
	all := p.Dates[rows[0] : rows[len(rows)-1]+1]
	calendarsDiffer := false
	for _, name := range columns {
		asset := slices.Index(p.Assets, name)
		own := pricedRows(p, asset, rows[0], rows[len(rows)-1])
		calendarsDiffer = calendarsDiffer || !slices.Equal(own, rows)
		perBar := gaps.Share(datesOf(p, own), all) / gaps.Share(datesOf(p, rows), all)
		h.Returns = append(h.Returns, spanning(p, asset, rows))
		h.Own = append(h.Own, models.OwnReturns{Returns: spanning(p, asset, own), PerBar: perBar})
	}
	if !calendarsDiffer {
		h.Own = nil
	}
	return h
}

func isInfinite(x float64) bool { return math.IsInf(x, 0) }

// checkLosses refuses a history with a total loss.
func checkLosses(h models.History) error {
	for i, returns := range h.Returns {
		bar := slices.IndexFunc(returns, isInfinite)
		if bar >= 0 {
			const text = "%s loses everything on %s, which has no log return; end the range before it with --to"
			return fmt.Errorf(text, h.Assets[i], data.FormatDate(h.Dates[bar]))
		}
	}
	return nil
}

// externals returns the series of a panel that are not among the modelled columns.
func externals(p *data.Panel, columns []string, rows []int) (series []models.Series) {
	for asset, name := range p.Assets {
		if !slices.Contains(columns, name) {
			series = append(series, models.Series{Name: name, Values: external(p, asset, rows)})
		}
	}
	return series
}

// external is spanning for a column that is not modelled, with NaN where it lacks a value.
func external(p *data.Panel, asset int, rows []int) []float64 {
	var values []float64
	if p.Kind != data.Prices {
		values = append(values, p.At(rows[0], asset))
	}
	for i, to := range rows[1:] {
		value := math.NaN()
		hasStart := p.Kind != data.Prices || !math.IsNaN(p.At(rows[i], asset))
		hasEnd := !math.IsNaN(p.At(to, asset))
		if hasStart && hasEnd {
			value = change(p, asset, rows[i], to)
		}
		values = append(values, value)
	}
	return values
}

func pricedRows(p *data.Panel, asset, first, last int) []int {
	var rows []int
	for bar := first; bar <= last; bar++ {
		if !math.IsNaN(p.At(bar, asset)) {
			rows = append(rows, bar)
		}
	}
	return rows
}

func datesOf(p *data.Panel, rows []int) []time.Time {
	dates := make([]time.Time, len(rows))
	for i, row := range rows {
		dates[i] = p.Dates[row]
	}
	return dates
}
