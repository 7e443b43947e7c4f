package allocation

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk"
)

// pair is two uncorrelated assets with volatilities of 0.1 and 0.2.
func pair() Inputs {
	return Inputs{
		Assets: []string{"A", "B"}, Mean: []float64{0.02, 0.08}, Covariance: mat.NewSymDense(2, []float64{0.01, 0, 0, 0.04}),
	}
}

func free() Constraints {
	return Constraints{Bounds: &Range{math.Inf(-1), math.Inf(1)}, Cash: true, Budget: new(100.0)}
}

func namedInputs(count, n int) Inputs {
	in := factorInputs(count, n)
	in.Assets = names(n)
	return in
}

func TestBlackLittermanInClosedForm(t *testing.T) {
	in := pair()
	in.RiskFree = 0.01
	b := &in.Beliefs.BlackLitterman
	b.MarketWeights = map[string]float64{"A": 60, "B": 40}
	exact := approx.Abs(1e-9)
	exact.CheckAll(t, "the optimum without views", mustSolve(t, in, MeanVariance{2.5}, free()).Weights, 0.6, 0.4)

	b.PosteriorCovariance = true
	exact.CheckAll(t, "He and Litterman's", mustSolve(t, in, MeanVariance{2.5}, free()).Weights, 0.6/1.05, 0.4/1.05)

	// The prior means are 0.025 and 0.05.
	b.Views = []View{{Coefficients: map[string]float64{"B": 1}, Mean: 0.15, Confidence: 0.3}}
	exact.CheckAll(t, "the means", mustSolve(t, in, MeanVariance{2.5}, free()).PosteriorMean, 0.025, 0.08)

	b.Views[0].Coefficients["gone"] = 1
	if result := mustSolve(t, in, MeanVariance{2.5}, free()); !warns(result, "view 1 was left out, because gone") {
		t.Errorf("the warnings are %q", result.Warnings)
	}
}

func TestOwnMeansMoveTheScenariosAndNotTheCallers(t *testing.T) {
	in := columns([]float64{0.03, -0.01})
	in.Beliefs.Means = map[string]float64{"A0": 0.05}
	approx.Check(t, "the worst loss", mustSolve(t, in, MinRisk{Measure: risk.Minimax{}}, Constraints{}).Value, -0.03, 1e-12)
	approx.Abs(0).CheckAll(t, "the caller's scenarios", in.Scenarios.Returns, 0.03, -0.01)
}

func TestUncertainMeansInClosedForm(t *testing.T) {
	in := pair()
	in.Observations = 100
	in.Beliefs.Uncertainty = Uncertainty{BoxUncertainty, 1}
	// The worst means are 0.01 and 0.06, and each weight is the mean over 2σ².
	approx.Abs(1e-5).CheckAll(t, "the weights", mustSolve(t, in, MeanVariance{2}, free()).Weights, 0.5, 0.75)
}

func TestProbabilitiesActAsRepeatedScenarios(t *testing.T) {
	weighted := factorInputs(30, 4)
	var repeated Inputs
	for s := range 30 {
		weighted.Probabilities = append(weighted.Probabilities, float64(s%3))
		repeated.Scenarios.Count += s % 3
	}
	for k, r := range weighted.Scenarios.Returns {
		repeated.Scenarios.Returns = append(repeated.Scenarios.Returns, slices.Repeat([]float64{r}, k%30%3)...)
	}
	objectives := []Objective{Kelly{}, MeanVariance{5}, HierarchicalRiskParity{}, CARA{Aversion: 5, Moments: 2}}
	for _, m := range []risk.Measure{
		risk.Variance{}, risk.MAD{}, risk.LPM{Order: 3}, risk.CVaR{Level: 0.15}, risk.EVaR{Level: 0.3}, risk.Gini{}, risk.Minimax{},
	} {
		objectives = append(objectives, MinRisk{Measure: m}, RiskParity{Measure: m}, HERC{Measure: m}, NCO{Measure: m})
	}
	for _, o := range objectives {
		got := mustSolve(t, weighted, o, Constraints{})
		want := mustSolve(t, repeated, o, Constraints{})
		approx.Rel(1e-4).Check(t, "the value of "+o.profile().name, got.Value, want.Value)
	}
}

func TestPoolingOfTwoScenariosInClosedForm(t *testing.T) {
	in := columns([]float64{0.1, -0.1})
	in.Beliefs.Pooling.Means = []RangeView{{map[string]float64{"A0": 1}, Range{0.05, math.Inf(1)}}}
	result := mustSolve(t, in, MinRisk{}, Constraints{})
	approx.Check(t, "the entropy", *result.RelativeEntropy, 0.75*math.Log(1.5)+0.25*math.Log(0.5), 1e-9)
	approx.Check(t, "the variance", result.Value, 0.01-0.05*0.05, 1e-9)
}

