package garch_test

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
)

type coefficients = map[string]float64

// peerFit is a fit recorded from rugarch.
type peerFit struct {
	Data, Column, Variance, Dist string
	GARCHOrder                   [2]int `json:"garch_order"`
	ARMAOrder                    [2]int `json:"arma_order"`
	LogLik, Kappa                float64
	// Persistence is a pair for csGARCH.
	Persistence   json.RawMessage
	Coef, SE      coefficients
	RobustSE      coefficients `json:"robust_se"`
	SigmaFirst    []float64    `json:"sigma_first3"`
	SigmaLast     []float64    `json:"sigma_last3"`
	ResidualFirst []float64    `json:"residual_first3"`
	ForecastMean  []float64    `json:"forecast_mean"`
	ForecastSigma []float64    `json:"forecast_sigma"`
	Published     struct{ Coef, SE coefficients }
}

func peerFits(tb testing.TB) []peerFit {
	fits := reference.JSON[struct{ Fits []peerFit }](tb, "reference/garch.json").Fits
	return slices.DeleteFunc(fits, func(p peerFit) bool { return p.Variance == "realGARCH" })
}

func (p peerFit) model() garch.Model {
	name := strings.NewReplacer("fgarch:", "", "gjrgarch", "gjr").Replace(strings.ToLower(p.Variance))
	if name == "sgarch" {
		name = "garch"
	}
	return garch.Model{
		AR: p.ARMAOrder[0], MA: p.ARMAOrder[1], Variance: garch.Variance(name),
		Alpha: p.GARCHOrder[0], Beta: p.GARCHOrder[1], Distribution: dist.Family(p.Dist),
	}
}

func (p peerFit) history(tb testing.TB) models.History {
	return modelkit.Named([][]float64{reference.CSV(tb, "data/"+p.Data).Column(p.Column)})
}

func fit(tb testing.TB, m garch.Model, h models.History) *garch.Fit {
	tb.Helper()
	return modelkit.Fit(tb, m, h).(*garch.Fit)
}

func relative(tb testing.TB, what string, got, want []float64, tolerance float64) {
	tb.Helper()
	for i := range want {
		if !approx.Equal(got[i], want[i], tolerance*math.Abs(want[i])) {
			tb.Errorf("%s[%d] is %.12g, want %.12g", what, i, got[i], want[i])
		}
	}
}

func TestAtThePeersCoefficients(t *testing.T) {
	for _, p := range peerFits(t) {
		m := p.model()
		t.Run(p.Data+"/"+m.String(), func(t *testing.T) {
			h := p.history(t)
			m.Fixed = maps.Clone(p.Coef)
			if m.Variance == garch.IGARCH {
				delete(m.Fixed, "beta1")
			}
			if m.Variance == garch.EGARCH {
				// The peer's E|z| is loose, and its error is a shift of omega.
				m.Fixed["omega"] += (absMean(t, p) - p.Kappa) * (p.Coef["gamma1"] + p.Coef["gamma2"])
			}
			f := fit(t, m, h)
			summary := f.Summary()
			filtered := f.Filtered()
			approx.Check(t, "log-likelihood", summary.LogLik, p.LogLik, 1e-6)
			relative(t, "first sigmas", filtered.Sigma, p.SigmaFirst, 1e-9)
			relative(t, "last sigmas", filtered.Sigma[h.Len()-3:], p.SigmaLast, 1e-9)
			for i, want := range p.ResidualFirst {
				approx.Check(t, "residual", filtered.Z[i]*filtered.Sigma[i], want, 1e-12)
			}
			means, sigmas := f.Ahead(10)
			relative(t, "mean forecast", means, p.ForecastMean, 1e-9)
			if strings.HasPrefix(p.Variance, "fGARCH") {
				// The peer leaves the rounding of |z| out of its forecast, but not out of its filter.
				relative(t, "next sigma", sigmas, p.ForecastSigma[:1], 1e-7)
			} else {
				relative(t, "next sigma", sigmas, p.ForecastSigma[:1], 1e-9)
			}
			if m.Variance != garch.CSGARCH { // the peer forgets the last shock after one step
				// Its moments of the shocks come from a loose quadrature too.
				relative(t, "sigma forecast", sigmas, p.ForecastSigma, 1e-5)
				want, _ := strconv.ParseFloat(string(p.Persistence), 64)
				approx.Check(t, "persistence", modelkit.Value(t, summary, "persistence"), want, 1e-6)
			}
		})
	}
}

// absMean is E|z| = -2·E[z; z < 0].
func absMean(t *testing.T, p peerFit) float64 {
	law, err := dist.Family(p.Dist).New(p.Coef["skew"], p.Coef["shape"], p.Coef["ghlambda"])
	if err != nil {
		t.Fatal(err)
	}
	return -2 * law.CDF(0) * law.TailMean(law.CDF(0))
}

func TestOptimumIsNoLowerThanThePeers(t *testing.T) {
	for _, p := range peerFits(t) {
		t.Run(p.Data+"/"+p.model().String(), func(t *testing.T) {
			f := fit(t, p.model(), p.history(t))
			summary := f.Summary()
			t.Logf("%+.5f after %d steps", summary.LogLik-p.LogLik, f.Status().Iterations)
			if !(summary.LogLik >= p.LogLik-0.01) {
				t.Errorf("the log-likelihood is %.4f, the peer's %.4f", summary.LogLik, p.LogLik)
			}
			if p.Data != "dmbp.csv" { // elsewhere the peer's Hessian is unreliable
				return
			}
			for _, c := range summary.Coefficients {
				tolerance := 0.01
				if p.Variance == "eGARCH" && c.Name == "mu" {
					tolerance = 0.05 // |z| has a kink at every return, so this curvature depends on the step
				}
				relative(t, "errors of "+c.Name, []float64{c.StdErr, c.RobustStdErr}, []float64{p.SE[c.Name], p.RobustSE[c.Name]}, tolerance)
			}
		})
	}
}

// The benchmark of Fiorentini, Calzolari and Panattoni.
func TestPublishedBenchmark(t *testing.T) {
	p := peerFits(t)[0]
	for backcast, tolerance := range map[bool]float64{false: 2e-3, true: 1e-4} {
		for _, c := range fit(t, garch.Model{Backcast: backcast}, p.history(t)).Summary().Coefficients {
			relative(t, c.Name, []float64{c.Value}, []float64{p.Published.Coef[c.Name]}, tolerance)
			if backcast {
				relative(t, "error of "+c.Name, []float64{c.StdErr}, []float64{p.Published.SE[c.Name]}, 1e-4)
			}
		}
	}
}
