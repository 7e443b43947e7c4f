package volatility

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
)

// ShockLaw is a *dist.Law or a *laws.Empirical.
type ShockLaw interface {
	dist.Distribution
	TailMean(p float64) float64
	Sample(dst []float64, seed uint64)
}

// Forecast describes a margin's return over a horizon, given the law of its next shock. At one bar it
// is a models.PortfolioForecast, with the moments of Next; at more, the moments are those of the paths.
func Forecast(m models.Margin, law ShockLaw, r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	spec := scenario.Spec{Request: r, Draw: func() []float64 {
		sums := make([]float64, r.Scenarios)
		Walk(m.Simulate(r.Scenarios, r.Seed), law, r, func(returns []float64) { kernel.Axpy(1, returns, sums) })
		return sums
	}}
	if r.Horizon > 1 {
		return scenario.New(spec), nil
	}
	next := m.Next()
	spec.InLogs = true
	spec.Mean = []float64{next.Mean}
	spec.Covariance = func() *mat.SymDense { return mat.NewSymDense(1, []float64{next.Sigma * next.Sigma}) }
	return nextBar{scenario.New(spec), elliptic.Law{Mean: next.Mean, Sigma: next.Sigma, Shock: law}}, nil
}

// Walk drives a simulator of r.Scenarios paths over the horizon, and shows each bar's returns.
func Walk(simulator models.Simulator, law ShockLaw, r models.Request, visit func(returns []float64)) {
	step := make([]float64, r.Scenarios)
	for bar := range r.Horizon {
		law.Sample(step, rng.Derive(r.Seed, uint64(bar)))
		simulator.Step(step, step)
		visit(step)
	}
}

// nextBar is a forecast whose law is known.
type nextBar struct {
	*scenario.Forecast
	law elliptic.Law
}

// Portfolio returns the law of a multiple of the return.
func (n nextBar) Portfolio(weights []float64) (models.Law, error) {
	if err := check.Weights(weights, 1); err != nil {
		return nil, err
	}
	return Scaled(n.law, weights[0]), nil
}

// Quantiles returns the conditional p-quantile of each bar that a margin last took in.
func Quantiles(m models.Margin, p float64) []float64 {
	filtered := m.Filtered()
	return laws.Quantiles(filtered.Mean, filtered.Sigma, filtered.Shocks, m.Next().Shock, p)
}

// PIT returns the probability integral transform of each bar that a margin last took in.
func PIT(m models.Margin) []float64 {
	return laws.PIT(m.Filtered().Z, m.Filtered().Shocks, m.Next().Shock)
}
