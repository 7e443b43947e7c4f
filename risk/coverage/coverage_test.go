package coverage

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// exceeded evaluates n periods of which the first few exceed the VaR.
func exceeded(hits, n int, level float64) TailReport {
	returns := append(slices.Repeat([]float64{-2}, hits), make([]float64, n-hits)...)
	return must(Evaluate(Forecasts{Returns: returns, Tails: []Tail{{Level: level, VaR: slices.Repeat([]float64{-1}, n)}}})).Tails[0]
}

func TestKupiec(t *testing.T) {
	for _, c := range []struct {
		hits, n     int
		level, want float64
	}{
		{0, 250, 0.01, 5.0252}, {600, 10000, 0.05, 19.8422}, {10, 500, 0.01, 3.91362}, {16, 500, 0.01, 15.46710},
		{33, 3000, 0.01, 0.29350}, {50, 50, 0.05, -100 * math.Log(0.05)},
	} {
		approx.Check(t, "Kupiec", exceeded(c.hits, c.n, c.level).Kupiec.Statistic, c.want, 5e-5)
	}
}

// Ten hits in a row, then ninety misses: the transitions are 9 and 1 from a hit, 0 and 89 from a miss.
func TestChristoffersen(t *testing.T) {
	got := exceeded(10, 100, 0.1)
	want := 2 * (9*math.Log(0.9) + math.Log(0.1) - 9*math.Log(9.0/99) - 90*math.Log(90.0/99))
	approx.Check(t, "independence", got.Independence.Statistic, want, 1e-12)
	approx.Check(t, "conditional p", got.Conditional.PValue/math.Exp(-want/2), 1, 1e-9)
}

func TestBaselZones(t *testing.T) {
	for hits, want := range map[int]Zone{0: Green, 4: Green, 5: Yellow, 9: Yellow, 10: Red, 250: Red} {
		if got := exceeded(hits, 250, 0.01).Light; got.Zone != want {
			t.Errorf("%d exceedances give %+v, want %s", hits, got, want)
		}
	}
	if got := exceeded(30, 500, 0.01); got.Light.Zone != Red || got.RecentLight.Zone != Green {
		t.Errorf("old exceedances give %+v and lately %+v", got.Light, got.RecentLight)
	}
	if exceeded(0, 250, 0.01).Caution == "" || exceeded(0, 500, 0.01).Caution != "" {
		t.Error("the caution should end at five expected exceedances")
	}
}

func TestEvenlySpacedExceedancesHaveMemory(t *testing.T) {
	hits := make([]bool, 1000)
	for i := 10; i < len(hits); i += 20 {
		hits[i] = true
	}
	if d := duration(hits); !d.Test.Rejects(1e-6) || !d.Discrete.Rejects(1e-6) || d.Shape != largestShape {
		t.Errorf("got %+v", d)
	}
}

func TestQuantileLosses(t *testing.T) {
	if got := must(QuantileLosses([]float64{-3, 1}, []float64{-1, -1}, 0.25)); !slices.Equal(got, []float64{1.5, 0.5}) {
		t.Errorf("got %v", got)
	}
}

