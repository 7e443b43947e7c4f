package factor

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
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/shock"
)

type rmgarchFit struct {
	A       [][]float64
	Mean    []float64
	Factors []struct {
		Coef   map[string]float64
		LogLik float64
	}
	LogLik     float64
	Sigma      []float64   `json:"factor_sigma_forecast"`
	Covariance [][]float64 `json:"forecast_cov"`
	Closed     struct {
		Sigma, Skewness, Kurtosis float64
		Covariance                []float64 `json:"beta_covariance"`
		Coskewness                []float64 `json:"beta_coskewness"`
		Cokurtosis                []float64 `json:"beta_cokurtosis"`
		Quantiles                 []float64 `json:"quantile_by_cf_inversion"`
	} `json:"closed_form"`
}

func rmgarch(t *testing.T) (rmgarchFit, models.History, *mat.Dense) {
	file := reference.JSON[struct {
		Columns []string
		First   string     `json:"first_date"`
		Fit     rmgarchFit `json:"gogarch_nig"`
	}](t, "reference/multivariate.json")
	table := reference.CSV(t, "data/dji30ret.csv")
	h := models.History{Dates: table.Dates, Assets: file.Columns}
	for _, name := range file.Columns {
		h.Returns = append(h.Returns, table.Column(name))
	}
	for h.Dates[0].Format("2006-01-02") < file.First {
		h = h.Slice(1, h.Len())
	}
	return file.Fit, h, mat.NewDense(len(h.Assets), len(h.Assets), slices.Concat(file.Fit.A...))
}

var chicago = garch.Model{ZeroMean: true, Distribution: dist.NIG}

// fitGiven estimates the factors under the peer's mixing matrix and mean. That mean comes from a search,
// and is up to 5e-9 from the sample mean.
func fitGiven(t *testing.T, h models.History, a *mat.Dense, mean []float64, model func(factor int) models.Model) *fit {
	e, _, err := Model{}.decompose(h)
	if err != nil {
		t.Fatal(err)
	}
	e.mixing.loadings = mat.DenseCopyOf(a.T())
	if err := e.mixing.unmixing.Inverse(a); err != nil {
		t.Fatal(err)
	}
	for i := range mean {
		approx.Check(t, "mean", e.mean.equations[i].intercept, mean[i], 5e-9)
		e.mean.equations[i].intercept = mean[i]
	}
	factors := e.factors(h, e.mean.residuals(h.Returns))
	set := margins.Set{Assets: factors.Assets}
	for j := range factors.Assets {
		set.Fits = append(set.Fits, modelkit.Fit(t, model(j), factors.Select(j)).(margins.Margin))
	}
	f, err := e.start(h, set, models.Status{})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestAtRmgarchsEstimates(t *testing.T) {
	want, h, a := rmgarch(t)
	f := fitGiven(t, h, a, want.Mean, func(j int) models.Model {
		fixed := chicago
		fixed.Fixed = want.Factors[j].Coef
		return fixed
	})
	approx.Check(t, "log-likelihood", f.Summary().LogLik, want.LogLik, 1e-6)
	forecast := f.next(models.Request{})
	weights := slices.Repeat([]float64{0.2}, 5)
	betas, err := forecast.Betas(weights)
	if err != nil {
		t.Fatal(err)
	}
	for i := range weights {
		approx.Check(t, "factor sigma", forecast.factors[i].sigma, want.Sigma[i], 1e-9)
		approx.Check(t, "covariance beta", betas.Covariance[i], want.Closed.Covariance[i], 1e-9)
		approx.Check(t, "coskewness beta", betas.Coskewness[i], want.Closed.Coskewness[i], 1e-9)
		approx.Check(t, "cokurtosis beta", betas.Cokurtosis[i], want.Closed.Cokurtosis[i], 1e-9)
		for j := range weights {
			approx.Check(t, "covariance", forecast.Covariance().At(i, j), want.Covariance[i][j], 1e-12)
		}
	}
	m := forecast.PortfolioMoments(weights, nil)
	approx.Check(t, "sigma", math.Sqrt(m.Variance), want.Closed.Sigma, 1e-10)
	approx.Check(t, "skewness", m.Third/math.Pow(m.Variance, 1.5), want.Closed.Skewness, 1e-9)
	approx.Check(t, "kurtosis", m.Fourth/(m.Variance*m.Variance), want.Closed.Kurtosis, 1e-9)
	for i, p := range []float64{0.01, 0.05} {
		approx.Check(t, fmt.Sprint("quantile ", p), portfolio(t, forecast, weights...).Quantile(p), want.Closed.Quantiles[i], 1e-9)
	}
}

func TestEstimatesReachRmgarchs(t *testing.T) {
	want, h, a := rmgarch(t)
	given := fitGiven(t, h, a, want.Mean, func(int) models.Model { return chicago })
	for j, margin := range given.margins.Fits {
		if got := margin.(models.Summarizer).Summary().LogLik; !(got >= want.Factors[j].LogLik-0.01) {
			t.Errorf("factor %d has log-likelihood %.4f, below the peer's %.4f", j+1, got, want.Factors[j].LogLik)
		}
	}
}

// The peer stops FastICA while a step still turns a factor by 0.008. Carried on from there, it ends at ours.
func TestMixingIsRmgarchsUpToOrderAndSign(t *testing.T) {
	want, h, a := rmgarch(t)
	peer := fitGiven(t, h, a, want.Mean, func(int) models.Model { return garch.Model{ZeroMean: true} })
	own := modelkit.Fit(t, Model{}, h).(*fit)
	compare := func(tolerance float64) {
		var correlations mat.Dense
		correlations.Mul(own.mixing.unmixing, peer.mixing.loadings.T())
		for j := range h.Assets {
			approx.Check(t, "correlation with the nearest factor", floats.Norm(correlations.RawRowView(j), math.Inf(1)), 1, tolerance)
		}
	}
	compare(1e-3)
	rotation, _, err := peer.mixing.search(t.Context(), peer.mean.residuals(h.Returns), defaultIterations)
	if err != nil {
		t.Fatal(err)
	}
	peer.mixing.rotate(rotation)
	compare(1e-8)
}

func portfolio(tb testing.TB, f *Forecast, weights ...float64) *Law {
	tb.Helper()
	law, err := f.Portfolio(weights)
	if err != nil {
		tb.Fatal(err)
	}
	return law.(*Law)
}

func newShock(tb testing.TB, family dist.Family, skew, shape, lambda float64) *shock.Law {
	tb.Helper()
	law, err := family.New(skew, shape, lambda)
	if err != nil {
		tb.Fatal(err)
	}
	return (*shock.Law)(law)
}
