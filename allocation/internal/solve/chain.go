package solve

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// chain holds the rows that make dₜ at least the drawdown: the jumps dₜ − dₜ₋₁ − lossₜ ≥ 0, then
// the depths dₜ ≥ 0. A step's equations in d are tridiagonal. They are eliminated as a Kalman filter
// would, which only adds positive terms, however far apart the stiffnesses are.
type chain struct {
	losses *Losses
	count  int

	jump, depth, series []float64 // stiffness against the jump, against dₜ, and against dₜ − edge
	softness            []float64 // 1/(jump + the past's stiffness against dₜ₋₁)
	passed, total       []float64 // stiffness against dₜ from the past, and with the rows of t too

	pull, forces, steps []float64
	block               []float64
	gram                kernel.Gram
}

// chainBlock is the number of scenarios that are filtered at a time.
const chainBlock = 256

func newChain(losses *Losses, series []float64) *chain {
	count := losses.Count
	return &chain{
		losses: losses, count: count, series: series,
		softness: make([]float64, count), passed: make([]float64, count), total: make([]float64, count),
		forces: make([]float64, count), steps: make([]float64, 2*count), pull: make([]float64, 2*count),
		block: make([]float64, (len(losses.Shift)+2)*chainBlock),
	}
}

// start turns losses into drawdowns that leave each row a slack of at least margin.
func (c *chain) start(slack, losses []float64, margin float64) {
	depth := 0.0
	for t, loss := range losses {
		slack[t] = max(-depth-loss, 0) + margin
		depth = max(depth+loss, 0) + margin
		slack[c.count+t], losses[t] = depth, depth
	}
}

// imbalance is the total of the forces that the duals leave on the dₜ.
func (c *chain) imbalance(dual, over []float64) float64 {
	sum, next := 0.0, 0.0
	for t := c.count - 1; t >= 0; t-- {
		sum += math.Abs(dual[t] - next + dual[c.count+t] - over[t])
		next = dual[t]
	}
	return sum
}

// factorize adds the stiffness against the weights, the unit and the edge to curvature.
func (c *chain) factorize(curvature, stiffness []float64) {
	c.jump, c.depth = stiffness[:c.count], stiffness[c.count:]
	roots := c.steps[:c.count]
	kept := c.steps[c.count:]
	byEdge := c.forces
	expected := 0.0
	for t, jump := range c.jump {
		c.passed[t] = jump
		if t > 0 {
			c.softness[t] = 1 / (jump + c.total[t-1])
			c.passed[t] *= c.softness[t] * c.total[t-1]
		}
		own := c.depth[t] + c.series[t]
		c.total[t] = c.passed[t] + own
		kept[t] = c.passed[t] / c.total[t]
		roots[t] = math.Sqrt(kept[t] * own)
		byEdge[t] = expected - c.series[t]/own
		expected = kept[t]*expected + c.series[t]/c.total[t]
		curvature[len(curvature)-1] += c.depth[t] * c.series[t] / own
	}
	assets := len(c.losses.Shift)
	carried := make([]float64, assets+1)
	zeros := make([]float64, max(assets+2, chainBlock))
	for first := 0; first < c.count; first += chainBlock {
		rows := min(chainBlock, c.count-first)
		column := func(i int) []float64 { return c.block[i*rows:][:rows] }
		for i, shift := range c.losses.Shift {
			carried[i] = innovate(column(i), c.losses.asset(i)[first:], kept[first:], shift, carried[i])
		}
		carried[assets] = innovate(column(assets), zeros, kept[first:], c.losses.Offset, carried[assets])
		copy(column(assets+1), byEdge[first:])
		c.gram.Add(curvature, assets+2, c.block, zeros[:assets+2], roots[first:][:rows])
	}
}

// innovate sets dst to the drawdown that the losses shift − return lead the filter to expect, of
// which a share is kept at each step. It takes and returns what is carried between calls.
func innovate(dst, returns, kept []float64, shift, carried float64) float64 {
	returns = returns[:len(dst)]
	kept = kept[:len(dst)]
	for t, r := range returns {
		dst[t] = carried + (shift - r)
		carried = kept[t] * dst[t]
	}
	return carried
}

// reduce sets onLosses to the force passed on to each loss, and returns that on the edge. Drive is
// the force on each dₜ − edge.
func (c *chain) reduce(onLosses, drive, pull []float64) (onEdge float64) {
	clear(onLosses)
	copy(c.pull, pull)
	depths := c.expand(c.steps, onLosses, 0, drive)
	for t, depth := range depths {
		onLosses[t] = c.jump[t]*c.steps[t] - pull[t]
		onEdge += c.series[t]*depth - drive[t]
	}
	return onEdge
}

// expand sets the slacks' steps for given steps of the losses and the edge, and returns those of dₜ.
func (c *chain) expand(dSlack, losses []float64, edge float64, drive []float64) []float64 {
	pull, force := c.pull, 0.0
	for t, jump := range c.jump {
		c.forces[t] = force
		force = jump*c.softness[t]*force + c.passed[t]*(pull[t]/jump+losses[t]) +
			pull[c.count+t] + drive[t] + c.series[t]*edge
	}
	depths, depth := dSlack[c.count:], force/c.total[c.count-1]
	for t := c.count - 1; t >= 0; t-- {
		depths[t] = depth
		before := depth - losses[t]
		imbalance := (pull[t] - c.forces[t]) * c.softness[t]
		dSlack[t] = c.passed[t]/c.jump[t]*before + imbalance
		depth = c.jump[t]*c.softness[t]*before - imbalance
	}
	return depths
}
