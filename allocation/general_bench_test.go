package allocation

import (
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/testkit/cputime"
	"github.com/ballast/ballast/risk"
)

// BenchmarkGoalComposed has the workloads of bench/peers/composed.py.
func BenchmarkGoalComposed(b *testing.B) {
	equal := map[string]float64{}
	for _, asset := range names(50) {
		equal[asset] = 0.02
	}
	plan := MultiPeriod{Aversion: 5, Periods: 5, Decay: new(0.8)}
	costs := Constraints{Penalty: 5e-4, Impact: 0.01}
	for _, w := range []struct {
		name      string
		count, n  int
		objective Objective
		c         Constraints
	}{
		{"tracking-limit/1000x50", 1000, 50, MaxReturn{}, Constraints{
			Track: Benchmark{Mix: equal}, RiskLimits: []RiskLimit{{risk.TrackingError{}, 0.005}},
		}},
		{"min-evar/2000x20", 2000, 20, MinRisk{Measure: risk.EVaR{Level: 0.05}}, Constraints{}},
		{"cvar-limit/2000x50", 2000, 50, MaxReturn{}, Constraints{RiskLimits: []RiskLimit{{risk.CVaR{Level: 0.05}, 0.05}}}},
		{"five-periods/1000x20", 1000, 20, plan, costs},
		{"five-periods/1000x100", 1000, 100, plan, costs},
		{"ten-assets-cvar/250x50", 250, 50, MinRisk{Measure: risk.CVaR{Level: 0.1}}, Constraints{MaxAssets: 10}},
		{"ten-assets-variance/1000x50", 1000, 50, MinRisk{}, Constraints{MaxAssets: 10}},
	} {
		b.Run(w.name, func(b *testing.B) {
			in := Inputs{Assets: names(w.n), Scenarios: factorScenarios(w.count, w.n)}
			in.Holdings = slices.Repeat([]float64{1 / float64(w.n)}, w.n)
			b.ReportAllocs()
			var result Result
			cputime.Loop(b, func() {
				var err error
				result, err = Solve(b.Context(), in, w.objective, w.c)
				if err != nil {
					b.Fatal(err)
				}
			})
			b.ReportMetric(float64(result.Iterations), "iterations")
			b.ReportMetric(result.Value*1e6, "value-e6")
		})
	}
}
