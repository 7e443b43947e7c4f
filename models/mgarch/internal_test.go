package mgarch

import (
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/modeltest"
)

func TestGradientsMatchDifferences(t *testing.T) {
	window, _, err := margins.Estimate(t.Context(), constant{}, modeltest.History(3, 100, 1))
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range []design{
		Vech{Student: true}.design(), Vech{Form: Full}.design(), ExtendedCCC{Student: true}.design(), LambdaGARCH{Student: true}.design(),
	} {
		made, err := d.joint(window)
		if err != nil {
			t.Fatal(err)
		}
		j := made.(vectorJoint)
		random := rng.New(1)
		for k, s := range j.stages {
			l := j.likelihood(s)
			x := make([]float64, j.size(s))
			got := make([]float64, j.size(s))
			for p := range x {
				x[p] = 0.02 + 0.2*random.Float64()
			}
			l.logLik(x, got)
			want := fd.Gradient(nil, func(x []float64) float64 { return l.logLik(x, nil) }, x,
				&fd.Settings{Formula: fd.Central, Step: 1e-6})
			if !floats.EqualApprox(got, want, 1e-5) {
				t.Errorf("%s, stage %d: gradient %v, want %v", d.name, k, got, want)
			}
		}
	}
}

// These are published estimates for four Danish stocks. The radius of A⊗A + B⊗B was computed apart.
func TestPersistenceOfAFullBEKK(t *testing.T) {
	l := fullBEKK(4)
	k := coefficients{make([]float64, 10), make(operator, l.entries), make(operator, l.entries)}
	l.expand(k.a, []float64{
		0.133490, -0.010297, 0.023581, 0.013220, -0.061279, 0.343640, -0.054730, 0.064413,
		-0.035822, -0.014544, 0.321760, 0.091719, -0.028214, 0.015913, 0.086982, 0.296850,
	})
	l.expand(k.b, []float64{
		0.975460, 0.115810, -0.064833, -0.025603, 0.255290, -0.065932, 0.287610, 0.007857,
		-0.025237, 0.601590, 0.628750, -0.216170, 0.026451, -0.245380, 0.430890, 0.817720,
	})
	approx.Check(t, "persistence", k.persistence(), 0.992637, 1e-6)
}
