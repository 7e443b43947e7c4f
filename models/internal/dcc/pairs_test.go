package dcc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func uneven() [][]float64 {
	z := residuals(9, 300)
	z[2], z[5], z[6] = z[2][100:], z[5][180:], z[6][100:]
	return z
}

func TestPairsAgreeWithTheGeneralPass(t *testing.T) {
	for _, p := range []Params{{A: 0.03, B: 0.9}, {A: 0.03, B: 0.9, G: 0.02, Shape: 7}} {
		l := NewLikelihood(uneven(), Spec{Composite: true, Asymmetric: p.G > 0})
		got := linalg.Columns(ParamCount, 300)
		want := linalg.Columns(ParamCount, 300)
		var logLik float64
		for _, g := range l.pairs {
			logLik += l.passOf(2, p).run(g.group, p, want)
		}
		approx.Check(t, "with scores", l.paired.runAll(l.pairs, p, got), logLik, 1e-8)
		approx.Check(t, "without", l.paired.runAll(l.pairs, p, nil), logLik, 1e-8)
		if !floats.EqualApprox(slices.Concat(got...), slices.Concat(want...), 1e-9) {
			t.Errorf("%+v: the scores differ", p)
		}
	}
}

func TestJointLikelihoodCountsEachReturnOnce(t *testing.T) {
	z := uneven()
	l := NewLikelihood(z, Spec{})
	l.targets.all = linalg.Build(len(z), func(i, j int) float64 { return float64(1 - min(j-i, 1)) })
	l.groups = nil
	l.addGroups(z)
	var want float64
	for _, x := range slices.Concat(z...) {
		want -= (x*x + math.Log(2*math.Pi)) / 2
	}
	approx.Check(t, "independent series", l.At(Params{}), want, 1e-8)
}

func TestEndIsTheRecursion(t *testing.T) {
	z := residuals(5, 400)
	for _, p := range []Params{{}, {A: 0.05, B: 0.2}, {A: 0.004, B: 0.993, G: 0.002}} {
		got := End(z, p, Spec{}).next
		want := Start(z, p, Spec{}).Advance(z).next
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%+v: %v, want %v", p, got, want)
		}
	}
}
