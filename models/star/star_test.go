package star_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/star"
	"github.com/ballast/ballast/models/univariate"
)

func parse(tb testing.TB, name string) star.Model {
	tb.Helper()
	model, err := univariate.Parse(name)
	if err != nil {
		tb.Fatal(err)
	}
	return model.(star.Model)
}

func single(values []float64) models.History { return modelkit.Named([][]float64{values}) }

func fitOf(tb testing.TB, m star.Model, h models.History) *star.Fit {
	tb.Helper()
	return modelkit.Fit(tb, m, h).(*star.Fit)
}

// withExternal returns made-up returns, with a second series as X.
func withExternal(bars int) models.History {
	both := modeltest.History(2, bars, 3)
	h := both.Select(0)
	h.External = []models.Series{{Name: "X", Values: both.Returns[1]}}
	return h
}

func TestSharedChecks(t *testing.T) {
	for _, name := range []string{
		"ar(1)-star(2)", "arma(1,1)-star(2)-on(X:3,abs(1))-mixture-std-statear", "ar(1)-star(3)-garch-std-mxreg(X)", "ar(2)-star(1)-gjr-fhs",
	} {
		t.Run(name, func(t *testing.T) { modeltest.Check(t, parse(t, name), withExternal(600), modeltest.Options{}) })
	}
}

func TestParametersAreRecoveredFromTheFormulas(t *testing.T) {
	const bars = 5000
	random := rng.New(1)
	y := make([]float64, bars)
	x := make([]float64, bars)
	var score, residual float64
	for i := 1; i < bars; i++ {
		x[i] = 0.5*x[i-1] + random.NormFloat64()
		score = 2*(x[i-1]-0.5*y[i-1]-0.3) + 0.4*score
		p := 1 / (1 + math.Exp(-score))
		mean := p*(1+0.2*y[i-1]+0.3*x[i-1]) + (1-p)*(-1+0.6*y[i-1]) + 0.3*residual
		residual = math.Sqrt(p*0.25+(1-p)) * random.NormFloat64()
		y[i] = mean + residual
	}
	h := single(y)
	h.External = []models.Series{{Name: "X", Values: x}}
	recovers(t, fitOf(t, parse(t, "arma(1,1)-star(2)-on(X,1)-mixture-statear-mxreg(X)"), h), map[string]float64{
		"s1.phi0": 1, "s1.phi1": 0.2, "s1.xi1": 0.3, "s2.phi0": -1, "s2.phi1": 0.6, "s2.xi1": 0, "psi1": 0.3,
		"s1.gamma": 2, "s1.c": 0.3, "s1.alpha2": -0.5, "s1.beta": 0.4, "s1.sigma": 0.5, "s2.sigma": 1,
	})
}

func recovers(t *testing.T, fit *star.Fit, truth map[string]float64) {
	t.Helper()
	for _, c := range fit.Summary().Coefficients {
		approx.Check(t, c.Name, c.Value, truth[c.Name], min(3.5*c.StdErr, 0.15+0.35*math.Abs(truth[c.Name])))
	}
}

// simulate returns one path of a fit, and the shocks that drove it.
func simulate(fit *star.Fit, bars int) (values, shocks []float64) {
	values = make([]float64, bars)
	shocks = make([]float64, bars)
	fit.Next().Shock.(*dist.Law).Sample(shocks, 7)
	simulator := fit.Simulate(1, 0)
	for i := range values {
		simulator.Step(shocks[i:i+1], values[i:i+1])
	}
	return values, shocks
}

func known(tb testing.TB, name string, truth map[string]float64) *star.Fit {
	tb.Helper()
	m := parse(tb, name)
	h := modeltest.History(1, 200, 1)
	m.Fixed = truth
	floats.Scale(200, h.Returns[0])
	return fitOf(tb, m, h)
}

var twoStates = map[string]float64{"s1.phi0": -0.5, "s1.phi1": -0.4, "s2.phi0": 1, "s2.phi1": 0.6, "s1.gamma": 4, "s1.c": 0.5, "sigma": 0.7}

func TestOwnSimulationGivesBackItsParameters(t *testing.T) {
	for name, truth := range map[string]map[string]float64{
		"ar(1)-star(2)": twoStates,
		"arma(1,1)-star(2)-on(2)-garch-std-statema": {
			"s1.phi0": -0.5, "s1.phi1": -0.4, "s1.psi1": -0.2, "s2.phi0": 0.6, "s2.phi1": 0.5, "s2.psi1": 0.3, "s1.gamma": 3, "s1.c": 0.2,
			"omega": 0.03, "alpha1": 0.08, "beta1": 0.87, "shape": 7,
		},
		"star(3)-mixture": {
			"s1.phi0": -1.5, "s2.phi0": 1.5, "s3.phi0": 0, "s1.gamma": 8, "s1.c": 0.1, "s2.gamma": 4, "s2.c": -0.8, "s1.sigma": 0.6, "s2.sigma": 1, "s3.sigma": 0.8,
		},
	} {
		t.Run(name, func(t *testing.T) {
			source := known(t, name, truth)
			values, shocks := simulate(source, 5000)
			if z := modelkit.Update(t, source, single(values)).(*star.Fit).Filtered().Z; !floats.EqualApprox(z, shocks, 1e-9) {
				t.Error("filtering a simulated path does not give back its shocks")
			}
			recovers(t, fitOf(t, parse(t, name), single(values)), truth)
		})
	}
}

