package mgarch_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
)

var everyModel = []models.Model{
	mgarch.CCC{}, mgarch.CCC{Student: true, Margins: garch.Model{AR: 1, Variance: garch.GJR}},
	mgarch.DCC{}, mgarch.DCC{Student: true, Asymmetric: true}, mgarch.DCC{Student: true, Likelihood: mgarch.Composite},
	mgarch.ExtendedCCC{}, mgarch.ExtendedCCC{Student: true, DiagonalB: true},
	mgarch.BEKK{Form: mgarch.Scalar, Student: true}, mgarch.BEKK{}, mgarch.BEKK{Form: mgarch.Full, Student: true},
	mgarch.Vech{Student: true}, mgarch.Vech{Form: mgarch.Full},
	mgarch.LambdaGARCH{}, mgarch.LambdaGARCH{Student: true, DiagonalB: true},
}

func name(model models.Model) string { return fmt.Sprintf("%T%v", model, model) }

func TestSharedChecks(t *testing.T) {
	for _, model := range everyModel {
		assets := 3
		if model == (mgarch.Vech{Form: mgarch.Full}) {
			assets = 2
		}
		t.Run(name(model), func(t *testing.T) { modeltest.Check(t, model, modeltest.History(assets, 450, 1), modeltest.Options{}) })
	}
}

