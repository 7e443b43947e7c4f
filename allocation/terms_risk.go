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
		k, numerator := asFraction(m.Order)
		switch {
		case k == 0:
			return nil
		case !m.Fixed:
			return func(held *portfolio) cone.Expr { return centred(held).norm(k, numerator) }
		}
		on.offset -= m.Threshold
		return func(held *portfolio) cone.Expr { return losses(held).norm(k, numerator) }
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
		if m.Level <= slices.Min(on.rowProbabilities()) {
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
