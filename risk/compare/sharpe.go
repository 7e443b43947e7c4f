package compare

import (
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/risk/performance"
)

// Pair names two series by their indices.
type Pair struct {
	A int `json:"a"`
	B int `json:"b"`
}

// AllPairs lists the pairs with A < B among n series.
func AllPairs(n int) []Pair {
	var pairs []Pair
	for a := range n {
		for b := a + 1; b < n; b++ {
			pairs = append(pairs, Pair{a, b})
		}
	}
	return pairs
}

// Difference is the result of Ledoit and Wolf's test that two Sharpe ratios, or two variances, are equal.
//
// The statistic is d = |Δ|/se(Δ), for the difference Δ. Its null law is that of d* = |Δ* - Δ|/se(Δ*) in
// a circular block bootstrap of both series together, where each resample's standard error comes from
// the sums over its own blocks. The p-value is (1 + count(d* ≥ d))/(draws + 1).
type Difference struct {
	Pair
	// Value is A's Sharpe ratio less B's, per period, or the same of the log variances.
	Value performance.Figure `json:"value"`
	// PValue is the two-sided p-value of the studentised circular block bootstrap.
	PValue performance.Figure `json:"p_value"`
	// HAC is the prewhitened Parzen test. Of Sharpe ratios, its statistic is the one that the bootstrap judges.
	HAC HAC `json:"hac"`
	// Block is the block length that was used, or zero without a test.
	Block int `json:"block"`
}

// SharpeDifference tests whether two series of excess returns have the same Sharpe ratio. The result
// depends a little on the unit of the returns; Ledoit and Wolf use percent.
func SharpeDifference(ctx context.Context, a, b []float64, o Bootstrap) (Difference, error) {
	differences, err := SharpeDifferences(ctx, [][]float64{a, b}, []Pair{{0, 1}}, o)
	if err != nil {
		return Difference{}, err
	}
	return differences[0], nil
}

// SharpeDifferences tests many pairs on the same resamples, which is far faster than one by one.
// They share one block length. Given that and the seed, each result is that of SharpeDifference.
// Pass the p-values to Holm before reading them together.
func SharpeDifferences(ctx context.Context, returns [][]float64, pairs []Pair, o Bootstrap) ([]Difference, error) {
	return testDifferences(ctx, sharpeRatio{}, returns, pairs, o)
}

// testDifferences runs the HAC test on every pair, and the bootstrap on those that have a statistic.
func testDifferences(
	ctx context.Context, of statistic, returns [][]float64, pairs []Pair, o Bootstrap,
) ([]Difference, error) {
	n, err := periods(returns)
	if err != nil {
		return nil, err
	}
	o, err = o.resolved()
	if err != nil {
		return nil, err
	}
	for _, pair := range pairs {
		if min(pair.A, pair.B) < 0 || max(pair.A, pair.B) >= len(returns) {
			return nil, fmt.Errorf("pair (%d, %d) is not among the indices of %d series", pair.A, pair.B, len(returns))
		}
	}
	samples := make([]*sample, len(returns))
	for i, x := range returns {
		samples[i] = newSample(of, x)
	}
	differences := make([]Difference, len(pairs))
	err = parallel.Do(ctx, o.Workers, len(pairs), func(i int) {
		test := testHAC(samples[pairs[i].A], samples[pairs[i].B], HACOptions{}, o.short(n))
		differences[i] = Difference{Pair: pairs[i], Value: test.Difference, PValue: test.PValue, HAC: test}
	})
	if err != nil {
		return nil, err
	}
	var testable []*Difference
	for i := range differences {
		d := &differences[i]
		if d.HAC.Statistic.Defined() {
			testable = append(testable, d)
		} else if d.PValue.Defined() { // the difference is exact, and no draw could be as extreme
			d.PValue = defined(1 / float64(o.Draws+1))
		}
	}
	if len(testable) == 0 {
		return differences, nil
	}
	gap := func(i int) []float64 {
		return moments.Minus(samples[testable[i].A].influence, samples[testable[i].B].influence)
	}
	if o.Block == 0 {
		o.Block = of.block(n, len(testable), gap)
	}
	observed := make([]float64, len(testable))
	for i, d := range testable {
		observed[i] = of.studentized(d.HAC, gap(i), o.Block)
	}
	if err := bootstrapDifferences(ctx, samples, testable, observed, o); err != nil {
		return nil, err
	}
	return differences, nil
}

