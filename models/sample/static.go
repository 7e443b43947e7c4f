package sample

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/risk"
)

// direct gives a fit that needs no search its status.
type direct struct{}

func (direct) Status() models.Status { return models.Status{Converged: true} }

// staticFit is a mean and a covariance that stay as they are until the next estimate.
type staticFit struct {
	name       string
	assets     []string
	bars       int
	mean       []float64
	covariance func() *mat.SymDense
	// factors is the same covariance as loadings plus a diagonal, or nil.
	factors *risk.FactorCovariance
	// coefficients, unless nil, take the place of the correlations in the summary.
	coefficients func() []models.Coefficient
	properties   []models.Property
	warnings     []string
}

var _ models.Summarizer = (*staticFit)(nil)

func newStaticFit(name string, w window) *staticFit {
	return &staticFit{name: name, assets: w.assets, bars: w.length, mean: w.mean}
}

func (f *staticFit) setCovariance(covariance *mat.SymDense) {
	f.covariance = func() *mat.SymDense { return covariance }
}

func (f *staticFit) setFactors(factors *risk.FactorCovariance) {
	f.factors = factors
	f.covariance = sync.OnceValue(factors.Dense)
}

func (f *staticFit) report(name string, value float64) {
	f.properties = append(f.properties, models.Property{Name: name, Value: value})
}

func (f *staticFit) Status() models.Status {
	return models.Status{Converged: true, Warnings: slices.Clone(f.warnings)}
}

func (f *staticFit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *staticFit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	spec := independentBars(r, f.mean, f.covariance)
	if f.factors != nil {
		spec.Factors = func() *risk.FactorCovariance { return compoundFactors(f.factors, f.mean, r.Horizon) }
	}
	if r.Horizon > 1 {
		return scenario.New(spec), nil
	}
	return elliptic.Forecast(spec, 0), nil
}

func (f *staticFit) Summary() models.Summary {
	s := momentSummary(f.name, f.assets, f.bars, f.mean, f.covariance())
	if f.coefficients != nil {
		s.Coefficients = append(s.Coefficients[:2*len(f.assets)], f.coefficients()...)
		s.Parameters = len(s.Coefficients)
	}
	s.Properties = slices.Clone(f.properties)
	return s
}

// momentSummary lists each asset's mean and deviation, and each pair's correlation.
func momentSummary(name string, assets []string, bars int, mean []float64, covariance *mat.SymDense) models.Summary {
	s := models.Summary{Model: name, Observations: bars, LogLik: math.NaN()}
	for i, asset := range assets {
		s.Coefficients = append(s.Coefficients,
			coefficient.Plain(asset+".mean", mean[i]),
			coefficient.Plain(asset+".sigma", math.Sqrt(covariance.At(i, i))))
	}
	s.Coefficients = append(s.Coefficients, coefficient.Correlations(assets, linalg.Correlation(covariance))...)
	s.Parameters = len(s.Coefficients)
	return s
}
