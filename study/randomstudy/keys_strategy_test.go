package randomstudy

import (
	"fmt"
	"math"
	"os"
	"slices"
	"time"
)

var strategyGenerators = []generator{
	{"assets", 0.2, assetList(1)},
	{"exclude", 0.1, drawExclusion},
	{"select", 0.35, when(hasSignals, formula(selectFormulas...))},
	{"scale", 0.3, when(hasSignals, drawScale)},
	{"scale", 0.04, drawScale},
	{"min_history", 0.12, count(1, 20)},
	{"trend", 0.15, when(spansMonths, inner(
		generator{"rule", 0.3, oneOf("ema-cross")},
		generator{"fast", 1, oneOf([]int{1, 1}, []int{1, 2})},
		generator{"slow", 1, oneOf([]int{3, 3})},
		generator{"few", 0.8, count(0, 1)},
		generator{"few_weight", 0.3, number(0.1, 0.25)},
	))},
	{"target_volatility", 0.15, when(hasModels, inner(
		generator{"target", 1, number(0.03, 0.3)},
		generator{"max_gross", 0.5, drawLeverage},
		generator{"model", 1, drawModelName},
	))},
	{"derisk", 0.12, when(hasModels, inner(
		generator{"below", 1, number(-0.1, 0.5)},
		generator{"max_gross", 1, number(0.1, 0.9)},
		generator{"risk", 0.4, oneOf("variance", "mad", "cvar(0.1)")},
		generator{"model", 1, drawModelName},
	))},
}

// strategyTypeGenerators serve each type that takes their key.
var strategyTypeGenerators = slices.Concat(spellingGenerators, sideFileGenerators, []generator{
	{"model", 1, when(not(is("type", "exec")), drawOwnModel)},
	{"model", 0.5, when(hasModels, drawOwnModel)},
	{"weights", 1, drawFixedMix},
	{"risk", 0.15, oneOf("volatility", "gini", "evar(0.2)", "max-drawdown", "average-drawdown", "ulcer")},
	{"risk", 0.6, oneOf("variance", "mad", "lpm(2)", "lpm(1.5,0)", "lpm(4)", "cvar(0.1)", "cdar(0.2)", "minimax")},
	{"aversion", 1, when(is("type", "mean-risk"), number(0.05, 2))},
	{"aversion", 0.6, number(1, 20)},
	{"exact", 0.25, oneOf(true)},
	{"moments", 0.4, unless("exact", count(2, 4))},
	{"target_return", 0.15, number(-0.01, 0.001)},
	{"means", 0.5, when(hasSignals, when(usesMeans, formula("A / 10", "zscore(A) / 100 + 0.005")))},
	{"means", 0.01, when(hasSignals, formula("A"))},
	{"risk_budgets", 0.3, drawRiskBudgets},
	{"bounds", 0.4, drawBounds},
	{"asset_bounds", 0.15, oneAsset(oneOf([]float64{0.05, 0.9}, []float64{0, 0.45}))},
	{"groups", 0.15, several(1, drawGroup)},
	{"rows", 0.12, several(1, drawRow)},
	{"budget", 0.12, oneOf(0.8, 1)},
	{"cash", 0.3, oneOf(true)},
	{"max_gross", 0.2, drawLeverage},
	{"turnover", 0.3, number(0.02, 0.4)},
	{"penalty_bps", 0.15, number(1, 30)},
	{"asset_penalty_bps", 0.1, byAsset(number(1, 50))},

	{"command", 1, func(*draft, table) any { return []string{os.Args[0], programArgument} }},
	{"options", 0.5, inner(generator{"invested", 1, number(0.5, 1)})},
	{"scenarios", 0.5, given("model", oneOf(true))},
	{"timeout", 1, oneOf(3600)},
	{"show_stderr", 0.3, oneOf(true)},
	{"signals", 0.5, when(hasSignals, func(d *draft, _ table) any { return d.signalNames() })},

	{"by", 0.5, oneOf("sharpe", "growth")},
	{"lookback", 0.5, count(5, 20)},
	{"lookback", 1, when(func(d *draft, _ table) bool { return !d.market.slow() }, count(5, 20))},

	{"file", 1, drawWeightsFile},
}, optimiserGenerators)

// sideFileGenerators serve, beside spellingGenerators, the tables that name a file of their own.
var sideFileGenerators = []generator{
	{"percent", 0.2, oneOf(true, false)},
	{"kind", 0.1, oneOf("returns")},
	{"raw", 0.1, oneOf(false)},
}

func drawExclusion(d *draft, t table) any {
	if names := d.allowed(t); len(names) > 2 {
		return []string{pick(d.dice, names...)}
	}
	return nil
}

func hasModels(d *draft, _ table) bool   { return d.study.has("model") }
func spansMonths(d *draft, _ table) bool { return d.market.months() >= 6 }

func drawModelName(d *draft, _ table) any { return pick(d.dice, d.modelNames()...) }

