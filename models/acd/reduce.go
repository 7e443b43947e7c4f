package acd

import (
	"context"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models/internal/volatility"
)

// reduce estimates a model and, unless the level is zero, fixes its least significant coefficient at
// zero and estimates again, until every robust p-value is within the level.
func reduce(ctx context.Context, s specification, sample *volatility.Sample, level float64) (optimum, error) {
	iterations := 0
	for {
		best, err := estimate(ctx, s, sample)
		iterations += best.Iterations
		best.Iterations = iterations
		if err != nil || level == 0 || !best.Converged() {
			return best, err
		}
		name, found := mle.Weakest(candidates(best, sample), level)
		if !found {
			return best, nil
		}
		s, err = s.dropping(name)
		if err != nil {
			return best, err
		}
	}
}

// covariance returns the covariances of the variables at a maximum, and leaves the likelihood run there.
func (l *likelihood) covariance(x []float64) mle.Covariance {
	problem := l.joint()
	l.run(x)
	covariance := problem.Covariance(x, mle.DefaultLags(len(l.dZ)))
	l.run(x)
	return covariance
}

// gradient returns the derivatives of the GARCH part's i-th coefficient in all the variables.
func (l *likelihood) gradient(i int) []float64 {
	return slices.Concat(l.filter.Gradient(i), make([]float64, len(l.free)))
}

// candidates lists the coefficients that a model can do without: of the dynamics, all but the constant.
func candidates(o optimum, sample *volatility.Sample) []mle.Candidate {
	l := newLikelihood(o.layout, sample, o.motions)
	defer l.filter.Release()
	covariance := l.covariance(o.X)
	var list []mle.Candidate
	for _, i := range o.layout.Droppable() {
		_, robust := covariance.Delta(l.gradient(i))
		list = append(list, mle.Candidate{Name: o.layout.Names[i], Distance: o.values[i], StdErr: robust})
	}
	for j, p := range l.free {
		if p.k != cons {
			m := &o.motions[p.motion]
			_, robust := covariance.StdErr(l.split + j)
			list = append(list, mle.Candidate{Name: m.name(p.k), Distance: m.values[p.k], StdErr: robust})
		}
	}
	return list
}

// dropping returns the specification with a coefficient fixed at zero, and with it those that then
// have no effect.
func (s specification) dropping(name string) (specification, error) {
	layout, err := volatility.NewLayout(s.garch)
	if err != nil {
		return s, err
	}
	if slices.Contains(layout.Names, name) {
		s.garch = layout.Dropping(name)
		return s, nil
	}
	s, err = s.fixing(name, 0)
	for i := range s.motions {
		m := &s.motions[i]
		noNews := m.fixed[alpha] && m.fixed[gamma] && m.values[alpha] == 0 && m.values[gamma] == 0
		if noNews && !m.fixed[beta] {
			m.values[beta], m.fixed[beta] = 0, true
		}
	}
	return s, err
}
