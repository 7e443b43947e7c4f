package randomstudy

import (
	"slices"
	"strings"
)

// optimiserGenerators draw an optimiser's beliefs, and its limits and charges that are not linear.
var optimiserGenerators = []generator{
	{"linkage", 0.5, oneOf("single", "complete", "average", "ward")},
	{"clusters", 0.4, func(d *draft, t table) any { return d.between(1, max(1, len(d.allowed(t)))) }},
	{"inner", 0.4, oneOf("min-risk", "max-ratio", "risk-parity")},
	{"outer", 0.4, oneOf("min-risk", "max-ratio", "risk-parity")},
	{"periods", 0.3, count(2, 3)},
	{"decay", 0.5, given("periods", number(0, 1))},
	{"final_holdings", 0.5, given("periods", given("cash", byAsset(oneOf(0))))},

	{"track", 0.04, drawIndex},
	{"track", 0.05, byAsset(number(0.1, 0.3))},
	{"track", 0.5, when(hasStrays, when(not(isMeasured), drawTrackedIndex))},
	{"risk_limits", 1, given("track", oneOf(table{"tracking-error": 0.2}))},
	{"risk_limits", 0.1, oneOf(table{"volatility": 0.05}, table{"cvar(0.1)": 0.1, "mad": 0.05}, table{"variance": 0.001})},
	{"l2_penalty", 0.1, when(takesPenalty, number(0.0001, 0.01))},
	{"max_norm", 0.06, number(0.75, 1)},
	{"max_assets", 0.1, when(choosesAssets, count(2, 4))},
	{"min_position", 0.08, when(choosesAssets, number(0.05, 0.2))},
	{"max_nodes", 0.3, given("max_assets", count(2, 50))},
	{"impact_bps", 0.05, number(1, 50)},
	{"asset_impact_bps", 0.04, byAsset(number(1, 50))},
	{"short_bps", 0.5, when(sellsShort, number(1, 10))},
	{"plan_costs", 0.12, when(chargesNothing, oneOf(true))},

	{"means", 0.08, when(usesMeans, drawMeans)},
	{"mean_uncertainty", 0.1, when(takesUncertainty, oneOf("box(0.5)", "ellipsoid(1)", "diagonal(1)"))},
	{"market_weights", 0.1, when(takesViews, when(hasSignals, formula("abs(A) + 1")))},
	{"market_weights", 0.15, when(takesViews, byAsset(number(1, 50)))},
	{"market_aversion", 0.5, given("market_weights", number(1, 4))},
	{"views", 0.2, when(takesViews, several(2, drawView))},
	{"posterior_covariance", 0.6, when(takesPosteriorCovariance, oneOf(true))},
	{"tau", 0.6, given("posterior_covariance", number(0.01, 0.2))},
	{"mean_views", 0.04, when(takesPooling, several(1, drawRangeView(0, 1)))},
	{"volatility_views", 0.04, when(takesPooling, several(1, drawRangeView(0.005, 0.1)))},
	{"cvar_views", 0.04, when(takesPooling, several(1, drawCVaRView))},
	{"rank_views", 0.04, when(takesPooling, drawRanking)},
}

func takesPenalty(d *draft, t table) bool {
	return is("type", "min-risk", "max-return", "mean-risk", "mean-variance", "cara", "kelly", "crra")(d, t)
}

func choosesAssets(d *draft, t table) bool {
	return (takesPenalty(d, t) || is("type", "max-ratio", "max-diversification")(d, t)) && !t.hasAny("periods", "bounds")
}

func sellsShort(_ *draft, t table) bool {
	bounds, given := t["bounds"].([]float64)
	return given && bounds[0] < 0 && t.text("type") != "risk-parity"
}

func chargesNothing(_ *draft, t table) bool {
	return !t.hasAny("penalty_bps", "asset_penalty_bps", "impact_bps", "asset_impact_bps", "short_bps")
}

func takesUncertainty(d *draft, t table) bool {
	return usesMeans(d, t) && !is("type", "cara", "kelly", "crra")(d, t)
}

func takesViews(d *draft, t table) bool { return usesMeans(d, t) && !t.has("means") }

func takesPosteriorCovariance(d *draft, t table) bool {
	onVariance := slices.Contains([]string{"", "variance", "volatility"}, t.text("risk")) && !t.has("risk_limits")
	return t.hasAny("market_weights", "views") && onVariance && weighsByMoments(d, t) && !is("type", "kelly", "crra")(d, t)
}

func weighsByMoments(_ *draft, t table) bool {
	return t.text("type") != "cara" || t.number("moments") == 2
}

func takesPooling(d *draft, t table) bool {
	measure := t.text("risk")
	onPath := strings.Contains(measure, "drawdown") || strings.HasPrefix(measure, "cdar") || measure == "ulcer"
	return !onPath && weighsByMoments(d, t)
}

func drawIndex(d *draft, t table) any {
	if names := d.allowed(t); len(names) > 2 && !t.hasAny("bounds", "asset_bounds", "groups", "rows") {
		return pick(d.dice, names...)
	}
	return nil
}

func drawMeans(d *draft, t table) any {
	means := table{}
	for _, name := range d.allowed(t) {
		means[name] = d.rounded(-0.002, 0.01)
	}
	return means
}

func drawView(d *draft, t table) any {
	view := table{"coefficients": byAsset(oneOf(1, -1, 0.5))(d, t)}
	return d.fill(view, []generator{
		{"mean", 0.3, when(hasSignals, formula("average(A) / 100"))},
		{"mean", 1, number(-0.01, 0.01)},
		{"confidence", 0.5, number(0.1, 0.9)},
	})
}

func drawRangeView(lower, upper float64) value {
	return func(d *draft, t table) any {
		return table{"coefficients": table{pick(d.dice, d.allowed(t)...): 1}, "bounds": []float64{lower, upper}}
	}
}

func drawCVaRView(d *draft, t table) any {
	view := table{"coefficients": table{pick(d.dice, d.allowed(t)...): 1}, "at_least": d.rounded(0.001, 0.02)}
	return d.fill(view, []generator{{"level", 0.5, oneOf(0.2)}})
}

func drawRanking(d *draft, t table) any {
	if names := d.some(d.allowed(t), 2); len(names) > 1 {
		return [][]string{names[:2]}
	}
	return nil
}
