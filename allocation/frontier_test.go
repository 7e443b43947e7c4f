package allocation

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// textbook is a three-asset example with known closed forms.
func textbook() Inputs {
	return Inputs{
		Mean:       []float64{0.2, 0.3, 0.4},
		Covariance: mat.NewSymDense(3, []float64{0.0625, 0.07, 0.105, 0.07, 0.1225, 0.084, 0.105, 0.084, 0.36}),
	}
}

func TestWorkedExamples(t *testing.T) {
	const printed, riskFree = 1e-6, 0.065
	in, lending := textbook(), textbook()
	lending.RiskFree = riskFree
	f, err := NewMarkowitz(in.Mean, in.Covariance)
	if err != nil {
		t.Fatal(err)
	}
	approx.Abs(printed).CheckAll(t, "constants", []float64{f.A, f.B, f.C, f.D}, 0.865031, 2.398002, 20.092999, 11.630644)
	must := func(r Result, err error) Result {
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	withCash := Constraints{Bounds: anyWeight.Bounds, Cash: true}
	for _, c := range []struct {
		name           string
		closed, solved Result
		want           []float64 // the weights, the mean and the variance
	}{
		{"least variance", f.MinimumVariance(), mustSolve(t, in, MinRisk{}, anyWeight),
			[]float64{1.563555, -0.320562, -0.242993, 2.398002 / 20.092999, 0.049769}},
		{"target", must(f.AtMean(0.35)), mustSolve(t, in, MinRisk{TargetReturn: new(0.35)}, anyWeight),
			[]float64{-0.203356, 0.906713, 0.296644, 0.35, 0.141679}},
		{"tangent", must(f.Tangent(riskFree)), mustSolve(t, lending, MaxRatio{}, anyWeight),
			[]float64{-2.497189, 2.499980, 0.997208, 0.649440, 0.731589 * 0.731589}},
		{"target with cash", must(f.AtMeanWithRiskless(0.35, riskFree)), mustSolve(t, lending, MinRisk{TargetReturn: new(0.35)}, withCash),
			[]float64{-1.217745, 1.219107, 0.486285, 0.35, 0.127275}},
	} {
		for _, r := range []Result{c.closed, c.solved} {
			approx.Abs(printed).CheckAll(t, c.name, append(r.Weights, r.Mean, r.Risk), c.want...)
		}
	}
	utility := mustSolve(t, in, MeanVariance{4}, anyWeight)
	approx.Abs(printed).CheckAll(t, "utility", []float64{utility.Mean, math.Sqrt(utility.Risk)}, 0.264055, 0.293166)
	approx.Abs(1e-12).CheckAll(t, "long only", mustSolve(t, in, MinRisk{TargetReturn: new(0.35)}, Constraints{}).Weights, 0, 0.5, 0.5)

	if _, err := f.Tangent(0.2); !errors.Is(err, ErrNoOptimum) {
		t.Errorf("a tangent below the vertex: %v", err)
	}
	if _, err := NewMarkowitz([]float64{1, 2}, mat.NewSymDense(2, []float64{1, 1, 1, 1})); err == nil {
		t.Error("a singular covariance was accepted")
	}
}

func TestFrontierRisesAndIsConvex(t *testing.T) {
	in := factorInputs(300, 5)
	for _, m := range allMeasures {
		for _, c := range []Constraints{{}, {Cash: true}, {Bounds: &Range{-0.2, 0.5}, MaxGross: 1.3}, anyWeight} {
			frontier, err := Frontier(t.Context(), in, m, c, 6)
			if err != nil || len(frontier) != 6 {
				t.Fatalf("%v: %d points, %v", m, len(frontier), err)
			}
			rise := 0.0
			step := frontier[1].Mean - frontier[0].Mean
			for k, point := range frontier[1:] {
				if next := point.Risk - frontier[k].Risk; !(next >= rise-1e-10) || !approx.Equal(point.Mean-frontier[k].Mean, step, 1e-10) {
					t.Errorf("%v, %+v: point %d is %+v after %+v", m, c, k+1, point, frontier[k])
				}
				rise = point.Risk - frontier[k].Risk
			}
			if top := mustSolve(t, in, MeanVariance{1e-3}, Constraints{Bounds: c.Bounds, MaxGross: 1.3}); c.Bounds != anyWeight.Bounds {
				approx.Abs(1e-8).CheckAll(t, "the top", frontier[5].Weights, top.Weights...)
			}
		}
	}
	if frontier, err := Frontier(t.Context(), columns([]float64{0.1, -0.05}), nil, Constraints{}, 5); err != nil || len(frontier) != 1 {
		t.Errorf("one asset has %d points, %v", len(frontier), err)
	}
}
