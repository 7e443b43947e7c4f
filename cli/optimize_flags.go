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

const frontierObjective = "frontier"

// objectiveFlags lists the flags that belong to each objective.
var objectiveFlags = map[string][]string{
	"min-risk":            {"risk"},
	"max-ratio":           {"risk"},
	"risk-parity":         {"risk", "risk-budgets"},
	"max-return":          {},
	"mean-risk":           {"risk", "aversion"},
	"cara":                {"aversion", "moments", "exact"},
	"mean-variance":       {"aversion", "periods", "decay", "final-holdings"},
	"kelly":               {},
	"crra":                {"aversion"},
	"inverse-volatility":  {},
	"max-diversification": {},
	"hrp":                 {"linkage"},
	"herc":                {"risk", "linkage", "clusters"},
	"nco":                 {"risk", "linkage", "clusters", "inner", "outer"},
	frontierObjective:     {"risk", "points"},
}

// mostPoints is the most portfolios on a frontier.
const mostPoints = 100_000

type optimizeOptions struct {
	objective, measure    string
	aversion, riskFree    float64
	moments, points       int
	exact                 bool
	linkage, inner, outer string
	clusters              int
	plan                  allocation.MultiPeriod
	means                 []map[string]float64
	beliefs               allocation.Beliefs
	track, probabilities  string
	riskBudgets           map[string]float64
	holdings              map[string]float64
	constraints           allocation.Constraints
	read                  files.Options
}

func objectiveNames() []string { return slices.Sorted(maps.Keys(objectiveFlags)) }

func (o *optimizeOptions) takes(flag string) bool {
	return slices.Contains(objectiveFlags[o.objective], flag)
}

func (o *optimizeOptions) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.objective, "objective", "", strings.Join(objectiveNames(), ", "))
	flags.StringVar(&o.measure, "risk", "variance", "variance, volatility, mad, gini, lpm(4), lpm(2,0), cvar(0.05), "+
		"evar(0.05), robust-cvar(0.05,0.001), minimax, cdar(0.05), max-drawdown, average-drawdown, ulcer or tracking-error")
	flags.Func("target-return", "the least mean `return`", optionalNumber(&o.constraints.TargetReturn))
	flags.Func("risk-budgets", "every asset's share of the risk for risk-parity, as `ASSET=B,...` (default equal)", namedNumbers(&o.riskBudgets, 1))
	flags.Float64Var(&o.aversion, "aversion", 5, "the risk aversion of mean-variance, cara, crra and mean-risk, which has no default")
	flags.IntVar(&o.moments, "moments", 4, "the moments in cara's expansion: 2, 3 or 4")
	flags.BoolVar(&o.exact, "exact", false, "maximise cara utility itself, not an expansion")
	flags.StringVar(&o.linkage, "linkage", "", "single, complete, average or ward (default ward, and single for hrp)")
	flags.Func("clusters", "their `number` for herc and nco (default: the root of that of the assets)", positiveCount(&o.clusters))
	flags.StringVar(&o.inner, "inner", "min-risk", "nco's objective within a cluster: min-risk, max-ratio or risk-parity")
	flags.StringVar(&o.outer, "outer", "min-risk", "nco's objective among the clusters")
	flags.IntVar(&o.plan.Periods, "periods", 1, "the periods that mean-variance plans")
	flags.Func("decay", "the `share` of an excess mean that is left a period later (default 1)", optionalNumber(&o.plan.Decay))
	flags.Func("final-holdings", "the last period's weights, as `ASSET=W,...`; the others end at 0",
		namedNumbers(&o.plan.FinalHoldings, 1))
	flags.IntVar(&o.points, "points", 20, "the portfolios on the frontier")
	flags.Float64Var(&o.riskFree, "risk-free", 0, "the return of cash")
	o.addLimitFlags(command)
	o.addRiskLimitFlags(command)
	o.addBeliefFlags(command)
	addReadFlags(command, &o.read)
	for _, dated := range []string{
		"kind", "date-order", "timezone", "date-column", "asset-column", "layout", "field", "duplicates", "raw",
	} {
		_ = flags.MarkHidden(dated) // a flag that is gone needs no hiding
	}
}

