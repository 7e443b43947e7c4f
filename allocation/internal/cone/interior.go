package cone

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// The two ways in which a programme has no optimum. A search that stops short gives solve.ErrStalled.
var (
	ErrInfeasible = errors.New("no point meets the constraints")
	ErrUnbounded  = errors.New("the cost falls without end")
)

const (
	// The search aims for the wanted residual. Where rounding ends it earlier, its best point must have the
	// accepted one.
	wantedResidual   = 1e-11
	acceptedResidual = 1e-7
	certainty        = 1e-9
	mostIterations   = 150
)

// Solution is an optimum. Its residual is the largest of the relative duality gap and the primal and dual
// infeasibilities.
type Solution struct {
	solve.Report
	system *system
	xz     []float64
}

// Value returns an expression's value.
func (s Solution) Value(e Expr) float64 {
	value := e.constant
	for _, t := range e.terms {
		value += t.coefficient * s.xz[s.system.place[t.variable]]
	}
	return value
}

// Multiplier returns the slope of the least cost in d, were the equality a = b + d.
func (s Solution) Multiplier(e Equality) float64 {
	b := s.system.blocks[e]
	return s.xz[b.from] * s.system.costDivisor / b.divisor
}

// search is the state of the interior point method.
type search struct {
	*system
	// cones are the blocks that are not equalities.
	cones      []*block
	xz, s      []float64
	tau, kappa float64
	// residual holds G'z + cτ and Gx + s − hτ, and gapResidual is c'x + h'z + κ.
	residual    []float64
	gapResidual float64
	lambda      []float64
	// scaledCost holds c and W⁻¹h, and byTau the step that goes with Δτ = 1.
	scaledCost, byTau []float64
	right             []float64
	// dxz holds Δx and WΔz, and ds W⁻¹Δs.
	dxz, ds      []float64
	dTau, dKappa float64
}

// Minimize returns the point of least cost. The programme may be added to and solved again.
func (p *Program) Minimize(ctx context.Context, cost Expr) (Solution, error) {
	m := newSearch(newSystem(p, cost))
	best := Solution{system: m.system, xz: make([]float64, len(m.xz))}
	best.Residual = math.Inf(1)
	for idle := 0; best.Iterations < mostIterations; best.Iterations++ {
		if err := ctx.Err(); err != nil {
			return best, err
		}
		residual, err := m.measure()
		if err != nil {
			return best, err
		}
		idle++
		if residual < best.Residual/2 {
			idle = 0
		}
		if residual < best.Residual {
			best.Residual = residual
			floats.ScaleTo(best.xz, 1/m.tau, m.xz)
		}
		exhausted := idle >= 3 && best.Residual <= acceptedResidual
		if residual <= wantedResidual || exhausted {
			break
		}
		moved := m.step()
		if !moved {
			break
		}
	}
	if best.Residual > acceptedResidual {
		return best, solve.ErrStalled
	}
	return best, nil
}

// newSearch starts at x = 0, s = z = e and τ = κ = 1.
func newSearch(s *system) *search {
	m := &search{system: s, tau: 1, kappa: 1}
	for _, vector := range []*[]float64{
		&m.xz, &m.s, &m.residual, &m.lambda, &m.scaledCost, &m.byTau, &m.right, &m.dxz, &m.ds,
	} {
		*vector = make([]float64, len(s.c))
	}
	for k := range s.blocks {
		if b := &s.blocks[k]; !b.equality {
			m.cones = append(m.cones, b)
			m.xz[b.from] = 1
			m.s[b.from] = 1
		}
	}
	return m
}

// sizes returns the largest entries of a vector at the variables and at the constraints.
func (m *search) sizes(vector []float64) (variables, constraints float64) {
	return largest(vector[m.first:m.end]), max(largest(vector[:m.first]), largest(vector[m.end:]))
}

