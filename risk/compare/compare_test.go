package compare

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/performance"
)

func affine(x []float64, scale, shift float64) []float64 {
	y := make([]float64, len(x))
	for t := range x {
		y[t] = scale*x[t] + shift
	}
	return y
}

func wantReason(t *testing.T, f performance.Figure, words string) {
	t.Helper()
	if !strings.Contains(f.Reason, words) || !math.IsNaN(f.Value) {
		t.Errorf("got %v, want a reason with %q", f, words)
	}
}

func TestPairsThatCannotBeTested(t *testing.T) {
	r := history(200, 2)
	for words, pair := range map[string][2][]float64{
		"move identically": {r[0], r[0]},
		"identically":      {r[0], affine(r[0], 3, 0)},
		"does not vary":    {r[0], affine(r[1], 0, 0.1)},
		"10 of the 20":     {r[0][:10], r[1][:10]},
		"0 of the 20":      {nil, nil},
	} {
		d := must(SharpeDifference(t.Context(), pair[0], pair[1], Bootstrap{}))
		wantReason(t, d.PValue, words)
		wantReason(t, must(SharpeHAC(pair[0], pair[1], HACOptions{})).PValue, words)
		must(json.Marshal(d))
	}
	wantReason(t, must(SharpeDifference(t.Context(), r[0], r[1], Bootstrap{Block: 60})).PValue, "200 of the 240")
}

// A fee leaves the moment conditions collinear, and is a sure loss.
func TestAConstantFeeIsDetected(t *testing.T) {
	r := history(1000, 1)[0]
	for _, fee := range []float64{1e-2, 1e-4, 1e-6} {
		if d := must(SharpeDifference(t.Context(), r, affine(r, 1, -fee), Bootstrap{})); !(d.PValue.Value < 0.01) {
			t.Errorf("fee %v: %+v", fee, d)
		}
	}
}

// Some resamples of a strategy that is nearly always in cash do not vary at all.
func TestOneLuckyTradeProvesNothing(t *testing.T) {
	idle := make([]float64, 200)
	idle[50] = 5
	if d := must(SharpeDifference(t.Context(), idle, affine(history(200, 1)[0], 1, -0.3), Bootstrap{})); !(d.PValue.Value > 0.3) {
		t.Errorf("got %+v", d)
	}
}

func TestPairsTogetherEqualPairsAlone(t *testing.T) {
	r := history(301, 4)
	o := Bootstrap{Block: 4, Draws: 999, Seed: 5}
	for _, together := range must(SharpeDifferences(t.Context(), r, AllPairs(4), o)) {
		alone := must(SharpeDifference(t.Context(), r[together.A], r[together.B], o))
		alone.Pair = together.Pair
		if alone != together {
			t.Errorf("together %+v, alone %+v", together, alone)
		}
	}
}

func TestResultsDoNotDependOnWorkers(t *testing.T) {
	r := history(301, 70)
	all := func(workers int) []any {
		o := Bootstrap{Draws: 500, Seed: 3, Workers: workers}
		return []any{
			must(SharpeDifferences(t.Context(), r, AllPairs(4), o)),
			must(SharpeSet(t.Context(), r, SetOptions{Bootstrap: o})),
			must(ConfidenceSet(t.Context(), r, SetOptions{Bootstrap: o, Max: true, Stationary: true})),
			must(Overfitting(t.Context(), r, OverfitOptions{Parts: 12, Workers: workers})),
		}
	}
	if !reflect.DeepEqual(all(1), all(3)) {
		t.Error("one worker and three disagree")
	}
}

func TestWrongCalls(t *testing.T) {
	r := history(100, 2)
	ctx := t.Context()
	cancelled, cancel := context.WithCancel(ctx)
	cancel()
	failure := func(_ any, err error) error { return err }
	for words, err := range map[string]error{
		"50 values for 100": failure(SharpeDifference(ctx, r[0], r[1][:50], Bootstrap{})),
		"value 2 of 2":      failure(ConfidenceSet(ctx, [][]float64{{1, math.NaN()}}, SetOptions{})),
		"too large":         failure(SharpeHAC([]float64{1e200}, []float64{1}, HACOptions{})),
		"negative":          failure(SharpeSet(ctx, r, SetOptions{Bootstrap: Bootstrap{Block: -1}})),
		"19 draws":          failure(SharpeDifference(ctx, r[0], r[1], Bootstrap{Draws: 5})),
		"pair (0, 2)":       failure(SharpeDifferences(ctx, r, AllPairs(3), Bootstrap{})),
		"even":              failure(Overfitting(ctx, r, OverfitOptions{Parts: 7})),
		"trials":            failure(DeflatedSharpe(r, -1)),
		"threshold":         failure(ProbabilisticSharpe(r[0], math.NaN())),
	} {
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
	for _, err := range []error{
		failure(SharpeDifference(cancelled, r[0], r[1], Bootstrap{})),
		failure(ConfidenceSet(cancelled, r, SetOptions{})),
		failure(Overfitting(cancelled, r, OverfitOptions{})),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v after cancelling", err)
		}
	}
}

