package mle

import (
	"context"
	"slices"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	// feasible is by how much a constraint may be crossed at the end.
	feasible = 1e-9
	// patience is the number of steps in a row that may gain next to nothing.
	patience = 5
	// negligible is a gain in log-likelihood that no inference could notice.
	negligible = 1e-5
)

// point is a parameter vector with all that one pass tells about it.
type point struct {
	x, gradient, slack, jacobian []float64
	value                        float64
}

func newPoint(n, constraints int) *point {
	flat := make([]float64, 2*n+constraints*(n+1))
	return &point{
		x:        flat[:n],
		gradient: flat[n : 2*n],
		slack:    flat[2*n : 2*n+constraints],
		jacobian: flat[2*n+constraints:],
	}
}

// violation is the sum by which the constraints are crossed.
func (p *point) violation() float64 {
	sum := 0.0
	for _, slack := range p.slack {
		sum += max(0, -slack-feasible/100)
	}
	return sum
}

// search is the state of one maximisation.
type search struct {
	Problem
	Options
	// at is the current point. The line search works in trial and spare.
	at, trial, spare *point
	curvature        *curvature
	step             *step
	// held marks the parameters that sit on a kink and are left there.
	held []bool
	// penalty prices a crossed constraint in units of log-likelihood.
	penalty float64
	// moved and turned are BFGS's s and y.
	moved, turned      []float64
	iterations, passes int
}

func newSearch(p Problem, o Options, start []float64) *search {
	n := len(start)
	s := &search{
		Problem: p, Options: o,
		at: newPoint(n, p.Constraints), trial: newPoint(n, p.Constraints), spare: newPoint(n, p.Constraints),
		curvature: newCurvature(n), step: newStep(n, p.Constraints),
		held: make([]bool, n), moved: make([]float64, n), turned: make([]float64, n),
	}
	for i, value := range start {
		s.at.x[i] = s.clamp(i, value)
	}
	return s
}

func (s *search) clamp(i int, value float64) float64 { return min(max(value, s.Lower[i]), s.Upper[i]) }

// evaluate makes one pass and reports whether all that it gave is finite.
func (s *search) evaluate(p *point) bool {
	s.passes++
	p.value = s.LogLik(p.x, p.gradient)
	if !finite.All(p.value) || !finite.All(p.gradient...) {
		return false
	}
	if s.Constraints > 0 {
		clear(p.jacobian)
		s.Slack(p.x, p.slack, p.jacobian)
	}
	return finite.All(p.slack...) && finite.All(p.jacobian...)
}

func (s *search) merit(p *point) float64 { return p.value - s.penalty*p.violation() }

// run alternates between climbing and, when that stalls, finding out why.
func (s *search) run(ctx context.Context) (Ending, error) {
	if !s.evaluate(s.at) {
		return Undefined, nil
	}
	if len(s.at.x) == 0 {
		return Optimum, nil
	}
	const rounds = 12
	for round := range rounds {
		before := s.at.value
		s.resetCurvature()
		ending, err := s.climb(ctx)
		holding := slices.Contains(s.held, true)
		inDoubt := ending == Stalled || ending == Optimum && holding
		if err != nil || !inDoubt {
			return ending, err
		}
		if round == 0 && !holding {
			continue // a fresh curvature is the usual cure
		}
		improved := s.probe()
		gained := s.at.value - before
		if !improved && s.at.violation() <= feasible {
			if ending == Optimum {
				return Corner, nil
			}
			if gained < negligible && holding {
				break
			}
		}
	}
	return Stalled, nil
}

// climb takes quasi-Newton steps until one of the endings applies.
func (s *search) climb(ctx context.Context) (Ending, error) {
	idle := 0       // steps in a row that gained next to nothing
	opening := true // B has had no update yet
	for ; s.iterations < s.MaxIterations; s.iterations++ {
		if err := ctx.Err(); err != nil {
			return Stalled, err
		}
		if !s.curvature.factorize(s.held) || !s.step.solve(s) {
			return Stalled, nil
		}
		s.penalty = max(s.step.price*2, (s.penalty+s.step.price*2)/2)
		violation := s.at.violation()
		slope := kernel.ShortDot(s.at.gradient, s.step.direction) + s.penalty*violation
		promised := slope / 2 // the gain of the quadratic model
		if violation <= feasible {
			if promised < s.Tolerance && (opening || s.curvature.plausible(s.at.gradient, s.step, s.held)) {
				return Optimum, nil
			}
			if ending, over := s.yields(promised); over && !opening {
				return ending, nil
			}
		}
		before := s.merit(s.at)
		if promised < s.Tolerance && violation <= feasible || !s.lineSearch(slope) {
			return s.settled(promised), nil
		}
		s.learn()
		s.at, s.trial = s.trial, s.at
		opening = false
		idle++
		if s.merit(s.at)-before > negligible/patience {
			idle = 0
		}
		if idle >= patience {
			return s.settled(promised), nil
		}
	}
	return Exhausted, nil
}

// settled judges a climb that cannot go on. It is at the top if even the curvature of the last
// reset, which no kink has inflated, promises nothing that matters.
func (s *search) settled(promised float64) Ending {
	if s.at.violation() <= feasible && promised < negligible && s.curvature.plausible(s.at.gradient, s.step, s.held) {
		return Optimum
	}
	return Stalled
}

// yields reports whether going on could only repeat the rival or end below it.
func (s *search) yields(promised float64) (Ending, bool) {
	if s.Rival == nil || s.at.value > s.Rival.LogLik {
		return Outdone, false
	}
	if promised < 1e-4 && s.Rival.LogLik-s.at.value > 0.05 {
		return Outdone, true
	}
	for i, x := range s.at.x {
		s.moved[i] = x + s.step.direction[i] - s.Rival.X[i]
	}
	const near = 0.05 // in squared standard errors
	return Repeated, promised < near && s.curvature.norm(s.moved) < near
}

// learn updates the curvature of the Lagrangian from the step just taken.
func (s *search) learn() {
	n := len(s.moved)
	for i := range n {
		s.moved[i] = s.trial.x[i] - s.at.x[i]
		s.turned[i] = s.at.gradient[i] - s.trial.gradient[i]
	}
	for k, limit := range s.step.active {
		if row := limit - 2*n; row >= 0 {
			for i := range n {
				s.turned[i] += s.step.multipliers[k] * (s.at.jacobian[row*n+i] - s.trial.jacobian[row*n+i])
			}
		}
	}
	s.curvature.update(s.moved, s.turned)
}

func (s *search) resetCurvature() {
	if s.Scores != nil {
		s.passes++
		s.curvature.reset(outerProduct(s.curvature.matrix, s.Scores(s.at.x)))
		return
	}
	s.passes += len(s.at.x)
	s.curvature.reset(s.forwardHessian(s.curvature.matrix, s.at.x, s.at.gradient))
}
