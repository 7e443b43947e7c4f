package realized

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// overnight is the ratio of the variance of simulated returns to that of their realized matrices.
const overnight = 1.6

func targetOf(p int) linalg.Packed {
	return linalg.Pack(linalg.Build(p, func(i, j int) float64 {
		return 1e-4 * math.Pow(0.6, float64(j-i)) * math.Sqrt(float64((1+i%4)*(1+j%4)))
	}))
}

func lawOf(d Family, p int) *riesz.Law {
	family := sure(d.family())
	degrees := family.Start(p, float64(15+2*p))
	for k := range degrees {
		degrees[k] += float64(2 * k)
	}
	law := family.New(p)
	law.Set(degrees)
	return law
}

// simulate draws matrices about a process, and normal returns with them.
func simulate(state process, law *riesz.Law, p, days int, seed uint64) models.History {
	random := rng.New(seed)
	h := modelkit.Named(linalg.Columns(p, days))
	z := make([]float64, p)
	for t := range days {
		mean, _ := riesz.Observe(state.mean(), p)
		day, _ := riesz.Observe(law.Sample(mean.Factor, random), p)
		h.Realized = append(h.Realized, make([]float64, p*p))
		spread(h.Realized[t], day.Matrix, p)
		for i := range z {
			z[i] = math.Sqrt(overnight) * random.NormFloat64()
		}
		mean.Factor.MultiplyVector(z)
		for i, value := range z {
			h.Returns[i][t] = value
		}
		state.observe(day)
	}
	return h
}

func simulateDriven(d Family, w weights, motions []motion, p, days int) models.History {
	law := lawOf(d, p)
	state := newDriven(newRecursion(targetOf(p), true).restart(w), law, p, w.a == 0)
	state.motions, state.lenient = motions, true
	return simulate(state, law, p, days, 1)
}

// simulateDPC gives every eigenvalue an α of 0.3.
func simulateDPC(p, days int, a, b, beta float64) models.History {
	state := &components{axes: newAxes(&window{order: identity(p), target: targetOf(p)}, a, b), sigma: targetOf(p)}
	for _, value := range state.values {
		state.d = append(state.d, Lags{}.newScalar([]float64{0.3, beta}, value, value))
	}
	return simulate(state, lawOf(Wishart, p), p, days, 2)
}

var usual = weights{a: 0.25, b1: 0.7}

func BenchmarkGoalDPC(b *testing.B) {
	benchmarkFit(b, DPC{}, simulateDPC(100, 1750, 0.035, 0.96, 0.67))
}

func BenchmarkPassDPC(b *testing.B) {
	benchmarkPass(b, shape{family: riesz.Wishart}, simulateDPC(100, 1750, 0.035, 0.96, 0.67))
}

func TestWishartMatchesGonum(t *testing.T) {
	const p, n = 20, 31.5 // wide enough for the vector kernels
	mean := targetOf(p).Unpack(p)
	var scale mat.SymDense
	scale.ScaleSym(1/n, mean)
	theirs, _ := distmat.NewWishart(&scale, n, nil)
	law := sure(Wishart.New(mean, []float64{n}, nil))
	r := law.Sample(rng.New(1))
	approx.Check(t, "the log density", sure(law.LogProb(r)), theirs.LogProbSym(r), 1e-8)
}

func TestFamiliesNest(t *testing.T) {
	mean := targetOf(3).Unpack(3)
	n := []float64{9, 14, 20}
	nu := []float64{22, 17, 13}
	one := []float64{12}
	same := slices.Repeat(one, 3)
	far := slices.Repeat([]float64{1e8}, 3)
	r := sure(Riesz.New(mean, n, nil)).Sample(rng.New(1))
	density := func(d Family, n, nu []float64) float64 { return sure(sure(d.New(mean, n, nu)).LogProb(r)) }
	for i, pair := range [][2]float64{
		{density(TRiesz, n, far[:1]), density(Riesz, n, nil)},
		{density(FRiesz, n, far), density(Riesz, n, nil)},
		{density(InverseTRiesz, far[:1], nu), density(InverseRiesz, nil, nu)},
		{density(InverseFRiesz, far, nu), density(InverseRiesz, nil, nu)},
		{density(Riesz, same, nil), density(Wishart, one, nil)},
		{density(InverseRiesz, nil, same), density(InverseWishart, nil, one)},
		{density(TRiesz, same, one), density(TWishart, one, one)},
		{density(InverseTRiesz, one, same), density(InverseTWishart, one, one)},
		{density(FRiesz, same, same), density(F, one, one)},
		{density(InverseFRiesz, same, same), density(F, one, one)},
	} {
		approx.Check(t, fmt.Sprint("limit ", i), pair[0], pair[1], 1e-4)
	}
}

