package compare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
)

func varianceDifference(t *testing.T, a, b []float64, seed uint64) Difference {
	o := Bootstrap{Draws: 399, Seed: seed, Workers: 1}
	return must(VarianceDifferences(t.Context(), [][]float64{a, b}, []Pair{{0, 1}}, o))[0]
}

// garchPair returns two GARCH(1,1) series of unit variance, whose normal shocks have correlation 0.5.
func garchPair(random *rand.Rand, periods int, alpha, beta float64) [][]float64 {
	const burn = 200
	pair := [][]float64{nil, nil}
	variances := [2]float64{1, 1}
	for range burn + periods {
		common := random.NormFloat64()
		for i, variance := range variances {
			r := math.Sqrt(variance/2) * (common + random.NormFloat64())
			variances[i] = 1 - alpha - beta + alpha*r*r + beta*variance
			pair[i] = append(pair[i], r)
		}
	}
	return [][]float64{pair[0][burn:], pair[1][burn:]}
}

func TestVarianceBootstrapKeepsItsSize(t *testing.T) {
	for _, periods := range []int{1000, 2500} {
		for name, simulate := range map[string]func(*rand.Rand) [][]float64{
			"independent": func(random *rand.Rand) [][]float64 { return garchPair(random, periods, 0, 0) },
			"0.05,0.90":   func(random *rand.Rand) [][]float64 { return garchPair(random, periods, 0.05, 0.90) },
			"0.08,0.90":   func(random *rand.Rand) [][]float64 { return garchPair(random, periods, 0.08, 0.90) },
			"Student":     func(random *rand.Rand) [][]float64 { return market{periods, 0.5, 0}.simulate(random, 0.1, 0.3) },
		} {
			want := 0.05
			if name == "0.08,0.90" && periods < 2500 {
				want = 0.08 // the documented limit: a shock takes 34 periods to halve, which blocks hardly cover
			}
			t.Run(fmt.Sprintf("T=%d,%s", periods, name), func(t *testing.T) {
				approx.Check(t, "size", rate(t, func(random *rand.Rand) bool {
					r := simulate(random)
					return varianceDifference(t, r[0], r[1], random.Uint64()).PValue.Value <= 0.05
				}), want, margin(want))
			})
		}
	}
}

// A fifth more volatility is 6.6 standard errors of independent returns, and about half that here.
func TestVarianceBootstrapFindsARealDifference(t *testing.T) {
	power := rate(t, func(random *rand.Rand) bool {
		r := garchPair(random, 1000, 0.05, 0.90)
		floats.Scale(1.2, r[0])
		return varianceDifference(t, r[0], r[1], random.Uint64()).PValue.Value <= 0.05
	})
	if !(power > 0.6) {
		t.Errorf("it is found in %v of the histories", power)
	}
}

// Where shocks to volatility last longer, the same difference takes far more periods to show.
func TestVarianceBootstrapLosesPowerToLastingShocks(t *testing.T) {
	for periods, want := range map[int]float64{1000: 0.26, 2500: 0.48} {
		t.Run(fmt.Sprintf("T=%d", periods), func(t *testing.T) {
			approx.Check(t, "power", rate(t, func(random *rand.Rand) bool {
				r := garchPair(random, periods, 0.08, 0.90)
				floats.Scale(1.2, r[0])
				return varianceDifference(t, r[0], r[1], random.Uint64()).PValue.Value <= 0.05
			}), want, margin(want))
		})
	}
}

// For independent normal pairs with correlation ρ, the log variance ratio has variance 4(1 − ρ²)/T.
func TestVarianceDifferenceOfNormalReturns(t *testing.T) {
	const periods, rho = 20_000, 0.6
	random := rand.New(rand.NewPCG(3, 4))
	a, b := make([]float64, periods), make([]float64, periods)
	for i := range a {
		shock := random.NormFloat64()
		a[i] = 0.5 + 1.05*shock
		b[i] = -0.2 + rho*shock + math.Sqrt(1-rho*rho)*random.NormFloat64()
	}
	d := varianceDifference(t, a, b, 1)
	approx.Check(t, "value", d.Value.Value, math.Log(stat.Variance(a, nil)/stat.Variance(b, nil)), 1e-12)
	approx.Check(t, "standard error", d.HAC.StdErr.Value/math.Sqrt(4*(1-rho*rho)/periods), 1, 0.05)
	approx.Check(t, "p-value", d.PValue.Value, 1.0/400, 0)
}

func TestVarianceDifferenceOfDegenerateSeries(t *testing.T) {
	a := markets[0].simulate(rand.New(rand.NewPCG(5, 6)), 0.1)[0]
	levered := varianceDifference(t, floats.ScaleTo(make([]float64, len(a)), 2, a), a, 1)
	approx.Check(t, "a multiple's value", levered.Value.Value, math.Log(4), 1e-12)
	approx.Check(t, "a multiple's p-value", levered.PValue.Value, 1.0/400, 0)
	for name, b := range map[string][]float64{"itself": a, "a constant": make([]float64, len(a))} {
		if d := varianceDifference(t, a, b, 1); d.PValue.Defined() {
			t.Errorf("against %s the p-value is %v", name, d.PValue.Value)
		}
	}
}