func TestPeriodsWithoutAForecastAreLeftOut(t *testing.T) {
	f, _ := simulate(rng.New(1), 300, right)
	want := must(Evaluate(f))
	want.LeftOut = 1
	tail := &f.Tails[0]
	f.Returns, f.PIT = slices.Insert(f.Returns, 7, -9), slices.Insert(f.PIT, 7, 0)
	tail.VaR, tail.ES = slices.Insert(tail.VaR, 7, math.NaN()), slices.Insert(tail.ES, 7, -1)
	if got := must(Evaluate(f)); !reflect.DeepEqual(got, want) || len(tail.VaR) != 301 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEveryTestIsANumberOrAReason(t *testing.T) {
	random := rng.New(4)
	odd := []float64{0, 0.5, 1, 0.01, 1e-300, 0.5 + 1e-7}
	for range 500 {
		n := []int{0, 1, 19, 20, 31, 120}[random.IntN(6)]
		kinds := 1 + random.IntN(3)
		random.Shuffle(len(odd), func(i, j int) { odd[i], odd[j] = odd[j], odd[i] })
		x := make([]float64, n)
		for i := range x {
			x[i] = odd[int(float64(kinds)*math.Pow(random.Float64(), 3))]
		}
		f := Forecasts{x, x, []Tail{{0.05, slices.Repeat([]float64{0.05}, n), make([]float64, n)}}}
		for name, test := range battery(f, Residuals{Standardized: x}) {
			if test.Defined() != (test.PValue >= 0 && test.PValue <= 1 && math.Abs(test.Statistic) < 1e9) {
				t.Errorf("%s of %v is %#v", name, x, test)
			}
		}
		var back Report
		text := must(json.Marshal(must(Evaluate(f))))
		if err := json.Unmarshal(text, &back); err != nil || string(must(json.Marshal(back))) != string(text) {
			t.Errorf("%s does not read back: %v", text, err)
		}
	}
}

func TestKernelConstants(t *testing.T) {
	integral := func(f func(float64) float64, from, to float64) float64 { return quad.Fixed(f, from, to, 40, nil, 0) }
	k := func(u float64) float64 { return 15.0 / 16 * (1 - u*u) * (1 - u*u) }
	square := func(u float64) float64 { return k(u) * k(u) }
	approx.Check(t, "square", kernelSquare, integral(square, -1, 1), 1e-13)
	approx.Check(t, "edge", edgeSquare, integral(func(b float64) float64 {
		return integral(square, -1, b) / math.Pow(integral(k, -1, b), 2)
	}, 0, 1), 1e-13)
	approx.Check(t, "convolution", selfConvolution, 2*integral(func(u float64) float64 {
		return math.Pow(integral(func(v float64) float64 { return k(u+v) * k(v) }, -1, 1-u), 2)
	}, 0, 2), 1e-13)
}

// The expected values are those of R's Box.test and lm.
func TestDiagnosticsAgreeWithR(t *testing.T) {
	r := Residuals{Lags: 5, MeanTerms: 1}
	for i := 1; i <= 300; i++ {
		raw := float64(i*i*37%101-45) / 25
		r.Raw, r.Standardized = append(r.Raw, raw), append(r.Standardized, raw/(1+float64(i%7)/10))
	}
	d := must(Diagnose(r))
	approx.Check(t, "Ljung-Box", d.LjungBox.Statistic, 20.440157008853, 1e-10)
	approx.Check(t, "Ljung-Box p", d.LjungBox.PValue, 4.0876358226294e-04, 1e-13)
	approx.Check(t, "Ljung-Box of squares p", d.LjungBoxSquares.PValue, 0.0024836860991339, 1e-13)
	approx.Check(t, "ARCH", d.ARCH.Statistic, 25.324643362297, 1e-10)
	approx.Check(t, "sign", d.SignBias.Sign.Statistic, -1.4458072946925, 1e-10)
	approx.Check(t, "negative", d.SignBias.Negative.Statistic, -1.1590718087683, 1e-10)
	approx.Check(t, "positive", d.SignBias.Positive.Statistic, -2.0853568613375, 1e-10)
	approx.Check(t, "joint", d.SignBias.Joint.Statistic, 7.0463315054528, 1e-10)
}

func TestWrongCalls(t *testing.T) {
	one := []float64{0}
	failure := func(_ any, err error) error { return err }
	for words, err := range map[string]error{
		"write 0.01":            failure(Evaluate(Forecasts{Tails: []Tail{{Level: 0.99}}})),
		"VaR at 0.01: 0 values": failure(Evaluate(Forecasts{Returns: one, Tails: []Tail{{Level: 0.01}}})),
		"infinite":              failure(Evaluate(Forecasts{Returns: []float64{math.Inf(1)}})),
		"from 0 to 1":           failure(Evaluate(Forecasts{Returns: one, PIT: []float64{-1.2}})),
		"at least 2 lags":       failure(HongLiTest(one, HongLiOptions{Lags: 1})),
		"more lags than terms":  failure(Diagnose(Residuals{Lags: 2, MeanTerms: 2})),
		"is NaN":                failure(QuantileLosses(one, []float64{math.NaN()}, 0.05)),
	} {
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
}
