package solve

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// The shares of its diagonal entry that a pivot must exceed: in a factor that grows, and in one that may
// raise its diagonal instead.
const (
	leastExtension = 1e-15
	leastPivot     = 5e-15
)

// triangle is an upper triangular R, the Cholesky factor of R'R, that gains and loses columns.
type triangle struct {
	order, stride int
	values        []float64
}

// reset empties the factor and makes room for the given order.
func (t *triangle) reset(most int) {
	t.order = 0
	t.stride = most
	if len(t.values) < most*most {
		t.values = make([]float64, most*most)
	}
}

func (t *triangle) row(i int) []float64 { return t.values[i*t.stride:][:t.order] }

// extend adds a last column to R'R, and overwrites it. It fails if R'R is then not positive definite.
func (t *triangle) extend(column []float64) bool {
	k := t.order
	above := column[:k]
	t.forward(above)
	pivot := column[k] - kernel.Dot(above, above)
	if !(pivot > leastExtension*column[k]) || column[k] <= 0 {
		return false
	}
	column[k] = math.Sqrt(pivot)
	t.order++
	clear(t.row(k))
	for i, value := range column {
		t.row(i)[k] = value
	}
	return true
}

// forward overwrites b with the solution of R'x = b.
func (t *triangle) forward(b []float64) {
	for i := range b {
		row := t.row(i)
		b[i] /= row[i]
		kernel.Axpy(-b[i], row[i+1:], b[i+1:])
	}
}

// solve overwrites b with the solution of R'Rx = b.
func (t *triangle) solve(b []float64) {
	t.forward(b)
	for i := len(b) - 1; i >= 0; i-- {
		row := t.row(i)
		b[i] = (b[i] - kernel.Dot(row[i+1:], b[i+1:])) / row[i]
	}
}

// spread adds multiples[c] times column k to each column c. Column k must be removed next.
func (t *triangle) spread(k int, multiples []float64) {
	for i := k; i > 0; i-- {
		rotate(t.row(i - 1)[i-1:], t.row(i)[i-1:], k-i+1)
	}
	kernel.Axpy(t.row(0)[k], multiples, t.row(0))
}

// remove deletes column k, and clears what that or spread left below the diagonal.
func (t *triangle) remove(k int) {
	for i := range t.order {
		row := t.row(i)
		copy(row[k:], row[k+1:])
	}
	t.order--
	for i := range t.order {
		rotate(t.row(i)[i:], t.row(i + 1)[i:], 0)
	}
}

// rotate applies to two rows the Givens rotation that makes the lower one zero at the given place.
func rotate(upper, lower []float64, at int) {
	if lower[at] == 0 {
		return
	}
	length := math.Hypot(upper[at], lower[at])
	cos, sin := upper[at]/length, lower[at]/length
	lower = lower[:len(upper)]
	for j, u := range upper {
		upper[j], lower[j] = cos*u+sin*lower[j], cos*lower[j]-sin*u
	}
	lower[at] = 0
}

// factorize makes R the factor of a positive semidefinite matrix, whose diagonal is raised by as
// small a share as keeps every pivot clear of rounding. Solve gives 0 where the diagonal is 0.
func (t *triangle) factorize(matrix []float64, order int) {
	t.reset(order)
	t.order = order
	for share := 0.0; ; share = max(1e-14, 10*share) {
		definite := t.tryFactorize(matrix, share)
		if definite || share >= 1 {
			return
		}
	}
}

func (t *triangle) tryFactorize(matrix []float64, share float64) bool {
	if t.order >= linalg.Large {
		return t.tryBlocked(matrix, share)
	}
	copy(t.values, matrix)
	for i := range t.order {
		row := t.row(i)[i:]
		diagonal := matrix[i*t.order+i]
		if diagonal == 0 {
			clear(row)
			row[0] = math.Inf(1)
			continue
		}
		row[0] += share * diagonal
		for k := range i {
			if above := t.row(k)[i:]; above[0] != 0 {
				kernel.Axpy(-above[0], above, row)
			}
		}
		if !(row[0] > leastPivot*diagonal) {
			return false
		}
		floats.Scale(1/math.Sqrt(row[0]), row)
	}
	return true
}

func (t *triangle) tryBlocked(matrix []float64, share float64) bool {
	n := t.order
	lower := linalg.Pack(mat.NewSymDense(n, matrix[:n*n]))
	for i := range n {
		lower[linalg.Index(i, i)] *= 1 + share
		if matrix[i*n+i] == 0 {
			// The variable is frozen, whatever its row and column hold.
			clear(lower.Row(i))
			for k := i + 1; k < n; k++ {
				lower[linalg.Index(k, i)] = 0
			}
			lower[linalg.Index(i, i)] = 1
		}
	}
	factored := lower.CholeskyAbove(lower, n, leastPivot)
	if factored < n {
		return false
	}
	t.transpose(lower, n)
	for i := range n {
		if matrix[i*n+i] == 0 {
			t.row(i)[i] = math.Inf(1)
		}
	}
	return true
}

// transpose sets R to L'.
func (t *triangle) transpose(lower linalg.Packed, order int) {
	t.order = order
	for i := range order {
		row := t.row(i)
		clear(row[:i])
		for j := i; j < order; j++ {
			row[j] = lower[linalg.Index(j, i)]
		}
	}
}
