package sample_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

func TestHalfLifeWeighsMomentsAndScenarios(t *testing.T) {
	// With a half-life of one bar the three returns have the probabilities 1/7, 2/7 and 4/7.
	h := models.History{Assets: []string{"A"}, Returns: [][]float64{{math.Log(1.07), math.Log(0.93), math.Log(1.14)}}}
	fit, err := sample.Historical{HalfLife: 1}.Fit(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	const mean, variance = 0.07, (2*0.14*0.14 + 4*0.07*0.07) / 7
	replayed, err := fit.Forecast(models.Request{})
	if err != nil {
		t.Fatal(err)
	}
	approx.Abs(1e-14).CheckAll(t, "the moments", []float64{replayed.Mean()[0], replayed.Covariance().At(0, 0)},
		mean, variance/(1-21.0/49))
	approx.Abs(3e-5).Check(t, "the mean of the repeated rows", stat.Mean(replayed.Scenarios().Returns, nil), mean)

	drawn, err := fit.Forecast(models.Request{Scenarios: 40_000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	approx.Abs(4*math.Sqrt(variance/40_000)).Check(t, "the mean of the draws", drawn.Mean()[0], mean)
}
