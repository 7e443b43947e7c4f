package mgarch

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/scenario"
)

// estimated is what a fit and all its updates share.
type estimated struct {
	name string
	// window is the margins as they were at the end of the window.
	window margins.Set
	joint  joint
	values []float64
	status models.Status
}

// start returns the fit at the end of the window.
func (e *estimated) start() (models.Fit, error) {
	last, ok := e.joint.end(e.values)
	if !ok {
		return nil, margins.ErrEstimates
	}
	return &fit{e, e.window, last}, nil
}

// fit is an estimated model that has seen the data up to some bar.
type fit struct {
	*estimated
	margins   margins.Set
	recursion recursion
}

var (
	_ models.Fit        = (*fit)(nil)
	_ models.Summarizer = (*fit)(nil)
)

func (f *fit) Status() models.Status { return f.margins.Status(f.status) }

func (f *fit) Update(h models.History) (models.Fit, error) {
	set, err := f.margins.Update(h)
	if err != nil {
		return nil, err
	}
	return &fit{f.estimated, set, f.recursion.advance(set.Z())}, nil
}

func (f *fit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	spec := scenario.Spec{Request: r, Draw: func() []float64 { return f.margins.Simulate(r, f.recursion.Source()) }}
	if r.Horizon > 1 {
		return scenario.FromLogs(r, spec.Draw, func() ([]float64, *mat.SymDense) { return f.sum(r.Horizon) }), nil
	}
	var sigma []float64
	for _, margin := range f.margins.Fits {
		next := margin.Next()
		spec.Mean = append(spec.Mean, next.Mean)
		sigma = append(sigma, next.Sigma)
	}
	spec.Covariance = func() *mat.SymDense {
		next := f.recursion.Next()
		return linalg.Build(len(sigma), func(i, j int) float64 { return sigma[i] * sigma[j] * next.At(i, j) })
	}
	spec.InLogs = true
	return elliptic.Forecast(spec, f.recursion.shape()), nil
}

// sum returns the mean and covariance of the sum of the next bars' log returns.
func (f *fit) sum(bars int) (mean []float64, covariance *mat.SymDense) {
	var loadings [][]float64
	for _, outlook := range f.margins.Ahead(bars, elliptic.Shock(f.recursion.shape())) {
		mean = append(mean, kernel.Sum(outlook.Means))
		loadings = append(loadings, outlook.Loadings())
	}
	return mean, f.recursion.Sum(loadings)
}

// summaryLags is the number of lags in a summary's tests.
const summaryLags = 5

// Summary gives the full log-likelihood, also after a composite search, and tests the residuals. Both
// cover the bars that all assets share.
func (f *fit) Summary() models.Summary {
	name := f.name
	if f.recursion.shape() != 0 {
		name += " with Student errors"
	}
	s := f.window.Summary(name)
	if _, fixed := f.window.Fits[0].(*constantFit); fixed {
		s.Model = name
	}
	f.joint.describe(f.values, &s)
	first, _ := f.joint.start(f.values)
	var residuals [][]float64
	s.LogLik, residuals = first.Residuals(ragged.Shared(f.window.Z()))
	s.Observations = len(residuals[0])
	for _, margin := range f.window.Fits {
		s.LogLik -= kernel.SumLog(ragged.Last(margin.Filtered().Sigma, s.Observations))
	}
	if test, err := Portmanteau(residuals, summaryLags); err == nil {
		s.Properties = append(s.Properties, test.properties("portmanteau")...)
	}
	if test, err := ARCH(residuals, summaryLags); err == nil {
		s.Properties = append(s.Properties, test.properties("arch")...)
	}
	return s
}

// stationarity reports the rate at which the effect of a shock on the covariance dies away.
func stationarity(persistence float64) []models.Property {
	stationary := models.Property{Name: "stationary"}
	if persistence < 1 {
		stationary.Value = 1
	}
	return []models.Property{{Name: "persistence", Value: persistence}, stationary}
}
