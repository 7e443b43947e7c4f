package forecast

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

// reach is the most returns that the model has a use for in a window.
func (r *Roller) reach(w window) int {
	most := cmp.Or(r.spec.Window, math.MaxInt)
	memory := traits.Models.Of(r.spec.Model).Memory
	if memory == nil {
		return most
	}
	return min(most, memory(len(w.assets)))
}

// uncutWindow returns a window that a late listing cut short, with the earlier observations of the assets
// that were listed then. It returns false for a model that cannot use those, and if they come at another rate:
// the days of a coin alone are shorter than those that it later shares with a stock.
func (r *Roller) uncutWindow(w window) (window, bool) {
	if !w.cutShort || !traits.Models.Of(r.spec.Model).Uncut {
		return w, false
	}
	earlier := r.earlierRows(w, r.reach(w)-(len(w.rows)-1))
	if len(earlier) == 0 {
		return w, false
	}
	whole := window{assets: w.assets, rows: slices.Concat(earlier, w.rows), since: earlier[0], until: w.until}
	if r.hasHoles(whole) && !gaps.SameRate(r.datesOf(whole.rows), r.datesOf(w.rows)) {
		return w, false
	}
	return whole, true
}

// earlierRows returns up to so many last rows before a window that its assets observe, of those listed then.
func (r *Roller) earlierRows(w window, most int) []int {
	oldest := r.listed[slices.MinFunc(w.assets, r.byListing)]
	// Look further back until there are enough.
	for reach := min(most, w.since) + 1; ; reach *= 2 {
		first := max(oldest, w.since-reach)
		listings := make([]int, w.since-first+1)
		for _, asset := range w.assets {
			listings[max(r.listed[asset]-first, 0)]++
		}
		var rows []int
		listed := 0
		for i, shut := range r.countShut(w.assets, first, w.since-1, w.until) {
			listed += listings[i]
			if gaps.Observed(shut, listed) {
				rows = append(rows, first+i)
			}
		}
		if len(rows) >= most || first == oldest {
			return rows[max(len(rows)-most, 0):]
		}
	}
}

// uncutHistories returns each asset's part of an uncut window.
func (r *Roller) uncutHistories(whole, shared window) []models.History {
	cohorts := map[int][]int{}
	for i, asset := range whole.assets {
		since := min(r.lastReturned(asset, whole), shared.since)
		cohorts[since] = append(cohorts[since], i)
	}
	histories := make([]models.History, len(whole.assets))
	for since, members := range cohorts {
		first, _ := slices.BinarySearch(whole.rows, since)
		w := window{rows: whole.rows[first:], since: since, until: whole.until}
		for _, i := range members {
			w.assets = append(w.assets, whole.assets[i])
		}
		h := r.historyOf(w, r.ownPerBar(w))
		for k, i := range members {
			histories[i] = h.Select(k)
		}
	}
	return histories
}

// lastReturned returns the row of a window from which an asset has traded without going stale. Its history is
// not taken back across such a gap, which would pass for a time of no risk.
func (r *Roller) lastReturned(asset int, w window) int {
	since := max(r.listed[asset], w.since)
	for _, h := range r.holesIn(asset, since, w.until) {
		end := min(h.last, w.until) + 1 // how long it will last is not known yet
		if !h.shutAsOf(w.until) && end-h.first >= gaps.DefaultStaleBars {
			since = end
		}
	}
	return since
}
