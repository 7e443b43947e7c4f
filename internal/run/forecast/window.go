package forecast

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

// window is the data of one estimate or update.
type window struct {
	assets []int
	// rows holds the observations. The first only starts the return that ends on the second.
	rows []int
	// The assets' own returns are those after the row since, up to the row until.
	since, until int
	// cutShort says that a late listing keeps the window from its length.
	cutShort bool
}

// windowAt returns the window of the estimate on a row.
func (r *Roller) windowAt(last int) window {
	w := window{assets: r.covers[last].fitted, until: last}
	oldest, newest := last, r.listed[w.assets[0]]
	for _, asset := range w.assets {
		oldest = min(oldest, r.listed[asset])
		newest = max(newest, r.listed[asset])
	}
	length := r.spec.Window
	if length == 0 {
		length = last + 1
	}
	// Look further back until there are enough observations.
	for reach := length; ; reach *= 2 {
		w.since = max(newest, last-reach)
		w.rows = r.observedRows(w.assets, w.since, last)
		if len(w.rows) > length {
			w.rows = w.rows[len(w.rows)-1-length:]
			w.since = w.rows[0]
			return w
		}
		if w.since == newest {
			wantsMore := len(w.rows) <= r.reach(w)
			w.cutShort = oldest < newest && wantsMore && !r.onlyHolidaysBetween(oldest, newest, last)
			return w
		}
	}
}

// onlyHolidaysBetween reports whether two first prices lie so close to the start of the data that
// the later one's market may just have been shut. That takes a market that was shut by the given row.
func (r *Roller) onlyHolidaysBetween(oldest, newest, row int) bool {
	seenShut := r.anyShut != nil && slices.Contains(r.anyShut[:row+1], true)
	return seenShut && oldest == 0 && !(gaps.Rules{}).Stale(r.history.Dates, oldest, newest)
}

// treatments lists what a reader must know of the window.
func (r *Roller) treatments(w window) (warnings []string) {
	if r.cutMaterially(w) {
		warnings = append(warnings, cutWarning)
	}
	if slices.ContainsFunc(w.assets, func(asset int) bool { return r.missesObservation(asset, w) }) {
		warnings = append(warnings, "a missing price inside the window counted as no change until the next price")
	}
	if 2*len(w.rows) < w.until-w.since {
		warnings = append(warnings, "the assets share under half of the window's bars, so each return spans several")
	}
	return warnings
}

func (r *Roller) missesObservation(asset int, w window) bool {
	return slices.ContainsFunc(r.holesIn(asset, w.rows[0]+1, w.until), func(h hole) bool {
		next, _ := slices.BinarySearch(w.rows[1:], h.first)
		return next+1 < len(w.rows) && w.rows[next+1] <= h.last
	})
}

func (r *Roller) hasHoles(w window) bool {
	return slices.ContainsFunc(w.assets, func(asset int) bool { return len(r.holesIn(asset, w.since+1, w.until)) > 0 })
}

// historyOf returns the window's data. PerBar is as in models.OwnReturns, or nil for 1.
func (r *Roller) historyOf(w window, perBar []float64) models.History {
	first, last := w.rows[0]+1, w.rows[len(w.rows)-1]
	h := r.cut(first, last, w.assets)
	if h.Len() >= len(w.rows) {
		h = span(h, w.rows)
	}
	if !r.hasHoles(w) {
		return h
	}
	everyRow := w.rows[0] == w.since && h.Len() == w.until-w.since
	h.Own = make([]models.OwnReturns, len(w.assets))
	for i, asset := range w.assets {
		own := models.OwnReturns{Returns: h.Returns[i], PerBar: 1}
		if perBar != nil {
			own.PerBar = perBar[i]
		}
		if !everyRow || len(r.holesIn(asset, w.since+1, w.until)) > 0 {
			own.Returns = r.pricedReturns(asset, w.since+1, w.until)
		}
		h.Own[i] = own
	}
	return h
}

// span sums a history's bars from each observed row to the next. It begins after the first of those.
func span(h models.History, rows []int) models.History {
	spanned := models.History{Assets: h.Assets, Returns: make([][]float64, len(h.Returns))}
	spanned.Factors = spanFactors(h.Factors, rows)
	for _, series := range h.External {
		spanned.External = append(spanned.External, models.Series{Name: series.Name})
	}
	for i := range spanned.Returns {
		spanned.Returns[i] = make([]float64, len(rows)-1)
	}
	for bar := range len(rows) - 1 {
		from, to := rows[bar]-rows[0], rows[bar+1]-rows[0]
		spanned.Dates = append(spanned.Dates, h.Dates[to-1])
		for i, returns := range h.Returns {
			spanned.Returns[i][bar] = floats.Sum(returns[from:to])
		}
		for i, series := range h.External {
			spanned.External[i].Values = append(spanned.External[i].Values, series.Values[to-1])
		}
		if h.Realized != nil {
			spanned.Realized = append(spanned.Realized, sumMatrices(h.Realized[from:to]))
		}
	}
	return spanned
}

// share is gaps.Share of some of the window's rows.
func (r *Roller) share(w window, rows []int) float64 {
	return gaps.Share(r.datesOf(rows), r.history.Dates[w.since:w.until+1])
}

func (r *Roller) datesOf(rows []int) []time.Time {
	dates := make([]time.Time, len(rows))
	for i, row := range rows {
		dates[i] = r.history.Dates[row]
	}
	return dates
}

// ownPerBar returns each asset's own returns an observation, or nil if the calendars are the same.
func (r *Roller) ownPerBar(w window) []float64 {
	if !r.hasHoles(w) {
		return nil
	}
	observed := r.share(w, w.rows)
	dates := r.history.Dates[w.since : w.until+1]
	complete := gaps.Share(dates, dates)
	perBar := make([]float64, len(w.assets))
	for i, asset := range w.assets {
		perBar[i] = complete / observed
		if len(r.holesIn(asset, w.since, w.until)) > 0 {
			perBar[i] = r.share(w, r.pricedRows(asset, w.since, w.until)) / observed
		}
	}
	return perBar
}

// PeriodsPerYear returns the model's observations in a year, as of the estimate in force on a bar.
func (r *Roller) PeriodsPerYear(bar int) float64 {
	if r.parts != nil {
		return r.parts[0].PeriodsPerYear(bar)
	}
	row := r.row(bar)
	if r.anyShut == nil || row < 0 || len(r.covers[row].fitted) == 0 {
		return r.spec.RowsPerYear
	}
	anchor := r.anchor(row, row)
	r.mutex.Lock()
	perYear, known := r.perYear[anchor]
	r.mutex.Unlock()
	if known {
		return perYear
	}
	w := r.windowAt(anchor)
	perYear = r.rowsPerYear(w) * r.share(w, w.rows)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.perYear[anchor] = perYear
	return perYear
}

// rowsPerYear goes by the window's own dates if they are days, since a listing can change the
// calendar of a whole market from five days a week to seven.
func (r *Roller) rowsPerYear(w window) float64 {
	const fewestDays, mostDays, leastRows = 200, 366, 14
	const sameCalendar = 0.06
	whole := r.spec.RowsPerYear
	if whole < fewestDays || whole > mostDays || w.until-w.since < leastRows {
		return whole
	}
	perYear, _ := data.PeriodsPerYear(r.history.Dates[w.since : w.until+1]) // it has enough dates
	if r.spec.RowsStated && math.Abs(whole/perYear-1) < sameCalendar {
		return whole
	}
	return perYear
}
