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
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

func TestRegressionRecoversTheLaw(t *testing.T) {
	model := sample.Regression{Regressors: []string{"F1", "F2", "F3"}}
	small, _ := factored(4, 300, 7)
	modeltest.Check(t, model, small, modeltest.Options{Static: true})

	h, truth := factored(8, 20_000, 7)
	for _, history := range []models.History{h, modelkit.Listed(h, 12_000)} {
		f := oneBar(t, model, history)
		rows := linalg.Split(mat.DenseCopyOf(truth).RawMatrix().Data, 8)
		modelkit.NearMatrix(t, "covariance", f.Covariance(), rows, 0.04)
		if got := f.(models.FactorForecast).FactorCovariance().Factors(); got != 3 {
			t.Errorf("%d factors reach the optimiser", got)
		}
	}
}

func TestAnAssetCanBeItsOwnFactor(t *testing.T) {
	h := modeltest.History(3, 200, 8)
	got := oneBar(t, sample.Regression{Regressors: []string{"A2"}}, h).Covariance()
	want := oneBar(t, sample.Model{}, h).Covariance()
	approx.Check(t, "its variance", got.At(1, 1), want.At(1, 1), 1e-16)
	approx.Check(t, "two others", got.At(0, 2), want.At(0, 1)*want.At(1, 2)/want.At(1, 1), 1e-16)
}

func TestRegressionRefusesBadFactors(t *testing.T) {
	h, _ := factored(4, 100, 9)
	model := sample.Regression{Regressors: []string{"F1", "F2"}}
	h.Factors[1].Values = slices.Clone(h.Factors[0].Values)
	modelkit.Refuses(t, model, h, "F2 duplicates F1")
	h.Factors[1].Values[2] = math.NaN()
	modelkit.Refuses(t, model, h, "F2 has no return for 2000-01-05")
	modelkit.Refuses(t, sample.Regression{Regressors: []string{"F9"}}, h, "F9")
}
