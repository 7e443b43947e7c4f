package compare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// The expected values come from Politis and White's formulas, computed with NumPy.
func TestOptimalBlockAgreesWithNumPy(t *testing.T) {
	for _, c := range []struct {
		n, key    int
		rho, want float64
	}{
		{200, 37, 0, 1.0559513115}, {200, 53, 0.5, 6.3462244547}, {200, 37, 0.8, 10.5027669504},
		{200, 71, -0.6, 10.3800795516}, {90, 53, 0.97, 11.1336428694}, {50, 29, -0.9, 1.7981734538},
		{300, 13, 0.3, 10.6096024267}, {120, 7, 0.6, 7.0929224440}, {120, 101, 0.2, 1},
		{150, 19, 0.7, 11.6754200297}, {60, 23, -0.5, 15.6063248866}, {400, 43, 0.1, 2.9694417961},
		{50, 10, -0.95, 9.9665907973}, {50, 21, -0.95, 11.4165908241},
	} {
		approx.Check(t, fmt.Sprint(c), optimalBlock(wave(c.n, c.key, c.rho, 0), false), c.want, 1e-9)
	}
	x := wave(407, 37, 0, 0)
	echo := floats.AddTo(make([]float64, 400), x[7:], x[:400])
	approx.Check(t, "an echo after the first quiet run", optimalBlock(echo, false), 1.4992938327, 1e-9)
}

func TestCommonBlockIsTheMedianWithinItsBounds(t *testing.T) {
	short := wave(200, 37, 0, 0)
	middle := wave(200, 53, 0.5, 0)
	long := wave(200, 37, 0.8, 0) // 1.1, 6.3 and 10.5
	shortThenLong := append(slices.Repeat([][]float64{short}, 40), slices.Repeat([][]float64{long}, 60)...)
	for name, c := range map[string]struct {
		n       int
		columns [][]float64
		want    int
	}{
		"the median":         {200, [][]float64{long, short, middle}, 7},
		"the upper of two":   {200, [][]float64{long, short}, 11},
		"surveyed evenly":    {200, shortThenLong, 11},
		"at least n^(1/5)":   {200, [][]float64{short}, 3},
		"at most a quarter":  {20, [][]float64{long}, 5},
		"at most three root": {196, [][]float64{wave(196, 57, -0.9, 0)}, 42},
	} {
		if got := commonBlock(c.n, len(c.columns), false, func(i int) []float64 { return c.columns[i] }); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

type fixedWord uint64

func (w fixedWord) Uint64() uint64 { return uint64(w) }

func TestEachHalfOfAWordGivesAStart(t *testing.T) {
	for _, want := range [][]uint32{{50, 25, 50}, {50, 25, 50, 25}} {
		got := make([]uint32, len(want))
		drawStarts(got, 100, rand.New(fixedWord(0x8000_0000_4000_0000)))
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// eachDraw gives every draw the random stream of its batch.
func eachDraw(o Bootstrap, do func(draw int, random *rand.Rand)) {
	var random *rand.Rand
	for draw := range o.Draws {
		if draw%batchDraws == 0 {
			random = rng.New(o.Seed, uint64(draw/batchDraws))
		}
		do(draw, random)
	}
}

func circularBlock(x []float64, start, length int) []float64 {
	return slices.Concat(x, x)[start : start+length]
}

// blockInfluence resamples x. It returns the Sharpe ratio, and for each block the sum of the two
// moment conditions times the ratio's gradient.
func blockInfluence(x []float64, starts []uint32, length int) (ratio float64, sums []float64) {
	var resample []float64
	for _, start := range starts {
		resample = append(resample, circularBlock(x, int(start), length)...)
	}
	mean := stat.Mean(resample, nil)
	square := stat.MomentAbout(2, resample, 0, nil)
	cube := math.Pow(square-mean*mean, 1.5)
	sums = make([]float64, len(starts))
	for t, r := range resample {
		sums[t/length] += (square*(r-mean) - mean*(r*r-square)/2) / cube
	}
	return mean / stat.StdDev(resample, nil), sums
}

func TestSharpeBootstrapFollowsTheDefinition(t *testing.T) {
	const n = 23
	series := [][]float64{wave(n, 37, 0.2, 1.4), wave(n, 53, 0.3, 0.1), wave(n, 71, 0, 0.9)}
	o := Bootstrap{Block: 4, Draws: 257, Seed: 9}
	for _, got := range must(SharpeDifferences(t.Context(), series, AllPairs(3), o)) {
		extreme := 0.0
		eachDraw(o, func(_ int, random *rand.Rand) {
			starts := make([]uint32, n/o.Block)
			drawStarts(starts, n, random)
			a, sumsA := blockInfluence(series[got.A], starts, o.Block)
			b, sumsB := blockInfluence(series[got.B], starts, o.Block)
			stdErr := floats.Distance(sumsA, sumsB, 2) / math.Sqrt(float64(len(starts)*o.Block*n))
			if math.Abs(a-b-got.Value.Value)/stdErr >= math.Abs(got.HAC.Statistic.Value) {
				extreme++
			}
		})
		approx.Check(t, fmt.Sprint(got.Pair), got.PValue.Value, (1+extreme)/258, 1e-15)
	}
}

func TestSharpeBootstrapChoosesCircularBlocksFromTheInfluenceValues(t *testing.T) {
	a, b := wave(200, 37, 0.8, 0), wave(200, 53, 0.8, 0.2)
	gap := moments.Minus(newSample(sharpeRatio{}, a).influence, newSample(sharpeRatio{}, b).influence)
	got := must(SharpeDifference(t.Context(), a, b, Bootstrap{Draws: 19}))
	if want := int(math.Ceil(optimalBlock(gap, false))); got.Block != want {
		t.Errorf("the block is %d, want %d", got.Block, want)
	}
}

func TestNoPValueIsBelowOneInFiveThousandByDefault(t *testing.T) {
	x := wave(40, 37, 0, 0)
	got := must(SharpeDifference(t.Context(), affine(x, 1, 0.1), x, Bootstrap{Block: 1}))
	approx.Check(t, "p", got.PValue.Value, 1.0/5000, 0)
}

func TestCommonBlockSurveysAtMost64Series(t *testing.T) {
	surveyed := 0
	commonBlock(40, 100, false, func(int) []float64 {
		surveyed++
		return wave(40, 37, 0, 0)
	})
	if surveyed != 64 {
		t.Errorf("%d series were surveyed", surveyed)
	}
}

func TestEqualRatiosHaveAPValueOfOne(t *testing.T) {
	a := slices.Repeat([]float64{3, 1, 0, 4}, 8)
	b := slices.Repeat([]float64{0, 1, 3, 4}, 8)
	got := must(SharpeDifference(t.Context(), a, b, Bootstrap{Block: 1, Draws: 19}))
	approx.Check(t, "p", got.PValue.Value, 1, 0)
}

func TestAllPairsAndPairsThatAreNone(t *testing.T) {
	if got := AllPairs(3); !slices.Equal(got, []Pair{{0, 1}, {0, 2}, {1, 2}}) {
		t.Errorf("got %v", got)
	}
	if _, err := SharpeDifferences(t.Context(), waves(20, 2), []Pair{{-1, 1}}, Bootstrap{}); err == nil {
		t.Error("a negative index was accepted")
	}
}
