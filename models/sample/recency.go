package sample

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/risk"
)

// byRecency returns probabilities, oldest first, that halve with each half-life of age.
func byRecency(count int, halfLife float64) []float64 {
	probabilities := make([]float64, count)
	for s := range probabilities {
		age := float64(count - 1 - s)
		probabilities[s] = math.Exp2(-age / halfLife)
	}
	floats.Scale(1/floats.Sum(probabilities), probabilities)
	return probabilities
}

// weightedMoments returns the means and the covariance under probabilities. The covariance is divided by 1 − Σp²,
// which for equal ones is the divisor T − 1.
func weightedMoments(columns [][]float64, probabilities []float64) (means []float64, covariance *mat.SymDense) {
	correction := 1 - kernel.Dot(probabilities, probabilities)
	roots := make([]float64, len(probabilities))
	for s, p := range probabilities {
		roots[s] = math.Sqrt(p / correction)
	}
	deviations := linalg.Columns(len(columns), len(probabilities))
	for i, column := range columns {
		means = append(means, kernel.Dot(column, probabilities))
		kernel.Affine(deviations[i], 1, column, -means[i])
		kernel.Mul(deviations[i], deviations[i], roots)
	}
	return means, linalg.Products(deviations, 1)
}

// weightedReplay is a replay whose stretches are not equally likely. Its moments are exact. Since Scenarios promises
// equally likely rows, it repeats each stretch in proportion to its probability.
type weightedReplay struct {
	replay
	stretches     risk.Scenarios
	probabilities []float64
}

// Weighted returns each stretch once, with its probability.
func (w weightedReplay) Weighted() (risk.Scenarios, []float64) { return w.stretches, w.probabilities }

// weighStretches takes the request whose scenarios are all the stretches.
func (f *historicalFit) weighStretches(r models.Request) weightedReplay {
	count := r.Scenarios
	logs := f.stretches(r)
	w := weightedReplay{probabilities: byRecency(count, f.halfLife)}
	w.stretches = risk.Scenarios{Count: count, Returns: make([]float64, len(logs))}
	kernel.Expm1(w.stretches.Returns, logs)
	mean, covariance := weightedMoments(linalg.Split(w.stretches.Returns, len(f.assets)), w.probabilities)

	const leastRowsPerStretch = 4
	r.Scenarios = max(models.DefaultScenarios, leastRowsPerStretch*count)
	w.replay = f.replay(scenario.Spec{
		Request: r, Exact: true, Replayed: true,
		Mean:       mean,
		Covariance: func() *mat.SymDense { return covariance },
		Draw: func() []float64 {
			rows := evenRows(w.probabilities, r.Scenarios)
			repeated := make([]float64, 0, len(f.assets)*len(rows))
			for _, column := range linalg.Split(logs, len(f.assets)) {
				for _, row := range rows {
					repeated = append(repeated, column[row])
				}
			}
			return repeated
		},
	})
	return w
}

// evenRows returns the rows at the quantiles (k + ½)/count of their law. Each comes count times its probability,
// to within one.
func evenRows(probabilities []float64, count int) []int {
	cumulative := floats.CumSum(make([]float64, len(probabilities)), probabilities)
	rows := make([]int, count)
	for k := range rows {
		rows[k] = rowAt(cumulative, (float64(k)+0.5)/float64(count))
	}
	return rows
}

// rowAt returns the first row whose cumulative probability reaches a level.
func rowAt(cumulative []float64, level float64) int {
	return min(sort.SearchFloat64s(cumulative, level), len(cumulative)-1)
}
