package garch_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/univariate"
)

var variances = []garch.Variance{
	garch.GARCH, garch.IGARCH, garch.GJR, garch.EGARCH, garch.APARCH,
	garch.CSGARCH, garch.TGARCH, garch.AVGARCH, garch.NGARCH, garch.NAGARCH,
}

func parse(tb testing.TB, name string) garch.Model {
	tb.Helper()
	m, err := univariate.Parse(name)
	if err != nil {
		tb.Fatal(err)
	}
	return m.(garch.Model)
}

func series(returns ...float64) models.History { return modelkit.Named([][]float64{returns}) }

func values(f *garch.Fit) coefficients {
	all := coefficients{}
	for _, c := range f.Summary().Coefficients {
		all[c.Name] = c.Value
	}
	return all
}

// withRegressors returns made-up returns with the regressors "x", of either sign, and "v", which is positive.
func withRegressors(bars int) models.History {
	all := modeltest.History(3, bars, 11)
	h := all.Select(0)
	h.External = []models.Series{{Name: "x", Values: all.Returns[1]}, {Name: "v", Values: floats.MulTo(make([]float64, bars), all.Returns[2], all.Returns[2])}}
	return h
}

func TestSharedChecks(t *testing.T) {
	h := modeltest.History(1, 1100, 1)
	for i, variance := range variances {
		m := garch.Model{AR: i % 2, Variance: variance, Distribution: dist.Family(shock.Names()[i])}
		t.Run(m.String(), func(t *testing.T) { modeltest.Check(t, m, h, modeltest.Options{}) })
	}
	for _, name := range []string{"ar(1)-garch-std", "gjr-fhs", "arma(2,1)-garch(2,2)-reduce", "garch-inmean-target"} {
		t.Run(name, func(t *testing.T) { modeltest.Check(t, parse(t, name), h, modeltest.Options{}) })
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	h := modeltest.History(1, 1500, 2)
	percent := series(floats.ScaleTo(make([]float64, h.Len()), 100, h.Returns[0])...)
	for _, variance := range variances {
		m := garch.Model{AR: 1, Variance: variance, Distribution: dist.Student}
		small, large := fit(t, m, h), fit(t, m, percent)
		approx.Check(t, string(variance), small.Summary().LogLik-large.Summary().LogLik, float64(h.Len())*math.Log(100), 1e-4)
		if variance == garch.GARCH {
			a, b := values(small), values(large)
			relative(t, "omega, alpha and beta", []float64{1e4 * a["omega"], a["alpha1"], a["beta1"]}, []float64{b["omega"], b["alpha1"], b["beta1"]}, 1e-6)
		}
	}
}

func TestForecastIsForTheNextBar(t *testing.T) {
	// These returns settle the variance at 0.000001 + 0.1·0.00014 + 0.85·0.0001 = 0.0001.
	calm := slices.Repeat([]float64{math.Sqrt(0.00014), -math.Sqrt(0.00014)}, 200)
	f := fit(t, parse(t, "zero-garch-fix(omega=0.000001,alpha1=0.1,beta1=0.85)"), series(calm...))
	f = modelkit.Update(t, f, series(-0.02)).(*garch.Fit)
	approx.Check(t, "today's variance", math.Pow(f.Filtered().Sigma[0], 2), 0.0001, 1e-15)
	approx.Check(t, "tomorrow's variance", math.Pow(f.Next().Sigma, 2), 0.000126, 1e-15)
	_, sigmas := f.Ahead(2)
	approx.Check(t, "the day after", sigmas[1]*sigmas[1], 0.000001+0.95*0.000126, 1e-15)
	summary := f.Summary()
	approx.Check(t, "unconditional variance", modelkit.Value(t, summary, "unconditional_variance"), 0.00002, 1e-15)
	approx.Check(t, "half-life", modelkit.Value(t, summary, "half_life"), 13.5134, 1e-4)
	relative(t, "news impact", f.NewsImpact([]float64{-0.02, 0}), []float64{0.000058, 0.000018}, 1e-12)
}

func TestStudentIsScaledOnce(t *testing.T) {
	f := fit(t, parse(t, "zero-garch-std-fix(omega=0.0001,alpha1=0,beta1=0,shape=5)"), modeltest.History(1, 100, 1))
	forecast := modelkit.Forecast(t, f, models.Request{Scenarios: 400_000, Seed: 1})
	for _, weight := range []float64{1, -1} {
		law, err := forecast.(models.PortfolioForecast).Portfolio([]float64{weight})
		if err != nil {
			t.Fatal(err)
		}
		approx.Check(t, "99% VaR", law.Quantile(0.01), -0.026065, 1e-6)
		approx.Check(t, "99% ES", law.TailMean(0.01), -0.034488, 1e-6)
	}
	approx.Check(t, "a filtered quantile", f.Quantiles(0.01)[50], -0.026065, 1e-6)
	outcomes := slices.Sorted(slices.Values(forecast.Scenarios().Returns))
	approx.Check(t, "simulated VaR", math.Log1p(stat.Quantile(0.01, stat.Empirical, outcomes, nil)), -0.026065, 4e-4)
}

// Estimation, Update and the simulators each run the recursions in their own way.
func TestAllRecursionsAgree(t *testing.T) {
	const window = 300
	h := withRegressors(window + 20)
	for _, variance := range variances {
		for _, options := range []string{"(1,1)-arma(1,1)", "(2,2)-arma(2,1)-inmean(2)", "(1,1)-mxreg(x)-vxreg(v)", "(1,1)-mxreg(x)-vxreg(v)-samebar"} {
			m := parse(t, string(variance)+options)
			m.Fixed = shortMemory(m)
			before := fit(t, m, h.Slice(0, window))
			later := modelkit.Update(t, before, h.Slice(window, h.Len())).(*garch.Fit).Filtered()
			if len(m.MeanRegressors) == 0 {
				simulator := before.Simulate(2, 0)
				step := make([]float64, 2)
				for i, z := range later.Z {
					simulator.Step([]float64{-z, z}, step)
					approx.Check(t, m.String()+" simulated", step[1], h.Returns[0][window+i], 1e-12)
				}
			}
			if !m.SameBar {
				relative(t, m.String()+" next", []float64{before.Next().Mean, before.Next().Sigma}, []float64{later.Mean[0], later.Sigma[0]}, 0)
			}

			// With a short memory the start-up is forgotten, so a longer window must end the same way.
			whole := fit(t, m, h).Filtered()
			relative(t, m.String()+" sigma", later.Sigma, whole.Sigma[window:], 1e-9)
			relative(t, m.String()+" mean", later.Mean, whole.Mean[window:], 1e-8)
		}
	}
}

// shortMemory returns values for all the coefficients of a model, at which the past fades fast.
func shortMemory(m garch.Model) coefficients {
	all := coefficients{
		"mu": 0.001, "ar1": 0.2, "ar2": 0.1, "ma1": -0.4, "archm": 2, "mxreg1": 0.3, "vxreg1": 0.1, "omega": 1e-4,
		"alpha1": 0.2, "alpha2": 0.1, "beta1": 0.4, "beta2": 0.1, "gamma1": 0.1, "gamma2": 0.05,
		"eta11": 0.85, "eta12": -0.2, "eta21": 0.05, "eta22": 0.3, "delta": 1.8, "lambda": 1.8,
	}
	if m.Variance == garch.EGARCH {
		all["omega"] = -4
	}
	maps.DeleteFunc(all, func(name string, value float64) bool {
		m.Fixed = coefficients{name: value}
		return m.Validate() != nil
	})
	return all
}

func TestRegressorsActOneBarLate(t *testing.T) {
	h := withRegressors(1000)
	h.Returns = [][]float64{slices.Clone(modeltest.History(1, 1000, 5).Returns[0])}
	floats.AddScaled(h.Returns[0][1:], 0.5, h.External[0].Values[:999])
	approx.Check(t, "a lagged effect", values(fit(t, parse(t, "garch-std-mxreg(x)"), h))["mxreg1"], 0.5, 0.08)
	approx.Check(t, "no effect on the same bar", values(fit(t, parse(t, "garch-std-mxreg(x)-samebar"), h))["mxreg1"], 0, 0.1)
}

func TestTargetingMatchesTheMeanSquare(t *testing.T) {
	h := withRegressors(800)
	for _, variance := range slices.DeleteFunc(slices.Clone(variances), func(v garch.Variance) bool { return v == garch.IGARCH }) {
		f := fit(t, garch.Model{AR: 1, Variance: variance, Targeting: true, VarianceRegressors: []string{"v"}}, h)
		residuals := floats.SubTo(make([]float64, h.Len()), h.Returns[0], f.Filtered().Mean)
		want := floats.Dot(residuals, residuals) / float64(h.Len())
		relative(t, string(variance), []float64{modelkit.Value(t, f.Summary(), "unconditional_variance")}, []float64{want}, 1e-9)
	}
}

func TestFixedCoefficientsStayAndLeaveRoom(t *testing.T) {
	h := modeltest.History(1, 800, 3)
	summary := fit(t, parse(t, "gjr-std-fix(beta1=0.97,shape=4)"), h).Summary()
	if persistence := modelkit.Value(t, summary, "persistence"); summary.Parameters != 4 || !(persistence <= 1) {
		t.Errorf("%d parameters and persistence %g", summary.Parameters, persistence)
	}
	for _, c := range summary.Coefficients {
		if want, fixed := (coefficients{"beta1": 0.97, "shape": 4})[c.Name]; fixed && (c.Value != want || !math.IsNaN(c.StdErr)) {
			t.Errorf("%+v", c)
		}
	}
	// RiskMetrics.
	f := fit(t, parse(t, "zero-igarch-fix(omega=0,alpha1=0.06)"), h)
	last := h.Len() - 1
	sigma := f.Filtered().Sigma[last]
	r := h.Returns[0][last]
	want := 0.94*sigma*sigma + 0.06*r*r
	approx.Check(t, "EWMA", math.Pow(f.Next().Sigma, 2), want, 1e-18)
	if halfLife := modelkit.Value(t, f.Summary(), "half_life"); !math.IsInf(halfLife, 1) {
		t.Errorf("the half-life is %g", halfLife)
	}
}

func TestHistoricalScenariosAreTheResiduals(t *testing.T) {
	f := fit(t, parse(t, "gjr-fhs"), modeltest.History(1, 200, 4))
	shocks := f.Filtered().Z
	mean, deviation := stat.PopMeanStdDev(shocks, nil)
	for _, outcome := range modelkit.Forecast(t, f, models.Request{Scenarios: 50}).Scenarios().Returns {
		z := mean + deviation*(math.Log1p(outcome)-f.Next().Mean)/f.Next().Sigma
		if !slices.ContainsFunc(shocks, func(seen float64) bool { return math.Abs(seen-z) < 1e-9 }) {
			t.Fatalf("the shock %g is not in the window", z)
		}
	}
	law := f.Next().Shock.(models.Law)
	for _, p := range []float64{0.001, 0.01, 0.4, 0.9999} {
		approx.Check(t, "CDF of a quantile", law.CDF(law.Quantile(p)), p, 1e-12)
		const nodes = 20000
		sum := 0.0
		for i := range nodes {
			sum += law.Quantile(p * (float64(i) + 0.5) / nodes)
		}
		approx.Check(t, "tail mean", law.TailMean(p), sum/nodes, 1e-4)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	good := withRegressors(300)
	prices := floats.CumSum(make([]float64, 300), good.Returns[0])
	floats.AddConst(100, prices)
	gap := slices.Clone(good.Returns[0])
	gap[7] = math.NaN()
	for text, c := range map[string]struct {
		model garch.Model
		h     models.History
	}{
		"the series is constant":    {garch.Model{}, series(make([]float64, 300)...)},
		"A1, up to 20":              {garch.Model{}, series(slices.Repeat([]float64{0.001}, 300)...)},
		"20 returns are too few":    {garch.Model{}, good.Slice(0, 20)},
		"look like prices":          {garch.Model{}, series(prices...)},
		"NaN":                       {garch.Model{}, series(gap...)},
		"one series, not 2":         {garch.Model{}, modeltest.History(2, 300, 1)},
		`did you mean "egarch"`:     {garch.Model{Variance: "egarc"}, good},
		"unknown distribution":      {garch.Model{Distribution: "cauchy"}, good},
		"orders must lie":           {garch.Model{AR: -1}, good},
		"needs a lagged shock":      {garch.Model{Beta: 1}, good},
		`did you mean "alpha1"`:     {garch.Model{Fixed: coefficients{"alpha": 0.1}}, good},
		"omega is fixed at -1":      {garch.Model{Fixed: coefficients{"omega": -1}}, good},
		"above 2":                   {garch.Model{Distribution: dist.Student, Fixed: coefficients{"shape": 2}}, good},
		"cannot be fixed":           {garch.Model{Targeting: true, Fixed: coefficients{"omega": 1}}, good},
		"no unconditional variance": {garch.Model{Variance: garch.IGARCH, Targeting: true}, good},
		"a loss could make":         {garch.Model{Variance: garch.GJR, Fixed: coefficients{"alpha1": 0.1, "gamma1": -0.2}}, good},
		"leave no room":             {garch.Model{Fixed: coefficients{"beta1": 1.01}}, good},
		`no series "y"`:             {garch.Model{MeanRegressors: []string{"y"}}, good},
		"has negative values":       {garch.Model{VarianceRegressors: []string{"x"}}, good},
		"level of the reduction":    {garch.Model{Reduce: 5}, good},
	} {
		modelkit.Refuses(t, c.model, c.h, text)
	}
}

func TestWildDataLeaveAFiniteVariance(t *testing.T) {
	h := modeltest.History(1, 400, 6)
	wild := slices.Concat([]float64{-5, 5, 1e6}, make([]float64, 3000), []float64{-1e9, 0.01})
	for _, variance := range variances {
		f := modelkit.Update(t, fit(t, garch.Model{Variance: variance, Distribution: dist.Student}, h), series(wild...)).(*garch.Fit)
		_, ahead := f.Ahead(5)
		for _, sigma := range slices.Concat(f.Filtered().Sigma, ahead) {
			if !(sigma > 0) || math.IsInf(sigma, 0) {
				t.Fatalf("%s: sigma is %g", variance, sigma)
			}
		}
		if len(f.Status().Warnings) == 0 {
			t.Errorf("%s: no warning", variance)
		}
	}
}
