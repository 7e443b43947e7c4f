package allocation

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk"
)

const generalSeeds = 12

// eachHardCase draws cases on hard inputs, each with a seed of its own.
func eachHardCase(t *testing.T, stream uint64, test func(t *testing.T, r *rand.Rand, k testCase)) {
	t.Helper()
	for kindIndex, kind := range hardKinds {
		for seed := range uint64(generalSeeds) {
			if kind == "many scenarios" && seed > 1 {
				break
			}
			t.Run(fmt.Sprint(kind, " ", seed), func(t *testing.T) {
				r := rand.New(rand.NewPCG(stream, 1000*seed+uint64(kindIndex)))
				test(t, r, randomCase(r, hardScenarios(r, kind)))
			})
		}
	}
}

// A norm limit that cannot bind sends a problem to the cone programme, which shares no code with the other methods.
func TestTheGeneralMethodAgreesWithTheSpecialOnes(t *testing.T) {
	eachHardCase(t, 1, func(t *testing.T, _ *rand.Rand, k testCase) {
		special, err := Solve(t.Context(), k.in, k.objective, k.c)
		if err != nil || special.Fallback != "" || math.IsInf(special.Value, 0) || special.Status == LocallyOptimal {
			return
		}
		k.c.MaxNorm = 100
		general, err := Solve(t.Context(), k.in, k.objective, k.c)
		if err != nil {
			t.Fatalf("%v: %v", k, err)
		}
		approx.Check(t, "the violation", max(k.violation(general.Weights), 0), 0, 1e-8)
		if special.Status == Exact || special.Status == Adjusted {
			approx.Abs(1e-4).CheckAll(t, "the weights", general.Weights, special.Weights...)
		} else if gain := k.gain(general, special.Weights); !(gain < 1e-6) {
			t.Errorf("%v: %v is better than %v by %g", k, special.Weights, general.Weights, gain)
		}
	})
}

// The highest mean under a CVaR limit lies on the frontier, which the special method finds on all scenarios.
func TestAShortlistOfScenariosGivesTheWholeOptimum(t *testing.T) {
	in := factorInputs(1200, 12)
	cvar := risk.CVaR{Level: 0.05}
	for _, bounds := range []Range{{0, 1}, {math.Inf(-1), math.Inf(1)}} {
		c := Constraints{Bounds: &bounds}
		least := mustSolve(t, in, MinRisk{Measure: cvar}, c)
		want := mustSolve(t, in, MinRisk{Measure: cvar, TargetReturn: new(1.3 * least.Mean)}, c)
		c.RiskLimits = []RiskLimit{{cvar, want.Value}}
		approx.Rel(1e-6).Check(t, "the mean", mustSolve(t, in, MaxReturn{}, c).Value, want.Mean)
		c.RiskLimits[0].Max = 10 * want.Value
		approx.Rel(1e-6).Check(t, "the least risk", mustSolve(t, in, MinRisk{Measure: cvar}, c).Value, least.Value)
	}
}

func randomMeasure(r *rand.Rand, volatility float64) risk.Measure {
	return pick[risk.Measure](r, risk.Variance{}, risk.Volatility{}, risk.TrackingError{}, risk.MAD{}, risk.Gini{},
		risk.LPM{Order: pick(r, 1.5, 2, 3, math.Pi)}, risk.CVaR{Level: 0.1}, risk.EVaR{Level: pick(r, 0.01, 0.2)}, risk.Minimax{},
		risk.CDaR{Level: 0.1}, risk.MaxDrawdown{}, risk.AverageDrawdown{}, risk.Ulcer{},
		risk.RobustCVaR{Level: 0.1, Radius: 0.02 * volatility, Euclidean: pick(r, true, false)})
}

// measured takes any measure from its definition.
func (k testCase) measured(m risk.Measure, w []float64) float64 {
	returns := k.returns(w, k.in.RiskFree)
	switch m := m.(type) {
	case risk.TrackingError:
		floats.Sub(returns, k.returns(byAsset(k.in.Assets, k.c.Track.Mix, 0), k.in.RiskFree))
	case risk.RobustCVaR:
		return risk.CVaR{Level: m.Level}.Risk(returns) + m.Surcharge(w)
	}
	return m.Risk(returns)
}

