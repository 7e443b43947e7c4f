package star

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// likelihood runs a model over a window and differentiates it. It is not safe for concurrent use.
type likelihood struct {
	*layout
	*window
	process
	// chain holds each free coefficient's derivative in its variable.
	chain []float64

	// These have a row a state; the last has no scores. psi holds the blended MA coefficients.
	scores, probabilities, means, psi [][]float64
	// slopes and pulls have a row for each free coefficient θ of the mean. A slope is the derivative of the mean
	// in θ's variable. A pull is F_i·∂π_i/∂θ, for a θ in the transition of state i.
	slopes, pulls            [][]float64
	residuals, ones, scratch []float64

	// filter runs a GARCH variance at the variables inner. Without one, static is used.
	filter *volatility.Filter
	inner  []float64
	static *static
}

// static holds the series of a constant or a mixture variance.
type static struct {
	density *shock.Likelihood
	terms   shock.Terms
	// byMean and byVariance are the derivatives of each bar's term.
	variances, z, byMean, byVariance []float64
	scores                           [][]float64
}

func newLikelihood(layout *layout, w *window) (*likelihood, error) {
	n := len(w.values())
	inMean := 0
	for _, c := range layout.free {
		if c.role < deviation {
			inMean++
		}
	}
	l := &likelihood{
		layout:        layout,
		window:        w,
		process:       newProcess(layout),
		chain:         make([]float64, len(layout.free)),
		scores:        linalg.Columns(layout.States-1, n),
		probabilities: linalg.Columns(layout.States, n),
		means:         linalg.Columns(layout.States, n),
		psi:           linalg.Columns(layout.MA, n),
		slopes:        linalg.Columns(inMean, n),
		pulls:         linalg.Columns(inMean, n),
		residuals:     make([]float64, n),
		ones:          slices.Repeat([]float64{1}, n),
		scratch:       make([]float64, n),
	}
	if layout.garch != nil {
		var err error
		l.inner = make([]float64, l.size())
		l.filter, err = volatility.NewOuterFilter(layout.garch, w.sample, l.residuals, l.slopes)
		return l, err
	}
	rows := linalg.Columns(9, n)
	l.static = &static{
		density:    layout.family.NewLikelihood(),
		scores:     linalg.Columns(len(layout.free), n),
		terms:      shock.Terms{LogProb: rows[0], DZ: rows[1], DParams: [3][]float64(rows[2:5])},
		variances:  rows[5],
		z:          rows[6],
		byMean:     rows[7],
		byVariance: rows[8],
	}
	return l, nil
}

func (l *likelihood) release() {
	if l.filter != nil {
		l.filter.Release()
	}
}

func (l *likelihood) problem() mle.Problem {
	var p mle.Problem
	if l.filter != nil {
		p = l.filter.Problem()
	} else {
		p.Lower = make([]float64, len(l.free))
		p.Upper = make([]float64, len(l.free))
	}
	for j, c := range l.free {
		p.Lower[j], p.Upper[j] = l.bounds(c)
	}
	inVariance := p.Constraints
	p.LogLik = l.logLik
	p.Scores = l.termScores
	p.Constraints = inVariance + l.limitedShares()
	p.Slack = func(x, slack, jacobian []float64) {
		if inVariance > 0 {
			l.filter.Slack(slack[:inVariance], jacobian, len(x))
		}
		l.shareSlack(slack[inVariance:], jacobian[inVariance*len(x):])
	}
	return p
}

// run computes the mean and its slopes.
func (l *likelihood) run(x []float64) {
	l.runMean(x)
	for j := range l.slopes {
		l.runSlope(j)
	}
	if l.filter != nil {
		copy(l.inner[len(l.free):], x[len(l.free):])
	}
}

// logLik returns the log-likelihood, and writes its gradient unless that is nil.
func (l *likelihood) logLik(x, gradient []float64) float64 {
	l.run(x)
	if l.filter != nil {
		return l.filter.LogLik(l.inner, gradient)
	}
	total := l.runStatic()
	for j := range gradient {
		gradient[j] = kernel.Sum(l.static.scores[j])
	}
	return total
}

// termScores returns the derivative of each bar's term in each variable.
func (l *likelihood) termScores(x []float64) [][]float64 {
	l.run(x)
	if l.filter != nil {
		return l.filter.Scores(l.inner)
	}
	l.runStatic()
	return l.static.scores
}

// runStatic returns the log-likelihood under a constant or a mixture variance, and sets its scores.
func (l *likelihood) runStatic() float64 {
	s, inverse := l.static, l.scratch
	l.variances(s.variances, l.probabilities)
	kernel.Sqrt(inverse, s.variances)
	kernel.Reciprocal(inverse, inverse)
	kernel.Mul(s.z, l.residuals, inverse)
	if !kernel.Within(s.z, -1e100, 1e100) {
		return math.Inf(-1)
	}
	s.density.Terms(l.params, s.z, s.terms)
	for t, slope := range s.terms.DZ {
		s.byMean[t] = -slope * inverse[t]
		s.byVariance[t] = -(1 + slope*s.z[t]) * inverse[t] * inverse[t] / 2
	}
	for j := range l.free {
		l.staticScore(j)
	}
	return kernel.Sum(s.terms.LogProb) + kernel.SumLog(inverse)
}

// staticScore sets the derivative of each bar's term in the j-th variable. Under a mixture, a transition also
// moves the variance, by ∂σ²/∂π_i = F_i·(σ_i² - σ²).
func (l *likelihood) staticScore(j int) {
	s, c := l.static, l.free[j]
	score := s.scores[j]
	sigma := l.regimes[max(c.state, 0)].sigma
	switch c.role {
	case lawParameter:
		kernel.Affine(score, l.chain[j], s.terms.DParams[c.k], 0)
	case deviation:
		kernel.Affine(score, 2*sigma*l.chain[j], s.byVariance, 0)
		if c.state != shared {
			kernel.Mul(score, score, l.probabilities[c.state])
		}
	default:
		kernel.Mul(score, s.byMean, l.slopes[j])
	}
	if c.inTransition() && l.Variance == Mixture {
		for t, pull := range l.pulls[j] {
			score[t] += l.chain[j] * pull * (sigma*sigma - s.variances[t]) * s.byVariance[t]
		}
	}
}

// sigmas returns each bar's sigma after logLik.
func (l *likelihood) sigmas() []float64 {
	if l.filter != nil {
		return slices.Clone(l.filter.Sigma)
	}
	sigmas := make([]float64, len(l.ones))
	kernel.Sqrt(sigmas, l.static.variances)
	return sigmas
}
