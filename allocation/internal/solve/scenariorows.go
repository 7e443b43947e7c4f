package solve

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// scenarioRows are the rows of G that make a Hinge linear, after Rockafellar and Uryasev. Each scenario has a
// variable uₜ of cost πₜ, and the rows
//
//	uₜ − eₜ + ζ ≥ 0  ("over"),    uₜ ≥ 0  ("floor").
//
// Vectors by row hold all of the first kind, all of the second, and then those of a drawdown chain. Vectors named
// summed hold the weights, κ and ζ.
//
// Let the two rows have the entries aₜ and bₜ in D, and qₜ¹ and qₜ² in q, and let δₜ = Δeₜ − Δζ. The KKT equation of
// uₜ gives
//
//	Δuₜ = (fₜ + aₜδₜ)/(aₜ + bₜ),  fₜ = qₜ¹ + qₜ² − πₜ.
//
// Eliminating it leaves the first row with the new dual wₜδₜ − gₜ, where
//
//	wₜ = aₜbₜ/(aₜ + bₜ),  gₜ = (aₜ(qₜ² − πₜ) − bₜqₜ¹)/(aₜ + bₜ).
type scenarioRows struct {
	losses        *Losses
	count, assets int
	tail          bool
	scale         float64   // the objective's unit
	prices        []float64 // πₜ
	chain         *chain

	over, floor       []float64 // aₜ and bₜ
	inversePivot      []float64 // 1/(aₜ + bₜ)
	reduced           []float64 // wₜ
	uRight, lossRight []float64 // fₜ and gₜ
	work              []float64
}

