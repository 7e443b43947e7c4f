package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/risk"
)

// components finds the principal components of a window, whose covariance or correlation matrix is X'X.
//
// With more assets than X has rows, it takes the smaller XX' instead. That has the same positive eigenvalues,
// and its eigenvector u gives the loadings X'u.
type components struct {
	matrix *mat.SymDense
	// rows holds X if the matrix is XX', and is nil otherwise.
	rows [][]float64
	// variances holds the sample's, and scales turns each asset's column of X back into its returns.
	variances, scales []float64
}

func newComponents(w window, standardise bool) components {
	n := len(w.assets)
	c := components{variances: make([]float64, n), scales: make([]float64, n)}
	if n <= w.centred.Depth() {
		sample := w.covariance()
		c.matrix = sample
		if standardise {
			c.matrix = linalg.Correlation(sample)
		}
		for i := range n {
			c.variances[i] = sample.At(i, i)
			c.scales[i] = math.Sqrt(sample.At(i, i) / c.matrix.At(i, i))
		}
		return c
	}
	divisor := float64(w.length - 1)
	multipliers := make([]float64, n)
	for i := range n {
		c.variances[i] = w.centred.Squares(i) / divisor
		c.scales[i] = 1
		if standardise {
			c.scales[i] = math.Sqrt(c.variances[i])
		}
		multipliers[i] = 1 / (c.scales[i] * math.Sqrt(divisor))
	}
	c.rows = w.centred.Rows()
	for _, row := range c.rows {
		kernel.Mul(row, row, multipliers)
	}
	c.matrix = linalg.Products(c.rows, 1)
	return c
}

// leading returns the largest eigenvalues, and the covariance of their components with the sample's diagonal.
func (c components) leading(count int) (values []float64, factors *risk.FactorCovariance, ok bool) {
	values, vectors, ok := linalg.Leading(c.matrix, count)
	if !ok {
		return nil, nil, false
	}
	values = ragged.Last(values, count)
	lengths := values
	if c.rows != nil {
		vectors = linalg.Combine(vectors, c.rows)
		lengths = slices.Repeat([]float64{1}, count) // X'u has the length √λ already
	}
	factors = componentLoadings(len(c.variances), lengths, vectors)
	for i, variance := range c.variances {
		loadings := factors.Asset(i)
		floats.Scale(c.scales[i], loadings)
		factors.Specific[i] = max(variance-kernel.Dot(loadings, loadings), 0)
	}
	return values, factors, true
}

// componentLoadings returns Σ λvv' over the given eigenpairs of order n, as yet without a diagonal.
func componentLoadings(n int, values []float64, vectors [][]float64) *risk.FactorCovariance {
	factors := &risk.FactorCovariance{Loadings: make([]float64, n*len(values)), Specific: make([]float64, n)}
	for k, vector := range vectors {
		root := math.Sqrt(max(values[k], 0))
		for i, x := range vector {
			factors.Asset(i)[k] = root * x
		}
	}
	return factors
}
