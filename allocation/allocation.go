// Package allocation turns scenarios or moments, an objective and constraints into weights. It
// knows no dates and no models: any forecast can feed any objective.
//
// Solve returns an optimum or an error, never a starting point. Every result says how the search
// ended and has been checked against its constraints. Problems are scaled inside, so accuracy does
// not depend on the units of the returns.
//
// Every problem has one form, in the weights w:
//
//	minimise f(w), or f(w)/g(w),  subject to  w ∈ P,  hₖ(w) ≤ cₖ.
//
// The polytope P holds the linear limits, and the limits hₖ ≤ cₖ are called ceilings. The functions f, −g and hₖ are
// sums of terms: convex functions that can also write themselves into a second-order cone programme (terms.go). So
// any measure serves as objective, penalty or limit, and all compose:
//
//   - A term that cones cannot state is the highest of its tangents, which are added until it is met (envelope.go).
//   - A smooth utility is replaced by its quadratic model, again and again (sequential.go).
//   - A ratio or parity is homogenised, and several periods are several portfolios in one programme (draft.go).
//   - Limits on positions are a branch and bound over such problems (positions.go).
//   - Beliefs change the inputs before any of this (beliefs.go).
//
// Where only the objective is not linear, most objectives have a faster method of their own (route.go). So have a
// plan within linear limits (periods_linear.go) and the highest mean under one deviation limit (maxreturn.go).
package allocation

import (
	"context"
	"errors"
	"fmt"

	"github.com/ballast/ballast/allocation/internal/solve"
)

// The kinds of failure that are not faults of the input. Test for them with errors.Is.
var (
	// ErrInfeasible means that no portfolio meets the constraints or the target return.
	ErrInfeasible = errors.New("infeasible limits")
	// ErrNoOptimum means that the objective improves without end, usually because short sales are
	// unlimited or some portfolio has no risk.
	ErrNoOptimum = errors.New("no optimum")
	// ErrNotConverged means that a solver stopped short.
	ErrNotConverged = solve.ErrStalled
)

// Objective is what a portfolio should be best at. The types of this package are all there are;
// a new risk measure is a risk.Measure.
type Objective interface {
	// NeedsScenarios reports whether Inputs.Scenarios must be given beside the mean and the
	// covariance. ClosedForm says whether Inputs.Moments is.
	NeedsScenarios(closedForm bool) bool
	// Validate reports a bad option.
	Validate() error

	profile() profile
	// solve needs every limit and charge to be in the polytope.
	solve(p *problem) (Result, error)
}

// Status says what kind of answer a Result is.
type Status string

// The statuses of a result.
const (
	// Optimal is a global optimum, to within the residual.
	Optimal Status = "optimal"
	// LocallyOptimal is the best of several local optima of an objective that could not be shown
	// to be concave.
	LocallyOptimal Status = "locally optimal"
	// Exact weights come from a formula.
	Exact Status = "exact"
	// Adjusted weights are the nearest to a formula's that the constraints and costs allow.
	Adjusted Status = "adjusted"
	// CutShort weights meet every limit, but the search over positions ended before it proved them the best.
	CutShort Status = "cut short"
)

// Result is a portfolio and how it was found.
type Result struct {
	// Weights are in the order of the inputs. The rest of the capital is cash.
	Weights []float64
	// Value is what the objective's comment says. It leaves out the penalty for trading.
	Value float64
	// Mean is the expected return, cash included.
	Mean float64
	// Risk is the value of the objective's measure, or the variance if it has none.
	Risk float64
	// CertaintyEquivalent is set by CARA, CRRA, Kelly, MeanVariance and MultiPeriod.
	CertaintyEquivalent float64
	// Gaps is set by RiskParity: each asset's share of the risk less its budget.
	Gaps []float64
	// Risks holds the value of each of Constraints.RiskLimits.
	Risks []float64
	// PosteriorMean holds the assets' means if beliefs have changed them.
	PosteriorMean []float64
	// RelativeEntropy is that of the pooled probabilities, or nil without pooling.
	RelativeEntropy *float64
	// Clusters is set by HERC and NCO.
	Clusters [][]string
	// Plan is set by MultiPeriod: the weights of each period.
	Plan [][]float64
	// Nodes counts the relaxed problems solved under MaxAssets or MinPosition. Gap is 0 unless that search was
	// CutShort: then it is the share of the objective, costs included, that a better portfolio could gain at most.
	Nodes int
	Gap   float64

	Status     Status
	Iterations int
	// Residual is the relative gain that may remain: the duality gap for a piecewise-linear
	// measure, and otherwise what Newton's last step promised. For parity of variance that no
	// limit disturbs, it is the largest gap.
	Residual float64
	// Fallback says which other objective was solved, and why. It is usually empty.
	Fallback string
	// Warnings hold no estimates, so that equal texts can be counted.
	Warnings []string
}

// Solve returns the best portfolio. It changes none of its arguments and is safe for concurrent use.
func Solve(ctx context.Context, in Inputs, o Objective, c Constraints) (Result, error) {
	p, err := newProblem(ctx, in, o, c)
	if err != nil {
		return Result{}, err
	}
	return p.solve(o)
}

func (p *problem) solve(o Objective) (Result, error) {
	p.report = solve.Report{}
	result, err := p.optimize(o)
	if errors.Is(err, ErrNotConverged) {
		return Result{}, fmt.Errorf("%w: residual %.2g after %d iterations",
			err, p.report.Residual, p.report.Iterations)
	}
	if err != nil {
		return Result{}, err
	}
	if !p.meetsLimits(result.Weights) {
		excess := p.violation(result.Weights)
		return Result{}, fmt.Errorf("%w: its answer breaks a limit by %.2g", ErrNotConverged, excess)
	}
	if result.Status == "" {
		result.Status = Optimal
	}
	for _, limit := range p.given.RiskLimits {
		limited := p.riskTerm(limit.Measure, p.ownReturns(), false)
		result.Risks = append(result.Risks, limited.at(result.Weights))
	}
	if p.Beliefs.movesMeans() || p.Beliefs.Pooling.isSet() {
		result.PosteriorMean = p.Mean
	}
	result.RelativeEntropy = p.entropy
	result.Mean = p.meanOf(result.Weights)
	result.Iterations = p.report.Iterations
	result.Residual = p.report.Residual
	result.Warnings = p.warnings
	return result, nil
}
