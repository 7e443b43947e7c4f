package garch_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/modeltest"
)

func TestSkewedGJRFiguresAreThoseOfItsPaths(t *testing.T) {
	const paths, bars = 100_000, 60
	f := fit(t, parse(t, "zero-gjr-snorm-fix(omega=1e-5,alpha1=0.01,gamma1=0.2,beta1=0.75,skew=0.5)"), modeltest.History(1, 300, 3))
	simulator := f.Simulate(paths, 1)
	returns := make([]float64, paths)
	var variances []float64
	var negative, square float64
	for bar := range bars {
		f.Next().Shock.(*dist.Law).Sample(returns, uint64(bar))
		for _, z := range returns {
			if z < 0 {
				negative, square = negative+1.0/(paths*bars), square+z*z/(paths*bars)
			}
		}
		simulator.Step(returns, returns)
		variances = append(variances, floats.Dot(returns, returns)/paths)
	}
	summary := f.Summary()
	approx.Check(t, "persistence", modelkit.Value(t, summary, "persistence"), 0.76+0.2*negative, 2e-4)
	approx.Check(t, "exact persistence", modelkit.Value(t, summary, "exact_persistence"), 0.76+0.2*square, 4e-4)
	approx.Check(t, "what is left after a half-life", math.Pow(0.76+0.2*square, modelkit.Value(t, summary, "half_life")), 0.5, 2e-3)
	settled := floats.Sum(variances[bars-20:]) / 20
	approx.Check(t, "unconditional variance", modelkit.Value(t, summary, "unconditional_variance")/settled, 1, 0.015)
	_, exact := f.ExactAhead(bars)
	relative(t, "forecast variances", floats.MulTo(make([]float64, bars), exact, exact), variances, 0.03)
	if _, customary := f.Ahead(bars); customary[0] != exact[0] || !(customary[bars-1] <= 0.95*exact[bars-1]) {
		t.Errorf("with P(z<0) the sigmas run from %g to %g, and exactly from %g to %g", customary[0], customary[bars-1], exact[0], exact[bars-1])
	}
}

func TestSkewedGJRHitsItsTarget(t *testing.T) {
	h := modeltest.History(1, 800, 3)
	f := fit(t, parse(t, "zero-gjr-sstd-target-fix(gamma1=0.1,skew=0.7)"), h)
	_, sigmas := f.ExactAhead(20_000)
	want := math.Sqrt(floats.Dot(h.Returns[0], h.Returns[0]) / float64(h.Len()))
	relative(t, "the long-run sigma", sigmas[len(sigmas)-1:], []float64{want}, 1e-6)
}
