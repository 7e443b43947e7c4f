package cli

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/risk"
)

func (o *optimizeOptions) buildObjective(command *cobra.Command) (allocation.Objective, error) {
	if o.objective == "" {
		return nil, usagef("--objective is missing; %s", suggest.Remedy("", objectiveNames()))
	}
	if err := suggest.Check("objective", o.objective, objectiveNames()...); err != nil {
		return nil, usageError{err}
	}
	measure, err := risk.ParseMeasure(o.measure)
	if err != nil {
		return nil, usagef("--risk: %w", err)
	}
	o.measure = measure.String()
	if err := o.checkFlags(command); err != nil {
		return nil, err
	}
	o.constraints.Track, err = benchmark(o.track)
	if err != nil {
		return nil, usagef("--track: %w", err)
	}
	if len(o.means) > 0 {
		o.beliefs.Means = o.means[0]
		o.plan.LaterMeans = o.means[1:]
	}
	objective := o.objectives(command, measure)[o.objective]
	if o.objective == "min-risk" {
		objective = allocation.MinRisk{Measure: measure, TargetReturn: o.constraints.TargetReturn}
		o.constraints.TargetReturn = nil
	}
	if err := allocation.Validate(objective, o.constraints, o.beliefs); err != nil {
		return nil, usageError{err}
	}
	return objective, nil
}

// These flags only warn where these objectives ignore them, since scripts were promised that such a
// call works.
var (
	lenientFlags      = []string{"risk", "risk-budgets", "aversion", "moments", "exact", "points"}
	lenientObjectives = []string{
		"min-risk", "max-ratio", "risk-parity", "cara", "mean-variance", "inverse-volatility", "max-diversification",
		"hrp", frontierObjective,
	}
)

// checkFlags refuses a flag that the objective would ignore, and values that the library would take for defaults.
func (o *optimizeOptions) checkFlags(command *cobra.Command) error {
	given := command.Flags().Changed
	all := slices.Concat(slices.Collect(maps.Values(objectiveFlags))...)
	slices.Sort(all)
	for _, flag := range slices.Compact(all) {
		// An objective without a measure reports the variance.
		asksForVariance := flag == "risk" && o.measure == (risk.Variance{}).String()
		if !given(flag) || o.takes(flag) || asksForVariance {
			continue
		}
		if slices.Contains(lenientObjectives, o.objective) && slices.Contains(lenientFlags, flag) {
			printWarnings(command, []string{fmt.Sprintf("--%s has no effect on %s", flag, o.objective)})
			continue
		}
		ignoresFlag := func(name string) bool { return !slices.Contains(objectiveFlags[name], flag) }
		takers := slices.DeleteFunc(objectiveNames(), ignoresFlag)
		return usagef("--%s has no effect on %s; it belongs to %s", flag, o.objective, strings.Join(takers, ", "))
	}
	switch {
	case o.points > mostPoints && o.takes("points"):
		return usagef("--points is %d; a frontier can have at most %d", o.points, mostPoints)
	case o.points < 2:
		return usagef("--points is %d; a frontier needs at least 2", o.points)
	case o.moments == 0:
		return usagef("--moments is 0; it must be 2, 3 or 4")
	case o.objective == "mean-risk" && !given("aversion"):
		return usagef("mean-risk needs --aversion, since its scale depends on the measure")
	case len(o.means) > 1 && !o.takes("periods"):
		return usagef("--means repeats only for the periods of mean-variance")
	}
	return nil
}

func (o *optimizeOptions) objectives(command *cobra.Command, measure risk.Measure) map[string]allocation.Objective {
	given := command.Flags().Changed
	cara := allocation.CARA{Aversion: o.aversion, Moments: o.moments, Exact: o.exact}
	if o.exact && !given("moments") {
		cara.Moments = 0
	}
	var meanVariance allocation.Objective = allocation.MeanVariance{Aversion: o.aversion}
	if given("periods") || given("decay") || given("final-holdings") || len(o.means) > 1 {
		o.plan.Aversion = o.aversion
		if !given("final-holdings") {
			o.plan.FinalHoldings = nil
		}
		meanVariance = o.plan
	}
	linkage := allocation.Linkage(o.linkage)
	return map[string]allocation.Objective{
		"min-risk":            allocation.MinRisk{Measure: measure},
		"max-ratio":           allocation.MaxRatio{Measure: measure},
		"risk-parity":         allocation.RiskParity{Measure: measure, Budgets: o.riskBudgets},
		"max-return":          allocation.MaxReturn{},
		"mean-risk":           allocation.MeanRisk{Measure: measure, Aversion: o.aversion},
		"cara":                cara,
		"mean-variance":       meanVariance,
		"kelly":               allocation.Kelly{},
		"crra":                allocation.CRRA{Aversion: o.aversion},
		"inverse-volatility":  allocation.InverseVolatility{},
		"max-diversification": allocation.MaxDiversification{},
		"hrp":                 allocation.HierarchicalRiskParity{Linkage: linkage},
		"herc":                allocation.HERC{Measure: measure, Linkage: linkage, Clusters: o.clusters},
		"nco": allocation.NCO{
			Measure:  measure,
			Linkage:  linkage,
			Clusters: o.clusters,
			Inner:    o.inner,
			Outer:    o.outer,
		},
		// The target only stands in for those of the frontier's points, so that the limits are checked with one.
		frontierObjective: allocation.MinRisk{Measure: measure, TargetReturn: new(0.0)},
	}
}

// names lists the assets that the flags name.
func (o *optimizeOptions) names() []string {
	names := slices.Concat(o.constraints.Names(), o.beliefs.Names())
	for _, named := range append([]map[string]float64{o.holdings, o.riskBudgets, o.plan.FinalHoldings}, o.means...) {
		names = append(names, slices.Sorted(maps.Keys(named))...)
	}
	return names
}

// readInputs reads the scenarios and checks the flags' asset names against them.
func (o *optimizeOptions) readInputs(command *cobra.Command, path string) (allocation.Inputs, error) {
	table, err := files.ReadWeightedScenarios(path, o.probabilities, o.read)
	if err != nil {
		return allocation.Inputs{}, err
	}
	printWarnings(command, table.Warnings)
	c := o.constraints
	charged := c.Penalty != 0 || c.Impact != 0 || len(c.AssetPenalties) > 0 || len(c.AssetImpacts) > 0
	if len(o.holdings) > 0 && !charged && c.Turnover == 0 {
		const text = "trading is free and unlimited here, so the optimum is the same from any --holdings"
		printWarnings(command, []string{text})
	}
	for _, name := range o.names() {
		if !slices.Contains(table.Assets, name) {
			return allocation.Inputs{}, usagef("%s has no asset %q; %s", path, name, suggest.Remedy(name, table.Assets))
		}
	}
	n := len(table.Assets)
	in := allocation.Inputs{
		Assets:    table.Assets,
		RiskFree:  o.riskFree,
		Scenarios: risk.Scenarios{Count: len(table.Values) / n},
	}
	in.Probabilities = table.Probabilities
	in.Beliefs = o.beliefs
	in.Scenarios.Returns = make([]float64, len(table.Values))
	for k, value := range table.Values {
		scenario, asset := k/n, k%n
		in.Scenarios.Asset(asset)[scenario] = value
	}
	for _, asset := range in.Assets {
		in.Holdings = append(in.Holdings, o.holdings[asset])
	}
	return in, nil
}
