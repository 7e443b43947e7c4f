package modelreport

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
)

func TestSigmaOfSkewedGJRIsThatOfItsPaths(t *testing.T) {
	const horizon = 25
	model := garch.Model{
		ZeroMean: true, Variance: garch.GJR, Distribution: "snorm",
		Fixed: map[string]float64{"omega": 1e-5, "alpha1": 0.01, "gamma1": 0.2, "beta1": 0.75, "skew": 0.5},
	}
	margin := modelkit.Fit(t, model, modeltest.History(1, 300, 3)).(models.Margin)
	var f Fit
	f.options.Horizon = horizon
	f.forecastSeries(margin)

	returns := simulate(margin, 100_000, horizon, 1)[horizon-1]
	variance := 0.0
	for _, r := range returns {
		variance += r * r / float64(len(returns))
	}
	last := f.record.Forecast[horizon-1]
	approx.Check(t, "sigma over that of the paths", float64(last.Sigma)/math.Sqrt(variance), 1, 0.015)
	approx.Check(t, "exact_sigma", float64(last.ExactSigma), float64(last.Sigma), 0)
}

func TestTheSimulatedTailHoldsItsShareOfThePaths(t *testing.T) {
	returns := make([]float64, 100)
	for i := range returns {
		returns[i] = float64(i + 1)
	}
	f := Fit{paths: [][]float64{returns}, options: FitOptions{Paths: 100, Levels: []float64{0.001, 0.05, 0.07, 0.075}}}
	f.describePaths()
	for k, count := range []float64{1, 5, 7, 8} {
		got := f.record.Simulation[0].Tails[k]
		approx.Check(t, "VaR", float64(got.VaR), count, 0)
		approx.Check(t, "ES", float64(got.ES), (count+1)/2, 0)
	}
}
