package hac

import (
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func autoregressive(n int, rho float64) []float64 {
	x := make([]float64, n)
	random := rng.New(1)
	for t := 1; t < n; t++ {
		x[t] = rho*x[t-1] + random.NormFloat64()
	}
	return x
}

// The long-run variance of an AR(1) with unit shocks is 1/(1-ρ)².
func TestVarianceOfAnAutoregression(t *testing.T) {
	x := autoregressive(50_000, 0.5)
	for _, k := range []Kernel{Parzen, QuadraticSpectral} {
		if got := k.Variance(x, k.Bandwidth(x)); !approx.Equal(got, 4, 0.3) {
			t.Errorf("kernel %d gives %v, want 4", k, got)
		}
	}
}

func TestTransformAgreesWithDotProducts(t *testing.T) {
	x := autoregressive(512, 0.5)
	fast := transformed(x)
	for j, want := range Autocovariances(x, directLags) {
		if !approx.Equal(fast[j], want, 1e-12) {
			t.Errorf("lag %d is %v, want %v", j, fast[j], want)
		}
	}
}

func TestBandwidthOfATrendIsTheSample(t *testing.T) {
	if got := Parzen.Bandwidth([]float64{1, 2, 3, 4, 5, 6}); got != 6 {
		t.Errorf("got %v", got)
	}
}
