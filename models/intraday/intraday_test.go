package intraday

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/modeltest"
)

func spy(t *testing.T) models.History {
	table := reference.CSV(t, "data/rv-spy.csv")
	h := models.History{Dates: table.Dates, Assets: []string{"SPY"}, Returns: [][]float64{table.Column("return")}}
	for _, x := range table.Column("rk") {
		h.Realized = append(h.Realized, []float64{x})
	}
	return h
}

func TestRealizedGARCHMatchesRugarch(t *testing.T) {
	type peer struct {
		Variance    string
		LogLik      float64
		Persistence json.RawMessage
		Partial     float64 `json:"partial_loglik"`
		Coef, SE    map[string]float64
		Robust      map[string]float64 `json:"robust_se"`
		Last        []float64          `json:"sigma_last3"`
	}
	fits := reference.JSON[struct{ Fits []peer }](t, "reference/garch.json").Fits
	want := fits[slices.IndexFunc(fits, func(p peer) bool { return p.Variance == "realGARCH" })]
	h := spy(t)
	spec := Spec{ZeroMean: true, Alpha: 2, Beta: 1}
	s := modelkit.Summary(modelkit.Fit(t, RealizedGARCH{spec}, h))
	if !(s.LogLik >= want.LogLik-1e-8) {
		t.Errorf("the likelihood is %.9f, below %.9f", s.LogLik, want.LogLik)
	}
	for _, c := range s.Coefficients {
		approx.Check(t, c.Name, c.Value, want.Coef[c.Name], 1e-4)
		approx.Check(t, c.Name+" error", c.StdErr, want.SE[c.Name], 0.01*c.StdErr)
		approx.Check(t, c.Name+" robust error", c.RobustStdErr, want.Robust[c.Name], 0.01*c.StdErr)
	}
	spec.Fixed = want.Coef
	given := modelkit.Fit(t, RealizedGARCH{spec}, h).(*Fit)
	approx.Check(t, "the likelihood", given.logLik, want.LogLik, 1e-8)
	approx.Check(t, "that of the returns", given.returnsLogLik, want.Partial, 1e-8)
	persistence, _ := strconv.ParseFloat(string(want.Persistence), 64)
	approx.Check(t, "the persistence", modelkit.Value(t, given.Summary(), "persistence"), persistence, 1e-12)
	approx.Check(t, "the last sigma", given.Filtered().Sigma[h.Len()-1], want.Last[2], 1e-10)
}

func TestRealizedGARCHMatchesThePublishedLikelihoods(t *testing.T) {
	s, err := RealizedGARCH{Spec{ZeroMean: true, Alpha: 2, Beta: 1}}.prepare(spy(t))
	if err != nil {
		t.Fatal(err)
	}
	p := s.split([]float64{0.041246175, 0.450676773, -0.176042911, 0.701210369, -0.067809509, 0.07015778, 1.037491982, math.Sqrt(0.145369801), -0.179994885})
	w := s.newPass()
	terms := make([]float64, len(s.returns))
	s.terms(p, w, terms)
	w.recur(p, -0.289213754)
	s.variance.(measures).measure(p, w, terms)
	returns, _ := w.likelihood.Sum(p.shock, w.z[3:1495], nil)
	returns -= kernel.SumLog(w.sigmas[3:1495])
	approx.Check(t, "the likelihood of the returns", returns, -1710.35, 0.005)
	approx.Check(t, "the joint likelihood", returns+kernel.Sum(terms[3:1495]), -2388.76, 0.005)
}

var realizedTruth = map[string]float64{
	"mu": 3e-4, "ar1": 0.1, "omega": -0.25, "alpha1": 0.4, "beta1": 0.55, "eta11": -0.08, "eta21": 0.07, "delta": 1, "lambda": 0.4, "xi": -0.5,
}

// simulateRealized gives each asset the model above, and only variances.
func simulateRealized(assets, days int) models.History {
	c := realizedTruth
	random := rng.New(1)
	h := modeltest.History(assets, days, 1)
	for range days {
		h.Realized = append(h.Realized, slices.Repeat([]float64{math.NaN()}, assets*assets))
	}
	for i, returns := range h.Returns {
		v, r := -9.0, 0.0
		for t := range returns {
			z := random.NormFloat64()
			r = c["mu"] + c["ar1"]*(r-c["mu"]) + math.Exp(v/2)*z
			x := c["xi"] + c["delta"]*v + c["eta11"]*z + c["eta21"]*(z*z-1) + c["lambda"]*random.NormFloat64()
			returns[t], h.Realized[t][i*assets+i], v = r, math.Exp(x), c["omega"]+c["alpha1"]*x+c["beta1"]*v
		}
	}
	return h
}

