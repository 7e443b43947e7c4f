package linalg

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// secular is the equation f(λ) = 1/ρ + Σ zₖ²/(dₖ − λ) = 0, whose roots are the eigenvalues of D + ρzz'.
// The poles d rise strictly, and one root lies after each.
type secular struct {
	rho      float64
	poles, z []float64
}

// solve returns the roots, and fills vectors with their eigenvectors, with the entries in the given order.
//
// The vector of λ is z/(d − λ). It is taken with the z for which the computed roots are exact,
// zₖ² ∝ ∏ⱼ(λⱼ − dₖ)/∏_{j≠k}(dⱼ − dₖ), which keeps the vectors of close roots orthogonal
// (Gu and Eisenstat).
func (s secular) solve(vectors [][]float64, order []int) []float64 {
	work := Columns(4, len(s.poles))
	roots, squares, exact, entries := work[0], work[1], work[2], work[3]
	kernel.Mul(squares, s.z, s.z)
	kernel.Affine(exact, 0, exact, 1)
	for j, distances := range vectors {
		roots[j] = s.root(j, squares, distances)
		for k, distance := range distances {
			if k != j {
				distance /= s.poles[k] - s.poles[j]
			}
			exact[k] *= distance
		}
	}
	for k, square := range exact {
		exact[k] = math.Copysign(math.Sqrt(math.Abs(square)), s.z[k])
	}
	for _, vector := range vectors {
		for place, k := range order {
			entries[place] = exact[k] / vector[k]
		}
		kernel.Affine(vector, 1/math.Sqrt(kernel.Dot(entries, entries)), entries, 0)
	}
	return roots
}

// root returns the root after pole j, and sets distances to each pole less it. The root is sought as
// an offset from the nearer pole, so that no distance loses digits.
func (s secular) root(j int, squares, distances []float64) float64 {
	const mostSteps = 200 // a handful is usual; halving alone would need these
	last := j == len(s.poles)-1
	origin := s.poles[j]
	offset := s.rho * kernel.Sum(squares)
	if !last {
		offset = (s.poles[j+1] - origin) / 2
	}
	low, high := 0.0, 2*offset
	// Each step interpolates f by its two nearest poles, or bisects if that would leave (low, high).
	for step := 0; ; step++ {
		before, slopeBefore := poleSums(distances[:j+1], s.poles, squares, origin, offset)
		after, slopeAfter := poleSums(distances[j+1:], s.poles[j+1:], squares[j+1:], origin, offset)
		f := 1/s.rho + before + after
		rounding := 1/s.rho + 4*(after-before) + math.Abs(offset)*(slopeBefore+slopeAfter)
		if math.Abs(f) <= epsilon*rounding || step == mostSteps {
			return origin + offset
		}
		if step == 0 && f < 0 && !last {
			origin = s.poles[j+1]
			offset = -offset
			high = 0
		}
		if f < 0 {
			low = offset
		} else {
			high = offset
		}
		next := offset
		if last {
			next += distances[j] * f / (f - distances[j]*slopeBefore)
		} else {
			next += twoPoleStep(f, distances[j], distances[j+1], slopeBefore, slopeAfter)
		}
		if !(low < next && next < high) {
			next = (low + high) / 2
		}
		if next == low || next == high {
			step = mostSteps - 1 // no number lies between them
		}
		offset = next
	}
}

// poleSums sets the distances of some poles from origin + offset, and returns their part of f and f′.
func poleSums(distances, poles, squares []float64, origin, offset float64) (sum, slope float64) {
	poles, squares = poles[:len(distances)], squares[:len(distances)]
	for k, pole := range poles {
		distances[k] = (pole - origin) - offset
		inverse := 1 / distances[k]
		term := squares[k] * inverse
		sum += term
		slope += term * inverse
	}
	return sum, slope
}

// twoPoleStep returns the step η to the root of c + p/(left − η) + q/(right − η), which has the value
// of f and the slopes of its parts before and after the root. It solves cη² − aη + b = 0.
func twoPoleStep(f, left, right, slopeBefore, slopeAfter float64) float64 {
	a := (left+right)*f - left*right*(slopeBefore+slopeAfter)
	b := left * right * f
	c := f - left*slopeBefore - right*slopeAfter
	root := math.Sqrt(math.Abs(a*a - 4*b*c))
	if a > 0 {
		return 2 * b / (a + root)
	}
	return (a - root) / (2 * c)
}
