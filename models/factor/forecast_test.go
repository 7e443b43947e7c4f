package factor

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/risk"
)

// handMade returns the forecast of assets that are the given shocks, each with mean 0.001.
func handMade(laws ...*shock.Law) *Forecast {
	k := len(laws)
	f := &Forecast{mixing: &mixing{loadings: mat.NewDense(k, k, nil)}}
	mean := make([]float64, k)
	for j, law := range laws {
		f.mixing.loadings.Set(j, j, 1)
		f.factors = append(f.factors, conditional{1, law, [3]float64{1, law.Skewness(), law.ExcessKurtosis()}})
		mean[j] = 0.001
	}
	f.lazy = scenario.New(scenario.Spec{Mean: mean, Covariance: f.covariance})
	return f
}

func TestInversionMatchesASingleLaw(t *testing.T) {
	for _, exact := range []*shock.Law{
		newShock(t, dist.NIG, -0.3, 2, 0), newShock(t, dist.NIG, 0.9, 0.1, 0), newShock(t, dist.NIG, -0.99, 25, 0),
		newShock(t, dist.GH, -0.6, 0.25, -3.3), newShock(t, dist.GH, 0.3, 0.5, 2), newShock(t, dist.Normal, 0, 0, 0),
	} {
		for _, weight := range []float64{0.02, -0.7} {
			t.Run(fmt.Sprint(exact.Family().Name, exact.Params(), weight), func(t *testing.T) {
				law := portfolio(t, handMade(exact, newShock(t, dist.NIG, 0.5, 1, 0)), weight, 0)
				for _, p := range []float64{1e-5, 0.01, 0.05, 0.5, 0.9, 0.999} {
					z := exact.Quantile(p)
					tailMean := exact.TailMean(p)
					if weight < 0 {
						z = exact.Quantile(1 - p)
						tailMean = -exact.TailMean(1-p) * (1 - p) / p
					}
					x := weight * (0.001 + z)
					approx.Check(t, fmt.Sprint("quantile ", p), law.Quantile(p)/weight, x/weight, 1e-8+1e-11/p)
					approx.Check(t, fmt.Sprint("tail mean ", p), law.TailMean(p)/weight, 0.001+tailMean, 1e-8+1e-9/p)
					approx.Check(t, fmt.Sprint("CDF at ", p), law.CDF(x), p, 1e-11)
					approx.Check(t, fmt.Sprint("density at ", p), law.Prob(x)*math.Abs(weight), math.Exp(exact.LogProb(z)), 1e-10)
				}
			})
		}
	}
}

func TestInversionMatchesAConvolution(t *testing.T) {
	first := newShock(t, dist.NIG, -0.5, 0.8, 0)
	second := newShock(t, dist.GH, 0.3, 2, 1)
	law := portfolio(t, handMade(first, second), 0.6, -0.3)
	for _, x := range []float64{-4, -1, 0.2} {
		want := quad.Fixed(func(z float64) float64 {
			return math.Exp(second.LogProb(z)) * first.CDF((x-0.0003+0.3*z)/0.6)
		}, -30, 30, 600, nil, 0)
		approx.Check(t, fmt.Sprint("CDF at ", x), law.CDF(x), want, 1e-10)
	}
}

func TestGridIntegratesToOne(t *testing.T) {
	f := handMade(newShock(t, dist.NIG, -0.3, 2, 0), newShock(t, dist.NIG, 0.4, 0.7, 0))
	weights := []float64{0.01, -0.02}
	law := portfolio(t, f, weights...)
	want := f.PortfolioMoments(weights, nil)
	x, density, cdf := law.Grid(4096)
	var moments [5]float64
	for i := range x {
		for order := range moments {
			moments[order] += density[i] * math.Pow(x[i]-want.Mean, float64(order)) * (x[1] - x[0])
		}
		approx.Check(t, "CDF on the grid", cdf[i], law.CDF(x[i]), 1e-9)
	}
	for order, moment := range []float64{1, 0, want.Variance, want.Third, want.Fourth} {
		scale := math.Pow(want.Variance, float64(order)/2)
		approx.Check(t, fmt.Sprint("moment ", order), moments[order]/scale, moment/scale, 1e-10*math.Pow(20, float64(order)))
	}
	x, density, _ = law.Grid(21)
	approx.Check(t, "density on a coarse grid", density[10], law.Prob(x[10]), 1e-9)
}

func TestRemoteTailsStayOrdered(t *testing.T) {
	exact := newShock(t, dist.NIG, -0.3, 2, 0)
	law := portfolio(t, handMade(exact), 1)
	last := 0.0
	for x := -100.0; x < 15; x += 0.5 {
		p := law.CDF(x)
		if !(p > last && p < 1) {
			t.Fatalf("the CDF goes from %g to %g at %g", last, p, x)
		}
		approx.Check(t, "log CDF", math.Log(p), math.Log(exact.CDF(x-0.001)), 0.06*math.Abs(math.Log(p))+1e-9)
		last = p
		if x < 10 {
			approx.Check(t, "quantile", law.Quantile(p), x, 1e-3)
		}
	}
	got := fmt.Sprint(law.Quantile(0), law.Quantile(1), law.Quantile(2), law.CDF(math.NaN()), law.CDF(math.Inf(1)), law.TailMean(1))
	if want := "-Inf +Inf NaN NaN 1 0.001"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if cash := portfolio(t, handMade(exact), 0); cash.Quantile(0.01) != 0 || cash.CDF(-1e-9) != 0 || cash.CDF(0) != 1 {
		t.Error("a portfolio of nothing does not return zero for certain")
	}
}

