package strategy_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/cputime"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/risk"
)

// stocks returns log returns on one market factor, as bench/peers/dense.py makes them.
func stocks(assets, bars int) models.History {
	random := rng.New(1)
	market := make([]float64, bars)
	for t := range market {
		market[t] = 0.01 * random.NormFloat64()
	}
	returns := linalg.Columns(assets, bars)
	for _, column := range returns {
		beta := 1 + 0.3*random.NormFloat64()
		own := 0.008 + 0.017*random.Float64()
		for t := range column {
			column[t] = math.Log1p(beta*market[t] + own*random.NormFloat64())
		}
	}
	return modelkit.Named(returns)
}

var decisionLimits = map[string]allocation.Constraints{
	"free": {Bounds: &allocation.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}},
	"long": {},
}

// BenchmarkGoalDecision goes from a window of returns, through shrinkage and a month's forecast, to
// the weights of least variance.
func BenchmarkGoalDecision(b *testing.B) {
	for _, size := range [][2]int{{2129, 1260}, {213, 1260}, {213, 12600}} {
		for name, limits := range decisionLimits {
			b.Run(fmt.Sprintf("%s-%dx%d", name, size[0], size[1]), func(b *testing.B) {
				h := stocks(size[0], size[1])
				cputime.Loop(b, func() {
					fit := modelkit.Fit(b, sample.Model{Shrinkage: sample.Identity}, h)
					f := modelkit.Forecast(b, fit, models.Request{Horizon: 21})
					mustAllocate(b, allocation.Inputs{Mean: f.Mean(), Covariance: f.Covariance()}, limits)
				})
			})
		}
	}
}

// BenchmarkGoalFactorDecision finds the weights of least variance under twenty factors.
func BenchmarkGoalFactorDecision(b *testing.B) {
	for _, assets := range []int{3000, 30000} {
		for name, limits := range decisionLimits {
			b.Run(fmt.Sprintf("%s-%d", name, assets), func(b *testing.B) {
				random := rng.New(1)
				factors := &risk.FactorCovariance{}
				for range assets {
					factors.Loadings = append(factors.Loadings, 0.01+0.003*random.NormFloat64())
					for range 19 {
						factors.Loadings = append(factors.Loadings, 0.002*random.NormFloat64())
					}
					factors.Specific = append(factors.Specific, math.Pow(0.008+0.017*random.Float64(), 2))
				}
				cputime.Loop(b, func() { mustAllocate(b, allocation.Inputs{Factors: factors}, limits) })
			})
		}
	}
}

func mustAllocate(b *testing.B, in allocation.Inputs, limits allocation.Constraints) {
	b.Helper()
	if _, err := allocation.Solve(b.Context(), in, allocation.MinRisk{}, limits); err != nil {
		b.Fatal(err)
	}
}
