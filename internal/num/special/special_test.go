package special

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/testkit/approx"
)

func sameBessel(got, want Bessel, tolerance float64) bool {
	return approx.AbsPlusRel(tolerance).Equal(got.Log, want.Log) &&
		approx.Rel(10*tolerance).Equal(got.Ratio, want.Ratio) &&
		approx.AbsPlusRel(tolerance).Equal(got.DOrder, want.DOrder)
}

// The expected values here and in the next test are mpmath's, at 40 digits.
func TestBesselK(t *testing.T) {
	for _, c := range []struct {
		v, x float64
		want Bessel
	}{
		{0, 1e-06, Bessel{2.6341493053069884, 71780.078092983783, -13.815510557964274}},
		{0, 2, Bessel{-0.17248820497570993, 1.228036929818908, 0.69314718055994531}},
		{0.3, 1e-09, Bessel{0.61059117054453163, 2279.3332787803761, -2.8092196019683619}},
		{0.5, 3, Bessel{0.22579135264472743, 1.0, 1.2438799179019966}},
		{1, 0.01, Bessel{0.0097389071011778041, 0.047224775745701986, 0.11730738858210713}},
		{1, 1, Bessel{0.49234805178924767, 0.69948393559377234, 0.69948393559377234}},
		{1, 700, Bessel{3.5018668522765228, 0.9992864785005872, 6.5525078871555484}},
		{2.75, 0.2, Bessel{1.8825283919141669, 0.056742347585004382, 1.5152671556657425}},
		{6.5, 30, Bessel{21.319236854404431, 0.82235716262906741, 3.6128646947048545}},
		{13, 1e-05, Bessel{28.304990662379147, 4.1666666666658779e-7, 3.2191421938692643}},
		{50.5, 2, Bessel{182.80984311329129, 0.0201936124733112, 4.60559471660345}},
		{50.5, 400, Bessel{302.97836215724139, 0.88291771233509259, 6.1172266173314852}},
		{3, 10000000.0, Bessel{40.521030917540505, 0.99999975000004375, 16.118095950958305}},
	} {
		if got := BesselK(c.v, c.x); !sameBessel(got, c.want, 1e-14) {
			t.Errorf("order %g at %g: got %v, want %v", c.v, c.x, got, c.want)
		}
	}
	for _, x := range []float64{0, -1, math.Inf(1), math.NaN()} {
		if got := BesselK(1, x); !math.IsNaN(got.Log) {
			t.Errorf("at %g: got %v, want NaN", x, got)
		}
	}
}

func TestLogBesselKComplex(t *testing.T) {
	for _, c := range []struct {
		v       float64
		z, want complex128
	}{
		{0, complex(0.01, 0.005), complex(4.6582570781163113, -0.44488884931320436)},
		{0.5, complex(2.0, 1.0), complex(0.8157205415526911, -0.19256549844937695)},
		{3.3, complex(0.5, -0.5), complex(-37.159057754833999, 57.310319460347915)},
		{6, complex(10.0, 10.0), complex(0.27367045076865708, -0.7735843395168157)},
		{1, complex(300.0, -200.0), complex(0.063216088947921437, 0.01918002114516233)},
	} {
		if got := cmplx.Exp(LogBesselKComplex(c.v, c.z)); !(cmplx.Abs(got/c.want-1) < 1e-13) {
			t.Errorf("order %g at %g: got %v, want %v", c.v, c.z, got, c.want)
		}
	}
}

func TestTablesMatchTheIntegral(t *testing.T) {
	var x []float64
	for value := 1e-11; value < 1e6; value *= 1.037 {
		x = append(x, value)
	}
	log := make([]float64, len(x))
	ratio := make([]float64, len(x))
	dOrder := make([]float64, len(x))
	var table BesselTable
	for _, v := range []float64{0, 0.4, 6.5, 50, 1} {
		table.Eval(v, x[500:600], log, ratio, nil)
		table.Eval(v, x, log, ratio, dOrder)
		if v == 1 {
			BesselK1(x, log, ratio)
		}
		for i, value := range x {
			got := Bessel{log[i], ratio[i], dOrder[i]}
			want := BesselK(v, value)
			if !sameBessel(got, want, 3e-13) || v == 1 && !approx.Equal(LogBesselK1(value), want.Log, 3e-13) {
				t.Fatalf("order %g at %g: got %v, want %v", v, value, got, want)
			}
		}
	}
}

func TestLogGammaHalfStep(t *testing.T) {
	for _, x := range []float64{0.1, 1, 2.5, 11.9, 12, 50} {
		value, derivative := LogGammaHalfStep(x)
		if !approx.Equal(value, LogGamma(x+0.5)-LogGamma(x), 1e-13) ||
			!approx.Equal(derivative, mathext.Digamma(x+0.5)-mathext.Digamma(x), 1e-10) {
			t.Errorf("at %g: got %g and %g", x, value, derivative)
		}
	}
}
