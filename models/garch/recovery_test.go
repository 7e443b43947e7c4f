package garch_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

// simulate draws one path of a model at the given coefficients.
func simulate(t *testing.T, m garch.Model, truth coefficients, bars int) models.History {
	const burn = 500
	m.Fixed = truth
	f := fit(t, m, modeltest.History(1, 100, 1))
	path := make([]float64, burn+bars)
	simulator := f.Simulate(1, 0)
	f.Next().Shock.(*dist.Law).Sample(path, 42)
	for i := range path {
		simulator.Step(path[i:i+1], path[i:i+1])
	}
	return series(path[burn:]...)
}

func TestSimulatedSeriesGiveBackTheirCoefficients(t *testing.T) {
	recursions := map[garch.Variance]coefficients{
		garch.GARCH:   {"omega": 3e-6, "alpha1": 0.09, "beta1": 0.88},
		garch.IGARCH:  {"omega": 1e-6, "alpha1": 0.08},
		garch.GJR:     {"omega": 3e-6, "alpha1": 0.03, "gamma1": 0.12, "beta1": 0.88},
		garch.EGARCH:  {"omega": -0.37, "alpha1": -0.08, "gamma1": 0.17, "beta1": 0.96},
		garch.APARCH:  {"omega": 6e-5, "alpha1": 0.1, "gamma1": 0.4, "beta1": 0.87, "delta": 1.4},
		garch.CSGARCH: {"omega": 1e-6, "alpha1": 0.12, "beta1": 0.6, "eta11": 0.99, "eta21": 0.04},
		garch.TGARCH:  {"omega": 3e-4, "alpha1": 0.1, "eta11": 0.5, "beta1": 0.89},
		garch.AVGARCH: {"omega": 3e-4, "alpha1": 0.12, "eta11": 0.2, "eta21": 0.4, "beta1": 0.85},
		garch.NGARCH:  {"omega": 4e-5, "alpha1": 0.12, "beta1": 0.86, "lambda": 1.5},
		garch.NAGARCH: {"omega": 3e-6, "alpha1": 0.07, "eta21": 0.7, "beta1": 0.86},
	}
	laws := []struct {
		family dist.Family
		truth  coefficients
	}{
		{dist.GH, coefficients{"skew": -0.2, "shape": 1.5, "ghlambda": 1}}, {dist.Normal, nil},
		{dist.SkewStudent, coefficients{"skew": 0.85, "shape": 7}}, {dist.NIG, coefficients{"skew": -0.25, "shape": 2}},
		{dist.JSU, coefficients{"skew": -0.4, "shape": 2}}, {dist.Student, coefficients{"shape": 6}},
		{dist.GHSkewStudent, coefficients{"skew": -0.8, "shape": 10}}, {dist.SkewNormal, coefficients{"skew": 1.3}},
		{dist.SkewGED, coefficients{"skew": 0.9, "shape": 1.5}}, {dist.GED, coefficients{"shape": 1.4}},
	}
	for i, variance := range variances {
		m := garch.Model{AR: 1, MA: i % 2, Variance: variance, Distribution: laws[i].family}
		truth := coefficients{"mu": 4e-4, "ar1": 0.5}
		if m.MA > 0 {
			truth["ma1"] = -0.2
		}
		if variance == garch.GJR {
			m.InMean, truth["archm"] = 1, 0.2
		}
		maps.Copy(truth, recursions[variance])
		maps.Copy(truth, laws[i].truth)
		for _, c := range fit(t, m, simulate(t, m, truth, 10_000)).Summary().Coefficients {
			if want, free := truth[c.Name]; free && !approx.Equal(c.Value, want, 3.5*c.StdErr) {
				t.Errorf("%v: %+v, want %g", m, c, want)
			}
		}
	}
}

func TestReductionKeepsWhatMatters(t *testing.T) {
	h := simulate(t, garch.Model{AR: 1}, coefficients{"mu": 0, "ar1": 0.3, "omega": 3e-6, "alpha1": 0.1, "beta1": 0.87}, 4000)
	summary := fit(t, parse(t, "ar(3)-gjr(2,1)-reduce(0.01)"), h).Summary()
	var kept []string
	for _, c := range summary.Coefficients {
		if c.Value != 0 {
			kept = append(kept, c.Name)
		}
	}
	if fmt.Sprint(kept) != "[ar1 omega alpha1 beta1]" || summary.Parameters != 4 {
		t.Errorf("%s kept %v", summary.Model, kept)
	}
}

func TestReductionKeepsALaggedShock(t *testing.T) {
	if alpha := values(fit(t, parse(t, "garch-reduce(1e-30)"), modeltest.History(1, 1000, 1)))["alpha1"]; alpha == 0 {
		t.Error("alpha1 was dropped")
	}
}

func TestACollapsedVarianceIsNoConvergence(t *testing.T) {
	returns := modeltest.History(1, 1000, 1).Returns[0]
	for i := range returns {
		if i%10 > 2 {
			returns[i] = 0
		}
	}
	if status := attempt(t, "garch-std", series(returns...)).Status(); status.Converged || !strings.Contains(status.Message, "stale prices") {
		t.Errorf("%+v", status)
	}
}

// An EGARCH on a short window of this series has ever higher likelihoods at negative size effects.
func TestEGARCHWithoutAMaximumIsRestricted(t *testing.T) {
	f := fit(t, parse(t, "ar(1)-egarch-std"), modeltest.History(3, 500, 1).Slice(0, 450).Select(1))
	if gamma := values(f)["gamma1"]; !(gamma >= -1e-12) || len(f.Status().Warnings) != 1 {
		t.Errorf("gamma is %g, with the warnings %q", gamma, f.Status().Warnings)
	}
}