func TestDrawsAverageToTheMeanAndScoresToZero(t *testing.T) {
	const p, draws = 3, 20000
	for _, d := range Families() {
		law := sure(newLaw(lawOf(d, p), targetOf(p), identity(p)))
		random := rng.New(3)
		sum := mat.NewSymDense(p, nil)
		slopes := make([]float64, len(law.law.Degrees()))
		for range draws {
			r := law.Sample(random)
			sum.AddSym(sum, r)
			point, _, _ := law.evaluate(r)
			point.Differentiate()
			for k := range slopes {
				score, information := law.law.Innovation(point.Slopes, k)
				slopes[k] += score / math.Sqrt(information*draws)
			}
		}
		for i := range p {
			for j := range i + 1 {
				approx.Check(t, string(d)+" mean", sum.At(i, j)/draws, law.Mean().At(i, j), 0.02*law.Mean().At(i, i))
			}
		}
		for _, slope := range slopes {
			approx.Check(t, string(d)+" standardised score", slope, 0, 4)
		}
	}
}

func TestGradientsMatchDifferences(t *testing.T) {
	for _, p := range []int{3, 18} {
		w := sure(newWindow(simulateDriven(F, usual, nil, p, 180/p), identity(p)))
		for _, family := range riesz.Families {
			for _, s := range []shape{{family: family}, {family: family, scored: true, trace: true, har: true}} {
				l := newLikelihood(s, w)
				x := l.variables(weights{a: 0.2, a1: 0.001, a2: 0.002, b1: 0.7, b2: 0.1, b3: 0.1},
					lawOf(Family(family.Name), p).Degrees(), p)
				got := make([]float64, len(x))
				l.problem().LogLik(x, got)
				for k, want := range fd.Gradient(nil, l.logLik, x, &fd.Settings{Formula: fd.Central, Step: 1e-6}) {
					approx.Check(t, fmt.Sprint(s, " derivative ", k), got[k], want, 1e-4*(1+math.Abs(want)))
				}
			}
		}
	}
}

func TestWishartGASIsBEKK(t *testing.T) {
	h := simulateDriven(Wishart, usual, nil, 3, 100)
	bekk := at(BEKK{}.exact(), h, usual, []float64{20})
	gas := at(GAS{}.exact(), h, weights{a1: usual.a / 20, b1: usual.persistence()}, []float64{20})
	if got, want := gas.Ahead(10)[9], bekk.Ahead(10)[9]; !mat.EqualApprox(got, want, 1e-15) {
		t.Errorf("GAS forecasts %v and BEKK %v", got, want)
	}
	target := sure(newWindow(h, identity(3))).target[0]
	ahead := bekk.Ahead(10)
	approx.Check(t, "the tenth step", ahead[9].At(0, 0), target+math.Pow(0.95, 9)*(ahead[0].At(0, 0)-target), 1e-16)
}

// recovers checks that each estimate is within four standard errors of the truth.
func recovers(t *testing.T, model models.Model, h models.History, truth []float64) {
	t.Helper()
	s := modelkit.Summary(modelkit.Fit(t, model, h))
	if len(s.Coefficients) != len(truth) {
		t.Fatalf("%s has %d coefficients, want %d", s.Model, len(s.Coefficients), len(truth))
	}
	for k, c := range s.Coefficients {
		approx.Check(t, s.Model+" "+c.Name, c.Value, truth[k], 4*c.StdErr)
	}
}

func TestBEKKAndGASRecoverTheirParameters(t *testing.T) {
	for _, d := range Families() {
		degrees := lawOf(d, 3).Degrees()
		recovers(t, BEKK{Distribution: d}, simulateDriven(d, usual, nil, 3, 1500), append([]float64{usual.a, usual.b1}, degrees...))
		h := simulateDriven(d, weights{a1: 0.005, a2: 0.008, b1: 0.6, b2: 0.2, b3: 0.15}, nil, 3, 1500)
		recovers(t, GAS{Distribution: d}, h, append([]float64{0.005, 0.008, 0.6, 0.2, 0.15}, degrees...))
	}
}

func TestMovingDegreesAreRecovered(t *testing.T) {
	level := lawOf(Wishart, 3).Degrees()[0]
	h := simulateDriven(Wishart, weights{a1: 0.008, b1: 0.9}, []motion{{level, 0.02, 0.9}}, 3, 2500)
	recovers(t, GAS{NoHAR: true, NoTrace: true, Moving: true}, h, []float64{0.008, 0.9, level, 0.02, 0.9})
}

