package mgarch_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
)

func mustTest(t *testing.T, test func([][]float64, int) (mgarch.Test, error), series [][]float64, lags int) mgarch.Test {
	t.Helper()
	result, err := test(series, lags)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func whiteNoise(n, bars int, seed uint64) [][]float64 {
	values := make([]float64, n*bars)
	kernel.NewStream(seed).Normal(values)
	return linalg.Split(values, n)
}

func TestPortmanteauByHand(t *testing.T) {
	// The first autocorrelation is −3/4, so the statistic is 4²·(9/16)/3.
	got := mustTest(t, mgarch.Portmanteau, [][]float64{{1, -1, 1, -1}}, 1)
	approx.Check(t, "statistic", got.Statistic, 3, 1e-12)
	approx.Check(t, "p-value", got.PValue, 0.0832645166635504, 1e-12)
}

func TestSizeIsNominal(t *testing.T) {
	const trials = 1500
	var portmanteau, arch float64
	for seed := range uint64(trials) {
		z := whiteNoise(3, 500, seed)
		floats.AddScaled(z[1], 2, z[0])
		if mustTest(t, mgarch.Portmanteau, z, 5).PValue < 0.05 {
			portmanteau++
		}
		if mustTest(t, mgarch.ARCH, z, 5).PValue < 0.05 {
			arch++
		}
	}
	approx.Check(t, "the size of Portmanteau", portmanteau/trials, 0.05, 0.02)
	approx.Check(t, "the size of ARCH", arch/trials, 0.06, 0.025)
}

func TestBothHavePower(t *testing.T) {
	z := whiteNoise(2, 1000, 1)
	floats.AddScaled(z[1][1:], 0.25, z[0][:999])
	if got := mustTest(t, mgarch.Portmanteau, z, 2); !(got.PValue <= 1e-4) || got.DegreesOfFreedom != 8 {
		t.Errorf("one series leads the other, but the test gives %+v", got)
	}
	if got := mustTest(t, mgarch.ARCH, modeltest.History(2, 2000, 1).Returns, 5); !(got.PValue <= 1e-4) || got.DegreesOfFreedom != 45 {
		t.Errorf("the series are GARCH, but the test gives %+v", got)
	}
	if got := mustTest(t, mgarch.ARCH, whiteNoise(10, 200, 1), 1); got.DegreesOfFreedom != 100 {
		t.Errorf("55 products on 200 bars give %d degrees, want those of the squares alone", got.DegreesOfFreedom)
	}
}

func TestDiagnosticsRefuseBadSeries(t *testing.T) {
	z := whiteNoise(1, 50, 1)[0]
	for _, series := range [][][]float64{nil, {z, z}, {z, z[1:]}, {z[:3]}, {make([]float64, 50)}} {
		if _, err := mgarch.Portmanteau(series, 5); err == nil {
			t.Errorf("accepted %v", series)
		}
	}
}
