package star

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/volatility"
)

// source is the modelled series or an external one, over the window.
type source struct {
	name   string
	values []float64
	// before stands for the values before the window.
	before float64
	// scale is the deviation, and persistence the autocorrelation at lag 1.
	mean, scale, persistence float64
	// depth is the longest lag in use.
	depth int
}

// design holds variables as they act on each bar, with their means and deviations.
type design struct {
	rows          [][]float64
	means, scales []float64
}

// window is the data on which a model is estimated.
type window struct {
	// sources starts with the modelled series.
	sources                []source
	regressors, transition design
	// sample serves a GARCH variance. Its Scale is near the deviation of the residuals.
	sample *volatility.Sample
}

func (w *window) values() []float64 { return w.sources[0].values }

// sourceOf returns the index of a variable's source, or -1.
func (w *window) sourceOf(v Variable) int {
	return slices.IndexFunc(w.sources, func(s source) bool { return s.name == v.Series })
}

func newWindow(l *layout, h models.History) (*window, error) {
	const leastBars, barsPerCoefficient = 50, 5
	deepest := 0
	for _, v := range slices.Concat(l.explanatory, l.Transition) {
		deepest = max(deepest, v.Lag)
	}
	need := max(leastBars, barsPerCoefficient*l.size()) + deepest
	if len(h.Returns) == 1 && h.Len() < need {
		return nil, gaps.TooShort("%d values are too few: this model needs at least %d", h.Len(), need)
	}
	w := &window{}
	var err error
	w.sample, err = newSample(l, h)
	if err != nil {
		return nil, err
	}
	own := newSource("", h.Returns[0])
	if !l.MeanStart {
		own.before = 0
	}
	w.sources = []source{own}
	w.regressors, err = w.design(l.explanatory, h)
	if err != nil {
		return nil, err
	}
	w.transition, err = w.design(l.Transition, h)
	if err != nil {
		return nil, err
	}
	return w, w.checkRank(l)
}

// newSample checks the series. Unlike returns it may be positive throughout, as a volatility is, unless
// it also wanders as prices do.
func newSample(l *layout, h models.History) (*volatility.Sample, error) {
	const wandering = 0.98
	layout := l.garch
	if layout == nil {
		layout = &volatility.Layout{Spec: volatility.Spec{Family: l.family}}
	}
	if len(h.Returns) != 1 || moments.Finite("", h.Returns[0]) != nil {
		return volatility.NewSample(layout, h) // which words the error
	}
	values := h.Returns[0]
	persistence := newSource("", values).persistence
	if slices.Min(values) > 0 && persistence < wandering {
		h.Returns = [][]float64{moments.Centered(values)}
	}
	sample, err := volatility.NewSample(layout, h)
	if err == nil {
		sample.Scale *= math.Sqrt(1 - persistence*persistence)
	}
	return sample, err
}

func newSource(name string, values []float64) source {
	centered := moments.Centered(values)
	mean := moments.Mean(values)
	s := source{name: name, values: slices.Clone(values), before: mean, mean: mean}
	if total := kernel.Dot(centered, centered); total > 0 {
		s.scale = math.Sqrt(total / float64(len(values)))
		s.persistence = kernel.Dot(centered[1:], centered) / total
	}
	return s
}

// design lags the variables, and adds the sources that they need.
func (w *window) design(variables []Variable, h models.History) (design, error) {
	d := design{rows: linalg.Columns(len(variables), h.Len())}
	for k, v := range variables {
		if w.sourceOf(v) < 0 {
			values, err := volatility.External(h, v.Series)
			if err != nil {
				return d, err
			}
			w.sources = append(w.sources, newSource(v.Series, values))
		}
		s := &w.sources[w.sourceOf(v)]
		row := d.rows[k]
		s.depth = max(s.depth, v.Lag)
		kernel.Affine(row[:v.Lag], 0, row[:v.Lag], s.before)
		copy(row[v.Lag:], s.values)
		v.Transform.apply(row)
		lagged := moments.Describe(row[v.Lag:])
		if lagged.Constant() {
			return d, fmt.Errorf("variable %s is constant on this window, so it explains nothing: leave it out", v)
		}
		d.means = append(d.means, moments.Mean(row))
		d.scales = append(d.scales, math.Sqrt(lagged.M2))
	}
	return d, nil
}

func (t Transform) apply(values []float64) {
	switch t {
	case Absolute:
		for i, value := range values {
			values[i] = math.Abs(value)
		}
	case Squared:
		kernel.Mul(values, values, values)
	}
}

// checkRank refuses variables whose effects cannot be told apart.
func (w *window) checkRank(l *layout) error {
	for _, d := range [...]design{w.regressors, w.transition} {
		var b basis
		b.add(slices.Repeat([]float64{1}, len(w.values())))
		for _, row := range d.rows {
			independent := b.add(slices.Clone(row))
			if !independent && l.size() > 0 {
				return errors.New("a regressor or a transition variable is a linear function of the others: " +
					"leave one out")
			}
		}
	}
	return nil
}
