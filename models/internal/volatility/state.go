package volatility

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/shock"
)

// State is a process after some bar, with what it remembers of the last ones. It never changes.
type State struct {
	*Process
	// past holds the last Lags bars.
	past Path
	// next is the regressors' terms on the next bar, and usual on the bars of which nothing is known.
	next, usual terms
	scale       float64
	// customary holds the Weights of GJR with P(z<0) for E[z²; z<0], or nil where the two are equal.
	customary []float64
	// Held is true once a sigma has been held at the limit of its reach.
	Held bool
}

// terms is what the regressors add to the mean and to the level of the recursion.
type terms struct{ mean, level float64 }

// State returns the state after the last bar of the last Run. It outlives the filter.
func (f *Filter) State() *State {
	p := &Process{Layout: f.Layout, Values: slices.Clone(f.Values), Weights: slices.Clone(f.Weights)}
	p.bind(f.Sample.Scale)
	m := f.Lags()
	s := &State{Process: p, past: newPath(m), scale: f.Sample.Scale}
	s.past.copyBars(0, &f.Path, len(f.Level)-m, m)
	if f.Kind == GJR {
		s.setCustomary(f.density[f.Family])
	}
	if f.Kind != CSGARCH {
		clear(s.past.Permanent) // the filter never set it
	}
	for i, r := range f.Sample.meanX {
		s.usual.mean += f.Values[f.meanX.at+i] * r.mean
		s.next.mean += f.Values[f.meanX.at+i] * r.last
	}
	for i, r := range f.Sample.varianceX {
		s.usual.level += f.Values[f.varianceX.at+i] * r.mean
		s.next.level += f.Values[f.varianceX.at+i] * r.last
	}
	if f.SameBar {
		s.next = s.usual
	}
	return s
}

// setCustomary sets rugarch's weights of GJR where they differ from the exact ones.
func (s *State) setCustomary(law *shock.Likelihood) {
	probability := law.NegativeProb(s.Shock()).Value
	if probability != law.NegativeSquare(s.Shock()).Value {
		s.customary = floats.AddScaledTo(make([]float64, len(s.c.alpha)), s.c.alpha, probability, s.c.tilt)
	}
}

// Customary returns the state with rugarch's persistence and forecasts. They differ from the exact ones
// only for GJR under a skewed law; otherwise the result is s itself.
func (s *State) Customary() *State {
	if s.customary == nil {
		return s
	}
	state, process := *s, *s.Process
	state.Process = &process
	state.customary = nil
	process.Weights = s.customary
	return &state
}

// Filtered returns a copy of the conditional means and sigmas and the shocks of the last Run.
func (f *Filter) Filtered() models.Filtered {
	filtered := newFiltered(len(f.Z))
	copy(filtered.Sigma, f.Sigma)
	copy(filtered.Z, f.Z)
	for t, r := range f.Sample.Returns {
		filtered.Mean[t] = r - f.Residual[t]
	}
	return filtered
}

func newFiltered(n int) models.Filtered {
	flat := make([]float64, 3*n)
	return models.Filtered{Mean: flat[:n:n], Sigma: flat[n : 2*n : 2*n], Z: flat[2*n:]}
}

// extend returns the remembered bars followed by room for n more.
func (s *State) extend(n int) Path {
	path := newPath(s.Lags() + n)
	path.copyBars(0, &s.past, 0, s.Lags())
	return path
}

// Update takes in the further bars of a history of one series, and describes them.
func (s *State) Update(h models.History) (*State, models.Filtered, error) {
	if len(h.Returns) != 1 {
		return nil, models.Filtered{}, fmt.Errorf("this fit takes one series, not %d", len(h.Returns))
	}
	returns := h.Returns[0]
	m := s.Lags()
	if err := moments.Finite("the returns", returns); err != nil {
		return nil, models.Filtered{}, err
	}
	known, err := s.knownTerms(h)
	if err != nil {
		return nil, models.Filtered{}, err
	}
	after := *s
	path := s.extend(len(returns))
	filtered := newFiltered(len(returns))
	for i, r := range returns {
		t := m + i
		external := after.next
		if known != nil && s.SameBar {
			external = known[i]
		} else if known != nil {
			after.next = known[i]
		}
		withinReach := s.stepVariance(&path, t, external.level)
		if !withinReach {
			after.Held = true
		}
		center := s.center(path.Sigma[t], external.mean)
		arma := s.arma(&path, t)
		path.Deviation[t] = r - center
		path.Residual[t] = r - center - arma
		filtered.Mean[i] = center + arma
		filtered.Sigma[i] = path.Sigma[t]
		filtered.Z[i] = path.Residual[t] / path.Sigma[t]
	}
	after.past = newPath(m)
	after.past.copyBars(0, &path, len(returns), m)
	return &after, filtered, nil
}

// knownTerms returns the terms that the regressors of each bar make, or nil without regressors.
func (s *State) knownTerms(h models.History) ([]terms, error) {
	if s.meanX.n+s.varianceX.n == 0 || h.Len() == 0 {
		return nil, nil
	}
	known := make([]terms, h.Len())
	for i, name := range slices.Concat(s.MeanRegressors, s.VarianceRegressors) {
		inVariance := i >= s.meanX.n
		values, err := external(h, name, inVariance && s.Kind != EGARCH)
		if err != nil {
			return nil, err
		}
		for t, x := range values {
			if inVariance {
				known[t].level += s.Values[s.varianceX.at+i-s.meanX.n] * x
			} else {
				known[t].mean += s.Values[s.meanX.at+i] * x
			}
		}
	}
	return known, nil
}

// Next returns the mean and the sigma of the next bar.
func (s *State) Next() (mean, sigma float64) {
	means, sigmas := s.Ahead(1)
	return means[0], sigmas[0]
}

// Ahead forecasts the mean and the sigma of each of the next bars. It replaces unknown news by its
// expectation on the scale of the recursion, and turns that into sigma without a correction.
func (s *State) Ahead(bars int) (means, sigmas []float64) {
	m := s.Lags()
	path := s.extend(bars)
	means = make([]float64, bars)
	for i := range means {
		t := m + i
		external := s.usual
		if i == 0 {
			external = s.next
			s.stepVariance(&path, t, external.level)
		} else {
			s.stepExpected(&path, t, external.level)
		}
		path.Deviation[t] = s.arma(&path, t)
		means[i] = s.center(path.Sigma[t], external.mean) + path.Deviation[t]
	}
	return means, path.Sigma[m:]
}

// stepExpected is stepVariance where the bars from index Lags on, t-1 among them, are not known yet.
func (s *State) stepExpected(h *Path, t int, external float64) {
	level := s.c.omega + external
	if s.Kind == CSGARCH {
		level = s.transitory(h, t, level+s.c.rho*h.Permanent[t-1])
	}
	for j, beta := range s.c.beta {
		level += beta * h.Level[t-1-j]
	}
	for j, weight := range s.Weights {
		if lagged := t - 1 - j; lagged >= s.Lags() {
			level += weight * h.Level[lagged]
		} else {
			level += s.news(j, h.Residual[lagged], h.Sigma[lagged])
		}
	}
	s.setLevel(h, t, level)
}

// Amend returns a copy of the estimation's status, with a warning if the variance has been held
// since. A nil state has no recursion and adds none.
func (s *State) Amend(status models.Status) models.Status {
	status.Warnings = slices.Clone(status.Warnings)
	if s != nil && s.Held {
		status.Warnings = append(status.Warnings, "the variance ran away after the estimation window and was held "+
			"at its limit")
	}
	return status
}
