// Package shrink holds the nonlinear shrinkage that sample covariances and target correlations share.
package shrink

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// Nonlinear returns the quadratic-inverse shrinkage of Ledoit and Wolf, given the sample covariance of so
// many bars. It keeps the eigenvectors and the trace. With N = bars − 1, c = n/N, u = 1/λ over the min(n, N)
// largest eigenvalues, and h = (min(c², c⁻²)/n)^0.35:
//
//	zᵢ = meanⱼ uⱼ/(uⱼ − uᵢ − ι·h·uⱼ)
//	dᵢ = λᵢ/|1 − c + c·zᵢ|²  if n ≤ N
//	dᵢ = λᵢ/|zᵢ|²            if n > N, where the other eigenvectors all get 1/((c − 1)·mean u).
func Nonlinear(sample *mat.SymDense, bars int) *mat.SymDense {
	values, vectors, ok := linalg.Eigen(sample)
	if !ok {
		return sample
	}
	shrunk := eigenvalues(values, bars-1)
	floats.Scale(sample.Trace()/kernel.Sum(shrunk), shrunk)
	return linalg.Compose(shrunk, vectors)
}

// eigenvalues returns the d of ascending λ.
func eigenvalues(values []float64, freedom int) []float64 {
	n := len(values)
	// Bars that repeat, such as two on which nothing moved, add no dimension.
	rank := n - sort.SearchFloat64s(values, 1e-14*values[n-1])
	if rank < min(n, freedom) {
		freedom = rank
	}
	null := max(n-freedom, 0)
	inverses := make([]float64, n-null)
	kernel.Reciprocal(inverses, values[null:])
	c := float64(n) / float64(freedom)
	h := math.Pow(min(c*c, 1/(c*c))/float64(n), 0.35)
	shrunk := make([]float64, n)
	for i, own := range inverses {
		var re, im float64
		for _, u := range inverses {
			gap := u - own
			width := h * u
			weight := u / (gap*gap + width*width)
			re += weight * gap
			im += weight * width
		}
		re /= float64(len(inverses))
		im /= float64(len(inverses))
		if null == 0 {
			re = 1 - c + c*re
			im *= c
		}
		shrunk[null+i] = values[null+i] / (re*re + im*im)
	}
	for i := range null {
		shrunk[i] = 1 / ((c - 1) * linalg.Mean(inverses))
	}
	return shrunk
}

// Warnings says if Nonlinear is poor for a sample of that size.
func Warnings(assets, bars int) []string {
	if math.Abs(float64(assets-bars)) > float64(bars)/10 {
		return nil
	}
	return []string{"nonlinear shrinkage is poor where the assets are within a tenth of the bars: change the window"}
}
