package randomstudy

import (
	"math"
	"slices"
	"time"
)

var dataGenerators = []generator{
	{"raw", 1, when(hasFields, oneOf(true))},
	{"kind", 0.3, drawKind},
	{"percent", 0.4, when(hasReturns, oneOf(true, false))},
	{"exclude", 0.5, when(hasStrays, oneOf([]string{indexName}))},
	{"assets", 1, unless("exclude", when(hasStrays, assetList(99)))},
	{"from", 0.12, day(0.02, 0.15)},
	{"to", 0.12, day(0.85, 1)},
	{"calendar", 0.25, func(d *draft, _ table) any { return pick(d.dice, "any", "shared", d.market.assets[0].name) }},
	{"periods_per_year", 0.15, drawPeriodsPerYear},
	{"risk_free_quote", 0.25, when(hasDays, oneOf(quotes...))},
	{"risk_free_file", 1, given("risk_free_quote", rateFile("risk_free"))},
	{"risk_free", 0.3, number(-0.01, 0.06)},
	{"currency", 0.25, oneOf("USD", "EUR")},
	{"currencies", 0.85, given("currency", byAsset(oneOf("USD", "EUR", "JPY", "GBP", "GBp")))},
	{"fx_base", 0.3, given("currencies", oneOf("EUR"))},
	{"fx", 1, given("currencies", drawExchangeRates)},
	{"membership", 0.15, drawMembership},
	{"external", 0.15, drawExternal},
	{"factor_returns", 0.25, drawFactorReturns},
	{"sectors", 0.4, drawSectors},
	{"credit", 0.1, oneOf("Simulated prices.")},
	{"realized", 0.6, when(isMeasured, drawRealized)},
	{"realized_unit", 1, given("realized", oneOf("percent", 1e-4))},
	{"realized_gaps", 0.4, given("realized", oneOf("previous", "refuse"))},
	{"intraday", 1, unless("realized", when(isMeasured, drawIntraday))},
	{"estimator", 0.7, given("intraday", oneOf("standard", "subsampled", "kernel"))},
	{"interval", 1, when(is("estimator", "subsampled"), oneOf("60m"))},
	{"bandwidth", 0.6, when(is("estimator", "kernel"), count(1, 2))},
	{"add_overnight", 0.4, given("intraday", oneOf(true))},
	{"realized_column", 0.04, when(isUnmeasuredDaily, drawOneVariance)},
}

func hasFields(d *draft, _ table) bool  { return d.market.form == fields }
func hasReturns(d *draft, _ table) bool { return d.market.form == returns }
func hasStrays(d *draft, _ table) bool  { return d.market.strays != nil }
func hasDays(d *draft, _ table) bool    { return d.market.pace != intraday }
func hasFactors(d *draft, _ table) bool { return d.data().has("factor_returns") }
func isMeasured(d *draft, _ table) bool { return d.market.measured }

func isUnmeasuredDaily(d *draft, _ table) bool {
	return d.market.pace == daily && d.market.form == closes && !d.market.measured
}

func is(key string, words ...string) func(*draft, table) bool {
	return func(_ *draft, t table) bool { return slices.Contains(words, t.text(key)) }
}

func drawKind(d *draft, _ table) any {
	if d.market.form == returns {
		return pick(d.dice, "returns", "log-returns")
	}
	return "prices"
}

func drawPeriodsPerYear(d *draft, _ table) any {
	return map[pace]int{intraday: 1000, daily: 260, weekly: 52, monthly: 12}[d.market.pace]
}

var quotes = []any{"return", "percent-return", "fraction-yield", "percent-yield", "index"}

const rateColumn = "BILL"

// rateFile draws a wandering rate for each date of the market, quoted as the key's _quote says.
func rateFile(key string) value {
	return func(d *draft, t table) any {
		t[key] = rateColumn
		dates := d.market.dates
		yearly := d.uniform(-0.005, 0.06)
		index := 100.0
		return d.addSide(key+".csv", dates, []string{rateColumn}, func(row, _ int) float64 {
			yearly += 0.0005 * d.NormFloat64()
			earned := yearly * dates[max(row, 1)].Sub(dates[max(row, 1)-1]).Hours() / 24 / 365
			index *= 1 + earned
			return map[string]float64{
				"return": earned, "percent-return": 100 * earned, "index": index,
				"fraction-yield": yearly, "percent-yield": 100 * yearly,
			}[t.text(key+"_quote")]
		})
	}
}

// sideDays lists the weekdays of a market, from over a period before it begins.
func (d *draft) sideDays() (days []time.Time) {
	m := d.market
	first, last := m.dates[0], m.dates[len(m.dates)-1]
	day := time.Date(first.Year(), first.Month(), first.Day()-40, 0, 0, 0, 0, m.zone)
	step := 1
	if m.pace == monthly {
		step = 7
		day = day.AddDate(0, 0, int(time.Wednesday-day.Weekday()))
	}
	for ; !day.After(last); day = day.AddDate(0, 0, step) {
		if !isWeekend(day) {
			days = append(days, day)
		}
	}
	return days
}