// For an AR(1), the best circular block is (1.5 T)^(1/3) (2ρ/(1-ρ²))^(2/3).
func TestBlockLengthOfAnAutoregression(t *testing.T) {
	const n, rho = 100_000, 0.5
	x := market{periods: n, rho: rho}.noise(rng.New(2))
	want := math.Cbrt(1.5*n) * math.Pow(2*rho/(1-rho*rho), 2.0/3)
	approx.Check(t, "circular", optimalBlock(x, false), want, 0.1*want)
	approx.Check(t, "stationary", optimalBlock(x, true), want/math.Cbrt(1.5), 0.1*want)
}

// The expected values are those of R's p.adjust.
func TestHolm(t *testing.T) {
	got := Holm([]performance.Figure{defined(0.04), undefined("none"), defined(0.01), defined(0.03), defined(0.6), defined(0.7)})
	for i, want := range map[int]float64{0: 0.12, 2: 0.05, 3: 0.12, 4: 1, 5: 1} {
		approx.Check(t, "adjusted p-value", got[i].Value, want, 1e-15)
	}
	wantReason(t, got[1], "none")
}

func TestSetOfDegenerateModels(t *testing.T) {
	r := history(300, 2)
	for _, o := range []SetOptions{{}, {Max: true}, {Stationary: true, Bootstrap: Bootstrap{Block: 1}}} {
		p := must(ConfidenceSet(t.Context(), [][]float64{r[0], r[1], r[0], affine(r[1], 1, 1)}, o)).PValues
		if p[0] != p[2] || p[3].Value != 0 {
			t.Errorf("%+v: twins and a sure loser have %v", o, p)
		}
		for name, c := range map[string]struct {
			other []float64
			want  float64
		}{"the same": {r[0], 1}, "rounded": {affine(affine(r[0], 1, 0.1), 1, -0.1), 1}, "shifted": {affine(r[0], 1, 1e-3), 0}} {
			p := must(ConfidenceSet(t.Context(), [][]float64{r[0], c.other}, o)).PValues
			if p[0].Value != 1 || p[1].Value != c.want {
				t.Errorf("%+v: a copy that is %s has %v", o, name, p)
			}
		}
	}
	set := must(SharpeSet(t.Context(), [][]float64{make([]float64, 300), affine(r[0], 1, 1), r[1]}, SetOptions{}))
	wantReason(t, set.PValues[0], "do not vary")
	if !slices.Equal(set.Order, []int{2, 1}) || !slices.Equal(set.Members(0.1), []int{1}) {
		t.Errorf("got %+v", set)
	}
	wantReason(t, must(SharpeSet(t.Context(), r[:1], SetOptions{})).PValues[0], "nothing to compare")
	wantReason(t, must(SharpeSet(t.Context(), [][]float64{{1}, {2}}, SetOptions{})).PValues[0], "too short")
}

