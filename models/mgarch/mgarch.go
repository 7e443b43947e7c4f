// Package mgarch holds multivariate GARCH models with normal or Student errors: CCC, extended CCC,
// DCC, BEKK, vech and λ-GARCH, and tests of their residuals.
//
// CCC and DCC join a univariate model for each asset, in two steps. The others take the sample mean
// and estimate the rest jointly. Every covariance is positive definite by construction. A forecast
// gives its mean and covariance by formula at any horizon, and one bar ahead a portfolio's law too.
//
// The models and the tests follow Nielsen and Rahbek (2021). Throughout, ε is a bar's log returns less their mean,
// H is their covariance, and vech stacks the lower triangle of a matrix.
package mgarch

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/margins"
)

// design is the form that all the models take: margins that turn returns into residuals z, and a law for those.
type design struct {
	name    string
	margins models.Model
	// check refuses options, or a size of data, before any work. It may be nil.
	check func(assets, bars int) error
	joint func(window margins.Set) (joint, error)
	// uncut is true if the model reads History.Uncut, and shrunk if it can have more assets than bars.
	uncut, shrunk bool
}

// joint is the law of the residuals of one window.
type joint interface {
	estimate(ctx context.Context) ([]float64, models.Status, error)
	// start returns the recursion before the first bar, and false for values that are not its own.
	start(values []float64) (recursion, bool)
	// end is start, after the last bar.
	end(values []float64) (recursion, bool)
	// describe adds the coefficients and properties to a summary.
	describe(values []float64, s *models.Summary)
}

// recursion gives the covariance of the residuals after some bar. It does not change once made.
type recursion interface {
	advance(z [][]float64) recursion
	// Next is the covariance of the next bar's residuals.
	Next() *mat.SymDense
	// Sum is the covariance of the next bars' residuals, each times its asset's loading on that bar, added up.
	Sum(loadings [][]float64) *mat.SymDense
	// Residuals returns the log-likelihood of further bars, and them with the covariance taken out.
	Residuals(z [][]float64) (logLik float64, standardised [][]float64)
	Source() func(paths int, seed uint64) func(z [][]float64)
	// shape is that of the Student errors, or 0.
	shape() float64
}

// usable returns the part of a history that the model reads.
func (d design) usable(h models.History) models.History {
	if !d.uncut {
		h.Uncut = nil
	}
	return h
}

func (d design) validate(h models.History) error {
	if err := check.History(h, 2); err != nil {
		return err
	}
	if d.check != nil {
		if err := d.check(len(h.Assets), h.Len()); err != nil {
			return err
		}
	}
	if d.shrunk {
		return check.Shrinkable(h)
	}
	return check.Distinct(h)
}

func (d design) fit(ctx context.Context, h models.History) (models.Fit, error) {
	e, _, err := d.search(ctx, h)
	if err != nil {
		return nil, err
	}
	return e.start()
}

func (d design) estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	_, estimates, err := d.search(ctx, h)
	return estimates, err
}

func (d design) search(ctx context.Context, h models.History) (*estimated, models.Estimates, error) {
	h = d.usable(h)
	if err := d.validate(h); err != nil {
		return nil, models.Estimates{}, err
	}
	window, first, err := margins.Estimate(ctx, d.margins, h)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	e := &estimated{name: d.name, window: window}
	e.joint, err = d.joint(window)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	e.values, e.status, err = e.joint.estimate(ctx)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	e.status = margins.Merge(first.Status, d.name, e.status)
	return e, models.Estimates{Values: slices.Concat(first.Values, e.values), Status: e.status}, nil
}

func (d design) restore(h models.History, estimates models.Estimates) (models.Fit, error) {
	h = d.usable(h)
	if err := d.validate(h); err != nil {
		return nil, err
	}
	window, values, err := margins.Restore(d.margins, h, estimates.Values)
	if err != nil {
		return nil, err
	}
	e := &estimated{name: d.name, window: window, values: values, status: estimates.Status}
	e.joint, err = d.joint(window)
	if err != nil {
		return nil, err
	}
	return e.start()
}
