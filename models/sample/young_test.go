package sample_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

// The sizes reach rows that are folded, rows that are dropped, and the completion by the market alone.
func TestEWMAKeepsEachHistoryAfterALateListing(t *testing.T) {
	const bars, later = 300, 7
	lacking := []int{270, 240}
	for _, c := range []struct {
		assets int
		model  sample.EWMA
	}{
		{4, sample.EWMA{}},
		{4, sample.EWMA{Lambda: 0.99, Mean: true}},
		{70, sample.EWMA{Lambda: 0.7}},
		{610, sample.EWMA{}},
	} {
		h, _ := factored(c.assets, bars+later, 3)
		fit := modelkit.Fit(t, c.model, modelkit.Listed(h.Slice(0, bars), lacking...))
		f := modelkit.Forecast(t, modelkit.Update(t, fit, h.Slice(bars, h.Len())), models.Request{})
		covariance := f.Covariance()
		old := oneBar(t, c.model, h.Select(2, 3)).Covariance()
		approx.Rel(1e-10).Check(t, "two old assets", covariance.At(2, 3), old.At(0, 1))
		for i, first := range lacking {
			alone := oneBar(t, c.model, h.Select(i).Slice(first, h.Len()))
			approx.Rel(1e-10).Check(t, "a young variance", covariance.At(i, i), alone.Covariance().At(0, 0))
			approx.Check(t, "a young mean", f.Mean()[i], alone.Mean()[0], 1e-14)
		}
		values, _ := linalg.Eigenvalues(covariance)
		if !(values[0] > -1e-14) {
			t.Errorf("%d assets: the least eigenvalue is %v", c.assets, values[0])
		}
		weights := slices.Repeat([]float64{0.01}, c.assets)
		weights[0] = 1
		law, err := f.(models.PortfolioForecast).Portfolio(weights)
		if err != nil {
			t.Fatal(err)
		}
		sigma := law.Quantile(0.8413447460685429) - law.Quantile(0.5)
		approx.Rel(1e-7).Check(t, "the portfolio's deviation", sigma, math.Sqrt(linalg.Quadratic(covariance, weights)))
	}
}

// Zeros in place of the bars that it lacks would leave a correlation of about 0.6.
func TestEWMAKeepsAYoungTwinCorrelated(t *testing.T) {
	h, _ := factored(2, 300, 1)
	for bar, x := range h.Returns[1] {
		h.Returns[0][bar] = x + 0.05*h.Returns[0][bar]
	}
	covariance := oneBar(t, sample.EWMA{Lambda: 0.99}, modelkit.Listed(h, 260)).Covariance()
	approx.Check(t, "correlation", linalg.Correlation(covariance).At(0, 1), 0.999, 0.002)
}

func TestComponentsOfMoreAssetsThanBarsFollowTheDefinition(t *testing.T) {
	const assets, kept = 90, 3
	whole, _ := factored(assets, 70, 2)
	for _, h := range []models.History{whole, modelkit.Listed(whole, 30, 10)} {
		covariance := sample.CovarianceOf(h)
		for _, raw := range []bool{false, true} {
			matrix := covariance
			if !raw {
				matrix = linalg.Correlation(covariance)
			}
			var eigen mat.EigenSym
			var vectors mat.Dense
			eigen.Factorize(matrix, true)
			eigen.VectorsTo(&vectors)
			values := eigen.Values(nil)
			got := oneBar(t, sample.PCA{Factors: kept, Covariances: raw}, h).Covariance()
			for _, pair := range [][2]int{{0, 1}, {0, 50}, {7, 89}} {
				i, j := pair[0], pair[1]
				want := 0.0
				for k := assets - kept; k < assets; k++ {
					want += values[k] * vectors.At(i, k) * vectors.At(j, k)
				}
				want *= covariance.At(i, j) / matrix.At(i, j)
				approx.Rel(1e-9).Check(t, "a covariance", got.At(i, j), want)
				approx.Rel(1e-12).Check(t, "a variance", got.At(i, i), covariance.At(i, i))
			}
		}
	}
}

func TestFewFactorsKeepTheirFormOverAHorizon(t *testing.T) {
	const assets, horizon = 400, 21
	h, _ := factored(assets, 120, 4)
	regression := sample.Regression{Regressors: []string{"F1", "F2", "F3"}}
	for _, model := range []models.Model{sample.PCA{Factors: 2}, regression} {
		fit := modelkit.Fit(t, model, h)
		bar := modelkit.Forecast(t, fit, models.Request{})
		month := modelkit.Forecast(t, fit, models.Request{Horizon: horizon})
		factors := month.(models.FactorForecast).FactorCovariance()
		if factors == nil {
			t.Fatalf("%T has lost its form", model)
		}
		for i := range assets {
			for j := range i + 1 {
				growth := (1 + bar.Mean()[i]) * (1 + bar.Mean()[j])
				want := math.Pow(growth+bar.Covariance().At(i, j), horizon) - math.Pow(growth, horizon)
				if !approx.Equal(factors.At(i, j), want, 3e-12*math.Sqrt(factors.At(i, i)*factors.At(j, j))+2e-14) {
					t.Fatalf("%T: entry %d, %d is %v, want %v", model, i, j, factors.At(i, j), want)
				}
			}
		}
	}
	many := modelkit.Forecast(t, modelkit.Fit(t, sample.PCA{Factors: 20}, h), models.Request{Horizon: horizon})
	if many.(models.FactorForecast).FactorCovariance() != nil {
		t.Error("twenty factors of 400 assets should compound to a whole matrix")
	}
}
