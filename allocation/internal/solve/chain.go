package solve

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// chain holds the rows that make dₜ at least the drawdown, after Chekhlov, Uryasev and Zabarankin: the jumps
// dₜ − dₜ₋₁ − lossₜ ≥ 0, then the depths dₜ ≥ 0. With their entries jₜ and hₜ in D, the KKT equations in d have the
// tridiagonal matrix of
//
//	Σₜ [ jₜ(Δdₜ − Δdₜ₋₁ − Δlossₜ)² + hₜΔdₜ² + wₜ(Δdₜ − Δζ)² ]/2.
//
// They are eliminated as by a Kalman filter in information form, with the precisions
//
//	predictedₜ = 1/(1/jₜ + 1/filteredₜ₋₁),  filteredₜ = predictedₜ + hₜ + wₜ.
//
// That adds only positive terms, so nothing cancels however far apart the entries of D are.
type chain struct {
	losses *Losses
	count  int

	jump, depth, reduced []float64 // the scalings jₜ and hₜ, and the wₜ of scenarioRows
	inversePivot         []float64 // 1/(jₜ + filteredₜ₋₁)
	predicted, filtered  []float64

	// target holds q for the chain's rows, and information the right-hand side that reaches t from before.
	target, information, steps []float64
	block                      []float64
	gram                       kernel.Gram
}

// chainBlock is the number of scenarios that are filtered at a time.
const chainBlock = 256

func newChain(losses *Losses, reduced []float64) *chain {
	count := losses.Count
	return &chain{
		losses:       losses,
		count:        count,
		reduced:      reduced,
		inversePivot: make([]float64, count),
		predicted:    make([]float64, count),
		filtered:     make([]float64, count),
		information:  make([]float64, count),
		steps:        make([]float64, 2*count),
		target:       make([]float64, 2*count),
		block:        make([]float64, (len(losses.Shift)+2)*chainBlock),
	}
}

// start turns losses into drawdowns that leave each row a slack of at least margin.
func (c *chain) start(slack, losses []float64, margin float64) {
	depth := 0.0
	for t, loss := range losses {
		slack[t] = max(-depth-loss, 0) + margin
		depth = max(depth+loss, 0) + margin
		slack[c.count+t] = depth
		losses[t] = depth
	}
}

// infeasibility is the sum of the sizes of the dₜ's dual residuals.
func (c *chain) infeasibility(dual, over []float64) float64 {
	var sum, next float64
	for t := c.count - 1; t >= 0; t-- {
		sum += math.Abs(dual[t] - next + dual[c.count+t] - over[t])
		next = dual[t]
	}
	return sum
}

// factorize adds to curvature the Schur complement in the weights, κ and ζ: a weighted sum of the outer products of
// the filter's innovations.
func (c *chain) factorize(curvature, scaling []float64) {
	c.jump, c.depth = scaling[:c.count], scaling[c.count:]
	roots := c.steps[:c.count]
	kept := c.steps[c.count:]
	byThreshold := c.information
	expected := 0.0
	for t, jump := range c.jump {
		c.predicted[t] = jump
		if t > 0 {
			c.inversePivot[t] = 1 / (jump + c.filtered[t-1])
			c.predicted[t] *= c.inversePivot[t] * c.filtered[t-1]
		}
		own := c.depth[t] + c.reduced[t]
		c.filtered[t] = c.predicted[t] + own
		kept[t] = c.predicted[t] / c.filtered[t]
		roots[t] = math.Sqrt(kept[t] * own)
		byThreshold[t] = expected - c.reduced[t]/own
		expected = kept[t]*expected + c.reduced[t]/c.filtered[t]
		curvature[len(curvature)-1] += c.depth[t] * c.reduced[t] / own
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
		copy(column(assets+1), byThreshold[first:])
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

// reduce eliminates d from the right-hand side, given the gₜ of scenarioRows and the chain's q. It sets the part that
// goes with each loss, and returns that of ζ.
func (c *chain) reduce(onLosses, lossRight, target []float64) (onThreshold float64) {
	clear(onLosses)
	copy(c.target, target)
	depths := c.expand(c.steps, onLosses, 0, lossRight)
	for t, depth := range depths {
		onLosses[t] = c.jump[t]*c.steps[t] - target[t]
		onThreshold += c.reduced[t]*depth - lossRight[t]
	}
	return onThreshold
}

// expand sets the slacks' steps for given steps of the losses and of ζ, and returns those of dₜ. It filters forwards,
// and smooths backwards.
func (c *chain) expand(dSlack, losses []float64, threshold float64, lossRight []float64) []float64 {
	target := c.target
	carried := 0.0
	for t, jump := range c.jump {
		c.information[t] = carried
		fromPast := jump*c.inversePivot[t]*carried + c.predicted[t]*(target[t]/jump+losses[t])
		carried = fromPast + target[c.count+t] + lossRight[t] + c.reduced[t]*threshold
	}
	depths := dSlack[c.count:]
	depth := carried / c.filtered[c.count-1]
	for t := c.count - 1; t >= 0; t-- {
		depths[t] = depth
		before := depth - losses[t]
		correction := (target[t] - c.information[t]) * c.inversePivot[t]
		dSlack[t] = c.predicted[t]/c.jump[t]*before + correction
		depth = c.jump[t]*c.inversePivot[t]*before - correction
	}
	return depths
}
