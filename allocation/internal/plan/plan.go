// Package plan solves the programme of a plan over several periods whose limits are linear:
//
//	minimise Σₕ wₕ'Qwₕ/2 + Σⱼ (cⱼxⱼ + dⱼxⱼ^1.5)  subject to  Ax = b,  lower ≤ x ≤ upper.
//
// The variables x are the weights w of each period, the slacks of the rows, and the positive and negative parts
// into which a trade or a position is split. The method is a primal-dual interior point method with Mehrotra's
// predictor and corrector. Let f be the objective, D the diagonal curvature of the bounds' logarithmic barrier, and
// r = −∇f − A'y less the barrier's gradient. Each step solves the KKT system
//
//	[ ∇²f + D  A' ] [ Δx ]   [ r      ]
//	[ A        0  ] [ Δy ] = [ b − Ax ].
//
// A split ties at most two weights, of one asset in successive periods. Eliminating the splits therefore leaves a
// block-tridiagonal matrix with diagonal blocks beside the diagonal, and the few other rows are met through their
// Schur complement. With H periods, n assets and m such rows, a step takes O(Hn³ + mHn² + m³).
//
// It gives no certificate: a programme without an optimum ends in solve.ErrStalled.
package plan

import (
	"math"

	"github.com/ballast/ballast/internal/num/linalg"
)

// Variable is one of the unknowns. Either bound may be infinite, and the two may be equal.
type Variable struct {
	Lower, Upper float64
	// Linear is its c. Power is its d, and needs a lower bound of 0.
	Linear, Power float64
}

// Program is a plan being written. Asset i's weight in period h is variable h·n + i.
type Program struct {
	quadratic linalg.Packed
	// n counts the assets, and weights those of all periods.
	n, weights int
	variables  []Variable
	splits     []split
	rows       []row
}

// split demands x[weight] − x[earlier] − origin = x[plus] − x[minus], without x[earlier] if that is None.
type split struct {
	weight, earlier, plus, minus int
	origin                       float64
}

// None stands for no variable.
const None = -1

// row demands Σ coefficients[k]·x[variables[k]] = 0.
type row struct {
	variables    []int
	coefficients []float64
}

// New takes Q, which is positive semidefinite and of order n, and the weights of one period after another.
func New(quadratic linalg.Packed, n int, weights []Variable) *Program {
	return &Program{quadratic: quadratic, n: n, weights: len(weights), variables: weights}
}

func (p *Program) add(v Variable) int {
	p.variables = append(p.variables, v)
	return len(p.variables) - 1
}

// Split adds the positive and negative parts of a weight less an origin, and less the same asset's weight in the
// period before unless earlier is None. Each part costs linear·x + power·x^1.5. They are exact if one of those is
// positive or a row caps their sum.
func (p *Program) Split(weight, earlier int, origin, linear, power float64) (plus, minus int) {
	part := Variable{Upper: math.Inf(1), Linear: linear, Power: power}
	plus = p.add(part)
	minus = p.add(part)
	p.splits = append(p.splits, split{weight: weight, earlier: earlier, plus: plus, minus: minus, origin: origin})
	return plus, minus
}

// Limit keeps a weighted sum of variables within bounds.
func (p *Program) Limit(variables []int, coefficients []float64, lower, upper float64) {
	size := 0.0
	for _, coefficient := range coefficients {
		size = max(size, math.Abs(coefficient))
	}
	if size == 0 {
		size = 1
	}
	slack := p.add(Variable{Lower: lower / size, Upper: upper / size})
	r := row{variables: []int{slack}, coefficients: []float64{-1}}
	for k, j := range variables {
		r.variables = append(r.variables, j)
		r.coefficients = append(r.coefficients, coefficients[k]/size)
	}
	p.rows = append(p.rows, r)
}

func (v Variable) fixed() bool { return v.Lower == v.Upper }

// change returns the split's x[weight] − x[earlier].
func (s split) change(x []float64) float64 {
	if s.earlier == None {
		return x[s.weight]
	}
	return x[s.weight] - x[s.earlier]
}

// spread adds a multiple of the gradient of change.
func (s split) spread(dst []float64, factor float64) {
	dst[s.weight] += factor
	if s.earlier != None {
		dst[s.earlier] -= factor
	}
}

func (r row) at(x []float64) (sum float64) {
	for k, j := range r.variables {
		sum += r.coefficients[k] * x[j]
	}
	return sum
}

// spread adds a multiple of the coefficients.
func (r row) spread(dst []float64, factor float64) {
	for k, j := range r.variables {
		dst[j] += factor * r.coefficients[k]
	}
}
