package cli

import (
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/data/files"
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
		"evar(0.05), robust-cvar(0.05,0.001), minimax, cdar(0.05), "+
		"max-drawdown, average-drawdown, ulcer or tracking-error")
	flags.Func("target-return", "the least mean `return`", optionalNumber(&o.constraints.TargetReturn))
	flags.Func("risk-budgets", "every asset's share of the risk for risk-parity, as `ASSET=B,...` (default equal)",
		namedNumbers(&o.riskBudgets, 1))
	flags.Float64Var(&o.aversion, "aversion", 5,
		"the risk aversion of mean-variance, cara, crra and mean-risk, which has no default")
	flags.IntVar(&o.moments, "moments", 4, "the moments in cara's expansion: 2, 3 or 4")
	flags.BoolVar(&o.exact, "exact", false, "maximise cara utility itself, not an expansion")
	flags.StringVar(&o.linkage, "linkage", "", "single, complete, average or ward (default ward, and single for hrp)")
	flags.Func("clusters", "their `number` for herc and nco (default: the root of that of the assets)",
		positiveCount(&o.clusters))
	flags.StringVar(&o.inner, "inner", "min-risk",
		"nco's objective within a cluster: min-risk, max-ratio or risk-parity")
	flags.StringVar(&o.outer, "outer", "min-risk", "nco's objective among the clusters")
	flags.IntVar(&o.plan.Periods, "periods", 1, "the periods that mean-variance plans")
	flags.Func("decay", "the `share` of an excess mean that is left a period later (default 1)",
		optionalNumber(&o.plan.Decay))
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
	flags.Func("bounds", "the limits `LO,HI` of each weight; inf and -inf mean none (default 0,inf)",
		func(text string) error {
			bounds, err := parseRange(text)
			c.Bounds = &bounds
			return err
		})
	flags.Func("asset-bounds", "the limits of one weight, as `ASSET=LO,HI`; repeats",
		namedRange(func(asset string, r allocation.Range) error {
			c.AssetBounds[assetName(asset)] = r
			return nil
		}))
	flags.Func("group", "the limits of a total weight, as `A+B=LO,HI`; repeats",
		namedRange(func(sum string, r allocation.Range) error {
			c.Groups = append(c.Groups, allocation.Group{Name: sum, Assets: assetNames(sum, "+"), Range: r})
			return nil
		}))
	flags.Func("row", "the limits of a weighted sum, as `A:1.2,B:-1=LO,HI`; repeats",
		namedRange(func(sum string, r allocation.Range) error {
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
	flags.Func("asset-penalty-bps", "that cost for some assets, as `ASSET=BPS,...`",
		namedNumbers(&c.AssetPenalties, 1e4))
}
