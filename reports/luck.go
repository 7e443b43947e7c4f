package reports

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/performance"
)

// luck holds the tests of whether the differences between series are real.
type luck struct {
	// versus has an element for each series. The benchmark's is undefined.
	versus []difference
	// pairs holds all pairs of the drawn series, if they are more than two.
	pairs []difference
	// These have an element for each series. InSet is the p-value in the model confidence set.
	probabilistic, deflated, inSet []performance.Figure
	// members lists the series in the confidence set.
	members   []int
	deflation compare.Deflation
	// shared is the sample on which the set and the deflation are judged.
	shared observed.Sample
}

// difference is a test of two Sharpe ratios. Its value is annual.
type difference struct {
	compare.Difference
	// corrected is the p-value after Holm's correction within its table.
	corrected performance.Figure
}

// excessOf returns the excess returns in percent, the unit of Ledoit and Wolf.
func excessOf(s observed.Sample) [][]float64 {
	excess := make([][]float64, len(s.Returns))
	for i, returns := range s.Returns {
		excess[i] = make([]float64, len(returns))
		for t, r := range returns {
			excess[i][t] = 100 * (r - s.RiskFree[t])
		}
	}
	return excess
}

// testLuck runs the tests of pairs, the probabilistic and deflated Sharpe ratios, and the model confidence set.
func (c *comparison) testLuck(ctx context.Context) (err error) {
	if err := c.testPairs(ctx); err != nil {
		return err
	}
	l := &c.luck
	l.probabilistic = make([]performance.Figure, len(c.series))
	var tested []int
	for i, s := range c.series {
		if reason := s.barred(); reason != "" {
			l.probabilistic[i] = lacking(reason)
			continue
		}
		l.probabilistic[i], err = compare.ProbabilisticSharpe(excessOf(c.own(i))[0], 0)
		if err != nil {
			return err
		}
		// One without a ratio must not cut the others' dates short.
		if c.whole.figures[i].Sharpe.Defined() || c.isWhole(c.own(i)) {
			tested = append(tested, i)
		}
	}
	l.deflated = slices.Clone(l.probabilistic)
	l.inSet = slices.Clone(l.probabilistic)
	if len(tested) == 0 {
		return nil
	}
	l.shared = c.shared(tested...)
	excess := excessOf(l.shared)
	l.deflation, err = compare.DeflatedSharpe(excess, max(c.Trials, c.tried()))
	if err != nil {
		return err
	}
	set := compare.Set{PValues: []performance.Figure{lacking("there is nothing to compare with")}}
	if len(tested) > 1 {
		set, err = compare.SharpeSet(ctx, excess, compare.SetOptions{Bootstrap: c.bootstrap()})
		if err != nil {
			return err
		}
		l.members = lists.Pick(tested, set.Members(setLevel))
	}
	for k, i := range tested {
		l.deflated[i] = l.deflation.Ratios[k]
		l.inSet[i] = set.PValues[k]
	}
	return nil
}

// tried counts the series that have any return.
func (c *comparison) tried() (count int) {
	for i := range c.series {
		if c.own(i).Len() > 0 {
			count++
		}
	}
	return count
}

func (c *comparison) bootstrap() compare.Bootstrap {
	return compare.Bootstrap{Seed: c.Seed, Workers: c.Workers}
}

// testPairs tests each series against the benchmark, and the drawn ones against each other, once.
func (c *comparison) testPairs(ctx context.Context) error {
	pairs := c.benchmarkPairs()
	versus := len(pairs)
	for _, p := range compare.AllPairs(len(c.drawn)) {
		a, b := c.drawn[p.A], c.drawn[p.B]
		if a != c.benchmark && b != c.benchmark {
			pairs = append(pairs, compare.Pair{A: a, B: b})
		}
	}
	tests, err := c.differences(ctx, c.whole, pairs, c.testSharpeRatios)
	if err != nil {
		return err
	}
	c.luck.versus = c.bySeries(tests[:versus])
	if len(c.drawn) > 2 {
		notDrawn := func(d compare.Difference) bool { return !slices.Contains(c.drawn, d.A) }
		c.luck.pairs = withHolm(slices.DeleteFunc(tests, notDrawn))
	}
	return nil
}

