package report

import (
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/performance"
)

func noise(random *rand.Rand, count, periods int, plantedMean float64) []*trial {
	trials := make([]*trial, count)
	for i := range trials {
		t := &trial{first: i, excess: make([]float64, periods), riskFree: make([]float64, periods), periodsPerYear: 252}
		for period := range t.excess {
			t.excess[period] = 0.01 * random.NormFloat64()
			if i == 7 {
				t.excess[period] += plantedMean
			}
		}
		t.sharpe, trials[i] = performance.Figure{Value: stat.Mean(t.excess, nil) / stat.StdDev(t.excess, nil)}, t
	}
	return trials
}

func TestNoiseIsNoFindingAndAPlantedCellIs(t *testing.T) {
	const grids = 100
	random := rand.New(rand.NewPCG(1, 2))
	r := &Report{plan: &store.Plan{}}
	for _, c := range []struct{ mean, leastOverfit, mostOverfit, leastFound, mostFound float64 }{
		{0, 0.44, 0.56, 0, 0.05}, {0.0025, 0, 0.02, 0.95, 1},
	} {
		var overfit, found float64
		for range grids {
			j, err := r.judge(t.Context(), noise(random, 40, 1000, c.mean), 0, 1)
			if err != nil {
				t.Fatal(err)
			}
			overfit += j.overfit.Probability.Value
			if j.deflation.Ratios[0].Value >= convincing && (c.mean == 0 || j.trials[0].first == 7) {
				found++
			}
		}
		overfit, found = overfit/grids, found/grids
		t.Logf("planted mean %v: overfitting %.3f, found in %.2f", c.mean, overfit, found)
		if !approx.Between(overfit, c.leastOverfit, c.mostOverfit) || !approx.Between(found, c.leastFound, c.mostFound) {
			t.Fail()
		}
	}
}

func TestWalkForwardPicksOnThePastAndPays(t *testing.T) {
	period := store.Period{Lag: 1, Switches: []int{3, 6}, Dates: make([]time.Time, 9)}
	a := &trial{excess: []float64{0.02, 0.01, -0.5, 0.01, 0.01, 0.9, 0.01, 0.01}, holdings: []float64{0.8, 0.9},
		columns: []int{0}, costRate: 0.001}
	b := &trial{excess: []float64{0.01, -0.01, 0.02, 0.02, 0.02, -0.3, 0.03, 0.04},
		holdings: []float64{0, 1, 0.5, 0.5}, columns: []int{1, 0}, costRate: 0.002}
	for _, one := range []*trial{a, b} {
		one.riskFree = make([]float64, 8)
		one.periodsPerYear = 1
	}
	// The returns of the bars within the lag, -0.5, 0.9 and -0.3, would each reverse a pick.
	w, err := walkForward([]*trial{b, a}, period, 2)
	if err != nil {
		t.Fatal(err)
	}
	want := []float64{(1-0.8*0.001)*1.01 - 1, 0.01, 0.9, (1-(0.4+0.5)*0.002)*1.03 - 1, 0.04}
	if !approx.Abs(1e-15).EqualAll(w.returns, want) || w.changes != 1 {
		t.Errorf("%d switches gave %v, want %v", w.changes, w.returns, want)
	}
}
