package star

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	both := modeltest.History(2, 300, 1)
	h := both.Select(0)
	h.External = []models.Series{{Name: "X", Values: both.Returns[1]}}
	several := []Variable{{Lag: 2}, {Series: "X"}, {Transform: Absolute}}
	for _, m := range []Model{
		{},
		{States: 1, AR: 1, MA: 1, Distribution: dist.NIG},
		{AR: 2, MA: 2, Regressors: []string{"X"}, Transition: several, StateAR: true, Distribution: dist.SkewStudent},
		{States: 3, AR: 1, MA: 2, StateMA: true, Variance: Mixture, Transition: several, StateAR: true, Distribution: dist.Student},
		{States: 4, ZeroMean: true, AR: 1, MeanStart: true, Variance: Mixture, Fixed: map[string]float64{"s2.gamma": 90, "s1.phi1": 0.1}},
		{AR: 1, MA: 1, Variance: garch.GARCH, Targeting: true, StateAR: true, Distribution: dist.JSU},
		{States: 3, AR: 1, Variance: garch.GJR, Distribution: dist.SkewStudent, Fixed: map[string]float64{"shape": 6}},
		{AR: 1, Variance: garch.EGARCH, VarianceRegressors: []string{"X"}, Transition: several, Distribution: dist.GH},
		{AR: 1, Variance: garch.APARCH},
	} {
		t.Run(m.String(), func(t *testing.T) {
			l, err := m.prepare(h)
			if err != nil {
				t.Fatal(err)
			}
			x := l.somewhere()
			problem := l.problem()
			checkGradient(t, problem, x)
			checkSlack(t, problem, x)
			// Filtering bar by bar is a second implementation of the same model.
			fit, err := m.Restore(h, models.Estimates{Values: x})
			if err != nil {
				t.Fatal(err)
			}
			bars := fit.(*Fit).Filtered()
			law := fit.(*Fit).Next().Shock
			total := 0.0
			for i, z := range bars.Z {
				total += law.LogProb(z) - math.Log(bars.Sigma[i])
			}
			approx.Check(t, "filtered log-likelihood", total, l.logLik(x, nil), 1e-7)
		})
	}
}

// somewhere returns variables at which no term vanishes.
func (l *likelihood) somewhere() []float64 {
	random := rng.New(1)
	x := make([]float64, l.size())
	if l.filter != nil {
		x = l.filter.Start()
	}
	for j, c := range l.free {
		x[j] = 0.1 + 0.2*random.Float64()
		if c.role == lawParameter {
			x[j] = l.variable(c, l.family.Start()[c.k]+0.1)
		}
	}
	return x
}

func checkGradient(t *testing.T, p mle.Problem, x []float64) {
	t.Helper()
	want := fd.Gradient(nil, func(x []float64) float64 { return p.LogLik(x, nil) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-6})
	gradient := make([]float64, len(x))
	p.LogLik(x, gradient)
	for j, score := range p.Scores(x) {
		approx.Check(t, fmt.Sprint("gradient ", j), gradient[j], want[j], 1e-5*(1+math.Abs(want[j])))
		approx.Check(t, fmt.Sprint("sum of scores ", j), floats.Sum(score), want[j], 1e-5*(1+math.Abs(want[j])))
	}
}

func checkSlack(t *testing.T, p mle.Problem, x []float64) {
	t.Helper()
	if p.Constraints == 0 {
		return
	}
	got := mat.NewDense(p.Constraints, len(x), nil)
	want := mat.NewDense(p.Constraints, len(x), nil)
	slack := func(dst, x []float64) {
		p.LogLik(x, nil)
		got.Zero()
		p.Slack(x, dst, got.RawMatrix().Data)
	}
	fd.Jacobian(want, slack, x, &fd.JacobianSettings{Formula: fd.Central})
	slack(make([]float64, p.Constraints), x)
	if !mat.EqualApprox(got, want, 1e-6) {
		t.Errorf("the limits have the derivatives\n%.4f, want\n%.4f", mat.Formatted(got), mat.Formatted(want))
	}
}

// One op is one pass of the likelihood and its gradient, on as many bars as the reference fit has.
func BenchmarkPass(b *testing.B) {
	l, err := Model{AR: 2}.prepare(modeltest.History(1, 252, 1))
	if err != nil {
		b.Fatal(err)
	}
	x := l.somewhere()
	gradient := make([]float64, l.size())
	for b.Loop() {
		l.logLik(x, gradient)
	}
}
