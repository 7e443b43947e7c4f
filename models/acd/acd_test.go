package acd_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/univariate"
)

func parse(tb testing.TB, name string) acd.Model {
	tb.Helper()
	model, err := univariate.Parse(name)
	if err != nil {
		tb.Fatal(err)
	}
	return model.(acd.Model)
}

func logLik(tb testing.TB, model models.Model, h models.History) float64 {
	tb.Helper()
	return modelkit.Summary(modelkit.Fit(tb, model, h)).LogLik
}

var truth = map[string]float64{
	"mu": 0.05, "omega": 0.03, "alpha1": 0.07, "beta1": 0.9,
	"skcons": -0.15, "skalpha1": 0.3, "skgamma1": 0.03, "skbeta1": 0.6, "skstart": -0.3,
	"shcons": -1.2, "shalpha1": 0.3, "shgamma1": 0.5, "shbeta1": 0.5, "shstart": -2.4,
}

// byHand draws the default model at the true coefficients from its formulas, with exact quantiles.
func byHand(tb testing.TB, bars int) (returns, skews, shapes []float64) {
	tb.Helper()
	c := truth
	random := rng.New(1)
	variance, k, u := 1.0, c["skstart"], c["shstart"]
	for range bars {
		skew := -0.99 + 1.98/(1+math.Exp(-k))
		shape := 0.1 + 24.9/(1+math.Exp(-u))
		law, err := dist.NIG.New(skew, shape, 0)
		if err != nil {
			tb.Fatal(err)
		}
		z := law.Quantile(random.Float64())
		returns = append(returns, c["mu"]+math.Sqrt(variance)*z)
		skews = append(skews, skew)
		shapes = append(shapes, shape)
		variance = c["omega"] + (c["alpha1"]*z*z+c["beta1"])*variance
		k = c["skcons"] + c["skalpha1"]*z + c["skgamma1"]*z*z + c["skbeta1"]*k
		u = c["shcons"] + c["shbeta1"]*u
		if z < -1 {
			u += c["shalpha1"] * z
		} else if z > 1 {
			u += c["shgamma1"] * z
		}
	}
	return returns, skews, shapes
}

func trueFit(tb testing.TB, returns []float64) *acd.Fit {
	tb.Helper()
	return modelkit.Fit(tb, acd.Model{GARCH: garch.Model{Fixed: truth}}, modelkit.Named([][]float64{returns})).(*acd.Fit)
}

func TestSharedChecks(t *testing.T) {
	for _, name := range []string{"ar(1)-garch-nig-acd", "gjr-sstd-acd(skew)", "egarch-jsu-shape(pwl,abs,rate=1)", "garch-nig-acd(shape)-fhs"} {
		t.Run(name, func(t *testing.T) {
			modeltest.Check(t, parse(t, name), modeltest.History(1, 700, 3), modeltest.Options{})
		})
	}
}

func TestFilterFollowsTheFormulas(t *testing.T) {
	returns, skews, shapes := byHand(t, 400)
	later := modelkit.Update(t, trueFit(t, returns[:300]), modelkit.Named([][]float64{returns[300:]})).(*acd.Fit)
	gotSkews, gotShapes := later.Params()
	pit := later.PIT()
	quantiles := later.Quantiles(0.05)
	for i, law := range later.Filtered().Shocks {
		approx.Check(t, "skew", gotSkews[i], skews[300+i], 1e-3)
		approx.Check(t, "shape", gotShapes[i], shapes[300+i], 1e-3)
		if skew, shape, _ := law.(*dist.Law).Params(); skew != gotSkews[i] || shape != gotShapes[i] {
			t.Fatalf("bar %d has the law (%g, %g), not that of Path", i, skew, shape)
		}
		if (pit[i] < 0.05) != (returns[300+i] < quantiles[i]) {
			t.Errorf("bar %d: the PIT and the quantile disagree", i)
		}
	}
}

func TestParametersAreRecovered(t *testing.T) {
	returns, _, _ := byHand(t, 12000)
	for _, c := range modelkit.Summary(modelkit.Fit(t, acd.Model{}, modelkit.Named([][]float64{returns}))).Coefficients {
		if !strings.HasSuffix(c.Name, "start") {
			approx.Check(t, c.Name, c.Value, truth[c.Name], min(3*c.StdErr, 0.4))
		}
	}
}

