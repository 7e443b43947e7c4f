package sample

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// This file combines the experts of IEWMA. With the assets in reverse order, the lower Cholesky factor L of
// an inverse covariance is the transposed inverse of G, the covariance's own lower factor. So L'r = G⁻¹r, and
// no inverse is needed until the blend.

// roots returns each expert's G.
func (f *iewmaFit) roots() ([]linalg.Packed, error) {
	n := len(f.assets)
	var roots []linalg.Packed
	for _, e := range f.experts {
		root := linalg.Pack(reversed(e.covariance()))
		if row := root.Cholesky(root, n); row < n {
			return nil, e.singular(f.assets[n-1-row])
		}
		roots = append(roots, root)
	}
	return roots, nil
}

func reversed(m *mat.SymDense) *mat.SymDense {
	last := m.SymmetricDim() - 1
	return linalg.Build(last+1, func(i, j int) float64 { return m.At(last-i, last-j) })
}

// trial holds, for each expert, the diagonal of its L for some bar, and L' times the returns that came.
type trial struct{ diagonals, whitened [][]float64 }

func newTrial(roots []linalg.Packed, returns []float64) trial {
	t := trial{linalg.Columns(len(roots), len(returns)), linalg.Columns(len(roots), len(returns))}
	for k, root := range roots {
		for i := range returns {
			t.diagonals[k][i] = 1 / root[linalg.Index(i, i)]
		}
		copy(t.whitened[k], returns)
		slices.Reverse(t.whitened[k])
		root.Solve(t.whitened[k])
	}
	return t
}

// likeliestWeights maximises Σₜ [Σᵢ log Lₜ,ᵢᵢ − ‖Lₜ'rₜ‖²/2], with L = Σ pₖLᵏ, over p ≥ 0 that sum to one. The
// problem is concave. The search moves all weights but the last.
func likeliestWeights(record []trial) []float64 {
	experts := len(record[0].diagonals)
	diagonals := make([][]float64, experts)
	whitened := make([][]float64, experts)
	for _, t := range record {
		for k := range experts {
			diagonals[k] = append(diagonals[k], t.diagonals[k]...)
			whitened[k] = append(whitened[k], t.whitened[k]...)
		}
	}
	free := experts - 1
	problem := mle.Problem{
		Lower: make([]float64, free), Upper: slices.Repeat([]float64{1}, free), Constraints: 1,
		Slack: func(x, slack, jacobian []float64) {
			slack[0] = 1 - kernel.Sum(x)
			floats.AddConst(-1, jacobian)
		},
		LogLik: func(x, gradient []float64) float64 {
			weights := [][]float64{append(slices.Clip(x), 1-kernel.Sum(x))}
			diagonal := linalg.Combine(weights, diagonals)[0]
			residual := linalg.Combine(weights, whitened)[0]
			logLik := kernel.SumLog(diagonal) - kernel.Dot(residual, residual)/2
			kernel.Reciprocal(diagonal, diagonal)
			slope := func(k int) float64 {
				return kernel.Dot(diagonals[k], diagonal) - kernel.Dot(whitened[k], residual)
			}
			for k := range gradient {
				gradient[k] = slope(k) - slope(free)
			}
			return logLik
		},
	}
	equal := slices.Repeat([]float64{1 / float64(experts)}, free)
	// Maximize fails only on an ended context or a wrong shape. So fine a tolerance may end in a stall at the maximum.
	result, _ := mle.Maximize(context.Background(), problem, equal, mle.Options{Tolerance: 1e-14})
	last := max(1-kernel.Sum(result.X), 0)
	return append(result.X, last)
}

// blendExperts returns (LL')⁻¹ for the weighted sum L of the experts' factors, in the assets' own order.
func blendExperts(roots []linalg.Packed, weights []float64, n int) *mat.SymDense {
	blended := make(linalg.Packed, linalg.Size(n))
	for k, root := range roots {
		for i, row := range inverseRows(root, n) {
			kernel.Axpy(weights[k], row[:i+1], blended.Row(i))
		}
	}
	return reversed(linalg.Products(inverseRows(blended, n), 1))
}

// inverseRows returns the inverse of a lower triangular matrix.
func inverseRows(lower linalg.Packed, n int) [][]float64 {
	rows := linalg.Columns(n, n)
	for i, row := range rows {
		row[i] = 1
	}
	lower.Divide(rows)
	return rows
}
