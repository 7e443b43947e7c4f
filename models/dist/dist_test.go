package dist_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/shock"
)

func newLaw(tb testing.TB, family dist.Family, skew, shape, lambda float64) *dist.Law {
	tb.Helper()
	law, err := family.New(skew, shape, lambda)
	if err != nil {
		tb.Fatal(err)
	}
	return law
}

func name(law *dist.Law) string { return fmt.Sprint(law.Family(), " ", fmt.Sprint(law.Params())) }

// typical has a law of each family with four moments, as daily returns might give it.
func typical(tb testing.TB) []*dist.Law {
	return []*dist.Law{
		newLaw(tb, dist.Normal, 0, 0, 0), newLaw(tb, dist.SkewNormal, 0.8, 0, 0),
		newLaw(tb, dist.Student, 0, 7, 0), newLaw(tb, dist.SkewStudent, 1.3, 8, 0),
		newLaw(tb, dist.GED, 0, 1.3, 0), newLaw(tb, dist.SkewGED, 0.9, 1.4, 0),
		newLaw(tb, dist.NIG, -0.3, 2, 0), newLaw(tb, dist.GH, 0.4, 0.7, -2.5),
		newLaw(tb, dist.JSU, -0.5, 1.8, 0), newLaw(tb, dist.GHSkewStudent, -0.8, 14, 0),
	}
}

// extreme has each corner of each family's search bounds, and random laws between them.
func extreme(tb testing.TB) []*dist.Law {
	var laws []*dist.Law
	for _, familyName := range shock.Names() {
		family, err := shock.Lookup(familyName)
		if err != nil {
			tb.Fatal(err)
		}
		corners := 1 << len(family.Parameters)
		random := rng.New(1)
		for i := range 3*corners - 2 {
			var p shock.Params
			for j, parameter := range family.Parameters {
				share := 1.0
				if i >= corners {
					share = math.Pow(random.Float64(), 2)
				}
				p[parameter.Slot] = parameter.Start + share*([]float64{parameter.Lower, parameter.Upper}[i>>j&1]-parameter.Start)
			}
			laws = append(laws, (*dist.Law)(family.New(p)))
		}
	}
	return append(laws, newLaw(tb, dist.NIG, 0.99999, 15, 0), newLaw(tb, dist.NIG, -0.99999, 0.1, 0), newLaw(tb, dist.Student, 0, 1e4, 0))
}

func each(t *testing.T, laws []*dist.Law, test func(t *testing.T, law *dist.Law)) {
	for _, law := range laws {
		t.Run(name(law), func(t *testing.T) { test(t, law) })
	}
}

// integral integrates g·f up to a limit by brute force, in the variable asinh z.
func integral(law *dist.Law, limit float64, g func(z float64) float64) float64 {
	sum := 0.0
	end := math.Asinh(limit)
	const panels = 2000
	for i := range panels {
		sum += quad.Fixed(func(t float64) float64 { return g(math.Sinh(t)) * law.Prob(math.Sinh(t)) * math.Cosh(t) },
			-10+(end+10)*float64(i)/panels, -10+(end+10)*float64(i+1)/panels, 6, nil, 0)
	}
	return sum
}

func TestDensitiesHaveTheStatedMoments(t *testing.T) {
	each(t, typical(t), func(t *testing.T, law *dist.Law) {
		for order, want := range []float64{1, 0, 1, law.Skewness(), law.ExcessKurtosis() + 3} {
			approx.Check(t, fmt.Sprint("moment ", order), integral(law, 1e4, func(z float64) float64 { return math.Pow(z, float64(order)) }), want, 1e-7)
		}
		for _, p := range []float64{1e-4, 0.05, 0.9} {
			q := law.Quantile(p)
			approx.Check(t, "mass below a quantile", integral(law, q, func(float64) float64 { return 1 }), p, 1e-7*p)
			approx.Check(t, "tail mean", law.TailMean(p), integral(law, q, func(z float64) float64 { return z })/p, 1e-7)
		}
		if got, ok := law.Characteristic(1.7); ok {
			approx.Check(t, "real part", real(got), integral(law, 1e3, func(z float64) float64 { return math.Cos(1.7 * z) }), 1e-10)
			approx.Check(t, "imaginary part", imag(got), integral(law, 1e3, func(z float64) float64 { return math.Sin(1.7 * z) }), 1e-10)
		}
	})
}