// testPart tests each series against the benchmark within a subperiod.
func (c *comparison) testPart(ctx context.Context, p *period) error {
	tests, err := c.differences(ctx, *p, c.benchmarkPairs(), c.testSharpeRatios)
	if err == nil {
		p.versus = c.bySeries(tests)
	}
	return err
}

func (c *comparison) benchmarkPairs() []compare.Pair {
	var pairs []compare.Pair
	for _, i := range c.others() {
		pairs = append(pairs, compare.Pair{A: i, B: c.benchmark})
	}
	return pairs
}

// bySeries corrects the tests of benchmarkPairs, and gives the benchmark its place among them.
func (c *comparison) bySeries(tests []compare.Difference) []difference {
	return slices.Insert(withHolm(tests), c.benchmark, difference{untested(isTheBenchmark), lacking(isTheBenchmark)})
}

// pairTest tests pairs of the members of a sample.
type pairTest func(ctx context.Context, shared observed.Sample, pairs []compare.Pair) ([]compare.Difference, error)

// differences tests each pair on the dates of a period that it shares. Pairs with the same dates share
// their resamples.
func (c *comparison) differences(
	ctx context.Context, span period, pairs []compare.Pair, test pairTest,
) ([]compare.Difference, error) {
	tests := make([]compare.Difference, len(pairs))
	groups := c.groupByDates()
	// places lists the pairs of each two groups, which have the same dates in common.
	places := map[[2]int][]int{}
	for k, p := range pairs {
		if reason := cmp.Or(c.series[p.A].barred(), c.series[p.B].barred()); reason != "" {
			tests[k] = untested(reason)
			continue
		}
		a, b := groups[p.A], groups[p.B]
		both := [2]int{min(a, b), max(a, b)}
		places[both] = append(places[both], k)
	}
	for _, batch := range places {
		results, err := c.testBatch(ctx, span, lists.Pick(pairs, batch), test)
		if err != nil {
			return nil, err
		}
		for j, k := range batch {
			tests[k] = results[j]
		}
	}
	for k := range tests {
		tests[k].Pair = pairs[k]
	}
	return tests, nil
}

// groupByDates names for each series the first that has the same dates.
func (c *comparison) groupByDates() []int {
	groups := make([]int, len(c.series))
	for i := range groups {
		own := c.own(i)
		groups[i] = slices.IndexFunc(c.whole.figures, func(f figures) bool {
			return slices.Equal(f.own.Bars, own.Bars) && slices.EqualFunc(f.own.Starts, own.Starts, time.Time.Equal)
		})
	}
	return groups
}

// testBatch tests pairs that have the same dates in common.
func (c *comparison) testBatch(
	ctx context.Context, span period, pairs []compare.Pair, test pairTest,
) ([]compare.Difference, error) {
	var members []int
	for _, p := range pairs {
		members = append(members, p.A, p.B)
	}
	slices.Sort(members)
	members = slices.Compact(members)
	for k, p := range pairs {
		pairs[k] = compare.Pair{A: slices.Index(members, p.A), B: slices.Index(members, p.B)}
	}
	return test(ctx, c.sample(span.first, span.end, members...), pairs)
}

// testSharpeRatios annualises its results.
func (c *comparison) testSharpeRatios(
	ctx context.Context, shared observed.Sample, pairs []compare.Pair,
) ([]compare.Difference, error) {
	tests, err := compare.SharpeDifferences(ctx, excessOf(shared), pairs, c.bootstrap())
	annual := math.Sqrt(shared.PeriodsPerYear)
	for k := range tests {
		tests[k].Value = scaled(tests[k].Value, annual)
		tests[k].HAC.StdErr = scaled(tests[k].HAC.StdErr, annual)
	}
	return tests, err
}

// withHolm adds to each test its p-value under Holm's correction for all of them.
func withHolm(tests []compare.Difference) []difference {
	pValues := make([]performance.Figure, len(tests))
	for k, test := range tests {
		pValues[k] = test.PValue
	}
	corrected := make([]difference, len(tests))
	for k, p := range compare.Holm(pValues) {
		corrected[k] = difference{tests[k], p}
	}
	return corrected
}

func untested(reason string) compare.Difference {
	none := lacking(reason)
	return compare.Difference{Value: none, PValue: none, HAC: compare.HAC{StdErr: none, PValue: none}}
}