// measure sets the residuals, and returns how far the point is from an optimum, or why there is none.
func (m *search) measure() (float64, error) {
	m.multiply(m.residual, m.xz)
	floats.Add(m.residual, m.s)
	cx, hz := kernel.Dot(m.c, m.xz), kernel.Dot(m.h, m.xz)
	dualRay, primalRay := m.sizes(m.residual)
	// Once κ has passed τ, G'z = 0 with h'z < 0 certifies that no point is feasible, and Gx + s = 0 with c'x < 0
	// that the cost has no lower bound.
	switch {
	case m.tau > m.kappa:
	case dualRay < -certainty*hz:
		return 0, ErrInfeasible
	case primalRay < -certainty*cx:
		return 0, ErrUnbounded
	}
	kernel.Axpy(m.tau, m.c, m.residual)
	kernel.Axpy(-m.tau, m.h, m.residual)
	m.gapResidual = cx + hz + m.kappa
	dual, primal := m.sizes(m.residual)
	x, z := m.sizes(m.xz)
	complementarity := kernel.Dot(m.s, m.xz) / m.tau
	gap := max(complementarity, math.Abs(cx+hz)) / max(math.Abs(cx), 0.1*m.tau)
	return max(gap, primal/max(m.tau, x), dual/max(m.tau, z)), nil
}

// step takes one step of predictor and corrector, and reports whether it could.
func (m *search) step() bool {
	mu := (kernel.Dot(m.s, m.xz) + m.tau*m.kappa) / float64(len(m.cones)+1)
	floats.AddTo(m.scaledCost, m.c, m.h)
	for _, b := range m.cones {
		b.fit(b.of(m.s), b.of(m.xz))
		copy(b.of(m.lambda), b.of(m.xz))
		b.multiply(b.of(m.lambda))
		b.divide(b.of(m.scaledCost))
		b.divide(b.of(m.residual))
	}
	m.factor()
	floats.AddScaledTo(m.right, m.scaledCost, -2, m.c)
	m.kkt.solve(m.byTau, m.right)

	// The predictor aims for μ = 0, and the length α that it can go sets the centring σ = (1 − α)³.
	floats.ScaleTo(m.ds, -1, m.lambda)
	m.solveStep(1, -m.tau*m.kappa)
	centring := math.Pow(1-m.longest(1), 3)

	// The corrector aims for λ∘(W⁻¹Δs + WΔz) = σμe − λ∘λ less the predictor's second-order term.
	for _, b := range m.cones {
		aim := b.of(m.scratch)
		clear(aim)
		aim[0] = centring * mu
		subtractProduct(aim, b.of(m.ds), b.of(m.dxz))
		divideBy(aim, b.of(m.lambda))
		floats.SubTo(b.of(m.ds), aim, b.of(m.lambda))
	}
	m.solveStep(1-centring, centring*mu-m.tau*m.kappa-m.dTau*m.dKappa)
	length := m.longest(0.98)
	if !(length > 1e-8) || !finite.Is(kernel.Sum(m.dxz)) {
		return false
	}
	for _, b := range m.cones {
		b.divide(b.of(m.dxz))
		b.multiply(b.of(m.ds))
	}
	kernel.Axpy(length, m.dxz, m.xz)
	kernel.Axpy(length, m.ds, m.s)
	m.tau += length * m.dTau
	m.kappa += length * m.dKappa
	return true
}

// solveStep finds the Newton direction that removes a share of the residuals, and for which κΔτ + τΔκ is the
// product. On entry ds holds the wanted W⁻¹Δs + WΔz.
func (m *search) solveStep(share, product float64) {
	floats.ScaleTo(m.right, -share, m.residual)
	floats.Sub(m.right, m.ds)
	m.kkt.solve(m.dxz, m.right)
	wanted := -share*m.gapResidual - product/m.tau - kernel.Dot(m.scaledCost, m.dxz)
	m.dTau = wanted / (kernel.Dot(m.scaledCost, m.byTau) - m.kappa/m.tau)
	m.dKappa = (product - m.kappa*m.dTau) / m.tau
	kernel.Axpy(m.dTau, m.byTau, m.dxz)
	for _, b := range m.cones {
		axpy(-1, b.of(m.dxz), b.of(m.ds))
	}
}

// longest returns the step, at most 1, that goes a share of the way to the cones' boundary.
func (m *search) longest(share float64) float64 {
	rate := max(share, -m.dTau/m.tau, -m.dKappa/m.kappa)
	for _, b := range m.cones {
		lambda := b.of(m.lambda)
		rate = max(rate, exitRate(lambda, b.of(m.ds)), exitRate(lambda, b.of(m.dxz)))
	}
	return share / rate
}
