package factor

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/risk"
)

// Forecast is what a fit's Forecast method returns for a horizon of one bar. Its closed forms describe
// log returns. It is safe for concurrent use.
type Forecast struct {
	lazy    *scenario.Forecast
	mixing  *mixing
	factors []conditional
}

var (
	_ models.Forecast          = (*Forecast)(nil)
	_ models.PortfolioForecast = (*Forecast)(nil)
	_ models.LogForecast       = (*Forecast)(nil)
	_ risk.MomentSource        = (*Forecast)(nil)
)

// conditional is one factor's law on the next bar, less its mean.
type conditional struct {
	sigma float64
	shock *shock.Law
	// cumulants holds those of orders 2, 3 and 4. Cumulants of independent terms add.
	cumulants [3]float64
}

func newConditional(next models.Conditional) conditional {
	law := next.Shock.(*dist.Law)
	variance := next.Sigma * next.Sigma
	third := law.Skewness() * variance * next.Sigma
	fourth := law.ExcessKurtosis() * variance * variance
	return conditional{sigma: next.Sigma, shock: (*shock.Law)(law), cumulants: [3]float64{variance, third, fourth}}
}

// next returns the forecast of one bar.
func (f *fit) next(r models.Request) *Forecast {
	forecast := &Forecast{mixing: &f.mixing}
	mean := f.mean.next(f.recent)
	for j, margin := range f.margins.Fits {
		next := margin.Next()
		forecast.factors = append(forecast.factors, newConditional(next))
		kernel.Axpy(next.Mean, f.mixing.loadings.RawRowView(j), mean)
	}
	forecast.lazy = scenario.New(scenario.Spec{
		Request: r, Mean: mean, Covariance: forecast.covariance, InLogs: true,
		Draw: func() []float64 { return f.simulate(r) },
	})
	return forecast
}

// InLogs reports that Mean and Covariance describe log returns, which models.Simple converts.
func (f *Forecast) InLogs() bool { return f.lazy.InLogs() }

// Mean returns the expected log returns.
func (f *Forecast) Mean() []float64 { return f.lazy.Mean() }

// Covariance returns A·H·A', where H holds the factors' variances, plus any remainder.
func (f *Forecast) Covariance() *mat.SymDense { return f.lazy.Covariance() }

// Scenarios returns the outcomes as simple returns.
func (f *Forecast) Scenarios() risk.Scenarios { return f.lazy.Scenarios() }

// Mixing returns a copy of A, with a row an asset and a column a factor.
func (f *Forecast) Mixing() *mat.Dense { return mat.DenseCopyOf(f.mixing.loadings.T()) }

func (f *Forecast) covariance() *mat.SymDense {
	sigmas := make([]float64, len(f.factors))
	for j, factor := range f.factors {
		sigmas[j] = factor.sigma
	}
	return f.mixing.covariance(sigmas, 1)
}

// covariance is that of factors with the given deviations, plus the remainder of so many bars.
func (m *mixing) covariance(sigmas []float64, bars float64) *mat.SymDense {
	_, assets := m.loadings.Dims()
	scaled := linalg.Columns(assets, len(sigmas))
	for j, sigma := range sigmas {
		for i, loading := range m.loadings.RawRowView(j) {
			scaled[i][j] = loading * sigma
		}
	}
	covariance := linalg.Products(scaled, 1)
	for i, variance := range m.remainder {
		covariance.SetSym(i, i, covariance.At(i, i)+bars*variance)
	}
	return covariance
}

// remainderVariance is the variance of a portfolio outside the factors.
func (f *Forecast) remainderVariance(weights []float64) (variance float64) {
	for i, own := range f.mixing.remainder {
		variance += own * weights[i] * weights[i]
	}
	return variance
}

// PortfolioMoments implements risk.MomentSource, in time proportional to assets times factors. With b = A'w, the
// portfolio's cumulant of order k is Σⱼ bⱼᵏ·κₖ(fⱼ), and its fourth moment is κ₄ + 3κ₂².
func (f *Forecast) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) risk.Moments {
	m := risk.Moments{Mean: kernel.Dot(f.Mean(), weights), Variance: f.remainderVariance(weights)}
	if gradients != nil {
		copy(gradients.Mean, f.Mean())
		clear(gradients.Variance)
		clear(gradients.Third)
		clear(gradients.Fourth)
		for i, variance := range f.mixing.remainder {
			gradients.Variance[i] = 2 * variance * weights[i]
		}
	}
	for j, factor := range f.factors {
		loadings := f.mixing.loadings.RawRowView(j)
		b := kernel.Dot(loadings, weights)
		second := factor.cumulants[0] * b
		third := factor.cumulants[1] * b * b
		fourth := factor.cumulants[2] * b * b * b
		m.Variance += second * b
		m.Third += third * b
		m.Fourth += fourth * b
		if gradients != nil {
			kernel.Axpy(2*second, loadings, gradients.Variance)
			kernel.Axpy(3*third, loadings, gradients.Third)
			kernel.Axpy(4*fourth, loadings, gradients.Fourth)
		}
	}
	m.Fourth += 3 * m.Variance * m.Variance
	if gradients != nil {
		kernel.Axpy(6*m.Variance, gradients.Variance, gradients.Fourth)
	}
	return m
}

// Betas holds each asset's betas to a portfolio p: E[e·pᵏ⁻¹]/E[pᵏ] for k = 2, 3 and 4, where e and p are
// returns less their means. Weighted by the portfolio, each kind sums to one.
type Betas struct {
	// A kind is NaN if the portfolio's own moment is zero, as is the third under normal factors.
	Covariance, Coskewness, Cokurtosis []float64
}

// Betas returns the assets' betas to the portfolio of the given weights.
func (f *Forecast) Betas(weights []float64) (Betas, error) {
	if err := check.Weights(weights, len(f.Mean())); err != nil {
		return Betas{}, err
	}
	slopes := linalg.Columns(4, len(weights))
	gradients := risk.MomentGradients{Mean: slopes[0], Variance: slopes[1], Third: slopes[2], Fourth: slopes[3]}
	m := f.PortfolioMoments(weights, &gradients)
	// The gradient of E[pᵏ] in the weights is k·E[e·pᵏ⁻¹].
	for i, moment := range []float64{m.Variance, m.Third, m.Fourth} {
		if moment == 0 {
			moment = math.NaN()
		}
		kernel.Affine(slopes[i+1], 1/(float64(i+2)*moment), slopes[i+1], 0)
	}
	return Betas{slopes[1], slopes[2], slopes[3]}, nil
}
