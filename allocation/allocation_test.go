package allocation

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk"
)

var (
	anyWeight   = Constraints{Bounds: &Range{math.Inf(-1), math.Inf(1)}}
	allMeasures = []risk.Measure{
		risk.Variance{}, risk.MAD{}, risk.LPM{Order: 1}, risk.LPM{Order: 1.5}, risk.LPM{Order: 2, Fixed: true, Threshold: 0.01}, lpm4,
		cvar5, risk.CDaR{Level: 0.05}, risk.Minimax{},
	}
)

func columns(assets ...[]float64) Inputs {
	return Inputs{Assets: names(len(assets)), Scenarios: risk.Scenarios{Count: len(assets[0]), Returns: slices.Concat(assets...)}}
}

func factorInputs(count, n int) Inputs {
	return Inputs{Assets: names(n), Scenarios: factorScenarios(count, n)}
}

func mustSolve(t *testing.T, in Inputs, o Objective, c Constraints) Result {
	t.Helper()
	result, err := Solve(t.Context(), in, o, c)
	if err != nil {
		t.Fatalf("%T%+v: %v", o, o, err)
	}
	return result
}

func warns(r Result, text string) bool { return strings.Contains(strings.Join(r.Warnings, "\n"), text) }

func TestEveryMeanNegative(t *testing.T) {
	in := columns([]float64{0.04, -0.06, 0.01, -0.03}, []float64{-0.1, 0.03, 0.02, -0.03})
	for _, m := range allMeasures {
		result := mustSolve(t, in, MaxRatio{m}, Constraints{})
		approx.Abs(0).CheckAll(t, m.String(), result.Weights, mustSolve(t, in, MinRisk{Measure: m}, Constraints{}).Weights...)
		if !strings.Contains(result.Fallback, "positive mean") || !(result.Value < 0) {
			t.Errorf("%v: %+v", m, result)
		}
	}
	for _, o := range []Objective{CARA{Aversion: 5}, CARA{Aversion: 5, Moments: 3}, CARA{Aversion: 5, Exact: true}, MeanVariance{5}, MinRisk{}, MinRisk{Measure: cvar5}} {
		approx.Abs(0).CheckAll(t, "cash", mustSolve(t, in, o, Constraints{Cash: true}).Weights, 0, 0)
	}
	control := mustSolve(t, columns([]float64{0.2, -0.1}), CARA{Aversion: 5, Exact: true}, Constraints{Cash: true})
	approx.Abs(1e-12).CheckAll(t, "a fair bet", control.Weights, math.Ln2/1.5)
}

func TestTinyObjective(t *testing.T) {
	for _, unit := range []float64{1, 1e-2, 1e-8} {
		in := columns([]float64{-0.02 * unit, 0.01 * unit}, []float64{0.01 * unit, -0.04 * unit})
		approx.Abs(1e-12).CheckAll(t, "weights", mustSolve(t, in, MinRisk{Measure: risk.LPM{Order: 2, Fixed: true}}, Constraints{}).Weights, 23.0/34, 11.0/34)
	}
}

func TestParityOfTwinsAndHedges(t *testing.T) {
	twin := factorScenarios(100, 2).Asset(0)
	for _, m := range allMeasures {
		approx.Abs(1e-8).CheckAll(t, m.String(), mustSolve(t, columns(twin, twin), RiskParity{Measure: m}, Constraints{}).Weights, 0.5, 0.5)
	}
	for _, correlation := range []float64{-0.9, -0.9999} {
		in := Inputs{Covariance: mat.NewSymDense(2, []float64{0.01, 0.02 * correlation, 0.02 * correlation, 0.04})}
		result := mustSolve(t, in, RiskParity{}, Constraints{})
		approx.Abs(1e-10).CheckAll(t, "hedged", slices.Concat(result.Weights, result.Gaps), 2.0/3, 1.0/3, 0, 0)
	}
}