func TestSetDoesNotDependOnUnits(t *testing.T) {
	r := history(300, 5)
	want := must(ConfidenceSet(t.Context(), r, SetOptions{}))
	for i := range r {
		r[i] = affine(r[i], 1e-12, 0)
	}
	if got := must(ConfidenceSet(t.Context(), r, SetOptions{})); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// The definition tests every surviving pair again at every step.
func TestRangeEliminationFollowsTheDefinition(t *testing.T) {
	losses := history(203, 70)
	for i := range losses {
		losses[i] = affine(losses[i], 1+float64(i%5), float64(i%7)/20)
	}
	o := SetOptions{Bootstrap: Bootstrap{Block: 5, Draws: 100}}
	set := must(ConfidenceSet(t.Context(), losses, o))
	c := newContest(losses)
	z := must(resampleMeans(t.Context(), c, o))
	alive := lists.Indices(len(losses))
	highest := 0.0
	for len(alive) > 1 {
		worst := 0
		statistic := 0.0
		draws := make([]float64, o.Draws)
		for _, i := range alive {
			for _, j := range alive {
				if i == j {
					continue
				}
				gaps := moments.Minus(z[i], z[j])
				deviation := math.Sqrt(stat.MomentAbout(2, gaps, 0, nil))
				if ratio := (c.means[i] - c.means[j]) / deviation; ratio > statistic {
					worst, statistic = i, ratio
				}
				for b, gap := range gaps {
					draws[b] = max(draws[b], gap/deviation)
				}
			}
		}
		above := slices.DeleteFunc(draws, func(draw float64) bool { return draw <= statistic })
		highest = max(highest, float64(len(above))/float64(o.Draws))
		if got := set.Order[len(losses)-len(alive)]; got != worst || set.PValues[got].Value != highest {
			t.Fatalf("model %d left with %v, want %d with %v", got, set.PValues[got], worst, highest)
		}
		alive = slices.DeleteFunc(alive, func(i int) bool { return i == worst })
	}
}

// Bailey and López de Prado's example: the best of 100 trials, whose annual ratios have variance 1/2,
// shows 2.5 on 1250 days with skewness -3 and kurtosis 10.
func TestDeflatedSharpeExample(t *testing.T) {
	threshold := math.Sqrt(0.5/250) * expectedMaximum(100)
	approx.Check(t, "threshold", threshold, 0.1132, 5e-5)
	m := moments.Sample{N: 1250, Mean: 2.5 / math.Sqrt(250) * math.Sqrt(1250.0/1249), M2: 1, M3: -3, M4: 10}
	approx.Check(t, "deflated ratio", probabilistic(m, threshold).Value, 0.9004, 5e-5)
}

func TestNearCopiesDoNotUndoTheDeflation(t *testing.T) {
	r := history(401, 2)
	for _, copies := range []int{1, 2, 101} {
		shown := make([][]float64, copies)
		for k := range shown {
			for period, x := range r[0] {
				shown[k] = append(shown[k], x+1e-4*float64(k)*r[1][period])
			}
		}
		// With the copies as one, 100 trials are left. The mean of the largest of 100 normal variates is 2.5076.
		approx.Check(t, "threshold", must(DeflatedSharpe(shown, 99+copies)).Threshold.Value, 2.5076/20, 0.002)
	}
}

func TestDeflation(t *testing.T) {
	r := history(401, 1)
	if one := must(DeflatedSharpe(r, 0)); one.Ratios[0] != must(ProbabilisticSharpe(r[0], 0)) {
		t.Errorf("a single trial was deflated: %+v", one)
	}
	// The mean of the largest of 100 normal variates is 2.5076.
	approx.Check(t, "threshold", must(DeflatedSharpe(r, 100)).Threshold.Value, 2.5076/20, 0.002)
	wantReason(t, must(DeflatedSharpe([][]float64{r[0], make([]float64, 401)}, 0)).Ratios[1], "do not vary")
	wantReason(t, must(DeflatedSharpe([][]float64{{1, 2}, {2, 4}}, 0)).Ratios[0], "too short")
	wantReason(t, must(DeflatedSharpe(nil, 0)).Threshold, "too short")
}

func TestOverfittingFollowsTheDefinition(t *testing.T) {
	const n, parts = 103, 6
	cells := history(n, 9)
	ratios := func(mask int) (all []float64) {
		for _, cell := range cells {
			var joined []float64
			for part := range parts {
				if mask>>part&1 == 1 {
					joined = append(joined, cell[part*n/parts:(part+1)*n/parts]...)
				}
			}
			all = append(all, stat.Mean(joined, nil)/stat.StdDev(joined, nil))
		}
		return all
	}
	got := must(Overfitting(t.Context(), cells, OverfitOptions{Parts: parts}))
	if len(got.Splits) != 20 {
		t.Fatalf("%d splits", len(got.Splits))
	}
	below := 0.0
	for k, split := range got.Splits {
		mask := int(halves(parts)[k/2]) ^ -(k % 2)
		in, out := ratios(mask), ratios(^mask)
		best := slices.Index(in, slices.Max(in))
		rank := float64(1 + slices.Index(slices.Sorted(slices.Values(out)), out[best]))
		approx.Check(t, "in sample", split.InSample, in[best], 1e-12)
		approx.Check(t, "out of sample", split.OutOfSample, out[best], 1e-12)
		approx.Check(t, "logit", split.Logit, math.Log(rank/(10-rank)), 1e-12)
		below += min(max(5.5-rank, 0), 1) / 20
	}
	approx.Check(t, "probability", got.Probability.Value, below, 1e-12)
	wantReason(t, must(Overfitting(t.Context(), [][]float64{cells[0], cells[0]}, OverfitOptions{})).Probability, "no two different")
	wantReason(t, must(Overfitting(t.Context(), [][]float64{cells[0][:30], cells[1][:30]}, OverfitOptions{})).Probability, "30 of the 32")
}
