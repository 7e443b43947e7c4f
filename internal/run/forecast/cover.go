package forecast

import (
	"slices"
	"sort"
)

// cover is the assets that a model forecasts from some row on.
type cover struct {
	since  int
	assets []int
	// flat holds those whose price is constant, which are forecast to stay so, and fitted the others.
	fitted, flat []int
}

// expandingFlatRows is how long a price must stand still to count as constant in an expanding window.
const expandingFlatRows = 60

// findCovers settles each row's assets, from that row and the ones before. With findFlat, it keeps
// assets with a constant price out of the fits.
func (r *Roller) findCovers(findFlat bool) {
	allowed := make([]bool, len(r.listed))
	for asset := range allowed {
		allowed[asset] = r.spec.Assets == nil || slices.Contains(r.spec.Assets, asset)
	}
	lastMove := slices.Clone(r.listed)
	current := &cover{}
	var alive, assets, flat []int
	r.firstRow = len(r.bars)
	for row := range r.bars {
		alive = alive[:0]
		for asset := range allowed {
			if allowed[asset] && r.alive[asset][row] && row >= r.listed[asset] {
				alive = append(alive, asset)
			}
			if findFlat && r.history.Returns[asset][row] != 0 {
				lastMove[asset] = row
			}
		}
		r.counts = append(r.counts, r.count(row-1))
		if r.observes(alive, row) {
			r.counts[row]++
		}
		assets = assets[:0]
		for _, asset := range alive {
			if r.count(row)-r.count(r.listed[asset]) >= max(r.spec.MinHistory, 1) {
				assets = append(assets, asset)
			}
		}
		if findFlat {
			flat = r.appendFlat(flat[:0], assets, lastMove, row)
		}
		if !slices.Equal(assets, current.assets) || !slices.Equal(flat, current.flat) {
			current = newCover(row, assets, flat)
			r.firstRow = min(r.firstRow, row)
		}
		r.covers = append(r.covers, current)
	}
}

func newCover(since int, assets, flat []int) *cover {
	c := &cover{since: since, assets: slices.Clone(assets), flat: slices.Clone(flat)}
	c.fitted = slices.DeleteFunc(slices.Clone(assets), func(asset int) bool { return slices.Contains(flat, asset) })
	return c
}

// count numbers the observations up to a row. The row before the first has -1.
func (r *Roller) count(row int) int {
	if row < 0 {
		return row
	}
	return r.counts[row]
}

// appendFlat appends those of the assets whose price has not moved within the window that ends on a row.
func (r *Roller) appendFlat(flat, assets, lastMove []int, row int) []int {
	length := r.spec.Window
	if length == 0 {
		length = expandingFlatRows
	}
	for _, asset := range assets {
		length = min(length, r.count(row)-r.count(r.listed[asset]))
	}
	for _, asset := range assets {
		if r.count(row)-r.count(lastMove[asset]) >= length {
			flat = append(flat, asset)
		}
	}
	return flat
}

// Covered returns the columns of the assets that a forecast on this bar has, in ascending order.
func (r *Roller) Covered(bar int) []int {
	row := r.row(bar)
	if row < 0 {
		return nil
	}
	return r.covers[row].assets
}

// Moving counts those of the covered assets that are fitted, since their price is not constant.
func (r *Roller) Moving(bar int) int {
	row := r.row(bar)
	if row < 0 {
		return 0
	}
	return len(r.covers[row].fitted)
}

// anchor returns the row of the estimate in force on a row, given that of the latest decision.
// A change in the assets always brings a new estimate.
func (r *Roller) anchor(row, decision int) int {
	if r.parts != nil {
		latest := 0
		for _, p := range r.parts {
			latest = max(latest, p.anchor(row, decision))
		}
		return latest
	}
	if r.spec.Refit > 0 {
		sinceRefit := (r.count(row) - r.count(r.firstRow)) % r.spec.Refit
		decision = sort.SearchInts(r.counts, r.count(row)-sinceRefit)
	}
	return max(decision, r.covers[row].since)
}
