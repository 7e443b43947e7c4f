package coverage

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// The expected values in this file come from the definitions, computed with SciPy on skewedPIT.

// skewedPIT returns scrambled values that lean toward zero.
func skewedPIT(n int) []float64 {
	var pit []float64
	for i := 1; i <= n; i++ {
		pit = append(pit, math.Pow((float64((i*i*37+11*i)%1009)+0.5)/1009, 1.15))
	}
	return pit
}

func checkTest(t *testing.T, name string, got Test, statistic, pValue, tolerance float64) {
	t.Helper()
	approx.Check(t, name, got.Statistic, statistic, tolerance)
	approx.Check(t, name+" p", got.PValue, pValue, tolerance)
}

func checkUntested(t *testing.T, got Test, words string) {
	t.Helper()
	if !strings.Contains(got.Reason, words) || !math.IsNaN(got.PValue) {
		t.Errorf("got %v, want a reason with %q", got, words)
	}
}

func evaluatePIT(pit []float64, level float64) Report {
	tail := Tail{Level: level, VaR: slices.Repeat([]float64{level}, len(pit))}
	return must(Evaluate(Forecasts{Returns: pit, PIT: pit, Tails: []Tail{tail}}))
}

func TestBerkowitzAgreesWithSciPy(t *testing.T) {
	report := evaluatePIT(skewedPIT(150), 0.1)
	full, tail := report.Berkowitz, report.Tails[0].Berkowitz
	checkTest(t, "full", full.Test, 7.568006126133, 0.055836591249, 1e-10)
	estimates := []float64{full.Mean, full.Deviation, full.Rho}
	approx.Abs(1e-10).CheckAll(t, "estimates", estimates, -0.209334139092, 1.081029768441, 0.036241306034)
	checkTest(t, "tail", tail.Test, 5.623524748399, 0.060098982109, 1e-8)
	approx.Abs(1e-5).CheckAll(t, "tail estimates", []float64{tail.Mean, tail.Deviation}, -0.0207554, 1.1990550)
}

// With nothing censored the estimates are the sample's mean and deviation. A score at the cut is
// censored, and moves them.
func TestBerkowitzTailCensorsFromTheCutUp(t *testing.T) {
	scores := slices.Repeat([]float64{-1, -3}, 10)
	got := berkowitzTail(scores, 0.5)
	approx.Check(t, "ratio", got.Test.Statistic, 20*4, 1e-8)
	censored := berkowitzTail(append(scores, 5), 0.5)
	if atCut := berkowitzTail(append(scores, 0), 0.5); atCut != censored || !(censored.Deviation > 1.05) {
		t.Errorf("at the cut %+v, above it %+v", atCut, censored)
	}
}

func TestScoresOfZeroAndOneAreFiniteAndOpposite(t *testing.T) {
	approx.Abs(1e-6).CheckAll(t, "scores", normalScores([]float64{0, 1}), -8.209536, 8.209536)
}

func TestHongLiAgreesWithSciPy(t *testing.T) {
	pit := skewedPIT(150)
	got := evaluatePIT(pit, 0.1).HongLi
	if alone := must(HongLiTest(pit, HongLiOptions{})); alone != got {
		t.Errorf("alone %+v, in the report %+v", alone, got)
	}
	// On five nodes to a bandwidth, 39 a side. On 200 they are -2.0217 and 0.8519.
	approx.Check(t, "W", got.Test.Statistic, -2.027221210610, 1e-10)
	approx.Check(t, "W p", got.Test.PValue, 0.852805, 1e-5)
	onTwelveNodes := must(HongLiTest(pit, HongLiOptions{Lags: 2, Rugarch: true}))
	checkTest(t, "W as rugarch scales it", onTwelveNodes.Test, -0.607418037586, 0.728213239503, 1e-10)

	scaled := must(HongLiTest(pit, HongLiOptions{Rugarch: true}))
	for i, want := range []struct {
		power, lagPower            int
		statistic, pValue, rugarch float64
	}{
		{1, 1, -0.4405857, 0.5577425, -0.9188081629},
		{2, 2, -0.5521463, 0.6341928, -1.3845510235},
		{3, 3, -0.5566184, 0.6375509, -1.3863967167},
		{4, 4, -0.5763824, 0.6527017, -1.4060207952},
		{1, 2, -0.5504624, 0.6329349, -1.2354368457},
		{2, 1, -0.4965595, 0.5944410, -1.1594950160},
	} {
		name := fmt.Sprintf("M(%d,%d)", want.power, want.lagPower)
		checkTest(t, name, got.Moments[i].Test, want.statistic, want.pValue, 1e-7)
		approx.Check(t, name+" as rugarch scales it", scaled.Moments[i].Test.Statistic, want.rugarch, 1e-9)
	}
}

func TestAMixtureOfEqualWeightsIsChiSquared(t *testing.T) {
	twice := mixture{2 * 3, 2 * 9, 2 * 27} // 3 χ²(2)
	approx.Check(t, "tail", twice.above(12), math.Exp(-2), 1e-14)
	approx.Check(t, "below the support", twice.above(-1), 1, 0)
}

func TestHistogramHasTwentyEqualBins(t *testing.T) {
	want := make([]int, 20)
	want[0], want[1], want[18], want[19] = 2, 1, 1, 2
	if got := evaluatePIT([]float64{0, 0.049, 0.051, 0.949, 0.951, 1}, 0.1).Histogram; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDensityTestsSayWhyTheyCannotRun(t *testing.T) {
	short := evaluatePIT(skewedPIT(19), 0.5)
	constant := evaluatePIT(slices.Repeat([]float64{0.01}, 100), 0.5)
	checkUntested(t, short.Berkowitz.Test, "19 of the 20")
	checkUntested(t, short.Tails[0].Berkowitz.Test, "19 of the 20")
	checkUntested(t, short.HongLi.Test, "19 of the 100")
	checkUntested(t, must(HongLiTest(skewedPIT(100), HongLiOptions{Lags: 30})).Test, "100 of the 120")
	checkUntested(t, constant.Berkowitz.Test, "do not vary")
	checkUntested(t, constant.Tails[0].Berkowitz.Test, "do not vary")
	checkUntested(t, constant.HongLi.Test, "do not vary")
	checkUntested(t, evaluatePIT(skewedPIT(20), 1e-9).Tails[0].Berkowitz.Test, "0 of the 3")
	checkUntested(t, exceeded(0, 20, 0.1).Berkowitz.Test, "no PIT")
}

// The bandwidth is the deviation times 100^(-1/6), and must reach the spacing of 200 nodes.
func TestHongLiNeedsABandwidthThatItsGridResolves(t *testing.T) {
	for bandwidth, defined := range map[float64]bool{0.00499: false, 0.00501: true} {
		step := bandwidth * math.Pow(100, 1.0/6) * math.Sqrt(0.99)
		pit := slices.Repeat([]float64{0.5 - step, 0.5 + step}, 50)
		if got := must(HongLiTest(pit, HongLiOptions{Lags: 2})).Test; got.Defined() != defined {
			t.Errorf("a bandwidth of %v gives %v", bandwidth, got)
		}
	}
}
