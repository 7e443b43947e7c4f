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
	found, err := m.search(ctx, s, h, w)
	if err != nil {
		return models.Estimates{}, err
	}
	e := models.Estimates{Status: fitting.Status(found.Result)}
	for _, asset := range found.order {
		e.Values = append(e.Values, float64(asset))
	}
	e.Values = append(e.Values, found.X...)
	return e, nil
}

// search maximises the likelihood, and over the order of the assets too if that is asked for and matters.
func (m exact) search(ctx context.Context, s shape, h models.History, w *window) (arrangement, error) {
	if m.searchOrder && s.family.Ordered {
		constant := s
		constant.moving = false
		found, err := searchOrder(ctx, constant, h, w)
		if err != nil || !s.moving {
			return found, err
		}
		w, err = newWindow(h, found.order)
		if err != nil {
			return arrangement{}, err
		}
	}
	result, err := newLikelihood(s, w).maximize(ctx, nil)
	return arrangement{w.order, result}, err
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
	if len(x) != l.size() {
		return nil, margins.ErrEstimates
	}
	if exists := l.restart(x); !exists {
		return nil, margins.ErrEstimates
	}
	l.state.lenient = true
	summary := func() models.Summary { return newLikelihood(s, w).summary(m.name, x) }
	return newFit(h, w, l.state, m.link, e.Status, summary)
}

// summary lists the estimates with their standard errors. Those of the degrees, which are searched in logs, come
// from the delta method.
func (l *likelihood) summary(name string, x []float64) models.Summary {
	w := l.weights(x)
	s := models.Summary{
		Model: name + "(" + l.family.Name + ")", LogLik: l.logLik(x), Parameters: len(x),
		Properties: []models.Property{{Name: "persistence", Value: w.persistence()}},
	}
	covariance := l.problem().Covariance(x, mle.DefaultLags(len(l.days)))
	add := func(name string, value, slope float64) {
		classical, robust := covariance.StdErr(len(s.Coefficients))
		s.Coefficients = append(s.Coefficients, models.Coefficient{
			Name: name, Value: value, StdErr: slope * classical, RobustStdErr: slope * robust,
		})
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
	for _, degree := range l.movingDegrees() {
		add("a_"+degree, x[len(s.Coefficients)], 1)
		add("b_"+degree, x[len(s.Coefficients)], 1)
	}
	return s
}
