package ragged

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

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
