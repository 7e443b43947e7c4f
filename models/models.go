// Package models defines how a model of asset returns is estimated, kept up to date and asked for
// a forecast. Each subpackage is one family of models.
//
// A Model is a specification, a Fit is that model estimated on one window, and a Forecast is what
// the fit expects over a horizon. None of them changes once made, so all are safe for concurrent
// use, and a forecast is a pure function of model, data and seed.
package models

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/risk"
)

// Model is a specification that can be estimated.
type Model interface {
	// Fit estimates the model on the whole history. Data that it cannot use is an error naming
	// the asset. A search that ended badly is not: the fit's Status says so.
	Fit(ctx context.Context, h History) (Fit, error)
}

// Fit is an estimated model that has seen the data up to some bar.
type Fit interface {
	// Update returns the fit after the given further bars of the same assets, with the same
	// estimates. The receiver is unchanged.
	Update(h History) (Fit, error)
	// Forecast describes the returns that follow the last bar seen.
	Forecast(r Request) (Forecast, error)
	// Status says how the estimation ended.
	Status() Status
}

// Forecast is the joint law of the assets' simple returns over a horizon.
//
// At horizon 1 a time-series model has closed forms of log returns, and says so as a LogForecast: pass
// it through Simple before an optimiser reads it. Where the model has no formula, Mean and Covariance are
// those of the scenarios. Callers must not change what the methods return. A Forecast may also be a
// risk.MomentSource, a PortfolioForecast and a FactorForecast.
type Forecast interface {
	Mean() []float64
	Covariance() *mat.SymDense
	// Scenarios may be drawn on first use.
	Scenarios() risk.Scenarios
}

// PortfolioForecast is a Forecast that knows the law of a portfolio's return without scenarios.
type PortfolioForecast interface {
	// Portfolio returns the law of the weighted sum of the assets' returns.
	Portfolio(weights []float64) (Law, error)
}

// FactorForecast is a Forecast whose covariance is loadings plus a diagonal. The optimiser and the
// report then work on those, and never ask for the whole matrix.
type FactorForecast interface {
	// FactorCovariance equals Covariance to rounding. It is nil if this forecast has no such form, as
	// after compounding many factors over several bars.
	FactorCovariance() *risk.FactorCovariance
}

// Law is the distribution of one return.
type Law interface {
	CDF(x float64) float64
	Quantile(p float64) float64
	// TailMean is the mean of the outcomes below Quantile(p).
	TailMean(p float64) float64
}

// Status says how an estimation ended.
type Status struct {
	// Converged is true at an optimum, on a bound of the parameters too. A study treats any
	// other ending as a failure.
	Converged bool
	// Iterations counts the steps of all searches.
	Iterations int
	// Message says why the search did not converge.
	Message string
	// Warnings name each special treatment that the data needed. Reports count equal texts, so
	// they hold no dates or estimates.
	Warnings []string
}

// Estimator is a Model whose estimates can be stored, so that a fit need not be repeated.
// Its Fit equals Estimate followed by Restore, bit for bit.
type Estimator interface {
	// Estimate does the search.
	Estimate(ctx context.Context, h History) (Estimates, error)
	// Restore builds the fit from the estimates and the history on which they were made.
	Restore(h History, e Estimates) (Fit, error)
}

// Estimates are all that a search found.
type Estimates struct {
	// Values are in an order that only the model knows.
	Values []float64
	Status Status
}
