package ica

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	// remembered is the number of steps that shape the next direction.
	remembered = 10
	// leastCurvature keeps steps short in the plane of two nearly normal components.
	leastCurvature = 0.02
)

// change is one step, in angles, and what it did to the gradient.
type change struct {
	step, gradient []float64
	product        float64
}

// descend takes one limited-memory BFGS step that lowers the contrast, and reports whether it found one.
func (s *search) descend() bool {
	from := s.rotation
	before := s.contrast()
	gradient := s.gradient()
	step := s.direction(gradient)
	floats.Scale(min(1, 0.5/floats.Norm(step, math.Inf(1))), step)
	for range 20 {
		s.move(turn(from, step))
		if s.contrast() <= before+1e-4*kernel.Dot(gradient, step) { // Armijo's condition
			s.measure()
			floats.SubTo(gradient, s.gradient(), gradient)
			s.remember(step, gradient)
			return true
		}
		floats.Scale(0.4, step)
	}
	s.move(from)
	return false
}

// remember keeps a step and its change of the gradient. One without positive curvature clears the memory.
func (s *search) remember(step, gradient []float64) {
	product := kernel.Dot(step, gradient)
	if !(product > 0) {
		s.memory = nil
		return
	}
	if len(s.memory) == remembered {
		s.memory = s.memory[1:]
	}
	s.memory = append(s.memory, change{step, gradient, product})
}

// direction is the two-loop recursion. It starts from the curvature that independent components would
// have, with which it is FastICA's own step to first order.
func (s *search) direction(gradient []float64) []float64 {
	d := slices.Clone(gradient)
	shares := make([]float64, len(s.memory))
	for m, c := range slices.Backward(s.memory) {
		shares[m] = kernel.Dot(c.step, d) / c.product
		kernel.Axpy(-shares[m], c.gradient, d)
	}
	pair := 0
	for i := range s.y {
		for j := range i {
			d[pair] /= max(math.Abs(s.fatness(i))+math.Abs(s.fatness(j)), leastCurvature)
			pair++
		}
	}
	for m, c := range s.memory {
		kernel.Axpy(shares[m]-kernel.Dot(c.gradient, d)/c.product, c.step, d)
	}
	floats.Scale(-1, d)
	return d
}

// turn rotates each pair of rows by its angle, one pair after another. To first order the order does
// not matter, and the result is orthogonal to rounding.
func turn(rotation *mat.Dense, angles []float64) *mat.Dense {
	turned := mat.DenseCopyOf(rotation)
	all := rows(turned)
	pair := 0
	for i, row := range all {
		for _, other := range all[:i] {
			// A rotation is three shears.
			half := angles[pair] / 2
			kernel.Axpy(half, other, row)
			kernel.Axpy(-2*half/(1+half*half), row, other)
			kernel.Axpy(half, other, row)
			pair++
		}
	}
	return turned
}
