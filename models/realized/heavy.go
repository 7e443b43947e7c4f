package realized

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// FactorHEAVY takes one asset f of the matrix as the factor: Σ = σ²_f·bb' + diag(σ²), with b = 1 and σ² = 0
// for the factor itself. Each day measures the factor's variance R_ff, and for every other asset a beta
// R_if/R_ff and a residual variance R_ii − R_if²/R_ff. Each of those series follows its own recursion
//
//	x[t+1] = ω + α·(the day's measure) + β·x[t].
//
// The Wishart quasi-likelihood splits into a problem for the factor, and for each asset the minimum of
// Σ log σ² + (R_ii − 2b·R_if + b²R_ff)/σ². These equations fill in a description in words of the model of
// Sheppard and Xu, and were not checked against their paper.
type FactorHEAVY struct {
	// Factor names the asset.
	Factor string
	Link
}

func init() { declare[FactorHEAVY]() }

// perRecursion is the number of a recursion's coefficients: ω, α and β.
const perRecursion = 3

// Fit estimates the model. The result is a *Fit.
func (m FactorHEAVY) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// window puts the factor first.
func (m FactorHEAVY) window(h models.History) (*window, error) {
	if err := m.check(h); err != nil {
		return nil, err
	}
	f := slices.Index(h.Assets, m.Factor)
	if f < 0 {
		return nil, fmt.Errorf("the factor %q is not among the model's assets: %s",
			m.Factor, suggest.Remedy(m.Factor, h.Assets))
	}
	others := slices.Delete(identity(len(h.Assets)), f, f+1)
	return newWindow(h, slices.Concat(order{f}, others))
}

// Estimate does the search of Fit. The values are the coefficients of the factor's variance, and then of each
// other asset's residual variance and beta, with each ω in units of its series' scale.
func (m FactorHEAVY) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	w, err := m.window(h)
	if err != nil {
		return models.Estimates{}, err
	}
	e := models.Estimates{Status: models.Status{Converged: true}}
	for i, asset := range w.assets {
		result, err := estimateExposure(ctx, w, i)
		if err != nil {
			return e, err
		}
		e.Values = append(e.Values, result.X...)
		e.Status = margins.Merge(e.Status, asset, fitting.Status(result))
	}
	return e, nil
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m FactorHEAVY) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	w, err := m.window(h)
	if err != nil {
		return nil, err
	}
	if len(e.Values) != perRecursion*(2*len(w.order)-1) {
		return nil, margins.ErrEstimates
	}
	state := &exposures{sigma: make(linalg.Packed, len(w.target))}
	s := models.Summary{Model: "factor-heavy on " + m.Factor}
	values := e.Values
	for i, asset := range w.assets {
		own := newExposure(w.target, i, values)
		values = values[exposureSize(i):]
		state.assets = append(state.assets, own)
		s.Coefficients = append(s.Coefficients, own.variance.coefficients("variance."+asset)...)
		if i > 0 {
			s.Coefficients = append(s.Coefficients, own.beta.coefficients("loading."+asset)...)
		}
	}
	state.compose()
	return newFit(h, w, state, m.Link, e.Status, stepSummary(s))
}

// affine is the state of x ← ω + α·measure + β·x.
type affine struct{ omega, alpha, beta, x float64 }

func (a *affine) step(measure float64) { a.x = a.omega + a.alpha*measure + a.beta*a.x }

func (a affine) coefficients(series string) []models.Coefficient {
	return []models.Coefficient{
		coefficient.Plain("omega["+series+"]", a.omega),
		coefficient.Plain("alpha["+series+"]", a.alpha),
		coefficient.Plain("beta["+series+"]", a.beta),
	}
}

// exposure is the state of the asset in row i. The factor, in row 0, has a beta of zero on itself, so that
// its residual variance is all of its variance.
type exposure struct {
	i              int
	variance, beta affine
}

// exposureSize is the number of coefficients of the asset in row i. The factor has no recursion for a beta.
func exposureSize(i int) int {
	if i == 0 {
		return perRecursion
	}
	return 2 * perRecursion
}

