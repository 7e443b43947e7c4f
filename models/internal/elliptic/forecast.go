package elliptic

import (
	"math"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/risk"
)

// Shock returns the unit-variance Student law of the given shape, or the normal law for shape 0.
// It panics on a shape that is neither 0 nor above 2.
func Shock(shape float64) *dist.Law {
	family := dist.Student
	if shape == 0 {
		family = dist.Normal
	}
	law, err := family.New(0, shape, 0)
	if err != nil {
		panic(err)
	}
	return law
}

// Law is the law of Mean + Sigma·z. Sigma may be zero.
type Law struct {
	Mean, Sigma float64
	Shock       models.Law
}

var _ models.Law = Law{}

// CDF returns the probability of at most x.
func (l Law) CDF(x float64) float64 {
	if l.Sigma == 0 && x == l.Mean {
		return 1
	}
	return l.Shock.CDF((x - l.Mean) / l.Sigma)
}

// Quantile inverts CDF.
func (l Law) Quantile(p float64) float64 { return l.Mean + l.Sigma*l.Shock.Quantile(p) }

// TailMean returns the mean of the outcomes below Quantile(p).
func (l Law) TailMean(p float64) float64 { return l.Mean + l.Sigma*l.Shock.TailMean(p) }

// Forecast returns the one-bar forecast of a multivariate normal (shape 0) or Student law with the
// spec's mean and covariance. It is a models.PortfolioForecast, and a risk.MomentSource if the
// fourth moment exists.
func Forecast(s scenario.Spec, shape float64) models.Forecast {
	f := elliptical{scenario.New(s), Shock(shape)}
	if kurtosis := 3 + f.shock.ExcessKurtosis(); finite.Is(kurtosis) {
		return withMoments{f, kurtosis}
	}
	return f
}

type elliptical struct {
	*scenario.Forecast
	shock *dist.Law
}

func (f elliptical) Portfolio(weights []float64) (models.Law, error) {
	if err := check.Weights(weights, len(f.Mean())); err != nil {
		return nil, err
	}
	return Law{kernel.Dot(weights, f.Mean()), math.Sqrt(f.variance(weights)), f.shock}, nil
}

func (f elliptical) variance(weights []float64) float64 {
	if factors := f.FactorCovariance(); factors != nil {
		return factors.Variance(weights)
	}
	return linalg.Quadratic(f.Covariance(), weights)
}

// multiply sets dst to each asset's covariance with a portfolio.
func (f elliptical) multiply(dst, weights []float64) {
	if factors := f.FactorCovariance(); factors != nil {
		factors.Multiply(dst, weights)
		return
	}
	covariance := f.Covariance()
	if len(weights) >= linalg.Large {
		linalg.MultiplySymmetric(dst, covariance, weights)
		return
	}
	clear(dst)
	for i := range weights {
		for j, weight := range weights {
			dst[i] += covariance.At(i, j) * weight
		}
	}
}

type withMoments struct {
	elliptical
	kurtosis float64
}

var (
	_ models.PortfolioForecast = elliptical{}
	_ risk.MomentSource        = withMoments{}
)

func (f withMoments) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) risk.Moments {
	variance := f.variance(weights)
	if gradients != nil {
		copy(gradients.Mean, f.Mean())
		clear(gradients.Third)
		f.multiply(gradients.Variance, weights)
		for i, product := range gradients.Variance {
			gradients.Variance[i] = 2 * product
			gradients.Fourth[i] = 4 * f.kurtosis * variance * product
		}
	}
	mean := kernel.Dot(weights, f.Mean())
	return risk.Moments{Mean: mean, Variance: variance, Fourth: f.kurtosis * variance * variance}
}
