// Package acd models one series of returns by a GARCH model whose shocks have a skew and a shape that
// move with the shocks before them: an autoregressive conditional density.
//
// The model is Hansen's, in the form of Ghalanos, Rossi and Urga (2015). Each moving parameter is a bounded
// function of a state that follows a first-order recursion; see Dynamics. On the first bar it has the value
// that the model with a constant law estimates. The search starts from that model, and so never ends below it.
package acd

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Model is a specification. The zero value is GARCH(1,1) with a constant mean and NIG shocks, whose
// skew and shape follow DefaultSkew and DefaultShape.
type Model struct {
	// GARCH holds the mean, the variance and the law, which is NIG if it is left empty. Its Fixed and
	// Reduce cover the dynamics too, whose coefficients are skcons, skalpha1, skgamma1, skbeta1 and the
	// first state skstart for the skew, and the same with sh for the shape.
	GARCH garch.Model
	// Skew and Shape say how those parameters move. One left at zero is constant, unless both are.
	Skew, Shape Dynamics
}

var (
	_ models.Model     = Model{}
	_ models.Estimator = Model{}
)

// resolved returns the model with its defaults filled in.
func (m Model) resolved() Model {
	if m.Skew == (Dynamics{}) && m.Shape == (Dynamics{}) {
		m.Skew = DefaultSkew()
		m.Shape = DefaultShape()
	}
	m.GARCH.Distribution = cmp.Or(m.GARCH.Distribution, dist.NIG)
	return m
}

// specification is a checked model. A moving parameter is free in its GARCH part.
type specification struct {
	garch   volatility.Spec
	motions []motion
}

func (m Model) specification() (specification, error) {
	m = m.resolved()
	spec, err := m.constant()
	if err != nil {
		return specification{}, err
	}
	s := specification{garch: spec}
	for slot, d := range [...]Dynamics{shock.Skew: m.Skew, shock.Shape: m.Shape} {
		if d == (Dynamics{}) {
			continue
		}
		moving, err := newMotion(d, spec.Family, slot)
		if err != nil {
			return specification{}, fmt.Errorf("the moving %s: %w", [...]string{"skew", "shape"}[slot], err)
		}
		s.motions = append(s.motions, moving)
	}
	for _, name := range slices.Sorted(maps.Keys(m.GARCH.Fixed)) {
		s, err = s.fixing(name, m.GARCH.Fixed[name])
		if err != nil {
			return specification{}, err
		}
	}
	return s, s.garch.Validate()
}

// constant checks the GARCH part and returns it without its fixed coefficients.
func (m Model) constant() (volatility.Spec, error) {
	g := m.GARCH
	g.Fixed = nil
	if g.Alpha == 0 && g.Beta == 0 {
		g.Alpha, g.Beta = 1, 1
	}
	kind, unknownKind := volatility.ParseKind(string(cmp.Or(g.Variance, garch.GARCH)))
	family, unknownFamily := shock.Lookup(string(g.Distribution))
	spec := volatility.Spec{
		ZeroMean:           g.ZeroMean,
		AR:                 g.AR,
		MA:                 g.MA,
		InMean:             g.InMean,
		Kind:               kind,
		Alpha:              g.Alpha,
		Beta:               g.Beta,
		MeanRegressors:     slices.Clone(g.MeanRegressors),
		VarianceRegressors: slices.Clone(g.VarianceRegressors),
		SameBar:            g.SameBar,
		Family:             family,
		Targeting:          g.Targeting,
		Backcast:           g.Backcast,
	}
	return spec, cmp.Or(unknownKind, unknownFamily, g.Validate())
}

// fixing returns the specification with one more coefficient fixed.
func (s specification) fixing(name string, value float64) (specification, error) {
	l, err := volatility.NewLayout(s.garch)
	if err != nil {
		return s, err
	}
	names := slices.Clone(l.Names)
	s.motions = slices.Clone(s.motions)
	for i := range s.motions {
		m := &s.motions[i]
		if name == m.parameter.Name {
			return s, fmt.Errorf("the %s moves and cannot be fixed: leave out its dynamics, or fix their coefficients",
				name)
		}
		names = slices.DeleteFunc(names, func(name string) bool { return name == m.parameter.Name })
		for k := range coefficientCount {
			names = append(names, m.name(k))
			if name == m.name(k) {
				err := m.fix(k, value)
				return s, err
			}
		}
	}
	if !slices.Contains(names, name) {
		return s, fmt.Errorf("there is no coefficient %q to fix: %s", name, suggest.Remedy(name, names))
	}
	s.garch = s.garch.Fixing(name, value)
	return s, nil
}

// Validate returns an error unless the model exists. Fit checks that too.
func (m Model) Validate() error {
	_, err := m.specification()
	return err
}

// String returns the model's name, such as "garch(1,1)-nig-skew(quad)", which univariate.Parse reads.
func (m Model) String() string {
	s, err := m.specification()
	if err != nil {
		return "invalid model: " + err.Error()
	}
	return m.name(s)
}

// name returns the name of the model with the coefficients fixed that s fixes.
func (m Model) name(s specification) string {
	m = m.resolved()
	for _, moving := range s.motions {
		for k, fixed := range moving.fixed {
			if fixed {
				s.garch = s.garch.Fixing(moving.name(k), moving.values[k])
			}
		}
	}
	name := s.garch.String() + m.Skew.words("skew") + m.Shape.words("shape")
	if m.GARCH.FHS {
		name += "-fhs"
	}
	if m.GARCH.Reduce > 0 {
		name += fmt.Sprintf("-reduce(%g)", m.GARCH.Reduce)
	}
	return name
}

// Fit estimates the model on a history of one series. The result is a *Fit.
func (m Model) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m Model) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	s, sample, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	best, err := reduce(ctx, s, sample, m.GARCH.Reduce)
	if err != nil {
		return models.Estimates{}, err
	}
	if best.Ending == mle.Undefined {
		return models.Estimates{}, volatility.Blame(h, volatility.ErrUndefined)
	}
	return store(s, best, sample)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m Model) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	s, sample, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	found, err := load(s, e.Values)
	if err != nil {
		return nil, err
	}
	l := newLikelihood(found.layout, sample, found.motions)
	defer l.filter.Release()
	if len(found.X) != l.size() {
		return nil, volatility.ErrForeign
	}
	defined := l.run(found.X)
	if !defined {
		return nil, volatility.ErrForeign
	}
	return newFit(m, h.Assets, found, l, e.Status), nil
}

func (m Model) prepare(h models.History) (specification, *volatility.Sample, error) {
	s, err := m.specification()
	if err != nil {
		return s, nil, err
	}
	l, err := s.layout()
	if err != nil {
		return s, nil, err
	}
	need := l.MinBars() + barsPerCoefficient*len(freeOf(s.motions))
	if len(h.Returns) == 1 && h.Len() < need {
		err := gaps.TooShort("%d returns are too few: this model needs at least %d", h.Len(), need)
		return s, nil, volatility.Blame(h, err)
	}
	sample, err := volatility.NewSample(l, h)
	return s, sample, volatility.Blame(h, err)
}

// barsPerCoefficient is how many more returns each free coefficient of the dynamics needs.
const barsPerCoefficient = 10

// layout returns the GARCH part with each moving parameter held at its value on the first bar. That
// law gives the moments that some variances need, such as E|z| in EGARCH.
func (s specification) layout() (*volatility.Layout, error) {
	spec := s.garch
	for _, m := range s.motions {
		spec = spec.Fixing(m.parameter.Name, m.at(m.values[first]))
	}
	return volatility.NewLayout(spec)
}
