package univariate_test

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/univariate"
)

// On a variance that grows without end, the search stops at the limit of stationarity.
func TestSkewedGJRStopsAtAnExactPersistenceOfOne(t *testing.T) {
	h := modeltest.History(2, 800, 2)
	for _, returns := range h.Returns {
		for bar := range returns {
			returns[bar] *= math.Exp(float64(bar) / 150)
		}
	}
	parse := func(name string) models.Model {
		model, err := univariate.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		return model
	}
	const gjr = "gjr-sstd-fix(skew=0.7,gamma1=0.2)"
	for _, name := range []string{gjr, gjr + "-acd(shape)", "ar(1)-star(2)-" + gjr} {
		fit, err := parse(name).Fit(t.Context(), h.Select(0))
		if err != nil {
			t.Fatal(err)
		}
		summary := modelkit.Summary(fit)
		approx.Check(t, name, modelkit.Value(t, summary, "exact_persistence"), 1, 1e-4)
		if customary := modelkit.Value(t, summary, "persistence"); !(customary < 0.99) {
			t.Errorf("%s: the persistence by P(z<0) is %g", name, customary)
		}
	}
	joint := modelkit.Summary(modelkit.Fit(t, mgarch.CCC{Margins: parse(gjr)}, h))
	approx.Check(t, "ccc", modelkit.Value(t, joint, "persistence"), 1, 1e-4)
}

func TestClosedFormsAreInLogs(t *testing.T) {
	h := modeltest.History(1, 400, 2)
	for _, name := range []string{"garch", "garch-std-acd(shape)", "ar(1)-star(2)"} {
		model, err := univariate.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		fit := modelkit.Fit(t, model, h)
		next := fit.(models.Margin).Next()
		simple := models.Simple(modelkit.Forecast(t, fit, models.Request{}))
		approx.Check(t, name, simple.Mean()[0], math.Exp(next.Mean+next.Sigma*next.Sigma/2)-1, 1e-15)
	}
}
