// Package ragged takes the second moments of series that end together but begin on different bars.
//
// Moments taken pair by pair need not form a positive definite matrix, and cutting all series to the
// shortest throws the rest away. So each shorter series is regressed on the longer ones over its own bars,
// and on the bars that it lacks, its products with the others count as their expectation under that
// regression. With all longer series as regressors, that is the normal maximum likelihood estimate, but for
// the divisor of the residual variance.
package ragged

import (
	"slices"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/models"
)

// Returns gives each asset's log returns, as far back as the history has them.
func Returns(h models.History) [][]float64 {
	if h.Uncut == nil {
		return h.Returns
	}
	columns := make([][]float64, len(h.Uncut))
	for i, alone := range h.Uncut {
		columns[i] = alone.Returns[0]
	}
	return columns
}

// Lengths returns those of the shortest and of the longest column.
func Lengths(columns [][]float64) (shortest, longest int) {
	shortest = len(columns[0])
	for _, column := range columns {
		shortest = min(shortest, len(column))
		longest = max(longest, len(column))
	}
	return shortest, longest
}

// Bars is the mean length of the columns, which serves as the size of their sample.
func Bars(columns [][]float64) int {
	total := 0
	for _, column := range columns {
		total += len(column)
	}
	return total / len(columns)
}

// Last returns the last bars of a column, without copying them.
func Last(column []float64, bars int) []float64 { return column[len(column)-bars:] }

// Shared returns the bars that all columns have, without copying them.
func Shared(columns [][]float64) [][]float64 {
	shortest, _ := Lengths(columns)
	shared := make([][]float64, len(columns))
	for i, column := range columns {
		shared[i] = Last(column, shortest)
	}
	return shared
}

// ByAge lists the columns from the longest to the shortest. Equally long ones keep their order.
func ByAge(columns [][]float64) []int {
	order := lists.Indices(len(columns))
	slices.SortStableFunc(order, func(i, j int) int { return len(columns[j]) - len(columns[i]) })
	return order
}
