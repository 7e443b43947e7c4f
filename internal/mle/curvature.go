package mle

import (
	"math"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// smallestPivot is the share of a diagonal entry below which a matrix counts as singular.
const smallestPivot = 1e-15

// curvature is B, a positive definite approximation of minus the Hessian. The few lines of
// linear algebra are written out because they run at every step, on tiny matrices, and must not allocate.
type curvature struct {
	n      int
	matrix []float64
	factor linalg.Packed
	// diagonal is that of the last reset.
	diagonal []float64
	work     []float64
}

func newCurvature(n int) *curvature {
	return &curvature{
		n: n, matrix: make([]float64, n*n), factor: make(linalg.Packed, linalg.Size(n)),
		diagonal: make([]float64, n), work: make([]float64, n),
	}
}

// reset starts again from a symmetric matrix, whose diagonal it raises until it is positive
// definite. The floor of the diagonal keeps a parameter that the data do not identify from leaping.
func (c *curvature) reset(matrix []float64) {
	const floor = 0.1
	copy(c.matrix, matrix)
	if !finite.All(c.matrix...) {
		clear(c.matrix)
	}
	for i := range c.n {
		c.diagonal[i] = math.Abs(c.matrix[i*c.n+i]) + floor
	}
	for ridge := 1e-8; ridge < 1e30; ridge *= 10 {
		for i, value := range c.diagonal {
			c.matrix[i*c.n+i] = value * (1 + ridge)
		}
		if c.factorize(nil) {
			return
		}
	}
}

// factorize takes the Cholesky factor, with the held parameters, if any, cut off from the rest.
func (c *curvature) factorize(held []bool) bool {
	for i := range c.n {
		copy(c.factor.Row(i), c.matrix[i*c.n:])
	}
	for i := range held {
		for j := range i {
			if held[i] || held[j] {
				c.factor[linalg.Index(i, j)] = 0
			}
		}
	}
	return c.factor.CholeskyAbove(c.factor, c.n, smallestPivot) == c.n
}

// norm returns v'Bv and leaves Bv in work.
func (c *curvature) norm(v []float64) float64 {
	for i := range c.n {
		c.work[i] = kernel.ShortDot(c.matrix[i*c.n:(i+1)*c.n], v)
	}
	return kernel.ShortDot(c.work, v)
}

// update is BFGS with Powell's damping. After a step s, over which the gradient fell by y,
//
//	B ← B + yy'/s'y − Bss'B/s'Bs.
//
// If s'y < 0.2·s'Bs, y is first moved towards Bs until the two are equal, which keeps B positive definite.
// That overwrites y.
func (c *curvature) update(s, y []float64) {
	sBs := c.norm(s)
	if !(sBs > 0) {
		return
	}
	bs := c.work
	sy := kernel.ShortDot(s, y)
	if sy < 0.2*sBs {
		theta := 0.8 * sBs / (sBs - sy)
		for i := range y {
			y[i] = theta*y[i] + (1-theta)*bs[i]
		}
		sy = 0.2 * sBs
	}
	for i := range c.n {
		added := y[i] / sy
		removed := bs[i] / sBs
		row := c.matrix[i*c.n : (i+1)*c.n]
		for j := range row {
			row[j] += added*y[j] - removed*bs[j]
		}
	}
}

// plausible checks a claim of convergence, which a B that updates have inflated makes too early. With B from the
// last reset, moving one free parameter alone would gain gᵢ²/(2Bᵢᵢ), and none of those gains may matter.
func (c *curvature) plausible(gradient []float64, step *step, held []bool) bool {
	const noticeable = 1e-3
	for i, slope := range gradient {
		slope += step.reaction[i]
		if !held[i] && slope*slope/(2*c.diagonal[i]) > noticeable {
			return false
		}
	}
	return true
}

// outerProduct writes the sum over the observations of score × score'.
func outerProduct(dst []float64, scores [][]float64) []float64 {
	n := len(scores)
	for i := range n {
		for j := range i + 1 {
			sum := kernel.Dot(scores[i], scores[j])
			dst[i*n+j], dst[j*n+i] = sum, sum
		}
	}
	return dst
}