func TestOwnSimulationGivesBackItsParameters(t *testing.T) {
	for name, dynamics := range map[string]map[string]float64{
		"garch-sstd-acd(skew)":             {"skcons": -1.4, "skalpha1": 0.1, "skgamma1": 0.01, "skbeta1": 0.6, "shape": 7},
		"garch-jsu-shape(pwl)":             {"shcons": -0.8, "shalpha1": 0.15, "shgamma1": 0.4, "shbeta1": 0.5, "skew": -0.3},
		"garch-ghyp-acd(skew)":             {"skcons": -0.1, "skalpha1": 0.3, "skgamma1": 0.02, "skbeta1": 0.6, "shape": 1, "ghlambda": 1},
		"garch-nig-shape(quad,abs,rate=1)": {"shcons": 0.6, "shalpha1": 0.5, "shgamma1": 0.1, "shbeta1": 0.6, "skew": -0.2},
	} {
		t.Run(name, func(t *testing.T) {
			maps.Copy(dynamics, map[string]float64{"mu": 0, "omega": 3e-6, "alpha1": 0.07, "beta1": 0.9})
			known := parse(t, name)
			known.GARCH.Fixed = dynamics
			fit := modelkit.Fit(t, known, modeltest.History(1, 300, 1)).(*acd.Fit)
			returns := make([]float64, 8000)
			simulator := fit.Simulate(1, 0)
			fit.Next().Shock.(*dist.Law).Sample(returns, 2)
			for i := range returns {
				simulator.Step(returns[i:i+1], returns[i:i+1])
			}
			for _, c := range modelkit.Summary(modelkit.Fit(t, parse(t, name), modelkit.Named([][]float64{returns}))).Coefficients {
				if want, set := dynamics[c.Name]; set && c.Value != want {
					approx.Check(t, c.Name, c.Value, want, 3.5*c.StdErr)
				}
			}
		})
	}
}

// A simulated path must be the one that filtering finds, at the ranks of the shocks that drove it.
func TestSimulationKeepsRanks(t *testing.T) {
	returns, _, _ := byHand(t, 200)
	fit := trueFit(t, returns)
	law := fit.Next().Shock.(*dist.Law)
	simulator := fit.Simulate(1, 0)
	shocks, path := make([]float64, 300), make([]float64, 300)
	law.Sample(shocks, 5)
	for i := range shocks {
		simulator.Step(shocks[i:i+1], path[i:i+1])
	}
	filtered := modelkit.Update(t, fit, modelkit.Named([][]float64{path})).(models.Margin).Filtered()
	for i, z := range filtered.Z {
		approx.Check(t, "shock", z, filtered.Shocks[i].Quantile(law.CDF(shocks[i])), 3e-3*(1+math.Abs(z)))
	}
}

