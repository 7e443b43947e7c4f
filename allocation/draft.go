package allocation

import (
	"context"
	"errors"
	"math"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
)

// draft is a cone programme being written.
//
// A ratio is solved by the change of variables y = κw of Charnes and Cooper, in which every constant is
// multiplied by κ. So terms and limits write their constants as multiples of one, which is 1 or κ.
type draft struct {
	*cone.Program
	ctx         context.Context
	one         cone.Expr
	homogeneous bool
	// margin is the share of its scale by which a ceiling is lowered, so that rounding cannot break it.
	margin     float64
	envelopes  []*envelope
	shortlists []*shortlist
	// enough, if not nil, reports a solution of a relaxation that makes the rest of the search needless.
	enough func(cone.Solution) bool
	record func(solve.Report)
	// err is the first failure in writing the programme, which minimize returns.
	err error
}

// usualMargin is above the solver's error, and costs the objective about as much.
const usualMargin = 1e-8

func (p *problem) newDraft(homogeneous bool, margin float64) *draft {
	d := &draft{
		Program:     new(cone.Program),
		ctx:         p.ctx,
		one:         cone.Constant(1),
		homogeneous: homogeneous,
		margin:      margin,
		record:      p.record,
	}
	if homogeneous {
		d.one = d.Shared(1)
		d.AtMost(cone.Expr{}, d.one)
	}
	return d
}

// portfolio is one period's weights in a draft.
type portfolio struct {
	*draft
	weights, before []cone.Expr
	bounds          []Range
	// sizes and trades bound |w| and |w − before|. Each is made when it is first needed.
	sizes, trades []cone.Expr
}

// addPortfolio adds weights within a problem's polytope and some ceilings. They are traded from the earlier
// portfolio, or if that is nil from the holdings.
func (d *draft) addPortfolio(p *problem, earlier *portfolio, ceilings []ceiling) *portfolio {
	l := p.limits
	held := &portfolio{
		draft:  d,
		bounds: l.bounds,
		sizes:  make([]cone.Expr, p.n),
		trades: make([]cone.Expr, p.n),
	}
	for i, bounds := range l.bounds {
		weight := d.one.Times(bounds.Lower)
		if bounds.Lower < bounds.Upper {
			weight = d.Shared(1)
			d.within(weight, bounds)
		}
		held.weights = append(held.weights, weight)
		held.before = append(held.before, d.one.Times(p.Holdings[i]))
	}
	if earlier != nil {
		held.before = earlier.weights
	}
	d.within(cone.Sum(held.weights...), l.budget)
	for _, row := range l.rows {
		d.within(cone.Dot(row.coefficients, held.weights), row.Range)
	}
	if l.gross > 0 {
		exposure := sizesTerm(p.ones()).above(held)
		d.AtMost(exposure, d.one.Times(l.gross))
	}
	if l.turnover > 0 {
		traded := p.turnoverTerm().above(held)
		d.AtMost(traded, d.one.Times(l.turnover))
	}
	for _, c := range ceilings {
		first := len(d.envelopes)
		limited := c.above(held)
		d.AtMost(limited, d.one.Times(c.max-d.margin*c.scale))
		for _, e := range d.envelopes[first:] {
			e.limit = new(c.max + 0.5*acceptedViolation*c.scale)
		}
	}
	return held
}

func (d *draft) within(value cone.Expr, r Range) {
	if r.Lower == r.Upper {
		d.Equal(value, d.one.Times(r.Lower))
		return
	}
	if finite.Is(r.Lower) {
		d.AtMost(d.one.Times(r.Lower), value)
	}
	if finite.Is(r.Upper) {
		d.AtMost(value, d.one.Times(r.Upper))
	}
}

func (held *portfolio) size(i int) cone.Expr {
	weight := held.weights[i]
	switch {
	case held.bounds[i].Lower >= 0:
		return weight
	case held.bounds[i].Upper <= 0:
		return weight.Times(-1)
	case held.sizes[i].IsZero():
		held.sizes[i] = held.Max(1, weight, weight.Times(-1))
	}
	return held.sizes[i]
}

func (held *portfolio) trade(i int) cone.Expr {
	if held.trades[i].IsZero() {
		change := held.weights[i].Plus(-1, held.before[i])
		held.trades[i] = held.Max(1, change, change.Times(-1))
	}
	return held.trades[i]
}

func (held *portfolio) weightsIn(s cone.Solution) []float64 {
	one := math.Max(s.Value(held.one), 1e-300)
	weights := make([]float64, len(held.weights))
	for i, weight := range held.weights {
		weights[i] = s.Value(weight) / one
	}
	return weights
}

// failsCeilings reports whether an error could be due to ceilings that cannot be met. One that is missed only
// narrowly stalls the solver.
func failsCeilings(err error) bool {
	return errors.Is(err, cone.ErrInfeasible) || errors.Is(err, ErrNotConverged)
}

// twin returns a portfolio of new variables, and the equalities that tie them to these weights.
func (held *portfolio) twin() (*portfolio, []cone.Equality) {
	twin := *held
	twin.weights = nil
	twin.sizes = make([]cone.Expr, len(held.weights))
	var ties []cone.Equality
	for _, weight := range held.weights {
		own := held.Shared(1)
		twin.weights = append(twin.weights, own)
		ties = append(ties, held.Equal(own, weight))
	}
	return &twin, ties
}

// holdMeanLog demands Σ budgetᵢ·log(wᵢ/usualᵢ) ≥ 0.
func (held *portfolio) holdMeanLog(budgets, usual []float64) {
	logs := make([]cone.Expr, len(budgets))
	for i, budget := range budgets {
		if budget > 0 {
			logs[i] = held.Log(held.weights[i].Times(1 / usual[i]))
		}
	}
	held.AtMost(cone.Expr{}, cone.Dot(budgets, logs))
}
