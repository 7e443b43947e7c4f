package sample_test

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

func TestFilteredPassesSharedChecks(t *testing.T) {
	h := modeltest.History(3, 500, 1)
	modeltest.Check(t, sample.FilteredHistorical{}, h, modeltest.Options{})
	gjr := garch.Model{AR: 1, Variance: garch.GJR, Distribution: "std"}
	modeltest.Check(t, sample.FilteredHistorical{Margins: gjr}, h, modeltest.Options{})
}

func TestFilteredRescalesEachBarToTheNextVolatility(t *testing.T) {
	const omega, alpha, beta = 1e-6, 0.1, 0.85
	h := modeltest.History(1, 300, 2)
	margins := garch.Model{ZeroMean: true, Fixed: map[string]float64{"omega": omega, "alpha1": alpha, "beta1": beta}}
	var variance float64
	for _, x := range h.Returns[0] {
		variance += x * x / 300
	}
	var residuals []float64
	for _, x := range h.Returns[0] {
		residuals = append(residuals, x/math.Sqrt(variance))
		variance = omega + alpha*x*x + beta*variance
	}
	got := forecast(t, sample.FilteredHistorical{Margins: margins}, h, models.Request{}).Scenarios()
	if got.Count != len(residuals) {
		t.Fatalf("%d scenarios, want %d", got.Count, len(residuals))
	}
	for bar, z := range residuals {
		approx.Check(t, "scenario", got.Returns[bar], math.Expm1(z*math.Sqrt(variance)), 1e-12)
	}
}

func TestFilteredDrawsWholeBars(t *testing.T) {
	twins := modeltest.History(1, 300, 3).Select(0, 0)
	got := forecast(t, sample.FilteredHistorical{}, twins, models.Request{Horizon: 5, Scenarios: 1500}).Scenarios()
	for s, x := range got.Asset(0) {
		approx.Check(t, "a twin's scenario", got.Asset(1)[s], x, 0)
	}
}
