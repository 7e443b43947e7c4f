package sample_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

// simple makes a history from simple returns.
func simple(columns ...[]float64) models.History {
	for _, column := range columns {
		for t, x := range column {
			column[t] = math.Log1p(x)
		}
	}
	return modelkit.Named(columns)
}

func forecast(t *testing.T, model models.Model, h models.History, r models.Request) models.Forecast {
	t.Helper()
	return modelkit.Forecast(t, modelkit.Fit(t, model, h), r)
}

func TestSharedChecks(t *testing.T) {
	h := modeltest.History(3, 400, 1)
	for _, model := range []models.Model{
		sample.Model{}, sample.Model{Shrinkage: sample.Identity}, sample.Model{Shrinkage: sample.ConstantCorrelation},
		sample.EWMA{}, sample.EWMA{Lambda: 0.99, Mean: true}, sample.Historical{},
	} {
		_, static := model.(sample.Model)
		t.Run(fmt.Sprintf("%T%v", model, model), func(t *testing.T) {
			modeltest.Check(t, model, h, modeltest.Options{Static: static})
		})
	}
}

func TestSampleMomentsCompound(t *testing.T) {
	h := simple([]float64{0.1, -0.1, 0.3})
	one := forecast(t, sample.Model{}, h, models.Request{})
	two := forecast(t, sample.Model{}, h, models.Request{Horizon: 2})
	approx.Check(t, "mean", one.Mean()[0], 0.1, 1e-15)
	approx.Check(t, "variance", one.Covariance().At(0, 0), 0.04, 1e-15)
	approx.Check(t, "mean over two bars", two.Mean()[0], 0.21, 1e-15)
	approx.Check(t, "variance over two bars", two.Covariance().At(0, 0), 1.25*1.25-1.21*1.21, 1e-15)
}

func TestMoreAssetsThanBars(t *testing.T) {
	h := modeltest.History(20, 10, 1)
	modelkit.Refuses(t, sample.Model{}, h, "20 assets on 10 bars")
	for _, target := range []sample.Shrinkage{sample.Identity, sample.ConstantCorrelation} {
		var factor mat.Cholesky
		if !factor.Factorize(forecast(t, sample.Model{Shrinkage: target}, h, models.Request{}).Covariance()) {
			t.Errorf("shrinkage toward %s is singular", target)
		}
	}
	if floats.HasNaN(forecast(t, sample.EWMA{}, h, models.Request{Scenarios: 50}).Scenarios().Returns) {
		t.Error("a singular EWMA gave NaN scenarios")
	}
}

func TestRefusals(t *testing.T) {
	h := simple([]float64{0.1, -0.1, 0.3}, []float64{0, 0, 0})
	modelkit.Refuses(t, sample.Model{Shrinkage: sample.ConstantCorrelation}, h, "A2 has the same return")
	modelkit.Refuses(t, sample.Model{Shrinkage: "identty"}, h, `did you mean "identity"`)
	modelkit.Refuses(t, sample.EWMA{Lambda: 94}, h, "between 0 and 1")
	if _, err := modelkit.Fit(t, sample.Historical{}, h).Forecast(models.Request{Horizon: 2}); err == nil {
		t.Error("three bars served a horizon of two")
	}
}

func TestShrinkageMatchesReference(t *testing.T) {
	type estimate struct {
		Intensity  float64
		Covariance [][]float64
	}
	file := reference.JSON[struct {
		Cases []struct {
			First               int `json:"first_return"`
			Last                int `json:"last_return"`
			Identity            estimate
			ConstantCorrelation estimate `json:"constant_correlation"`
		}
	}](t, "reference/shrinkage.json")
	h := modelkit.Prices(t, "data/etfdata.csv")
	for _, c := range file.Cases {
		for target, want := range map[sample.Shrinkage]estimate{sample.Identity: c.Identity,
			sample.ConstantCorrelation: c.ConstantCorrelation} {
			fit := modelkit.Fit(t, sample.Model{Shrinkage: target}, h.Slice(c.First-1, c.Last))
			intensity := modelkit.Value(t, fit.(models.Summarizer).Summary(), "intensity")
			approx.Check(t, "intensity", intensity, want.Intensity, 1e-9*want.Intensity)
			got := modelkit.Forecast(t, fit, models.Request{}).Covariance()
			for i, row := range want.Covariance {
				for j, entry := range row {
					approx.Check(t, fmt.Sprint(target, c.First, i, j), got.At(i, j), entry, 1e-9*math.Abs(entry))
				}
			}
		}
	}
}

func TestEWMAFollowsItsRecursion(t *testing.T) {
	h := modeltest.History(2, 1000, 2)
	weights := []float64{1.5, -0.5}
	fit := modelkit.Fit(t, sample.EWMA{}, h.Slice(0, 700))
	var variance float64
	for bar := range h.Len() {
		variance = 0.94*variance + 0.06*math.Pow(1.5*math.Expm1(h.Returns[0][bar])-0.5*math.Expm1(h.Returns[1][bar]), 2)
		if bar < 700 {
			continue
		}
		fit = modelkit.Update(t, fit, h.Slice(bar, bar+1))
		f := modelkit.Forecast(t, fit, models.Request{})
		law, err := f.(models.PortfolioForecast).Portfolio(weights)
		if err != nil {
			t.Fatal(err)
		}
		approx.Check(t, "1% quantile", law.Quantile(0.01), -2.3263478740408408*math.Sqrt(variance), 1e-13)
		w := mat.NewVecDense(2, weights)
		approx.Check(t, "variance", mat.Inner(w, f.Covariance(), w), variance, 1e-15)
	}
}

func TestEWMAWeightsSumToOne(t *testing.T) {
	f := forecast(t, sample.EWMA{Lambda: 0.5, Mean: true}, simple([]float64{0.3, 0}), models.Request{})
	approx.Check(t, "mean", f.Mean()[0], 0.1, 1e-15)
	approx.Check(t, "variance", f.Covariance().At(0, 0), 0.02, 1e-15)
}

func TestHistoricalReplaysStretches(t *testing.T) {
	fit := modelkit.Fit(t, sample.Historical{}, simple([]float64{0.1, -0.5, 1, 0.2}))
	slid := modelkit.Update(t, fit, simple([]float64{-0.1}))
	for _, c := range []struct {
		fit     models.Fit
		horizon int
		want    []float64
	}{
		{fit, 1, []float64{0.1, -0.5, 1, 0.2}},
		{fit, 2, []float64{-0.45, 0, 1.4}},
		{slid, 1, []float64{-0.5, 1, 0.2, -0.1}},
	} {
		got := modelkit.Forecast(t, c.fit, models.Request{Horizon: c.horizon}).Scenarios().Returns
		if !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("horizon %d: %v, want %v", c.horizon, got, c.want)
		}
	}
}

// One op is a year of bar-by-bar VaR for one portfolio.
func BenchmarkEWMAVaR500Assets(b *testing.B) {
	h := modeltest.History(500, 1252, 1)
	weights := slices.Repeat([]float64{0.002}, 500)
	for b.Loop() {
		fit := modelkit.Fit(b, sample.EWMA{}, h.Slice(0, 1000))
		for bar := 1000; bar < h.Len(); bar++ {
			fit = modelkit.Update(b, fit, h.Slice(bar, bar+1))
			if _, err := modelkit.Forecast(b, fit, models.Request{}).(models.PortfolioForecast).Portfolio(weights); err != nil {
				b.Fatal(err)
			}
		}
	}
}
