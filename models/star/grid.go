package star

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/ballast/ballast/internal/num/kernel"
)

// direction is a way to make one index out of the transition variables and their past.
type direction struct {
	alpha []float64
	beta  float64
}

// candidate is a start of the grid, with its misfit and the steepness of its transitions.
type candidate struct {
	x         []float64
	misfit    float64
	steepness float64
}

// The grid's transitions have these slopes per deviation of the index, and lie at these of its quantiles.
var (
	gridSteepness = []float64{1.5, 5, 25}
	gridQuantiles = []float64{0.07, 0.15, 0.25, 0.37, 0.5, 0.63, 0.75, 0.85, 0.93}
)

// gridStarts tries transitions on a grid, each with the states' means from least squares, and returns
// the best few of each steepness.
func (l *likelihood) gridStarts(ctx context.Context, smaller optimum) ([][]float64, error) {
	const startsPerSteepness = 2
	p := smaller.clone()
	p.regimes = slices.Repeat(p.regimes[len(p.regimes)-1:], l.States)
	precisions := make([]float64, len(l.ones))
	kernel.Mul(precisions, smaller.sigmas, smaller.sigmas)
	kernel.Reciprocal(precisions, precisions)
	var candidates []candidate
	for _, d := range l.directions() {
		index := l.index(d)
		for _, cuts := range combin.Combinations(len(gridQuantiles), l.States-1) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for _, steepness := range gridSteepness {
				p.cut(d, index, cuts, steepness)
				x := l.variables(p, smaller.variance)
				misfit := l.complete(x, precisions)
				candidates = append(candidates, candidate{x, misfit, steepness})
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.misfit, b.misfit) })
	var starts [][]float64
	taken := map[float64]int{}
	for _, c := range candidates {
		taken[c.steepness]++
		if taken[c.steepness] <= startsPerSteepness {
			starts = append(starts, c.x)
		}
	}
	return starts, nil
}

// directions lists the weights α that the grid tries: the first variable alone, and with each other one at ±1 and
// ±5 times its weight, in standard deviations. Under StateAR each is also tried with β = 0.6 and 0.9.
func (l *likelihood) directions() []direction {
	scales := l.transition.scales
	first := make([]float64, len(scales))
	first[0] = 1
	directions := []direction{{alpha: first}}
	for k := 1; k < len(scales); k++ {
		for _, share := range [...]float64{1, -1, 5, -5} {
			alpha := slices.Clone(first)
			alpha[k] = share * scales[0] / scales[k]
			directions = append(directions, direction{alpha: alpha})
		}
	}
	if l.StateAR {
		for _, d := range slices.Clone(directions) {
			directions = append(directions, direction{d.alpha, 0.6}, direction{d.alpha, 0.9})
		}
	}
	return directions
}

// index returns the sorted values of α'·s, smoothed with the memory β.
func (l *likelihood) index(d direction) []float64 {
	index := make([]float64, len(l.ones))
	combine(index, 0, d.alpha, l.transition.rows)
	kernel.Affine(index, 1-d.beta, index, 0)
	index[0] += d.beta * kernel.Dot(d.alpha, l.transition.means)
	kernel.Recur(index, d.beta)
	slices.Sort(index)
	return index
}

// cut sets transitions so that the states follow each other along the index, the first at the top, and
// change at the given quantiles of the grid. Each state's score is that of the one below it, plus a
// line through zero at their border.
func (p *process) cut(d direction, index []float64, cuts []int, steepness float64) {
	gamma := steepness * (1 - d.beta) / stat.StdDev(index, nil)
	total := 0.0
	for k, cut := range cuts {
		total += stat.Quantile(gridQuantiles[cut], stat.Empirical, index, nil)
		r := &p.regimes[len(cuts)-1-k]
		count := float64(k + 1)
		r.gamma = count * gamma
		r.c = total / count
		r.alpha = d.alpha
		r.beta = d.beta
	}
}

// complete fits the states' means and sigmas in x to its transitions, and returns the misfit: the weighted sum of
// squares, or minus the log-likelihood under a mixture variance. A start with too rare a state ranks last.
func (l *likelihood) complete(x, precisions []float64) float64 {
	misfit := l.regress(x, precisions)
	for i := range l.limitedShares() {
		if l.share(i) < leastShare {
			return math.MaxFloat64
		}
	}
	if l.Variance == Mixture {
		misfit = l.fitSigmas(x)
	}
	if math.IsNaN(misfit) {
		return math.Inf(1)
	}
	return misfit
}

// fitSigmas sets each state's sigma to that of its residuals, and returns minus the log-likelihood.
func (l *likelihood) fitSigmas(x []float64) float64 {
	l.runMean(x)
	kernel.Mul(l.scratch, l.residuals, l.residuals)
	for j, c := range l.free {
		if c.role == deviation {
			shares := l.probabilities[c.state]
			x[j] = l.variable(c, math.Sqrt(kernel.Dot(shares, l.scratch)/kernel.Sum(shares)))
		}
	}
	return -l.logLik(x, nil)
}

// regress moves the intercepts and slopes of x to their weighted least squares, and returns the weighted
// sum of squares there. Where the normal equations are singular, x stays as it is.
func (l *likelihood) regress(x, weights []float64) float64 {
	l.runMean(x)
	var linear []int
	for j, c := range l.free {
		if c.role <= slope {
			linear = append(linear, j)
			l.runSlope(j)
		}
	}
	kernel.Mul(l.scratch, l.residuals, weights)
	total := kernel.Dot(l.scratch, l.residuals)
	if len(linear) == 0 {
		return total
	}
	normal := mat.NewSymDense(len(linear), nil)
	moments := mat.NewVecDense(len(linear), nil)
	for a, j := range linear {
		kernel.Mul(l.scratch, l.slopes[j], weights)
		moments.SetVec(a, kernel.Dot(l.scratch, l.residuals))
		for b, k := range linear[:a+1] {
			normal.SetSym(a, b, kernel.Dot(l.scratch, l.slopes[k]))
		}
	}
	var factor mat.Cholesky
	var step mat.VecDense
	definite := factor.Factorize(normal)
	if !definite {
		return total
	}
	err := factor.SolveVecTo(&step, moments)
	if err != nil {
		return total
	}
	for a, j := range linear {
		x[j] += step.AtVec(a)
	}
	return total - mat.Dot(&step, moments)
}