func recovers(t *testing.T, fit models.Fit, truth map[string]float64) {
	t.Helper()
	for _, c := range modelkit.Summary(fit).Coefficients {
		approx.Check(t, c.Name, c.Value, truth[c.Name], 3.5*c.StdErr)
	}
}

func TestNoHalfLifeAtAPersistenceOfOne(t *testing.T) {
	h := simulateRealized(1, 300)
	for beta, want := range map[float64]float64{0.1: 1, 0.5999: math.Inf(1), 0.6: math.Inf(1)} {
		fit := modelkit.Fit(t, RealizedGARCH{Spec{Fixed: map[string]float64{"alpha1": 0.4, "beta1": beta, "delta": 1}}}, h)
		if got := modelkit.Value(t, modelkit.Summary(fit), "half_life"); got != want && !approx.Equal(got, want, 1e-12) {
			t.Errorf("with beta %g the half-life is %g, not %g", beta, got, want)
		}
	}
}

func TestRealizedGARCHRecoversItsParameters(t *testing.T) {
	h := simulateRealized(1, 4000)
	fit := modelkit.Fit(t, RealizedGARCH{Spec{AR: 1}}, h).(*Fit)
	recovers(t, fit, realizedTruth)
	if warnings := fit.Status().Warnings; warnings != nil {
		t.Error(warnings)
	}

	_, sigmas := fit.Ahead(10)
	simulator := fit.Simulate(20000, 1).(*paths)
	step := make([]float64, 20000)
	stream := kernel.NewStream(2)
	for range 9 {
		stream.Normal(step)
		simulator.Step(step, step)
	}
	approx.Check(t, "the tenth sigma", stat.GeometricMean(simulator.sigma, nil), sigmas[9], 0.01*sigmas[9])

	s := fit.Summary()
	sigma := math.Sqrt(modelkit.Value(t, s, "geometric_mean_variance"))
	impact := fit.NewsImpact([]float64{-sigma, sigma})
	approx.Check(t, "the leverage", math.Log(impact[1]/impact[0]), 2*modelkit.Value(t, s, "alpha1")*modelkit.Value(t, s, "eta11"), 1e-12)

	for _, x := range h.Realized {
		x[0] = math.Sqrt(x[0])
	}
	if warnings := modelkit.Fit(t, RealizedGARCH{}, h).Status().Warnings; !strings.Contains(fmt.Sprint(warnings), "volatility") {
		t.Errorf("a realized volatility gives the warnings %q", warnings)
	}
}

const barsADay = 30

func diurnal(slot int) float64 { return 1 + 3*math.Pow(float64(slot)/15-1, 2) }

// simulateIntraday has a U-shaped day. With holes, a tenth of the bars are missing and every seventh day is short.
func simulateIntraday(days int, holes bool) models.History {
	h := models.History{Assets: []string{"A"}, Returns: make([][]float64, 1), External: []models.Series{{Name: "h"}}}
	random := rng.New(2)
	q := 1.0
	for day := range days {
		daily := 1e-6 * math.Exp(math.Sin(float64(day)/20))
		spanned := 0.0
		for slot := range barsADay {
			spanned += diurnal(slot)
			if holes && (random.IntN(10) == 0 || day%7 == 0 && slot > 15) {
				continue
			}
			z := random.NormFloat64()
			h.Dates = append(h.Dates, time.Date(2020, 1, 1+day, 9, 5*slot, 0, 0, time.UTC))
			h.Returns[0], h.External[0].Values = append(h.Returns[0], math.Sqrt(daily*spanned*q)*z), append(h.External[0].Values, daily)
			q, spanned = 0.1+(0.1*z*z+0.8)*q, 0
		}
	}
	return h
}

