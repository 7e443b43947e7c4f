package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Packed is the lower triangle of a symmetric or triangular matrix, row after row. Likelihoods
// factor one small matrix a bar, where a general routine's overhead would be most of the work.
// The methods write L for a Packed that holds a Cholesky factor.
type Packed []float64

// Size is the length of a Packed of order n.
func Size(n int) int { return n * (n + 1) / 2 }

// Index is the place of the entry in row i and column j ≤ i.
func Index(i, j int) int { return Size(i) + j }

// Pack copies a matrix.
func Pack(m *mat.SymDense) Packed {
	n := m.SymmetricDim()
	raw := m.RawSymmetric()
	p := make(Packed, Size(n))
	const band = 32 // rows of m that are read together, which stay in cache
	for first := 0; first < n; first += band {
		for i := first; i < n; i++ {
			row := p.Row(i)
			for j := first; j < min(first+band, i+1); j++ {
				row[j] = raw.Data[j*raw.Stride+i]
			}
		}
	}
	return p
}

// Unpack copies a symmetric matrix of order n.
func (p Packed) Unpack(n int) *mat.SymDense {
	return Build(n, func(i, j int) float64 { return p[Index(j, i)] })
}

// Row returns row i up to and including the diagonal.
func (p Packed) Row(i int) []float64 { return p[Size(i):Size(i+1)] }

// Rows returns the first n rows.
func (p Packed) Rows(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = p.Row(i)
	}
	return rows
}

// smallestPivot is the share of a variance that the variables before it must leave unexplained.
const smallestPivot = 1e-12

// Cholesky sets p to the lower factor of a, which may be p itself. It returns n, or the first row
// at which a is not positive definite.
func (p Packed) Cholesky(a Packed, n int) int { return p.CholeskyAbove(a, n, smallestPivot) }

// CholeskyAbove is Cholesky with another share in place of smallestPivot.
func (p Packed) CholeskyAbove(a Packed, n int, share float64) int {
	if n >= Large {
		return kernel.Cholesky(p.Rows(n), a.Rows(n), share)
	}
	for i := range n {
		row := p.Row(i)
		source := a.Row(i)
		for j := range i {
			above := p.Row(j)
			row[j] = (source[j] - kernel.ShortDot(above[:j], row)) / above[j]
		}
		pivot := source[i] - kernel.ShortDot(row[:i], row)
		if !(pivot > share*source[i]) {
			return i
		}
		row[i] = math.Sqrt(pivot)
	}
	return n
}

// Solve overwrites x with L⁻¹x and returns its squared length.
func (p Packed) Solve(x []float64) float64 {
	if len(x) >= Large {
		return p.solveLarge(x)
	}
	var length float64
	for i := range x {
		row := p.Row(i)
		x[i] = (x[i] - kernel.ShortDot(row[:i], x)) / row[i]
		length += x[i] * x[i]
	}
	return length
}

// SolveTransposed overwrites x with L'⁻¹x.
func (p Packed) SolveTransposed(x []float64) {
	if len(x) >= Large {
		p.solveTransposedLarge(x)
		return
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := p.Row(i)
		x[i] /= row[i]
		axpy(-x[i], row[:i], x)
	}
}

// LogDet returns the log determinant of LL', 2 Σ log Lᵢᵢ. It takes a logarithm only when the product of
// the entries nears overflow or underflow.
func (p Packed) LogDet(n int) float64 {
	sum, product := 0.0, 1.0
	for i := range n {
		product *= p[Index(i, i)]
		if product < 1e-100 || product > 1e100 {
			sum += math.Log(product)
			product = 1
		}
	}
	return 2 * (sum + math.Log(product))
}

// Invert sets p to the inverse of LL', given L. It destroys L. The scratch has length n.
func (p Packed) Invert(factor Packed, scratch []float64) {
	if len(scratch) >= Large {
		p.invertLarge(factor, len(scratch))
		return
	}
	clear(p)
	for i := range scratch {
		// Row i of L⁻¹ replaces that of L, and its outer product joins the sum.
		row := factor.Row(i)
		inverse := scratch[:i+1]
		clear(inverse)
		inverse[i] = 1 / row[i]
		for k := range i {
			axpy(-row[k]*inverse[i], factor.Row(k), inverse)
		}
		copy(row, inverse)
		for j, value := range row {
			axpy(value, row[:j+1], p.Row(j))
		}
	}
}

// Multiply overwrites the rows of x, one a variable, with those of Lx.
func (p Packed) Multiply(x [][]float64) {
	if len(x) >= Large {
		p.multiplyLarge(x)
		return
	}
	for i := len(x) - 1; i >= 0; i-- {
		row := p.Row(i)
		out := x[i]
		kernel.Affine(out, row[i], out, 0)
		for j, weight := range row[:i] {
			kernel.Axpy(weight, x[j], out)
		}
	}
}

// MultiplyVector overwrites x with Lx.
func (p Packed) MultiplyVector(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = kernel.ShortDot(p.Row(i), x)
	}
}

// Divide overwrites the rows of x, one a variable, with those of L⁻¹x.
func (p Packed) Divide(x [][]float64) {
	if len(x) >= Large {
		p.divideLarge(x)
		return
	}
	p.divideFrom(0, x)
}

// divideFrom divides by the square of L's diagonal that begins at a row.
func (p Packed) divideFrom(first int, x [][]float64) {
	for i, out := range x {
		row := p.Row(first + i)[first:]
		for j, weight := range row[:i] {
			kernel.Axpy(-weight, x[j], out)
		}
		kernel.Affine(out, 1/row[i], out, 0)
	}
}

// axpy is inlined, which beats a call to a kernel on short rows.
func axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += a * v
	}
}
