package dcc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/scenario"
)

// Source returns a margins.Source of z. It is not safe for concurrent use.
//
// After k bars a path's Q is a matrix that all paths share, plus the discounted outer products of
// its own k shocks. A normal vector with that covariance is the shared matrix's draw, plus each past
// shock times a normal number. So no path needs a factorisation, and a bar costs O(n² + kn), exactly.
func (f Filter) Source() func(paths int, seed uint64) func(z [][]float64) {
	shared := &sharedPart{Filter: f, matrix: slices.Clone(f.next)}
	return func(paths int, seed uint64) func([][]float64) {
		s := &simulation{
			shared:   shared,
			noise:    scenario.NewNoise(f.Shape, seed),
			diagonal: linalg.Columns(f.order, paths),
			weights:  make([]float64, paths),
			scratch:  make([]float64, paths),
		}
		for i, row := range s.diagonal {
			floats.AddConst(f.next[linalg.Index(i, i)], row)
		}
		return s.next
	}
}

// sharedPart factors each bar's shared matrix once for all blocks of paths.
type sharedPart struct {
	Filter
	matrix linalg.Packed
	roots  []linalg.Packed
}

func (s *sharedPart) root(bar int) linalg.Packed {
	for len(s.roots) <= bar {
		s.roots = append(s.roots, linalg.Root(s.matrix.Unpack(s.order)))
		floats.AddScaledTo(s.matrix, s.intercept, s.B, s.matrix)
	}
	return s.roots[bar]
}

// shock is a past z or n of every path, with the weight that its outer product now has in Q.
type shock struct {
	rows   [][]float64
	weight float64
}

// simulation is a block of paths. diagonal holds that of each path's Q, a row an asset.
type simulation struct {
	shared           *sharedPart
	noise            *scenario.Noise
	bar              int
	past             []shock
	diagonal         [][]float64
	weights, scratch []float64
}

func (s *simulation) next(z [][]float64) {
	s.noise.Normal(z, s.shared.root(s.bar))
	s.bar++
	for _, past := range s.past {
		s.noise.Twins(s.weights)
		for i, row := range past.rows {
			kernel.Mul(s.scratch, row, s.weights)
			kernel.Axpy(math.Sqrt(past.weight), s.scratch, z[i])
		}
	}
	if !s.shared.Covariance {
		for i, row := range z {
			kernel.Sqrt(s.scratch, s.diagonal[i])
			floats.Div(row, s.scratch)
		}
	}
	s.noise.Mix(z)
	s.remember(z)
}

func (s *simulation) remember(z [][]float64) {
	p := s.shared.Params
	for k := range s.past {
		s.past[k].weight *= p.B
	}
	for i, row := range s.diagonal {
		kernel.Affine(row, p.B, row, s.shared.intercept[linalg.Index(i, i)])
	}
	s.add(z, p.A, math.Inf(1))
	s.add(z, p.G, 0) // n = min(z, 0)
}

// add remembers z, cut off above the ceiling, with the given weight.
func (s *simulation) add(z [][]float64, weight, ceiling float64) {
	if weight == 0 {
		return
	}
	rows := linalg.Columns(len(z), len(s.weights))
	for i, row := range rows {
		for path, x := range z[i] {
			row[path] = min(x, ceiling)
		}
		kernel.Mul(s.scratch, row, row)
		kernel.Axpy(weight, s.scratch, s.diagonal[i])
	}
	s.past = append(s.past, shock{rows, weight})
}
