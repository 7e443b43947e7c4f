package randomstudy

import (
	"math"
	"slices"
	"strings"
)

// drawsScenarios reports whether a strategy rests on seeded draws, which follow the order of the assets.
func (d *draft) drawsScenarios(strategy table) bool {
	byMoments := is("risk", "", "variance")
	needsScenarios := slices.ContainsFunc(family(strategy), func(t table) bool {
		return !byMoments(d, t) || !byMoments(d, t.table("derisk")) || is("type", "cara", "kelly", "crra")(d, t) ||
			t.table("risk_limits").has("mad") || t.hasAny("mean_views", "volatility_views", "cvar_views", "rank_views")
	})
	return slices.ContainsFunc(d.modelsOf(strategy), func(model table) bool {
		return needsScenarios && model.text("type") != "historical"
	})
}

// reverseColumns lists a strategy's assets where a tie in top or bottom goes to the first.
func reverseColumns(w *twinning) error {
	for _, strategy := range w.strategies() {
		for _, t := range family(strategy) {
			if t.has("select") && !t.has("assets") {
				t["assets"] = w.base.assetOrder()
			}
		}
	}
	slices.Reverse(w.market.assets)
	slices.Reverse(w.data().texts("assets"))
	return w.agrees(func(d *draft, strategy table) float64 {
		if d.drawsScenarios(strategy) {
			return math.NaN()
		}
		return toRounding(d, strategy)
	})
}

func (d *draft) assetOrder() []string {
	if d.data().has("assets") {
		return d.data().texts("assets")
	}
	return d.market.names()
}

func reverseStrategies(w *twinning) error {
	if len(w.strategies()) < 2 {
		return errInapplicable
	}
	slices.Reverse(w.strategies())
	return w.agrees(exactly)
}

// countsShares reports whether a study has a key whose unit is a share.
func (d *draft) countsShares() bool {
	return d.backtest().hasAny("lot", "lots") || d.hasCost("per_share")
}

func (d *draft) hasCost(key string) bool {
	has := d.costs().has(key)
	for name := range d.costs().table("asset") {
		has = has || d.costs().table("asset").table(name).has(key)
	}
	return has
}

// changeUnits multiplies each asset's prices by a power of two, which rounds nothing.
func changeUnits(w *twinning) error {
	if w.market.form == returns || w.countsShares() {
		return errInapplicable
	}
	for _, a := range w.market.assets {
		unit := pick(w.dice, 1.0/(1<<14), 1.0/64, 128, 1<<16)
		for row := range a.close {
			a.close[row] *= unit
			a.open[row] *= unit
			a.dividend[row] *= unit
			a.volume[row] /= unit
		}
	}
	return w.agrees(toRounding)
}

func spellPlainly(w *twinning) error {
	changed := false
	tables := []table{w.data()}
	for _, s := range w.sides {
		tables = append(tables, s.keys)
	}
	for _, t := range tables {
		for _, g := range spellingGenerators {
			if g.key != "timezone" && t.has(g.key) {
				delete(t, g.key)
				changed = true
			}
		}
		if t.has("file") {
			t["file"] = w.renameSide(t.text("file"), ".csv")
		}
	}
	if !changed {
		return errInapplicable
	}
	return w.agrees(exactly)
}

func (d *draft) renameSide(name, suffix string) string {
	d.sides[name+suffix] = d.sides[name]
	delete(d.sides, name)
	return name + suffix
}

// everyDay gives a market of days or hours a row at the same times on each day, without prices.
func (m *market) everyDay() {
	for row := 1; row < len(m.dates); row++ {
		next := m.dates[row-1].AddDate(0, 0, 1)
		if !next.Before(m.dates[row]) {
			continue
		}
		m.dates = slices.Insert(m.dates, row, next)
		for _, a := range slices.Concat(m.assets, m.strays) {
			for _, series := range a.series() {
				*series = slices.Insert(*series, row, math.NaN())
			}
		}
	}
}

func addBlankRows(w *twinning) error {
	if !w.market.slow() {
		w.market.everyDay()
	}
	w.market.blankRows = true
	return w.agrees(exactly)
}

func addUnusedCoin(w *twinning) error {
	m := w.market
	if m.pace != daily {
		return errInapplicable
	}
	m.everyDay()
	m.strays = append(m.strays, w.drawAsset(m, "COIN", make([]float64, len(m.dates))))
	if !w.data().has("assets") {
		w.data()["exclude"] = namesOf(m.strays)
	}
	return w.agrees(exactly)
}

func refile(w *twinning) error {
	m := w.market
	if m.pieces == 1 {
		m.pieces = len(m.assets) + len(m.strays)
	} else {
		m.pieces = 1
	}
	return w.agrees(exactly)
}

// readsVolumesInShares reports whether a signal reads volumes, or impact adds up those of dropped dates.
func (d *draft) readsVolumesInShares() bool {
	inSignal := slices.ContainsFunc(d.signalNames(), func(name string) bool {
		return strings.Contains(d.study.table("signal").table(name).text("formula"), "volume")
	})
	return inSignal || d.hasCost("impact") && d.dropsDates()
}

func (d *draft) dropsDates() bool { return !is("calendar", "", "any")(d, d.data()) }

// adjustPrices folds the splits and dividends into the prices. A fill at the open of an ex-date
// differs, since the dividend buys shares only at the close.
func adjustPrices(w *twinning) error {
	reinvestsAtClose := w.backtest().text("dividends") != "cash" && w.backtest().text("fill") != "open"
	if w.market.form != fields || w.countsShares() || !reinvestsAtClose {
		return errInapplicable
	}
	if w.readsVolumesInShares() {
		return errInapplicable
	}
	for _, a := range w.market.assets {
		factor := 1.0
		for row := range a.close {
			factor *= a.growth(row)
			a.close[row] *= factor
			a.open[row] *= factor
			a.volume[row] /= factor
		}
		a.split = blanks(len(a.close))
		a.dividend = blanks(len(a.close))
	}
	return w.agrees(toRounding)
}

func writeAsPrices(w *twinning) error {
	m := w.market
	if m.form != returns || slices.ContainsFunc(w.strategies(), tracksIndex) {
		return errInapplicable
	}
	w.dropIndex()
	bars := inOwnCurrencies(w.draft)
	m.dates, m.assets = bars.bars, bars.assets
	m.form = closes
	m.pieces = 1
	for _, key := range []string{"kind", "percent", "from", "calendar"} {
		delete(w.data(), key)
	}
	return w.agrees(toRounding)
}

// convertPrices leaves out calendars that drop dates, since a bar's rate serves the prices that land on it.
func convertPrices(w *twinning) error {
	m := w.market
	if !w.data().has("currencies") || w.dropsDates() || w.countsShares() && m.form == returns {
		return errInapplicable
	}
	if m.slow() && w.backtest().text("fill") == "open" {
		return errInapplicable // the rate of an open is that of the bar before, which depends on the bars
	}
	rows := &plainMarket{draft: w.draft, bars: m.dates}
	for _, a := range slices.Concat(m.assets, m.strays) {
		rows.convert(a)
	}
	for _, key := range []string{"currencies", "fx", "fx_base"} {
		delete(w.data(), key)
	}
	return w.agrees(toRounding)
}