// charges returns the costs and the L2 penalty.
func (k testCase) charges(w []float64) (sum float64) {
	for i, weight := range w {
		trade := math.Abs(weight - k.in.Holdings[i])
		sum += k.c.Penalty*trade + k.c.Impact*math.Pow(trade, 1.5) + k.c.ShortCost*max(-weight, 0)
		sum += k.c.L2Penalty * weight * weight
	}
	return sum
}

// randomGoal draws an objective, and returns it with the loss that it minimises.
func (k *testCase) randomGoal(r *rand.Rand, m risk.Measure, volatility float64) (Objective, func([]float64) float64) {
	switch r.IntN(4) {
	case 0:
		return MaxReturn{}, func(w []float64) float64 { return k.charges(w) - k.mean(w) }
	case 1:
		return MeanRisk{m, 0.2}, func(w []float64) float64 { return k.charges(w) - k.mean(w) + 0.2*k.measured(m, w) }
	case 2:
		if volatility < 0.04 {
			return CRRA{3}, func(w []float64) float64 {
				loss := k.charges(w)
				for _, r := range k.returns(w, k.in.RiskFree) {
					loss += math.Expm1(-2*math.Log1p(r)) / 2 / float64(k.in.Scenarios.Count)
				}
				return loss
			}
		}
	}
	if isSquared(m) {
		k.c.L2Penalty = 0
		return MinRisk{Measure: m}, func(w []float64) float64 { return k.charges(w) + math.Sqrt(k.measured(m, w)) }
	}
	return MinRisk{Measure: m}, func(w []float64) float64 { return k.charges(w) + k.measured(m, w) }
}

func TestAnyMeasureAsObjectiveAndAsLimitOnHardInputs(t *testing.T) {
	eachHardCase(t, 2, func(t *testing.T, r *rand.Rand, k testCase) {
		volatility := stat.StdDev(k.in.Scenarios.Returns, nil)
		anchor := mustSolve(t, k.in, InverseVolatility{}, k.c).Weights
		others := [][]float64{anchor}
		for range 12 {
			in := k.in
			for range in.Assets {
				in.Mean = append(in.Mean, volatility*r.NormFloat64())
			}
			others = append(others, mustSolve(t, in, MaxReturn{}, k.c).Weights)
		}
		own := randomMeasure(r, volatility)
		limited := randomMeasure(r, volatility)
		k.c.Impact = volatility * pick(r, 0, 0, 0.1)
		k.c.ShortCost = volatility * pick(r, 0, 0.01)
		if !k.c.allowsShorts() {
			k.c.ShortCost = 0
		}
		k.c.L2Penalty = volatility * pick(r, 0, 0, 0.1)
		k.c.MaxNorm = floats.Norm(anchor, 2) * pick(r, 0, 0, 1.05)
		objective, loss := k.randomGoal(r, own, volatility)
		if is[risk.TrackingError](objective.profile().measure) || is[risk.TrackingError](limited) {
			k.c.Track.Mix = map[string]float64{k.in.Assets[0]: 0.7}
		}
		most := k.measured(limited, anchor)
		most += pick(r, 1e-4, 0.02, 0.5) * math.Abs(most)
		k.c.RiskLimits = []RiskLimit{{limited, most}}
		k.objective = objective

		result, err := Solve(t.Context(), k.in, objective, k.c)
		if err != nil {
			t.Fatalf("%v: %v", k, err)
		}
		within := func(w []float64, tolerance float64) bool {
			return k.measured(limited, w) <= most+tolerance*math.Abs(most) &&
				(k.c.MaxNorm == 0 || floats.Norm(w, 2) <= k.c.MaxNorm*(1+tolerance))
		}
		if !within(result.Weights, 2e-8) || !(k.violation(result.Weights) < 1e-8) {
			t.Fatalf("%v: %v breaks a limit", k, result.Weights)
		}
		approx.Check(t, "the limited risk", result.Risks[0], k.measured(limited, result.Weights), 1e-7*math.Abs(most)+1e-12*volatility)
		for _, other := range others {
			for _, share := range []float64{1, 0.1, 1e-3} {
				w := slices.Clone(result.Weights)
				blend(w, other, share)
				if gain := loss(result.Weights) - loss(w); within(w, 0) && !(gain < 1e-6*volatility) {
					t.Fatalf("%v: %v is better than %v by %g", k, w, result.Weights, gain)
				}
			}
		}
	})
}

