package modeldata

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

// unbrokenSince returns the earliest row from which a column reaches a later one without going stale.
func unbrokenSince(p *data.Panel, asset, row int, holidays bool) int {
	for {
		earlier := gaps.LastPriced(p, row-1, asset)
		if earlier < 0 {
			return row
		}
		if earlier < row-1 && (!holidays || (gaps.Rules{}).Stale(p.Dates, earlier, row-1)) {
			return row
		}
		row = earlier
	}
}

// uncutRows returns the shared rows after the earlier ones that the older columns observe, and each column's
// first row. The rows are nil without a late listing, and if the earlier ones come at another rate.
func uncutRows(p *data.Panel, shared []int) (rows, since []int) {
	if !listedLate(p) {
		return nil, nil
	}
	holidays := gaps.HasHolidays(p.Dates)
	for asset := range p.Assets {
		since = append(since, unbrokenSince(p, asset, shared[0], holidays))
	}
	for row := slices.Min(since); row < shared[0]; row++ {
		var listed, shut int
		for asset, value := range p.Row(row) {
			if since[asset] > row {
				continue
			}
			listed++
			if math.IsNaN(value) {
				shut++
			}
		}
		if gaps.Observed(shut, listed) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return nil, nil
	}
	rows = append(rows, shared...)
	skipsRows := len(rows) <= rows[len(rows)-1]-rows[0]
	if skipsRows && !gaps.SameRate(datesOf(p, rows), datesOf(p, shared)) {
		return nil, nil
	}
	return rows, since
}

// uncutHistories returns History.Uncut, or nil. Modelled holds the columns, wide adds the other ones on the same
// dates, and source is the data as read.
func (r Request) uncutHistories(modelled, wide, source *data.Panel, shared []int) ([]models.History, error) {
	rows, since := uncutRows(modelled, shared)
	if rows == nil {
		return nil, nil
	}
	sides := models.History{Dates: returnDates(wide, rows), External: externals(wide, modelled.Assets, rows)}
	_, err := addFactors(&sides, r, source, wide.Dates[rows[0]])
	if err != nil {
		return nil, err
	}
	earliest := rows[r.lacking(sides.External, len(rows)-len(shared))]
	histories := make([]models.History, len(modelled.Assets))
	for asset := range histories {
		first := slices.IndexFunc(rows, func(row int) bool {
			return row >= max(since[asset], earliest) && !math.IsNaN(modelled.At(row, asset))
		})
		alone := historyOf(modelled, modelled.Assets[asset:asset+1], rows[first:])
		if slices.ContainsFunc(alone.Returns[0], isInfinite) {
			return nil, nil // the shared bars have no such return, and still serve
		}
		beside := sides.Slice(first, len(sides.Dates))
		alone.External = beside.External
		alone.Factors = beside.Factors
		histories[asset] = alone
	}
	return histories, nil
}

// lacking returns how many leading bars must be dropped for every regressor to have a value on the rest.
// It looks only at the first most bars.
func (r Request) lacking(external []models.Series, most int) (count int) {
	for _, series := range external {
		if !slices.Contains(r.Arguments, series.Name) {
			continue
		}
		for bar, value := range series.Values[:most] {
			if math.IsNaN(value) {
				count = max(count, bar+1)
			}
		}
	}
	return count
}
