package volatility

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/mle"
)

// On windows of 600 daily returns, a single search ends on a local maximum about one time in fifteen. So
// every other start whose likelihood is near enough gets a search too. Where their results disagree, the
// nested models are estimated as they would be alone, and serve as starts. The margins are in log-likelihood.
const (
	// shortWindow is the length below which kinks and cancelling roots make maxima too many to list.
	shortWindow = 1000
	// hopelessMargin is how far below the best estimate a start or a model is not worth more work.
	hopelessMargin = 30
	// flatMargin is how near a rival start must be for the data to say little about the regime.
	flatMargin = 8
	// nestedMargin is how near a nested model must come for its own special cases to matter, unless
	// stale prices make peaks that only those find.
	nestedMargin = 2
	// mostPasses ends the work on nested models, of which high orders have hundreds.
	mostPasses = 20_000
)

// Estimate returns the maximum of the likelihood, in the variables of a Filter of the layout returned.
//
// That is l, except that an EGARCH is made Invertible. With a negative size effect its filter need not
// forget its start. The likelihood is then noise, whose peaks say nothing and cannot be compared.
func Estimate(ctx context.Context, l *Layout, sample *Sample) (*Layout, mle.Result, error) {
	if l.Kind == EGARCH && l.varies(l.tilt) {
		restricted := *l
		restricted.Invertible = true
		l = &restricted
	}
	s := searcher{sample: sample}
	result, err := s.estimate(ctx, l)
	return l, result, err
}

// searcher estimates a model and those that it nests, each once.
type searcher struct {
	sample             *Sample
	found              map[string]optimum
	iterations, passes int
}

// optimum is the best result so far for one model, with its coefficients.
type optimum struct {
	mle.Result
	values []float64
}

func (s *searcher) estimate(ctx context.Context, l *Layout) (mle.Result, error) {
	s.found = map[string]optimum{}
	best, err := s.search(ctx, l, math.Inf(-1))
	best.Iterations, best.Passes = s.iterations, s.passes
	return best.Result, err
}

// search estimates one model, with the less effort the further it falls short of toBeat.
func (s *searcher) search(ctx context.Context, l *Layout, toBeat float64) (optimum, error) {
	sample := *s.sample
	sample.meanX = sample.meanX[:l.meanX.n]
	sample.varianceX = sample.varianceX[:l.varianceX.n]
	c := climber{searcher: s, filter: NewFilter(l, &sample)}
	defer c.filter.Release()
	c.problem = c.filter.Problem()
	c.best.LogLik = math.Inf(-1)
	c.climb(ctx, c.filter.Start())
	if c.best.Converged() && c.best.LogLik < toBeat-c.margin() {
		return c.best, c.err
	}
	regimes := c.climbFromRegimes(ctx)
	if c.best.values == nil {
		return c.best, c.err
	}
	before := c.best.LogLik
	roots := c.climb(ctx, c.filter.rootStarts(c.best.values)...)
	if regimes && c.best.LogLik > before+1e-3 {
		c.climbFromRegimes(ctx) // under the new mean, another regime may be the best
	}
	c.climb(ctx, c.filter.shiftStarts(c.best.values)...)
	if c.best.LogLik >= toBeat-nestedMargin || sample.stale {
		c.climbFromNested(ctx, c.doubt(regimes, roots), toBeat)
	}
	return c.best, c.err
}

// climber improves the estimate of one model. After an error it does nothing more.
type climber struct {
	*searcher
	filter  *Filter
	problem mle.Problem
	best    optimum
	// outlier is minus the log density of the largest shock at the best estimate.
	outlier float64
	err     error
}

// margin is hopelessMargin, and more after an outlier, which rival maxima treat very differently.
func (c *climber) margin() float64 { return hopelessMargin + 2*c.outlier }

// doubt judges the estimate, given whether other regimes and other roots led to other maxima.
func (c *climber) doubt(regimes, roots bool) doubt {
	f := c.filter
	short := len(c.sample.Returns) < shortWindow
	rugged := roots || c.best.Ending == mle.Corner || !f.Kind.quadratic() || c.sample.stale
	switch {
	case !c.best.Converged(), short && rugged:
		return allInDoubt
	case regimes:
		return varianceInDoubt
	case short:
		return formInDoubt
	}
	return noDoubt
}

