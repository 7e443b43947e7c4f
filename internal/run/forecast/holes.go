package forecast

import (
	"sort"

	"github.com/ballast/ballast/internal/gaps"
)

// hole is a run of rows, from first to last, on which a listed asset has no new price.
type hole struct {
	first, last int
	// lastShut is the last row on which its market can be taken to be shut, and precedes first if
	// there is none. After it the asset is stale or delisted.
	lastShut int
}

// shutAsOf reports whether the hole is a closure of the market, as far as can be known on a row.
// One that outlasted the rule for stale assets was none.
func (h hole) shutAsOf(row int) bool { return min(row, h.last) <= h.lastShut }

// extend adds a row to an asset's holes.
func (o *observations) extend(holes []hole, row int, shut bool) []hole {
	if len(holes) == 0 || holes[len(holes)-1].last < row-1 {
		holes = append(holes, hole{first: row, lastShut: row - 1})
	}
	h := &holes[len(holes)-1]
	h.last = row
	if shut {
		h.lastShut = row
		if o.anyShut == nil {
			o.anyShut = make([]bool, len(o.bars))
		}
		o.anyShut[row] = true
	}
	return holes
}

// holesIn returns an asset's holes that reach into the rows from first to last.
func (o *observations) holesIn(asset, first, last int) []hole {
	holes := o.holes[asset]
	from := sort.Search(len(holes), func(i int) bool { return holes[i].last >= first })
	holes = holes[from:]
	count := sort.Search(len(holes), func(i int) bool { return holes[i].first > last })
	return holes[:count]
}

// Shut reports whether an asset's market is shut on a row.
func (o *observations) Shut(asset, row int) bool {
	holes := o.holesIn(asset, row, row)
	return len(holes) > 0 && holes[0].shutAsOf(row)
}

// observes reports whether a model of the assets takes a row for an observation when it comes.
func (o *observations) observes(assets []int, row int) bool {
	if o.anyShut == nil || !o.anyShut[row] {
		return true
	}
	shut := 0
	for _, asset := range assets {
		if o.Shut(asset, row) {
			shut++
		}
	}
	return gaps.Observed(shut, len(assets))
}

// countShut counts the assets that were shut on each row from first to last, as far as is known on a later row.
func (o *observations) countShut(assets []int, first, last, asOf int) []int {
	shut := make([]int, last+1-first)
	for _, asset := range assets {
		for _, h := range o.holesIn(asset, first, last) {
			for row := max(h.first, first); row <= min(h.last, last) && h.shutAsOf(asOf); row++ {
				shut[row-first]++
			}
		}
	}
	return shut
}

// observedRows returns the rows from first to last that a model of the assets observes, looking back
// from the last.
func (o *observations) observedRows(assets []int, first, last int) []int {
	shut := o.countShut(assets, first, last, last)
	rows := make([]int, 0, len(shut))
	for i, count := range shut {
		if gaps.Observed(count, len(assets)) {
			rows = append(rows, first+i)
		}
	}
	return rows
}

// pricedRows returns the rows from first to last on which a listed asset has a new price.
func (o *observations) pricedRows(asset, first, last int) []int {
	rows := make([]int, 0, last+1-first)
	holes := o.holesIn(asset, first, last)
	for row := first; row <= last; row++ {
		if len(holes) > 0 && row == max(holes[0].first, first) {
			row = holes[0].last
			holes = holes[1:]
			continue
		}
		rows = append(rows, row)
	}
	return rows
}

// pricedReturns returns a copy of an asset's returns on its pricedRows.
func (o *observations) pricedReturns(asset, first, last int) []float64 {
	all := o.history.Returns[asset]
	returns := make([]float64, 0, last+1-first)
	for _, h := range o.holesIn(asset, first, last) {
		returns = append(returns, all[first:max(h.first, first)]...)
		first = min(h.last, last) + 1
	}
	return append(returns, all[first:last+1]...)
}
