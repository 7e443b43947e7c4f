package randomstudy

import (
	"maps"
	"slices"
)

// lightModels are estimated by formula. The others search, so they are drawn and refitted rarely.
var lightModels = []string{"sample", "ewma", "historical"}

var modelGenerators = []generator{
	{"type", 1, drawModelType},
	{"frequency", 0.1, when(canBeWeekly, oneOf("weekly"))},
	{"window", 0.6, drawWindow},
	{"min_history", 1, drawMinHistory},
	{"refit", 1, when(isHeavy, oneOf(60, 500))},
	{"refit", 0.25, count(1, 30)},
	{"horizon", 0.35, oneOf(1, 1, 2, 5)},
	{"scenarios", 1, when(not(is("type", "historical")), oneOf(60, 150))},
	{"scenarios", 0.3, oneOf(100)},
	{"assets", 1, when(isHeavy, drawFewAssets)},
	{"assets", 0.15, assetList(2)},
}

// modelTypeGenerators serve each type that takes their key.
var modelTypeGenerators = []generator{
	{"shrinkage", 0.6, when(is("type", "sample"), oneOf(
		"none", "identity", "constant-correlation", "single-index", "oas", "nonlinear", "clipping"))},
	{"shrinkage", 0.3, oneOf("none", "nonlinear")},
	{"mean_shrinkage", 0.3, oneOf("none", "james-stein", "bayes-stein")},
	{"standardize", 0.4, oneOf(true, false)},
	{"regressors", 1, drawRegressors},
	{"half_lives", 0.6, oneOf([]int{10, 40}, [][]int{{10, 21}, {63, 125}})},
	{"half_life", 0.15, oneOf(10, 40.5)},
	{"clip", 0.4, oneOf(3, "inf")},
	{"lookback", 0.4, count(3, 12)},
	{"factor", 1, func(d *draft, t table) any { return d.allowed(t)[0] }},
	{"lambda", 0.5, number(0.85, 0.99)},
	{"mean", 0.6, oneOf(true)},
	{"margins", 0.6, drawMargins},
	{"family", 0.5, oneOf("student", "normal")},
	{"dynamics", 0.4, oneOf("static", "dcc", "adcc")},
	{"transform", 0.4, oneOf("parametric", "empirical")},
	{"correlation", 0.4, unless("dynamics", unless("shrinkage", oneOf("kendall", "pearson")))},
	{"distribution", 0.5, when(needsMatrices, oneOf("wishart", "inv-wishart", "t-wishart", "riesz"))},
	{"distribution", 0.5, when(not(needsMatrices), oneOf("normal", "student"))},
	{"asymmetric", 0.4, oneOf(true)},
	{"likelihood", 0.4, oneOf("auto", "joint", "composite")},
	{"diagonal_b", 0.6, oneOf(true)},
	{"form", 0.5, when(is("type", "bekk"), oneOf("scalar", "diagonal"))},
	{"form", 0.5, oneOf("diagonal")},
	{"ar", 0.5, count(0, 1)},
	{"var", 0.7, when(func(_ *draft, t table) bool { return t.number("ar") > 0 }, oneOf(true))},
	{"factors", 0.3, count(1, 2)},
	{"factors", 1, when(is("type", "factor-caw"), count(1, 2))},
	{"explained", 1, when(is("type", "pca"), unless("factors", number(0.6, 0.95)))},
	{"explained", 0.4, unless("factors", number(0.6, 0.95))},
	{"remainder", 0.3, oneOf(true, false)},
	{"iterations", 0.3, oneOf(5, 500)},
	{"moving", 0.5, when(is("type", "ifacd"), oneOf("skew", "shape", "both"))},
	{"moving", 0.3, when(needsMatrices, oneOf(false, false, true))},
	{"har", 0.4, oneOf(true, false)},
	{"beta_lags", 0.4, unless("har", count(1, 2))},
	{"alpha_lags", 0.4, unless("har", count(1, 2))},
	{"trace", 0.4, oneOf(true, false)},
	{"search_order", 0.6, when(is("distribution", "riesz"), oneOf(true))},
	{"search_order", 0.3, oneOf(false)},
	{"overnight", 0.4, oneOf("asset", "common", "none")},
	{"shocks", 0.4, oneOf("student", "normal")},
}

