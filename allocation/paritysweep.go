package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// freeVolatilityParity finds parity of variance as if there were no limits, by cyclical coordinate descent on
// y'Σy/2 − Σ bᵢ·log yᵢ, for the budgets b. Each sweep reads the covariance once, and sets each yᵢ in turn to the
// positive root of
//
//	Σᵢᵢyᵢ² + yᵢ·(the sum of Σᵢⱼyⱼ over j ≠ i) = bᵢ.
//
// It gives up if the answer breaks a limit, or if the sweeps are slow, as they are for strong hedges.
func (p *problem) freeVolatilityParity(budgets, guess []float64) (Result, bool) {
	const settled = 1e-10
	mostSweeps := max(60, p.n/2) // about the work of Newton's method, which is the alternative
	if p.Factors == nil {
		p.covariance() // forms the matrix that sweep reads
	}
	y := slices.Clone(guess)
	variance := p.variance(y)
	earlier := make([]float64, p.n)
	previous := 0.0
	for count := 1; count <= mostSweeps && variance > 0 && p.ctx.Err() == nil; count++ {
		floats.Scale(1/math.Sqrt(variance), y) // at the optimum y'Σy = Σ budgets = 1
		change := 0.0                          // in an asset's share of the risk
		variance = p.sweep(y, earlier, func(i int, own, others float64) float64 {
			// Of the two forms of the root, each sign takes the one in which nothing cancels.
			root := math.Sqrt(others*others + 4*own*budgets[i])
			next := 2 * budgets[i] / (root + others)
			if others < 0 {
				next = (root - others) / (2 * own)
			}
			change = max(change, budgets[i]*math.Abs(next/y[i]-1))
			return next
		})
		// The changes fall geometrically, so those to come sum to change²/(previous − change).
		littleToCome := change*change <= settled*(previous-change) && change < 100*settled
		if change <= 1e-15 || littleToCome {
			return p.scaledParity(y, budgets, count)
		}
		previous = change
	}
	return Result{}, false
}

// sweep replaces each yᵢ in turn by what update makes of Σᵢᵢ and of the sum of Σᵢⱼyⱼ over the
// others, and returns y'Σy. Earlier is scratch space.
func (m *market) sweep(y, earlier []float64, update func(i int, own, others float64) float64) (variance float64) {
	if m.Factors != nil {
		return sweepFactors(m.Factors, y, update)
	}
	covariance := m.Covariance.RawSymmetric()
	clear(earlier)
	row := func(i int) []float64 { return covariance.Data[i*covariance.Stride:][i:len(y)] }
	later := kernel.Dot(row(0)[1:], y[1:])
	for i := range y {
		values := row(i)
		y[i] = update(i, values[0], earlier[i]+later)
		variance += y[i] * (2*earlier[i] + values[0]*y[i])
		if len(values) > 1 {
			earlier[i+1] += y[i] * values[1]
			later = kernel.AxpyDot(y[i], values[2:], earlier[i+2:], row(i + 1)[1:], y[i+2:])
		}
	}
	return variance
}

// sweepFactors keeps the exposures B'y up to date, so that an asset's step reads only its own loadings.
func sweepFactors(c *risk.FactorCovariance, y []float64, update func(i int, own, others float64) float64) float64 {
	exposures := make([]float64, c.Factors())
	for i, weight := range y {
		kernel.Axpy(weight, c.Asset(i), exposures)
	}
	for i := range y {
		loadings := c.Asset(i)
		kernel.Axpy(-y[i], loadings, exposures)
		y[i] = update(i, c.At(i, i), kernel.Dot(loadings, exposures))
		kernel.Axpy(y[i], loadings, exposures)
	}
	return c.Variance(y)
}

// scaledParity scales the weights to the budget, and returns their result if they then meet the limits.
func (p *problem) scaledParity(weights, budgets []float64, sweeps int) (Result, bool) {
	floats.Scale(p.limits.budget.Upper/kernel.Sum(weights), weights)
	if !(p.limits.violation(weights) <= 1e-13) {
		return Result{}, false
	}
	product := make([]float64, p.n)
	variance := p.sweep(weights, make([]float64, p.n), func(i int, own, others float64) float64 {
		product[i] = own*weights[i] + others
		return weights[i]
	})
	result := Result{Weights: weights, Value: variance, Risk: variance, Gaps: gaps(weights, product, variance, budgets)}
	p.record(solve.Report{Iterations: sweeps, Residual: floats.Norm(result.Gaps, math.Inf(1))})
	return result, true
}