func TestCornishFisher(t *testing.T) {
	nig := risk.Moments{Variance: 1, Third: -0.636396, Fourth: 5.04}
	approx.Check(t, "1% quantile", CornishFisher(nig, 0.01), -3.119, 5e-4)
	approx.Check(t, "normal quantile", CornishFisher(risk.Moments{Mean: 1, Variance: 4, Fourth: 48}, 0.05), 1-2*1.6448536, 1e-6)
}

func skewedForecast(t *testing.T, factors, scenarios int) *Forecast {
	f := modelkit.Fit(t, Model{Margins: chicago, Factors: factors}, simulated(3000, 1))
	return modelkit.Forecast(t, f, models.Request{Scenarios: scenarios}).(*Forecast)
}

func comoments(t *testing.T, f *Forecast, standardised bool) (third, fourth *mat.Dense) {
	third, err := f.Coskewness(standardised)
	if err != nil {
		t.Fatal(err)
	}
	fourth, err = f.Cokurtosis(standardised)
	if err != nil {
		t.Fatal(err)
	}
	return third, fourth
}

func TestComomentsMatchKroneckerProducts(t *testing.T) {
	const n = 3
	f := skewedForecast(t, 0, 0)
	ofThird := mat.NewDense(n, n*n, nil)
	ofFourth := mat.NewDense(n, n*n*n, nil)
	for i, factor := range f.factors {
		for j, other := range f.factors {
			both := factor.sigma * factor.sigma * other.sigma * other.sigma
			for _, column := range []int{(i*n+j)*n + j, (j*n+i)*n + j, (j*n+j)*n + i} {
				ofFourth.Set(i, column, both)
			}
		}
		ofThird.Set(i, i*n+i, factor.shock.Skewness()*factor.sigma*factor.sigma*factor.sigma)
		ofFourth.Set(i, (i*n+i)*n+i, (factor.shock.ExcessKurtosis()+3)*math.Pow(factor.sigma, 4))
	}
	a := f.Mixing()
	var square, cube, wantThird, wantFourth mat.Dense
	square.Kronecker(a, a)
	cube.Kronecker(&square, a)
	wantThird.Product(a, ofThird, square.T())
	wantFourth.Product(a, ofFourth, cube.T())
	third, fourth := comoments(t, f, false)
	for _, pair := range [][2]*mat.Dense{{third, &wantThird}, {fourth, &wantFourth}} {
		got := pair[0].RawMatrix().Data
		want := pair[1].RawMatrix().Data
		approx.Check(t, "relative distance", floats.Distance(got, want, 2)/floats.Norm(want, 2), 0, 1e-14)
	}

	w := mat.NewDense(n, 1, []float64{0.7, -0.3, 0.6})
	var ww, www, withThird, withFourth mat.Dense
	ww.Kronecker(w, w)
	www.Kronecker(&ww, w)
	withThird.Mul(third, &ww)
	withFourth.Mul(fourth, &www)
	m := f.PortfolioMoments(w.RawMatrix().Data, nil)
	approx.Check(t, "third moment", mat.Dot(w.ColView(0), withThird.ColView(0))/m.Third, 1, 1e-12)
	approx.Check(t, "fourth moment", mat.Dot(w.ColView(0), withFourth.ColView(0))/m.Fourth, 1, 1e-12)
	betas, err := f.Betas(w.RawMatrix().Data)
	if err != nil {
		t.Fatal(err)
	}
	for i := range n {
		approx.Check(t, "coskewness beta", betas.Coskewness[i], withThird.At(i, 0)/m.Third, 1e-12)
		approx.Check(t, "cokurtosis beta", betas.Cokurtosis[i], withFourth.At(i, 0)/m.Fourth, 1e-12)
	}
}

func TestComomentsMatchSimulation(t *testing.T) {
	const n, draws = 3, 200_000
	for _, factors := range []int{3, 2} {
		f := skewedForecast(t, factors, draws)
		z := linalg.Columns(n, draws)
		for i := range z {
			for s, simple := range f.Scenarios().Asset(i) {
				z[i][s] = (math.Log1p(simple) - f.Mean()[i]) / math.Sqrt(f.Covariance().At(i, i))
			}
		}
		third, fourth := comoments(t, f, true)
		product := make([]float64, draws)
		for index := range n * n * n * n {
			i, j, k, l := index/(n*n*n), index/(n*n)%n, index/n%n, index%n
			floats.MulTo(product, z[i], z[j])
			floats.Mul(product, z[k])
			approx.Check(t, "coskewness", third.At(i, j*n+k), linalg.Mean(product), 6*floats.Norm(product, 2)/draws)
			floats.Mul(product, z[l])
			approx.Check(t, "cokurtosis", fourth.At(i, index%(n*n*n)), linalg.Mean(product), 6*floats.Norm(product, 2)/draws)
		}
	}
}

func TestWhatCannotBeComputedSaysSo(t *testing.T) {
	laws := make([]*shock.Law, 120)
	for i := range laws {
		laws[i] = newShock(t, dist.Normal, 0, 0, 0)
	}
	if _, err := handMade(laws...).Cokurtosis(false); err == nil || !strings.Contains(err.Error(), "use PortfolioMoments") {
		t.Errorf("got %v", err)
	}
	if betas, err := handMade(laws[:2]...).Betas([]float64{0.5, 0.5}); err != nil || !math.IsNaN(betas.Coskewness[0]) {
		t.Errorf("normal factors have coskewness betas %v, error %v", betas.Coskewness, err)
	}
}
