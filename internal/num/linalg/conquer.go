package linalg

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

const epsilon = 0x1p-53

// side says in which halves of a block a vector is not zero.
type side uint8

const (
	leftHalf side = 1 << iota
	rightHalf
	bothHalves = leftHalf | rightHalf
)

// cuppen finds the eigenvectors of a tridiagonal matrix by Cuppen's divide and conquer. The matrix is two
// halves plus a term of rank one, so in the halves' eigenvectors it is D + ρzz' with D diagonal.
type cuppen struct {
	// values begins as the diagonal and ends as the eigenvalues. Beside is the subdiagonal.
	values, beside []float64
	vectors        [][]float64
	// mixing and halves are scratch space for a merge.
	mixing, halves []float64
}

// divideAndConquer returns the eigenvalues, in no order, and their vectors. The matrix has entries of
// about one at most. Its diagonal is overwritten.
func divideAndConquer(diagonal, beside []float64) (values []float64, vectors [][]float64) {
	n := len(diagonal)
	c := cuppen{values: diagonal, beside: beside, vectors: Columns(n, n), mixing: make([]float64, n*n)}
	c.solve(0, n)
	return c.values, c.vectors
}

// solve finds the eigenpairs of the block from first up to end.
func (c *cuppen) solve(first, end int) {
	if end-first == 1 {
		c.vectors[first][first] = 1
		return
	}
	middle := (first + end) / 2
	link := c.beside[middle-1]
	c.values[middle-1] -= math.Abs(link)
	c.values[middle] -= math.Abs(link)
	c.solve(first, middle)
	c.solve(middle, end)

	m := merge{values: c.values[first:end], split: middle - first, rho: 2 * math.Abs(link)}
	m.vectors = make([][]float64, end-first)
	m.z = make([]float64, end-first)
	m.sides = make([]side, end-first)
	for k, vector := range c.vectors[first:end] {
		m.vectors[k] = vector[first:end]
		m.z[k] = (vector[middle-1] + math.Copysign(1, link)*vector[middle]) / math.Sqrt2
		m.sides[k] = leftHalf
		if k >= m.split {
			m.sides[k] = rightHalf
		}
	}
	kept := m.deflate()
	if len(kept) > 0 {
		c.mix(&m, kept)
	}
}

// merge is the problem D + ρzz' of one block, whose right half begins at split.
type merge struct {
	values, z []float64
	rho       float64
	vectors   [][]float64
	sides     []side
	split     int
}

// deflate returns, by ascending value, the pairs that the term of rank one changes. It does not change
// one whose z is negligible, and of two with nearly the same value a rotation leaves only one with a z.
func (m *merge) deflate() (kept []int) {
	const tolerance = 4 * epsilon
	kept = make([]int, 0, len(m.values))
	for _, k := range ascending(m.values) {
		if m.rho*math.Abs(m.z[k]) <= tolerance {
			continue
		}
		if len(kept) > 0 {
			previous := kept[len(kept)-1]
			length := math.Hypot(m.z[k], m.z[previous])
			cos := m.z[k] / length
			sin := m.z[previous] / length
			gap := m.values[k] - m.values[previous]
			if math.Abs(gap*cos*sin) <= tolerance {
				rotate(m.vectors[k], m.vectors[previous], cos, sin)
				m.z[k] = length
				m.values[k] -= gap * sin * sin
				m.values[previous] += gap * sin * sin
				m.sides[k] |= m.sides[previous]
				kept = kept[:len(kept)-1]
			}
		}
		kept = append(kept, k)
	}
	return kept
}

func rotate(x, y []float64, cos, sin float64) {
	for i, old := range x {
		x[i] = cos*old + sin*y[i]
		y[i] = cos*y[i] - sin*old
	}
}

// mix replaces the kept pairs by those of the merged block. Each half of the new vectors combines only
// the old ones that are not zero there, so these are ordered left, both, right.
func (c *cuppen) mix(m *merge, kept []int) {
	count := len(kept)
	equation := secular{rho: m.rho, poles: make([]float64, count), z: make([]float64, count)}
	for place, k := range kept {
		equation.poles[place] = m.values[k]
		equation.z[place] = m.z[k]
	}
	var order []int
	var left, right [][]float64
	for _, group := range []side{leftHalf, bothHalves, rightHalf} {
		for place, k := range kept {
			if m.sides[k] != group {
				continue
			}
			order = append(order, place)
			if group&leftHalf != 0 {
				left = append(left, m.vectors[k][:m.split])
			}
			if group&rightHalf != 0 {
				right = append(right, m.vectors[k][m.split:])
			}
		}
	}
	mixing := Split(c.mixing[:count*count], count)
	for place, root := range equation.solve(mixing, order) {
		m.values[kept[place]] = root
	}
	weights := make([][]float64, count)
	targets := make([][]float64, count)
	for place, k := range kept {
		weights[place] = mixing[place][:len(left)]
		targets[place] = m.vectors[k][:m.split]
	}
	c.combine(targets, weights, left)
	for place, k := range kept {
		weights[place] = mixing[place][count-len(right):]
		targets[place] = m.vectors[k][m.split:]
	}
	c.combine(targets, weights, right)
}

// combine sets the targets to combinations of the series, which are those of them that are not zero.
func (c *cuppen) combine(targets, weights, series [][]float64) {
	size := len(series) * len(targets[0])
	if len(c.halves) < size {
		c.halves = make([]float64, size)
	}
	copies := Split(c.halves[:size], len(series))
	for k, row := range series {
		copy(copies[k], row)
		clear(row)
	}
	kernel.AddCombinations(targets, 1, weights, copies)
}
