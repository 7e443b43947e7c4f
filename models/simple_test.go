package models_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/factor"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/risk"
)

// wildHistory moves 15% a bar, so that logs and simple returns are far apart.
func wildHistory(assets int) models.History {
	h := modeltest.History(assets, 500, 1)
	for _, returns := range h.Returns {
		for bar := range returns {
			returns[bar] *= 15
		}
	}
	return h
}

// Under normal shocks the lognormal moments are exact, so the scenarios must have them.
func TestSimpleMomentsAreThoseOfTheScenarios(t *testing.T) {
	const scenarios = 200_000
	for name, c := range map[string]struct {
		model  models.Model
		assets int
	}{
		"garch": {garch.Model{}, 1}, "ccc": {mgarch.CCC{}, 3}, "factor": {factor.Model{}, 3},
		"sample": {sample.Model{}, 3}, "ewma": {sample.EWMA{}, 3},
	} {
		fit := modelkit.Fit(t, c.model, wildHistory(c.assets))
		f := models.Simple(modelkit.Forecast(t, fit, models.Request{Scenarios: scenarios, Seed: 1}))
		columns := linalg.Split(f.Scenarios().Returns, c.assets)
		drawn, stated := linalg.Covariance(columns), f.Covariance()
		for i, column := range columns {
			approx.Check(t, name+": mean", f.Mean()[i], linalg.Mean(column), 4*math.Sqrt(drawn.At(i, i)/scenarios))
			for j := range columns {
				scale := math.Sqrt(drawn.At(i, i) * drawn.At(j, j))
				approx.Check(t, name+": covariance", stated.At(i, j), drawn.At(i, j), 0.025*scale)
			}
		}
	}
}

func TestSimpleConvertsNothingTwice(t *testing.T) {
	h := wildHistory(2)
	forecast := func(m models.Model, horizon int) models.Forecast {
		return modelkit.Forecast(t, modelkit.Fit(t, m, h), models.Request{Horizon: horizon, Scenarios: 200})
	}
	for name, f := range map[string]models.Forecast{
		"sample":       forecast(sample.Model{}, 1),
		"ewma":         forecast(sample.EWMA{}, 1),
		"filtered":     forecast(sample.FilteredHistorical{}, 1),
		"copula":       forecast(copula.Model{}, 1),
		"several bars": forecast(mgarch.CCC{}, 2),
		"converted":    models.Simple(forecast(mgarch.CCC{}, 1)),
		"a plug-in's":  struct{ models.Forecast }{forecast(mgarch.CCC{}, 1)},
	} {
		again := models.Simple(f)
		if !slices.Equal(again.Mean(), f.Mean()) || !mat.Equal(again.Covariance(), f.Covariance()) {
			t.Errorf("%s: the mean %v became %v", name, f.Mean(), again.Mean())
		}
	}
}

func TestSimpleLeavesHigherMomentsAndTheLawInLogs(t *testing.T) {
	model := factor.Model{Margins: garch.Model{ZeroMean: true, Distribution: "nig"}}
	logs := modelkit.Forecast(t, modelkit.Fit(t, model, wildHistory(2)), models.Request{})
	simple, weights := models.Simple(logs), []float64{0.7, 0.3}
	got := simple.(risk.MomentSource).PortfolioMoments(weights, nil)
	want := logs.(risk.MomentSource).PortfolioMoments(weights, nil)
	approx.Check(t, "third", got.Third, want.Third, 0)
	approx.Check(t, "fourth", got.Fourth, want.Fourth, 0)
	quantile := func(f models.Forecast) float64 {
		law, err := f.(models.PortfolioForecast).Portfolio(weights)
		if err != nil {
			t.Fatal(err)
		}
		return law.Quantile(0.01)
	}
	approx.Check(t, "quantile", quantile(simple), quantile(logs), 0)
}
