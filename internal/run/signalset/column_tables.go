package signalset

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/data"
)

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
