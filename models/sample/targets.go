package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// identityTarget returns rows that are all views of one, with the mean variance in its middle.
func identityTarget(sample *mat.SymDense) [][]float64 {
	n := sample.SymmetricDim()
	shared := make([]float64, 2*n)
	shared[n] = sample.Trace() / float64(n)
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = shared[n-i : 2*n-i]
	}
	return rows
}

// constantCorrelationTarget returns F and ρ = Σᵢ θᵢᵢ + r̄ Σ_{i≠j} (σⱼ/σᵢ) θᵢⱼ, where θᵢⱼ is the
// covariance of xᵢ² with xᵢxⱼ.
func constantCorrelationTarget(centred [][]float64, sample *mat.SymDense) (target *mat.SymDense, rho float64) {
	n, bars := len(centred), len(centred[0])
	sigma := make([]float64, n)
	mix := make([]float64, bars) // Σⱼ σⱼxⱼ, through which the double sum takes O(nT)
	for i, column := range centred {
		sigma[i] = math.Sqrt(sample.At(i, i))
		kernel.Axpy(sigma[i], column, mix)
	}
	// own is Σᵢ θᵢᵢ, and all is Σᵢⱼ (σⱼ/σᵢ) θᵢⱼ.
	var correlations, own, all float64
	cubes := make([]float64, bars)
	for i, column := range centred {
		kernel.Mul(cubes, column, column)
		kernel.Mul(cubes, cubes, column)
		own += kernel.Dot(cubes, column)/float64(bars) - math.Pow(sigma[i], 4)
		all += kernel.Dot(cubes, mix) / float64(bars) / sigma[i]
		for j := range n {
			all -= sigma[i] * sigma[j] * sample.At(i, j)
			if j != i {
				correlations += sample.At(i, j) / (sigma[i] * sigma[j])
			}
		}
	}
	mean := correlations / float64(max(n*(n-1), 1))
	target = linalg.Build(n, func(i, j int) float64 {
		if i == j {
			return sample.At(i, i)
		}
		return mean * sigma[i] * sigma[j]
	})
	return target, own + mean*(all-own)
}

// singleIndexTarget returns F = vββ' with the diagonal of S, where m is each bar's mean, v its variance and
// β the slopes on it, and
//
//	ρ = Σᵢ πᵢᵢ + Σ_{i≠j} [2βⱼ·mean(m·xᵢ²xⱼ) − βᵢβⱼ·mean(m²xᵢxⱼ) − vβᵢβⱼsᵢⱼ].
//
// Through g = Xβ the sum over all i and j takes O(nT), and the terms with i = j are taken off again.
func singleIndexTarget(centred [][]float64, sample *mat.SymDense) (target *mat.SymDense, rho float64) {
	n, bars := len(centred), float64(len(centred[0]))
	equal := slices.Repeat([]float64{1 / float64(n)}, n)
	beta := make([]float64, n)
	v := linalg.Quadratic(sample, equal)
	if v > 0 {
		linalg.MultiplySymmetric(beta, sample, equal)
		floats.Scale(1/v, beta)
	}
	combined := linalg.Combine([][]float64{equal, beta}, centred)
	m, g := combined[0], combined[1]
	squares := make([]float64, len(m))
	withMarket := make([]float64, len(m))
	kernel.Mul(withMarket, m, g)
	rho = (2*kernel.Dot(withMarket, squaredLengths(centred)) - kernel.Dot(withMarket, withMarket)) / bars
	rho -= v * linalg.Quadratic(sample, beta)
	for i, column := range centred {
		b := beta[i]
		variance := sample.At(i, i)
		kernel.Mul(squares, column, column)
		kernel.Mul(withMarket, column, m)
		rho += kernel.Dot(squares, squares)/bars - variance*variance
		rho -= (2*b*kernel.Dot(withMarket, squares)-b*b*kernel.Dot(withMarket, withMarket))/bars - v*b*b*variance
	}
	target = linalg.Build(n, func(i, j int) float64 {
		if i == j {
			return sample.At(i, i)
		}
		return v * beta[i] * beta[j]
	})
	return target, rho
}
