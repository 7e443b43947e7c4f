package mgarch_test

import (
	"testing"

	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
)

func TestNonlinearDCCMatchesNumPy(t *testing.T) {
	fixed := garch.Model{ZeroMean: true, Fixed: map[string]float64{"omega": 4e-6, "alpha1": 0.06, "beta1": 0.92}}
	for _, c := range modelkit.CovarianceCases(t) {
		c.CheckCovariance(t, "dcc-nl-fixed-margins-next3", mgarch.DCC{Margins: fixed, Nonlinear: true}, 1e-4)
		c.CheckCovariance(t, "dcc-nl-next3", mgarch.DCC{Margins: garch.Model{ZeroMean: true}, Nonlinear: true}, 1e-2)
	}
}

// One op is a monthly decision on 439 made-up stocks, as a study makes it: the search, the fit and the covariance.
func BenchmarkGoalDCCDecision(b *testing.B) {
	h := modeltest.History(439, 1260, 1)
	for name, model := range map[string]mgarch.DCC{"plain": {}, "nonlinear": {Nonlinear: true}} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				modelkit.Decide(b, model, h, 21).Covariance()
			}
		})
	}
}
