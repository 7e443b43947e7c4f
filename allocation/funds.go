package allocation

import (
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// fund is a portfolio of some assets that stands as one asset.
type fund struct {
	name    string
	assets  []int
	weights []float64
}

func (m *market) singles(assets []int) (funds []fund) {
	for _, i := range assets {
		funds = append(funds, fund{m.Assets[i], []int{i}, []float64{1}})
	}
	return funds
}

// lookThrough returns the assets' weights in a portfolio of funds.
func (m *market) lookThrough(funds []fund, shares []float64) []float64 {
	weights := make([]float64, m.n)
	for k, f := range funds {
		for j, i := range f.assets {
			weights[i] += shares[k] * f.weights[j]
		}
	}
	return weights
}

// solveAmong solves an objective on funds, long only and fully invested.
func (p *problem) solveAmong(funds []fund, o Objective) (Result, error) {
	if len(funds) == 1 && o.profile().family != byFormula {
		return Result{Weights: []float64{1}}, nil
	}
	in := Inputs{RiskFree: p.RiskFree, Probabilities: p.Probabilities, PathSteps: p.PathSteps}
	for k, f := range funds {
		in.Assets = append(in.Assets, f.name)
		weights := p.lookThrough(funds[k:k+1], []float64{1})
		if len(p.Mean) > 0 {
			in.Mean = append(in.Mean, kernel.Dot(p.Mean, weights))
		}
		if o.NeedsScenarios(false) {
			in.Scenarios.Count = p.Scenarios.Count
			in.Scenarios.Returns = append(in.Scenarios.Returns, p.Scenarios.Portfolio(weights)...)
		}
		if p.hasPath() {
			in.Path.Count = p.Path.Count
			in.Path.Returns = append(in.Path.Returns, p.Path.Portfolio(weights)...)
		}
	}
	if !o.NeedsScenarios(false) {
		in.Probabilities = nil
	}
	in.Covariance = linalg.Build(len(funds), func(a, b int) (sum float64) {
		for j, first := range funds[a].assets {
			for k, second := range funds[b].assets {
				sum += funds[a].weights[j] * funds[b].weights[k] * p.covarianceOf(first, second)
			}
		}
		return sum
	})
	result, err := Solve(p.ctx, in, o, Constraints{})
	p.warn(result.Warnings...)
	p.report.Iterations += result.Iterations
	p.report.Residual = max(p.report.Residual, result.Residual)
	return result, err
}

// formulaWithoutIndex keeps the tracked index out of a formula.
func (p *problem) formulaWithoutIndex(o Objective) (Result, error) {
	var others []int
	for i, asset := range p.Assets {
		if !p.isIndex(asset) {
			others = append(others, i)
		}
	}
	if len(others) == 0 {
		return Result{}, infeasible("the tracked index %s is the only asset, and is never held", p.Assets[0])
	}
	funds := p.singles(others)
	found, err := p.solveAmong(funds, o)
	if err != nil {
		return Result{}, err
	}
	return p.settle(p.lookThrough(funds, found.Weights), o.profile().measure, found)
}
