package allocation

import (
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
)

// unlimited stands in for an infinite bound. A weight that comes near it has no optimum.
const unlimited = 1e6

// polytope is the limits as a solver sees them. Each weight's range is cut at 0 and at its holding,
// where that matters, and each piece is a variable, so that gross exposure, turnover and cost are
// linear. They are exact when the pieces fill in order, and too high otherwise.
type polytope struct {
	solve.Region
	assets int
	owner  []int
	// origin is the weight at which each piece starts to fill. The piece that holds the weight
	// nearest to 0 has origin 0, and carries the weight itself.
	origin                 []float64
	exposure, traded, cost solve.Affine
}

func newPolytope(l *limits) *polytope {
	p := &polytope{assets: len(l.assets)}
	trading := l.turnover > 0 || l.costly()
	knots := make([]float64, 0, 4)
	for i, bounds := range l.bounds {
		lower := max(bounds.Lower, min(-unlimited, bounds.Upper))
		upper := min(bounds.Upper, max(unlimited, bounds.Lower))
		knots = append(knots[:0], lower, upper)
		if l.gross > 0 && lower < 0 && 0 < upper {
			knots = append(knots, 0)
		}
		h := l.holdings[i]
		if trading && lower < h && h < upper && !slices.Contains(knots, h) {
			knots = append(knots, h)
		}
		slices.Sort(knots)
		p.cut(i, knots, l.holdings[i], l.costs[i])
	}
	p.addRow(solve.Affine{Slopes: slices.Repeat([]float64{1}, len(p.owner))}, l.budget)
	for _, row := range l.rows {
		p.addRow(solve.Affine{Slopes: p.lift(row.coefficients, 1)}, row.Range)
	}
	if l.gross > 0 {
		p.addRow(p.exposure, Range{math.Inf(-1), l.gross})
	}
	if l.turnover > 0 {
		p.addRow(p.traded, Range{math.Inf(-1), l.turnover})
	}
	return p
}

// cut adds an asset's pieces, which lie between the knots.
func (p *polytope) cut(asset int, knots []float64, holding, cost float64) {
	anchor := min(max(0, knots[0]), knots[len(knots)-1])
	anchored := false
	for k, upper := range knots[1:] {
		lower := knots[k]
		origin := 0.0
		side := math.Copysign(1, lower+upper)
		trade := math.Copysign(1, (lower+upper)/2-holding)
		switch {
		case anchored:
			origin = lower
		case upper < anchor:
			origin = upper
		default:
			anchored = true
			p.traded.Constant -= trade * holding
			p.cost.Constant -= cost * trade * holding
		}
		p.owner = append(p.owner, asset)
		p.origin = append(p.origin, origin)
		p.Lower = append(p.Lower, lower-origin)
		p.Upper = append(p.Upper, upper-origin)
		p.exposure.Slopes = append(p.exposure.Slopes, side)
		p.traded.Slopes = append(p.traded.Slopes, trade)
		p.cost.Slopes = append(p.cost.Slopes, cost*trade)
	}
}

func (p *polytope) addRow(f solve.Affine, r Range) {
	p.Region = p.With(solve.Row{Coefficients: f.Slopes, Lower: r.Lower - f.Constant, Upper: r.Upper - f.Constant})
}

// lift returns factor times each piece's asset's value.
func (p *polytope) lift(values []float64, factor float64) []float64 {
	lifted := make([]float64, len(p.owner))
	for j, asset := range p.owner {
		lifted[j] = factor * values[asset]
	}
	return lifted
}

// net returns the function values·weights − cost.
func (p *polytope) net(values []float64) solve.Affine {
	net := solve.Affine{Slopes: p.lift(values, 1), Constant: -p.cost.Constant}
	kernel.Axpy(-1, p.cost.Slopes, net.Slopes)
	return net
}

// split fills the pieces in order, as far as the bounds allow.
func (p *polytope) split(weights []float64) []float64 {
	x := make([]float64, len(p.owner))
	for j, asset := range p.owner {
		x[j] = min(max(weights[asset]-p.origin[j], p.Lower[j]), p.Upper[j])
	}
	return x
}

func (p *polytope) weights(x []float64) []float64 { return p.join(make([]float64, p.assets), x) }

func (p *polytope) join(weights, x []float64) []float64 {
	clear(weights)
	for j, asset := range p.owner {
		weights[asset] += x[j]
	}
	return weights
}

// tidy puts weights that are within rounding of a bound, of 0 or of their holding exactly there,
// and lets the others make up the difference.
func (p *polytope) tidy(weights []float64) ([]float64, error) { return p.tidyWithin(weights, 1e-9) }

func (p *polytope) tidyWithin(weights []float64, near float64) ([]float64, error) {
	x := p.split(weights)
	pinned := solve.Region{Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper), Rows: p.Rows}
	for j, value := range x {
		for _, knot := range [...]float64{0, p.Lower[j], p.Upper[j]} {
			if math.Abs(value-knot) <= near && p.Lower[j] <= knot && knot <= p.Upper[j] {
				pinned.Lower[j], pinned.Upper[j] = knot, knot
			}
		}
	}
	if _, err := pinned.Enter(x); err != nil {
		return nil, err
	}
	if p.broken(x) {
		x = p.split(weights)
		if _, err := p.Enter(x); err != nil {
			return nil, err
		}
	}
	return p.weights(x), nil
}

func (p *polytope) broken(x []float64) bool {
	return slices.ContainsFunc(p.Rows, func(row solve.Row) bool {
		excess := Range{row.Lower, row.Upper}.excess(kernel.Dot(row.Coefficients, x))
		return excess > 1e-12*max(1, gross(row.Coefficients))
	})
}

// onPieces is a function of the weights plus an affine function of the pieces.
type onPieces struct {
	*polytope
	f     solve.Function // may be nil
	plus  solve.Affine
	point []float64
	// slopes and curvature are f's derivatives.
	slopes, curvature []float64
}

func (p *polytope) compose(f solve.Function, plus solve.Affine) *onPieces {
	c := &onPieces{polytope: p, f: f, plus: plus}
	if f != nil {
		c.point = make([]float64, p.assets)
		c.slopes = make([]float64, p.assets)
		c.curvature = make([]float64, p.assets*p.assets)
	}
	return c
}

func (c *onPieces) Value(x []float64) (value, size float64) {
	if c.f != nil {
		c.join(c.point, x)
		value, size = c.f.Value(c.point)
	}
	for j, slope := range c.plus.Slopes {
		value += slope * x[j]
		size += math.Abs(slope * x[j])
	}
	return value + c.plus.Constant, size + math.Abs(c.plus.Constant)
}

func (c *onPieces) Derivatives(_, gradient, hessian []float64) {
	clear(gradient)
	copy(gradient, c.plus.Slopes)
	if c.f == nil {
		clear(hessian)
		return
	}
	c.f.Derivatives(c.point, c.slopes, c.curvature)
	for j, asset := range c.owner {
		gradient[j] += c.slopes[asset]
		dst := hessian[j*len(gradient):]
		src := c.curvature[asset*c.assets:]
		for k, other := range c.owner {
			dst[k] = src[other]
		}
	}
}
