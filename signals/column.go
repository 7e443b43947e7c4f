package signals

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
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

// prices holds the total-return prices by asset. The last one stands while a market is shut.
type prices struct {
	values [][]float64
	// first is each asset's first bar with a price, and gaps the later bars without one.
	first []int
	gaps  [][]int
}

func newPrices(in Inputs) *prices {
	m := in.Market
	p := &prices{values: byAsset(m.TotalReturn())}
	p.first = make([]int, len(p.values))
	p.gaps = make([][]int, len(p.values))
	dates := m.Close.Dates
	rules := gaps.Rules{StaleBars: in.StaleBars}
	holidays := gaps.HasHolidays(dates)
	for asset, values := range p.values {
		first := slices.IndexFunc(values, isPresent)
		if first < 0 {
			first = len(values)
		}
		p.first[asset] = first
		last := first
		for bar := first; bar < len(values); bar++ {
			if isPresent(values[bar]) {
				last = bar
				continue
			}
			p.gaps[asset] = append(p.gaps[asset], bar)
			gone := !(values[bar-1] > 0) || gaps.Delisted(m, bar-1, asset) || gaps.Delisted(m, bar, asset)
			if holidays && !gone && !rules.Stale(dates, last, bar) {
				values[bar] = values[last]
			}
		}
	}
	return p
}

// byAsset copies a panel's columns, a few rows at a time so that these stay in the processor's cache.
func byAsset(p *data.Panel) [][]float64 {
	const rowsAtOnce = 16
	bars, assets := len(p.Dates), len(p.Assets)
	columns := newValues(assets, bars)
	for from := 0; from < bars; from += rowsAtOnce {
		for asset, column := range columns {
			at := from*assets + asset
			rows := column[from:min(from+rowsAtOnce, bars)]
			for i := range rows {
				rows[i] = p.Values[at]
				at += assets
			}
		}
	}
	return columns
}

func newValues(assets, bars int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, assets*bars), bars))
}

func (s *source) priceColumn() *column {
	return newColumn(basis{own: true}, func() [][]float64 { return s.prices().values })
}

// volumeColumn keeps the volume of an asset's last session while its market is shut.
func (s *source) volumeColumn() *column {
	return newColumn(basis{own: true}, func() [][]float64 {
		volumes := byAsset(s.inputs.Market.Volume)
		p := s.prices()
		for asset, values := range volumes {
			for _, bar := range p.gaps[asset] {
				values[bar] = math.NaN()
				if isPresent(p.values[asset][bar]) {
					values[bar] = values[bar-1]
				}
			}
		}
		return volumes
	})
}

// cashColumn is 1 on the first bar, which ends no period.
func (s *source) cashColumn() *column {
	return newColumn(basis{}, func() [][]float64 {
		values := fill(make([]float64, len(s.calendar.dates)), 1)
		for bar := 1; bar < len(s.inputs.RiskFree); bar++ {
			values[bar] = values[bar-1] * (1 + s.inputs.RiskFree[bar])
		}
		return [][]float64{values}
	})
}

func (s *source) externalColumn(index int) *column {
	table, dates := s.inputs.External, s.calendar.dates
	c := newColumn(basis{}, func() [][]float64 {
		return [][]float64{latest(table.Column(index), rowsKnown(table, dates))}
	})
	undated := sync.OnceValue(func() []int { return undatedBars(table, index, dates) })
	c.undated = func(int) []int { return undated() }
	return c
}

// tableColumn takes each asset's values from the table's column of its name, if there is one.
func (s *source) tableColumn(table *data.Panel) *column {
	dates := s.calendar.dates
	indices := slices.Repeat([]int{-1}, len(s.assets))
	for index, name := range table.Assets {
		if asset, found := s.assets[name]; found {
			indices[asset] = index
		}
	}
	c := newColumn(basis{own: true}, func() [][]float64 {
		known := rowsKnown(table, dates)
		values := slices.Repeat([][]float64{missing(len(dates))}, len(indices))
		for asset, index := range indices {
			if index >= 0 {
				values[asset] = latest(table.Column(index), known)
			}
		}
		return values
	})
	c.undated = func(asset int) []int {
		if indices[asset] < 0 {
			return nil
		}
		return undatedBars(table, indices[asset], dates)
	}
	return c
}

// rowsKnown counts the table's rows that are dated on or before each of the dates.
func rowsKnown(table *data.Panel, dates []time.Time) []int {
	known := make([]int, len(dates))
	rows := 0
	for bar, date := range dates {
		for rows < len(table.Dates) && !table.Dates[rows].After(date) {
			rows++
		}
		known[bar] = rows
	}
	return known
}

// latest returns, for each count of known rows, the last of their values that is present.
func latest(rows []float64, known []int) []float64 {
	values := make([]float64, len(known))
	value := math.NaN()
	row := 0
	for bar, count := range known {
		for ; row < count; row++ {
			if isPresent(rows[row]) {
				value = rows[row]
			}
		}
		values[bar] = value
	}
	return values
}

func undatedBars(table *data.Panel, index int, dates []time.Time) []int {
	var bars []int
	for bar, count := range rowsKnown(table, dates) {
		if count == 0 || !table.Dates[count-1].Equal(dates[bar]) || !isPresent(table.At(count-1, index)) {
			bars = append(bars, bar)
		}
	}
	return bars
}
