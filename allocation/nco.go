package allocation

import (
	"cmp"
	"fmt"

	"github.com/ballast/ballast/risk"
)

// NCO is López de Prado's nested clustered optimisation. It solves the inner objective in each cluster, and the outer
// one on the clusters' portfolios, all long only and fully invested, and multiplies the weights. Result.Value is the
// portfolio's risk. Limits and costs act as in InverseVolatility.
type NCO struct {
	// Measure, Linkage and Clusters are as in HERC.
	Measure  risk.Measure
	Linkage  Linkage
	Clusters int
	// Inner and Outer are "min-risk", "max-ratio" or "risk-parity", under the measure. Empty means "min-risk".
	Inner, Outer string
}

var _ Objective = NCO{}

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
