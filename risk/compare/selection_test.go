package compare

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestThresholdOfTwoTrials(t *testing.T) {
	larger := eulerGamma * distuv.UnitNormal.Quantile(1-1/(2*math.E)) // Bailey and López de Prado
	a, b := wave(20, 37, 0, 0), wave(20, 53, 0, 3)
	spread := math.Abs(newSample(sharpeRatio{}, a).Sharpe()-newSample(sharpeRatio{}, b).Sharpe()) / math.Sqrt2
	approx.Check(t, "both shown", must(DeflatedSharpe([][]float64{a, b}, 0)).Threshold.Value, spread*larger, 1e-14)
	approx.Check(t, "one shown", must(DeflatedSharpe([][]float64{a}, 2)).Threshold.Value, larger/math.Sqrt(19), 1e-14)

	// A copy with a fee adds no trial to the one that is unseen.
	got := must(DeflatedSharpe([][]float64{a, affine(a, 1, -1e-3)}, 3))
	approx.Check(t, "one unseen", got.Threshold.Value, larger/math.Sqrt(19), 1e-14)
	if !got.Ratios[0].Defined() {
		t.Errorf("20 periods give %v", got.Ratios[0])
	}
}

// Two-valued returns have kurtosis S² + 1, so the variance (1 - S SR/2)² vanishes at SR = 2/S.
func TestARatioWithoutSamplingVarianceIsNotJudged(t *testing.T) {
	m := moments.Sample{N: 100, Mean: math.Sqrt(100.0 / 99), M2: 1, M3: 2, M4: 5}
	wantReason(t, probabilistic(m, 0), "no sampling variance")
}

func TestEverySplitIsJudged(t *testing.T) {
	got := must(Overfitting(t.Context(), waves(24, 3), OverfitOptions{Parts: 12}))
	if len(got.Splits) != 924 {
		t.Fatalf("%d splits, want 12 choose 6", len(got.Splits))
	}
	for _, split := range got.Splits {
		if split.InSample == 0 {
			t.Fatalf("got %+v", split)
		}
	}
}

func TestOverfittingOfTwoHalves(t *testing.T) {
	gain := slices.Repeat([]float64{3, 1}, 5)
	loss := slices.Repeat([]float64{-3, -1}, 5)
	idle := make([]float64, 10)
	for name, c := range map[string]struct {
		first, second     []float64
		probability, lost float64
		best              int // on the first half
	}{
		"fortunes reverse":    {slices.Concat(loss, gain), slices.Concat(gain, loss), 1, 1, 1},
		"one always leads":    {slices.Concat(gain, gain), slices.Concat(loss, loss), 0, 0, 0},
		"cash leads":          {slices.Concat(loss, loss), slices.Concat(idle, idle), 0, 0, 1},
		"the first wins ties": {slices.Concat(gain, loss), slices.Concat(gain, gain), 0.75, 0.5, 0},
	} {
		got := must(Overfitting(t.Context(), [][]float64{c.first, c.second}, OverfitOptions{Parts: 2}))
		if got.Probability.Value != c.probability || got.Loss.Value != c.lost || got.Splits[0].Best != c.best {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAHalfWithoutVariationHasARatioOfZero(t *testing.T) {
	ratios := []float64{7, 7}
	table := newPartTable([][]float64{{0.5, 0.5, 1, 2}, {0, 0, 1, 2}}, 2)
	table.ratios(ratios, 1, make([]float64, table.width), nil)
	approx.Abs(0).CheckAll(t, "ratios", ratios, 0, 0)
}

func TestTheNumberOfPartsHasLimits(t *testing.T) {
	for parts, valid := range map[int]bool{-2: false, 20: true, 22: false} {
		if _, err := Overfitting(t.Context(), nil, OverfitOptions{Parts: parts}); (err == nil) != valid {
			t.Errorf("%d parts: %v", parts, err)
		}
	}
}

func TestOneStrategyCannotBeOverfitted(t *testing.T) {
	wantReason(t, must(Overfitting(t.Context(), waves(40, 1), OverfitOptions{})).Probability, "no two different")
}

func TestHugeNegativeValuesAreRefused(t *testing.T) {
	if _, err := ProbabilisticSharpe([]float64{-1e200}, 0); err == nil {
		t.Error("the return was accepted")
	}
	if _, err := ProbabilisticSharpe([]float64{1}, math.Inf(-1)); err == nil {
		t.Error("the threshold was accepted")
	}
}
