// Package ragged takes the second moments of series that end together but begin on different bars.
//
// Moments taken pair by pair need not form a positive definite matrix, and cutting all series to the
// shortest throws the rest away. So each shorter series is regressed on the longer ones over its own bars,
// and on the bars that it lacks, its products with the others count as their expectation under that
// regression. With all longer series as regressors, that is the normal maximum likelihood estimate, but for
// the divisor of the residual variance.
package ragged

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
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

// Last returns the last bars of a column, in its own memory.
func Last(column []float64, bars int) []float64 { return column[len(column)-bars:] }

// Shared returns the bars that all columns have, in their own memory.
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

// Panel is a set of series brought to one length.
type Panel struct {
	// Columns holds the regression's prediction on each bar that a series lacks.
	Columns [][]float64
	// unseen holds each series' loadings on the residuals that the predictions leave out, one for each short
	// series, and lacking the number of bars that each of those stands for. Both are nil if no series is short.
	unseen  [][]float64
	lacking []int
}

// Whole reports whether no series was short.
func (p Panel) Whole() bool { return p.unseen == nil }

// Centre returns a copy whose columns have a mean of zero, and the means that were taken out.
func (p Panel) Centre() (centred Panel, means []float64) {
	centred.Columns, means = linalg.Centre(p.Columns)
	centred.lacking = p.lacking
	for _, loadings := range p.unseen {
		centred.unseen = append(centred.unseen, slices.Clone(loadings))
	}
	return centred, means
}

// Discounted returns a copy in which the products of the bar k before the last count decayᵏ times.
func (p Panel) Discounted(decay float64) Panel {
	roots := p.discountRoots(decay)
	discounted := Panel{Columns: linalg.Columns(len(p.Columns), len(roots)), lacking: p.lacking}
	for i, column := range p.Columns {
		kernel.Mul(discounted.Columns[i], Last(column, len(roots)), roots)
	}
	shares := p.unseenShares(roots)
	for _, loadings := range p.unseen {
		discounted.unseen = append(discounted.unseen, floats.MulTo(make([]float64, len(shares)), loadings, shares))
	}
	return discounted
}

// Unseen returns the rows, one for each short series, whose products Discounted adds to those of its columns.
func (p Panel) Unseen(decay float64) [][]float64 {
	if p.Whole() {
		return nil
	}
	rows := linalg.Transpose(p.unseen)
	for k, share := range p.unseenShares(p.discountRoots(decay)) {
		floats.Scale(share, rows[k])
	}
	return rows
}

// discountRoots returns the roots of the weights of the last bars, as far back as they count.
func (p Panel) discountRoots(decay float64) []float64 {
	const negligible = 1e-20
	var roots []float64
	for weight := 1.0; weight > negligible && len(roots) < len(p.Columns[0]); weight *= decay {
		roots = append(roots, math.Sqrt(weight))
	}
	slices.Reverse(roots)
	return roots
}

// unseenShares returns, for each short series, the root of the mean weight of the bars that it lacks.
func (p Panel) unseenShares(roots []float64) []float64 {
	forgotten := len(p.Columns[0]) - len(roots)
	shares := make([]float64, len(p.lacking))
	for k, lacking := range p.lacking {
		counted := roots[:max(lacking-forgotten, 0)]
		shares[k] = math.Sqrt(kernel.Dot(counted, counted) / float64(lacking))
	}
	return shares
}

// Squares returns the expected sum of squares of one series.
func (p Panel) Squares(i int) float64 {
	sum := kernel.Dot(p.Columns[i], p.Columns[i])
	if !p.Whole() {
		sum += kernel.Dot(p.unseen[i], p.unseen[i])
	}
	return sum
}

// Scale multiplies one series by a factor, in place.
func (p Panel) Scale(i int, factor float64) {
	floats.Scale(factor, p.Columns[i])
	if !p.Whole() {
		floats.Scale(factor, p.unseen[i])
	}
}

// Products returns the expected X'X over the divisor. It is positive semidefinite.
func (p Panel) Products(divisor int) *mat.SymDense {
	products := linalg.Products(p.Columns, divisor)
	if !p.Whole() {
		products.AddSym(products, linalg.Products(p.unseen, divisor))
	}
	return products
}

// Depth is the number of Rows.
func (p Panel) Depth() int { return len(p.Columns[0]) + len(p.lacking) }

// Rows returns a new matrix X whose X'X is the expected one: the bars, and then a row for each short series.
func (p Panel) Rows() [][]float64 { return append(linalg.Transpose(p.Columns), p.Unseen(1)...) }

// Covariance returns the covariance with divisor T − 1, where T is the length of the longest series.
func (p Panel) Covariance() *mat.SymDense {
	centred, _ := p.Centre()
	return centred.Products(max(len(p.Columns[0])-1, 1))
}
