package intraday

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/fitting"
)

// RealizedGARCH is the log-linear model of Hansen, Huang and Shek, with x the realized variance:
//
//	log σ² = ω + Σ α·log x + Σ β·log σ²   (lagged)
//	log x  = ξ + δ·log σ² + η₁·z + η₂·(z² - 1) + u,
//
// where u is normal with deviation λ. ξ takes up the overnight move that x leaves out.
type RealizedGARCH struct{ Spec }

var _ models.Estimator = RealizedGARCH{}

// The places of the model's own coefficients.
const (
	eta1 = iota
	eta2
	delta
	lambda
	xi
)

func (m RealizedGARCH) layout() (*layout, error) {
	inf := math.Inf(1)
	return newLayout(m.Spec, "realgarch", -inf, -1, parameter{"eta11", -inf, inf}, parameter{"eta21", -inf, inf},
		parameter{"delta", 0, 10}, parameter{"lambda", 1e-4, inf}, parameter{"xi", -inf, inf})
}

// Validate returns an error unless the model exists. Fit checks that too.
func (m RealizedGARCH) Validate() error {
	_, err := m.layout()
	return err
}

// Fit estimates the model on one series and its realized variances. The result is a *Fit.
func (m RealizedGARCH) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m RealizedGARCH) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	s, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	e, err := s.estimate(ctx)
	if err == nil && s.looksLikeVolatility(e.Values) {
		e.Status.Warnings = append(e.Status.Warnings, "delta is far below 1: "+
			"the realized measure may be a volatility, where a variance is needed")
	}
	return e, err
}

// looksLikeVolatility judges δ, which is near 1 for a variance and so near a half for its root.
func (s *sample) looksLikeVolatility(x []float64) bool {
	const suspect, surelyBelow, leastBars = 0.65, 0.8, 500
	i := slices.IndexFunc(s.free, func(k int) bool { return s.coefficients[k].name == "delta" })
	if i < 0 || x[i] > suspect || len(s.returns) < leastBars {
		return false
	}
	_, stdErr := s.problem().Covariance(x, mle.DefaultLags(len(s.returns))).StdErr(i)
	return x[i]+3*stdErr < surelyBelow
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m RealizedGARCH) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	s, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	return s.restore(e)
}

func (m RealizedGARCH) prepare(h models.History) (*sample, error) {
	l, err := m.layout()
	if err != nil {
		return nil, err
	}
	s, err := newSample(l, h)
	if err != nil {
		return nil, err
	}
	logs := make(measures, h.Len())
	for bar := range logs {
		logs[bar], err = logMeasure(h, bar)
		if err != nil {
			return nil, err
		}
	}
	s.variance = logs
	return s, nil
}

func logMeasure(h models.History, bar int) (float64, error) {
	if len(h.Realized) != h.Len() || len(h.Realized[bar]) != 1 {
		return 0, errors.New("realgarch needs a realized variance a bar: " +
			`name their file as realized = "FILE" under [data], or with --realized`)
	}
	x := h.Realized[bar][0]
	if !(x > 0 && x < math.Inf(1)) {
		return 0, fmt.Errorf("%s has the realized variance %g on %s: it must be positive",
			h.Assets[0], x, check.BarName(h, bar))
	}
	return math.Log(x), nil
}

// measures are the log realized variances of a window.
type measures []float64

// leverage is η₁·z + η₂·(z² - 1).
func leverage(own []float64, z float64) float64 { return own[eta1]*z + own[eta2]*(z*z-1) }

func (m measures) run(p params, w *pass, terms []float64) {
	copy(w.drivers, m)
	w.recur(p, math.Log(kernel.Dot(w.residuals, w.residuals)/float64(len(m))))
	m.measure(p, w, terms)
}

// measure takes a pass from its v to the likelihood of the measurement equation.
func (m measures) measure(p params, w *pass, terms []float64) {
	kernel.Affine(w.sigmas, 0.5, w.v, 0)
	kernel.Exp(w.sigmas, w.sigmas)
	w.standardise()
	constant := -math.Log(2*math.Pi)/2 - math.Log(p.own[lambda])
	weight := 0.5 / (p.own[lambda] * p.own[lambda])
	for t, x := range m {
		u := x - p.own[xi] - p.own[delta]*w.v[t] - leverage(p.own, w.z[t])
		terms[t] = constant - weight*u*u
	}
}

func (m measures) start(p *params, variance float64) {
	level := math.Log(variance) - 0.3 // a geometric mean lies below the mean
	mean := linalg.Mean(m)
	p.alpha[0] = 0.4
	if len(p.beta) > 0 {
		p.beta[0] = 0.55
	}
	p.omega = (1-kernel.Sum(p.beta))*level - p.alpha[0]*mean
	p.own[delta] = 1
	p.own[lambda] = 0.5
	p.own[xi] = mean - level
}

// persistence is Σ β + δ·Σ α, which follows from putting the measurement equation into the recursion.
func (measures) persistence(p params) float64 {
	return kernel.Sum(p.beta) + p.own[delta]*kernel.Sum(p.alpha)
}

func (m measures) after(p params, w *pass) dynamics {
	// Heavy-tailed shocks enter log σ² by their square, so without a limit σ would have no mean.
	const reach = 10
	level := linalg.Mean(w.v)
	d := measured{params: p, level: level, least: level - 4*reach, most: level + reach}
	if persistence := m.persistence(p); persistence < 0.999 {
		d.level = (p.omega + p.own[xi]*kernel.Sum(p.alpha)) / (1 - persistence)
	}
	return d
}

// measured is the dynamics of RealizedGARCH.
type measured struct {
	params
	// level is the mean of log σ², which least and most limit.
	level, least, most float64
}

func (d measured) fork() dynamics { return d }

func (d measured) sigmas(dst, v []float64) {
	for i := range v {
		v[i] = min(max(v[i], d.least), d.most)
		dst[i] = v[i] / 2
	}
	kernel.Exp(dst, dst)
}

func (d measured) read(h models.History, bar int, v, _ float64) (sigma, driver float64, err error) {
	driver, err = logMeasure(h, bar)
	return math.Exp(v / 2), driver, err
}

func (d measured) drive(dst, v, shocks []float64, noise *kernel.Stream) {
	clear(dst)
	if shocks != nil {
		noise.Normal(dst)
		for i, u := range dst {
			dst[i] = d.own[lambda]*u + leverage(d.own, shocks[i])
		}
	}
	for i := range dst {
		dst[i] += d.own[xi] + d.own[delta]*v[i]
	}
}

func (d measured) impact(residual float64) float64 {
	return math.Exp(d.level + d.alpha[0]*leverage(d.own, residual*math.Exp(-d.level/2)))
}

func (d measured) properties() []models.Property {
	return []models.Property{{Name: "geometric_mean_variance", Value: math.Exp(d.level)}}
}
