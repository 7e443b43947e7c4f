package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// is reports whether a measure is an M, or points to one.
func is[M risk.Measure](m risk.Measure) bool {
	_, found := pointers.Value(m).(M)
	return found
}

func isSquared(m risk.Measure) bool { return is[risk.Variance](orVariance(m)) }

// onCovariance reports whether a measure needs no scenarios.
func onCovariance(m risk.Measure) bool { return isVariance(m) || is[risk.TrackingError](m) }

// riskTerm is any measure as a term. Rooted takes the root of one that is homogeneous of a degree above 1.
func (p *problem) riskTerm(measure risk.Measure, on basis, rooted bool) term {
	measure = orVariance(measure)
	switch m := pointers.Value(measure).(type) {
	case risk.Variance:
		if rooted {
			return p.deviationTerm(nil, 0)
		}
		return p.varianceForm(nil, 0).squares()
	case risk.Volatility:
		return p.deviationTerm(nil, 0)
	case risk.TrackingError:
		return p.deviationTerm(p.benchmark, 0)
	case risk.RobustCVaR:
		return sumOf(p.riskTerm(risk.CVaR{Level: m.Level}, on, false), p.surchargeTerm(m))
	}
	rows := p.outcomesFor(measure, on)
	shape := p.shapeOf(measure, rows)
	if shape == nil {
		return p.sampledTerm(measure, rows, rooted)
	}
	return term{
		at:    func(weights []float64) float64 { return rows.risk(measure, weights, nil) },
		above: shape,
	}
}

func (p *problem) surchargeTerm(m risk.RobustCVaR) term {
	return term{m.Surcharge, func(held *portfolio) cone.Expr {
		if m.Euclidean {
			return p.normTerm().above(held).Times(m.Radius / m.Level)
		}
		largest := held.Shared(1)
		for i := range held.weights {
			held.AtMost(held.size(i), largest)
		}
		return largest.Times(m.Radius / m.Level)
	}}
}

// shapeOf returns what writes a measure into a programme, or nil if cones cannot state it. Each such measure
// is a summary (tail mean, maximum or norm) of a series (losses, shortfalls from the mean or drawdowns).
func (p *problem) shapeOf(measure risk.Measure, on outcomes) func(*portfolio) cone.Expr {
	losses := func(held *portfolio) series {
		return p.lossSeries(held, on, slices.Repeat([]float64{on.shift}, p.n), -on.offset)
	}
	centred := func(held *portfolio) series { return p.lossSeries(held, on, p.centres, 0) }
	drawdowns := func(held *portfolio) series { return losses(held).drawdowns() }
	switch m := pointers.Value(measure).(type) {
	case risk.MAD:
		return func(held *portfolio) cone.Expr { return centred(held).norm(1, 1).Times(2) }
	case risk.LPM:
		k, order := asFraction(m.Order)
		switch {
		case k == 0:
			return nil
		case !m.Fixed:
			return func(held *portfolio) cone.Expr { return centred(held).norm(k, order) }
		}
		on.offset -= m.Threshold
		return func(held *portfolio) cone.Expr { return losses(held).norm(k, order) }
	case risk.CVaR:
		if worthListing(m.Level, on.Count) {
			return func(held *portfolio) cone.Expr {
				likely := on.Portfolio(p.inverseVolatilities(1))
				floats.Scale(-1, likely)
				return losses(held).listedTail(m.Level, likely)
			}
		}
		return func(held *portfolio) cone.Expr { return losses(held).tail(m.Level) }
	case risk.Minimax:
		return func(held *portfolio) cone.Expr { return losses(held).worst() }
	case risk.CDaR:
		return func(held *portfolio) cone.Expr { return drawdowns(held).tail(m.Level) }
	case risk.MaxDrawdown:
		return func(held *portfolio) cone.Expr { return drawdowns(held).worst() }
	case risk.AverageDrawdown:
		return func(held *portfolio) cone.Expr { return drawdowns(held).norm(1, 1) }
	case risk.Ulcer:
		return func(held *portfolio) cone.Expr { return drawdowns(held).norm(1, 2) }
	case risk.EVaR:
		if m.Level <= slices.Min(on.odds()) {
			return func(held *portfolio) cone.Expr { return losses(held).worst() }
		}
	}
	return nil
}

