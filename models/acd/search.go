package acd

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models/internal/volatility"
)

// optimum is where the search for one model ended.
type optimum struct {
	mle.Result
	layout  *volatility.Layout
	motions []motion
	// values holds the coefficients of the GARCH part.
	values []float64
}

// searcher estimates a model after those that it nests.
type searcher struct {
	sample *volatility.Sample
	// constant is the optimum under a constant law.
	constant           optimum
	iterations, passes int
}

// estimate fits three stages, each started from the one before: the GARCH model with a constant law, the models
// in which only the skew or only the shape moves, and the model in which both do.
func estimate(ctx context.Context, spec specification, sample *volatility.Sample) (optimum, error) {
	s := searcher{sample: sample}
	err := s.searchConstant(ctx, spec.garch)
	if err != nil || s.constant.Ending == mle.Undefined {
		return s.constant, err
	}
	spec.garch = s.constant.layout.Spec
	spec.motions = slices.Clone(spec.motions)
	var singles []optimum
	for i := range spec.motions {
		m := &spec.motions[i]
		if !m.fixed[first] {
			m.values[first] = m.stateOf(s.constant.parameter(m))
		}
		single, err := s.search(ctx, specification{spec.garch, spec.motions[i : i+1]}, s.ownStarts(*m))
		if err != nil {
			return optimum{}, err
		}
		singles = append(singles, single)
	}
	best := singles[0]
	if len(singles) == 2 {
		best, err = s.search(ctx, spec, s.pairedStarts(spec.motions, singles))
	}
	best.Iterations, best.Passes = s.iterations, s.passes
	return best, err
}

// parameter returns the value that a motion's parameter has in the GARCH part.
func (o optimum) parameter(m *motion) float64 {
	return o.values[slices.Index(o.layout.Names, m.parameter.Name)]
}

func (s *searcher) searchConstant(ctx context.Context, spec volatility.Spec) error {
	layout, err := volatility.NewLayout(spec)
	if err != nil {
		return err
	}
	layout, result, err := volatility.Estimate(ctx, layout, s.sample)
	s.count(result)
	if err != nil || result.Ending == mle.Undefined {
		return err
	}
	filter := volatility.NewFilter(layout, s.sample)
	defer filter.Release()
	filter.Run(result.X)
	s.constant = optimum{Result: result, layout: layout, values: slices.Clone(filter.Values)}
	return nil
}

func (s *searcher) count(r mle.Result) {
	s.iterations += r.Iterations
	s.passes += r.Passes
}

// start is the coefficients of a GARCH part, and the dynamics to try on its shocks.
type start struct {
	values   []float64
	dynamics [][]motion
}

// startingBetas are the values of β from which searches begin: the likelihood often has one maximum with a
// small β and another with β near 1.
var startingBetas = []float64{0.5, 0, 0.9, 0.99}

// ownStarts begins with the constant law itself. The other starts keep off the flat ends of the link,
// where no coefficient has a slope.
func (s *searcher) ownStarts(m motion) []start {
	const margin = 0.1
	value := s.constant.parameter(&m)
	room := margin * (m.Upper - m.Lower)
	level := m.stateOf(value)
	var dynamics [][]motion
	for _, memory := range startingBetas {
		m.rest(level, memory)
		dynamics = append(dynamics, []motion{m})
		level = m.stateOf(min(max(value, m.Lower+room/10), m.Upper-room))
	}
	return []start{{s.constant.values, dynamics}}
}

// pairedStarts begins at each single optimum, with the other parameter at rest or at its own optimum.
func (s *searcher) pairedStarts(motions []motion, singles []optimum) []start {
	var starts []start
	for i, single := range singles {
		other := singles[1-i]
		if single.Ending == mle.Undefined || other.Ending == mle.Undefined {
			continue
		}
		nested := slices.Clone(motions)
		nested[i] = single.motions[0]
		idle := &nested[1-i]
		idle.rest(idle.stateOf(single.parameter(idle)), startingBetas[0])
		both := []motion{singles[0].motions[0], singles[1].motions[0]}
		starts = append(starts, start{single.values, [][]motion{nested, both}})
	}
	return starts
}