func TestARankingKeepsItsOrderAroundAMissingAsset(t *testing.T) {
	// The means are equal once the first scenario has the probability 3/4.
	in := columns([]float64{0.1, -0.1}, []float64{0.04, 0.08})
	in.Beliefs.Pooling.Ranks = [][]string{{"A0", "gone", "A1"}}
	result := mustSolve(t, in, MeanVariance{5}, Constraints{})
	approx.Check(t, "the entropy", *result.RelativeEntropy, 0.75*math.Log(1.5)+0.25*math.Log(0.5), 1e-9)
	if !warns(result, "gone was left out of rank view 1") {
		t.Errorf("the warnings are %q", result.Warnings)
	}
}

func TestATargetReturnHoldsUnderEveryObjective(t *testing.T) {
	in := namedInputs(120, 5)
	in.Mean = []float64{0.001, 0.002, 0.003, 0.004, 0.005}
	for _, o := range []Objective{
		MinRisk{}, MaxRatio{}, MaxRatio{risk.CVaR{Level: 0.1}}, RiskParity{}, RiskParity{Measure: risk.Ulcer{}}, MeanVariance{50},
		CARA{Aversion: 50}, InverseVolatility{}, MaxDiversification{}, HierarchicalRiskParity{}, HERC{}, NCO{},
		MeanRisk{risk.MAD{}, 1}, MultiPeriod{Aversion: 50, Periods: 2},
	} {
		result := mustSolve(t, in, o, Constraints{TargetReturn: new(0.0049)})
		approx.Check(t, "the mean of "+o.profile().name, result.Mean, 0.0049, 1e-8)
	}
}

func TestATrackedIndexIsNotHeldAndChangesNothingElse(t *testing.T) {
	in := namedInputs(120, 6)
	without := Inputs{Scenarios: in.Scenarios.Select([]int{1, 2, 3, 4, 5})}
	for _, o := range []Objective{MinRisk{}, RiskParity{}, InverseVolatility{}, HierarchicalRiskParity{WardLinkage}, HERC{}, NCO{}} {
		got := mustSolve(t, in, o, Constraints{Track: Benchmark{Index: "A0"}})
		want := append([]float64{0}, mustSolve(t, without, o, Constraints{}).Weights...)
		approx.Abs(1e-5).CheckAll(t, "the weights of "+o.profile().name, got.Weights, want...)
	}
}

func TestAnInformationRatioIsAsActiveAsTheLimitsAllow(t *testing.T) {
	c := Constraints{Track: Benchmark{Mix: map[string]float64{"A": 0.5, "B": 0.5}}, Bounds: &Range{0, 0.8}}
	result := mustSolve(t, pair(), MaxRatio{risk.TrackingError{}}, c)
	approx.Abs(1e-7).CheckAll(t, "the weights", result.Weights, 0.2, 0.8)
	approx.Check(t, "the ratio", result.Value, 0.06/math.Sqrt(0.05), 1e-8)
}

func TestAPlanWithoutCostsFollowsItsMeans(t *testing.T) {
	result := mustSolve(t, pair(), MultiPeriod{Aversion: 2, Periods: 3, Decay: new(0.5)}, free())
	for h, weights := range result.Plan {
		size := math.Pow(0.5, float64(h))
		approx.Abs(1e-5).CheckAll(t, "a period's weights", weights, size, size)
	}
}

func TestTurnoverStretchesToARiskLimit(t *testing.T) {
	in := pair()
	in.Holdings = []float64{0, 1}
	// The variance of half and half is 0.0125.
	c := Constraints{Turnover: 0.1, StretchTurnover: true, RiskLimits: []RiskLimit{{risk.Variance{}, 0.0125}}}
	result := mustSolve(t, in, MaxReturn{}, c)
	approx.Abs(1e-5).CheckAll(t, "the weights", result.Weights, 0.5, 0.5)
	if !warns(result, "turnover limit was raised") {
		t.Errorf("the warnings are %q", result.Warnings)
	}
}

func TestAFrontierEndsAtARiskLimit(t *testing.T) {
	c := Constraints{RiskLimits: []RiskLimit{{risk.Variance{}, 0.0125}}}
	points, err := Frontier(t.Context(), pair(), nil, c, 3)
	if err != nil {
		t.Fatal(err)
	}
	for k, point := range points {
		approx.Check(t, "the weight of B", point.Weights[1], 0.2+0.15*float64(k), 1e-5)
	}
}

// ownWorstLoss is piecewise linear, and knows no probabilities.
type ownWorstLoss struct{}

func (ownWorstLoss) Risk(returns []float64) float64 { return -floats.Min(returns) }
func (ownWorstLoss) HasKinks() bool                 { return true }
func (ownWorstLoss) String() string                 { return "own" }

func (ownWorstLoss) Gradient(dst, returns []float64) {
	clear(dst)
	dst[floats.MinIdx(returns)] = -1
}

