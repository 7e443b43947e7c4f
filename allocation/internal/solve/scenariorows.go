package solve

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// scenarioRows are the rows that make a Hinge linear: uₜ − eₜ + edge ≥ 0 for every t, then uₜ ≥ 0,
// where each uₜ has a price, then those of a drawdown chain if there is one. The uₜ are eliminated
// from every step. Vectors named summed hold the weights, the unit and the edge.
type scenarioRows struct {
	losses        *Losses
	count, assets int
	tail          bool
	scale         float64 // the objective's unit
	prices        []float64
	chain         *chain

	over, floor []float64 // the stiffness of the two kinds of row
	softness    []float64 // 1/(over + floor)
	series      []float64 // their stiffness against eₜ − edge, once uₜ has adjusted
	push, drive []float64 // the force on uₜ, and what it passes on to eₜ − edge
	work        []float64
}

func newScenarioRows(h Hinge, scale float64) *scenarioRows {
	count := h.Losses.Count
	r := &scenarioRows{
		losses: h.Losses, count: count, assets: len(h.Losses.Shift), tail: h.Tail, scale: scale,
		softness: make([]float64, count), series: make([]float64, count),
		push: make([]float64, count), drive: make([]float64, count), work: make([]float64, count),
	}
	if h.Drawdown {
		r.scale *= math.Sqrt(float64(count))
		r.chain = newChain(h.Losses, r.series)
	}
	r.prices = slices.Repeat([]float64{h.Weight / r.scale}, count)
	if h.counts != nil {
		kernel.Mul(r.prices, r.prices, h.counts)
	}
	return r
}

func (r *scenarioRows) rows() int {
	if r.chain != nil {
		return 4 * r.count
	}
	return 2 * r.count
}

// halves splits the first two kinds of row.
func (r *scenarioRows) halves(v []float64) (first, second []float64) {
	return v[:r.count], v[r.count:][:r.count]
}

// start sets the slacks so that the duals centre/slack pay for each uₜ and for the edge.
func (r *scenarioRows) start(slack, summed []float64) (edge, centre float64) {
	exposures := r.work
	r.losses.Apply(exposures, summed[:r.assets], 1)
	if r.chain != nil {
		r.chain.start(slack[2*r.count:], exposures, r.scale/float64(r.count))
	}
	centre = 0.5 / float64(r.count)
	over, floor := r.halves(slack)
	place := func(edge float64) (paid float64) {
		for t, e := range exposures {
			e -= edge
			width := 2 * centre / r.prices[t]
			near := (width + width*width/(math.Sqrt(e*e+width*width)+math.Abs(e))) / 2
			over[t], floor[t] = near+(math.Abs(e)-e)/2, near+(math.Abs(e)+e)/2
			paid += centre / over[t]
		}
		return paid
	}
	if r.tail {
		low := slices.Min(exposures) - r.scale
		high := slices.Max(exposures) + r.scale
		for high-low > 0.01*r.scale && high-low > 1e-9*math.Abs(high) {
			edge = (low + high) / 2
			if place(edge) > 1/r.scale {
				low = edge
			} else {
				high = edge
			}
		}
	}
	place(edge)
	return edge, centre
}

// cost is that of all the uₜ.
func (r *scenarioRows) cost(slack []float64) float64 {
	_, floor := r.halves(slack)
	return kernel.Dot(r.prices, floor)
}

// actualCost is that of the least uₜ that the weights, the unit and the edge allow.
func (r *scenarioRows) actualCost(summed []float64) float64 {
	r.losses.Apply(r.work, summed[:r.assets], summed[r.assets])
	sum, exposure := 0.0, 0.0
	for t, loss := range r.work {
		if r.chain != nil {
			loss = max(exposure+loss, 0)
		}
		exposure = loss
		sum += r.prices[t] * max(exposure-summed[r.assets+1], 0)
	}
	return sum
}

