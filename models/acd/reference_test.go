package acd_test

import (
	"maps"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
)

// peerModel is racd's example. Its shape is 0.1 + 15·exp(-u), which has an upper bound of 15.1.
const peerModel = "ma(1)-garch(1,1)-nig-target-skew(quad,lower=-0.99999,upper=0.99999)-shape(pwl,squared,lower=0.1,upper=15.1,rate=1)"

type peerFit struct {
	LogLik   float64
	Coef     map[string]float64
	Start    struct{ K, U float64 }                 `json:"start_state"`
	Constant float64                                `json:"constant_garch_loglik"`
	Ends     struct{ Sigma, Skew, Shape []float64 } `json:"first3_last3"`
	Blog     struct {
		Coef     map[string]float64
		LogLik   float64 `json:"loglik_at_blog_coef_from_spec_wording"`
		Absolute float64 `json:"same_with_abs_z_in_shape"`
	}
}

func (p peerFit) at(tb testing.TB, coef map[string]float64) acd.Model {
	tb.Helper()
	model := parse(tb, peerModel)
	model.GARCH.Fixed = map[string]float64{"skstart": p.Start.K, "shstart": p.Start.U}
	maps.Copy(model.GARCH.Fixed, coef)
	delete(model.GARCH.Fixed, "omega")
	return model
}

func sp500(tb testing.TB, bars int) models.History {
	tb.Helper()
	return modelkit.Returns(tb, "data/sp500ret.csv", 1, bars)
}

func TestLikelihoodAtThePeersCoefficients(t *testing.T) {
	peer := reference.JSON[peerFit](t, "reference/acd.json")
	h := sp500(t, 5523)
	fit := modelkit.Fit(t, peer.at(t, peer.Coef), h).(*acd.Fit)
	approx.Check(t, "log-likelihood", fit.Summary().LogLik, peer.LogLik, 1e-7)
	skews, shapes := fit.Params()
	for i, bar := range []int{0, 1, 2, 5520, 5521, 5522} {
		approx.Check(t, "sigma", fit.Filtered().Sigma[bar], peer.Ends.Sigma[i], 1e-12)
		approx.Check(t, "skew", skews[bar], peer.Ends.Skew[i], 1e-10)
		approx.Check(t, "shape", shapes[bar], peer.Ends.Shape[i], 1e-10)
	}
	published := peer.at(t, peer.Blog.Coef)
	approx.Check(t, "at the published coefficients", logLik(t, published, h), peer.Blog.LogLik, 1e-7)
	published.Shape.Transform = acd.Absolute
	approx.Check(t, "with |z| in the shape", logLik(t, published, h), peer.Blog.Absolute, 1e-7)
}

func TestOptimumIsThePeers(t *testing.T) {
	peer := reference.JSON[peerFit](t, "reference/acd.json")
	model := parse(t, peerModel)
	summary := modelkit.Summary(modelkit.Fit(t, model, sp500(t, 5523)))
	if !(summary.LogLik >= peer.LogLik-0.01) {
		t.Errorf("the log-likelihood is %.4f and the peer's %.4f", summary.LogLik, peer.LogLik)
	}
	for _, c := range summary.Coefficients {
		if want, listed := peer.Coef[c.Name]; listed {
			approx.Check(t, c.Name, c.Value, want, 0.05*c.StdErr)
		}
	}
	// The standard errors that racd's author published for this fit.
	for _, c := range summary.Coefficients {
		if want, listed := map[string][2]float64{
			"beta1": {0.009429, 0.012237}, "skalpha1": {0.055745, 0.060626}, "skbeta1": {0.093124, 0.087479},
			"shcons": {0.193872, 0.318005}, "shgamma1": {0.119464, 0.144317}, "shbeta1": {0.088193, 0.146672},
		}[c.Name]; listed {
			approx.Check(t, "error of "+c.Name, c.StdErr, want[0], 0.01*want[0])
			approx.Check(t, "robust error of "+c.Name, c.RobustStdErr, want[1], 0.01*want[1])
		}
	}
	const lastThousand = 3262.43946319168
	if got := logLik(t, model, sp500(t, 1000)); !(got >= lastThousand-0.01) {
		t.Errorf("on the last 1000 bars the log-likelihood is %.4f and the peer's %.4f", got, lastThousand)
	}
}

func TestRealWindowsConvergeAboveGARCH(t *testing.T) {
	all := modelkit.Returns(t, "data/dji30ret.csv", 30, 5521)
	model := parse(t, "zero-garch(1,1)-nig-acd")
	for i := 0; i < len(all.Assets); i += 3 {
		for from := 0; from+1008 <= all.Len(); from += 1500 {
			h := all.Select(i).Slice(from, from+1008)
			if got, nested := logLik(t, model, h), logLik(t, model.GARCH, h); !(got >= nested-0.01) {
				t.Errorf("%s from bar %d: %.3f is below the %.3f of a constant law", h.Assets[0], from, got, nested)
			}
		}
	}
}

// One op fits ACD-NIG to 1000 returns, with standard errors.
func BenchmarkGoalACD(b *testing.B) {
	model := parse(b, peerModel)
	h := sp500(b, 1000)
	for b.Loop() {
		modelkit.Summary(modelkit.Fit(b, model, h))
	}
}