// drawOwnModel also keeps the strategy to that model's assets, so that its limits can be met.
func drawOwnModel(d *draft, t table) any {
	name := pick(d.dice, d.modelNames()...)
	if model := d.study.table("model").table(name); model.has("assets") {
		t["assets"] = model["assets"]
	}
	return name
}

func drawStrategies(d *draft, _ table) any {
	var strategies []table
	for i := range pick(d.dice, 1, 2, 2, 3) {
		t := d.drawStrategy()
		if d.chance(0.25) {
			d.fill(t, scheduleGenerators)
		}
		t["name"] = fmt.Sprintf("S%d", i+1)
		strategies = append(strategies, t)
	}
	return strategies
}

func isOptimiser(t table) bool { return takes("strategy", t.text("type"), "bounds") }

func (d *draft) drawStrategy() table {
	optimised := d.study.has("model") && d.chance(0.65)
	types := slices.DeleteFunc(typesOf("strategy"), func(kind string) bool {
		costly := kind == "exec" || takes("strategy", kind, "parts") && d.depth > 0
		return isOptimiser(table{"type": kind}) != optimised || costly && d.chance(0.85) ||
			takes("strategy", kind, "parts") && (d.depth > 1 || d.chance(0.3))
	})
	t := d.fill(table{"type": pick(d.dice, types...)}, strategyGenerators)
	d.fillOwn(t, "strategy", []generator{{"parts", 1, drawParts}})
	return d.fillOwn(t, "strategy", strategyTypeGenerators)
}

func drawLeverage(d *draft, _ table) any {
	return d.rounded(1, d.backtest().numberOr("max_gross", 2.5))
}

// mix draws weights whose absolute values total at most the gross.
func (d *draft) mix(assets int, gross float64) []float64 {
	weights := make([]float64, assets)
	total := 0.0
	shorts := !d.backtest().flag("long_only") && d.chance(0.3)
	for i := range weights {
		weights[i] = d.uniform(0.05, 1)
		total += weights[i]
		if shorts && d.chance(0.4) {
			weights[i] = -weights[i]
		}
	}
	gross = pick(d.dice, 1, 1, gross, d.uniform(0.3, gross))
	for i := range weights {
		weights[i] *= gross / total
	}
	return weights
}

func drawFixedMix(d *draft, t table) any {
	names := d.some(d.allowed(t), 1)
	weights := table{}
	for i, weight := range d.mix(len(names), d.backtest().numberOr("max_gross", 4)) {
		weights[names[i]] = weight
	}
	return weights
}

func drawRiskBudgets(d *draft, t table) any {
	budgets := table{}
	for _, name := range d.allowed(t) {
		budgets[name] = d.between(1, 3)
	}
	return budgets
}

// oneAsset draws a table with an entry for one asset, if there are others to take the rest.
func oneAsset(entry value) value {
	return func(d *draft, t table) any {
		if names := d.allowed(t); len(names) > 1 {
			return table{pick(d.dice, names...): entry(d, t)}
		}
		return nil
	}
}

func drawBounds(d *draft, t table) any {
	lower := pick(d.dice, 0, 0, 0.05, -0.3)
	if d.backtest().flag("long_only") || is("type", "risk-parity", "hrp", "inverse-volatility")(d, t) {
		lower = max(lower, 0)
	}
	return []float64{lower, d.rounded(1.3, 2) / float64(len(d.allowed(t)))}
}

func drawGroup(d *draft, t table) any {
	if sectors := d.data().table("sectors"); len(sectors) > 0 && d.chance(0.5) {
		sector := generator{"sector", 1, oneOf(sectors.text(d.market.names()[0]))}
		return d.fill(table{"bounds": []float64{0, 0.95}}, []generator{sector})
	}
	names := d.some(d.allowed(t), 1)
	share := float64(len(names)) / float64(len(d.allowed(t)))
	group := table{"assets": names, "bounds": []float64{0.6 * share, 1.1 * share}}
	return d.fill(group, []generator{{"name", 0.5, oneOf("sector")}})
}

func drawRow(d *draft, t table) any {
	row := table{"coefficients": byAsset(number(0.2, 1.1))(d, t), "bounds": []float64{math.Inf(-1), 0.9}}
	return d.fill(row, []generator{{"name", 0.5, oneOf("beta")}})
}

func drawWeightsFile(d *draft, t table) any {
	var dates []time.Time
	all := d.market.dates
	for row := d.between(1, 20); row < len(all); row += d.between(1, 30) {
		dates = append(dates, all[row])
	}
	names := d.some(d.allowed(t), 1)
	var weights []float64
	name := fmt.Sprintf("weights-%d%s", len(d.sides), speller{keys: t}.extension())
	d.addSide(name, dates, names, func(_, column int) float64 {
		if column == 0 {
			weights = d.mix(len(names), d.backtest().numberOr("max_gross", 1))
		}
		return weights[column]
	})
	d.sides[name].keys = t
	d.sides[name].schedule = true
	return name
}
