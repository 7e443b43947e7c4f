package compare

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/render/lists"
)

// step is one elimination: who leaves, on what statistic, and the p-value of the set that it left.
type step struct {
	model             int
	statistic, pValue float64
}

// studentise returns the t-statistic of a gap in mean loss whose errors are x - y, and the factor
// that studentises those errors. A gap without noise is either none or beyond all doubt.
func studentise(gap float64, x, y []float64, noise float64) (t, scale float64) {
	deviation := math.Sqrt(kernel.SquaredDistance(x, y) / float64(len(x)))
	switch {
	case deviation > noise:
		return gap / deviation, 1 / deviation
	case math.Abs(gap) > noise:
		return math.Copysign(math.Inf(1), gap), 0
	default:
		return 0, 0
	}
}

// shareAbove is the share of draws at or above the statistic.
func (c *contest) shareAbove(draws []float64, statistic float64) float64 {
	count := 0
	for i, draw := range draws {
		if draw*c.stretch[i] >= statistic {
			count++
		}
	}
	return float64(count) / float64(len(draws))
}

// eliminateByMax drops, at each step, the model that lags the survivors' average most clearly.
func (c *contest) eliminateByMax(ctx context.Context) ([]step, error) {
	alive := lists.Indices(len(c.means))
	average := make([]float64, len(c.errors[0]))
	largest := make([]float64, len(c.errors[0]))
	var steps []step
	for len(alive) > 1 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(average)
		clear(largest) // the gaps sum to zero, so their maximum is not negative
		share := 1 / float64(len(alive))
		var mean, noise float64
		for _, i := range alive {
			kernel.Axpy(share, c.errors[i], average)
			mean += share * c.means[i]
			noise += share * c.noise[i]
		}
		worst := step{model: alive[0], statistic: math.Inf(-1)}
		for _, i := range alive {
			t, scale := studentise(c.means[i]-mean, c.errors[i], average, noise)
			kernel.RaiseToGap(largest, c.errors[i], average, scale, scale)
			if t > worst.statistic {
				worst = step{model: i, statistic: t}
			}
		}
		worst.pValue = c.shareAbove(largest, worst.statistic)
		steps = append(steps, worst)
		alive = slices.DeleteFunc(alive, func(i int) bool { return i == worst.model })
	}
	return append(steps, step{model: alive[0], pValue: 1}), nil
}

// eliminateByRange drops, at each step, the model that lags some other survivor most clearly. A
// pair's statistic is the same at every step, so the order is found first. Going through it backwards,
// each step then adds one model's pairs to a running maximum, and no pair is visited again.
func (c *contest) eliminateByRange(ctx context.Context) ([]step, error) {
	steps, err := c.rangeOrder(ctx)
	if err != nil {
		return nil, err
	}
	largest := make([]float64, len(c.errors[0]))
	for k := len(steps) - 1; k >= 0; k-- {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		i := steps[k].model
		for _, later := range steps[k+1:] {
			_, scale := c.pair(i, later.model)
			kernel.RaiseToGap(largest, c.errors[i], c.errors[later.model], scale, -scale)
		}
		steps[k].pValue = c.shareAbove(largest, steps[k].statistic)
	}
	return steps, nil
}

// pair studentises the mean loss of model i less that of model j.
func (c *contest) pair(i, j int) (t, scale float64) {
	return studentise(c.means[i]-c.means[j], c.errors[i], c.errors[j], max(c.noise[i], c.noise[j]))
}

// rangeOrder finds the order of elimination without storing all pairs. Each model remembers the rival
// that beats it most clearly. Once that rival is gone its statistic is an upper bound, and is
// computed afresh only if it would decide a step.
func (c *contest) rangeOrder(ctx context.Context) ([]step, error) {
	alive := lists.Indices(len(c.means))
	rivals := make([]int, len(alive))
	statistics := make([]float64, len(alive))
	gone := make([]bool, len(alive))
	findRival := func(i int) {
		rivals[i], statistics[i] = i, 0
		for _, j := range alive {
			if c.means[j] < c.means[i] {
				if t, _ := c.pair(i, j); t > statistics[i] {
					rivals[i], statistics[i] = j, t
				}
			}
		}
	}
	for i := 0; i < len(alive) && ctx.Err() == nil; i++ {
		findRival(i)
	}
	var steps []step
	for len(alive) > 0 && ctx.Err() == nil {
		worst := alive[0]
		for _, i := range alive {
			if statistics[i] > statistics[worst] {
				worst = i
			}
		}
		if gone[rivals[worst]] {
			findRival(worst)
			continue
		}
		steps = append(steps, step{model: worst, statistic: statistics[worst]})
		gone[worst] = true
		alive = slices.DeleteFunc(alive, func(i int) bool { return i == worst })
	}
	return steps, ctx.Err()
}
