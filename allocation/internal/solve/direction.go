package solve

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// factorize factors the normal equations. The equalities' own squares are added, which leaves the
// step as it is and the matrix definite.
func (s *interior) factorize() {
	for k, slack := range s.slack {
		s.stiffness[k] = s.dual[k] / slack
	}
	s.scenarios.factorize(s.curvature, s.stiffness[len(s.inequalities):])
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
			q.addTo(row(j), s.stiffness[k]*q.values[c])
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

// direct solves for the step in which dual + dDual = pull − stiffness·dSlack, and which closes the
// given share of each row's excess.
func (s *interior) direct(closed float64) {
	own := len(s.inequalities)
	pull := slices.Clone(s.pull[:own])
	for k, excess := range s.excess {
		pull[k] -= s.stiffness[k] * closed * excess
	}
	s.scenarios.reduce(s.summed, s.pull[own:])
	s.force(s.dv, pull, s.multipliers)
	for i, equality := range s.equalities {
		s.dMultipliers[i] = s.levels[i] - kernel.Dot(equality, s.v)
	}
	s.solve(s.dv, s.dMultipliers)
	for k, q := range s.inequalities {
		s.dSlack[k] = q.at(s.dv) + closed*s.excess[k]
	}
	s.scenarios.expand(s.dSlack[own:], s.sum(s.dv))
	pull = s.pull[:len(s.dSlack)]
	dual := s.dual[:len(s.dSlack)]
	stiffness := s.stiffness[:len(s.dSlack)]
	dDual := s.dDual[:len(s.dSlack)]
	for k, change := range s.dSlack {
		dDual[k] = pull[k] - dual[k] - stiffness[k]*change
	}
}

// solve overwrites a force with the step that answers it, and the changes wanted in the equalities
// with their multipliers.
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

// refine improves the step by conjugate gradients, until the duals that it leads to could not
// change the objective by more than the tolerance. Forming the normal equations squares their
// condition; products with the rows themselves do not, and recover what the factor lost.
func (s *interior) refine(tolerance float64) {
	const mostRounds = 12
	own, order := len(s.inequalities), len(s.v)
	force := make([]float64, order)
	answer := make([]float64, order)
	direction := make([]float64, order)
	multipliers := make([]float64, len(s.equalities))
	change := make([]float64, len(s.equalities))
	rows, previous := s.pull, 0.0
	step := [...][]float64{s.dv, s.dMultipliers, s.dSlack, s.dDual}
	best, least := &s.refined, 0.0
	s.scenarios.still()
	for round := 0; ; round++ {
		copy(rows, s.dual)
		kernel.Axpy(1, s.dDual, rows)
		copy(multipliers, s.multipliers)
		kernel.Axpy(1, s.dMultipliers, multipliers)
		s.scenarios.balance(s.summed, rows[own:], s.slack[own:])
		s.force(force, rows, multipliers)
		left := s.weigh(force)
		if left <= tolerance {
			return
		}
		if round == 0 || left < least {
			least = left
			for k, part := range step {
				best[k] = append(best[k][:0], part...)
			}
		}
		copy(answer, force)
		clear(change)
		s.solve(answer, change)
		kernel.Axpy(1, change, s.dMultipliers)
		for i, equality := range s.equalities {
			kernel.Axpy(change[i], equality, force)
		}
		work := kernel.Dot(force, answer)
		if round == mostRounds || !(work > 0) {
			for k, part := range step {
				copy(part, best[k])
			}
			return
		}
		if round > 0 {
			kernel.Axpy(work/previous, direction, answer)
		}
		copy(direction, answer)
		previous = work

		for k, q := range s.inequalities {
			rows[k] = q.at(direction)
		}
		s.scenarios.expand(rows[own:], s.sum(direction))
		energy := 0.0
		for k, change := range rows {
			energy += s.stiffness[k] * change * change
		}
		length := work / energy
		kernel.Axpy(length, direction, s.dv)
		kernel.Axpy(length, rows, s.dSlack)
		kernel.Mul(rows, rows, s.stiffness)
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
