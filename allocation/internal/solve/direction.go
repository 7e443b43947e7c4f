package solve

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// factorize factors the KKT system of interior by its Schur complement. Adding ρA'A to G'DG leaves the step as it
// is, and makes the matrix definite.
func (s *interior) factorize() {
	for k, slack := range s.slack {
		s.scaling[k] = s.dual[k] / slack
	}
	s.scenarios.factorize(s.curvature, s.scaling[len(s.inequalities):])
	order := len(s.v)
	row := func(j int) []float64 { return s.matrix[j*order:][:order] }
	for j, owner := range s.owner {
		dst := row(j)
		src := s.curvature[owner*len(s.summed):]
		for c, other := range s.owner {
			dst[c] = src[other]
		}
	}
	for k, q := range s.inequalities {
		for c, j := range q.places {
			q.addTo(row(j), s.scaling[k]*q.values[c])
		}
	}
	s.augmentation = 1 / (s.v[s.unit] * s.v[s.unit])
	for j := range s.unit {
		s.augmentation = max(s.augmentation, 1e-8*row(j)[j])
	}
	for _, equality := range s.equalities {
		for j, c := range equality {
			if c != 0 {
				kernel.Axpy(s.augmentation*c, equality, row(j))
			}
		}
	}
	for _, j := range s.frozen {
		row(j)[j] = 0
	}
	s.factor.factorize(s.matrix, order)

	schur := make([]float64, 0, len(s.equalities)*len(s.equalities))
	for i, response := range s.responses {
		copy(response, s.equalities[i])
		s.factor.solve(response)
		for _, equality := range s.equalities {
			schur = append(schur, kernel.Dot(equality, response))
		}
	}
	s.schur.factorize(schur, len(s.equalities))
}

// solveStep sets Δv, Δy, Δs and Δz for the current q, and for θ = closed.
func (s *interior) solveStep(closed float64) {
	own := len(s.inequalities)
	target := slices.Clone(s.target[:own])
	for k, rowResidual := range s.rowResidual {
		target[k] -= s.scaling[k] * closed * rowResidual
	}
	s.scenarios.reduce(s.summed, s.target[own:])
	s.dualResidual(s.dv, target, s.multipliers)
	for i, equality := range s.equalities {
		s.dMultipliers[i] = s.levels[i] - kernel.Dot(equality, s.v)
	}
	s.solve(s.dv, s.dMultipliers)
	for k, q := range s.inequalities {
		s.dSlack[k] = q.at(s.dv) + closed*s.rowResidual[k]
	}
	s.scenarios.expand(s.dSlack[own:], s.sum(s.dv))
	target = s.target[:len(s.dSlack)]
	dual := s.dual[:len(s.dSlack)]
	scaling := s.scaling[:len(s.dSlack)]
	dDual := s.dDual[:len(s.dSlack)]
	for k, change := range s.dSlack {
		dDual[k] = target[k] - dual[k] - scaling[k]*change
	}
}

// solve overwrites the two parts of the KKT system's right-hand side with Δv and Δy.
func (s *interior) solve(step, multipliers []float64) {
	for i, equality := range s.equalities {
		kernel.Axpy(s.augmentation*multipliers[i], equality, step)
	}
	s.factor.solve(step)
	for i, equality := range s.equalities {
		multipliers[i] -= kernel.Dot(equality, step)
	}
	s.schur.solve(multipliers)
	for i, response := range s.responses {
		kernel.Axpy(multipliers[i], response, step)
	}
}

// refine improves the step by conjugate gradients, with the factors as preconditioner, until the dual residual after
// it could not change the objective by more than the tolerance. Forming G'DG squares the condition of the rows;
// products with the rows themselves do not, and recover what the factor lost.
func (s *interior) refine(tolerance float64) {
	const mostRounds = 12
	own := len(s.inequalities)
	order := len(s.v)
	residual := make([]float64, order)
	preconditioned := make([]float64, order)
	direction := make([]float64, order)
	multipliers := make([]float64, len(s.equalities))
	change := make([]float64, len(s.equalities))
	rows := s.target // scratch space, a value for each row
	previous := 0.0
	step := [...][]float64{s.dv, s.dMultipliers, s.dSlack, s.dDual}
	best := &s.refined
	least := 0.0
	s.scenarios.clearRight()
	for round := 0; ; round++ {
		copy(rows, s.dual)
		kernel.Axpy(1, s.dDual, rows)
		copy(multipliers, s.multipliers)
		kernel.Axpy(1, s.dMultipliers, multipliers)
		s.scenarios.dualTerms(s.summed, rows[own:], s.slack[own:])
		s.dualResidual(residual, rows, multipliers)
		left := s.objectiveError(residual)
		if left <= tolerance {
			return
		}
		if round == 0 || left < least {
			least = left
			for k, part := range step {
				best[k] = append(best[k][:0], part...)
			}
		}
		copy(preconditioned, residual)
		clear(change)
		s.solve(preconditioned, change)
		kernel.Axpy(1, change, s.dMultipliers)
		for i, equality := range s.equalities {
			kernel.Axpy(change[i], equality, residual)
		}
		product := kernel.Dot(residual, preconditioned)
		if round == mostRounds || !(product > 0) {
			for k, part := range step {
				copy(part, best[k])
			}
			return
		}
		if round > 0 {
			kernel.Axpy(product/previous, direction, preconditioned)
		}
		copy(direction, preconditioned)
		previous = product

		for k, q := range s.inequalities {
			rows[k] = q.at(direction)
		}
		s.scenarios.expand(rows[own:], s.sum(direction))
		curvature := 0.0
		for k, change := range rows {
			curvature += s.scaling[k] * change * change
		}
		length := product / curvature
		kernel.Axpy(length, direction, s.dv)
		kernel.Axpy(length, rows, s.dSlack)
		kernel.Mul(rows, rows, s.scaling)
		kernel.Axpy(-length, rows, s.dDual)
	}
}

// lengths returns how much of the step the slacks and the duals can take, going at most the given
// share of the way to zero.
func (s *interior) lengths(share float64) (primal, dual float64) {
	primal = share * reach(s.slack, s.dSlack, 1/share)
	dual = share * reach(s.dual, s.dDual, 1/share)
	if s.budgets != nil {
		return min(primal, dual), min(primal, dual)
	}
	return primal, dual
}

// reach shortens a length until values + length·steps has nothing negative.
func reach(values, steps []float64, length float64) float64 {
	for k, step := range steps[:len(values)] {
		if values[k]+length*step < 0 {
			length = -values[k] / step
		}
	}
	return length
}
