package sample

import (
	"math"
	"math/bits"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/scenario"
)

// leastRelative is a floor on Σᵢⱼ/(gᵢgⱼ), which only moves of several hundred percent a bar can reach.
const leastRelative = -0.999

// independentBars describes h independent bars with the given moments of simple returns. With
// g = 1 + mean, their product has mean gᵢʰ and covariance (gᵢgⱼ + Σᵢⱼ)ʰ − (gᵢgⱼ)ʰ exactly, whatever
// their law, so a shrunk covariance reaches an allocator without sampling error. The scenarios are
// lognormal with those moments.
func independentBars(r models.Request, mean []float64, covariance func() *mat.SymDense) scenario.Spec {
	covariance = sync.OnceValue(covariance)
	bars := float64(r.Horizon)
	logCovariance := sync.OnceValue(func() *mat.SymDense {
		return linalg.Build(len(mean), func(i, j int) float64 {
			relative := covariance().At(i, j) / ((1 + mean[i]) * (1 + mean[j]))
			return bars * math.Log1p(max(relative, leastRelative))
		})
	})
	spec := scenario.Spec{Request: r, Exact: true, Mean: mean, Covariance: covariance}
	spec.Draw = func() []float64 {
		logs := make([]float64, len(mean)*r.Scenarios)
		columns := linalg.Split(logs, len(mean))
		scenario.NewNoise(0, r.Seed).Fill(columns, linalg.Root(logCovariance()))
		for i, column := range columns {
			drift := bars*math.Log1p(mean[i]) - logCovariance().At(i, i)/2
			for s := range column {
				column[s] += drift
			}
		}
		return logs
	}
	if r.Horizon == 1 {
		return spec
	}
	compounded := make([]float64, len(mean))
	for i, m := range mean {
		compounded[i] = math.Expm1(bars * math.Log1p(m))
	}
	spec.Mean = compounded
	spec.Covariance = func() *mat.SymDense {
		if len(mean) >= linalg.Large {
			return compoundMany(covariance(), mean, compounded, r.Horizon)
		}
		return linalg.Build(len(mean), func(i, j int) float64 {
			return (1 + compounded[i]) * (1 + compounded[j]) * math.Expm1(logCovariance().At(i, j))
		})
	}
	return spec
}

// compoundMany returns (gᵢgⱼ)ʰ·y, where y = (1 + x)ʰ − 1 and x = Σᵢⱼ/(gᵢgⱼ), without a logarithm for each
// pair. It goes through the bits of h: doubling turns y into y(2 + y), and one more bar into y + x(1 + y).
func compoundMany(covariance *mat.SymDense, mean, compounded []float64, horizon int) *mat.SymDense {
	work := linalg.Columns(4, len(mean))
	discounts, growths := work[0], work[1]
	for i := range mean {
		discounts[i] = 1 / (1 + mean[i])
		growths[i] = 1 + compounded[i]
	}
	result := mat.NewSymDense(len(mean), nil)
	rows := linalg.Rows(covariance)
	for i, y := range linalg.Rows(result) {
		y = y[i:]
		x, term := work[2][i:], work[3][i:]
		kernel.Mul(x, rows[i][i:], discounts[i:])
		kernel.Affine(x, discounts[i], x, 0)
		if !kernel.Within(x, leastRelative, math.Inf(1)) {
			for j := range x {
				x[j] = max(x[j], leastRelative)
			}
		}
		copy(y, x)
		for bit := bits.Len(uint(horizon)) - 2; bit >= 0; bit-- {
			kernel.Affine(term, 1, y, 2)
			kernel.Mul(y, y, term)
			if horizon>>bit&1 == 1 {
				kernel.Affine(term, 1, y, 1)
				kernel.Mul(term, term, x)
				kernel.Axpy(1, term, y)
			}
		}
		kernel.Mul(y, y, growths[i:])
		kernel.Affine(y, growths[i], y, 0)
	}
	return result
}