func TestAPiecewiseLinearMeasureOfOnesOwn(t *testing.T) {
	in := factorInputs(80, 6)
	want := mustSolve(t, in, MinRisk{Measure: risk.Minimax{}}, Constraints{})
	approx.Rel(1e-7).Check(t, "the least risk", mustSolve(t, in, MinRisk{Measure: ownWorstLoss{}}, Constraints{}).Value, want.Value)
}

func TestMixesThatCannotWorkAreRefusedByName(t *testing.T) {
	one := map[string]float64{"A0": 1}
	meanView := func(r Range) RangeView { return RangeView{one, r} }
	pooled := Beliefs{Pooling: Pooling{Means: []RangeView{meanView(Range{0, 1})}}}
	certain := View{one, 0.01, 1}
	for want, k := range map[string]struct {
		o Objective
		c Constraints
		b Beliefs
	}{
		"tracking-error needs track":        {o: MinRisk{Measure: risk.TrackingError{}}},
		"track has no effect":               {o: MinRisk{}, c: Constraints{Track: Benchmark{Mix: one}}},
		"the benchmark needs gone":          {o: MinRisk{}, c: Constraints{Track: Benchmark{Index: "gone"}}},
		"max-ratio cannot take it; use max": {o: MaxRatio{}, c: Constraints{L2Penalty: 1}},
		"risk-parity weighs every asset":    {o: RiskParity{}, c: Constraints{MaxAssets: 2}},
		"keep 4 assets from 0":              {o: MinRisk{}, c: Constraints{MaxAssets: 2, Bounds: &Range{0.1, 1}}},
		"allows total 60%":                  {o: MinRisk{}, c: Constraints{MaxAssets: 2, Bounds: &Range{0, 0.3}}},
		"also meets max_assets and min":     {o: MinRisk{}, c: Constraints{MinPosition: 0.4, Bounds: &Range{0, 0.45}}},
		"max_nodes has no effect":           {o: MinRisk{}, c: Constraints{MaxNodes: 2}},
		"several periods cannot take":       {o: MultiPeriod{Aversion: 1, Periods: 2}, c: Constraints{MaxAssets: 2}},
		"final_holdings break the limits":   {o: MultiPeriod{Aversion: 1, Periods: 2, FinalHoldings: map[string]float64{}}},
		"the other limits allow is 0.5":     {o: MaxRatio{}, c: Constraints{MaxNorm: 0.4}},
		"gini may be at most 1e-05":         {o: RiskParity{}, c: Constraints{RiskLimits: []RiskLimit{{risk.Gini{}, 1e-5}}}},
		"ulcer needs equally likely":        {o: MinRisk{Measure: risk.Ulcer{}}, b: pooled},
		"own needs equally likely":          {o: MaxReturn{}, c: Constraints{RiskLimits: []RiskLimit{{ownWorstLoss{}, 1}}}, b: pooled},
		"only with moments = 2":             {o: CARA{Aversion: 1}, b: pooled},
		"the means lack A1":                 {o: MaxReturn{}, b: Beliefs{Means: one}},
		"hrp looks only at the spread":      {o: HierarchicalRiskParity{}, b: Beliefs{Means: one}},
		"has no effect on min-risk":         {o: MinRisk{}, b: Beliefs{Uncertainty: Uncertainty{BoxUncertainty, 1}}},
		"tau cancels":                       {o: MaxRatio{}, b: Beliefs{BlackLitterman: BlackLitterman{MarketWeights: one, Tau: 1}}},
		"view 2 is on a portfolio":          {o: MaxRatio{}, b: Beliefs{BlackLitterman: BlackLitterman{Views: []View{certain, certain}}}},
		"cannot serve mad": {
			o: MaxRatio{risk.MAD{}}, b: Beliefs{BlackLitterman: BlackLitterman{MarketWeights: one, PosteriorCovariance: true}},
		},
		"meet mean view 1; its returns": {o: MinRisk{}, b: Beliefs{Pooling: Pooling{Means: []RangeView{meanView(Range{5, 6})}}}},
		"meet cvar view 1; its returns": {o: MinRisk{}, b: Beliefs{Pooling: Pooling{CVaRs: []CVaRView{{one, 5, 0}}}}},
		"meet mean view 2 together with": {
			o: MinRisk{}, b: Beliefs{Pooling: Pooling{Means: []RangeView{meanView(Range{0.002, 1}), meanView(Range{-1, 0.001})}}},
		},
	} {
		in := namedInputs(60, 4)
		in.Beliefs = k.b
		if result, err := Solve(t.Context(), in, k.o, k.c); err == nil || !strings.Contains(err.Error(), want) || result.Weights != nil {
			t.Errorf("got %v and %v, want an error with %q", result.Weights, err, want)
		}
	}
}