func TestQuantileInvertsTheCDFFarIntoTheTails(t *testing.T) {
	each(t, append(typical(t), extreme(t)...), func(t *testing.T, law *dist.Law) {
		for _, p := range []float64{1e-200, 1e-30, 1e-8, 0.01, 0.3, 0.5, 0.8, 1 - 1e-12} {
			// Where the density is huge, the rounding of z itself limits the agreement.
			q := law.Quantile(p)
			below := q - 1e-14*(1+math.Abs(q))
			above := q + 1e-14*(1+math.Abs(q))
			if !(law.CDF(below) <= p*(1+1e-10) && law.CDF(above) >= p*(1-1e-10)) ||
				!(law.Survival(above) <= (1-p)*(1+1e-10) && law.Survival(below) >= (1-p)*(1-1e-10)) {
				t.Errorf("quantile %g is %g, where the CDF is %g and the survival %g", p, q, law.CDF(q), law.Survival(q))
			}
			if mean := law.TailMean(p); !(mean <= min(q, 1e-12)) {
				t.Errorf("the tail mean at %g is %g, with quantile %g", p, mean, q)
			}
		}
	})
}

func TestTablesKeepTheirErrorBound(t *testing.T) {
	p := make([]float64, 140)
	kernel.NewStream(1).Uniform(p)
	for i := range 60 {
		tail := math.Exp(-40 * p[i])
		p[i] = []float64{tail, 1 - max(tail, 1e-15)}[i%2]
	}
	sources := []*dist.Law{newLaw(t, dist.Normal, 0, 0, 0), newLaw(t, dist.Student, 0, 4.5, 0), newLaw(t, dist.NIG, 0.3, 1, 0)}
	each(t, append(typical(t), extreme(t)...), func(t *testing.T, law *dist.Law) {
		z := slices.Clone(p)
		back := make([]float64, len(p))
		mapped := make([]float64, len(p))
		dist.Quantiles(law, z, z)
		dist.CDFs(law, back, z)
		source := sources[len(name(law))%len(sources)]
		for i := range p {
			mapped[i] = source.Quantile(p[i])
		}
		dist.Map(source, law)(mapped, mapped)
		for i := 0; i < len(p) && !t.Failed(); i++ {
			q := law.Quantile(p[i])
			rank := law.CDF(z[i])
			approx.Check(t, fmt.Sprint("quantile ", p[i]), z[i], q, 1e-8*(1+math.Abs(q)))
			approx.Check(t, fmt.Sprint("map at rank ", p[i]), mapped[i], q, 1e-8*(1+math.Abs(q)))
			approx.Check(t, fmt.Sprint("CDF at ", z[i]), back[i], rank, 1e-8*min(rank, 1-rank)+2e-16*rank)
		}
	})
}

func TestEndsOfTheRange(t *testing.T) {
	inf := math.Inf(1)
	nan := math.NaN()
	each(t, typical(t), func(t *testing.T, law *dist.Law) {
		ranks := []float64{-inf, -1e200, 1e200, inf, nan}
		points := []float64{0, 1, -0.1, 1.1, nan}
		mapped := []float64{-inf, inf, nan}
		dist.CDFs(law, ranks, ranks)
		dist.Quantiles(law, points, points)
		dist.Map(newLaw(t, dist.Student, 0, 5, 0), law)(mapped, mapped)
		got := fmt.Sprint(ranks, points, mapped, law.Prob(inf), law.Prob(nan), law.TailMean(0), law.TailMean(1), law.TailMean(2))
		if want := "[0 0 1 1 NaN] [-Inf +Inf NaN NaN NaN] [-Inf +Inf NaN] 0 NaN -Inf 0 NaN"; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	})
}

func TestSamplesFollowTheLaw(t *testing.T) {
	const n = 50_000
	each(t, typical(t), func(t *testing.T, law *dist.Law) {
		draws, again := make([]float64, n), make([]float64, n)
		law.Sample(draws, 3)
		law.Sample(again, 3)
		if !slices.Equal(draws, again) {
			t.Error("one seed gave two samples")
		}
		approx.Check(t, "variance", kernel.Dot(draws, draws)/n, 1, 4*math.Sqrt((law.ExcessKurtosis()+2)/n))
		slices.Sort(draws)
		for i := 50; i < n; i += 500 {
			approx.Check(t, "rank", law.CDF(draws[i]), float64(i)/n, 1.95/math.Sqrt(n))
		}
	})
}

