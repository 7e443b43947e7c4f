package copula_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

func TestSharedChecks(t *testing.T) {
	h := modeltest.History(3, 600, 1)
	for name, model := range map[string]copula.Model{
		"student":            {},
		"normal empirical":   {Family: copula.Normal, Transform: copula.Empirical, Margins: garch.Model{AR: 1, Distribution: "jsu"}},
		"normal kendall":     {Family: copula.Normal, Correlation: copula.Kendall, Margins: garch.Model{}},
		"dcc student":        {Dynamics: copula.DCC, Margins: garch.Model{Variance: garch.GJR, Distribution: "sstd"}},
		"adcc normal":        {Family: copula.Normal, Dynamics: copula.AsymmetricDCC},
		"dcc with empirical": {Dynamics: copula.DCC, Transform: copula.Empirical},
	} {
		t.Run(name, func(t *testing.T) { modeltest.Check(t, model, h, modeltest.Options{}) })
	}
	t.Run("one asset", func(t *testing.T) {
		modeltest.Check(t, copula.Model{Dynamics: copula.DCC}, h.Select(0), modeltest.Options{})
	})
}

func TestMatchesRmgarch(t *testing.T) {
	type result struct {
		Coef        map[string]float64
		LogLik      float64
		Correlation [][]float64
	}
	file := reference.JSON[struct {
		Normal  result `json:"copula_mvnorm"`
		Student result `json:"copula_mvt"`
	}](t, "reference/multivariate.json")
	h := modelkit.Returns(t, "data/dji30ret.csv", 5, 1500)
	for family, want := range map[copula.Family]result{copula.Normal: file.Normal, copula.Student: file.Student} {
		peers := modelkit.PerAsset(func(asset string) models.Model {
			fixed := map[string]float64{}
			for _, name := range []string{"mu", "omega", "alpha1", "beta1", "shape"} {
				fixed[name] = want.Coef["["+asset+"]."+name]
			}
			return garch.Model{Distribution: dist.Student, Fixed: fixed}
		})
		got := modelkit.Summary(modelkit.Fit(t, copula.Model{Family: family, Margins: peers}, h))
		approx.Check(t, "log-likelihood", got.LogLik, want.LogLik, 1e-5)
		for i, first := range h.Assets {
			for j, second := range h.Assets[:i] {
				name := "rho[" + second + "," + first + "]"
				approx.Check(t, name, modelkit.Value(t, got, name), want.Correlation[i][j], 1e-8)
			}
		}
		if family == copula.Student {
			approx.Check(t, "shape", modelkit.Value(t, got, "shape"), want.Coef["[Joint]mshape"], 0.005)
		}
		own := modelkit.Summary(modelkit.Fit(t, copula.Model{Family: family, Margins: garch.Model{Distribution: dist.Student}}, h))
		t.Logf("%s: log-likelihood %.4f at the peer's margins, %.4f at our own, peer %.4f", family, got.LogLik, own.LogLik, want.LogLik)
		// Only the first step is maximised over the margins, so the total may fall on either side.
		ours := own.LogLik - modelkit.Value(t, own, "copula_loglik")
		theirs := got.LogLik - modelkit.Value(t, got, "copula_loglik")
		if !(ours >= theirs-0.01) {
			t.Errorf("%s: our own margins reach %v, below the peer's %v", family, ours, theirs)
		}
		t.Logf("margins alone: ours %.4f, peer %.4f", ours, theirs)
	}
}

func TestRecoversItsParameters(t *testing.T) {
	for _, c := range []struct {
		model      copula.Model
		tolerances map[string]float64
	}{
		{copula.Model{}, map[string]float64{"rho[A1,A2]": 0.04, "rho[A2,A3]": 0.04, "shape": 2, "A2.beta1": 0.05}},
		{copula.Model{Family: copula.Normal, Transform: copula.Empirical}, map[string]float64{"rho[A1,A3]": 0.04}},
		{copula.Model{Dynamics: copula.DCC}, map[string]float64{"a": 0.01, "b": 0.025, "shape": 2}},
	} {
		fit := modelkit.Fit(t, c.model, modeltest.History(3, 2000, 2))
		want := modelkit.Summary(fit)
		got := modelkit.Summary(modelkit.Fit(t, c.model, modelkit.Continue(t, fit, 3, 6000, 1)))
		for name, tolerance := range c.tolerances {
			approx.Check(t, got.Model+": "+name, modelkit.Value(t, got, name), modelkit.Value(t, want, name), tolerance)
		}
	}
}