func TestParityMeetsBudgetsOrReportsGaps(t *testing.T) {
	in := factorInputs(500, 4)
	budgets := map[string]float64{"A0": 4, "A1": 3, "A2": 2, "A3": 1, "delisted": 7}
	for _, m := range allMeasures {
		free := mustSolve(t, in, RiskParity{m, budgets}, Constraints{})
		approx.Abs(1e-7).CheckAll(t, m.String(), free.Gaps, 0, 0, 0, 0)
		capped := mustSolve(t, in, RiskParity{m, budgets}, Constraints{Bounds: &Range{0, 0.3}})
		if !warns(capped, "budgets") || len(free.Warnings) > 0 || capped.Weights[0] != 0.3 || !(capped.Gaps[0] <= -0.05) {
			t.Errorf("%v: %+v", m, capped)
		}
		if lpm, ok := m.(risk.LPM); isVariance(m) || ok && lpm.Order > 1 {
			for _, result := range []Result{free, capped} {
				c, _ := risk.Contribute(m, in.Scenarios, result.Weights)
				floats.Sub(c.Share, result.Gaps)
				approx.Abs(1e-6).CheckAll(t, m.String(), c.Share, 0.4, 0.3, 0.2, 0.1)
			}
		}
	}
	barred := mustSolve(t, in, RiskParity{Measure: lpm4}, Constraints{AssetBounds: map[string]Range{"A3": {}}})
	approx.Abs(1e-9).CheckAll(t, "barred", barred.Gaps, 1.0/12, 1.0/12, 1.0/12, -0.25)
	if !warns(barred, "none of A3") {
		t.Errorf("%+v", barred)
	}
}

func TestOpenSizeIsAsLargeAsAllowed(t *testing.T) {
	in := factorInputs(400, 5)
	for _, o := range []Objective{MaxRatio{}, MaxRatio{cvar5}, RiskParity{}, RiskParity{Measure: risk.MAD{}}, MaxDiversification{}} {
		want := mustSolve(t, in, o, Constraints{}).Weights
		approx.Abs(1e-7).CheckAll(t, "with cash", mustSolve(t, in, o, Constraints{Cash: true}).Weights, want...)
		floats.Scale(0.1/floats.Max(want), want)
		approx.Abs(1e-7).CheckAll(t, "capped", mustSolve(t, in, o, Constraints{Cash: true, Bounds: &Range{0, 0.1}}).Weights, want...)
	}
	neutral := mustSolve(t, in, MaxRatio{lpm4}, Constraints{Bounds: anyWeight.Bounds, Budget: new(0.0), MaxGross: 2})
	approx.Abs(1e-9).CheckAll(t, "neutral", []float64{floats.Sum(neutral.Weights), gross(neutral.Weights)}, 0, 2)
}

func TestTurnoverStretches(t *testing.T) {
	in := factorInputs(200, 4)
	c := Constraints{Bounds: &Range{0, 0.4}, Turnover: 0.1, StretchTurnover: true}
	for _, m := range allMeasures {
		for _, o := range []Objective{MinRisk{Measure: m}, MaxRatio{m}, RiskParity{Measure: m}, CARA{Aversion: 5}, HierarchicalRiskParity{}} {
			in.Holdings = []float64{0, 0.1, 0.2, 0.7}
			drifted := mustSolve(t, in, o, c)
			approx.Abs(1e-9).CheckAll(t, "turnover", []float64{floats.Distance(drifted.Weights, in.Holdings, 1)}, 0.6)
			in.Holdings = nil
			first := mustSolve(t, in, o, c)
			approx.Abs(1e-12).CheckAll(t, "from cash", first.Weights, mustSolve(t, in, o, Constraints{Bounds: c.Bounds}).Weights...)
			if !warns(drifted, "raised") || !warns(first, "lifted") {
				t.Errorf("%+v: %q and %q", o, drifted.Warnings, first.Warnings)
			}
		}
	}
}

func TestCostsMakeANoTradeZone(t *testing.T) {
	// The optimum is (mean ∓ cost)/(aversion·variance), or the holding if that lies between.
	in := Inputs{Assets: names(3), Mean: []float64{0.02, 0.02, 0.02}, Covariance: mat.NewSymDense(3, []float64{0.04, 0, 0, 0, 0.04, 0, 0, 0, 0.04})}
	in.Holdings = []float64{0, 0.11, 0.5}
	result := mustSolve(t, in, MeanVariance{5}, Constraints{Cash: true, Penalty: 0.004, AssetPenalties: map[string]float64{"A2": 0.01}})
	approx.Abs(1e-12).CheckAll(t, "weights", result.Weights, 0.08, 0.11, 0.15)
	if result.Weights[1] != 0.11 {
		t.Errorf("an untraded weight moved to %v", result.Weights[1])
	}
}

