package allocation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/risk"
)

func orVariance(m risk.Measure) risk.Measure {
	if m == nil {
		return risk.Variance{}
	}
	return m
}

// isVariance reports whether a measure is the variance or its root.
func isVariance(m risk.Measure) bool { return isSquared(m) || is[risk.Volatility](m) }

// riskModel is a measure in the form that a solver takes: smooth, or else a hinge.
type riskModel struct {
	measure risk.Measure
	on      outcomes
	smooth  smoothRisk
	hinge   solve.Hinge
	// losses are those of a measure on scenarios. After a search of a hinge, byLoss is the subgradient by them.
	losses *solve.Losses
	byLoss []float64
	// steep is whether the curvature is unbounded near a kink.
	steep bool
	// scaleFree is whether scaling the weights scales the risk.
	scaleFree bool
}

func (p *problem) newRiskModel(m risk.Measure, b basis) (*riskModel, error) {
	if err := p.refuseConstant(); err != nil {
		return nil, err
	}
	on := p.outcomesFor(m, b)
	r := &riskModel{measure: orVariance(m), on: on, scaleFree: true}
	count := float64(on.Count)
	losses := &solve.Losses{
		Count:   on.Count,
		Returns: on.Returns,
		Shift:   slices.Repeat([]float64{on.shift}, p.n),
		Offset:  -on.offset,
	}
	r.losses = losses
	centre := func() {
		losses.Shift = p.centres
		losses.Offset = 0
	}
	// A tail of one scenario or less is the worst one; any weight above 1 then gives the same risk.
	tail := func(level float64) solve.Hinge {
		return solve.Hinge{Losses: losses, Weight: min(2, 1/(level*count)), Tail: true}
	}
	switch m := pointers.Value(r.measure).(type) {
	case risk.Variance, risk.Volatility:
		d := new(deviation)
		r.smooth = d
		if p.many() {
			return r, nil // their search seldom needs the whole matrix
		}
		err := d.load(p.market)
		return r, err
	case risk.MAD:
		centre()
		r.hinge = solve.Hinge{Losses: losses, Weight: 2 / count}
	case risk.LPM:
		losses.Offset += m.Threshold
		if !m.Fixed {
			centre()
		}
		if m.Order == 1 {
			r.hinge = solve.Hinge{Losses: losses, Weight: 1 / count}
		} else {
			r.smooth = newPartialMoment(p.market, losses, m.Order)
			r.steep = m.Order < 2
		}
	case risk.CVaR:
		r.hinge = tail(m.Level)
	case risk.CDaR:
		r.hinge = tail(m.Level)
		r.hinge.Drawdown = true
	case risk.Minimax:
		r.hinge = tail(0)
	default:
		r.smooth = newForeignRisk(p.market, r.measure, losses)
	}
	r.scaleFree = losses.Offset == 0
	return r, nil
}

// riskOf returns the measure itself, as package risk defines it.
func (p *problem) riskOf(r *riskModel, weights []float64) float64 {
	if isVariance(r.measure) {
		return p.riskTerm(r.measure, basis{}, false).at(weights)
	}
	return r.on.risk(r.measure, weights, nil)
}

// rooted returns the degree-one form of a measure's value.
func (r *riskModel) rooted(value float64) float64 {
	if isSquared(r.measure) {
		return math.Sqrt(value)
	}
	if foreign, ok := r.smooth.(*foreignRisk); ok && foreign.degree != 1 {
		return math.Pow(value, 1/foreign.degree)
	}
	return value
}

// riskless reports whether a degree-one risk is negative or cannot be told from 0.
func (p *problem) riskless(r *riskModel, rooted float64, weights []float64) bool {
	if _, foreign := r.smooth.(*foreignRisk); foreign {
		return rooted <= 0
	}
	return rooted <= 3e-7*p.size(weights)
}

// fraction is what divides a risk: a reward net of costs, or ∏ wᵢ^budgetᵢ, or nothing. In the
// last two cases the costs add to the risk.
type fraction struct {
	reward  *solve.Affine
	budgets []float64
}

// minimizeRisk moves x to the minimum of the risk over the fraction, and returns the risk's
// gradient by the weights if there are budgets.
func (p *problem) minimizeRisk(r *riskModel, over fraction, x []float64) ([]float64, error) {
	cost := p.region.cost
	if over.reward != nil {
		cost = solve.Affine{Slopes: make([]float64, len(x))}
	}
	if over.budgets == nil && p.sifts(r.measure) {
		solved, err := p.sift(r, cost, over.reward, x)
		if solved || err != nil {
			return nil, err
		}
	}
	return p.minimizeOnAll(r, cost, over, x)
}

