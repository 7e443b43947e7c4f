package factor

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

// The true model of simulated. The columns of the mixing matrix are in the order and have the signs that a
// fit gives them.
var (
	trueMixing = mat.NewDense(3, 3, []float64{0.010, -0.002, 0.001, 0.008, 0.007, -0.001, 0.012, 0.001, 0.004})
	trueLags   = mat.NewDense(3, 3, []float64{0.2, 0, 0, 0.3, -0.1, 0, 0, 0, 0})
	trueSkews  = []float64{-0.4, 0, 0.3}
)

const trueIntercept, trueAlpha, trueBeta, trueShape = 4e-4, 0.08, 0.87, 1.5

// simulated returns a VAR(1) whose residuals mix three GARCH factors with NIG shocks.
func simulated(bars int, seed uint64) models.History {
	factors := linalg.Columns(3, bars)
	returns := linalg.Columns(3, bars)
	for j, factor := range factors {
		law, _ := dist.NIG.New(trueSkews[j], trueShape, 0)
		law.Sample(factor, 3*seed+uint64(j))
		variance := 1.0
		for t := range factor {
			factor[t] *= math.Sqrt(variance)
			variance = 1 - trueAlpha - trueBeta + trueAlpha*factor[t]*factor[t] + trueBeta*variance
		}
	}
	kernel.Combine(returns, trueMixing.RawMatrix().Data, factors)
	for t := 1; t < bars; t++ {
		for i := range returns {
			returns[i][t] += trueIntercept
			for j := range returns {
				returns[i][t] += trueLags.At(i, j) * returns[j][t-1]
			}
		}
	}
	return modelkit.Named(returns)
}

var ifacd = acd.Model{GARCH: chicago}

func summary(fit models.Fit) models.Summary { return fit.(models.Summarizer).Summary() }

func TestSharedChecks(t *testing.T) {
	h := simulated(700, 2)
	for name, m := range map[string]Model{
		"go-garch":     {},
		"chicago":      {Margins: chicago, AR: 2},
		"gh with var":  {Margins: garch.Model{ZeroMean: true, Distribution: dist.GH}, AR: 1, VAR: true},
		"factor means": {Margins: garch.Model{AR: 1, Variance: garch.GJR, Distribution: dist.NIG}},
		"ifacd":        {Margins: ifacd, AR: 1},
		"ifacd shape":  {Margins: acd.Model{GARCH: chicago, Shape: acd.DefaultShape()}},
		"reduced":      {Margins: chicago, Factors: 2, AR: 1},
		"no remainder": {Margins: chicago, Factors: 1, NoRemainder: true},
	} {
		t.Run(name, func(t *testing.T) { modeltest.Check(t, m, h, modeltest.Options{Singular: m.NoRemainder}) })
	}
	t.Run("one asset", func(t *testing.T) { modeltest.Check(t, Model{Margins: chicago}, h.Select(0), modeltest.Options{}) })
}

func TestRecoversItsParameters(t *testing.T) {
	s := summary(modelkit.Fit(t, Model{Margins: chicago, AR: 1, VAR: true}, simulated(40_000, 3)))
	near := func(want, tolerance float64, format string, indices ...any) {
		name := fmt.Sprintf(format, indices...)
		approx.Check(t, name, modelkit.Value(t, s, name), want, tolerance)
	}
	for i := range 3 {
		near(trueIntercept, 2e-4, "A%d.intercept", i+1)
		near(trueAlpha, 0.012, "F%d.alpha1", i+1)
		near(trueBeta, 0.02, "F%d.beta1", i+1)
		near(trueSkews[i], 0.04, "F%d.skew", i+1)
		near(trueShape, 0.2, "F%d.shape", i+1)
		for j := range 3 {
			near(trueMixing.At(i, j), 4e-4, "A[A%d,F%d]", i+1, j+1)
			near(trueLags.At(i, j), 0.06, "A%d.ar1[A%d]", i+1, j+1)
		}
	}
}

