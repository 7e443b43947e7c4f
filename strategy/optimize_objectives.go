package strategy

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/risk"
)

// These names were free in a release, so a program that registers one of them keeps its own type.
func init() {
	for name, objective := range map[string]allocation.Objective{
		"max-return": allocation.MaxReturn{},
		"kelly":      allocation.Kelly{},
	} {
		types.AddReplaceable(name, builderOf(func(o optimizeOptions, setup Setup) (backtest.Strategy, error) {
			return o.build(setup, objective)
		}))
	}
	types.AddReplaceable("crra", builderOf(func(o utilityOptions, setup Setup) (backtest.Strategy, error) {
		return o.buildUtility(setup, allocation.CRRA{Aversion: o.Aversion})
	}))
	types.AddReplaceable("mean-risk", builderOf(buildMeanRisk))
	types.AddReplaceable("herc", builderOf(func(o hercOptions, setup Setup) (backtest.Strategy, error) {
		return o.buildClustered(setup, func(h allocation.HERC) allocation.Objective { return h })
	}))
	types.AddReplaceable("nco", builderOf(func(o ncoOptions, setup Setup) (backtest.Strategy, error) {
		return o.buildClustered(setup, func(h allocation.HERC) allocation.Objective {
			return allocation.NCO{
				Measure:  h.Measure,
				Linkage:  h.Linkage,
				Clusters: h.Clusters,
				Inner:    o.Inner,
				Outer:    o.Outer,
			}
		})
	}))
}

type meanRiskOptions struct {
	Aversion *float64
	measureOptions
}

func buildMeanRisk(o meanRiskOptions, setup Setup) (backtest.Strategy, error) {
	if o.Aversion == nil || *o.Aversion <= 0 {
		return nil, settings.Blamef("aversion",
			"mean-risk needs a positive one, since its scale depends on the measure")
	}
	return o.buildMeasured(setup, func(m risk.Measure) allocation.Objective {
		return allocation.MeanRisk{Measure: m, Aversion: *o.Aversion}
	})
}

type hrpOptions struct {
	Linkage *string
	optimizeOptions
}

func buildHRP(o hrpOptions, setup Setup) (backtest.Strategy, error) {
	objective := allocation.HierarchicalRiskParity{Linkage: allocation.Linkage(*cmp.Or(o.Linkage, new("")))}
	if err := objective.Validate(); err != nil {
		return nil, settings.Blame("linkage", err)
	}
	return o.build(setup, objective)
}

type hercOptions struct {
	Linkage  string
	Clusters *int
	measureOptions
}

func (o *hercOptions) SetDefaults() {
	o.measureOptions.SetDefaults()
	o.Linkage = string(allocation.WardLinkage)
}

func (o hercOptions) buildClustered(
	setup Setup, objective func(allocation.HERC) allocation.Objective,
) (backtest.Strategy, error) {
	tree := allocation.HERC{Linkage: allocation.Linkage(o.Linkage)}
	if err := tree.Validate(); err != nil {
		return nil, settings.Blame("linkage", err)
	}
	if o.Clusters != nil {
		tree.Clusters = *o.Clusters
		if tree.Clusters < 1 || tree.Clusters > len(setup.Assets) {
			return nil, settings.Blamef("clusters", "it must lie from 1 to the number of assets, %d", len(setup.Assets))
		}
	}
	return o.buildMeasured(setup, func(m risk.Measure) allocation.Objective {
		tree.Measure = m
		return objective(tree)
	})
}

type ncoOptions struct {
	Inner, Outer string
	hercOptions
}

func (o *ncoOptions) SetDefaults() {
	o.hercOptions.SetDefaults()
	o.Inner = "min-risk"
	o.Outer = "min-risk"
}

type meanVarianceOptions struct {
	Periods       *int
	Decay         *float64
	FinalHoldings map[string]float64
	utilityOptions
}

func buildMeanVariance(o meanVarianceOptions, setup Setup) (backtest.Strategy, error) {
	single := allocation.MeanVariance{Aversion: o.Aversion}
	tables, err := o.meanTables()
	if err != nil {
		return nil, err
	}
	plan := allocation.MultiPeriod{
		Aversion:      o.Aversion,
		Periods:       *cmp.Or(o.Periods, new(1)),
		Decay:         o.Decay,
		FinalHoldings: o.FinalHoldings,
	}
	if len(tables) > 1 {
		plan.LaterMeans = tables[1:]
	}
	if err := setup.checkAssets(slices.Sorted(maps.Keys(o.FinalHoldings))...); err != nil {
		return nil, settings.Blame("final_holdings", err)
	}
	if err := plan.Validate(); err != nil && single.Validate() == nil {
		return nil, settings.Blame("periods", err)
	}
	if plan.Periods == 1 {
		return o.buildUtility(setup, single)
	}
	return o.buildUtility(setup, plan)
}