func TestParamsAhead(t *testing.T) {
	returns, _, _ := byHand(t, 200)
	fit := trueFit(t, returns)
	skews, shapes, err := fit.ParamsAhead(models.Request{Horizon: 2, Scenarios: 100000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	next := fit.Next()
	skew, shape, _ := next.Shock.(*dist.Law).Params()
	approx.Check(t, "first skew", skews[0], skew, 1e-10)
	approx.Check(t, "first shape", shapes[0], shape, 1e-10)
	const nodes = 500
	var meanSkew, meanShape float64
	for i := range nodes {
		r := next.Mean + next.Sigma*next.Shock.Quantile((float64(i)+0.5)/nodes)
		after := modelkit.Update(t, fit, modelkit.Named([][]float64{{r}})).(models.Margin)
		skew, shape, _ := after.Next().Shock.(*dist.Law).Params()
		meanSkew, meanShape = meanSkew+skew/nodes, meanShape+shape/nodes
	}
	approx.Check(t, "second skew", skews[1], meanSkew, 2e-3)
	approx.Check(t, "second shape", shapes[1], meanShape, 2e-2)
}

func TestNeverBelowNestedModels(t *testing.T) {
	for i, base := range []garch.Model{
		{Distribution: dist.NIG}, {AR: 1, Variance: garch.GJR, Distribution: dist.SkewStudent},
		{Variance: garch.EGARCH, Distribution: dist.JSU}, {Targeting: true, Distribution: dist.GH},
	} {
		h := modeltest.History(1, 500, uint64(i))
		constant := logLik(t, base, h)
		both := logLik(t, acd.Model{GARCH: base}, h)
		for _, single := range []acd.Model{{GARCH: base, Skew: acd.DefaultSkew()}, {GARCH: base, Shape: acd.DefaultShape()}} {
			if got := logLik(t, single, h); !(got >= constant-0.01) || !(both >= got-0.01) {
				t.Errorf("%s has %.3f, a constant law %.3f and both moving %.3f", single, got, constant, both)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	returns, _, _ := byHand(t, 1000)
	small := slices.Clone(returns)
	for i := range small {
		small[i] /= 100
	}
	want := logLik(t, acd.Model{}, modelkit.Named([][]float64{returns})) + 1000*math.Log(100)
	approx.Check(t, "log-likelihood", logLik(t, acd.Model{}, modelkit.Named([][]float64{small})), want, 1e-3)
}

func TestReductionDropsIdleDynamics(t *testing.T) {
	h := modeltest.History(1, 1500, 4)
	summary := modelkit.Summary(modelkit.Fit(t, parse(t, "ar(1)-garch-nig-acd-reduce(0.001)"), h))
	for _, name := range []string{"ar1", "skalpha1", "skbeta1"} {
		if modelkit.Value(t, summary, name) != 0 || !strings.Contains(summary.Model, name+"=0") {
			t.Errorf("%s keeps %s", summary.Model, name)
		}
	}
	approx.Check(t, "the log-likelihood of the reduced model's name", logLik(t, parse(t, summary.Model), h), summary.LogLik, 1e-6)
}

func TestNamesRoundTrip(t *testing.T) {
	for name, want := range map[string]string{
		"acd":                  "garch(1,1)-nig-skew(quad)-shape(pwl,threshold=1)",
		"zero-garch-acd(SKEW)": "zero-garch(1,1)-nig-skew(quad)",
		"gjr-std-shape(pwl,squared,lower=3,upper=30,rate=2)-fix(shbeta1=0,mu=0)": "gjr(1,1)-std-fix(mu=0,shbeta1=0)-shape(pwl,squared,lower=3,upper=30,rate=2)",
	} {
		if got := parse(t, name).String(); got != want || parse(t, got).String() != want {
			t.Errorf("%s is named %s, want %s", name, got, want)
		}
	}
}

func TestWrongModelsAreRefused(t *testing.T) {
	for name, want := range map[string]string{
		"garch-std-acd":                        "moving skew: distribution std has none",
		"acd(kurtosis)":                        "acd takes what moves",
		"acd-skew(pwl)":                        "set twice",
		"skew":                                 "takes quad or pwl",
		"skew(quad,upper=0.5)":                 "lower= with upper=",
		"skew(quad,width=2)":                   "takes quad or pwl",
		"skew(quad,lower=-2,upper=2)":          "between -1 and 1",
		"shape(pwl,lower=5,upper=2)":           "must be below",
		"shape(quad,threshold=1)":              "belong to pwl",
		"shape(pwl,rate=1)":                    "add abs or squared",
		"skew(pwl,abs,rate=1)":                 "shape alone",
		"acd-fix(shape=2)":                     "cannot be fixed",
		"acd-fix(skbeta=0)":                    "skbeta1",
		"acd-fix(shbeta1=1)":                   "between -1 and 1",
		"shape(pwl,abs,rate=1)-fix(shcons=-1)": "must not be negative",
	} {
		if _, err := univariate.Parse(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: the error is %v, want one with %q", name, err, want)
		}
	}
}

func TestWrongDataAreRefused(t *testing.T) {
	modelkit.Refuses(t, acd.Model{}, modeltest.History(1, 100, 1), "needs at least 130")
	modelkit.Refuses(t, acd.Model{}, modelkit.Named([][]float64{make([]float64, 300)}), "constant")
	modelkit.Refuses(t, acd.Model{}, modelkit.Named([][]float64{slices.Repeat([]float64{99, 101}, 150)}), "prices")
	modelkit.Refuses(t, acd.Model{}, modeltest.History(2, 300, 1), "one series")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (acd.Model{}).Fit(ctx, modeltest.History(1, 300, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func Example() {
	model := acd.Model{
		GARCH: garch.Model{Fixed: map[string]float64{
			"mu": 0, "omega": 2e-6, "alpha1": 0.08, "beta1": 0.9, "shape": 2,
			"skstart": 0, "skcons": 0, "skalpha1": 0.3, "skgamma1": 0, "skbeta1": 0.5,
		}},
		Skew: acd.DefaultSkew(),
	}
	returns := append(slices.Repeat([]float64{0.01, -0.01}, 50), -0.03)
	fit, err := model.Fit(context.Background(), models.History{Assets: []string{"SPY"}, Returns: [][]float64{returns}})
	if err != nil {
		panic(err)
	}
	skew, _, _ := fit.(*acd.Fit).Next().Shock.(*dist.Law).Params()
	fmt.Printf("skew after a loss of three deviations: %.2f\n", skew)
	// Output: skew after a loss of three deviations: -0.46
}
