package mle

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// lineSearch leaves in s.trial a point along the step that meets Armijo's condition, a gain in merit of at least
// 1e-4·length·slope, or reports that there is none.
func (s *search) lineSearch(slope float64) bool {
	const sufficient, attempts = 1e-4, 25
	base := s.merit(s.at)
	length := 1.0
	for attempt := range attempts {
		if !s.try(s.trial, length) {
			length /= 4
			continue
		}
		gain := s.merit(s.trial) - base
		if gain >= sufficient*length*slope {
			if attempt == 0 {
				s.extend(slope)
			}
			return true
		}
		// Go to the top of the parabola with that slope and that gain, but keep 10% to 50% of the length.
		length *= min(max(slope*length/(2*(slope*length-gain)), 0.1), 0.5)
		if length*slope < s.Tolerance/10 {
			break
		}
	}
	return false
}

// extend lengthens a full step while the likelihood rises almost as steeply as at its start.
func (s *search) extend(slope float64) {
	const steep, growth = 0.7, 3
	room := s.room()
	for length := 1.0; length < room && kernel.ShortDot(s.trial.gradient, s.step.direction) > steep*slope; {
		length = min(growth*length, room)
		defined := s.try(s.spare, length)
		if !defined || s.merit(s.spare) <= s.merit(s.trial) || s.spare.violation() > s.trial.violation() {
			return
		}
		s.trial, s.spare = s.spare, s.trial
	}
}

// room is the longest multiple of the step that keeps within the linearised limits.
func (s *search) room() float64 {
	n := len(s.at.x)
	room := 1e4
	for i, d := range s.step.direction {
		if d > 0 {
			room = min(room, (s.Upper[i]-s.at.x[i])/d)
		} else if d < 0 {
			room = min(room, (s.Lower[i]-s.at.x[i])/d)
		}
	}
	for row, slack := range s.at.slack {
		rate := kernel.ShortDot(s.at.jacobian[row*n:(row+1)*n], s.step.direction)
		if rate < -feasible {
			room = min(room, slack/-rate)
		}
	}
	return room
}

// try evaluates p at a multiple of the step, and reports whether the likelihood is defined there.
func (s *search) try(p *point, length float64) bool {
	for i, x := range s.at.x {
		p.x[i] = s.clamp(i, x+length*s.step.direction[i])
	}
	return s.evaluate(p)
}

// probe moves each parameter alone, both ways, by fractions of its standard error, and reports
// whether that gained anything. It holds those parameters whose gradient promises a gain that is
// not there: they sit on a kink, which blocks the steps of all the others.
func (s *search) probe() bool {
	start := s.at.value
	for i := range s.at.x {
		unit := 1 / math.Sqrt(s.curvature.diagonal[i])
		for _, fraction := range [...]float64{0.3, 0.03, 0.003} {
			move := math.Copysign(fraction*unit, s.at.gradient[i])
			if s.nudge(i, move) || s.nudge(i, -move) {
				break
			}
		}
		s.held[i] = s.kinked(i, 0.003*unit)
	}
	return s.at.value-start > 10*negligible
}

// nudge moves one parameter if that is a gain.
func (s *search) nudge(i int, move float64) bool {
	if !s.shifted(i, move) || s.trial.violation() > s.at.violation() || s.trial.value <= s.at.value {
		return false
	}
	s.at, s.trial = s.trial, s.at
	return true
}

// kinked reports whether a parameter's slope turns from rising to falling within a short move,
// several times faster than its curvature accounts for, or is far steeper here than on both sides.
func (s *search) kinked(i int, move float64) bool {
	if !s.shifted(i, -move) {
		return false
	}
	left := s.trial.gradient[i]
	if !s.shifted(i, move) {
		return false
	}
	right := s.trial.gradient[i]
	turnsSharply := left > 0 && right < 0 && left-right > 4*move*s.curvature.diagonal[i]
	steepOnlyHere := math.Abs(s.at.gradient[i]) > 4*max(math.Abs(left), math.Abs(right))
	return turnsSharply || steepOnlyHere
}

// shifted evaluates s.trial with one parameter moved, and reports whether it could be.
func (s *search) shifted(i int, move float64) bool {
	copy(s.trial.x, s.at.x)
	s.trial.x[i] = s.clamp(i, s.at.x[i]+move)
	return s.trial.x[i] != s.at.x[i] && s.evaluate(s.trial)
}
