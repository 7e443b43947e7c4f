package forecast

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestEqualProbabilitiesJudgeAsNone(t *testing.T) {
	random := rng.New(1)
	outcomes := make([]float64, 137)
	for s := range outcomes {
		outcomes[s] = random.Float64()
	}
	levels := []float64{0.001, 0.01, 0.05, 0.5}
	plain := Judge{Levels: levels, outcomes: outcomes}
	plain.fromOutcomes(0.3)
	weighed := Judge{Levels: levels, outcomes: outcomes}
	weighed.fromWeighted(slices.Repeat([]float64{1.0 / 137}, 137), 0.3)
	got, want := weighed.judgement, plain.judgement
	approx.Abs(1e-12).CheckAll(t, "VaR", got.VaR, want.VaR...)
	approx.Abs(1e-12).CheckAll(t, "ES", got.ES, want.ES...)
	approx.Abs(1e-12).Check(t, "the PIT", got.PIT, want.PIT)
}

// The quantile of uniform outcomes is the probability that one more falls below it.
func TestWeightedVaRHasItsLevel(t *testing.T) {
	const count, halfLife, trials = 250, 60, 2000
	probabilities := make([]float64, count)
	for age := range probabilities {
		probabilities[age] = math.Exp2(-float64(age) / halfLife)
	}
	floats.Scale(1/floats.Sum(probabilities), probabilities)
	random := rng.New(2)
	covered := make([]float64, 2)
	for range trials {
		j := Judge{Levels: []float64{0.01, 0.05}, outcomes: make([]float64, count)}
		for s := range j.outcomes {
			j.outcomes[s] = random.Float64()
		}
		j.fromWeighted(probabilities, 0)
		floats.AddScaled(covered, 1.0/trials, j.judgement.VaR)
	}
	approx.Abs(0.001).CheckAll(t, "the share of breaches", covered, 0.01, 0.05)
	t.Log(covered)
}

func TestWeightedESIsNoMilderThanVaR(t *testing.T) {
	j := Judge{Levels: []float64{0.05}, outcomes: []float64{-0.1, -0.02, 0.01, 0.03}}
	j.fromWeighted([]float64{0.01, 0.2, 0.09, 0.7}, 0)
	approx.Abs(1e-15).CheckAll(t, "VaR", j.judgement.VaR, -0.1)
	approx.Abs(1e-15).CheckAll(t, "ES", j.judgement.ES, -0.1) // the worst 5% have the mean −0.036
}