func TestOneAssetIsUnivariateGARCH(t *testing.T) {
	h := modeltest.History(1, 800, 2)
	floats.AddConst(-floats.Sum(h.Returns[0])/800, h.Returns[0])
	want := modelkit.Summary(modelkit.Fit(t, garch.Model{ZeroMean: true}, h)).LogLik
	for _, model := range []models.Model{
		mgarch.DCC{Margins: garch.Model{ZeroMean: true}}, mgarch.ExtendedCCC{},
		mgarch.BEKK{Form: mgarch.Full}, mgarch.Vech{}, mgarch.LambdaGARCH{},
	} {
		approx.Check(t, name(model), modelkit.Summary(modelkit.Fit(t, model, h)).LogLik, want, 1e-4)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	h := modeltest.History(2, 400, 3)
	scaled := modeltest.History(2, 400, 3)
	for _, returns := range scaled.Returns {
		floats.Scale(100, returns)
	}
	for _, model := range everyModel {
		small := modelkit.Summary(modelkit.Fit(t, model, h))
		large := modelkit.Summary(modelkit.Fit(t, model, scaled))
		approx.Check(t, name(model), large.LogLik+800*math.Log(100), small.LogLik, 0.01)
	}
}

func TestDCCMatchesRmgarch(t *testing.T) {
	type result struct {
		Coef     map[string]float64
		LogLik   float64
		Forecast [][]float64 `json:"forecast_cov"`
	}
	file := reference.JSON[struct {
		Normal  result `json:"dcc_mvnorm"`
		Student result `json:"dcc_mvt"`
	}](t, "reference/multivariate.json")
	h := modelkit.Returns(t, "data/dji30ret.csv", 5, 1500)
	for student, want := range map[bool]result{false: file.Normal, true: file.Student} {
		model := mgarch.DCC{Student: student, Margins: modelkit.PerAsset(func(asset string) models.Model {
			fixed := map[string]float64{}
			for _, name := range []string{"mu", "omega", "alpha1", "beta1"} {
				fixed[name] = want.Coef["["+asset+"]."+name]
			}
			return garch.Model{Fixed: fixed}
		})}
		// The peer starts from a residual of ones, which is worth 0.2 to 0.3 and moves the optimum a little.
		got := modelkit.Summary(modelkit.Fit(t, model, h))
		approx.Check(t, "log-likelihood", got.LogLik, want.LogLik-0.25, 0.1)
		approx.Check(t, "a", modelkit.Value(t, got, "a"), want.Coef["[Joint]dcca1"], 2e-4)
		approx.Check(t, "b", modelkit.Value(t, got, "b"), want.Coef["[Joint]dccb1"], 1e-3)
		if student {
			approx.Check(t, "shape", modelkit.Value(t, got, "shape"), want.Coef["[Joint]mshape"], 0.01)
		}
		own := modelkit.Summary(modelkit.Fit(t, mgarch.DCC{Student: student}, h))
		t.Logf("log-likelihood %.4f at the peer's margins, %.4f at our own, peer %.4f", got.LogLik, own.LogLik, want.LogLik)

		atPeer := models.Estimates{Values: append(make([]float64, 5), want.Coef["[Joint]dcca1"],
			want.Coef["[Joint]dccb1"], 0, want.Coef["[Joint]mshape"])}
		fit, err := model.Restore(h, atPeer)
		if err != nil {
			t.Fatal(err)
		}
		modelkit.NearMatrix(t, "forecast", modelkit.Forecast(t, fit, models.Request{}).Covariance(), want.Forecast, 1e-9)
	}
}

func TestNoFitEndsBelowOneItNests(t *testing.T) {
	h := modeltest.History(2, 600, 4)
	for _, chain := range [][]models.Model{
		{mgarch.BEKK{Form: mgarch.Scalar}, mgarch.BEKK{}, mgarch.BEKK{Form: mgarch.Full}, mgarch.Vech{Form: mgarch.Full}},
		{mgarch.BEKK{}, mgarch.Vech{}},
		{mgarch.CCC{}, mgarch.DCC{}, mgarch.DCC{Asymmetric: true}},
		{mgarch.ExtendedCCC{DiagonalB: true}, mgarch.ExtendedCCC{}},
		{mgarch.LambdaGARCH{DiagonalB: true}, mgarch.LambdaGARCH{}},
	} {
		below := math.Inf(-1)
		for _, model := range chain {
			logLik := modelkit.Summary(modelkit.Fit(t, model, h)).LogLik
			if !(logLik > below-0.01) {
				t.Errorf("%s ends at %v, below %v", name(model), logLik, below)
			}
			below = logLik
		}
	}
}

func TestCompositeLikelihoodOnAHundredAssets(t *testing.T) {
	model := mgarch.DCC{Student: true}
	h := modeltest.History(100, 500, 5)
	fit := modelkit.Fit(t, model, h)
	covariance := modelkit.Forecast(t, fit, models.Request{Horizon: 3, Scenarios: 300}).Covariance()
	if !(covariance.At(99, 0) > 0) {
		t.Errorf("the covariance of two correlated assets is %v", covariance.At(99, 0))
	}
	estimates, err := model.Estimate(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	approx.Check(t, "shape", estimates.Values[len(estimates.Values)-1], 8, 2.5)
}

func TestRefusals(t *testing.T) {
	h := modeltest.History(9, 150, 1)
	modelkit.Refuses(t, mgarch.BEKK{Form: mgarch.Full}, h, "full bekk fits at most 8 assets, not 9: use diagonal bekk or dcc")
	modelkit.Refuses(t, mgarch.Vech{Form: mgarch.Full}, h, "full vech fits at most 3 assets, not 9: use diagonal vech")
	modelkit.Refuses(t, mgarch.Vech{Form: mgarch.Full}, h.Select(0, 1, 2), "needs at least 380 bars and has 150")
	modelkit.Refuses(t, mgarch.Vech{Form: mgarch.Scalar}, h, `unknown form "scalar"`)
	modelkit.Refuses(t, mgarch.DCC{Likelihood: "composit"}, h, `did you mean "composite"`)
	modelkit.Refuses(t, mgarch.DCC{}, modeltest.History(120, 110, 1), "120 assets on 110 bars")
	for _, model := range everyModel {
		long := modeltest.History(2, 400, 1)
		modelkit.Refuses(t, model, modelkit.Named(slices.Concat(long.Returns, long.Returns[:1])), "A3 duplicates A1")
		modelkit.Refuses(t, model, long.Slice(0, 20), "20")
	}
}

// One op fits 14 assets on 1000 bars.
func BenchmarkGoalDCCStudent14(b *testing.B) {
	h := modelkit.Returns(b, "data/dji30ret.csv", 14, 1000)
	for b.Loop() {
		modelkit.Fit(b, mgarch.DCC{Student: true}, h)
	}
}

// One op fits 140 made-up assets on 1000 bars, by composite likelihood.
func BenchmarkGoalDCCStudent140(b *testing.B) {
	h := modeltest.History(140, 1000, 1)
	for b.Loop() {
		modelkit.Fit(b, mgarch.DCC{Student: true}, h)
	}
}