func TestFormulas(t *testing.T) {
	// Assets 0 and 2 correlate at 0.8, 1 and 3 at 0.5; the volatilities are 0.1, 0.2, 0.2 and 0.4.
	in := Inputs{Covariance: mat.NewSymDense(4, []float64{0.01, 0, 0.016, 0, 0, 0.04, 0, 0.04, 0.016, 0, 0.04, 0, 0, 0.04, 0, 0.16})}
	approx.Abs(1e-15).CheckAll(t, "inverse volatility", mustSolve(t, in, InverseVolatility{}, Constraints{}).Weights, 4.0/9, 2.0/9, 2.0/9, 1.0/9)
	capped := mustSolve(t, in, InverseVolatility{}, Constraints{Bounds: &Range{0, 0.3}})
	approx.Abs(1e-12).CheckAll(t, "capped", capped.Weights, 0.3, 0.28, 0.28, 0.14)
	if capped.Status != Adjusted {
		t.Errorf("status %s", capped.Status)
	}
	// Each pair is split 0.8 to 0.2, which gives variances of 0.01312 and 0.0448.
	first := 0.0448 / (0.0448 + 0.01312)
	approx.Abs(1e-14).CheckAll(t, "hierarchical", mustSolve(t, in, HierarchicalRiskParity{}, Constraints{}).Weights, 0.8*first, 0.8*(1-first), 0.2*first, 0.2*(1-first))
	approx.Abs(1e-12).CheckAll(t, "diversification", []float64{mustSolve(t, in, MaxDiversification{}, Constraints{}).Value}, math.Sqrt(2/1.8+2/1.5))
}

// scenarioMoments is a risk.MomentSource that hides its scenarios.
type scenarioMoments struct{ s risk.Scenarios }

func (m scenarioMoments) PortfolioMoments(weights []float64, g *risk.MomentGradients) risk.Moments {
	returns := m.s.Portfolio(weights)
	mean := stat.Mean(returns, nil)
	for i := 0; g != nil && i < len(weights); i++ {
		g.Mean[i] = stat.Mean(m.s.Asset(i), nil)
		g.Variance[i] = 0
		g.Third[i] = 0
		g.Fourth[i] = 0
		for t, r := range m.s.Asset(i) {
			own := (r - g.Mean[i]) / float64(m.s.Count)
			d := returns[t] - mean
			g.Variance[i] += 2 * d * own
			g.Third[i] += 3 * d * d * own
			g.Fourth[i] += 4 * d * d * d * own
		}
	}
	return risk.Moments{Mean: mean, Variance: stat.Moment(2, returns, nil), Third: stat.Moment(3, returns, nil), Fourth: stat.Moment(4, returns, nil)}
}

func TestClosedFormMomentsAgreeWithScenarios(t *testing.T) {
	for seed := range uint64(45) {
		r := rng.New(seed)
		k := randomCase(r, hardScenarios(r, hardKinds[int(seed)%len(hardKinds)]))
		k.objective = CARA{Aversion: 0.2 / stat.StdDev(k.in.Scenarios.Returns, nil), Moments: 2 + r.IntN(3)}
		want := mustSolve(t, k.in, k.objective, k.c)
		closed := k.in
		closed.Scenarios = risk.Scenarios{}
		closed.Moments = scenarioMoments{k.in.Scenarios}
		got := mustSolve(t, closed, k.objective, k.c)
		if gain := k.gain(got, want.Weights); !approx.Equal(gain, 0, 1e-9) {
			t.Errorf("seed %d: they differ by %g", seed, gain)
		}
		checkPerturbations(t, int(seed), r, k, got)
	}
}

func TestCARAFindsTheFurtherOfTwoOptima(t *testing.T) {
	// The expansion's premium grows only as a logarithm, so the whole of a wild bet can beat a little.
	in := columns([]float64{0.01, -0.01}, []float64{1.5, -0.5})
	result := mustSolve(t, in, CARA{Aversion: 10, Moments: 2}, Constraints{})
	approx.Abs(0).CheckAll(t, "weights", result.Weights, 0, 1)
	if result.Status != LocallyOptimal {
		t.Errorf("status %s", result.Status)
	}
}

// semivariance is the square of LPM{Order: 2}, as a user would write it.
type semivariance struct{}

func (semivariance) String() string { return "semivariance" }

func (semivariance) Risk(returns []float64) float64 {
	return math.Pow(risk.LPM{Order: 2}.Risk(returns), 2)
}

func (semivariance) Gradient(dst, returns []float64) {
	risk.LPM{Order: 2}.Gradient(dst, returns)
	floats.Scale(2*risk.LPM{Order: 2}.Risk(returns), dst)
}

// foreign hides a measure's type from the solver.
type foreign struct{ risk.Measure }

