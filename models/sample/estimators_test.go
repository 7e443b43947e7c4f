package sample_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/risk"
)

// factored returns made-up returns with three factors of falling strength.
func factored(assets, bars int, seed uint64) (h models.History, truth *mat.SymDense) {
	random := rng.New(seed)
	law := risk.FactorCovariance{Loadings: make([]float64, 3*assets), Specific: make([]float64, assets)}
	for i := range assets {
		for j, spread := range []float64{0.003, 0.006, 0.004} {
			law.Asset(i)[j] = spread * random.NormFloat64()
		}
		law.Asset(i)[0] += 0.01
		law.Specific[i] = math.Pow(0.008+0.004*random.Float64(), 2)
	}
	returns := linalg.Columns(assets, bars)
	factors := linalg.Columns(3, bars)
	for bar := range bars {
		f := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		for i := range assets {
			returns[i][bar] = math.Log1p(kernel.Dot(law.Asset(i), f) + math.Sqrt(law.Specific[i])*random.NormFloat64())
		}
		for j := range f {
			factors[j][bar] = math.Log1p(0.01 * f[j])
		}
	}
	h = modelkit.Named(returns)
	for j, values := range factors {
		h.Factors = append(h.Factors, models.Series{Name: fmt.Sprint("F", j+1), Values: values})
	}
	return h, law.Dense()
}

func oneBar(t *testing.T, model models.Model, h models.History) models.Forecast {
	t.Helper()
	return modelkit.Forecast(t, modelkit.Fit(t, model, h), models.Request{})
}

func leastVariance(covariance *mat.SymDense) []float64 {
	n := covariance.SymmetricDim()
	var weights mat.VecDense
	if err := weights.SolveVec(covariance, mat.NewVecDense(n, slices.Repeat([]float64{1}, n))); err != nil {
		return slices.Repeat([]float64{math.NaN()}, n)
	}
	weights.ScaleVec(1/mat.Sum(&weights), &weights)
	return weights.RawVector().Data
}

var regularised = map[string]models.Model{
	"single-index": sample.Model{Shrinkage: sample.SingleIndex, MeanShrinkage: sample.JamesStein},
	"oas":          sample.Model{Shrinkage: sample.OAS},
	"nonlinear":    sample.Model{Shrinkage: sample.Nonlinear, MeanShrinkage: sample.BayesStein},
	"clipping":     sample.Model{Shrinkage: sample.Clipping},
	"pca":          sample.PCA{Factors: 3},
}

func TestEstimatorsPassTheCommonChecks(t *testing.T) {
	h := modeltest.History(5, 400, 1)
	for name, model := range regularised {
		t.Run(name, func(t *testing.T) { modeltest.Check(t, model, h, modeltest.Options{Static: true}) })
	}
	t.Run("iewma", func(t *testing.T) { modeltest.Check(t, sample.IEWMA{}, h, modeltest.Options{}) })
	t.Run("experts", func(t *testing.T) {
		model := sample.IEWMA{HalfLives: [][2]float64{{10, 21}, {63, 125}, {250, 500}}}
		modeltest.Check(t, model, h, modeltest.Options{})
	})
}

// The sample covariance of 80 assets on 110 bars leaves over three times the least variance.
func TestEstimatorsComeCloseToTheLeastVariance(t *testing.T) {
	for _, bars := range []int{110, 60} {
		h, truth := factored(80, bars, 2)
		least := linalg.Quadratic(truth, leastVariance(truth))
		for name, model := range regularised {
			most := map[string]float64{"oas": 3, "single-index": 3}[name]
			weights := leastVariance(oneBar(t, model, h).Covariance())
			if ratio := linalg.Quadratic(truth, weights) / least; !(ratio < max(most, 2)) {
				t.Errorf("%s on %d bars: %.2f times the least variance", name, bars, ratio)
			}
		}
	}
}

