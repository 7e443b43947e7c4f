// Package mle maximises log-likelihoods and computes the standard errors of their estimates.
//
// The problem is to maximise ℓ(x) within bounds and subject to c(x) ≥ 0. The search is sequential quadratic
// programming. With g the gradient of ℓ, A the Jacobian of c and B ≈ −∇²ℓ, each iteration
//
//  1. finds the step d that maximises g'd − d'Bd/2 subject to c + Ad ≥ 0 and the bounds (step.go);
//  2. searches along d on the merit function ℓ − ρ·Σmax(0, −cᵢ), with ρ above every multiplier (linesearch.go);
//  3. updates B by damped BFGS (curvature.go).
//
// B starts as the outer product of the scores, as in the method of Berndt, Hall, Hall and Hausman. So the search
// does not depend on the units of the parameters, and a well-posed fit takes ten to twenty passes over the data.
package mle

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// Problem is a log-likelihood with the limits of its parameters.
type Problem struct {
	// LogLik returns the log-likelihood, summed over the observations, and writes its gradient
	// unless that is nil. It returns -Inf or NaN where the model is not defined.
	LogLik func(x, gradient []float64) float64
	// Scores returns, for each parameter, the derivative of each observation's term. The slices
	// need only last until the next call, and may be overwritten. Without it the first curvature comes
	// from differences of the gradient, a pass for each parameter, and there are no robust errors.
	Scores func(x []float64) [][]float64
	// Lower and Upper are never crossed. They may be infinite.
	Lower, Upper []float64
	// Constraints counts the further limits that Slack describes.
	Constraints int
	// Slack writes values of the order of 1 that must not be negative, and their derivatives, a row
	// for each, into a zeroed jacobian. It is only called straight after a finite LogLik at the same
	// x. Linear limits that hold at the start always hold; curved ones may be crossed on the way.
	Slack func(x, slack, jacobian []float64)
}

// Options tune a search.
type Options struct {
	// Tolerance is the gain in log-likelihood below which a step is not worth taking. Zero means
	// 1e-9, which leaves the estimates within 1e-4 standard errors of the maximum.
	Tolerance float64
	// MaxIterations limits the steps. Zero means 200 and 20 more for each parameter.
	MaxIterations int
	// Rival is the best result of other starts, if any. The search gives up once it has settled
	// on a lower maximum or is heading for the same one.
	Rival *Result
}

// Ending says why a search stopped.
type Ending int

// The endings. Only Optimum and Corner are convergence.
const (
	// Undefined: the likelihood is not finite at the start.
	Undefined Ending = iota
	// Optimum: no step within the limits promises a gain.
	Optimum
	// Corner: the likelihood has a kink here, and probes of each parameter found nothing higher.
	Corner
	// Stalled: the gradient promises a gain that no step delivers.
	Stalled
	// Exhausted: the steps ran out.
	Exhausted
	// Degenerate is for a model to set, at a maximum that it knows to be meaningless.
	Degenerate
	// Outdone: the search was settling on a lower maximum than Options.Rival.
	Outdone
	// Repeated: the search was heading for Options.Rival.
	Repeated
)

// String words the ending for a user.
func (e Ending) String() string {
	return [...]string{
		"the likelihood is not finite at the starting values",
		"converged",
		"converged on a kink of the likelihood",
		"the search stalled where the likelihood still rises",
		"the search ran out of steps",
		"the likelihood has no maximum but a spike, as when stale prices make many returns equal",
		"another start did better",
		"another start found the same maximum",
	}[e]
}

// Result is where a search stopped, and why.
type Result struct {
	X      []float64
	LogLik float64
	Ending Ending
	// Binding is true if a bound or a constraint holds the estimate back.
	Binding bool
	// Iterations counts the steps, and Passes the calls of LogLik and Scores.
	Iterations, Passes int
}

// Converged reports whether the search ended at a maximum, on a limit too.
func (r Result) Converged() bool { return r.Ending == Optimum || r.Ending == Corner }

// Message says why the search did not converge, or is empty.
func (r Result) Message() string {
	if r.Converged() {
		return ""
	}
	return r.Ending.String()
}

// Joined reports whether r found the same maximum as its rival.
func (r Result) Joined(rival Result) bool {
	return r.Ending == Repeated || math.Abs(r.LogLik-rival.LogLik) < 1e-3
}

// Better reports whether r is preferable to other: clearly higher, or as high and converged.
func (r Result) Better(other Result) bool {
	const tie = 1e-6
	switch {
	case r.Ending == Undefined || r.Ending >= Outdone:
		return false
	case other.Ending == Undefined:
		return true
	case r.Converged() && !other.Converged():
		return r.LogLik > other.LogLik-1e3*tie
	case !r.Converged() && other.Converged():
		return r.LogLik > other.LogLik+1e3*tie
	}
	return r.LogLik > other.LogLik+tie
}

// Maximize climbs from start, which it first moves inside the bounds. The only errors are the
// context's and a problem of the wrong shape; a search that fails says so in its Ending.
func Maximize(ctx context.Context, p Problem, start []float64, o Options) (Result, error) {
	if len(p.Lower) != len(start) || len(p.Upper) != len(start) {
		const text = "mle: %d parameters, but %d lower and %d upper bounds"
		return Result{}, fmt.Errorf(text, len(start), len(p.Lower), len(p.Upper))
	}
	if o.Tolerance == 0 {
		o.Tolerance = 1e-9
	}
	if o.MaxIterations == 0 {
		o.MaxIterations = 200 + 20*len(start)
	}
	s := newSearch(p, o, start)
	ending, err := s.run(ctx)
	if ending == Undefined {
		s.at.value = math.Inf(-1)
	}
	return Result{
		X: slices.Clone(s.at.x), LogLik: s.at.value, Ending: ending,
		Binding: len(s.step.active) > 0, Iterations: s.iterations, Passes: s.passes,
	}, err
}

// Best searches from each start in turn and returns the best result, with the work of all.
func Best(ctx context.Context, p Problem, starts [][]float64, o Options) (Result, error) {
	best := Result{LogLik: math.Inf(-1)}
	if o.Rival != nil {
		best = *o.Rival
	}
	for _, start := range starts {
		o.Rival = nil
		if best.Converged() {
			o.Rival = &best
		}
		result, err := Maximize(ctx, p, start, o)
		if err != nil {
			return Result{}, err
		}
		iterations := best.Iterations + result.Iterations
		passes := best.Passes + result.Passes
		if best.X == nil || result.Better(best) {
			best = result
		}
		best.Iterations, best.Passes = iterations, passes
	}
	return best, nil
}