func (p *problem) minimizeOnAll(r *riskModel, cost solve.Affine, over fraction, x []float64) ([]float64, error) {
	if r.smooth == nil {
		return p.minimizeHinge(r, cost, over, x)
	}
	return p.minimizeSmooth(r, cost, over, x)
}

func (p *problem) minimizeHinge(r *riskModel, cost solve.Affine, over fraction, x []float64) ([]float64, error) {
	h := r.hinge
	attempt := func(scale float64) ([]float64, error) {
		report, proof, err := p.region.MinimizePiecewise(p.ctx, solve.Piecewise{
			Hinge:   h,
			Owner:   p.region.owner,
			Scale:   max(scale, math.Abs(h.Losses.Offset), cost.At(x)),
			Cost:    cost,
			Reward:  over.reward,
			Budgets: over.budgets,
		}, x)
		p.record(report)
		r.byLoss = proof.ByLoss
		return proof.ByWeight, err
	}
	gradient, err := attempt(max(p.size(p.region.weights(x)), slices.Min(p.volatility)))
	if !errors.Is(err, ErrNotConverged) {
		return gradient, err
	}
	// A near-perfect hedge puts the optimum far from the start, in place and in scale. That of a
	// smooth measure is close to it in both.
	semideviation := newPartialMoment(p.market, h.Losses, 2)
	if _, failure := p.minimizeSmooth(&riskModel{smooth: semideviation}, cost, over, x); failure != nil {
		return nil, failure
	}
	value, size := semideviation.Value(p.region.weights(x))
	gradient, err = attempt(max(2*value, 1e-6*size))
	if errors.Is(err, ErrNotConverged) && value < 1e-4*size {
		err = fmt.Errorf("%w on assets that hedge each other almost perfectly (leave out near duplicates, or forbid "+
			"short sales)", err)
	}
	return gradient, err
}

func (p *problem) minimizeSmooth(r *riskModel, cost solve.Affine, over fraction, x []float64) ([]float64, error) {
	if d, ok := r.smooth.(*deviation); ok && p.many() {
		if over.budgets == nil {
			solved, err := p.minimizeDeviation(cost, over.reward, x)
			if solved || err != nil {
				return nil, err
			}
		}
		if err := d.load(p.market); err != nil {
			return nil, err
		}
	}
	denominator := p.region.compose(nil, solve.Affine{Constant: 1})
	if over.reward != nil {
		denominator = p.region.compose(nil, *over.reward)
	} else if over.budgets != nil {
		denominator = p.region.compose(&geometricMean{budgets: over.budgets}, solve.Affine{})
	}
	f := newQuotient(p.region.compose(r.smooth, cost), denominator, len(x))
	var err error
	if r.steep || gross(cost.Slopes) > 0 {
		err = p.minimizeSoftened(r.smooth, f, x)
	} else {
		err = p.minimize(f, x)
	}
	if err != nil || over.budgets == nil {
		return nil, err
	}
	weights := p.region.weights(x)
	gradient := make([]float64, p.n)
	r.smooth.Value(weights)
	r.smooth.Derivatives(weights, gradient, make([]float64, p.n*p.n))
	return gradient, nil
}

// leastRisk returns the weights of least risk, whatever they cost. It serves to explain a failed
// search, whose report it keeps.
func (p *problem) leastRisk(r *riskModel, x []float64) ([]float64, error) {
	defer func(report solve.Report) { p.report = report }(p.report)
	p.region.cost = solve.Affine{Slopes: make([]float64, len(x))}
	_, err := p.minimizeRisk(r, fraction{}, x)
	return p.region.weights(x), err
}

// minimizeSoftened follows the minimum as the risk's kinks sharpen, until the softening no longer
// shows. The softened risk is never below the true one. Costs need this too: they can hold a
// minimum on the kink where the risk is 0.
func (p *problem) minimizeSoftened(r smoothRisk, f solve.Function, x []float64) error {
	for share := 1e-2; ; share /= 10 {
		width := share * max(p.size(p.region.weights(x)), 1e-2*slices.Min(p.volatility))
		r.soften(width)
		if err := p.minimize(f, x); err != nil {
			return err
		}
		softened, size := f.Value(x)
		r.soften(0)
		exact, _ := f.Value(x)
		r.soften(width)
		bias := (softened - exact) / size
		if bias <= 1e-11 || share < 2e-10 {
			p.report.Residual += math.Abs(bias)
			return nil
		}
	}
}
