package star

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/volatility"
)

// optimum is where the search for a model with fewer states ended.
type optimum struct {
	mle.Result
	process
	// variance holds the variables of a GARCH variance, and sigmas each bar's sigma.
	variance, sigmas []float64
	// commonest is the state with the largest share, other than the last.
	commonest int
}

// estimate searches from the best transitions of a grid, and from the model with a state less, so that
// it does not end below that one.
func (l *likelihood) estimate(ctx context.Context) (mle.Result, error) {
	if l.size() == 0 {
		return mle.Maximize(ctx, l.problem(), nil, mle.Options{})
	}
	if l.States == 1 {
		return l.estimateLinear(ctx)
	}
	smaller, err := l.estimateSmaller(ctx)
	if err != nil || smaller.Ending == mle.Undefined {
		return smaller.Result, err
	}
	starts, err := l.gridStarts(ctx, smaller)
	if err != nil {
		return mle.Result{}, err
	}
	problem := l.problem()
	best, err := mle.Best(ctx, problem, starts, mle.Options{Tolerance: tolerance})
	if err == nil && (!best.Converged() || best.LogLik < smaller.LogLik) {
		nested := l.nestedStart(smaller, starts)
		best, err = mle.Best(ctx, problem, [][]float64{nested}, mle.Options{Tolerance: tolerance, Rival: &best})
	}
	// On a curved ridge a search can run out of steps. Restarting it there renews its estimate of the Hessian.
	for range resumptions {
		if err != nil || best.Ending == mle.Undefined || best.Converged() {
			break
		}
		best, err = mle.Best(ctx, problem, [][]float64{best.X}, mle.Options{Tolerance: tolerance, Rival: &best})
	}
	best.Iterations += smaller.Iterations
	best.Passes += smaller.Passes
	return best, err
}

const (
	// tolerance is the gain at which a search stops.
	tolerance = 1e-8
	// resumptions is how often a search that has not converged goes on.
	resumptions = 5
)

// estimateLinear fits a model of one state from least squares, and its variance from those residuals.
func (l *likelihood) estimateLinear(ctx context.Context) (mle.Result, error) {
	p := newProcess(l.layout)
	p.params = l.family.Start()
	p.regimes[0].sigma = l.sample.Scale
	x := l.variables(p, nil)
	l.regress(x, l.ones)
	l.runMean(x)
	if j := slices.IndexFunc(l.free, func(c coefficient) bool { return c.role == deviation }); j >= 0 {
		x[j] = l.variable(l.free[j], math.Sqrt(kernel.Dot(l.residuals, l.residuals)/float64(len(l.ones))))
	}
	if l.garch != nil {
		sample := *l.sample
		sample.Returns = l.residuals
		_, variance, err := volatility.Estimate(ctx, l.garch, &sample)
		if err != nil || variance.Ending == mle.Undefined {
			return variance, err
		}
		x = append(x, variance.X...)
	}
	return mle.Maximize(ctx, l.problem(), x, mle.Options{Tolerance: tolerance})
}

// estimateSmaller fits the model with a state less, and with no state's coefficients fixed.
func (l *likelihood) estimateSmaller(ctx context.Context) (optimum, error) {
	m := l.Model
	m.States--
	m.StateAR = m.StateAR && m.States > 1
	m.Fixed = maps.Clone(m.Fixed)
	maps.DeleteFunc(m.Fixed, func(name string, _ float64) bool { return strings.Contains(name, ".") })
	layout, err := newLayout(m)
	if err != nil {
		return optimum{}, err
	}
	smaller, err := newLikelihood(layout, l.window)
	if err != nil {
		return optimum{}, err
	}
	defer smaller.release()
	result, err := smaller.estimate(ctx)
	if err != nil || result.Ending == mle.Undefined {
		return optimum{Result: result}, err
	}
	smaller.logLik(result.X, nil)
	o := optimum{
		Result:   result,
		process:  smaller.process,
		variance: result.X[len(layout.free):],
		sigmas:   smaller.sigmas(),
	}
	for i := range smaller.scores {
		if smaller.share(i) > smaller.share(o.commonest) {
			o.commonest = i
		}
	}
	return o, nil
}

// nestedStart returns the variables at which this model is the smaller one, with a state cut in two.
func (l *likelihood) nestedStart(smaller optimum, starts [][]float64) []float64 {
	p := smaller.clone()
	half := p.regimes[smaller.commonest]
	if l.States > 2 {
		// Lowering π by log 2 halves exp(π).
		half.c += math.Ln2 * (1 - half.beta) / half.gamma
		p.regimes[smaller.commonest] = half
	} else { // the transition is arbitrary
		l.runMean(starts[0])
		from := l.regimes[0]
		half.gamma = from.gamma
		half.c = from.c
		half.alpha = from.alpha
		half.beta = from.beta
	}
	p.regimes = slices.Insert(p.regimes, 0, half)
	return l.variables(p, smaller.variance)
}