// newExposure starts at the measures of the mean matrix. It takes the coefficients of the variance from the
// front of x, and then those of the beta.
func newExposure(mean linalg.Packed, i int, x []float64) exposure {
	e := exposure{i: i}
	beta, variance := e.measure(mean)
	e.variance = affine{omega: x[0] * variance, alpha: x[1], beta: x[2], x: variance}
	if i > 0 {
		scale := math.Sqrt(mean[linalg.Index(i, i)] / mean[0])
		e.beta = affine{omega: x[3] * scale, alpha: x[4], beta: x[5], x: beta}
	}
	return e
}

// measure returns a matrix's beta and residual variance.
func (e *exposure) measure(r linalg.Packed) (beta, variance float64) {
	if e.i == 0 {
		return 0, r[0]
	}
	row := r.Row(e.i)
	beta = row[0] / r[0]
	return beta, row[e.i] - beta*row[0]
}

func (e *exposure) step(r linalg.Packed) {
	beta, variance := e.measure(r)
	e.beta.step(beta)
	e.variance.step(variance)
}

// unexplained is the variance, under a matrix, of what the forecast beta leaves of the asset.
func (e *exposure) unexplained(r linalg.Packed) float64 {
	row := r.Row(e.i)
	b := e.beta.x
	return row[e.i] - 2*b*row[0] + b*b*r[0]
}

// estimateExposure maximises the quasi-likelihood of the asset in row i, from a slow and from a quick start.
func estimateExposure(ctx context.Context, w *window, i int) (mle.Result, error) {
	size := exposureSize(i)
	variances := make([]float64, len(w.days))
	lower := []float64{1e-8, 0, 0, -2, 0, 0}[:size]
	upper := []float64{2, 1, 1, 2, 1, 1}[:size]
	problem := mle.Differenced(func(x, terms []float64) bool {
		e := newExposure(w.target, i, x)
		first := e.variance.x
		for t, day := range w.days {
			variances[t] = e.variance.x / first
			terms[t] = -e.unexplained(day.Matrix) / e.variance.x
			e.step(day.Matrix)
		}
		kernel.Log(variances, variances)
		kernel.Axpy(-1, variances, terms)
		return true
	}, len(w.days), lower, upper)
	problem.Constraints = size / perRecursion
	problem.Slack = func(x, slack, jacobian []float64) {
		for k := range slack {
			alpha := k*perRecursion + 1
			slack[k] = mostPersistence - x[alpha] - x[alpha+1]
			floats.AddConst(-1, jacobian[k*size+alpha:][:2])
		}
	}
	row := w.target.Row(i)
	correlation := row[0] / math.Sqrt(row[i]*w.target[0])
	return mle.Best(ctx, problem, [][]float64{
		[]float64{0.05, 0.05, 0.9, 0.02 * correlation, 0.03, 0.95}[:size],
		[]float64{0.1, 0.35, 0.55, 0.1 * correlation, 0.15, 0.75}[:size],
	}, mle.Options{Tolerance: 1e-7})
}

// exposures is the state of a FactorHEAVY model.
type exposures struct {
	assets []exposure
	sigma  linalg.Packed
}

func (s *exposures) mean() linalg.Packed           { return s.sigma }
func (s *exposures) observe(day riesz.Observation) { s.take(day.Matrix) }
func (s *exposures) expect()                       { s.take(s.sigma) }

func (s *exposures) fork() process {
	return &exposures{slices.Clone(s.assets), slices.Clone(s.sigma)}
}

func (s *exposures) take(matrix linalg.Packed) {
	for i := range s.assets {
		s.assets[i].step(matrix)
	}
	s.compose()
}

func (s *exposures) compose() {
	s.sigma[0] = s.assets[0].variance.x
	for i := 1; i < len(s.assets); i++ {
		row := s.sigma.Row(i)
		row[0] = s.sigma[0] * s.assets[i].beta.x
		for j := 1; j <= i; j++ {
			row[j] = row[0] * s.assets[j].beta.x
		}
		row[i] += s.assets[i].variance.x
	}
}
