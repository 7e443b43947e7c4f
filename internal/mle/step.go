package mle

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// step maximises the quadratic model g'd - d'Bd/2 subject to the linearised limits a'd + slack ≥ 0,
// by the dual active-set method of Goldfarb and Idnani. Limits are numbered: the lower bounds, the
// upper bounds, then the constraints.
type step struct {
	direction []float64
	// reaction is Σλa over the active limits, with their multipliers λ. At a maximum it cancels the gradient.
	reaction []float64
	// price is the largest multiplier of a constraint.
	price       float64
	active      []int
	multipliers []float64
	// normals holds L⁻¹a, where LL' = B, for each active limit, and then for the one that enters.
	normals []float64
	// gram holds the Cholesky factor of the active normals' products, of which factored rows are current.
	gram         linalg.Packed
	factored     int
	shares, free []float64
}

func newStep(n, constraints int) *step {
	return &step{
		direction: make([]float64, n), reaction: make([]float64, n), free: make([]float64, n),
		active: make([]int, 0, n+constraints), multipliers: make([]float64, 0, n+constraints),
		normals: make([]float64, (n+1)*n), gram: make(linalg.Packed, linalg.Size(n)), shares: make([]float64, n),
	}
}

// solve reports false if the limits contradict each other.
func (q *step) solve(s *search) bool {
	n := len(q.direction)
	q.active = q.active[:0]
	q.multipliers = q.multipliers[:0]
	q.factored = 0
	// Start from the unconstrained maximum B⁻¹g, and add the most violated limit until none is.
	copy(q.direction, s.at.gradient)
	zeroHeld(q.direction, s.held)
	s.curvature.factor.Solve(q.direction)
	s.curvature.factor.SolveTransposed(q.direction)
	for range 10 * (n + s.Constraints) {
		limit := q.mostViolated(s)
		if limit < 0 {
			q.finish(s)
			return finite.All(q.direction...)
		}
		if !q.enter(s, limit) {
			break
		}
	}
	return false
}

// zeroHeld zeroes the entries of the held parameters.
func zeroHeld(v []float64, held []bool) {
	for i := range v {
		if held[i] {
			v[i] = 0
		}
	}
}

// slack is what a limit has left after the step.
func (q *step) slack(s *search, limit int) float64 {
	switch n := len(q.direction); {
	case limit < n:
		return s.at.x[limit] - s.Lower[limit] + q.direction[limit]
	case limit < 2*n:
		return s.Upper[limit-n] - s.at.x[limit-n] - q.direction[limit-n]
	default:
		return s.at.slack[limit-2*n] + kernel.ShortDot(q.direction, s.at.jacobian[(limit-2*n)*n:])
	}
}

// addNormal adds a multiple of a limit's gradient to dst.
func addNormal(dst, jacobian []float64, limit int, multiple float64) {
	switch n := len(dst); {
	case limit < n:
		dst[limit] += multiple
	case limit < 2*n:
		dst[limit-n] -= multiple
	default:
		for i := range dst {
			dst[i] += multiple * jacobian[(limit-2*n)*n+i]
		}
	}
}

// mostViolated returns the limit that the step crosses farthest, or -1.
func (q *step) mostViolated(s *search) int {
	worst, least := -1, -feasible/1000
	for limit := range 2*len(q.direction) + s.Constraints {
		if slack := q.slack(s, limit); slack < least && !slices.Contains(q.active, limit) {
			worst, least = limit, slack
		}
	}
	return worst
}

// enter moves the step until it meets a limit, dropping those that cease to bind on the way.
func (q *step) enter(s *search, limit int) bool {
	n := len(q.direction)
	multiplier := 0.0
	for {
		k := len(q.active)
		normal := q.normals[k*n : (k+1)*n]
		clear(normal)
		addNormal(normal, s.at.jacobian, limit, 1)
		zeroHeld(normal, s.held)
		s.curvature.factor.Solve(normal)
		if !q.project(normal) {
			return false
		}
		// The move ends where the new limit is met, or sooner where an active one's multiplier reaches zero.
		length := math.Inf(1)
		leaving := -1
		size := kernel.ShortDot(q.free, q.free)
		if k < n && size > 1e-14*kernel.ShortDot(normal, normal) {
			length = -q.slack(s, limit) / size
		} else {
			clear(q.free)
		}
		for j, share := range q.shares[:k] {
			if share > 0 && q.multipliers[j]/share < length {
				length, leaving = q.multipliers[j]/share, j
			}
		}
		if !finite.All(length) {
			return false
		}
		s.curvature.factor.SolveTransposed(q.free)
		for i, value := range q.free {
			q.direction[i] += length * value
		}
		for j := range k {
			q.multipliers[j] -= length * q.shares[j]
		}
		multiplier += length
		if leaving < 0 {
			q.active = append(q.active, limit)
			q.multipliers = append(q.multipliers, multiplier)
			return true
		}
		q.active = slices.Delete(q.active, leaving, leaving+1)
		q.multipliers = slices.Delete(q.multipliers, leaving, leaving+1)
		copy(q.normals[leaving*n:], q.normals[(leaving+1)*n:k*n])
		q.factored = leaving
	}
}

// project splits a normal into shares of the active normals and a free rest at right angles to them.
func (q *step) project(normal []float64) bool {
	n, k := len(normal), len(q.active)
	for ; q.factored < k; q.factored++ {
		i := q.factored
		row := q.gram.Row(i)
		entered := q.normals[i*n : (i+1)*n]
		q.whiten(row[:i], entered)
		length := kernel.ShortDot(entered, entered)
		pivot := length - kernel.ShortDot(row[:i], row)
		if !(pivot > smallestPivot*length) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	shares := q.shares[:k]
	q.whiten(shares, normal)
	q.gram.SolveTransposed(shares)
	copy(q.free, normal)
	for j, share := range shares {
		for i := range n {
			q.free[i] -= share * q.normals[j*n+i]
		}
	}
	return true
}

// whiten writes the products of a normal with the first active ones, divided by the factor in gram.
func (q *step) whiten(dst, normal []float64) {
	n := len(normal)
	for i := range dst {
		dst[i] = kernel.ShortDot(normal, q.normals[i*n:])
	}
	q.gram.Solve(dst)
}

// finish lands exactly on the active bounds and sums up the multipliers.
func (q *step) finish(s *search) {
	n := len(q.direction)
	clear(q.reaction)
	q.price = 0
	for k, limit := range q.active {
		addNormal(q.reaction, s.at.jacobian, limit, q.multipliers[k])
		switch {
		case limit < n:
			q.direction[limit] = s.Lower[limit] - s.at.x[limit]
		case limit < 2*n:
			q.direction[limit-n] = s.Upper[limit-n] - s.at.x[limit-n]
		default:
			q.price = max(q.price, q.multipliers[k])
		}
	}
}
