package acd

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	skews := []Dynamics{DefaultSkew(), {Form: Piecewise}, {}, {Form: Quadratic, Transform: Absolute}, {Form: Piecewise, Transform: Squared, Threshold: 0.5}}
	shapes := []Dynamics{DefaultShape(), {Form: Piecewise, Transform: Squared, Rate: 1}, {Form: Quadratic}, {}, {Form: Piecewise, Transform: Absolute, Rate: 2}}
	bases := []garch.Model{
		{AR: 1, MA: 1}, {Variance: garch.GJR, Targeting: true}, {Variance: garch.EGARCH, Alpha: 2, Beta: 1},
		{Variance: garch.CSGARCH}, {Variance: garch.APARCH, InMean: 1},
	}
	for f, family := range []dist.Family{dist.NIG, dist.GH, dist.JSU, dist.SkewStudent, dist.SkewGED, dist.GHSkewStudent} {
		for i := range skews {
			m := Model{GARCH: bases[(i+f)%len(bases)], Skew: skews[i], Shape: shapes[i]}
			m.GARCH.Distribution = family
			t.Run(m.String(), func(t *testing.T) { checkGradient(t, m) })
		}
	}
	checkGradient(t, Model{GARCH: garch.Model{Distribution: dist.Student}, Shape: DefaultShape()})
	checkGradient(t, Model{GARCH: garch.Model{Distribution: dist.SkewNormal}, Skew: DefaultSkew()})
}

func checkGradient(t *testing.T, m Model) {
	t.Helper()
	s, sample, err := m.prepare(modeltest.History(1, 300, 2))
	if err != nil {
		t.Fatal(err)
	}
	for i := range s.motions {
		moving := &s.motions[i]
		level := moving.stateOf(moving.parameter.Start)
		moving.values = [...]float64{0.4 * level, 0.02, 0.01, 0.6, level}
	}
	layout, err := s.layout()
	if err != nil {
		t.Fatal(err)
	}
	l := newLikelihood(layout, sample, s.motions)
	x := l.variables(l.filter.Start(), s.motions)
	l.run(x)
	gradient := make([]float64, len(x))
	conditional := make([]float64, len(l.free))
	l.conditional().LogLik(x[l.split:], conditional)
	l.logLik(x, gradient)
	// Each shock's branch is found anew, so this is the slope of the true likelihood.
	want := fd.Gradient(nil, func(x []float64) float64 {
		l.run(x)
		return l.logLik(x, nil)
	}, x, &fd.Settings{Formula: fd.Central, Step: 1e-7})
	for j, score := range l.jointScores(x) {
		tolerance := 2e-5 * (1 + math.Abs(want[j]))
		approx.Check(t, fmt.Sprint("gradient ", j), gradient[j], want[j], tolerance)
		approx.Check(t, fmt.Sprint("sum of scores ", j), floats.Sum(score), want[j], tolerance)
		if j >= l.split {
			approx.Check(t, fmt.Sprint("conditional gradient ", j), conditional[j-l.split], want[j], tolerance)
		}
	}
}