func TestRecoversMovingSkew(t *testing.T) {
	const bars, reaction, memory = 12_000, 0.4, 0.5
	factors := linalg.Columns(2, bars)
	returns := linalg.Columns(2, bars)
	for j, factor := range factors {
		// A NIG shock is μ + βW + √W·N for an inverse Gaussian W, here with ζ = 2.
		random := rng.New(9, uint64(j))
		state := 0.0
		variance := 1.0
		for bar := range factor {
			rho := 0.99 * math.Tanh(state/2)
			s := 1 - rho*rho
			chi := math.Abs(random.NormFloat64())
			w := 1 + chi*(chi-math.Sqrt(8+chi*chi))/4
			if random.Float64() > 1/(1+w) {
				w = 1 / w
			}
			z := rho*math.Sqrt2*(w-1) + math.Sqrt(s*w)*random.NormFloat64()
			factor[bar], state = z*math.Sqrt(variance), []float64{reaction, -reaction}[j]*z+memory*state
			variance = 1 - trueAlpha - trueBeta + trueAlpha*factor[bar]*factor[bar] + trueBeta*variance
		}
	}
	kernel.Combine(returns, []float64{0.01, -0.002, 0.008, 0.006}, factors)
	s := summary(modelkit.Fit(t, Model{Margins: acd.Model{GARCH: chicago, Skew: acd.DefaultSkew()}}, modelkit.Named(returns)))
	for name, want := range map[string]float64{
		"F1.skalpha1": reaction, "F2.skalpha1": -reaction, "F1.skbeta1": memory, "F2.skbeta1": memory,
	} {
		approx.Check(t, name, modelkit.Value(t, s, name), want, 0.12)
	}
}

func TestRecoversMovingShape(t *testing.T) {
	const bars, level, reaction, memory = 12_000, -1.0, 0.6, 0.6
	factors := linalg.Columns(2, bars)
	returns := linalg.Columns(2, bars)
	for j, factor := range factors {
		// A symmetric NIG shock is √W·N for an inverse Gaussian W with mean 1 and shape ζ. Large losses
		// fatten the first factor's tails, and large gains the second's.
		random := rng.New(9, uint64(j))
		state := level / (1 - memory)
		variance := 1.0
		for bar := range factor {
			zeta := 0.1 + 24.9/(1+math.Exp(-state))
			chi := math.Abs(random.NormFloat64())
			w := 1 + chi*(chi-math.Sqrt(4*zeta+chi*chi))/(2*zeta)
			if random.Float64() > 1/(1+w) {
				w = 1 / w
			}
			z := math.Sqrt(w) * random.NormFloat64()
			state = level + memory*state
			if []bool{z < -1, z > 1}[j] {
				state -= reaction * math.Abs(z)
			}
			factor[bar] = z * math.Sqrt(variance)
			variance = 1 - trueAlpha - trueBeta + trueAlpha*factor[bar]*factor[bar] + trueBeta*variance
		}
	}
	kernel.Combine(returns, []float64{0.01, -0.002, 0.008, 0.006}, factors)
	s := summary(modelkit.Fit(t, Model{Margins: acd.Model{GARCH: chicago, Shape: acd.DefaultShape()}}, modelkit.Named(returns)))
	for name, want := range map[string]float64{
		"F1.shalpha1": reaction, "F1.shgamma1": 0, "F1.shbeta1": memory, "F2.shalpha1": 0, "F2.shgamma1": -reaction, "F2.shbeta1": memory,
	} {
		approx.Check(t, name, modelkit.Value(t, s, name), want, 0.2)
	}
}

