package allocation

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// HERC is Raffinot's hierarchical equal risk contribution. It cuts the tree of the assets' correlations into clusters.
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

var _ Objective = HERC{}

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