func newScenarioRows(h Hinge, scale float64) *scenarioRows {
	count := h.Losses.Count
	r := &scenarioRows{
		losses:       h.Losses,
		count:        count,
		assets:       len(h.Losses.Shift),
		tail:         h.Tail,
		scale:        scale,
		inversePivot: make([]float64, count),
		reduced:      make([]float64, count),
		uRight:       make([]float64, count),
		lossRight:    make([]float64, count),
		work:         make([]float64, count),
	}
	if h.Drawdown {
		r.scale *= math.Sqrt(float64(count))
		r.chain = newChain(h.Losses, r.reduced)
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

// start chooses ζ, μ and the slacks so that the duals μ/s meet the dual equation of each uₜ, and nearly that of ζ.
func (r *scenarioRows) start(slack, summed []float64) (threshold, mu float64) {
	exposures := r.work
	r.losses.Apply(exposures, summed[:r.assets], 1)
	if r.chain != nil {
		r.chain.start(slack[2*r.count:], exposures, r.scale/float64(r.count))
	}
	mu = 0.5 / float64(r.count)
	over, floor := r.halves(slack)
	// place solves μ/over + μ/floor = π with floor − over = e − ζ, and returns the sum of the duals μ/over.
	place := func(threshold float64) (paid float64) {
		for t, e := range exposures {
			e -= threshold
			width := 2 * mu / r.prices[t]
			near := (width + width*width/(math.Sqrt(e*e+width*width)+math.Abs(e))) / 2
			over[t] = near + (math.Abs(e)-e)/2
			floor[t] = near + (math.Abs(e)+e)/2
			paid += mu / over[t]
		}
		return paid
	}
	if r.tail {
		low := slices.Min(exposures) - r.scale
		high := slices.Max(exposures) + r.scale
		for high-low > 0.01*r.scale && high-low > 1e-9*math.Abs(high) {
			threshold = (low + high) / 2
			paid := place(threshold)
			if paid > 1/r.scale {
				low = threshold
			} else {
				high = threshold
			}
		}
	}
	place(threshold)
	return threshold, mu
}

// cost is that of all the uₜ.
func (r *scenarioRows) cost(slack []float64) float64 {
	_, floor := r.halves(slack)
	return kernel.Dot(r.prices, floor)
}

// actualCost is that of the least uₜ that the weights, κ and ζ allow.
func (r *scenarioRows) actualCost(summed []float64) float64 {
	r.losses.Apply(r.work, summed[:r.assets], summed[r.assets])
	var sum, exposure float64
	for t, loss := range r.work {
		if r.chain != nil {
			loss = max(exposure+loss, 0)
		}
		exposure = loss
		sum += r.prices[t] * max(exposure-summed[r.assets+1], 0)
	}
	return sum
}

// dualTerms sets summed to these rows' part of G'z, and returns by how much the dual residuals of the eliminated
// variables could change the objective.
func (r *scenarioRows) dualTerms(summed, dual, slack []float64) float64 {
	over, floor := r.halves(dual)
	_, sizes := r.halves(slack)
	infeasibility := 0.0
	for t, d := range over {
		infeasibility += math.Abs(d+floor[t]-r.prices[t]) * (sizes[t] + r.scale)
	}
	if r.chain != nil {
		infeasibility += r.scale * r.chain.infeasibility(dual[2*r.count:], over)
	}
	r.gather(summed, r.onLosses(dual), -kernel.Sum(over))
	for i := range summed {
		summed[i] = -summed[i]
	}
	return infeasibility
}

// onLosses returns the duals of the rows in which the losses stand.
func (r *scenarioRows) onLosses(dual []float64) []float64 {
	if r.chain != nil {
		return dual[2*r.count:][:r.count]
	}
	return dual[:r.count]
}

// gather sets summed to the gradient of onLosses·losses + onThreshold·ζ.
func (r *scenarioRows) gather(summed, onLosses []float64, onThreshold float64) {
	summed[r.assets] = r.losses.Adjoint(summed, onLosses)
	summed[r.assets+1] = onThreshold
}

// factorize sets curvature to these rows' part of G'DG with the uₜ eliminated: the Hessian of Σ wₜδₜ²/2.
func (r *scenarioRows) factorize(curvature, scaling []float64) {
	r.over, r.floor = r.halves(scaling)
	for t, over := range r.over {
		r.inversePivot[t] = 1 / (over + r.floor[t])
		r.reduced[t] = over * r.inversePivot[t] * r.floor[t]
	}
	clear(curvature)
	if r.chain != nil {
		r.chain.factorize(curvature, scaling[2*r.count:])
		return
	}
	order := r.assets + 2
	unit := r.assets
	threshold := r.assets + 1
	kernel.Sqrt(r.work, r.reduced)
	r.losses.gram.Add(curvature, order, r.losses.Returns, r.losses.Shift, r.work)
	if !r.tail && r.losses.Offset == 0 {
		return
	}
	byUnit := curvature[unit*order:][:order]
	byThreshold := curvature[threshold*order:][:order]
	r.gather(byThreshold, r.reduced, -kernel.Sum(r.reduced))
	for i, value := range byThreshold {
		byUnit[i] = r.losses.Offset * value
		byThreshold[i] = -value
	}
	for i := range r.assets {
		curvature[i*order+unit] = byUnit[i]
		curvature[i*order+threshold] = byThreshold[i]
	}
}

// reduce sets summed to these rows' part of the right-hand side, with their own variables eliminated.
func (r *scenarioRows) reduce(summed, target []float64) {
	over, floor := r.halves(target)
	for t, inversePivot := range r.inversePivot {
		r.uRight[t] = over[t] + floor[t] - r.prices[t]
		r.lossRight[t] = (r.over[t]*(floor[t]-r.prices[t]) - r.floor[t]*over[t]) * inversePivot
	}
	if r.chain != nil {
		onThreshold := r.chain.reduce(r.work, r.lossRight, target[2*r.count:])
		r.gather(summed, r.work, onThreshold)
		return
	}
	r.gather(summed, r.lossRight, -kernel.Sum(r.lossRight))
}

// clearRight stands in for reduce when q and π are 0.
func (r *scenarioRows) clearRight() {
	clear(r.uRight)
	clear(r.lossRight)
	if r.chain != nil {
		clear(r.chain.target)
	}
}

// expand sets the slacks' steps that go with the step in summed, for the right-hand side last reduced.
func (r *scenarioRows) expand(dSlack, summed []float64) {
	exposures := r.work
	threshold := summed[r.assets+1]
	r.losses.Apply(exposures, summed[:r.assets], summed[r.assets])
	if r.chain != nil {
		exposures = r.chain.expand(dSlack[2*r.count:], exposures, threshold, r.lossRight)
	}
	dOver, dFloor := r.halves(dSlack)
	for t, e := range exposures {
		uRight := r.uRight[t]
		dOver[t] = (uRight - r.floor[t]*(e-threshold)) * r.inversePivot[t]
		dFloor[t] = (uRight + r.over[t]*(e-threshold)) * r.inversePivot[t]
	}
}
