package factor

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/risk"
)

// Law is the law of a portfolio's return, found by Fourier inversion of the product of the factors'
// characteristic functions. Probabilities are right to about 1e-12. Beyond a tail probability of 1e-8 the
// tail goes on as an exponential one. It is safe for concurrent use.
type Law struct {
	mean, sigma float64
	// series is that of the standardised return.
	series *series
	// standard is the series, or else the exact normal law if all factors are normal.
	standard interface {
		models.Law
		Prob(z float64) float64
	}
}

var _ models.Law = (*Law)(nil)

// Portfolio implements models.PortfolioForecast. Its result is a *Law.
func (f *Forecast) Portfolio(weights []float64) (models.Law, error) {
	if err := check.Weights(weights, len(f.Mean())); err != nil {
		return nil, err
	}
	// The weight of each factor's shock keeps its sign, which mirrors the skew.
	terms := make([]term, 0, len(f.factors))
	normalVariance := f.remainderVariance(weights)
	variance := 0.0
	for j, factor := range f.factors {
		weight := factor.sigma * kernel.Dot(f.mixing.loadings.RawRowView(j), weights)
		if factor.cumulants[2] == 0 {
			normalVariance += weight * weight
		} else if weight != 0 {
			terms = append(terms, term{weight, factor.shock})
			variance += weight * weight
		}
	}
	law := &Law{mean: kernel.Dot(f.Mean(), weights), sigma: math.Sqrt(variance + normalVariance)}
	normalShare := 1.0
	if variance > 0 {
		normalShare = normalVariance / (variance + normalVariance)
	} else {
		terms = nil
	}
	for j := range terms {
		terms[j].weight /= law.sigma
	}
	var err error
	law.series, err = newSeries(terms, normalShare)
	if err != nil {
		return nil, err
	}
	law.standard = law.series
	if len(terms) == 0 {
		law.standard = elliptic.Shock(0)
	}
	return law, nil
}

func (l *Law) scaled() elliptic.Law {
	return elliptic.Law{Mean: l.mean, Sigma: l.sigma, Shock: l.standard}
}

// Prob returns the density. It is NaN for a portfolio without risk.
func (l *Law) Prob(x float64) float64 { return l.standard.Prob((x-l.mean)/l.sigma) / l.sigma }

// CDF returns the probability of at most x.
func (l *Law) CDF(x float64) float64 { return l.scaled().CDF(x) }

// Quantile inverts CDF. It is the VaR at level p, negative for a loss.
func (l *Law) Quantile(p float64) float64 { return l.scaled().Quantile(p) }

// TailMean returns the mean of the outcomes below Quantile(p). It is the ES, negative for a loss.
func (l *Law) TailMean(p float64) float64 { return l.scaled().TailMean(p) }

// Grid returns the density and the CDF at evenly spaced returns that span the whole law, by the fast
// Fourier transform. A power of two is the quickest number of points.
func (l *Law) Grid(points int) (x, density, cdf []float64) {
	if points < 1 {
		return nil, nil, nil
	}
	x, density, cdf = l.series.grid(points)
	kernel.Affine(x, l.sigma, x, l.mean)
	kernel.Affine(density, 1/l.sigma, density, 0)
	return x, density, cdf
}

// CornishFisher approximates the quantile p of a return from its moments:
//
//	mean + σ·(z + (z²-1)·S/6 + (z³-3z)·K/24 - (2z³-5z)·S²/36),
//
// for the normal quantile z, the skewness S and the excess kurtosis K. It tends to overstate the 1% value at
// risk of a fat-tailed law, and is not monotone in p where K is large.
func CornishFisher(m risk.Moments, p float64) float64 {
	if !(p > 0 && p < 1) {
		return math.NaN()
	}
	if m.Variance == 0 {
		return m.Mean
	}
	z := mathext.NormalQuantile(p)
	sigma := math.Sqrt(m.Variance)
	s := m.Third / (m.Variance * sigma)
	k := m.Fourth/(m.Variance*m.Variance) - 3
	return m.Mean + sigma*moments.CornishFisher(z, s, k)
}
