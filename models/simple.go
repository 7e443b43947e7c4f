package models

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/risk"
)

// LogForecast is a Forecast whose closed forms may describe log returns.
type LogForecast interface {
	// InLogs reports whether Mean, Covariance and any PortfolioMoments are those of log returns.
	// Scenarios are simple returns either way.
	InLogs() bool
}

// Simple returns the forecast with the mean and covariance of simple returns, which is what an optimiser
// needs. From the moments μ and Σ of log returns they are those of the lognormal law:
//
//	meanᵢ = gᵢ − 1,  covarianceᵢⱼ = gᵢgⱼ(exp Σᵢⱼ − 1),  where gᵢ = exp(μᵢ + Σᵢᵢ/2).
//
// A portfolio's mean and variance follow them. Its third and fourth moments and its law stay in logs.
// A forecast that is not in logs is returned as it is, so a second call changes nothing.
func Simple(f Forecast) Forecast {
	logs, declares := f.(LogForecast)
	if !declares || !logs.InLogs() {
		return f
	}
	simple := newLognormal(f)
	source, hasMoments := f.(risk.MomentSource)
	law, hasLaw := f.(PortfolioForecast)
	switch {
	case hasMoments && hasLaw:
		return struct {
			lognormalMoments
			PortfolioForecast
		}{lognormalMoments{simple, source}, law}
	case hasMoments:
		return lognormalMoments{simple, source}
	case hasLaw:
		return struct {
			*lognormal
			PortfolioForecast
		}{simple, law}
	}
	return simple
}

// lognormal converts the moments of a forecast in logs on first use.
type lognormal struct {
	logs       Forecast
	mean       func() []float64
	covariance func() *mat.SymDense
}

func newLognormal(logs Forecast) *lognormal {
	l := &lognormal{logs: logs}
	l.mean = sync.OnceValue(l.convertMean)
	l.covariance = sync.OnceValue(l.convertCovariance)
	return l
}

func (l *lognormal) Mean() []float64           { return l.mean() }
func (l *lognormal) Covariance() *mat.SymDense { return l.covariance() }
func (l *lognormal) Scenarios() risk.Scenarios { return l.logs.Scenarios() }

func (l *lognormal) convertMean() []float64 {
	mu := l.logs.Mean()
	sigma := l.logs.Covariance()
	mean := make([]float64, len(mu))
	for i := range mean {
		mean[i] = math.Expm1(mu[i] + sigma.At(i, i)/2)
	}
	return mean
}

func (l *lognormal) convertCovariance() *mat.SymDense {
	mean := l.Mean()
	sigma := l.logs.Covariance()
	covariance := mat.NewSymDense(len(mean), nil)
	for i := range mean {
		for j := i; j < len(mean); j++ {
			covariance.SetSym(i, j, (1+mean[i])*(1+mean[j])*math.Expm1(sigma.At(i, j)))
		}
	}
	return covariance
}

// lognormalMoments takes a portfolio's third and fourth moments from the forecast in logs.
type lognormalMoments struct {
	*lognormal
	higher risk.MomentSource
}

func (l lognormalMoments) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) risk.Moments {
	moments := l.higher.PortfolioMoments(weights, gradients)
	product := make([]float64, len(weights))
	mat.NewVecDense(len(product), product).MulVec(l.Covariance(), mat.NewVecDense(len(weights), weights))
	moments.Mean = floats.Dot(weights, l.Mean())
	moments.Variance = floats.Dot(weights, product)
	if gradients != nil {
		copy(gradients.Mean, l.Mean())
		floats.ScaleTo(gradients.Variance, 2, product)
	}
	return moments
}