func TestSecondBarIsTheIntegralOverTheFirst(t *testing.T) {
	fit := known(t, "ar(1)-star(2)", twoStates)
	steps, err := fit.StepsAhead(models.Request{Horizon: 2, Scenarios: 200000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	const nodes = 4000
	var mean, square, probability float64
	next := fit.Next()
	for i := range nodes {
		y := next.Mean + next.Sigma*next.Shock.Quantile((float64(i)+0.5)/nodes)
		p := 1 / (1 + math.Exp(-4*(y-0.5)))
		m := p*(-0.5-0.4*y) + (1-p)*(1+0.6*y)
		mean += m / nodes
		square += m * m / nodes
		probability += p / nodes
	}
	approx.Check(t, "first mean", steps[0].Mean, next.Mean, 1e-10)
	approx.Check(t, "second mean", steps[1].Mean, mean, 5e-3)
	approx.Check(t, "second deviation", steps[1].Sigma, math.Sqrt(0.49+square-mean*mean), 5e-3)
	approx.Check(t, "second probability", steps[1].Probabilities[0], probability, 3e-3)
}

func TestBootstrapDrawsTheWindowsResiduals(t *testing.T) {
	fit := fitOf(t, parse(t, "ar(1)-star(2)-fhs"), modeltest.History(1, 200, 1))
	outcomes := slices.Clone(modelkit.Forecast(t, fit, models.Request{Scenarios: 20000}).Scenarios().Returns)
	slices.Sort(outcomes)
	if len(slices.Compact(outcomes)) != 200 {
		t.Error("the scenarios are not the 200 residuals")
	}
}

func TestAnExternalValueActsOnlyOnLaterBars(t *testing.T) {
	h := withExternal(400)
	fit := fitOf(t, parse(t, "ar(1)-star(2)-on(X)-fix(s1.gamma=100,s1.c=0)"), h.Slice(0, 399))
	last := h.Slice(399, 400)
	calm := modelkit.Update(t, fit, last).(*star.Fit)
	last.External = []models.Series{{Name: "X", Values: []float64{0.02}}}
	moved := modelkit.Update(t, fit, last).(*star.Fit)
	if calm.Filtered().Mean[0] != moved.Filtered().Mean[0] || calm.Probabilities()[0][0] != moved.Probabilities()[0][0] {
		t.Error("a bar's own external value moved its forecast")
	}
	steps, err := moved.StepsAhead(models.Request{})
	if err != nil {
		t.Fatal(err)
	}
	approx.Check(t, "next probability", steps[0].Probabilities[0], 1/(1+math.Exp(-2)), 1e-12)
	last.External = nil
	if _, err := fit.Update(last); err == nil || !strings.Contains(err.Error(), `"X"`) {
		t.Errorf("an update without X gave %v", err)
	}
}

func TestMoreStatesNeverFitWorse(t *testing.T) {
	h := modeltest.History(1, 500, 2)
	for _, variance := range []string{"norm", "mixture-std", "garch"} {
		previous := math.Inf(-1)
		for states := 1; states <= 4; states++ {
			summary := fitOf(t, parse(t, fmt.Sprintf("ar(1)-star(%d)-%s", states, variance)), h).Summary()
			if !(summary.LogLik >= previous-0.01) {
				t.Errorf("%s has %.3f, and with a state less %.3f", summary.Model, summary.LogLik, previous)
			}
			previous = summary.LogLik
			if !(modelkit.Value(t, summary, "s1.share") >= 0.05-1e-8) {
				t.Errorf("%s has too rare a state", summary.Model)
			}
		}
	}
}

func TestOneStateIsGARCH(t *testing.T) {
	h := modeltest.History(1, 500, 2)
	linear, err := univariate.Parse("gjr-std")
	if err != nil {
		t.Fatal(err)
	}
	want := modelkit.Summary(modelkit.Fit(t, linear, h)).LogLik
	approx.Check(t, "log-likelihood", fitOf(t, parse(t, "star(1)-gjr-std"), h).Summary().LogLik, want, 1e-5)
}

func TestUnitsDoNotMatter(t *testing.T) {
	values, _ := simulate(known(t, "ar(1)-star(2)", twoStates), 500)
	m := parse(t, "ar(1)-star(2)-meanstart")
	want := fitOf(t, m, single(values)).Summary()
	floats.Scale(1e-4, values)
	floats.AddConst(0.03, values)
	got := fitOf(t, m, single(values)).Summary()
	approx.Check(t, "log-likelihood", got.LogLik, want.LogLik+500*math.Log(1e4), 1e-4)
	approx.Check(t, "s1.phi1", modelkit.Value(t, got, "s1.phi1"), modelkit.Value(t, want, "s1.phi1"), 1e-3)
}

func TestNonlinearityHasItsSizeAndPower(t *testing.T) {
	const trials = 300
	var plain, robust float64
	for seed := range uint64(trials) {
		test, err := star.Model{AR: 1}.Nonlinearity(modeltest.History(1, 500, seed))
		if err != nil {
			t.Fatal(err)
		}
		if test.Plain.FPValue < 0.05 {
			plain++
		}
		if test.Robust.FPValue < 0.05 {
			robust++
		}
	}
	if !(robust/trials <= 0.08) || !(plain >= 2*robust) {
		t.Errorf("under GARCH the plain test rejects %g of %d and the robust one %g", plain, trials, robust)
	}
	values, _ := simulate(known(t, "ar(1)-star(2)", twoStates), 500)
	if test, err := fitOf(t, star.Model{AR: 1}, single(values)).Nonlinearity(); err != nil || !(test.Robust.FPValue <= 1e-6) || test.Terms != 3 {
		t.Errorf("on a STAR series the test gives %+v, %v", test, err)
	}
}

func TestNamesRoundTrip(t *testing.T) {
	for name, want := range map[string]string{
		"star":                              "star(2)-on(1)-norm",
		"mixture-ar(2)-t-star(3)-meanstart": "ar(2)-star(3)-on(1)-mixture-std-meanstart",
		"star-on(VIX,7203:1,abs(2),squared(A:5))":                     "star(2)-on(VIX,7203:1,abs(2),squared(A:5))-norm",
		"ma(1)-star-arch(2)-statema-target-fix(s1.c=-1,alpha2=0)-fhs": "arma(0,1)-star(2)-on(1)-garch(2,0)-norm-statema-target-fix(alpha2=0,s1.c=-1)-fhs",
	} {
		if got := parse(t, name).String(); got != want || parse(t, got).String() != want {
			t.Errorf("%s is named %s, want %s", name, got, want)
		}
	}
}

func TestWrongModelsAreRefused(t *testing.T) {
	for name, want := range map[string]string{
		"star(5)":               "1 to 4 states",
		"star(0)":               "number of states",
		"garch-on(1)":           "add the word star(2)",
		"star-on(0)":            "own lags from 1 up",
		"star-on(1,1)":          "named twice",
		"star-statema":          "needs moving-average terms",
		"star(1)-statear":       "at least two states",
		"star-target":           "need a recursion",
		"zero-star":             "nothing to differ in",
		"star-garch-mixture":    "both set the variance",
		"star-nig-acd":          "cannot be combined",
		"star-reduce":           "takes none of",
		"star-fix(s1.gama=1)":   "s1.gamma",
		"star-fix(s1.gamma=-1)": "must be positive",
		"star-std-fix(shape=1)": "above 2",
	} {
		if _, err := univariate.Parse(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want one with %q", name, err, want)
		}
	}
}

func TestWrongDataAreRefused(t *testing.T) {
	h := withExternal(1000)
	h.External = append(h.External, models.Series{Name: "flat", Values: make([]float64, 1000)}, models.Series{Name: "Y", Values: h.External[0].Values})
	prices := floats.CumSum(make([]float64, 1000), h.Returns[0])
	floats.AddConst(100, prices)
	modelkit.Refuses(t, star.Model{}, single(prices), "prices")
	modelkit.Refuses(t, star.Model{}, single(make([]float64, 100)), "constant")
	modelkit.Refuses(t, star.Model{AR: 5}, h.Slice(0, 60), "needs at least 80")
	modelkit.Refuses(t, star.Model{}, modeltest.History(2, 100, 1), "one series")
	modelkit.Refuses(t, parse(t, "star-on(VIX)"), h, `no series "VIX"`)
	modelkit.Refuses(t, parse(t, "star-on(flat)"), h, "flat is constant")
	modelkit.Refuses(t, parse(t, "star-mxreg(X,Y)"), h, "linear function of the others")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (star.Model{}).Fit(ctx, h); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func Example() {
	// A series that is drawn up while it is below 0.5 and thrown back above that.
	random := rng.New(1)
	values := make([]float64, 2000)
	for t := 1; t < len(values); t++ {
		high := 1 / (1 + math.Exp(-4*(values[t-1]-0.5)))
		values[t] = high*-1 + (1-high)*1 + 0.5*random.NormFloat64()
	}
	fit, err := star.Model{}.Fit(context.Background(), models.History{Assets: []string{"y"}, Returns: [][]float64{values}})
	if err != nil {
		panic(err)
	}
	for _, c := range fit.(*star.Fit).Summary().Coefficients {
		fmt.Printf("%s %.1f\n", c.Name, c.Value)
	}
	// Output:
	// s1.phi0 -1.0
	// s2.phi0 1.0
	// s1.gamma 4.4
	// s1.c 0.5
	// sigma 0.5
}