func drawExchangeRates(d *draft, t table) any {
	header, rates := []string{"EURUSD", "USDJPY", "GBPUSD"}, []float64{1.1, 120, 1.3}
	if t.has("fx_base") {
		header, rates = []string{"USD", "JPY", "GBP"}, []float64{1.1, 130, 0.85}
	}
	return d.addSide("fx.csv", d.sideDays(), header, func(_, column int) float64 {
		rates[column] *= math.Exp(0.004 * d.NormFloat64())
		return rates[column]
	})
}

func drawExternal(d *draft, _ table) any {
	return d.addSide("external.csv", d.sideDays(), []string{"fear"}, func(int, int) float64 {
		return d.uniform(10, 30)
	})
}

func drawFactorReturns(d *draft, _ table) any {
	draw := func(int, int) float64 { return d.rounded(-0.02, 0.02) }
	return d.addSide("factors.csv", d.market.dates, []string{"market", "value"}, draw)
}

// drawSectors leaves some assets without one.
func drawSectors(d *draft, _ table) any {
	sectors := table{}
	for i, name := range d.market.names() {
		if i == 0 || d.chance(0.8) {
			sectors[name] = pick(d.dice, "Energy", "Banks")
		}
	}
	return sectors
}

// drawMembership keeps the first asset in the universe, and lets the others come and go.
func drawMembership(d *draft, _ table) any {
	dates, names := d.market.dates, d.market.names()
	if d.chance(0.5) {
		changes := []time.Time{d.sideDays()[0], dates[len(dates)/2], dates[len(dates)*3/4]}
		return d.addSide("members.csv", changes, names, func(_, column int) float64 {
			if column == 0 || d.chance(0.7) {
				return 1
			}
			return 0
		})
	}
	for i, name := range names {
		member := span{asset: name, from: d.sideDays()[0]}
		if i > 0 && d.chance(0.4) {
			member.from = dates[d.IntN(len(dates)/2)]
		}
		if i > 0 && d.chance(0.4) {
			member.to = dates[d.between(len(dates)/2, len(dates)-1)]
		}
		d.spans = append(d.spans, member)
	}
	return "members.csv"
}

// drawRealized measures each day in squared percent, by the outer products of noisy parts of its returns.
func drawRealized(d *draft, _ table) any {
	const parts = 12
	assets := d.market.assets
	var header []string
	var pairs [][2]int
	for i := range assets {
		for j := range i + 1 {
			header = append(header, assets[i].name+"_"+assets[j].name)
			pairs = append(pairs, [2]int{i, j})
		}
	}
	moves := make([][]float64, len(assets))
	return d.addSide("realized.csv", d.market.dates, header, func(row, column int) (sum float64) {
		for i := 0; column == 0 && i < len(assets); i++ {
			moves[i] = d.partsOfMove(assets[i], row, parts)
		}
		for part := range parts {
			sum += 1e4 * moves[pairs[column][0]][part] * moves[pairs[column][1]][part]
		}
		return sum
	})
}

// partsOfMove splits the log return of a row into noisy parts.
func (d *draft) partsOfMove(a *asset, row, parts int) []float64 {
	move := orElse(math.Log(a.close[row]/a.close[max(row-1, 0)]), 0)
	moves := make([]float64, parts)
	for part := range moves {
		moves[part] = move/float64(parts) + a.sigma*d.NormFloat64()/math.Sqrt(float64(parts))
	}
	return moves
}

func drawIntraday(d *draft, _ table) any {
	const parts = 13
	m := d.market
	var stamps []time.Time
	for _, date := range m.dates {
		for part := range parts {
			stamps = append(stamps, date.Add(time.Duration(20+part)*30*time.Minute))
		}
	}
	prices := slices.Repeat([]float64{50}, len(m.assets))
	name := d.addSide("intraday.csv", stamps, m.names(), func(_, column int) float64 {
		prices[column] *= math.Exp(m.assets[column].sigma * d.NormFloat64() / math.Sqrt(parts))
		return prices[column]
	})
	if order := d.data().text("date_order"); order == "excel" {
		delete(d.data(), "date_order")
	}
	return name
}

// drawOneVariance narrows the market to one asset, the only case in which a column can be picked.
func drawOneVariance(d *draft, t table) any {
	if t.hasAny("currencies", "membership", "assets") {
		return nil
	}
	m := d.market
	m.assets = m.assets[:1]
	m.pieces = 1
	variance := m.assets[0].sigma * m.assets[0].sigma
	t["realized_unit"] = "fraction"
	t["realized"] = d.addSide("realized.csv", m.dates, []string{"rv5", "rv10"}, func(int, int) float64 {
		return variance * d.uniform(0.5, 1.5)
	})
	return "rv5"
}