// enumerated is the best score over every choice of a side, or of nothing, for each asset.
func enumerated(t *testing.T, in Inputs, o Objective, c Constraints, score func(Result) float64) float64 {
	t.Helper()
	sides := []Range{{}, {c.MinPosition, c.Bounds.Upper}}
	if c.Bounds.Lower < 0 {
		sides = append(sides, Range{c.Bounds.Lower, -c.MinPosition})
	}
	most := c.MaxAssets
	c.MaxAssets, c.MinPosition = 0, 0
	c.AssetBounds = map[string]Range{}
	var best func(i, held int) float64
	best = func(i, held int) float64 {
		if most > 0 && held > most {
			return math.Inf(1)
		}
		if i == len(in.Assets) {
			result, err := Solve(t.Context(), in, o, c)
			if errors.Is(err, ErrInfeasible) || result.Fallback != "" {
				return math.Inf(1)
			}
			if err != nil {
				t.Fatal(err)
			}
			return score(result)
		}
		least := math.Inf(1)
		for k, side := range sides {
			c.AssetBounds[in.Assets[i]] = side
			least = min(least, best(i+1, held+min(k, 1)))
		}
		return least
	}
	return best(0, 0)
}

func TestLimitsOnPositionsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(3, seed))
		in := Inputs{Assets: names(5), Scenarios: risk.Scenarios{Count: 30}}
		for range 5 * 30 {
			in.Scenarios.Returns = append(in.Scenarios.Returns, 0.005+0.03*r.NormFloat64())
		}
		c := Constraints{Bounds: &Range{pick(r, 0, 0, -0.4), pick(r, 0.55, 1)}, MaxAssets: pick(r, 0, 2, 3), MinPosition: pick(r, 0, 0.22)}
		if c.MaxAssets == 0 {
			c.MinPosition = 0.3
		}
		if r.IntN(3) == 0 {
			c.RiskLimits = []RiskLimit{{risk.Volatility{}, 0.021}}
		}
		m := pick[risk.Measure](r, risk.Variance{}, risk.CVaR{Level: 0.2}, risk.Ulcer{})
		o := pick[Objective](r, MinRisk{Measure: m}, MaxRatio{m}, MeanVariance{20}, Kelly{})
		if seed%8 == 0 {
			o = MaxReturn{}
			c.RiskLimits = []RiskLimit{{risk.Volatility{}, 0.022}}
		}
		score := func(result Result) float64 {
			if _, least := o.(MinRisk); least {
				return result.Value
			}
			return -result.Value
		}
		want := enumerated(t, in, o, c, score)
		got, err := Solve(t.Context(), in, o, c)
		if math.IsInf(want, 1) && (errors.Is(err, ErrInfeasible) || got.Fallback != "") {
			continue
		}
		if err != nil || got.Status != Optimal || got.Gap != 0 {
			t.Fatalf("seed %d: %+v, %v", seed, got, err)
		}
		approx.Rel(1e-6).Check(t, fmt.Sprint("the optimum of seed ", seed), score(got), want)
		held := slices.DeleteFunc(slices.Clone(got.Weights), func(w float64) bool { return w == 0 })
		small := slices.ContainsFunc(held, func(w float64) bool { return math.Abs(w) < c.MinPosition })
		if small || c.MaxAssets > 0 && len(held) > c.MaxAssets {
			t.Errorf("seed %d: %v breaks %+v", seed, got.Weights, c)
		}
	}
}

func TestASearchThatIsCutShortStatesAGapThatHolds(t *testing.T) {
	in := factorInputs(200, 16)
	c := Constraints{MaxAssets: 4}
	whole := mustSolve(t, in, MinRisk{Measure: risk.Volatility{}}, c)
	c.MaxNodes = 3
	short := mustSolve(t, in, MinRisk{Measure: risk.Volatility{}}, c)
	if short.Status != CutShort || short.Nodes >= whole.Nodes || !warns(short, "max_nodes") {
		t.Fatalf("%+v after %d nodes of %d", short, short.Nodes, whole.Nodes)
	}
	if !approx.Between(whole.Value, short.Value*(1-short.Gap), short.Value*(1+1e-12)) {
		t.Errorf("the optimum is %g, outside the gap of %g below %g", whole.Value, short.Gap, short.Value)
	}
}
