package modeltest

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

const manyScenarios = 20_000

func (s subject) positiveDefinite(t *testing.T) {
	for _, fit := range []models.Fit{s.fit, modelkit.Update(t, s.fit, s.later)} {
		for _, horizon := range []int{0, 10} {
			f := forecast(t, fit, models.Request{Horizon: horizon, Scenarios: 500, Seed: 1})
			var eigen mat.EigenSym
			if !eigen.Factorize(f.Covariance(), false) {
				t.Fatalf("horizon %d: the covariance has no eigenvalues", horizon)
			}
			values := eigen.Values(nil)
			floor := 1e-12
			if s.Singular {
				floor = -floor
			}
			if !(values[0] > floor*values[len(values)-1]) {
				t.Errorf("horizon %d: the eigenvalues are %v", horizon, values)
			}
			scenarios := f.Scenarios()
			assets := len(s.window.Assets)
			if scenarios.Count != 500 || len(scenarios.Returns) != 500*assets {
				t.Errorf("horizon %d: %d scenarios hold %d returns, want 500 of %d assets",
					horizon, scenarios.Count, len(scenarios.Returns), assets)
			}
			if len(f.Mean()) != assets || len(values) != assets {
				t.Errorf("horizon %d: %d means and a covariance of order %d, want %d",
					horizon, len(f.Mean()), len(values), assets)
			}
			if slices.ContainsFunc(scenarios.Returns, func(x float64) bool { return !(x > -1) || math.IsInf(x, 0) }) {
				t.Errorf("horizon %d: a scenario is not a possible simple return", horizon)
			}
		}
	}
}

// scenariosMatchMoments allows five standard errors.
func (s subject) scenariosMatchMoments(t *testing.T) {
	fit := modelkit.Update(t, s.fit, s.later)
	for _, horizon := range []int{1, 4} {
		f := models.Simple(forecast(t, fit, models.Request{Horizon: horizon, Scenarios: manyScenarios, Seed: 3}))
		centred, means := linalg.Centre(linalg.Split(f.Scenarios().Returns, len(s.window.Assets)))
		stated := f.Covariance()
		products := make([]float64, manyScenarios)
		for i := range centred {
			variance := stated.At(i, i)
			approx.Check(t, fmt.Sprintf("horizon %d: mean %d", horizon, i), means[i], f.Mean()[i],
				5*math.Sqrt(variance/manyScenarios))
			for j := range i + 1 {
				floats.MulTo(products, centred[i], centred[j])
				standardError := floats.Norm(products, 2) / manyScenarios
				tolerance := 5*math.Sqrt2*standardError + 0.01*math.Sqrt(variance*stated.At(j, j))
				what := fmt.Sprintf("horizon %d: covariance %d,%d", horizon, i, j)
				approx.Check(t, what, linalg.Mean(products), stated.At(i, j), tolerance)
			}
		}
	}
}

func (s subject) portfolioMatchesScenarios(t *testing.T) {
	f := forecast(t, modelkit.Update(t, s.fit, s.later), models.Request{Scenarios: manyScenarios, Seed: 4})
	weights := make([]float64, len(s.window.Assets))
	outcomes := make([]float64, manyScenarios)
	for i := range weights {
		weights[i] = []float64{0.7, -0.3, 0.4}[i%3]
		for k, x := range f.Scenarios().Asset(i) {
			outcomes[k] += weights[i] * math.Log1p(x)
		}
	}
	slices.Sort(outcomes)
	vector := mat.NewVecDense(len(weights), weights)
	variance := mat.Inner(vector, f.Covariance(), vector)
	checkMomentSource(t, f, weights)
	checkMomentSource(t, models.Simple(f), weights)
	portfolio, ok := f.(models.PortfolioForecast)
	if !ok {
		return
	}
	law, err := portfolio.Portfolio(weights)
	if err != nil {
		t.Fatal(err)
	}
	const p = 0.05
	tail := outcomes[:p*manyScenarios]
	tolerance := 0.1 * math.Sqrt(variance)
	approx.Check(t, "the 5% quantile", law.Quantile(p), tail[len(tail)-1], tolerance)
	approx.Check(t, "the 5% tail mean", law.TailMean(p), linalg.Mean(tail), 1.5*tolerance)
	approx.Check(t, "the CDF of the quantile", law.CDF(law.Quantile(p)), p, 1e-5)
	if _, err := portfolio.Portfolio(weights[1:]); err == nil {
		t.Error("Portfolio accepted too few weights")
	}
}

// checkMomentSource compares a portfolio's moments, if the forecast has them, with those of the assets.
func checkMomentSource(t *testing.T, f models.Forecast, weights []float64) {
	source, ok := f.(risk.MomentSource)
	if !ok {
		return
	}
	moments := source.PortfolioMoments(weights, nil)
	variance := linalg.Quadratic(f.Covariance(), weights)
	approx.Check(t, "the portfolio's mean", moments.Mean, floats.Dot(weights, f.Mean()), 1e-12)
	approx.Check(t, "the portfolio's variance", moments.Variance, variance, 1e-9*variance)
	checkGradients(t, source, weights)
}

func checkGradients(t *testing.T, source risk.MomentSource, weights []float64) {
	columns := linalg.Columns(4, len(weights))
	sigma := math.Sqrt(source.PortfolioMoments(weights,
		&risk.MomentGradients{Mean: columns[0], Variance: columns[1], Third: columns[2], Fourth: columns[3]}).Variance)
	at := func(i int, step float64) [4]float64 {
		moved := slices.Clone(weights)
		moved[i] += step
		m := source.PortfolioMoments(moved, nil)
		return [4]float64{m.Mean, m.Variance, m.Third, m.Fourth}
	}
	const step = 1e-5
	for i := range weights {
		up, down := at(i, step), at(i, -step)
		for k, gradient := range columns {
			approx.Check(t, fmt.Sprintf("the slope of moment %d in weight %d", k+1, i), gradient[i],
				(up[k]-down[k])/(2*step), 1e-5*math.Pow(sigma, float64(k+1)))
		}
	}
}
