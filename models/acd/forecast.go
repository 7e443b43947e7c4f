package acd

import (
	"slices"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Forecast describes the return over a horizon. At one bar it is a models.PortfolioForecast, with the
// moments of Next; at more, the moments are those of the simulated paths.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	return volatility.Forecast(f, f.shock, r)
}

// ParamsAhead forecasts the skew and the shape of each bar of the horizon: exactly for the first, and
// then as the mean over simulated paths, since the links are not linear.
func (f *Fit) ParamsAhead(r models.Request) (skews, shapes []float64, err error) {
	r, err = check.Request(r)
	if err != nil {
		return nil, nil, err
	}
	s := f.newSimulator(r.Scenarios)
	volatility.Walk(s, f.shock, r, func([]float64) {
		skews = append(skews, moments.Mean(s.params[shock.Skew]))
		shapes = append(shapes, moments.Mean(s.params[shock.Shape]))
	})
	return skews, shapes, nil
}

// Simulate starts paths after the last bar seen. From the second bar on, each shock is mapped to its
// path's own law by interpolation, within about 0.3% of 1 + |z|. The seed is not used.
func (f *Fit) Simulate(paths int, _ uint64) models.Simulator { return f.newSimulator(paths) }

// simulator moves the law of each path along with its variance.
type simulator struct {
	fit   *Fit
	garch models.Simulator
	// states holds each motion's state on the coming bar, and params the skews and shapes of the last.
	states [][]float64
	params [2][]float64
	// moved is false on the first bar, when all paths have the law of Next.
	moved bool
}

func (f *Fit) newSimulator(paths int) *simulator {
	s := &simulator{fit: f, garch: f.state.Simulate(paths), params: f.constantPath(paths)}
	for _, state := range f.states {
		s.states = append(s.states, slices.Repeat([]float64{state}, paths))
	}
	return s
}

func (s *simulator) Step(shocks, returns []float64) {
	f, z := s.fit, returns[:len(s.params[0])]
	copy(z, shocks)
	for i, states := range s.states {
		f.motions[i].link(s.params[f.motions[i].parameter.Slot], states)
	}
	if s.moved && f.empirical == nil {
		f.toScores()(z, z)
		f.lattice().Quantiles(z, z, s.params[shock.Skew], s.params[shock.Shape])
	}
	for i, states := range s.states {
		m := &f.motions[i]
		for path, state := range states {
			states[path] = m.advance(state, z[path])
		}
	}
	s.garch.Step(z, z)
	s.moved = true
}
