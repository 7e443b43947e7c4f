package signalset

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
)

// column is a series with a value for each asset and bar.
type column struct {
	// id tells it from every other column of the process.
	id uint64
	// load returns the values of each asset, or a single list if all have the same.
	load func() [][]float64
	basis
	// spoiled, unless nil, holds each asset's first bar on which a step of the formula was not finite.
	spoiled []int
	// undated, unless nil, lists the bars for whose very date an asset's table has no value.
	undated func(asset int) []int
}

var columnCount atomic.Uint64

func newColumn(b basis, load func() [][]float64) *column {
	return &column{id: columnCount.Add(1), basis: b, load: sync.OnceValue(load)}
}

func (c *column) of(asset int) []float64 {
	values := c.load()
	if len(values) == 1 {
		return values[0]
	}
	return values[asset]
}

// on returns the values of some assets on one bar.
func (c *column) on(bar int, assets []int) []float64 {
	series := c.load()
	values := make([]float64, len(assets))
	if len(series) == 1 {
		return fill(values, series[0][bar])
	}
	for i, asset := range assets {
		values[i] = series[asset][bar]
	}
	return values
}

// never is the bar of what does not happen.
const never = math.MaxInt

// lost reports whether an asset's missing value is a fault, and not just history that is too short.
func (c *column) lost(asset, bar int) bool {
	if c.spoiled != nil && c.spoiled[asset] <= bar {
		return true
	}
	return slices.ContainsFunc(c.of(asset)[:bar], isPresent)
}

func isPresent(value float64) bool { return !math.IsNaN(value) }