// asFraction returns small whole numbers with order = m/k, or zeros.
func asFraction(order float64) (k, m int) {
	const mostLeaves = 16
	for k := 1; order*float64(k) <= mostLeaves; k++ {
		if m := order * float64(k); m == math.Round(m) {
			return k, int(m)
		}
	}
	return 0, 0
}

// series is a value for each scenario in a programme.
type series struct {
	*portfolio
	// next is called once for each scenario, in order, which keeps a scenario's variables together.
	next  func(t int) cone.Expr
	odds  []float64
	scale float64
	// positive is whether no value is negative.
	positive bool
}

// lossSeries is constant − Σ wᵢ·(returnᵢ − shiftᵢ).
func (p *problem) lossSeries(held *portfolio, on outcomes, shifts []float64, constant float64) series {
	row := make([]float64, p.n+1)
	row[p.n] = constant
	parts := append(slices.Clip(held.weights), held.one)
	return series{portfolio: held, odds: on.odds(), scale: p.unit(), next: func(t int) cone.Expr {
		for i, shift := range shifts {
			row[i] = shift - on.Returns[i*on.Count+t]
		}
		return cone.Dot(row, parts)
	}}
}

// drawdowns follows Dₜ ≥ max(0, Dₜ₋₁ + lossₜ).
func (s series) drawdowns() series {
	var depth cone.Expr
	path := s
	path.scale *= 5
	path.positive = true
	path.next = func(t int) cone.Expr {
		depth = s.Max(path.scale, s.next(t).Plus(1, depth), cone.Expr{})
		return depth
	}
	return path
}

func (s series) worst() cone.Expr {
	top := s.Shared(s.scale)
	for t := range s.odds {
		s.AtMost(s.next(t), top)
	}
	return top
}

// tail is the least over z of z + E(value − z)₊/level.
func (s series) tail(level float64) cone.Expr {
	edge := s.Shared(s.scale)
	beyond := make([]cone.Expr, len(s.odds))
	for t := range beyond {
		beyond[t] = s.Max(s.scale, s.next(t).Plus(-1, edge), cone.Expr{})
	}
	return edge.Plus(1/level, cone.Dot(s.odds, beyond))
}

// norm is (E value₊^p)^(1/p) for p = m/k. It is at most N if value₊ ≤ v^(1/p)·N^(1−1/p) and E v ≤ N.
func (s series) norm(k, m int) cone.Expr {
	var norm cone.Expr
	if k < m {
		norm = s.Shared(s.scale)
	}
	powers := make([]cone.Expr, len(s.odds))
	for t := range powers {
		value := s.next(t)
		if !s.positive {
			value = s.Max(s.scale, value, cone.Expr{})
		}
		powers[t] = value
		if k < m {
			powers[t] = s.Local(s.scale)
			s.PowerAtMost(s.scale, value, powers[t], norm, k, m)
		}
	}
	if k == m {
		return cone.Dot(s.odds, powers)
	}
	s.AtMost(cone.Dot(s.odds, powers), norm)
	return norm
}

// sampledTerm is a measure that is known by its values and subgradients alone.
func (p *problem) sampledTerm(measure risk.Measure, on outcomes, rooted bool) term {
	degree := 1.0
	if rooted {
		degree = newForeignRisk(p.market, measure, &solve.Losses{Count: on.Count}).degree
	}
	root := func(value float64) float64 {
		if degree == 1 {
			return value
		}
		return math.Pow(value, 1/degree)
	}
	tangent := func(weights, slopes []float64) float64 {
		gradient := make([]float64, on.Count)
		value := on.risk(measure, weights, gradient)
		if degree != 1 && value > 0 {
			floats.Scale(root(value)/(degree*value), gradient)
		}
		total := kernel.Sum(gradient)
		for i := range slopes {
			slopes[i] = kernel.Dot(on.Asset(i), gradient) - on.shift*total
		}
		return root(value)
	}
	return term{
		at:    func(weights []float64) float64 { return root(on.risk(measure, weights, nil)) },
		above: func(held *portfolio) cone.Expr { return held.addEnvelope(tangent, p.inverseVolatilities(1)) },
	}
}