var riskGenerators = []generator{
	{"model", 0.6, drawRiskModel},
	{"levels", 0.5, oneOf([]float64{0.025}, []float64{0.05, 0.1})},
	{"calibrate", 0.5, oneOf(true, true, false)},
	{"calibrate_step", 0.5, given("calibrate", oneOf(0.02, 1.0))},
}

func not(holds func(*draft, table) bool) func(*draft, table) bool {
	return func(d *draft, t table) bool { return !holds(d, t) }
}

func isHeavy(_ *draft, model table) bool { return !slices.Contains(lightModels, model.text("type")) }

func needsMatrices(_ *draft, model table) bool {
	return takes("model", model.text("type"), "overnight")
}

func canBeWeekly(d *draft, t table) bool {
	return d.market.pace == daily && len(d.market.dates) > 130 && !isHeavy(d, t)
}

func (d *draft) modelNames() []string { return slices.Sorted(maps.Keys(d.study.table("model"))) }

func drawModels(d *draft, _ table) any {
	models := table{}
	for _, name := range []string{"first", "second"}[:pick(d.dice, 1, 1, 1, 2)] {
		models[name] = d.fillOwn(d.fill(table{}, modelGenerators), "model", modelTypeGenerators)
	}
	first, second := models.table("first"), models.table("second")
	if second != nil && first["frequency"] == second["frequency"] && d.chance(0.6) {
		second["horizon"] = first["horizon"]
		if !first.has("horizon") {
			delete(second, "horizon")
		}
		models["mean"] = d.fill(table{"type": "combination", "models": []string{"first", "second"}}, []generator{
			{"weights", 0.5, oneOf([]float64{0.3, 0.7}, []float64{1, 0})},
		})
	}
	return models
}

func drawRegressors(d *draft, t table) any {
	if d.data().has("factor_returns") {
		return d.some([]string{"market", "value"}, 1)
	}
	return d.allowed(t)[:1]
}

func drawModelType(d *draft, _ table) any {
	heavy := len(d.market.dates) >= 150 && d.chance(0.3)
	if !heavy && !d.market.measured {
		return pick(d.dice, lightModels...)
	}
	return pick(d.dice, slices.DeleteFunc(typesOf("model"), func(kind string) bool {
		return kind == "combination" || needsMatrices(d, table{"type": kind}) != d.market.measured
	})...)
}

// history is a number of returns that a model can be fitted on, and that leaves bars to trade.
func (d *draft) history(model table) int {
	switch {
	case model.has("frequency"):
		return d.between(7, 10)
	case needsMatrices(d, model):
		return len(d.market.dates) / 2
	case isHeavy(d, model):
		return d.between(100, 110)
	}
	return d.between(10, len(d.market.dates)/4)
}

func drawWindow(d *draft, t table) any {
	return pick[any](d.dice, "expanding", d.history(t), d.history(t))
}

func drawMinHistory(d *draft, t table) any {
	if window := int(t.number("window")); window > 0 {
		return pick[any](d.dice, nil, nil, min(window, d.history(t)))
	}
	return d.history(t)
}

func drawFewAssets(d *draft, _ table) any {
	if names := d.market.names(); len(names) > 3 {
		return names[:d.between(2, 3)]
	}
	return nil
}

func drawMargins(d *draft, t table) any {
	switch {
	case is("type", "chicago", "ifacd")(d, t):
		return "zero-garch(1,1)-nig"
	case takes("model", t.text("type"), "factors"):
		return pick(d.dice, "zero-garch(1,1)-norm", "zero-gjr(1,1)-norm")
	}
	return pick(d.dice, "garch(1,1)-norm", "ar(1)-garch(1,1)-std", "gjr(1,1)-sstd", "egarch(1,1)-norm")
}

func drawRiskModel(d *draft, _ table) any {
	for _, name := range d.modelNames() {
		if !d.study.table("model").table(name).has("frequency") {
			return name
		}
	}
	return nil
}