func TestStepwiseModelsRecoverTheirParameters(t *testing.T) {
	const p, days = 3, 3000
	dcc := DCC{}.process(&window{order: identity(p), target: targetOf(p), days: []riesz.Observation{{Matrix: targetOf(p)}}},
		[]float64{0.05, 0.9, 0.3, 0.6, 0.3, 0.6, 0.3, 0.6})
	moving := simulateDPC(p, days, 0.05, 0.9, 0.6)
	fixed := simulateDPC(p, days, 0, 0, 0.6)
	for _, c := range []struct {
		model models.Model
		h     models.History
		want  map[string]float64
	}{
		{DPC{}, moving, map[string]float64{"alpha[1]": 0.3, "beta[1]": 0.6, "alpha[3]": 0.3, "n": 21}},
		{DPC{Pooled: true}, moving, map[string]float64{"alpha": 0.3, "beta": 0.6}},
		{DPC{Constant: true}, fixed, map[string]float64{"alpha[2]": 0.3, "beta[2]": 0.6, "n": 21}},
		{DCC{}, simulate(dcc, lawOf(Wishart, p), p, days, 4), map[string]float64{"a": 0.05, "b": 0.9, "alpha[A2]": 0.3, "beta[A2]": 0.6}},
		{BEKK{}, simulateDriven(Wishart, usual, nil, p, days), map[string]float64{"overnight[A1]": overnight, "overnight[A3]": overnight}},
	} {
		s := modelkit.Summary(modelkit.Fit(t, c.model, c.h))
		for name, want := range c.want {
			approx.Check(t, s.Model+" "+name, modelkit.Value(t, s, name), want, 0.15*want)
		}
	}
}

func TestTheOrderSearchFindsTheTrueOrder(t *testing.T) {
	law := sure(Riesz.family()).New(4)
	law.Set([]float64{6, 14, 30, 70})
	h := simulate(newDriven(newRecursion(targetOf(4), false).restart(usual), law, 4, false), law, 4, 400, 5)
	shuffled := h.Select(2, 0, 3, 1)
	found := modelkit.Fit(t, BEKK{Distribution: Riesz, SearchOrder: true}, shuffled).(*Fit)
	if !slices.Equal(found.Order(), h.Assets) {
		t.Errorf("the order is %v", found.Order())
	}
	given := modelkit.Fit(t, BEKK{Distribution: Riesz}, h).(*Fit)
	approx.Check(t, "the covariance of A3 and A1", found.Ahead(2)[1].At(0, 1), given.Ahead(2)[1].At(2, 0), 1e-8)
	approx.Check(t, "the factor of A3", modelkit.Value(t, found.Summary(), "overnight[A3]"),
		modelkit.Value(t, given.Summary(), "overnight[A3]"), 1e-4)
}

func TestEveryModelPassesTheSharedChecks(t *testing.T) {
	h := simulateDriven(TWishart, usual, nil, 3, 350)
	for _, model := range []models.Model{
		BEKK{Distribution: InverseTRiesz, SearchOrder: true}, GAS{Distribution: F, Link: Link{Overnight: Common, Normal: true}},
		GAS{Moving: true, NoHAR: true}, DPC{Lags: Lags{Alpha: 2, HAR: true}}, DPC{Pooled: true}, DPC{Constant: true},
		DCC{Lags: Lags{Beta: 2}}, DCC{Constant: true}, EWMA{Link: Link{Mean: true}},
	} {
		t.Run(fmt.Sprintf("%T", model), func(t *testing.T) {
			modeltest.Check(t, model, h, modeltest.Options{})
			logs := modelkit.Forecast(t, modelkit.Fit(t, model, h.Select(1)), models.Request{})
			lognormalMean := math.Exp(logs.Mean()[0]+logs.Covariance().At(0, 0)/2) - 1
			approx.Check(t, "the mean of simple returns", models.Simple(logs).Mean()[0], lognormalMean, 1e-14)
		})
	}
}

func TestAWildDayLeavesGASPositiveDefinite(t *testing.T) {
	h := simulateDriven(InverseWishart, usual, nil, 2, 300)
	calm := h.Slice(0, 1)
	calm.Realized = [][]float64{{1e-9, 0, 0, 1e-9}}
	fit := modelkit.Update(t, modelkit.Fit(t, GAS{Distribution: InverseWishart}, h), calm).(*Fit)
	if _, err := fit.Next(); err != nil || len(fit.Status().Warnings) != 1 {
		t.Errorf("the error is %v and the warnings are %q", err, fit.Status().Warnings)
	}
}

func TestBadHistoriesAreRefused(t *testing.T) {
	for text, spoil := range map[string]func(h *models.History){
		"needs realized covariances":  func(h *models.History) { h.Realized = nil },
		"not positive definite at A2": func(h *models.History) { h.Realized[7] = []float64{1, 2, 2, 1} },
		"not symmetric":               func(h *models.History) { h.Realized[7][1] *= 2 },
		"no covariance":               func(h *models.History) { h.Realized[7] = []float64{1, math.NaN(), math.NaN(), 1} },
		"same units": func(h *models.History) {
			for t := range h.Returns[0] {
				h.Returns[0][t] *= 100
			}
		},
	} {
		h := simulateDriven(Wishart, usual, nil, 2, 60)
		spoil(&h)
		modelkit.Refuses(t, BEKK{}, h, text)
	}
}
