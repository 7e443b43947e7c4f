package allocation

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

// HERC is hierarchical equal risk contribution. It cuts the tree of the assets' correlations into clusters.
// Within one, weights go by 1/risk of each asset alone, and the cluster's risk is that mix's. At each merge above
// the cut, the two sides share the weight in inverse proportion to the sums of their clusters' risks.
// Result.Value is the portfolio's risk. Limits and costs act as in InverseVolatility.
type HERC struct {
	// Measure is Variance if nil. It is not rooted.
	Measure risk.Measure
	// Linkage is WardLinkage if empty.
	Linkage Linkage
	// Clusters is at most the number of assets, to which it is lowered with a warning. Zero means the root of
	// that number, rounded.
	Clusters int
}

// NCO is nested clustered optimisation. It solves the inner objective in each cluster, and the outer one on the
// clusters' portfolios, all long only and fully invested, and multiplies the weights. Result.Value is the
// portfolio's risk. Limits and costs act as in InverseVolatility.
type NCO struct {
	// Measure, Linkage and Clusters are as in HERC.
	Measure  risk.Measure
	Linkage  Linkage
	Clusters int
	// Inner and Outer are "min-risk", "max-ratio" or "risk-parity", under the measure. Empty means "min-risk".
	Inner, Outer string
}

var _, _ Objective = HERC{}, NCO{}

// NeedsScenarios implements Objective.
func (o HERC) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o HERC) Validate() error {
	if o.Clusters < 0 {
		return fmt.Errorf("the number of clusters is %d; it must be positive", o.Clusters)
	}
	return cmp.Or(o.Linkage.validate(), risk.Validate(orVariance(o.Measure)))
}

func (o HERC) profile() profile {
	return profile{name: "herc", family: byFormula, measure: orVariance(o.Measure)}
}

func (o HERC) solve(p *problem) (Result, error) {
	tree, err := p.cutTree(o.Linkage, o.Clusters)
	if err != nil {
		return Result{}, err
	}
	measure := p.riskTerm(o.Measure, p.ownReturns(), false)
	weights := make([]float64, p.n)
	// shares spreads each cluster's risk over its assets, so that any side's is a sum.
	shares := make([]float64, p.n)
	for _, cluster := range tree.clusters {
		mix := make([]float64, p.n)
		for _, i := range cluster {
			alone := make([]float64, p.n)
			alone[i] = 1
			own := measure.at(alone)
			if !(own > 0) {
				return Result{}, fmt.Errorf("%w: %s has no positive %v, by which herc divides; choose another measure",
					ErrNoOptimum, p.Assets[i], orVariance(o.Measure))
			}
			mix[i] = 1 / own
		}
		floats.Scale(1/kernel.Sum(mix), mix)
		floats.Add(weights, mix)
		together := measure.at(mix)
		if !(together > 0) {
			return Result{}, p.noRiskToShare(&riskModel{measure: orVariance(o.Measure)})
		}
		kernel.Axpy(together, mix, shares)
	}
	for _, sides := range tree.merges {
		var risks [2]float64
		for side, assets := range sides {
			for _, i := range assets {
				risks[side] += shares[i]
			}
		}
		for side, assets := range sides {
			for _, i := range assets {
				weights[i] *= risks[1-side] / (risks[0] + risks[1])
			}
		}
	}
	return p.settle(weights, o.Measure, Result{Clusters: tree.names(p.Assets)})
}

// settle adjusts a formula's weights, and gives them the measure's value and the found result's notes.
func (p *problem) settle(formula []float64, m risk.Measure, found Result) (Result, error) {
	result, err := p.adjust(formula)
	if err != nil {
		return Result{}, err
	}
	result.Risk = p.riskTerm(m, p.ownReturns(), false).at(result.Weights)
	result.Value = result.Risk
	result.Clusters = found.Clusters
	result.Fallback = found.Fallback
	return result, nil
}

// NeedsScenarios implements Objective.
func (o NCO) NeedsScenarios(bool) bool { return !onCovariance(o.Measure) }

// Validate implements Objective.
func (o NCO) Validate() error {
	for _, name := range []string{o.Inner, o.Outer} {
		if o.stage(name) == nil {
			return fmt.Errorf("the inner and outer objectives are min-risk, max-ratio or risk-parity, not %q", name)
		}
	}
	return HERC{o.Measure, o.Linkage, o.Clusters}.Validate()
}

func (o NCO) stage(name string) Objective {
	switch name {
	case "", "min-risk":
		return MinRisk{Measure: o.Measure}
	case "max-ratio":
		return MaxRatio{Measure: o.Measure}
	case "risk-parity":
		return RiskParity{Measure: o.Measure}
	}
	return nil
}

func (o NCO) profile() profile {
	rewarded := o.Inner == "max-ratio" || o.Outer == "max-ratio"
	return profile{name: "nco", family: byFormula, measure: orVariance(o.Measure), rewarded: rewarded}
}

func (o NCO) solve(p *problem) (Result, error) {
	tree, err := p.cutTree(o.Linkage, o.Clusters)
	if err != nil {
		return Result{}, err
	}
	found := Result{Clusters: tree.names(p.Assets)}
	var funds []fund
	for k, cluster := range tree.clusters {
		inner, err := p.solveAmong(p.singles(cluster), o.stage(o.Inner))
		if err != nil {
			return Result{}, fmt.Errorf("the cluster of %s: %w", p.Assets[cluster[0]], err)
		}
		found.Fallback = cmp.Or(found.Fallback, inner.Fallback)
		funds = append(funds, fund{fmt.Sprintf("cluster %d", k+1), cluster, inner.Weights})
	}
	outer, err := p.solveAmong(funds, o.stage(o.Outer))
	if err != nil {
		return Result{}, fmt.Errorf("among the clusters: %w", err)
	}
	found.Fallback = cmp.Or(found.Fallback, outer.Fallback)
	return p.settle(p.lookThrough(funds, outer.Weights), o.Measure, found)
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

// cutTree is the tree of the assets cut into clusters.
type cutTree struct {
	clusters [][]int
	// merges are those above the cut, each as the assets on its two sides.
	merges [][2][]int
}

func (p *problem) cutTree(linkage Linkage, count int) (cutTree, error) {
	if err := p.refuseConstant(); err != nil {
		return cutTree{}, err
	}
	covariance, err := p.checkedCovariance()
	if err != nil {
		return cutTree{}, err
	}
	if count > p.n {
		p.warn("there are fewer assets than clusters, so each asset is its own")
	}
	count = min(p.n, cmp.Or(count, int(math.Round(math.Sqrt(float64(p.n))))))
	var tree cutTree
	members := make([][]int, p.n)
	for i := range members {
		members[i] = []int{i}
	}
	join := func(l link) {
		joined := slices.Concat(members[l.a], members[l.b])
		slices.Sort(joined)
		for _, i := range joined {
			members[i] = joined
		}
	}
	links := cmp.Or(linkage, WardLinkage).links(covariance, p.volatility)
	for _, l := range links[:p.n-count] {
		join(l)
	}
	for i, cluster := range members {
		if cluster[0] == i {
			tree.clusters = append(tree.clusters, cluster)
		}
	}
	for _, l := range links[p.n-count:] {
		tree.merges = append(tree.merges, [2][]int{members[l.a], members[l.b]})
		join(l)
	}
	return tree, nil
}

func (t cutTree) names(assets []string) [][]string {
	names := make([][]string, len(t.clusters))
	for k, cluster := range t.clusters {
		for _, i := range cluster {
			names[k] = append(names[k], assets[i])
		}
	}
	return names
}