// Whatever the copula, each asset's one-bar scenarios must follow its own margin.
func TestScenariosKeepTheMargins(t *testing.T) {
	const count = 100_000
	h := modeltest.History(2, 1000, 3)
	margin := garch.Model{AR: 1, Distribution: "sstd"}
	alone := modelkit.Fit(t, margin, h.Select(1)).(models.Margin)
	next := alone.Next()
	residuals := slices.Sorted(slices.Values(alone.Filtered().Z))
	for _, model := range []copula.Model{{}, {Family: copula.Normal, Dynamics: copula.DCC}, {Transform: copula.Empirical}} {
		model.Margins = margin
		outcomes := modelkit.Forecast(t, modelkit.Fit(t, model, h), models.Request{Scenarios: count}).Scenarios().Asset(1)
		for _, p := range []float64{0.01, 0.3, 0.95} {
			z := next.Shock.Quantile(p)
			if model.Transform == copula.Empirical {
				z = residuals[int(p*1000)-1]
			}
			below := floats.Count(func(x float64) bool { return math.Log1p(x) < next.Mean+next.Sigma*z }, outcomes)
			approx.Check(t, fmt.Sprint("the share below the quantile at ", p), float64(below)/count, p, 5*math.Sqrt(p*(1-p)/count))
		}
	}
}

func TestRefusals(t *testing.T) {
	h := modeltest.History(3, 300, 1)
	with := func(returns []float64) models.History {
		return modelkit.Named(append(slices.Clip(h.Returns), returns))
	}
	modelkit.Refuses(t, copula.Model{}, with(h.Returns[1]), "A4 duplicates A2")
	modelkit.Refuses(t, copula.Model{}, with(floats.SubTo(make([]float64, 300), h.Returns[0], h.Returns[1])), "A4 is a linear combination")
	modelkit.Refuses(t, copula.Model{}, with(make([]float64, 300)), "A4 has the same return on all 300 bars up to 2000-10-28")
	modelkit.Refuses(t, copula.Model{}, h.Slice(0, 20), "A1")
	modelkit.Refuses(t, copula.Model{}, modeltest.History(30, 20, 1), "30 assets on 20 bars")
	modelkit.Refuses(t, copula.Model{Family: "studnet"}, h, `did you mean "student"`)
	modelkit.Refuses(t, copula.Model{Dynamics: copula.DCC, Correlation: copula.Kendall}, h, "only static")
	modelkit.Refuses(t, copula.Model{Margins: copula.Model{}}, h, "a model of a single series")
}

func TestIndefiniteKendallMatrixIsRepaired(t *testing.T) {
	fit := modelkit.Fit(t, copula.Model{Margins: garch.Model{}}, modeltest.History(90, 110, 1))
	const warning = "the copula: Kendall's correlations were not positive definite, " +
		"so their smallest eigenvalues were raised"
	if !slices.Contains(fit.Status().Warnings, warning) {
		t.Errorf("the warnings are %q", fit.Status().Warnings)
	}
	if logLik := modelkit.Summary(fit).LogLik; math.IsNaN(logLik) || math.IsInf(logLik, 0) {
		t.Errorf("the log-likelihood is %v", logLik)
	}
}

// One op fits 10 assets on 2000 bars and draws 6000 paths of 25 bars.
func BenchmarkGoalStudentCopula(b *testing.B) {
	h := modelkit.Returns(b, "data/dji30ret.csv", 10, 2000)
	for b.Loop() {
		modelkit.Forecast(b, modelkit.Fit(b, copula.Model{}, h), models.Request{Horizon: 25}).Scenarios()
	}
}

func BenchmarkScenarios(b *testing.B) {
	for _, dynamics := range []copula.Dynamics{copula.Static, copula.DCC} {
		fit := modelkit.Fit(b, copula.Model{Dynamics: dynamics}, modeltest.History(12, 2000, 1))
		for _, horizon := range []int{1, 25} {
			b.Run(fmt.Sprintf("%s/%d", dynamics, horizon), func(b *testing.B) {
				for b.Loop() {
					modelkit.Forecast(b, fit, models.Request{Horizon: horizon}).Scenarios()
				}
			})
		}
	}
}

// One op is all the modelling of the trend study on one core: a fit and 6000 paths of 25 bars every
// 21 bars of an expanding window, and one-bar scenarios on every bar.
func BenchmarkTrendStudyForecasts(b *testing.B) {
	h := modelkit.Prices(b, "data/multi-asset.csv")
	for b.Loop() {
		for end := 600; end < h.Len(); end += 21 {
			fit := modelkit.Fit(b, copula.Model{}, h.Slice(0, end))
			modelkit.Forecast(b, fit, models.Request{Horizon: 25}).Scenarios()
			for bar := end; bar < min(end+21, h.Len()); bar++ {
				modelkit.Forecast(b, fit, models.Request{}).Scenarios()
				fit = modelkit.Update(b, fit, h.Slice(bar, bar+1))
			}
		}
	}
}

// One op is a monthly decision on 439 made-up stocks, as a study makes it: the search, the fit, 6000 paths and
// their covariance.
func BenchmarkGoalCopulaDecision(b *testing.B) {
	h := modeltest.History(439, 1260, 1)
	for b.Loop() {
		modelkit.Decide(b, copula.Model{}, h, 21).Covariance()
	}
}
