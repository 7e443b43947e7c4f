package realized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
)

// BEKK is the scalar recursion Σ[t+1] = (1-a-b)·Ξ + a·R[t] + b·Σ[t] from Σ[1] = Ξ, estimated by maximum
// likelihood. Under the Wishart law it is the CAW model.
type BEKK struct {
	Distribution Family
	// SearchOrder looks for the order of the assets that fits a Riesz type best. Forecasts keep the caller's.
	SearchOrder bool
	Link
}

func init() { declare[BEKK]() }

// GAS moves the mean by the score G of the distribution:
//
//	Σ[t+1] = (1-b1-b2-b3)·Ξ + a1·2ΣGΣ + a2·tr(ΣG)·Σ + b1·Σ + b2·(mean of the last 5 Σ) + b3·(of the last 22).
//
// Estimates keep every Σ of the window positive definite. A later day that would break that is taken
// in without its score, with a warning.
type GAS struct {
	Distribution Family
	// SearchOrder is as for BEKK. With moving degrees, the order is that found for constant ones.
	SearchOrder bool
	// NoHAR sets b2 and b3 to zero, and NoTrace a2.
	NoHAR, NoTrace bool
	// Moving lets n and ν each follow θ[t+1] = (1-b)·level + a·score/information + b·θ.
	Moving bool
	Link
}

func init() { declare[GAS]() }

// Fit estimates the model. The result is a *Fit.
func (m BEKK) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m BEKK) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.exact().estimate(ctx, h)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m BEKK) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.exact().restore(h, e)
}

func (m BEKK) exact() exact {
	return exact{"realized-bekk", m.Distribution, shape{}, m.SearchOrder, m.Link}
}

// Fit estimates the model. The result is a *Fit.
func (m GAS) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m GAS) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.exact().estimate(ctx, h)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m GAS) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.exact().restore(h, e)
}

func (m GAS) exact() exact {
	s := shape{scored: true, trace: !m.NoTrace, har: !m.NoHAR, moving: m.Moving}
	return exact{"realized-gas", m.Distribution, s, m.SearchOrder, m.Link}
}

// exact is a model with a likelihood of its own. Its estimates are the order and then the variables.
type exact struct {
	name         string
	distribution Family
	shape        shape
	searchOrder  bool
	link         Link
}

// prepare checks the model and the history, and returns the shape for its assets.
func (m exact) prepare(h models.History) (s shape, err error) {
	s = m.shape
	s.trace = s.trace && len(h.Assets) > 1 // for one asset the two score terms are the same
	s.family, err = m.distribution.family()
	if err != nil {
		return s, err
	}
	return s, m.link.check(h)
}

func (m exact) estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	s, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	w, err := newWindow(h, identity(len(h.Assets)))
	if err != nil {
		return models.Estimates{}, err
	}
	var found arrangement
	if m.searchOrder && s.family.Ordered {
		constant := s
		constant.moving = false
		found, err = searchOrder(ctx, constant, h, w)
		if err == nil {
			w, err = newWindow(h, found.order)
		}
	}
	if err == nil && (found.order == nil || s.moving) {
		found.Result, err = newLikelihood(s, w).maximize(ctx, nil)
	}
	if err != nil {
		return models.Estimates{}, err
	}
	e := models.Estimates{Status: fitting.Status(found.Result)}
	for _, asset := range w.order {
		e.Values = append(e.Values, float64(asset))
	}
	e.Values = append(e.Values, found.X...)
	return e, nil
}

func (m exact) restore(h models.History, e models.Estimates) (models.Fit, error) {
	s, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	p := min(len(h.Assets), len(e.Values))
	o, valid := readOrder(e.Values[:p])
	if !valid || p < len(h.Assets) {
		return nil, margins.ErrEstimates
	}
	w, err := newWindow(h, o)
	if err != nil {
		return nil, err
	}
	l := newLikelihood(s, w)
	x := slices.Clone(e.Values[p:])
	if len(x) != l.size() || !l.restart(x) {
		return nil, margins.ErrEstimates
	}
	l.state.lenient = true
	return newFit(h, w, l.state, m.link, e.Status, func() models.Summary { return newLikelihood(s, w).summary(m.name, x) })
}

func (l *likelihood) summary(name string, x []float64) models.Summary {
	w := l.weights(x)
	s := models.Summary{
		Model: name + "(" + l.family.Name + ")", LogLik: l.logLik(x), Parameters: len(x),
		Properties: []models.Property{{Name: "persistence", Value: w.persistence()}},
	}
	covariance := l.problem().Covariance(x, mle.DefaultLags(len(l.days)))
	add := func(name string, value, slope float64) {
		classical, robust := covariance.StdErr(len(s.Coefficients))
		s.Coefficients = append(s.Coefficients, models.Coefficient{Name: name, Value: value, StdErr: slope * classical, RobustStdErr: slope * robust})
	}
	for _, slot := range l.slots(&w) {
		add(slot.name, *slot.value, 1)
	}
	n, nu := l.family.Sizes(len(l.order))
	for k, degree := range l.degrees(x) {
		name, place, size := "n", k, n
		if k >= n {
			name, place, size = "nu", k-n, nu
		}
		if size > 1 {
			name = fmt.Sprintf("%s[%s]", name, l.assets[place])
		}
		add(name, degree, math.Exp(x[l.first+k]))
	}
	for _, half := range l.halves() {
		add("a_"+half, x[len(s.Coefficients)], 1)
		add("b_"+half, x[len(s.Coefficients)], 1)
	}
	return s
}
