package allocation

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk"
)

// planUtility is the sum of a plan's utilities less its charges, from the definitions.
func (k testCase) planUtility(o MultiPeriod, plan [][]float64) (sum float64) {
	for h, w := range plan {
		sum += math.Pow(*o.Decay, float64(h)) * (k.mean(w) - k.in.RiskFree)
		sum -= o.Aversion/2*k.measured(risk.Variance{}, w) + k.charges(w)
		k.in.Holdings = w
	}
	return sum
}

// A norm limit that cannot bind sends a plan to the cone programme.
func TestALinearPlanAgreesWithTheConeProgramme(t *testing.T) {
	var plans, quick int
	eachHardCase(t, 4, func(t *testing.T, r *rand.Rand, k testCase) {
		volatility := stat.StdDev(k.in.Scenarios.Returns, nil)
		o := MultiPeriod{Aversion: pick(r, 0.1, 2) / volatility, Periods: 2 + r.IntN(3), Decay: new(pick(r, 0.5, 1))}
		if r.IntN(3) == 0 {
			o.FinalHoldings = map[string]float64{}
			for i, w := range mustSolve(t, k.in, InverseVolatility{}, k.c).Weights {
				o.FinalHoldings[k.in.Assets[i]] = w
			}
		}
		k.c.Impact = volatility * pick(r, 0, 0.01, 1)
		k.c.L2Penalty = volatility * pick(r, 0, 0, 0.1)
		if k.c.allowsShorts() {
			k.c.ShortCost = volatility * pick(r, 0, 0.01)
		}
		k.objective = o
		got := mustSolve(t, k.in, o, k.c)
		plans++
		if got.Iterations < 25 {
			quick++
		}
		k.c.MaxNorm = 100
		want := mustSolve(t, k.in, o, k.c)
		shortfall := k.planUtility(o, want.Plan) - k.planUtility(o, got.Plan)
		approx.Check(t, "the utility's shortfall", max(shortfall, 0), 0, 1e-8*volatility)
		for _, w := range got.Plan {
			approx.Check(t, "the violation", max(k.violation(w), 0), 0, 1e-8)
			k.in.Holdings = w
		}
	})
	// A search that stalls and hands over takes many more.
	if 20*quick < 19*plans {
		t.Errorf("only %d of %d plans took under 25 iterations", quick, plans)
	}
}

func TestALinearPlanOfManyAssets(t *testing.T) {
	in := factorInputs(300, manyAssets+3)
	o := MultiPeriod{Aversion: 5, Periods: 3, Decay: new(0.5)}
	c := Constraints{Bounds: &Range{-0.1, 0.1}, MaxGross: 1.6, Penalty: 5e-4, Impact: 0.01, ShortCost: 1e-4}
	got := mustSolve(t, in, o, c)
	c.MaxNorm = 100
	approx.Abs(1e-5).CheckAll(t, "the weights", got.Weights, mustSolve(t, in, o, c).Weights...)
}

func TestTheSearchUnderOneDeviationAgreesWithTheConeProgramme(t *testing.T) {
	eachHardCase(t, 5, func(t *testing.T, r *rand.Rand, k testCase) {
		volatility := stat.StdDev(k.in.Scenarios.Returns, nil)
		anchor := mustSolve(t, k.in, InverseVolatility{}, k.c).Weights
		limited := pick[risk.Measure](r, risk.Variance{}, risk.Volatility{}, risk.TrackingError{})
		if is[risk.TrackingError](limited) {
			k.c.Track.Mix = map[string]float64{k.in.Assets[0]: 0.7}
		}
		most := k.measured(limited, anchor) * pick(r, 1.001, 1.2, 5)
		k.c.RiskLimits = []RiskLimit{{limited, most}}
		got := mustSolve(t, k.in, MaxReturn{}, k.c).Weights
		k.c.MaxNorm = 100
		want := mustSolve(t, k.in, MaxReturn{}, k.c).Weights
		shortfall := k.mean(want) - k.charges(want) - k.mean(got) + k.charges(got)
		approx.Check(t, "the mean's shortfall", max(shortfall, 0), 0, 1e-7*volatility)
		approx.Check(t, "the excess risk", max(k.measured(limited, got)/most-1, 0), 0, 2e-8)
	})
}