func TestMeanIsLeastSquares(t *testing.T) {
	const bars = 300
	h := simulated(bars, 4)
	x := mat.NewDense(bars-1, 3, nil)
	for row := range bars - 1 {
		x.SetRow(row, []float64{1, h.Returns[1][row+1], h.Returns[1][row]})
	}
	var b mat.VecDense
	if err := b.SolveVec(x.Slice(0, bars-2, 0, 3), mat.NewVecDense(bars-2, h.Returns[1][2:])); err != nil {
		t.Fatal(err)
	}
	fit := modelkit.Fit(t, Model{AR: 2}, h)
	first := mat.Dot(x.RowView(bars-2), &b)
	approx.Check(t, "next mean", modelkit.Forecast(t, fit, models.Request{}).Mean()[1], first, 1e-15)

	// Mirrored normal paths leave no sampling error in the mean of the log returns.
	second := b.AtVec(0) + b.AtVec(1)*first + b.AtVec(2)*h.Returns[1][bars-1]
	third := b.AtVec(0) + b.AtVec(1)*second + b.AtVec(2)*first
	var sum float64
	for _, simple := range modelkit.Forecast(t, fit, models.Request{Horizon: 3, Scenarios: 50}).Scenarios().Asset(1) {
		sum += math.Log1p(simple)
	}
	approx.Check(t, "mean over three bars", sum/50, first+second+third, 1e-14)
}

func mixingOf(tb testing.TB, m Model, h models.History) *mat.Dense {
	return modelkit.Forecast(tb, modelkit.Fit(tb, m, h), models.Request{}).(*Forecast).Mixing()
}

func TestOneWindowHasOneMixingMatrix(t *testing.T) {
	h := modeltest.History(6, 600, 5)
	a := mixingOf(t, Model{AR: 1}, h)
	if !mat.Equal(a, mixingOf(t, Model{AR: 1, Margins: ifacd}, h)) {
		t.Error("the factors' model changed the mixing matrix")
	}
	for _, returns := range h.Returns {
		for bar := range returns {
			returns[bar] /= 128
		}
	}
	a.Scale(1.0/128, a)
	if !mat.EqualApprox(a, mixingOf(t, Model{AR: 1}, h), 1e-12) {
		t.Error("the mixing matrix depends on the units")
	}
}

func TestReductionKeepsEachVariance(t *testing.T) {
	h := modeltest.History(150, 120, 6)
	modelkit.Refuses(t, Model{}, h, "150 assets on 120 bars cannot have 150 factors")
	f := modelkit.Fit(t, Model{Explained: 0.5}, h).(*fit)
	if k := f.mixing.count(); k > 10 || !(f.mixing.explained >= 0.5) || !math.IsNaN(f.Summary().LogLik) {
		t.Errorf("%d factors explain %g, with log-likelihood %g", k, f.mixing.explained, f.Summary().LogLik)
	}
	for i, returns := range h.Returns {
		loadings := f.mixing.loadings.ColView(i)
		want := linalg.Covariance([][]float64{returns}).At(0, 0) * 119 / 120
		approx.Check(t, "variance", mat.Dot(loadings, loadings)+f.mixing.remainder[i], want, 1e-16)
	}
}

func TestUnsettledICAIsUsedWithAWarning(t *testing.T) {
	status := modelkit.Fit(t, Model{Iterations: 1}, simulated(500, 7)).Status()
	if !slices.ContainsFunc(status.Warnings, func(w string) bool { return strings.HasPrefix(w, "ICA: no convergence") }) {
		t.Errorf("the warnings are %q", status.Warnings)
	}
}

func TestRefusals(t *testing.T) {
	h := simulated(300, 8)
	with := func(extra func(bar int) float64) models.History {
		series := make([]float64, h.Len())
		for bar := range series {
			series[bar] = extra(bar)
		}
		return modelkit.Named(append(slices.Clone(h.Returns), series))
	}
	twin := with(func(bar int) float64 { return h.Returns[1][bar] })
	blend := with(func(bar int) float64 { return h.Returns[0][bar] + h.Returns[1][bar] })
	for _, c := range []struct {
		model Model
		h     models.History
		want  string
	}{
		{Model{}, twin, "A4 duplicates A2"},
		{Model{Factors: 2}, twin, "A4 duplicates A2"},
		{Model{AR: 1, VAR: true}, twin, "A4 duplicates A2"},
		{Model{}, blend, "A4 is a linear combination of the assets before it: leave it out, or set factors to at most 3"},
		{Model{}, with(func(int) float64 { return 0 }), "A4 has the same return"},
		{Model{}, with(func(bar int) float64 { return 100 + float64(bar) }), "A4 looks like prices"},
		{Model{AR: 50, VAR: true}, h, "use a longer window or an AR mean"},
		{Model{VAR: true}, h, "at least one lag"},
		{Model{Explained: 90}, h, "share from 0 to 1"},
		{Model{Factors: -1}, h, "cannot be negative"},
		{Model{Margins: garch.Model{Distribution: dist.Student}}, h, "must be norm, nig or ghyp"},
		{Model{Margins: acd.Model{GARCH: garch.Model{Distribution: dist.JSU}}}, h, "must be norm, nig or ghyp"},
		{Model{Margins: sample.Model{}}, h, "a model of a single series"},
	} {
		modelkit.Refuses(t, c.model, c.h, c.want)
	}
}

