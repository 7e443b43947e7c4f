package linalg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Eigen returns the eigenvalues of a symmetric matrix in ascending order, and for each a vector of
// length one and of either sign. The vectors are orthogonal, those of equal values too. It fails on a
// matrix that is not finite.
func Eigen(c *mat.SymDense) (values []float64, vectors [][]float64, ok bool) {
	return Leading(c, c.SymmetricDim())
}

// Leading is Eigen with the vectors of only the count largest values, still in ascending order.
func Leading(c *mat.SymDense, count int) (values []float64, vectors [][]float64, ok bool) {
	n := c.SymmetricDim()
	if !Finite(c) {
		return nil, nil, false
	}
	if n < Large {
		var eigen mat.EigenSym
		if ok := eigen.Factorize(c, true); !ok {
			return nil, nil, false
		}
		var columns mat.Dense
		eigen.VectorsTo(&columns)
		vectors = Transpose(Split(columns.RawMatrix().Data, n))
		return eigen.Values(nil), vectors[n-count:], true
	}
	t := tridiagonalise(c)
	unsorted, all := divideAndConquer(t.diagonal, t.beside)
	for _, k := range ascending(unsorted) {
		values = append(values, t.unit*unsorted[k])
		vectors = append(vectors, all[k])
	}
	vectors = vectors[n-count:]
	if count > 0 {
		t.restore(vectors)
	}
	return values, vectors, true
}

// Eigenvalues returns the values of Eigen alone.
func Eigenvalues(c *mat.SymDense) (values []float64, ok bool) {
	if c.SymmetricDim() >= Large {
		values, _, ok = Leading(c, 0)
		return values, ok
	}
	if !Finite(c) {
		return nil, false
	}
	var eigen mat.EigenSym
	if ok := eigen.Factorize(c, false); !ok {
		return nil, false
	}
	return eigen.Values(nil), true
}

// Finite reports whether every entry of a matrix is finite.
func Finite(c *mat.SymDense) bool {
	for i, row := range Rows(c) {
		if !kernel.Within(row[i:], -math.MaxFloat64, math.MaxFloat64) {
			return false
		}
	}
	return true
}

// ascending returns the indices that sort the values.
func ascending(values []float64) []int {
	order := make([]int, len(values))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return order
}