func (o *optimizeOptions) addLimitFlags(command *cobra.Command) {
	flags := command.Flags()
	c := &o.constraints
	c.AssetBounds = map[string]allocation.Range{}
	flags.Func("bounds", "the limits `LO,HI` of each weight; inf and -inf mean none (default 0,inf)", func(text string) error {
		bounds, err := parseRange(text)
		c.Bounds = &bounds
		return err
	})
	flags.Func("asset-bounds", "the limits of one weight, as `ASSET=LO,HI`; repeats", namedRange(func(asset string, r allocation.Range) error {
		c.AssetBounds[assetName(asset)] = r
		return nil
	}))
	flags.Func("group", "the limits of a total weight, as `A+B=LO,HI`; repeats", namedRange(func(sum string, r allocation.Range) error {
		c.Groups = append(c.Groups, allocation.Group{Name: sum, Assets: assetNames(sum, "+"), Range: r})
		return nil
	}))
	flags.Func("row", "the limits of a weighted sum, as `A:1.2,B:-1=LO,HI`; repeats", namedRange(func(sum string, r allocation.Range) error {
		coefficients, err := parseSum(sum)
		c.Rows = append(c.Rows, allocation.Row{Name: sum, Coefficients: coefficients, Range: r})
		return err
	}))
	flags.Func("budget", "the `sum` of the weights (default 1)", optionalNumber(&c.Budget))
	flags.BoolVar(&c.Cash, "cash", false, "let the weights sum to less than the budget")
	flags.Func("max-gross", "the `limit` of the long plus the short weights", positiveNumber(&c.MaxGross))
	flags.Func("holdings", "the current weights, as `ASSET=W,...` (default all cash)", namedNumbers(&o.holdings, 1))
	flags.Func("turnover", "the `limit` of purchases plus sales from the holdings", positiveNumber(&c.Turnover))
	flags.Func("penalty-bps", "the cost of trading, in basis `points` of the value traded", basisPoints(&c.Penalty))
	flags.Func("asset-penalty-bps", "that cost for some assets, as `ASSET=BPS,...`", namedNumbers(&c.AssetPenalties, 1e4))
}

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
	if err := allocation.Check(objective, o.constraints, o.beliefs); err != nil {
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
		if !given(flag) || o.takes(flag) || flag == "risk" && o.measure == (risk.Variance{}).String() {
			continue
		}
		if slices.Contains(lenientObjectives, o.objective) && slices.Contains(lenientFlags, flag) {
			printWarnings(command, []string{fmt.Sprintf("--%s has no effect on %s", flag, o.objective)})
			continue
		}
		takers := slices.DeleteFunc(objectiveNames(), func(name string) bool { return !slices.Contains(objectiveFlags[name], flag) })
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
		"nco":                 allocation.NCO{Measure: measure, Linkage: linkage, Clusters: o.clusters, Inner: o.inner, Outer: o.outer},
		// The target stands for those of the points.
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
	if c := o.constraints; len(o.holdings) > 0 && c.Turnover+c.Penalty+c.Impact == 0 && len(c.AssetPenalties)+len(c.AssetImpacts) == 0 {
		printWarnings(command, []string{"trading is free and unlimited here, so the optimum is the same from any --holdings"})
	}
	for _, name := range o.names() {
		if !slices.Contains(table.Assets, name) {
			return allocation.Inputs{}, usagef("%s has no asset %q; %s", path, name, suggest.Remedy(name, table.Assets))
		}
	}
	n := len(table.Assets)
	in := allocation.Inputs{Assets: table.Assets, RiskFree: o.riskFree, Scenarios: risk.Scenarios{Count: len(table.Values) / n}}
	in.Probabilities = table.Probabilities
	in.Beliefs = o.beliefs
	in.Scenarios.Returns = make([]float64, len(table.Values))
	for k, value := range table.Values {
		in.Scenarios.Asset(k % n)[k/n] = value
	}
	for _, asset := range in.Assets {
		in.Holdings = append(in.Holdings, o.holdings[asset])
	}
	return in, nil
}