func TestForeignMeasuresAgreeWithBuiltInOnes(t *testing.T) {
	in := factorInputs(300, 6)
	in.Holdings = []float64{0.5, 0.5, 0, 0, 0, 0}
	for _, pair := range [][2]risk.Measure{{semivariance{}, risk.LPM{Order: 2}}, {foreign{lpm4}, lpm4}, {foreign{risk.Variance{}}, risk.Variance{}}} {
		for _, c := range []Constraints{{}, {Bounds: &Range{-0.2, 0.4}, MaxGross: 1.1}, {Penalty: 0.001, Turnover: 0.5}} {
			for _, objective := range []func(risk.Measure) Objective{
				func(m risk.Measure) Objective { return MinRisk{Measure: m} },
				func(m risk.Measure) Objective { return MaxRatio{m} },
				func(m risk.Measure) Objective { return RiskParity{Measure: m} },
			} {
				approx.Abs(1e-6).CheckAll(t, pair[0].String(), mustSolve(t, in, objective(pair[0]), c).Weights, mustSolve(t, in, objective(pair[1]), c).Weights...)
			}
		}
	}
}

func TestFewScenariosAreAnnounced(t *testing.T) {
	const counts = "10 scenarios are too few to measure the risk of 20 assets"
	in := factorInputs(10, 20)
	if result := mustSolve(t, in, MinRisk{}, Constraints{}); !warns(result, counts) {
		t.Errorf("warnings %q", result.Warnings)
	}
	floats.ScaleTo(in.Scenarios.Asset(1), -1, in.Scenarios.Asset(0))
	for _, m := range []risk.Measure{nil, lpm4, risk.MAD{}} {
		if _, err := Solve(t.Context(), in, RiskParity{Measure: m}, Constraints{}); !errors.Is(err, ErrNoOptimum) || !strings.Contains(err.Error(), counts) {
			t.Errorf("%v: %v", m, err)
		}
	}
}

func TestRisklessPortfolios(t *testing.T) {
	bills := []float64{0.001, 0.002, 0.001, 0.002}
	stocks := []float64{0.05, -0.04, -0.02, 0.06}
	result := mustSolve(t, columns(bills, stocks), MaxRatio{cvar5}, Constraints{})
	if !strings.Contains(result.Fallback, "negative cvar(0.05)") || !math.IsInf(result.Value, 1) || !(result.Weights[0] >= 0.95) {
		t.Errorf("%+v", result)
	}
	result = mustSolve(t, columns([]float64{0, 0, 0, 0}, stocks), CARA{Aversion: 20}, Constraints{})
	want := mustSolve(t, columns(stocks), CARA{Aversion: 20}, Constraints{Cash: true}).Weights[0]
	approx.Abs(1e-9).CheckAll(t, "a column of cash", result.Weights, 1-want, want)
	if !warns(result, "A0 are constant") {
		t.Errorf("warnings %q", result.Warnings)
	}
}

