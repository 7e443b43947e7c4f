package models_test

import (
	"testing"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
)

// A fit with a young asset must be close to that of the whole data, and the old assets' margins the same.
func TestAYoungAssetLeavesTheOthersTheirHistory(t *testing.T) {
	whole := modeltest.History(5, 1500, 3)
	young := modelkit.Listed(whole, 1200, 0, 700)
	for name, c := range map[string]struct {
		model  models.Model
		shared []string
	}{
		"ccc":           {mgarch.CCC{Student: true}, []string{"shape"}},
		"dcc":           {mgarch.DCC{}, []string{"b"}},
		"composite":     {mgarch.DCC{Asymmetric: true, Nonlinear: true}, []string{"b"}},
		"static copula": {copula.Model{Correlation: copula.Pearson}, []string{"shape"}},
		"dcc copula":    {copula.Model{Dynamics: copula.DCC}, []string{"b", "shape"}},
	} {
		t.Run(name, func(t *testing.T) {
			fit := modelkit.Fit(t, c.model, young)
			got, want := modelkit.Summary(fit), modelkit.Summary(modelkit.Fit(t, c.model, whole))
			near := func(name string, share float64) {
				value := modelkit.Value(t, want, name)
				approx.Check(t, name, modelkit.Value(t, got, name), value, share*value)
			}
			near("A2.omega", 0)
			near("rho[A2,A4]", 0.01)
			near("rho[A1,A2]", 0.25)
			for _, name := range c.shared {
				near(name, 0.2)
			}
			next := modelkit.Update(t, fit, whole.Slice(0, 3))
			if !linalg.Finite(modelkit.Forecast(t, next, models.Request{Horizon: 3, Scenarios: 50}).Covariance()) {
				t.Error("the forecast is not finite")
			}
		})
	}
}

func TestNonlinearShrinkageAllowsMoreAssetsThanBars(t *testing.T) {
	h := modeltest.History(150, 120, 4)
	fixed := garch.Model{Fixed: map[string]float64{"alpha1": 0.08, "beta1": 0.88}}
	modelkit.Refuses(t, mgarch.DCC{Margins: fixed}, h, "shrinkage")
	for _, model := range []models.Model{
		mgarch.DCC{Margins: fixed, Nonlinear: true}, copula.Model{Margins: fixed, Nonlinear: true},
	} {
		f := modelkit.Forecast(t, modelkit.Fit(t, model, h), models.Request{Scenarios: 2000})
		values, _ := linalg.Eigenvalues(linalg.Correlation(f.Covariance()))
		if !(values[0] > 0.05) {
			t.Errorf("%T: the least eigenvalue is %g", model, values[0])
		}
	}
	h.Returns[140] = h.Returns[7]
	modelkit.Refuses(t, mgarch.CCC{Nonlinear: true}, h, "A141 duplicates A8")
}