// search fits the dynamics to the shocks of each start, and then all coefficients from the best.
func (s *searcher) search(ctx context.Context, spec specification, starts []start) (optimum, error) {
	layout, err := spec.layout()
	if err != nil {
		return optimum{}, err
	}
	l := newLikelihood(layout, s.sample, spec.motions)
	defer l.filter.Release()
	best := mle.Result{LogLik: math.Inf(-1)}
	for _, from := range starts {
		var points [][]float64
		for _, motions := range from.dynamics {
			garchPart := l.filter.Variables(from.values)
			points = append(points, l.variables(garchPart, motions))
		}
		result, err := s.climbDynamics(ctx, l, points...)
		if err != nil {
			return optimum{}, err
		}
		if result.Better(best) {
			best = result
		}
	}
	if best.Ending == mle.Undefined {
		return optimum{Result: best}, nil
	}
	best, err = s.climbJointly(ctx, l, best)
	if err == nil {
		best, err = s.challenge(ctx, l, best)
	}
	l.filter.Run(best.X[:l.split])
	return optimum{best, layout, l.motions(best.X), slices.Clone(l.filter.Values)}, err
}

// climbDynamics searches from points that share their GARCH part, and holds that part.
func (s *searcher) climbDynamics(ctx context.Context, l *likelihood, points ...[]float64) (mle.Result, error) {
	if !l.run(points[0]) {
		return mle.Result{LogLik: math.Inf(-1)}, nil
	}
	starts := make([][]float64, len(points))
	for i, x := range points {
		starts[i] = x[l.split:]
	}
	result, err := mle.Best(ctx, l.conditional(), starts, mle.Options{Tolerance: tolerance})
	s.count(result)
	result.X = slices.Concat(points[0][:l.split], result.X)
	result.LogLik -= l.filter.SumLogSigma()
	return result, err
}

// tolerance is the gain at which a search stops. A saturated link leaves long slopes that are flatter.
const tolerance = 1e-7

// climbJointly improves on a maximum in the dynamics by moving all coefficients.
//
// Where a shock crosses a threshold the likelihood jumps, so each round climbs with the shocks kept on
// their branches. If none has left its branch, that is the maximum. Otherwise the branches are put
// right and the dynamics fitted again, until that brings no gain.
func (s *searcher) climbJointly(ctx context.Context, l *likelihood, best mle.Result) (mle.Result, error) {
	const rounds, noticeable = 50, 1e-3
	problem := l.joint()
	for range rounds {
		l.run(best.X)
		smooth, err := mle.Maximize(ctx, problem, best.X, mle.Options{Tolerance: tolerance})
		s.count(smooth)
		if err != nil || smooth.Ending == mle.Undefined {
			best.Ending = mle.Stalled
			return best, err
		}
		l.filter.Run(smooth.X[:l.split])
		if smooth.Converged() && l.onBranches() {
			return smooth, nil
		}
		next, err := s.climbDynamics(ctx, l, smooth.X)
		if err != nil {
			return best, err
		}
		gain := next.LogLik - best.LogLik
		if gain > 0 {
			best = next
		}
		if !(gain > noticeable) {
			if !smooth.Converged() {
				best.Ending = smooth.Ending
			}
			return best, nil
		}
	}
	best.Ending = mle.Exhausted
	return best, nil
}

// challenge restarts the search from a maximum with each α and γ set to zero in turn. Local maxima differ
// in how the law responds to a few large shocks, and this finds many of them.
func (s *searcher) challenge(ctx context.Context, l *likelihood, best mle.Result) (mle.Result, error) {
	// margin is how much the GARCH part may yet add to a rival.
	const margin = 0.5
	for j, p := range l.free {
		weighsNews := p.k == alpha || p.k == gamma
		if !weighsNews || best.X[l.split+j] == 0 {
			continue
		}
		defined := l.run(best.X)
		if !defined {
			continue
		}
		holder := mle.Result{X: best.X[l.split:], LogLik: best.LogLik + l.filter.SumLogSigma()}
		from := slices.Clone(holder.X)
		from[j] = 0
		rival, err := mle.Maximize(ctx, l.conditional(), from, mle.Options{Tolerance: tolerance, Rival: &holder})
		s.count(rival)
		if err != nil {
			return best, err
		}
		if rival.Joined(holder) || rival.LogLik < holder.LogLik-margin {
			continue
		}
		rival, err = s.climbDynamics(ctx, l, slices.Concat(best.X[:l.split], rival.X))
		if err == nil {
			rival, err = s.climbJointly(ctx, l, rival)
		}
		if err != nil {
			return best, err
		}
		if rival.Better(best) {
			best = rival
		}
	}
	return best, nil
}