func TestRefusals(t *testing.T) {
	in := factorInputs(50, 3)
	held := in
	broken := factorInputs(50, 3)
	flat := factorInputs(50, 3)
	arbitrage := factorInputs(50, 3)
	held.Holdings = []float64{1, 0, 0}
	broken.Scenarios.Asset(1)[6] = math.NaN()
	copy(flat.Scenarios.Asset(2), slices.Repeat([]float64{0.001}, 50))
	copy(arbitrage.Scenarios.Asset(1), arbitrage.Scenarios.Asset(0))
	floats.AddConst(0.001, arbitrage.Scenarios.Asset(1))
	dear := textbook()
	dear.RiskFree = 0.2
	pair := []string{"A0", "A1"}
	for _, c := range []struct {
		in   Inputs
		o    Objective
		c    Constraints
		kind error
		text string
	}{
		{in, MinRisk{}, Constraints{Bounds: &Range{0, 0.3}}, ErrInfeasible, "the caps total 90%"},
		{in, RiskParity{}, Constraints{Bounds: &Range{0.4, 1}}, ErrInfeasible, "the floors total 120%"},
		{in, InverseVolatility{}, Constraints{Bounds: &Range{0.5, 0.4}}, ErrInfeasible, "above its upper limit"},
		{in, MinRisk{}, Constraints{Bounds: &Range{0, 0.4}, Groups: []Group{{"stocks", pair, Range{0, 0.5}}}}, ErrInfeasible,
			`group "stocks" may be at most 50%, but the bounds and the budget make it at least 60%`},
		{in, MaxRatio{}, Constraints{Groups: []Group{{"", pair, Range{0.8, 1}}, {"", []string{"A2"}, Range{0.3, 1}}}}, ErrInfeasible,
			"group 2 must be at least 30%, but the bounds, the budget and the limits before it allow at most 20%"},
		{in, MinRisk{}, Constraints{Rows: []Row{{"beta", map[string]float64{"A0": 1.5}, Range{2, 3}}}}, ErrInfeasible, "allow at most 1.5"},
		{in, MinRisk{}, Constraints{AssetBounds: map[string]Range{"A0": {-1, -0.2}}, MaxGross: 1.2}, ErrInfeasible, "a gross exposure of 140%"},
		{held, MinRisk{}, Constraints{Bounds: &Range{0, 0.5}, Turnover: 0.4}, ErrInfeasible, "a turnover of 100%, above the limit of 40%"},
		{textbook(), MinRisk{TargetReturn: new(0.5)}, Constraints{}, ErrInfeasible, "a mean of at most 0.4"},
		{arbitrage, MinRisk{Measure: cvar5}, anyWeight, ErrNoOptimum, "grows without end"},
		{arbitrage, MinRisk{Measure: risk.Minimax{}}, anyWeight, ErrNoOptimum, "grows without end"},
		{arbitrage, MeanVariance{3}, anyWeight, ErrNoOptimum, "grows without end"},
		{dear, MaxRatio{}, anyWeight, ErrNoOptimum, "grows without end"},
		{columns([]float64{0.9, -0.1, -0.1, -0.1, -0.1, -0.1}), CARA{Aversion: 30, Moments: 3}, Constraints{Cash: true}, ErrNoOptimum, "three-moment"},
		{broken, MinRisk{}, Constraints{}, nil, "the return of A1 in scenario 7 is NaN"},
		{Inputs{Covariance: mat.NewSymDense(2, []float64{1, 0, 0, 1e22})}, MaxDiversification{}, Constraints{},
			ErrNotConverged, "a billion times as volatile"},
		{Inputs{Covariance: mat.NewSymDense(2, []float64{1, 0, 0, 1}), Mean: []float64{0, math.Inf(1)}}, MaxRatio{},
			Constraints{}, nil, "is not finite"},
		{flat, RiskParity{}, Constraints{}, nil, "the returns of A2 are constant"},
		{flat, MinRisk{Measure: cvar5}, Constraints{}, nil, "the returns of A2 are constant"},
		{flat, HierarchicalRiskParity{}, Constraints{}, nil, "the returns of A2 are constant"},
		{in, RiskParity{Budgets: map[string]float64{"A0": 1}}, Constraints{}, nil, "A1 has no risk budget"},
		{in, MinRisk{Measure: risk.LPM{}}, Constraints{}, nil, "order"},
		{in, CARA{}, Constraints{}, nil, "risk aversion"},
		{in, nil, Constraints{}, nil, "objective is missing"},
		{in, MinRisk{}, Constraints{Penalty: -1}, nil, "not negative"},
		{Inputs{}, MinRisk{}, Constraints{}, nil, "no assets"},
		{Inputs{Assets: pair, Scenarios: in.Scenarios}, MinRisk{}, Constraints{}, nil, "Assets has 2 assets and Scenarios has 3"},
		{textbook(), MinRisk{Measure: cvar5}, Constraints{}, nil, "needs scenarios"},
		{Inputs{Covariance: textbook().Covariance}, MaxRatio{}, Constraints{}, nil, "needs means"},
		{Inputs{Covariance: mat.NewSymDense(2, []float64{1, 2, 2, 1})}, MinRisk{}, Constraints{}, nil, "not positive semidefinite"},
		{Inputs{Covariance: mat.NewSymDense(2, []float64{1, math.NaN(), 0, 1})}, RiskParity{}, Constraints{}, nil, "covariance of 1 and 2 is NaN"},
	} {
		result, err := Solve(t.Context(), c.in, c.o, c.c)
		if err == nil || !strings.Contains(err.Error(), c.text) || c.kind != nil && !errors.Is(err, c.kind) || result.Weights != nil {
			t.Errorf("%T%+v: got %v and %v, want %q", c.o, c.o, result.Weights, err, c.text)
		}
	}
}

// erratic is a measure whose gradient is that of another, so that no search can finish.
type erratic struct{ risk.LPM }

func (e erratic) Gradient(dst, returns []float64) {
	e.LPM.Gradient(dst, returns)
	floats.Scale(-1, dst)
}

func TestAFailedSearchReturnsNoWeights(t *testing.T) {
	in := factorInputs(100, 4)
	if result, err := Solve(t.Context(), in, MinRisk{Measure: erratic{lpm4}}, Constraints{}); !errors.Is(err, ErrNotConverged) || result.Weights != nil {
		t.Errorf("got %+v, %v", result, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, in, MinRisk{}, Constraints{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
