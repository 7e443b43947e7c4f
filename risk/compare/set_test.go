package compare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/internal/hac"
	"github.com/ballast/ballast/risk/performance"
)

func waves(n, count int) [][]float64 {
	var series [][]float64
	for i := range count {
		series = append(series, wave(n, 37+16*i, 0.4, 0.1*float64(i%5)))
	}
	return series
}

// resampledPeriods draws the periods of one resample of n, block by block.
func resampledPeriods(n int, o SetOptions, random *rand.Rand) []int {
	var periods []int
	add := func(start, length int) {
		for k := range min(length, n-len(periods)) {
			periods = append(periods, (start+k)%n)
		}
	}
	if !o.Stationary {
		starts := make([]uint32, n/o.Block)
		drawStarts(starts, n, random)
		for _, start := range starts {
			add(int(start), o.Block)
		}
	}
	for len(periods) < n {
		start := random.IntN(n)
		length := o.Block
		if o.Stationary {
			length = int(math.Ceil(-random.ExpFloat64() / math.Log(1-1/float64(o.Block))))
		}
		add(start, length)
	}
	return periods
}

// meanErrors returns, for each model and draw, the resampled mean less the sample's.
func meanErrors(losses [][]float64, o SetOptions) [][]float64 {
	errors := make([][]float64, len(losses))
	eachDraw(o.Bootstrap, func(_ int, random *rand.Rand) {
		periods := resampledPeriods(len(losses[0]), o, random)
		for i, loss := range losses {
			sum := -floats.Sum(loss)
			for _, period := range periods {
				sum += loss[period]
			}
			errors[i] = append(errors[i], sum/float64(len(loss)))
		}
	})
	return errors
}

func TestResampledMeansFollowTheDefinition(t *testing.T) {
	losses := waves(21, 66)
	for _, o := range []SetOptions{
		{Bootstrap: Bootstrap{Block: 3, Draws: 20}},
		{Bootstrap: Bootstrap{Block: 4, Draws: 20}},
		{Bootstrap: Bootstrap{Block: 3, Draws: 130}, Stationary: true},
	} {
		got := must(resampleMeans(t.Context(), newContest(losses), o))
		if !slices.EqualFunc(got, meanErrors(losses, o), approx.Abs(1e-13).EqualAll) {
			t.Errorf("%+v: the errors differ", o)
		}
	}
}

// contrasts lists the weights on the models of each gap that the set tests, with the model that it accuses.
func contrasts(alive []int, count int, byMax bool) (accused []int, weights [][]float64) {
	for _, i := range alive {
		againstAll := make([]float64, count)
		againstAll[i] = 1
		for _, j := range alive {
			againstAll[j] -= 1 / float64(len(alive))
			if !byMax && i != j {
				againstOne := make([]float64, count)
				againstOne[i], againstOne[j] = 1, -1
				accused = append(accused, i)
				weights = append(weights, againstOne)
			}
		}
		if byMax {
			accused = append(accused, i)
			weights = append(weights, againstAll)
		}
	}
	return accused, weights
}

// plainSet is the procedure of Hansen, Lunde and Nason, with each draw's statistic multiplied by a factor.
func plainSet(losses [][]float64, o SetOptions, factors []float64) Set {
	errors := meanErrors(losses, o)
	set := Set{PValues: slices.Repeat([]performance.Figure{defined(1)}, len(losses)), Block: o.Block}
	alive := lists.Indices(len(losses))
	highest := 0.0
	for len(alive) > 1 {
		worst := 0
		statistic := 0.0
		draws := make([]float64, o.Draws)
		accused, weights := contrasts(alive, len(losses), o.Max)
		for k, contrast := range weights {
			gap := 0.0
			gaps := make([]float64, o.Draws)
			for i, weight := range contrast {
				gap += weight * stat.Mean(losses[i], nil)
				floats.AddScaled(gaps, weight, errors[i])
			}
			deviation := math.Sqrt(stat.MomentAbout(2, gaps, 0, nil))
			if gap/deviation > statistic {
				worst, statistic = accused[k], gap/deviation
			}
			for b := range draws {
				draws[b] = max(draws[b], factors[b]*gaps[b]/deviation)
			}
		}
		above := floats.Count(func(draw float64) bool { return draw >= statistic }, draws)
		highest = max(highest, float64(above)/float64(o.Draws))
		set.PValues[worst] = defined(highest)
		set.Order = append(set.Order, worst)
		alive = slices.DeleteFunc(alive, func(i int) bool { return i == worst })
	}
	set.Order = append(set.Order, alive[0])
	return set
}

// lessAverage returns each model's losses less the models' average.
func lessAverage(losses [][]float64) [][]float64 {
	average := make([]float64, len(losses[0]))
	for _, loss := range losses {
		floats.AddScaled(average, 1/float64(len(losses)), loss)
	}
	var relative [][]float64
	for _, loss := range losses {
		relative = append(relative, moments.Minus(loss, average))
	}
	return relative
}

