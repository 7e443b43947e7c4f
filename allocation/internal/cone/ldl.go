package cone

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// span is a stretch of consecutive indices.
type span struct{ first, length int32 }

// sparse is a vector that is 0 outside its spans. Its values lie one span after another.
type sparse struct {
	spans  []span
	values []float64
}

// spansOf packs ascending indices.
func spansOf(indices []int32) (spans []span) {
	for k, index := range indices {
		if k == 0 || index != indices[k-1]+1 {
			spans = append(spans, span{first: index})
		}
		spans[len(spans)-1].length++
	}
	return spans
}

// shortSpan is the length below which a plain loop beats a call to the vector code.
const shortSpan = 6

func (v sparse) dot(x []float64) (sum float64) {
	values := v.values
	for _, s := range v.spans {
		if s.length < shortSpan {
			sum += kernel.ShortDot(values[:s.length], x[s.first:])
		} else {
			sum += kernel.Dot(values[:s.length], x[s.first:])
		}
		values = values[s.length:]
	}
	return sum
}

func (v sparse) addTo(x []float64, factor float64) {
	values := v.values
	for _, s := range v.spans {
		axpy(factor, values[:s.length], x[s.first:])
		values = values[s.length:]
	}
}

func axpy(factor float64, x, y []float64) {
	if len(x) >= shortSpan {
		kernel.Axpy(factor, x, y)
		return
	}
	for i, value := range x {
		y[i] += factor * value
	}
}

// ldl is a symmetric quasi-definite matrix and its factors LDL', taken without pivoting.
type ldl struct {
	// diagonal and below are the matrix. Below holds each column under the diagonal.
	diagonal []float64
	below    []sparse
	// sign is the one that each pivot has in exact arithmetic.
	sign    []float64
	pivots  []float64
	factors []sparse
	// updates lists for each row of L where its entries are, which the same column of L is computed from.
	updates        [][]update
	work, residual []float64
}

// update locates an entry of L: its column, and its span and its place among that column's values.
type update struct{ column, span, value int32 }

// newLDL takes the ascending rows of each column's entries under the diagonal, and finds those of L. The
// caller gives below its values.
func newLDL(rows [][]int32) *ldl {
	n := len(rows)
	f := &ldl{
		diagonal: make([]float64, n),
		below:    make([]sparse, n),
		sign:     make([]float64, n),
		pivots:   make([]float64, n),
		factors:  make([]sparse, n),
		updates:  make([][]update, n),
		work:     make([]float64, n),
		residual: make([]float64, n),
	}
	// A column of L has its own rows and those of its children in the elimination tree.
	inherited := make([][]int32, n)
	for j := range rows {
		f.below[j].spans = spansOf(rows[j])
		filled := union(rows[j], inherited[j])
		inherited[j] = nil
		f.factors[j] = sparse{spansOf(filled), make([]float64, len(filled))}
		if len(filled) > 0 {
			inherited[filled[0]] = union(inherited[filled[0]], filled[1:])
		}
		value := int32(0)
		for k, s := range f.factors[j].spans {
			for row := s.first; row < s.first+s.length; row++ {
				f.updates[row] = append(f.updates[row], update{int32(j), int32(k), value})
				value++
			}
		}
	}
	return f
}

// union merges two ascending lists. It may return one of them.
func union(a, b []int32) []int32 {
	if len(a) == 0 || slices.Equal(a, b) {
		return b
	}
	if len(b) == 0 {
		return a
	}
	merged := make([]int32, 0, max(len(a), len(b))+2)
	for len(a) > 0 && len(b) > 0 {
		least := min(a[0], b[0])
		merged = append(merged, least)
		if a[0] == least {
			a = a[1:]
		}
		if b[0] == least {
			b = b[1:]
		}
	}
	return append(append(merged, a...), b...)
}

// factor computes L column by column. A pivot that rounding has wiped out is raised, which solve makes up for.
func (f *ldl) factor() {
	work := f.work
	clear(work)
	for j := range f.pivots {
		f.below[j].addTo(work, 1)
		pivot := f.diagonal[j]
		mass := math.Abs(pivot)
		for _, u := range f.updates[j] {
			earlier := &f.factors[u.column]
			entry := earlier.values[u.value]
			factor := -entry * f.pivots[u.column]
			pivot += factor * entry
			mass += math.Abs(factor * entry)
			s := earlier.spans[u.span]
			rest := s.first + s.length - int32(j) - 1
			values := earlier.values[u.value+1:]
			axpy(factor, values[:rest], work[j+1:])
			sparse{earlier.spans[u.span+1:], values[rest:]}.addTo(work, factor)
		}
		floor := 1e-15*mass + 1e-20
		if !(f.sign[j]*pivot > floor) {
			pivot = f.sign[j] * max(100*floor, 1e-12)
		}
		f.pivots[j] = pivot
		values := f.factors[j].values
		for _, s := range f.factors[j].spans {
			for k := range s.length {
				values[k] = work[s.first+k] / pivot
				work[s.first+k] = 0
			}
			values = values[s.length:]
		}
	}
}

// substitute overwrites x with (LDL')⁻¹x.
func (f *ldl) substitute(x []float64) {
	for j, column := range f.factors {
		column.addTo(x, -x[j])
	}
	for j := len(x) - 1; j >= 0; j-- {
		x[j] = x[j]/f.pivots[j] - f.factors[j].dot(x)
	}
}

// solve sets x to the solution for the right-hand side b, with iterative refinement.
func (f *ldl) solve(x, b []float64) {
	copy(x, b)
	f.substitute(x)
	previous := math.Inf(1)
	for range 6 {
		copy(f.residual, b)
		for j, column := range f.below {
			f.residual[j] -= f.diagonal[j]*x[j] + column.dot(x)
			column.addTo(f.residual, -x[j])
		}
		size := largest(f.residual)
		if size > previous {
			kernel.Axpy(-1, f.work, x) // the last correction made it worse
		}
		if size <= 1e-12*largest(b) || size > previous/2 {
			return
		}
		previous = size
		copy(f.work, f.residual)
		f.substitute(f.work)
		kernel.Axpy(1, f.work, x)
	}
}

func largest(x []float64) (size float64) {
	for _, value := range x {
		if math.Abs(value) > size {
			size = math.Abs(value)
		}
	}
	return size
}