func BenchmarkGoalGOGARCHNIG(b *testing.B) {
	h := modelkit.Returns(b, "data/dji30ret.csv", 14, 1000)
	for b.Loop() {
		f := modelkit.Forecast(b, modelkit.Fit(b, Model{Margins: chicago}, h), models.Request{})
		law := portfolio(b, f.(*Forecast), slices.Repeat([]float64{1.0 / 14}, 14)...)
		law.Grid(2048)
		law.Quantile(0.01)
	}
}

// The goal is for two cores; this runs on one.
func BenchmarkGoalIFACD(b *testing.B) {
	const window, refit, refits = 1008, 5, 522
	all := modelkit.Prices(b, "data/country-etfs.csv")
	var funds []int
	for _, name := range strings.Fields("SPY EWC EWW EWA EWH EWJ EWS EWG EWQ EWP EWI EWU EWD EWL") {
		funds = append(funds, slices.Index(all.Assets, name))
	}
	h := all.Select(funds...)
	first := slices.IndexFunc(h.Dates, func(date time.Time) bool { return date.Format(time.DateOnly) == "2000-08-11" })
	for b.Loop() {
		failed := 0
		for end := first; end < first+refit*refits; end += refit {
			fit, err := Model{AR: 1, Margins: ifacd}.Fit(b.Context(), h.Slice(end-window, end))
			if err != nil {
				b.Fatal(err)
			} else if !fit.Status().Converged {
				failed++
			}
			for day := end; day < end+refit; day++ {
				f := modelkit.Forecast(b, fit, models.Request{}).(*Forecast)
				portfolio(b, f, slices.Repeat([]float64{1.0 / 14}, 14)...).Quantile(0.01)
				fit = modelkit.Update(b, fit, h.Slice(day, day+1))
			}
		}
		b.ReportMetric(float64(failed), "unconverged")
	}
}

func BenchmarkGoalManyAssets(b *testing.B) {
	for _, size := range [][2]int{{14, 14}, {140, 140}, {140, 14}} {
		b.Run(fmt.Sprintf("%d assets, %d factors", size[0], size[1]), func(b *testing.B) {
			h := modeltest.History(size[0], 1000, 1)
			for b.Loop() {
				fit := modelkit.Fit(b, Model{Margins: chicago, Factors: size[1]}, h)
				modelkit.Forecast(b, fit, models.Request{}).Covariance()
				b.ReportMetric(float64(len(fit.Status().Warnings)), "warnings")
			}
		})
	}
}

// One day of the density study: the probability of the outcome, and two VaRs with their shortfalls.
func BenchmarkThousandPortfolios(b *testing.B) {
	h := modelkit.Returns(b, "data/dji30ret.csv", 14, 1000)
	f := modelkit.Forecast(b, modelkit.Fit(b, Model{Margins: chicago}, h), models.Request{}).(*Forecast)
	weights := linalg.Columns(1001, 14)
	for i, row := range weights {
		(*dist.Law)(newShock(b, dist.Normal, 0, 0, 0)).Sample(row, uint64(i))
		for j := range row {
			row[j] *= row[j] / 14
		}
	}
	for b.Loop() {
		for _, row := range weights {
			law := portfolio(b, f, row...)
			law.CDF(-0.01)
			for _, p := range []float64{0.01, 0.05} {
				law.Quantile(p)
				law.TailMean(p)
			}
		}
	}
}
