package plan

import (
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// system factors and solves the KKT system. Its vectors hold the variables, then the multipliers of the splits, and
// then those of the rows.
type system struct {
	*Program
	// curvature is the diagonal of ∇²f + D, without Q.
	curvature []float64
	// splitCurvature is what each split leaves in its change: 1/(1/curvature[plus] + 1/curvature[minus]).
	splitCurvature []float64
	// diagonal is what the weights' matrix has beside Q, and coupling is minus its entry for a weight and the same
	// asset's in the period before.
	diagonal, coupling []float64
	// factors holds the Cholesky factor of each period's pivot block, Sₕ = Q + diagonalₕ − couplingₕ·Sₕ₋₁⁻¹·couplingₕ.
	factors []linalg.Packed
	// byRow holds the solution for each row's coefficients, and schur the factor of the rows' Schur complement.
	byRow [][]float64
	schur linalg.Packed

	inverse, spent linalg.Packed
	scratch        []float64
}

func newSystem(p *Program) *system {
	s := &system{
		Program:        p,
		curvature:      make([]float64, len(p.variables)),
		splitCurvature: make([]float64, len(p.splits)),
		diagonal:       make([]float64, p.weights),
		coupling:       make([]float64, p.weights),
		schur:          make(linalg.Packed, linalg.Size(len(p.rows))),
		inverse:        make(linalg.Packed, linalg.Size(p.n)),
		spent:          make(linalg.Packed, linalg.Size(p.n)),
		scratch:        make([]float64, p.n),
	}
	for range p.weights / p.n {
		s.factors = append(s.factors, make(linalg.Packed, linalg.Size(p.n)))
	}
	for range p.rows {
		s.byRow = append(s.byRow, make([]float64, s.firstRow()))
	}
	return s
}

func (p *Program) firstSplit() int { return len(p.variables) }
func (p *Program) firstRow() int   { return len(p.variables) + len(p.splits) }
func (p *Program) size() int       { return p.firstRow() + len(p.rows) }

// factor takes the curvature as it stands, and reports whether rounding left the matrix definite.
func (s *system) factor() bool {
	s.eliminateSplits()
	for h := range s.factors {
		definite := s.factorPeriod(h)
		if !definite {
			return false
		}
	}
	for k, r := range s.rows {
		clear(s.byRow[k])
		r.spread(s.byRow[k], 1)
		s.solveWithoutRows(s.byRow[k])
		for other, earlier := range s.rows[:k+1] {
			s.schur.Row(k)[other] = earlier.at(s.byRow[k])
		}
		const ridge = 1e-14 // for rows that depend on each other
		s.schur.Row(k)[k] *= 1 + ridge
	}
	factored := s.schur.CholeskyAbove(s.schur, len(s.rows), 0)
	return factored == len(s.rows)
}

func (s *system) eliminateSplits() {
	copy(s.diagonal, s.curvature)
	clear(s.coupling)
	for k, tie := range s.splits {
		splitCurvature := 1 / (1/s.curvature[tie.plus] + 1/s.curvature[tie.minus])
		s.splitCurvature[k] = splitCurvature
		s.diagonal[tie.weight] += splitCurvature
		if tie.earlier == None {
			continue
		}
		s.diagonal[tie.earlier] += splitCurvature
		if !s.variables[tie.weight].fixed() && !s.variables[tie.earlier].fixed() {
			s.coupling[tie.weight] += splitCurvature
		}
	}
}

// factorPeriod gives a fixed weight a row and a column of the identity.
func (s *system) factorPeriod(h int) bool {
	first := h * s.n
	block := s.factors[h]
	copy(block, s.quadratic)
	if h > 0 {
		copy(s.spent, s.factors[h-1])
		s.inverse.Invert(s.spent, s.scratch)
		coupling := s.coupling[first : first+s.n]
		for i := range s.n {
			kernel.AddProduct(block.Row(i), -coupling[i], s.inverse.Row(i), coupling)
		}
	}
	for i := range s.n {
		block.Row(i)[i] += s.diagonal[first+i]
		if !s.variables[first+i].fixed() {
			continue
		}
		clear(block.Row(i))
		block.Row(i)[i] = 1
		for later := i + 1; later < s.n; later++ {
			block.Row(later)[i] = 0
		}
	}
	factored := block.CholeskyAbove(block, s.n, 0)
	return factored == s.n
}

// solve overwrites a right-hand side with the solution. The splits hold at every point, so their part of it is 0.
func (s *system) solve(v []float64) {
	s.solveWithoutRows(v)
	multipliers := v[s.firstRow():]
	for k, r := range s.rows {
		multipliers[k] = r.at(v) - multipliers[k]
	}
	s.schur.Solve(multipliers)
	s.schur.SolveTransposed(multipliers)
	for k, multiplier := range multipliers {
		kernel.Axpy(-multiplier, s.byRow[k], v)
	}
}

func (s *system) solveWithoutRows(v []float64) {
	multipliers := v[s.firstSplit():]
	for k, tie := range s.splits {
		freeChange := v[tie.plus]/s.curvature[tie.plus] - v[tie.minus]/s.curvature[tie.minus]
		multipliers[k] = -s.splitCurvature[k] * freeChange
		tie.spread(v, -multipliers[k])
	}
	s.solveWeights(v[:s.weights])
	for k, tie := range s.splits {
		change := tie.change(v)
		multipliers[k] += s.splitCurvature[k] * change
		// The part of higher curvature is found accurately, and gives the other.
		if s.curvature[tie.plus] > s.curvature[tie.minus] {
			v[tie.plus] = (v[tie.plus] + multipliers[k]) / s.curvature[tie.plus]
			v[tie.minus] = v[tie.plus] - change
		} else {
			v[tie.minus] = (v[tie.minus] - multipliers[k]) / s.curvature[tie.minus]
			v[tie.plus] = v[tie.minus] + change
		}
	}
	for _, r := range s.rows {
		slack := r.variables[0]
		if s.variables[slack].fixed() {
			v[slack] = 0
		} else {
			v[slack] /= s.curvature[slack]
		}
	}
}

// solveWeights is the block Thomas algorithm: forwards through the periods, and back.
func (s *system) solveWeights(v []float64) {
	for j := range v {
		if s.variables[j].fixed() {
			v[j] = 0
		}
	}
	period := func(values []float64, h int) []float64 { return values[h*s.n : (h+1)*s.n] }
	for h, factor := range s.factors {
		if h > 0 {
			kernel.AddProduct(period(v, h), 1, period(s.coupling, h), period(v, h-1))
		}
		factor.Solve(period(v, h))
		factor.SolveTransposed(period(v, h))
	}
	for h := len(s.factors) - 2; h >= 0; h-- {
		kernel.Mul(s.scratch, period(s.coupling, h+1), period(v, h+1))
		s.factors[h].Solve(s.scratch)
		s.factors[h].SolveTransposed(s.scratch)
		kernel.Axpy(1, s.scratch, period(v, h))
	}
}