// plainFactors are √(c ν/χ²(ν)), as docs/statistical-tests.md gives them.
func plainFactors(losses [][]float64, o SetOptions) []float64 {
	n, block := float64(len(losses[0])), float64(o.Block)
	relative := lessAverage(losses)
	surveyed := min(len(losses), 64)
	var flat, implied float64
	for k := range surveyed {
		gamma := hac.Autocovariances(moments.Centered(relative[k*len(losses)/surveyed]), 2*o.Block)
		for lag := -2 * block; lag <= 2*block; lag++ {
			apart := math.Abs(lag)
			together := max(0, 1-apart/block)
			if o.Stationary {
				together = math.Pow(1-1/block, apart)
			}
			flat += min(1, 2-apart/block) * gamma[int(apart)] / gamma[0]
			implied += together * gamma[int(apart)] / gamma[0]
		}
	}
	shortfall := max(1, flat/(1-3*block/n)/implied)
	freedom := 1.5 * n / block
	if o.Stationary {
		freedom = n / block
	}
	chiSquared := distuv.ChiSquared{K: freedom, Src: rng.New(o.Seed, stretchStream)}
	factors := make([]float64, o.Draws)
	for b := range factors {
		factors[b] = math.Sqrt(shortfall * freedom / chiSquared.Rand())
	}
	return factors
}

func TestCorrectionFollowsItsDescription(t *testing.T) {
	contests := [][][]float64{waves(60, 70)}
	for key := 3; key < 12; key++ {
		contests = append(contests, [][]float64{wave(60, key, -0.6, 0), wave(60, 53, -0.6, 0)})
	}
	for _, losses := range contests {
		for _, stationary := range []bool{false, true} {
			o := SetOptions{Bootstrap: Bootstrap{Block: 3, Draws: 4}, Stationary: stationary}
			approx.Rel(1e-12).CheckAll(t, "factors", newContest(losses).corrections(o), plainFactors(losses, o)...)
		}
	}
}

func TestConfidenceSetFollowsTheDefinition(t *testing.T) {
	losses := waves(60, 6)
	relative := lessAverage(losses)
	for _, o := range []SetOptions{
		{}, {Max: true, Stationary: true}, {Bootstrap: Bootstrap{Block: 5}, Max: true}, {Bootstrap: Bootstrap{Block: 1}},
	} {
		o.Draws = 100
		got := must(ConfidenceSet(t.Context(), losses, o))
		factors := slices.Repeat([]float64{1}, o.Draws)
		if o.Block == 0 {
			o.Block = commonBlock(60, 6, o.Stationary, func(i int) []float64 { return relative[i] })
			factors = plainFactors(losses, o)
		}
		if want := plainSet(losses, o, factors); !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: got %+v, want %+v", o, got, want)
		}
	}
}

func TestTwinsCountAsOneModel(t *testing.T) {
	losses := waves(40, 6)
	o := SetOptions{Bootstrap: Bootstrap{Block: 2, Draws: 100}, Max: true}
	want := must(ConfidenceSet(t.Context(), losses, o)).PValues
	got := must(ConfidenceSet(t.Context(), append(losses, losses[0], losses[1], losses[0]), o)).PValues
	if !slices.Equal(got, append(want, want[0], want[1], want[0])) {
		t.Errorf("with twins %v, without %v", got, want)
	}
}

func TestModelsThatDifferByAConstantAreToldApartUnlessItIsRounding(t *testing.T) {
	x := affine(wave(400, 37, 0, 0), 1e6, 0)
	for _, byMax := range []bool{false, true} {
		o := SetOptions{Bootstrap: Bootstrap{Block: 2, Draws: 19}, Max: byMax}
		for shift, want := range map[float64]float64{1e-3: 0, 1e-6: 1} {
			got := must(ConfidenceSet(t.Context(), [][]float64{affine(x, 1, shift), x}, o))
			approx.Check(t, fmt.Sprint("a shift of ", shift), got.PValues[0].Value, want, 0)
		}
	}
}

func TestSharpeSetIsTheSetOfMinusTheRatiosAndTheirInfluence(t *testing.T) {
	returns := waves(20, 5)
	var losses [][]float64
	for _, x := range returns {
		s := newSample(sharpeRatio{}, x)
		losses = append(losses, affine(s.influence, -1, -s.Sharpe()))
	}
	o := SetOptions{Bootstrap: Bootstrap{Block: 2, Draws: 100}, Max: true}
	want := must(ConfidenceSet(t.Context(), losses, o))
	got := must(SharpeSet(t.Context(), append([][]float64{make([]float64, 20)}, returns...), o))
	if !slices.Equal(got.PValues[1:], want.PValues) || got.Order[0] != want.Order[0]+1 {
		t.Errorf("got %+v, want %+v after the constant", got, want)
	}
	wantReason(t, got.PValues[0], "do not vary")
	wantReason(t, must(SharpeSet(t.Context(), [][]float64{{1}, {2}}, o)).PValues[0], "1 of the 20")
	wantReason(t, must(SharpeSet(t.Context(), returns[:1], o)).PValues[0], "nothing to compare")
}

func TestMembersReachTheLevel(t *testing.T) {
	set := Set{PValues: []performance.Figure{defined(0.09), defined(0.1), {Value: 1, Reason: "none"}, defined(1)}}
	if got := set.Members(0.1); !slices.Equal(got, []int{1, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestModelsOfOneMeanLeaveInTheirOrder(t *testing.T) {
	losses := [][]float64{slices.Repeat([]float64{3, 1, 0, 4}, 8), slices.Repeat([]float64{0, 1, 3, 4}, 8)}
	for _, byMax := range []bool{false, true} {
		got := must(ConfidenceSet(t.Context(), losses, SetOptions{Bootstrap: Bootstrap{Block: 1, Draws: 19}, Max: byMax}))
		if !slices.Equal(got.Order, []int{0, 1}) || got.PValues[0].Value != 1 {
			t.Errorf("got %+v", got)
		}
	}
}
