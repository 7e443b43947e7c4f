package volatility

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/modeltest"
)

func family(tb testing.TB, name string) *shock.Family {
	tb.Helper()
	f, err := shock.Lookup(name)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

// madeUp returns one series with the regressors "x", of either sign, and "v", which is positive.
func madeUp(bars int) models.History {
	all := modeltest.History(3, bars, 7)
	h := all.Select(0)
	sizes := make([]float64, bars)
	floats.MulTo(sizes, all.Returns[2], all.Returns[2])
	h.External = []models.Series{{Name: "x", Values: all.Returns[1]}, {Name: "v", Values: sizes}}
	return h
}

func newFilter(tb testing.TB, spec Spec, h models.History) *Filter {
	tb.Helper()
	layout, err := NewLayout(spec)
	if err != nil {
		tb.Fatal(err)
	}
	sample, err := NewSample(layout, h)
	if err != nil {
		tb.Fatal(err)
	}
	f := NewFilter(layout, sample)
	tb.Cleanup(f.Release)
	return f
}

// variants returns a recursion under every option that changes its derivatives.
func variants(kind Kind, law *shock.Family) []Spec {
	x, v, targeting := []string{"x"}, []string{"v"}, kind != IGARCH
	specs := []Spec{
		{Alpha: 1, Beta: 1, AR: 1},
		{Alpha: 2, Beta: 1, AR: 2, MA: 1, Targeting: targeting},
		{Alpha: 1, Beta: 2, MA: 2, MeanRegressors: x, VarianceRegressors: v, Backcast: true},
		{Alpha: 2, Beta: 2, AR: 1, MA: 1, InMean: 1, MeanRegressors: x, VarianceRegressors: v, Targeting: targeting, Backcast: true},
		{Alpha: 1, Beta: 1, AR: 3, ZeroMean: true, InMean: 2, Fixed: map[string]float64{"alpha1": 0.04}},
	}
	for i := range specs {
		specs[i].Kind, specs[i].Family = kind, law
	}
	return specs
}

// offStart returns variables at which no coefficient is zero.
func offStart(f *Filter) []float64 {
	x := f.Start()
	random := rng.New(3)
	for j, i := range f.Free {
		if size := 0.5 + random.Float64(); i < f.omega.at || f.law.has(i) && f.Names[i] == "skew" {
			x[j] += 0.1 * size
		} else if f.varianceX.has(i) {
			x[j] += 0.002 * size
		}
	}
	return x
}

func TestGradientsAndScoresMatchFiniteDifferences(t *testing.T) {
	h := madeUp(150)
	for kind := range Kind(len(KindNames)) {
		for _, name := range shock.Names() {
			for _, spec := range variants(kind, family(t, name)) {
				checkDerivatives(t, newFilter(t, spec, h))
			}
		}
	}
}

func checkDerivatives(t *testing.T, f *Filter) {
	const step = 1e-6
	x := offStart(f)
	p := f.Problem()
	n := len(x)
	gradient := make([]float64, n)
	jacobian := make([]float64, n*p.Constraints)
	if value := f.LogLik(x, gradient); math.IsInf(value, 0) || math.IsNaN(value) {
		t.Errorf("%v: the likelihood is %g", f.Spec, value)
		return
	}
	p.Slack(x, make([]float64, p.Constraints), jacobian)
	var scores [][]float64
	for _, column := range f.Scores(x) {
		scores = append(scores, slices.Clone(column))
	}
	// moved returns the likelihood, the last bar's term and the slacks.
	moved := func(j int, by float64) []float64 {
		near := slices.Clone(x)
		values := make([]float64, 2+p.Constraints)
		near[j] += by
		last := len(f.Z) - 1
		values[0] = f.LogLik(near, nil)
		values[1] = f.Family.New(f.Shock()).LogProb(f.Z[last]) - math.Log(f.Sigma[last])
		p.Slack(near, values[2:], make([]float64, len(jacobian)))
		return values
	}
	for j := range x {
		want := moved(j, step)
		floats.Sub(want, moved(j, -step))
		floats.Scale(0.5/step, want)
		got := []float64{gradient[j], scores[j][len(f.Z)-1]}
		for row := range p.Constraints {
			got = append(got, jacobian[row*n+j])
		}
		if total := floats.Sum(scores[j]); !floats.EqualApprox(got, want, 2e-5) || !approx.Equal(total, got[0], 1e-8*(1+math.Abs(total))) {
			t.Errorf("%v, %s: got %v and scores that sum to %g, want %v", f.Spec, f.Names[f.Free[j]], got, total, want)
		}
	}
}