// climbFromRegimes searches from the other regimes, and reports whether they led to other maxima.
func (c *climber) climbFromRegimes(ctx context.Context) (apart bool) {
	f := c.filter
	flat := false
	if !f.varies(f.alpha, f.beta, f.tilt) {
		return false
	}
	try := func(regimes ...regime) {
		for _, r := range regimes {
			var earlier []float64
			if c.best.Converged() {
				earlier = c.best.values
			}
			x := f.startIn(r, earlier)
			logLik := f.LogLik(x, nil)
			shortfall := c.best.LogLik - logLik
			c.passes++
			if !c.best.Converged() || shortfall < c.margin() {
				elsewhere := c.climb(ctx, x)
				apart = apart || elsewhere
				flat = flat || shortfall < flatMargin
			}
		}
	}
	try(rivals...)
	if f.Alpha > 1 || f.Beta > 1 {
		try(regime{news: usual.news, persistence: usual.persistence, late: true})
	}
	if f.Kind == CSGARCH {
		try(components...)
	}
	if apart || flat || !c.best.Converged() {
		try(rarities...)
	}
	return apart
}

// climb searches from each start, keeps the best, and reports whether any two ended apart.
func (c *climber) climb(ctx context.Context, starts ...[]float64) (apart bool) {
	for _, start := range starts {
		var options mle.Options
		if c.best.Converged() {
			options.Rival = &c.best.Result
		}
		result, err := mle.Maximize(ctx, c.problem, start, options)
		c.err = cmp.Or(c.err, err)
		if c.err != nil {
			return false
		}
		c.iterations += result.Iterations
		c.passes += result.Passes
		if c.best.values != nil && result.Ending != mle.Undefined && !result.Joined(c.best.Result) {
			apart = true
		}
		if result.Better(c.best.Result) {
			c.adopt(result)
		}
	}
	return apart
}

// spike reports whether the last Run gains its likelihood by piling density on returns that are equal.
// Either sigma collapses there, or a law's cusp sharpens while sigma grows far beyond that of the data.
func (f *Filter) spike() bool {
	const mostTypical, leastTypical, least = 5, 1.0 / 30, 1e-3
	typical := math.Exp(f.SumLogSigma()/float64(len(f.Z))) / f.Sample.Scale
	collapsed := typical < leastTypical || floats.Min(f.Sigma) < least*f.Sample.Scale
	byCusp := f.varies(f.law) && typical > mostTypical
	byCollapse := f.varies(f.omega) && f.Sample.stale && collapsed
	return byCusp || byCollapse
}

// adopt makes a result the best, unless it is a spike and there is another.
func (c *climber) adopt(result mle.Result) {
	f := c.filter
	f.Run(result.X)
	if f.spike() {
		if c.best.values != nil {
			return
		}
		result.Ending = mle.Degenerate
		result.LogLik = math.Inf(-1)
	}
	largest := max(floats.Max(f.Z), -floats.Min(f.Z))
	worst, _ := f.density[f.Family].Sum(f.Shock(), []float64{largest}, nil)
	c.best = optimum{result, slices.Clone(f.Values)}
	c.outlier = -worst
}

// climbFromNested estimates special cases, and searches on from any that did better.
func (c *climber) climbFromNested(ctx context.Context, d doubt, toBeat float64) {
	for _, spec := range c.filter.nested(d) {
		layout, invalid := NewLayout(spec)
		if invalid != nil || c.err != nil || c.passes > mostPasses {
			continue // a special case may lack a coefficient that is fixed, or have nothing to target
		}
		name := spec.String()
		nested, done := c.found[name]
		if !done {
			nested, c.err = c.search(ctx, layout, max(toBeat, c.best.LogLik))
			c.found[name] = nested
		}
		if nested.Converged() && (!c.best.Converged() || nested.LogLik > c.best.LogLik+1e-3) {
			c.climb(ctx, c.filter.Variables(c.filter.embed(layout, nested.values)))
		}
	}
}
