package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Large is the order from which the blocked routines take over. Below it plain loops are as fast.
const Large = 64

// Rows returns the rows of a matrix, in its own memory. Only the entries from the diagonal on count.
func Rows(m *mat.SymDense) [][]float64 {
	raw := m.RawSymmetric()
	rows := make([][]float64, raw.N)
	for i := range rows {
		rows[i] = raw.Data[i*raw.Stride:][:raw.N]
	}
	return rows
}

// Products returns the matrix of the columns' inner products, over the divisor: X'X/divisor.
func Products(columns [][]float64, divisor int) *mat.SymDense {
	if len(columns) < Large {
		return Build(len(columns), func(i, j int) float64 {
			return kernel.Dot(columns[i], columns[j]) / float64(divisor)
		})
	}
	products := mat.NewSymDense(len(columns), nil)
	kernel.AddGram(Rows(products), 1/float64(divisor), columns)
	return products
}

// Inner returns the inner products of two sets of vectors: row i holds those of left[i].
func Inner(left, right [][]float64) [][]float64 {
	products := Columns(len(left), len(right))
	kernel.AddInner(products, 1, left, right)
	return products
}

// Combine returns the matrix product whose row i is the sum over k of weights[i][k]·series[k].
// There is at least one series.
func Combine(weights, series [][]float64) [][]float64 {
	combined := Columns(len(weights), len(series[0]))
	kernel.AddCombinations(combined, 1, weights, series)
	return combined
}

// Transpose returns the columns of a matrix of at least one row.
func Transpose(rows [][]float64) [][]float64 {
	const band = 16 // rows that are read together, so that each line of cache is filled at once
	columns := Columns(len(rows[0]), len(rows))
	for first := 0; first < len(rows); first += band {
		part := rows[first:min(first+band, len(rows))]
		for j, column := range columns {
			Gather(column[first:], part, j)
		}
	}
	return columns
}

// Compose returns Σ values[k]·vₖvₖ' for at least one vector. It undoes Eigen. No value may be negative.
func Compose(values []float64, vectors [][]float64) *mat.SymDense {
	roots := make([]float64, len(values))
	for k, value := range values {
		roots[k] = math.Sqrt(value)
	}
	loadings := Transpose(vectors)
	for _, row := range loadings {
		kernel.Mul(row, row, roots)
	}
	return Products(loadings, 1)
}

// MultiplySymmetric sets dst to Cx.
func MultiplySymmetric(dst []float64, c *mat.SymDense, x []float64) {
	clear(dst)
	raw := c.RawSymmetric()
	for i, value := range x {
		row := raw.Data[i*raw.Stride:][i:len(x)]
		// The entries after the diagonal serve as row i, and as column i of the rows below.
		after := kernel.AxpyDot(value, row[1:], dst[i+1:], row[1:], x[i+1:])
		dst[i] += row[0]*value + after
	}
}
