package compare

import (
	"context"
	"fmt"

	"github.com/ballast/ballast/internal/num/moments"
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
