package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// leastEVaR tries Newton's method, which is fast unless the optimum lies on the kink where EVaR is the worst
// loss. Its answer stands only if the tangent there proves it; otherwise the envelope takes over.
func (o MinRisk) leastEVaR(p *problem, measure risk.EVaR) (Result, error) {
	g, err := o.goal(p)
	if err != nil {
		return Result{}, err
	}
	probabilities := p.ownOutcomes().rowProbabilities()
	if !p.isPolyhedral(profile{}) || measure.Level <= slices.Min(probabilities) {
		return p.pursue(g)
	}
	x, err := p.enter(p.inverseVolatilities(2))
	if err != nil {
		return Result{}, err
	}
	evar := &entropicRisk{market: p.market, measure: measure, probabilities: probabilities}
	f := p.region.compose(evar, p.region.cost)
	if err := p.minimize(f, x); err != nil {
		return p.pursue(g)
	}
	proved := p.provesMinimum(f, x)
	if !proved {
		return p.pursue(g)
	}
	weights, err := p.finish(p.region.weights(x))
	if err != nil {
		return Result{}, err
	}
	return g.describe(weights), nil
}

// provesMinimum records the Frank-Wolfe gap, the largest ∇f(x)·(x − y) over the region's points y, and reports whether
// it is negligible. A convex f is at most that far above its minimum.
func (p *problem) provesMinimum(f solve.Function, x []float64) bool {
	_, size := f.Value(x)
	gradient := make([]float64, len(x))
	f.Derivatives(x, gradient, make([]float64, len(x)*len(x)))
	lowest := slices.Clone(x)
	if err := p.region.MinimizeLinear(gradient, lowest); err != nil {
		return false
	}
	p.report.Residual = max(0, kernel.Dot(gradient, x)-kernel.Dot(gradient, lowest)) / size
	return p.report.Residual <= 1e-8
}

// entropicRisk is EVaR as a function of the weights. Under the worst probabilities q ∝ p·exp(−θr), its gradient is
// minus the assets' mean excess returns, and its Hessian θ times their covariance given the portfolio's return r.
type entropicRisk struct {
	*market
	measure                   risk.EVaR
	probabilities, returns, q []float64
}

var _ solve.Function = (*entropicRisk)(nil)

func (e *entropicRisk) Value(weights []float64) (value, size float64) {
	e.returns = e.ownOutcomes().returns(weights)
	e.q = make([]float64, len(e.returns))
	value = e.measure.RiskUnder(e.q, e.returns, e.probabilities)
	floats.Scale(-1, e.q)
	return value, math.Abs(value) + 1e-2*e.size(weights)
}

func (e *entropicRisk) Derivatives(_, gradient, hessian []float64) {
	mean := kernel.Dot(e.q, e.returns)
	deviations := make([]float64, len(e.q))
	for t, r := range e.returns {
		deviations[t] = e.q[t] * (r - mean)
	}
	means := make([]float64, e.n)
	covariances := make([]float64, e.n)
	for i := range means {
		means[i] = kernel.Dot(e.Scenarios.Asset(i), e.q)
		covariances[i] = kernel.Dot(e.Scenarios.Asset(i), deviations)
		gradient[i] = e.RiskFree - means[i]
	}
	clear(hessian)
	// The relative entropy, −ln Level, is ln(q/p) of the worst scenario less θ times its distance from the mean.
	worst := floats.MinIdx(e.returns)
	theta := math.Log(e.measure.Level*e.q[worst]/e.probabilities[worst]) / (mean - e.returns[worst])
	variance := kernel.Dot(deviations, e.returns)
	if !(theta > 0 && variance > 0) || math.IsInf(theta, 1) {
		return
	}
	roots := floats.ScaleTo(deviations, theta, e.q)
	kernel.Sqrt(roots, roots)
	new(kernel.Gram).Add(hessian, e.n, e.Scenarios.Returns, means, roots)
	addOuter(hessian, covariances, -theta/variance)
}