// balance sets summed to the duals' force, and returns by how much the duals' failure to balance
// the eliminated variables could change the objective.
func (r *scenarioRows) balance(summed, dual, slack []float64) float64 {
	over, floor := r.halves(dual)
	_, sizes := r.halves(slack)
	imbalance := 0.0
	for t, d := range over {
		imbalance += math.Abs(d+floor[t]-r.prices[t]) * (sizes[t] + r.scale)
	}
	if r.chain != nil {
		imbalance += r.scale * r.chain.imbalance(dual[2*r.count:], over)
	}
	r.gather(summed, r.onLosses(dual), -kernel.Sum(over))
	for i := range summed {
		summed[i] = -summed[i]
	}
	return imbalance
}

// onLosses returns the duals of the rows in which the losses stand.
func (r *scenarioRows) onLosses(dual []float64) []float64 {
	if r.chain != nil {
		return dual[2*r.count:][:r.count]
	}
	return dual[:r.count]
}

// gather sets summed from a force on each loss and one on the edge.
func (r *scenarioRows) gather(summed, onLosses []float64, onEdge float64) {
	summed[r.assets] = r.losses.Adjoint(summed, onLosses)
	summed[r.assets+1] = onEdge
}

// factorize sets curvature to the rows' stiffness against the weights, the unit and the edge.
func (r *scenarioRows) factorize(curvature, stiffness []float64) {
	r.over, r.floor = r.halves(stiffness)
	for t, over := range r.over {
		r.softness[t] = 1 / (over + r.floor[t])
		r.series[t] = over * r.softness[t] * r.floor[t]
	}
	clear(curvature)
	if r.chain != nil {
		r.chain.factorize(curvature, stiffness[2*r.count:])
		return
	}
	order := r.assets + 2
	unit := r.assets
	edge := r.assets + 1
	kernel.Sqrt(r.work, r.series)
	r.losses.gram.Add(curvature, order, r.losses.Returns, r.losses.Shift, r.work)
	if !r.tail && r.losses.Offset == 0 {
		return
	}
	byUnit := curvature[unit*order:][:order]
	byEdge := curvature[edge*order:][:order]
	r.gather(byEdge, r.series, -kernel.Sum(r.series))
	for i, value := range byEdge {
		byUnit[i], byEdge[i] = r.losses.Offset*value, -value
	}
	for i := range r.assets {
		curvature[i*order+unit], curvature[i*order+edge] = byUnit[i], byEdge[i]
	}
}

// reduce sets summed to the force that the rows' pulls pass on once the eliminated variables have
// adjusted to them.
func (r *scenarioRows) reduce(summed, pull []float64) {
	over, floor := r.halves(pull)
	for t, softness := range r.softness {
		r.push[t] = over[t] + floor[t] - r.prices[t]
		r.drive[t] = (r.over[t]*(floor[t]-r.prices[t]) - r.floor[t]*over[t]) * softness
	}
	if r.chain != nil {
		r.gather(summed, r.work, r.chain.reduce(r.work, r.drive, pull[2*r.count:]))
		return
	}
	r.gather(summed, r.drive, -kernel.Sum(r.drive))
}

// still stands in for reduce when nothing pulls and nothing has a price.
func (r *scenarioRows) still() {
	clear(r.push)
	clear(r.drive)
	if r.chain != nil {
		clear(r.chain.pull)
	}
}

// expand sets the slacks' steps that go with the step in summed, for the pulls last reduced.
func (r *scenarioRows) expand(dSlack, summed []float64) {
	exposures, edge := r.work, summed[r.assets+1]
	r.losses.Apply(exposures, summed[:r.assets], summed[r.assets])
	if r.chain != nil {
		exposures = r.chain.expand(dSlack[2*r.count:], exposures, edge, r.drive)
	}
	dOver, dFloor := r.halves(dSlack)
	for t, e := range exposures {
		push := r.push[t]
		dOver[t] = (push - r.floor[t]*(e-edge)) * r.softness[t]
		dFloor[t] = (push + r.over[t]*(e-edge)) * r.softness[t]
	}
}