func TestKnownValues(t *testing.T) {
	nig := newLaw(t, dist.NIG, -0.3, 2, 0)
	approx.Check(t, "skewness", nig.Skewness(), -0.636396, 1e-6)
	approx.Check(t, "kurtosis", nig.ExcessKurtosis()+3, 5.04, 1e-12)
	approx.Check(t, "1% quantile", nig.Quantile(0.01), -2.918, 5e-4)
	for _, law := range []*dist.Law{nig, newLaw(t, dist.GH, -0.3, 2, -0.5)} {
		value, _ := law.Characteristic(0.8)
		approx.Check(t, "characteristic function", cmplx.Abs(value-(0.746191+0.032271i)), 0, 1e-6)
		approx.Check(t, "density", law.LogProb(-30), nig.LogProb(-30), 1e-11)
	}
	approx.Check(t, "Student VaR", newLaw(t, dist.Student, 0, 5, 0).Quantile(0.01), -2.6065, 5e-5)
	approx.Check(t, "Laplace tail", newLaw(t, dist.GED, 0, 1, 0).CDF(-100)/(0.5*math.Exp(-100*math.Sqrt2)), 1, 1e-12)
	approx.Check(t, "ghst near its symmetric limit", newLaw(t, dist.GHSkewStudent, 1e-12, 6, 0).CDF(-4), newLaw(t, dist.Student, 0, 6, 0).CDF(-4), 1e-12)
	if heavy := newLaw(t, dist.SkewStudent, 2, 2.5, 0); !math.IsNaN(heavy.Skewness()) || !math.IsInf(heavy.ExcessKurtosis(), 1) {
		t.Errorf("moments that do not exist are %g and %g", heavy.Skewness(), heavy.ExcessKurtosis())
	}
}

func TestBatchesServeAnyDistribution(t *testing.T) {
	student := newLaw(t, dist.Student, 0, 5, 0)
	z := []float64{-2, 0.5, 50}
	dist.Map(distuv.UnitNormal, student)(z, z)
	approx.Check(t, "mapped draw", z[0], student.Quantile(distuv.UnitNormal.CDF(-2)), 1e-8)
	dist.Map(student, distuv.UnitNormal)(z, z)
	approx.Check(t, "draw mapped back", z[1], 0.5, 1e-8)
	approx.Check(t, "draw whose rank rounds to one", z[2], 8.2, 0.1)
}

func TestBadNamesAndParameters(t *testing.T) {
	_, mistyped := dist.ParseFamily("stdd")
	_, heavy := dist.Student.New(0, 2, 0)
	_, lopsided := dist.NIG.New(1, 1, 0)
	_, missing := dist.JSU.New(math.NaN(), 1, 0)
	for want, err := range map[string]error{
		`did you mean "std"? The choices are norm, snorm, std, sstd, ged, sged, nig, ghyp, jsu, ghst`: mistyped,
		"shape of distribution std is 2 but must be finite and above 2":                               heavy,
		"must be between -1 and 1":  lopsided,
		"is NaN but must be finite": missing,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
}

func BenchmarkMap(b *testing.B) {
	source := newLaw(b, dist.Student, 0, 8, 0)
	z := make([]float64, 6000)
	source.Sample(z, 1)
	dst := make([]float64, len(z))
	for _, law := range typical(b) {
		skew, shape, lambda := law.Params()
		b.Run("setup/"+string(law.Family()), func(b *testing.B) {
			for b.Loop() {
				dist.Map(source, newLaw(b, law.Family(), skew, shape, lambda))
			}
		})
		b.Run("6000/"+string(law.Family()), func(b *testing.B) {
			apply := dist.Map(source, law)
			for b.Loop() {
				apply(dst, z)
			}
		})
	}
}

func ExampleFamily_New() {
	law, err := dist.NIG.New(-0.3, 2, 0)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("1%% quantile %.3f, skewness %.3f\n", law.Quantile(0.01), law.Skewness())
	// Output: 1% quantile -2.918, skewness -0.636
}
