// Package linalg builds and factors the covariance and correlation matrices of the models.
//
// A data matrix is a slice of columns, one a variable. Below order Large the routines are plain loops or
// gonum's; from there on they are blocked, and built on the matrix products of package kernel.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Build returns the matrix of order n whose entries entry gives, for i ≤ j.
func Build(n int, entry func(i, j int) float64) *mat.SymDense {
	m := mat.NewSymDense(n, nil)
	values := m.RawSymmetric().Data
	for i := range n {
		row := values[i*n:][:n]
		for j := i; j < n; j++ {
			row[j] = entry(i, j)
		}
	}
	return m
}

// Mean returns the arithmetic mean.
func Mean(x []float64) float64 { return kernel.Sum(x) / float64(len(x)) }

// Centre returns copies of the columns less their means, and the means.
func Centre(columns [][]float64) (centred [][]float64, means []float64) {
	centred = Columns(len(columns), len(columns[0]))
	means = make([]float64, len(columns))
	for i, column := range columns {
		mean := Mean(column)
		kernel.Affine(centred[i], 1, column, -mean)
		means[i] = mean
	}
	return centred, means
}

// CentreInPlace subtracts from each column its mean, and returns the means.
func CentreInPlace(columns [][]float64) (means []float64) {
	means = make([]float64, len(columns))
	for i, column := range columns {
		means[i] = Mean(column)
		kernel.Affine(column, 1, column, -means[i])
	}
	return means
}

// Columns returns n columns of the given length that lie one after another in memory.
func Columns(n, length int) [][]float64 {
	return Split(make([]float64, n*length), n)
}

// Split cuts values into n columns of equal length.
func Split(values []float64, n int) [][]float64 {
	columns := make([][]float64, n)
	length := len(values) / max(n, 1)
	for i := range columns {
		columns[i] = values[i*length : (i+1)*length : (i+1)*length]
	}
	return columns
}

// Age makes each row of lags one bar older, and returns the row to fill for the latest bar, if any.
func Age(lags [][]float64) []float64 {
	if len(lags) == 0 {
		return nil
	}
	oldest := lags[len(lags)-1]
	copy(lags[1:], lags)
	lags[0] = oldest
	return oldest
}

// Gather sets row to each column's value at index t, and returns it.
func Gather(row []float64, columns [][]float64, t int) []float64 {
	for i, column := range columns {
		row[i] = column[t]
	}
	return row
}

// Covariance returns the sample covariance of the columns, with divisor T − 1.
func Covariance(columns [][]float64) *mat.SymDense {
	centred, _ := Centre(columns)
	return Products(centred, max(len(columns[0])-1, 1))
}

// Correlation returns a covariance matrix scaled to a unit diagonal.
func Correlation(c *mat.SymDense) *mat.SymDense {
	return Build(c.SymmetricDim(), func(i, j int) float64 {
		if i == j {
			return 1
		}
		return c.At(i, j) / math.Sqrt(c.At(i, i)*c.At(j, j))
	})
}

// Floor returns the matrix with every eigenvalue raised to at least the floor, and whether any was.
func Floor(c *mat.SymDense, floor float64) (*mat.SymDense, bool) {
	n := c.SymmetricDim()
	shifted := Pack(c)
	for i := range n {
		shifted[Index(i, i)] -= floor
	}
	factored := shifted.Cholesky(shifted, n)
	if factored == n { // c − floor·I is positive definite
		return c, false
	}
	if n >= Large {
		return floorLarge(c, floor)
	}
	var eigen mat.EigenSym
	if ok := eigen.Factorize(c, true); !ok {
		return c, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	vectors.Apply(func(_, k int, v float64) float64 { return v * math.Sqrt(max(values[k], floor)) }, &vectors)
	var floored mat.SymDense
	floored.SymOuterK(1, &vectors)
	return &floored, true
}

func floorLarge(c *mat.SymDense, floor float64) (*mat.SymDense, bool) {
	values, vectors, ok := Eigen(c)
	if !ok {
		return c, false
	}
	for k, value := range values {
		values[k] = max(value, floor)
	}
	return Compose(values, vectors), true
}

// Root returns a lower triangular L with LL' = c. The matrix may be singular or, by rounding,
// slightly indefinite: its correlations are then moved just inside the positive definite ones.
// Every variance is kept.
func Root(c *mat.SymDense) Packed {
	n := c.SymmetricDim()
	if n >= Large {
		const clearlyDefinite = 1e-6 // the share of each variance that is left unexplained
		root := Pack(c)
		factored := root.CholeskyAbove(root, n, clearlyDefinite)
		if factored == n {
			return root
		}
	}
	unfloored := Build(n, func(i, j int) float64 {
		if i == j {
			return 1
		}
		if scale := math.Sqrt(c.At(i, i) * c.At(j, j)); scale > 0 {
			return c.At(i, j) / scale
		}
		return 0
	})
	correlation, _ := Floor(unfloored, 1e-10)
	root := Pack(correlation)
	root.Cholesky(root, n)
	for i := range n {
		scale := math.Sqrt(c.At(i, i) / correlation.At(i, i))
		for j := range i + 1 {
			root[Index(i, j)] *= scale
		}
	}
	return root
}

// Quadratic returns w'Cw.
func Quadratic(c *mat.SymDense, w []float64) float64 {
	raw := c.RawSymmetric()
	sum := 0.0
	for i, weight := range w {
		if weight != 0 {
			row := raw.Data[i*raw.Stride+i : i*raw.Stride+len(w)]
			sum += weight * (2*kernel.Dot(row, w[i:]) - row[0]*weight)
		}
	}
	return max(sum, 0)
}