func TestMCSGARCHRecoversItsParameters(t *testing.T) {
	for _, holes := range []bool{false, true} {
		h := simulateIntraday(600, holes)
		fit := modelkit.Fit(t, MCSGARCH{Daily: "h"}, h).(*Fit)
		recovers(t, fit, map[string]float64{"omega": 0.1, "alpha1": 0.1, "beta1": 0.8})
		pattern := fit.state.dynamics.(*seasonal).pattern
		for slot := range barsADay {
			approx.Check(t, fmt.Sprint("slot ", slot), pattern.over(span{slot, slot}), diurnal(slot), 0.25*diurnal(slot))
		}
		window, ahead := fit.Components(40)
		_, sigmas := fit.Ahead(40)
		sigma := func(c Components) float64 { return math.Sqrt(c.Daily[39] * c.Diurnal[39] * c.Stochastic[39]) }
		approx.Check(t, "the product of the components", sigma(window), fit.Filtered().Sigma[39], 1e-15)
		approx.Check(t, "that of their forecasts", sigma(ahead), sigmas[39], 1e-15)
		own := modelkit.Fit(t, MCSGARCH{}, h.Slice(0, 9000))
		later := modelkit.Update(t, own, h.Slice(9000, h.Len())).(*Fit)
		approx.Check(t, "the variance of later shocks", stat.Variance(later.Filtered().Z, nil), 1, 0.08)
	}
}

func TestNextIsWhatTheNextUsualBarGets(t *testing.T) {
	h := simulateIntraday(30, false)
	fit := modelkit.Fit(t, MCSGARCH{}, h.Slice(7, 800)).(*Fit)
	for bar := 800; bar < h.Len(); bar++ {
		want := fit.Next().Sigma
		fit = modelkit.Update(t, fit, h.Slice(bar, bar+1)).(*Fit)
		approx.Check(t, "sigma", fit.Filtered().Sigma[0], want, 1e-15)
	}
}

func TestAtKnowsThatAShortDayHasEnded(t *testing.T) {
	h := simulateIntraday(30, false)
	fit := modelkit.Fit(t, MCSGARCH{}, h.Slice(0, 28*barsADay+15)).(*Fit)
	open := h.Slice(29*barsADay, 29*barsADay+1)
	got, err := fit.At(open)
	if err != nil || !(got.Sigma >= 1.3*fit.Next().Sigma) {
		t.Errorf("the open has sigma %g and noon %g, with the error %v", got.Sigma, fit.Next().Sigma, err)
	}
	approx.Check(t, "sigma", got.Sigma, modelkit.Update(t, fit, open).(*Fit).Filtered().Sigma[0], 0)
}

func TestUpdateContinuesTheWindow(t *testing.T) {
	h := simulateRealized(1, 600)
	model := RealizedGARCH{Spec{AR: 1, Fixed: realizedTruth}}
	whole := modelkit.Fit(t, model, h).(*Fit).Next()
	parts := modelkit.Update(t, modelkit.Fit(t, model, h.Slice(0, 300)), h.Slice(300, 600)).(*Fit).Next()
	approx.Check(t, "the mean", parts.Mean, whole.Mean, 1e-15)
	approx.Check(t, "sigma", parts.Sigma, whole.Sigma, 1e-14)
}

func TestBothPassTheSharedChecks(t *testing.T) {
	spec := Spec{AR: 1, MA: 1, Alpha: 2, Beta: 1, Distribution: dist.Student}
	modeltest.Check(t, RealizedGARCH{spec}, simulateRealized(1, 600), modeltest.Options{})
	modeltest.Check(t, MCSGARCH{Spec: spec}, simulateIntraday(40, true), modeltest.Options{})
	modeltest.Check(t, copula.Model{Margins: RealizedGARCH{}}, simulateRealized(2, 600), modeltest.Options{})
}

func TestBadInputIsRefused(t *testing.T) {
	h := simulateRealized(1, 200)
	modelkit.Refuses(t, MCSGARCH{}, h, "needs intraday returns")
	modelkit.Refuses(t, MCSGARCH{Daily: "g"}, simulateIntraday(10, false), `no series is named "g"`)
	modelkit.Refuses(t, RealizedGARCH{}, modeltest.History(1, 200, 1), "needs a realized variance")
	modelkit.Refuses(t, RealizedGARCH{Spec{Fixed: map[string]float64{"detla": 1}}}, h, `"delta"`)
	h.Realized[4][0] = 0
	modelkit.Refuses(t, RealizedGARCH{}, h, h.Dates[4].Format(time.DateOnly))
}