func TestEachAssetKeepsItsOwnMomentsAfterALateListing(t *testing.T) {
	whole, _ := factored(60, 400, 3)
	young := modelkit.Listed(whole, 350, 0, 200)
	for _, model := range []models.Model{sample.Model{}, regularised["clipping"], regularised["pca"]} {
		f := oneBar(t, model, young)
		for i, alone := range young.Uncut[:4] {
			want := oneBar(t, sample.Model{}, alone)
			approx.Check(t, "mean", f.Mean()[i], want.Mean()[0], 1e-15)
			approx.Check(t, "variance", f.Covariance().At(i, i), want.Covariance().At(0, 0), 1e-15)
		}
	}
	for _, model := range []models.Model{sample.Model{}, sample.IEWMA{}} {
		got := oneBar(t, model, young).Covariance()
		want := oneBar(t, model, whole).Covariance()
		approx.Check(t, "two old assets", got.At(1, 9), want.At(1, 9), 1e-15)
	}
	for name, model := range regularised {
		got := oneBar(t, model, young).Covariance()
		want := oneBar(t, model, whole).Covariance()
		approx.Check(t, name, got.At(1, 9), want.At(1, 9), 0.05*math.Sqrt(want.At(1, 1)*want.At(9, 9)))
	}
}

func TestComponentsAreCountedByTheirShare(t *testing.T) {
	h, _ := factored(40, 600, 4)
	two := modelkit.Value(t, modelkit.Summary(modelkit.Fit(t, sample.PCA{Factors: 2}, h)), "explained")
	for want, model := range []models.Model{
		sample.PCA{Explained: 0.99, Factors: 1}, sample.PCA{Explained: two - 1e-6}, sample.PCA{Explained: two + 1e-6},
	} {
		s := modelkit.Summary(modelkit.Fit(t, model, h))
		approx.Check(t, "factors", modelkit.Value(t, s, "factors"), float64(want+1), 0)
	}
	clipped := modelkit.Summary(modelkit.Fit(t, sample.Model{Shrinkage: sample.Clipping}, h))
	approx.Check(t, "factors above the noise", modelkit.Value(t, clipped, "factors"), 3, 0)
	all := oneBar(t, sample.PCA{Explained: 1}, h).Covariance()
	if !mat.EqualApprox(all, oneBar(t, sample.Model{}, h).Covariance(), 1e-15) {
		t.Error("all components do not give the sample covariance")
	}
}

func TestIEWMATakingInBarsEqualsARefit(t *testing.T) {
	h := modeltest.History(6, 300, 5)
	for _, model := range []sample.IEWMA{{}, {HalfLives: [][2]float64{{10, 21}, {63, 125}}, Lookback: 7}} {
		updated := modelkit.Update(t, modelkit.Fit(t, model, h.Slice(0, 200)), h.Slice(200, 300))
		got := modelkit.Forecast(t, updated, models.Request{}).Covariance()
		if !mat.EqualApprox(got, oneBar(t, model, h).Covariance(), 1e-11) {
			t.Errorf("%+v: the two differ", model)
		}
	}
}

func TestEstimatorsRefuseAndWarn(t *testing.T) {
	nonlinear := sample.Model{Shrinkage: sample.Nonlinear}
	for _, bars := range []int{30, 200} {
		h := modeltest.History(50, bars, 6)
		h.Returns[44] = h.Returns[3]
		modelkit.Refuses(t, nonlinear, h, "A45 duplicates A4")
		h.Returns[44] = make([]float64, bars)
		modelkit.Refuses(t, nonlinear, h, "A45 has the same return")
	}
	h := modeltest.History(50, 53, 6)
	modelkit.Refuses(t, sample.IEWMA{}, h, "half-life of 125 the correlations of 50 assets")
	modelkit.Refuses(t, sample.PCA{}, h, "factors = 5")
	modelkit.Refuses(t, sample.Model{MeanShrinkage: "stein"}, h, "james-stein")
	if got := modelkit.Fit(t, nonlinear, h).Status().Warnings; len(got) != 1 {
		t.Errorf("warnings %q", got)
	}
}