// bootstrapDifferences sets the p-value and block length of each difference, given its studentised value.
func bootstrapDifferences(
	ctx context.Context, samples []*sample, differences []*Difference, observed []float64, o Bootstrap,
) error {
	tables := make([]*blockTable, len(samples))
	for _, d := range differences {
		for _, i := range []int{d.A, d.B} {
			if tables[i] == nil {
				tables[i] = newBlockTable(samples[i], o.Block)
			}
		}
	}
	counts := make([]atomic.Int64, len(differences))
	err := parallel.Do(ctx, o.Workers, o.batches(), func(batch int) {
		for i, count := range countExtremes(tables, differences, observed, o, batch) {
			counts[i].Add(count)
		}
	})
	for i, d := range differences {
		d.PValue = defined(float64(1+counts[i].Load()) / float64(o.Draws+1))
		d.Block = o.Block
	}
	return err
}

// countExtremes counts, for each difference, the draws of a batch that are as extreme as the sample.
func countExtremes(
	tables []*blockTable, differences []*Difference, observed []float64, o Bootstrap, batch int,
) []int64 {
	n := len(tables[differences[0].A].sums)
	blocks := n / o.Block
	starts := make([]uint32, blocks)
	squares := make([]float64, blocks)
	values := make([]float64, len(tables))
	influence := make([]float64, len(tables)*blocks)
	row := func(i int) []float64 { return influence[i*blocks : (i+1)*blocks] }
	counts := make([]int64, len(differences))
	random := rng.New(o.Seed, uint64(batch))
	from, to := o.batch(batch)
	for range to - from {
		drawStarts(starts, n, random)
		for i, table := range tables {
			if table != nil {
				values[i] = table.resample(starts, row(i), squares)
			}
		}
		for i, d := range differences {
			variance := kernel.SquaredDistance(row(d.A), row(d.B)) / (float64(blocks*o.Block) * float64(n))
			gap := values[d.A] - values[d.B] - d.Value.Value
			// A resample that does not vary gives NaN, and counts against rejection.
			if !(math.Abs(gap) < math.Abs(observed[i])*math.Sqrt(variance)) {
				counts[i]++
			}
		}
	}
	return counts
}

// blockTable holds the sums of a standardised series and of its squares over the block that begins
// at each period. A resample then costs one look-up a block, whatever the block's length.
type blockTable struct {
	sums     [][2]float64
	length   float64
	original *sample
}

func newBlockTable(s *sample, length int) *blockTable {
	n := len(s.centered)
	scale := 1 / math.Sqrt(s.M2)
	table := &blockTable{sums: make([][2]float64, n), length: float64(length), original: s}
	for start := range table.sums {
		for t := start; t < start+length; t++ {
			z := s.centered[t%n] * scale
			table.sums[start][0] += z
			table.sums[start][1] += z * z
		}
	}
	return table
}

// resample returns the statistic of the blocks that begin at starts, and writes each block's sum
// of that resample's own influence values. It overwrites squares.
func (t *blockTable) resample(starts []uint32, influence, squares []float64) float64 {
	influence, squares = influence[:len(starts)], squares[:len(starts)]
	var sum, sumSquares float64
	for j, start := range starts {
		block := &t.sums[start]
		influence[j], squares[j] = block[0], block[1]
		sum += block[0]
		sumSquares += block[1]
	}
	n := t.length * float64(len(starts))
	shift, meanSquare := sum/n, sumSquares/n
	variance := meanSquare - shift*shift
	if variance < 1e-12*meanSquare {
		return math.NaN()
	}
	value, bySum, bySquare := t.original.statistic.resampled(t.original.Sample, shift, variance, n)
	offset := t.length * (bySum*shift + bySquare*meanSquare)
	for j, square := range squares {
		influence[j] = bySum*influence[j] + bySquare*square - offset
	}
	return value
}
