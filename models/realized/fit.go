package realized

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// process is the state of a model's dynamics, with the assets in the model's order.
type process interface {
	// mean is that of the next matrix. It lasts until the state changes.
	mean() linalg.Packed
	// observe moves on by a day that was seen, and expect by one that equals its forecast.
	observe(day riesz.Observation)
	expect()
	// fork returns a copy that moves apart.
	fork() process
}

var (
	_ = []interface {
		models.Model
		models.Estimator
	}{BEKK{}, GAS{}, DPC{}, DCC{}, EWMA{}, FactorHEAVY{}, FactorCAW{}}
	_ models.Fit        = (*Fit)(nil)
	_ models.Summarizer = (*Fit)(nil)
)

// Fit is an estimated model that has seen the data up to some bar. It is safe for concurrent use.
type Fit struct {
	*estimate
	state process
}

// estimate is what a fit shares with its updates.
type estimate struct {
	assets  []string
	order   order
	days    int
	status  models.Status
	summary func() models.Summary
	// wishart is the law of a model that was estimated without one, and logLik its likelihood.
	wishart *riesz.Law
	logLik  float64
	// returns is nil if the history had none.
	returns *returnLaw
}

// newFit runs a process through its window.
func newFit(
	h models.History, w *window, state process, link Link, status models.Status, summary func() models.Summary,
) (models.Fit, error) {
	p := len(w.order)
	e := &estimate{assets: slices.Clone(h.Assets), order: w.order, days: len(w.days), status: status, summary: summary}
	var factors []linalg.Packed
	var divergence, logDet float64
	point := riesz.NewPoint(p)
	for _, day := range w.days {
		divergence += point.Divergence(state.mean(), day)
		logDet += day.LogDet
		if !(divergence < math.Inf(1)) {
			return nil, errors.New("the estimates give a matrix that is not positive definite: " +
				"leave out assets that nearly duplicate others")
		}
		if len(h.Returns) > 0 {
			factors = append(factors, slices.Clone(point.Factor()))
		}
		state.observe(day)
	}
	if _, own := state.(*driven); !own {
		e.wishart = riesz.Wishart.New(p)
		e.wishart.Set([]float64{riesz.WishartDegrees(p, divergence/float64(e.days))})
		e.logLik = riesz.WishartLogLik(e.wishart, e.days, divergence, logDet)
	}
	if len(h.Returns) > 0 {
		var err error
		e.returns, err = link.estimate(h, w.order, factors)
		if err != nil {
			return nil, err
		}
	}
	return &Fit{e, state}, nil
}

// Update filters further bars with the same estimates. The result is a *Fit.
func (f *Fit) Update(h models.History) (models.Fit, error) {
	if !slices.Equal(f.assets, h.Assets) {
		return nil, fmt.Errorf("the model was fitted on %v and cannot take in bars of %v", f.assets, h.Assets)
	}
	if err := checkHistory(h, 0); err != nil {
		return nil, err
	}
	w, err := newWindow(h, f.order)
	if err != nil {
		return nil, err
	}
	state := f.state.fork()
	for _, day := range w.days {
		state.observe(day)
	}
	return &Fit{f.estimate, state}, nil
}

// Status says how the estimation ended.
func (f *Fit) Status() models.Status {
	status := f.status
	status.Warnings = slices.Clone(status.Warnings)
	if d, ok := f.state.(*driven); ok && d.held {
		const text = "a score would have taken the mean or the degrees of freedom out of their domain, and was left out"
		status.Warnings = append(status.Warnings, text)
	}
	if s, ok := f.state.(*factorState); ok && s.mended {
		const text = "a forecast was not positive definite, so the factors' covariances with the rest were left out"
		status.Warnings = append(status.Warnings, text)
	}
	return status
}

// Ahead forecasts the realized matrix of each of the next bars, in its own units. Beyond the first,
// each unknown matrix is replaced by its forecast and each score by zero.
func (f *Fit) Ahead(bars int) []*mat.SymDense {
	if bars < 1 {
		return nil
	}
	means := []*mat.SymDense{f.order.restore(f.state.mean())}
	if bars == 1 {
		return means
	}
	state := f.state.fork()
	for range bars - 1 {
		state.expect()
		means = append(means, f.order.restore(state.mean()))
	}
	return means
}

// Next returns the law of the next realized matrix. For all but BEKK and GAS it is the Wishart law that
// fits the window best.
func (f *Fit) Next() (*Law, error) {
	law := f.wishart
	if d, ok := f.state.(*driven); ok {
		law = d.dist
	}
	return newLaw(law, f.state.mean(), f.order)
}

// Order lists the assets in the order that the distribution takes them.
func (f *Fit) Order() []string {
	names := make([]string, len(f.order))
	for k, i := range f.order {
		names[k] = f.assets[i]
	}
	return names
}

// Summary lists the estimates. The likelihood is that of the realized matrices, in their units, and the
// standard errors take the target as known. Models estimated in steps have none. With returns, the
// properties hold the Link's estimates: overnight[ASSET] and shape.
func (f *Fit) Summary() models.Summary {
	s := f.summary()
	s.Observations = f.days
	if f.wishart != nil {
		s.LogLik = f.logLik
		s.Parameters++
		s.Coefficients = append(s.Coefficients, coefficient.Plain("n", f.wishart.Degrees()[0]))
	}
	if f.returns != nil {
		s.Properties = append(s.Properties, f.returns.properties(f.assets)...)
	}
	return s
}

// declare tells commands and studies that models of this type need realized matrices.
func declare[M models.Model]() {
	traits.Declare(traits.Models, func(M) traits.Model { return traits.Model{Matrices: true} })
}

// stepSummary returns copies of the summary of a model whose coefficients are all free.
func stepSummary(s models.Summary) func() models.Summary {
	return func() models.Summary {
		return models.Summary{
			Model:        s.Model,
			Parameters:   len(s.Coefficients),
			Coefficients: slices.Clone(s.Coefficients),
			Properties:   slices.Clone(s.Properties),
		}
	}
}
