package allocation

import (
	"math"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
)

// addOuter adds amount·v·v' to a row-major matrix.
func addOuter(matrix, v []float64, amount float64) {
	for i, value := range v {
		kernel.Axpy(amount*value, v, matrix[i*len(v):])
	}
}

// distance is Σ curvature·(w − centre)²/2.
type distance struct{ centre, curvature []float64 }

func (d distance) Value(weights []float64) (value, size float64) {
	for i, w := range weights {
		value += d.curvature[i] * (w - d.centre[i]) * (w - d.centre[i]) / 2
		size += d.curvature[i] * (w*w + d.centre[i]*d.centre[i])
	}
	return value, size
}

func (d distance) Derivatives(weights, gradient, hessian []float64) {
	clear(hessian)
	for i, w := range weights {
		gradient[i] = d.curvature[i] * (w - d.centre[i])
		hessian[i*len(weights)+i] = d.curvature[i]
	}
}

// geometricMean is ∏ wᵢ^budgetᵢ, for budgets that sum to 1. It is concave, and 0 outside its domain.
type geometricMean struct {
	budgets []float64
	value   float64
}

func (g *geometricMean) Value(weights []float64) (value, size float64) {
	sum := 0.0
	for i, budget := range g.budgets {
		if budget > 0 {
			sum += budget * math.Log(max(weights[i], 0))
		}
	}
	g.value = math.Exp(sum)
	return g.value, g.value
}

func (g *geometricMean) Derivatives(weights, gradient, hessian []float64) {
	clear(gradient)
	clear(hessian)
	for i, budget := range g.budgets {
		if budget > 0 {
			gradient[i] = g.value * budget / weights[i]
			hessian[i*len(weights)+i] = -gradient[i] / weights[i]
		}
	}
	addOuter(hessian, gradient, 1/g.value)
}

// quotient is a convex risk over a positive concave function, so any local minimum is global.
//
// Its model of the Hessian leaves out the terms that vanish at a minimum, as Dinkelbach's method
// does, and is then positive semidefinite. A risk of degree one has no curvature along the weights
// themselves, so the model is that of the quotient's square, which has.
type quotient struct {
	numerator, denominator solve.Function
	value, below           float64
	slopes, curvature      []float64
}

func newQuotient(numerator, denominator solve.Function, n int) *quotient {
	return &quotient{
		numerator:   numerator,
		denominator: denominator,
		slopes:      make([]float64, n),
		curvature:   make([]float64, n*n),
	}
}

func (q *quotient) Value(x []float64) (value, size float64) {
	below, belowSize := q.denominator.Value(x)
	if !(below > 0) {
		return math.Inf(1), 1
	}
	above, aboveSize := q.numerator.Value(x)
	q.value = above / below
	q.below = below
	return q.value, (aboveSize + math.Abs(q.value)*belowSize) / below
}

func (q *quotient) Derivatives(x, gradient, hessian []float64) {
	q.numerator.Derivatives(x, gradient, hessian)
	q.denominator.Derivatives(x, q.slopes, q.curvature)
	for j, slope := range q.slopes {
		gradient[j] = (gradient[j] - q.value*slope) / q.below
	}
	for k, curvature := range q.curvature {
		hessian[k] = (hessian[k] - q.value*curvature) / q.below
	}
	if q.value > 0 {
		addOuter(hessian, gradient, 1/q.value)
	}
}
