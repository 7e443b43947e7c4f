package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// tridiagonal is a symmetric matrix as unit·QTQ', where T is tridiagonal with entries of about one at
// most, and Q is a product of Householder reflections I − uu'.
type tridiagonal struct {
	unit             float64
	diagonal, beside []float64
	// reflections holds in row i, before the diagonal, the u that cleared that row.
	reflections Packed
}

// tridiagonalise clears the rows from the last up. A reflection changes the rows above by −uw' − wu',
// with y = Au and w = y − (u'y/2)u. That change waits for the pass that finds the next y.
func tridiagonalise(c *mat.SymDense) tridiagonal {
	n := c.SymmetricDim()
	a := Pack(c)
	unit := normalise(a)
	t := tridiagonal{unit: unit, diagonal: make([]float64, n), beside: make([]float64, n-1), reflections: a}
	earlier := make([]float64, n)
	w := make([]float64, n)
	y := make([]float64, n)
	for i := n - 1; i >= 0; i-- {
		row := a.Row(i)
		kernel.Axpy(-earlier[i], w[:i+1], row)
		kernel.Axpy(-w[i], earlier[:i+1], row)
		t.diagonal[i] = row[i]
		if i == 0 {
			break
		}
		u := row[:i]
		t.beside[i-1] = reflect(u)
		kernel.UpdateAndMultiply(a, earlier, w, u, y[:i])
		kernel.Axpy(-kernel.Dot(u, y)/2, u, y)
		copy(earlier, u)
		w, y = y, w
	}
	return t
}

// normalise divides x by the power of two that brings its largest entry near one, and returns that.
func normalise(x []float64) float64 {
	largest := 0.0
	for _, value := range x {
		if size := math.Abs(value); size > largest {
			largest = size
		}
	}
	_, exponent := math.Frexp(largest)
	unit := math.Ldexp(1, min(max(exponent, -1000), 1000))
	kernel.Affine(x, 1/unit, x, 0)
	return unit
}

// reflect overwrites x with the u for which (I − uu')x is zero but for its last entry, and returns that entry.
func reflect(x []float64) float64 {
	const negligible = 1e-200 // beside a matrix of size one, and far from underflow
	last := len(x) - 1
	end := x[last]
	others := kernel.Dot(x[:last], x)
	if others < negligible {
		clear(x)
		return end
	}
	length := math.Copysign(math.Sqrt(others+end*end), end)
	x[last] += length
	kernel.Affine(x, 1/math.Sqrt(length*x[last]), x, 0)
	return -length
}

// restore turns eigenvectors z of T into those of the matrix, Qz. A band of reflections u₁, u₂, …
// together subtracts Σ uⱼ(yⱼ'z), where yⱼ = uⱼ − Σ_{k<j} (uⱼ'uₖ)yₖ, which is two matrix products.
func (t tridiagonal) restore(vectors [][]float64) {
	n := len(t.diagonal)
	memory := Columns(2, triangleBand*n)
	shares := make([]float64, len(vectors)*triangleBand)
	heads := make([][]float64, len(vectors))
	for first := 1; first < n; first += triangleBand {
		count := min(triangleBand, n-first)
		length := first + count - 1
		u := Split(memory[0][:count*length], count)
		y := Split(memory[1][:count*length], count)
		for j, row := range u {
			clear(row)
			copy(row, t.reflections.Row(first + j)[:first+j])
		}
		for j, overlaps := range Inner(u, u) {
			copy(y[j], u[j])
			for k, overlap := range overlaps[:j] {
				kernel.Axpy(-overlap, y[k], y[j])
			}
		}
		for k, vector := range vectors {
			heads[k] = vector[:length]
		}
		clear(shares)
		weights := Split(shares[:len(vectors)*count], len(vectors))
		kernel.AddInner(weights, 1, heads, y)
		kernel.AddCombinations(heads, -1, weights, u)
	}
}
