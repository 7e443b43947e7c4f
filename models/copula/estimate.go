package copula

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/shrink"
)

// estimated is what a fit and all its updates share.
type estimated struct {
	model Model
	// window is the margins as they were at the end of the window.
	window     margins.Set
	transforms []transform
	params     dcc.Params
	// correlation is that of a static copula.
	correlation linalg.Packed
	status      models.Status
}

func newEstimated(m Model, window margins.Set) *estimated {
	e := &estimated{model: m, window: window}
	for _, margin := range window.Fits {
		e.transforms = append(e.transforms, newTransform(margin, m.Transform))
	}
	return e
}

func (e *estimated) assets() int { return len(e.transforms) }

// scores returns each asset's normal scores on the bars last taken in.
func (e *estimated) scores(set margins.Set) [][]float64 {
	scores := make([][]float64, e.assets())
	for i, margin := range set.Fits {
		scores[i] = make([]float64, len(margin.Filtered().Z))
		e.transforms[i].scores(scores[i], margin)
	}
	return scores
}

func (e *estimated) estimateStatic(ctx context.Context) (models.Status, error) {
	status := models.Status{Converged: true}
	normal := e.scores(e.window)
	panel := ragged.Complete(normal)
	covariance := panel.Covariance()
	if e.model.Nonlinear {
		covariance = shrink.Nonlinear(covariance, ragged.Bars(normal))
	}
	correlation := linalg.Correlation(covariance)
	if e.model.Correlation == Kendall && panel.Whole() {
		correlation, status.Warnings = e.kendallCorrelation(ctx, correlation)
	} else if e.model.Correlation == Kendall {
		status.Warnings = []string{"the histories differ in length, so the correlations are Pearson's, not Kendall's"}
	}
	if err := ctx.Err(); err != nil {
		return status, err
	}
	e.correlation = linalg.Pack(correlation)
	if e.model.Family == Student {
		logLik := newLikelihood(normal).static(correlation)
		e.params.Shape, status.Iterations = e.bestShape(ctx, elliptic.StartShape, logLik)
	}
	return status, ctx.Err()
}

// kendallCorrelation returns sin(πτ/2). Built pair by pair, that need not be positive definite. Its
// eigenvalues are then raised to the smallest of the normal scores' correlation matrix, since one
// near zero would promise a portfolio without risk.
func (e *estimated) kendallCorrelation(ctx context.Context, pearson *mat.SymDense) (*mat.SymDense, []string) {
	levels := make([][]float64, e.assets())
	for i, margin := range e.window.Fits {
		levels[i] = margins.Levels(margin)
	}
	tau := kendall(ctx, levels)
	correlation := linalg.Build(e.assets(), func(i, j int) float64 { return math.Sin(math.Pi / 2 * tau.At(i, j)) })
	factor := linalg.Pack(correlation)
	if row := factor.Cholesky(factor, e.assets()); row == e.assets() {
		return correlation, nil
	}
	floor := 1e-8
	if values, ok := linalg.Eigenvalues(pearson); ok {
		floor = max(floor, values[0])
	}
	correlation, _ = linalg.Floor(correlation, floor)
	const warning = "Kendall's correlations were not positive definite, so their smallest eigenvalues were raised"
	return linalg.Correlation(correlation), []string{warning}
}

// bestShape maximises a likelihood over the shape, and counts its evaluations. It gives up with the context.
func (e *estimated) bestShape(ctx context.Context, start float64, logLik func(shape float64) float64) (float64, int) {
	evaluations := 0
	if e.assets() == 1 {
		return start, 0 // every copula of one variable is the same
	}
	tail := maximize(1/elliptic.MostShape, 1/start, 1/elliptic.LeastShape, func(tail float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		evaluations++
		return logLik(1 / tail)
	})
	return 1 / tail, evaluations
}

func (e *estimated) dynamicSpec() dcc.Spec {
	return dcc.Spec{
		Asymmetric: e.model.Dynamics == AsymmetricDCC,
		Nonlinear:  e.model.Nonlinear,
		Composite:  e.model.Nonlinear || e.assets() > dcc.MostForJoint,
	}
}

// estimateDynamic maximises in turn over the recursion's coefficients and over the shape, which changes the scores
// themselves. The two are nearly orthogonal, so a few rounds suffice.
func (e *estimated) estimateDynamic(ctx context.Context) (models.Status, error) {
	const rounds, settled = 20, 1e-4
	l := newLikelihood(e.scores(e.window))
	spec := e.dynamicSpec()
	ofShape := l
	if spec.Composite {
		// Only on the shared bars do the pairs count each asset once, as the separate densities do.
		ofShape = newLikelihood(ragged.Shared(l.normal))
	}
	if e.model.Family == Student {
		e.params.Shape = elliptic.StartShape
	}
	var iterations int
	for range rounds {
		x, _ := l.scoresAt(e.params.Shape)
		params, status, err := dcc.NewLikelihood(x, spec).Estimate(ctx, e.params)
		iterations += status.Iterations
		e.params = params
		status.Iterations = iterations
		if err != nil || !status.Converged || e.model.Family == Normal {
			return status, err
		}
		shape, _ := e.bestShape(ctx, params.Shape, func(shape float64) float64 {
			x, separate := ofShape.scoresAt(shape)
			params.Shape = shape
			return dcc.NewLikelihood(x, spec).At(params) - separate
		})
		if math.Abs(1/shape-1/e.params.Shape) < settled {
			return status, ctx.Err()
		}
		e.params.Shape = shape
	}
	return models.Status{Iterations: iterations, Message: "the shape and the dynamics did not settle"}, nil
}
