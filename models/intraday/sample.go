package intraday

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/shock"
)

// variance is what a model knows of its window. Each has a recursion v = ω + Σ α·driver + Σ β·v.
type variance interface {
	// run fills the rest of a pass from its residuals, and sets the terms to any log-likelihood
	// besides that of the returns.
	run(p params, pass *pass, terms []float64)
	// start sets ω, α, β and the model's own coefficients, given the variance of the returns.
	start(p *params, variance float64)
	persistence(p params) float64
	// after returns the dynamics that follow a pass.
	after(p params, pass *pass) dynamics
}

// sample is a model's window. It does not change.
type sample struct {
	*layout
	variance
	assets      []string
	returns     []float64
	mean, scale float64
	warnings    []string
}

// newSample checks the one series of a history.
func newSample(l *layout, h models.History) (*sample, error) {
	if len(h.Returns) != 1 {
		return nil, fmt.Errorf("this model takes one series, not %d: "+
			"use it as the margins of a copula or a correlation model", len(h.Returns))
	}
	if err := check.History(h, max(50, 5*len(l.free)+l.lags())); err != nil {
		return nil, err
	}
	if err := check.Varies(h); err != nil {
		return nil, err
	}
	s := &sample{layout: l, assets: slices.Clone(h.Assets), returns: slices.Clone(h.Returns[0])}
	if slices.Min(s.returns) > 0 {
		return nil, fmt.Errorf("every value of %s is positive, so these are not returns: "+
			"declare them as prices, or choose another column", h.Assets[0])
	}
	s.mean = linalg.Mean(s.returns)
	s.scale = math.Sqrt(linalg.Covariance(h.Returns).At(0, 0))
	zeros := 0
	for _, r := range s.returns {
		if r == 0 {
			zeros++
		}
	}
	if 3*zeros > len(s.returns) {
		s.warnings = append(s.warnings, "over a third of the returns are zero: "+
			"stale prices distort the variance and the tails, so use longer bars")
	}
	return s, nil
}

// pass holds a run over the window, with an entry a bar.
type pass struct {
	residuals, drivers, v, sigmas, z, scratch []float64
	lags                                      int
	likelihood                                *shock.Likelihood
}

func (s *sample) newPass() *pass {
	c := linalg.Columns(6, len(s.returns))
	return &pass{c[0], c[1], c[2], c[3], c[4], c[5], s.lags(), s.family.NewLikelihood()}
}

// recur fills v, which is start over the first bars.
func (w *pass) recur(p params, start float64) {
	for t := range w.v {
		w.v[t] = start
		if t >= w.lags {
			w.v[t] = p.omega + lagged(p.alpha, w.drivers, t) + lagged(p.beta, w.v, t)
		}
	}
}

// standardise fills z.
func (w *pass) standardise() {
	kernel.Reciprocal(w.z, w.sigmas)
	kernel.Mul(w.z, w.z, w.residuals)
}

// lagged returns the sum of weights[j]·x[t-1-j] over the bars that exist.
func lagged(weights, x []float64, t int) (sum float64) {
	for j, weight := range weights[:min(len(weights), t)] {
		sum += weight * x[t-1-j]
	}
	return sum
}

// stable reports whether the roots of 1 - sign·Σ c_j·Lʲ lie outside the unit circle: whether every
// partial autocorrelation, from the Levinson-Durbin recursion run backwards, is less than 1 in size.
func stable(coefficients []float64, sign float64) bool {
	var c, next [mostLags]float64
	kernel.Affine(c[:], sign, coefficients, 0)
	for k := len(coefficients) - 1; k >= 0; k-- {
		if !(math.Abs(c[k]) < 1) {
			return false
		}
		for j := range k {
			next[j] = (c[j] + c[k]*c[k-1-j]) / (1 - c[k]*c[k])
		}
		c = next
	}
	return true
}

// terms writes each bar's log-likelihood, and reports whether all are finite.
func (s *sample) terms(p params, w *pass, terms []float64) bool {
	if !stable(p.ar, 1) || !stable(p.ma, -1) || s.family.Check(p.shock) != nil {
		return false
	}
	kernel.Affine(w.scratch, 1, s.returns, -p.mu)
	copy(w.residuals, w.scratch)
	if s.AR+s.MA > 0 {
		for t := s.AR; t < len(w.residuals); t++ {
			w.residuals[t] -= lagged(p.ar, w.scratch, t) + lagged(p.ma, w.residuals, t)
		}
	}
	s.run(p, w, terms)
	if !kernel.Within(w.sigmas, 1e-100, 1e100) {
		return false
	}
	w.likelihood.Terms(p.shock, w.z, shock.Terms{LogProb: w.scratch})
	kernel.Axpy(1, w.scratch, terms)
	kernel.Log(w.scratch, w.sigmas)
	kernel.Axpy(-1, w.scratch, terms)
	return math.Abs(kernel.Sum(terms)) < math.Inf(1)
}

// unit is the size of a coefficient's variable: μ is measured in deviations of the returns.
func (s *sample) unit(k int) float64 {
	if k == 0 && !s.ZeroMean {
		return s.scale
	}
	return 1
}

// values returns all coefficients, given the variables of the search.
func (s *sample) values(x []float64) []float64 {
	values := make([]float64, len(s.coefficients))
	for k, c := range s.coefficients {
		values[k] = s.Fixed[c.name]
	}
	for i, k := range s.free {
		values[k] = x[i] * s.unit(k)
	}
	return values
}

// mostPersistence keeps the variance stationary.
const mostPersistence = 0.9999

// inPersistence reports whether the persistence depends on the k-th coefficient.
func (s *sample) inPersistence(k int) bool {
	return slices.Contains([]string{"alpha", "beta", "delta"}, strings.TrimRight(s.coefficients[k].name, "0123456789"))
}

func (s *sample) problem() mle.Problem {
	var lower, upper []float64
	for _, k := range s.free {
		lower = append(lower, s.coefficients[k].lower)
		upper = append(upper, s.coefficients[k].upper)
	}
	w := s.newPass()
	logLikTerms := func(x, terms []float64) bool { return s.terms(s.split(s.values(x)), w, terms) }
	problem := mle.Differenced(logLikTerms, len(s.returns), lower, upper)
	if slices.ContainsFunc(s.free, s.inPersistence) { // a fixed one may be 1
		problem.Limit(func(x []float64) float64 { return mostPersistence - s.persistence(s.split(s.values(x))) })
	}
	return problem
}

func (s *sample) estimate(ctx context.Context) (models.Estimates, error) {
	p := s.split(make([]float64, len(s.coefficients)))
	p.mu = s.mean
	p.shock = s.family.Start()
	s.start(&p, s.scale*s.scale)
	var start []float64
	for _, k := range s.free {
		start = append(start, s.join(p)[k]/s.unit(k))
	}
	result, err := mle.Maximize(ctx, s.problem(), start, mle.Options{Tolerance: 1e-8})
	if err == nil && result.Ending == mle.Undefined {
		err = errors.New("the likelihood is not finite at the start: check the fixed coefficients")
	}
	return models.Estimates{Values: result.X, Status: fitting.Status(result, s.warnings...)}, err
}
