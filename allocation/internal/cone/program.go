// Package cone states and solves second-order cone programmes:
//
//	minimise c'x  subject to  Gx + s = h,  s ∈ K,
//
// where K is a product of zero cones (equalities), half-lines and Lorentz cones s₀ ≥ ‖s₁‖.
//
// The method is a primal-dual interior point method on the homogeneous self-dual embedding
//
//	G'z + cτ = 0,  Gx + s − hτ = 0,  c'x + h'z + κ = 0,  s ∈ K,  z ∈ K*,  τ, κ ≥ 0,
//
// whose solution is an optimum (x, s, z)/τ if τ > 0, and a certificate that there is none if κ > 0. It
// follows the central path s∘z = μe, τκ = μ with Mehrotra's predictor and corrector. With the Nesterov-Todd
// scaling W, for which Wz = W⁻¹s = λ, each step solves the KKT system
//
//	[ 0     G'W⁻¹ ] [ Δx  ]   [ a ]
//	[ W⁻¹G  −I    ] [ WΔz ] = [ b ]
//
// for three right-hand sides: the part of the step that goes with Δτ, the predictor and the corrector. An equality
// has 0 in place of −1.
//
// The matrix is factored as a sparse LDL', in the order: constraints, local variables, shared variables, and last
// the equalities and the sums over many local variables. With a few local variables for each of T scenarios and n
// shared ones, a step takes O(Tn² + n³).
package cone

import (
	"math"
	"slices"
)

// Program collects variables and constraints. The zero value is empty.
type Program struct {
	shared      []bool
	constraints []constraint
}

// constraint demands that its parts lie in a Lorentz cone, which for one part is the half-line, or that it be 0.
type constraint struct {
	parts    []Expr
	equality bool
}

// Clone returns a programme that can be added to without changing this one.
func (p *Program) Clone() *Program {
	return &Program{slices.Clip(p.shared), slices.Clip(p.constraints)}
}

// Shared returns a new variable that may appear in any number of constraints. Scale is its usual size.
func (p *Program) Shared(scale float64) Expr { return p.variable(scale, true) }

// Local returns a new variable that appears only beside shared ones, beside those made just before or after
// it, and in sums. Scale is its usual size.
func (p *Program) Local(scale float64) Expr { return p.variable(scale, false) }

func (p *Program) variable(scale float64, shared bool) Expr {
	p.shared = append(p.shared, shared)
	return Expr{terms: []term{{len(p.shared) - 1, scale}}}
}

// Equality names a constraint, for its multiplier.
type Equality int

// Equal demands a = b.
func (p *Program) Equal(a, b Expr) Equality {
	p.constraints = append(p.constraints, constraint{parts: []Expr{a.Plus(-1, b)}, equality: true})
	return Equality(len(p.constraints) - 1)
}

// AtMost demands a ≤ b.
func (p *Program) AtMost(a, b Expr) { p.lorentz(b.Plus(-1, a)) }

func (p *Program) lorentz(parts ...Expr) {
	p.constraints = append(p.constraints, constraint{parts: parts})
}

// SquareAtMost demands x² ≤ a·b and a, b ≥ 0. The three should be of like size.
func (p *Program) SquareAtMost(x, a, b Expr) { p.lorentz(a.Plus(1, b), a.Plus(-1, b), x.Times(2)) }

// Max returns a local variable that is at least each of the parts.
func (p *Program) Max(scale float64, parts ...Expr) Expr {
	top := p.Local(scale)
	for _, part := range parts {
		p.AtMost(part, top)
	}
	return top
}

// Norm returns a variable that is at least the Euclidean norm of the parts, which hold only shared variables.
func (p *Program) Norm(scale float64, parts []Expr) Expr {
	norm := p.Shared(scale)
	p.lorentz(append([]Expr{norm}, parts...)...)
	return norm
}

// Squares returns an expression that is at least the sum of the parts' squares over one, which is positive.
// The parts hold only shared variables, and scale is the usual size of their norm.
func (p *Program) Squares(scale float64, parts []Expr, one Expr) Expr {
	sum := p.Shared(1)
	cone := []Expr{sum.Plus(1, one), sum.Plus(-1, one)}
	for _, part := range parts {
		cone = append(cone, part.Times(2/scale))
	}
	p.lorentz(cone...)
	return sum.Times(scale * scale)
}

// PowerAtMost demands x ≤ a^(k/m)·b^(1−k/m) for x ≥ 0 and 0 < k < m. With 2^d ≥ m, that makes x at most the
// geometric mean of 2^d values: k times a, m − k times b, and x itself for the rest. A binary tree of
// square roots gives that mean.
func (p *Program) PowerAtMost(scale float64, x, a, b Expr, k, m int) {
	leaves := 2
	for leaves < m {
		leaves *= 2
	}
	var mean func(from, to int) Expr
	mean = func(from, to int) Expr {
		switch {
		case to <= k:
			return a
		case from >= k && to <= m:
			return b
		case from >= m:
			return x
		}
		left := mean(from, (from+to)/2)
		right := mean((from+to)/2, to)
		root := p.Local(scale)
		p.SquareAtMost(root, left, right)
		return root
	}
	left := mean(0, leaves/2)
	right := mean(leaves/2, leaves)
	p.SquareAtMost(x, left, right)
}

// Log returns an expression that is at most log x, to 1e-9 for x from 0.01 to 100. It takes four square roots,
// and then log z = ∫₀¹ (z − 1)/(1 + t(z − 1)) dt by Gauss-Legendre quadrature, whose terms are concave.
func (p *Program) Log(x Expr) Expr {
	const roots = 4
	one := Constant(1)
	for range roots {
		root := p.Local(1)
		p.SquareAtMost(root, x, one)
		x = root
	}
	var sum Expr
	for _, side := range []float64{-1, 1} {
		// The four nodes on [0, 1] lie in pairs about 1/2.
		offset := math.Sqrt(3.0/7+side*2/7*math.Sqrt(1.2)) / 2
		weight := (18 - side*math.Sqrt(30)) / 72
		for _, t := range []float64{0.5 - offset, 0.5 + offset} {
			// The integrand is d − t·d²/(1 + td), with d = z − 1.
			d := x.Plus(-1, one)
			quotient := p.Local(1)
			p.SquareAtMost(d, quotient, one.Plus(t, d))
			sum = sum.Plus(weight, d.Plus(-t, quotient))
		}
	}
	return sum.Times(1 << roots)
}
