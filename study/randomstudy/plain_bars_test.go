package randomstudy

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"
)

// The plain ledger follows docs/ledger.md, docs/conventions.md, docs/calendars.md and docs/currencies.md,
// and shares no code with the product. This file turns a market into the bars of its study.

func fortnightAfter(date time.Time) time.Time { return date.AddDate(0, 0, 14) }

// plainMarket is a market on the study's bars and in its currency.
type plainMarket struct {
	*draft
	bars   []time.Time
	assets []*asset
}

func (d *draft) midnight(t table, key string) time.Time {
	return get[toml.LocalDate](t, key).AsTime(d.market.zone)
}

// inRange reports whether a date lies within a table's from and to, whose whole days count.
func (d *draft) inRange(t table, date time.Time) bool {
	early := t.has("from") && date.Before(d.midnight(t, "from"))
	late := t.has("to") && !date.Before(d.midnight(t, "to").AddDate(0, 0, 1))
	return !early && !late
}

func newPlainMarket(d *draft) *plainMarket {
	p := inOwnCurrencies(d)
	for _, a := range p.assets {
		p.convert(a)
	}
	return p
}

func inOwnCurrencies(d *draft) *plainMarket {
	p := &plainMarket{draft: d}
	dates, assets := d.keptRows()
	var rows []int
	for row, date := range dates {
		if d.isBar(assets, row) {
			rows = append(rows, row)
			p.bars = append(p.bars, date)
		}
	}
	// On an asset's calendar, the first bar takes in nothing from before its own period.
	start := 0
	if d.followsAnAsset() {
		start = slices.IndexFunc(dates, p.baseDate().Before)
	}
	for _, a := range assets {
		if d.market.form == returns {
			rebase(a, start)
		}
		p.assets = append(p.assets, d.onBars(a, dates, rows, start))
	}
	if d.market.form == returns {
		p.addBase()
	}
	return p
}

// keptRows cuts the market to from and to. Returns are compounded from the first that is kept.
func (d *draft) keptRows() (dates []time.Time, assets []*asset) {
	m := d.market
	kept := func(date time.Time) bool { return d.inRange(d.data(), date) }
	first := slices.IndexFunc(m.dates, kept)
	end := first
	for end < len(m.dates) && kept(m.dates[end]) {
		end++
	}
	for _, a := range m.assets {
		part := *a
		for _, series := range part.series() {
			*series = slices.Clone((*series)[first:end])
		}
		price := basePrice
		for row, change := range returnsOf(a.close, nil)[first:end] {
			if m.form == returns {
				part.close[row] = price * (1 + change)
				price = orElse(part.close[row], price)
			}
		}
		assets = append(assets, &part)
	}
	return m.dates[first:end], assets
}

const basePrice = 100.0

func (d *draft) followsAnAsset() bool {
	return slices.Contains(d.market.names(), d.data().text("calendar"))
}

// rebase compounds an asset's returns from a row on.
func rebase(a *asset, start int) {
	last := lastPriced(a, start-1)
	if last < 0 {
		return
	}
	scale := basePrice / a.close[last]
	for row := range a.close {
		a.close[row] *= scale
	}
}

// medianStep is the lower median of the times between bars.
func (p *plainMarket) medianStep() time.Duration {
	var steps []time.Duration
	for bar, date := range p.bars[1:] {
		steps = append(steps, date.Sub(p.bars[bar]))
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

// baseDate is one period before the first bar. A calendar that drops many days has a longer period than a day.
func (p *plainMarket) baseDate() time.Time {
	first := p.bars[0]
	if p.market.pace == daily && p.medianStep() > 24*time.Hour {
		return first.Add(-p.medianStep())
	}
	before := map[pace]time.Time{
		intraday: first.Add(-time.Hour), daily: first.AddDate(0, 0, -1),
		weekly: first.AddDate(0, 0, -7), monthly: first.AddDate(0, 0, -first.Day()),
	}[p.market.pace]
	for p.market.pace == daily && isWeekend(before) && !slices.ContainsFunc(p.bars, isWeekend) {
		before = before.AddDate(0, 0, -1)
	}
	return before
}

// addBase adds the bar from which a first return is earned.
func (p *plainMarket) addBase() {
	p.bars = slices.Insert(p.bars, 0, p.baseDate())
	for _, a := range p.assets {
		for _, series := range a.series() {
			*series = slices.Insert(*series, 0, math.NaN())
		}
		if listed := slices.IndexFunc(a.close, func(price float64) bool { return price > 0 }); listed > 0 {
			a.close[listed-1] = basePrice
		}
	}
}

func (d *draft) isBar(assets []*asset, row int) bool {
	somePriced := slices.ContainsFunc(assets, func(a *asset) bool { return a.priced(row) })
	switch calendar := d.data().text("calendar"); calendar {
	case "", "any":
		return somePriced
	case "shared":
		return somePriced && !slices.ContainsFunc(assets, func(a *asset) bool {
			return !a.priced(row) && hasValue(a.close[:row]) && hasValue(a.close[row:])
		})
	default:
		return assets[slices.Index(namesOf(assets), calendar)].priced(row)
	}
}

// onBars lands what happens on a dropped row on the next bar. A row before start leaves only its price.
func (d *draft) onBars(a *asset, dates []time.Time, rows []int, start int) *asset {
	out := &asset{name: a.name}
	for _, series := range out.series() {
		*series = blanks(len(rows))
	}
	carries := d.followsAnAsset() && !d.market.slow()
	latest, row := -1, 0
	for bar, end := range rows {
		fresh := false
		split, growth, volume := 1.0, 1.0, 0.0
		for ; row <= end; row++ {
			if a.priced(row) {
				latest = row
			}
			if a.priced(row) && row >= start {
				fresh = true
				split *= orElse(a.split[row], 1)
				growth *= 1 + orElse(a.dividend[row]/a.close[row], 0)
				volume = volume*orElse(a.split[row], 1) + a.volume[row]
			}
			out.delisting[bar] = orElse(a.delisting[row], out.delisting[bar])
		}
		recent := latest >= 0 && !dates[end].After(fortnightAfter(dates[latest]))
		stands := carries && recent && !hasValue(out.delisting[:bar])
		switch {
		case !fresh && stands:
			out.close[bar] = a.close[latest]
			out.open[bar] = a.close[latest]
		case fresh:
			out.close[bar] = a.close[latest]
			out.open[bar] = a.open[latest]
			out.volume[bar] = volume
			out.split[bar] = split
			out.dividend[bar] = (growth - 1) * a.close[latest]
		}
	}
	return out
}

// rate returns what a unit of an asset's currency is worth in that of the books.
func (d *draft) rate(asset string, date time.Time) float64 {
	own := d.data().table("currencies").text(asset)
	if own == "" {
		return 1
	}
	if d.market.pace == intraday {
		date = date.AddDate(0, 0, -1)
	}
	quotes := d.sides["fx.csv"].latest(date)
	worth := map[string]float64{"USD": 1, "EUR": quotes[0], "JPY": 1 / quotes[1], "GBP": quotes[2]}
	if d.data().has("fx_base") {
		worth = map[string]float64{"EUR": 1, "USD": 1 / quotes[0], "JPY": 1 / quotes[1], "GBP": 1 / quotes[2]}
	}
	worth["GBp"] = worth["GBP"] / 100
	return worth[own] / worth[d.data().text("currency")]
}

func (p *plainMarket) convert(a *asset) {
	for bar, date := range p.bars {
		began := date
		if p.market.pace == daily {
			began = date.AddDate(0, 0, -1)
		} else if p.market.slow() {
			began = p.bars[max(bar-1, 0)]
		}
		atClose := p.rate(a.name, date)
		a.close[bar] *= atClose
		a.dividend[bar] *= atClose
		a.open[bar] *= p.rate(a.name, began)
	}
}

// barOf returns the first bar on or after a date.
func (p *plainMarket) barOf(date time.Time) int {
	bar, _ := slices.BinarySearchFunc(p.bars, date, time.Time.Compare)
	return bar
}

// lastPriced returns the latest bar up to this one on which an asset had a price, or -1.
func lastPriced(a *asset, bar int) int {
	for bar >= 0 && !a.priced(bar) {
		bar--
	}
	return bar
}

// gone reports whether an asset is not yet listed, delisted or stale.
func (p *plainMarket) gone(a *asset, bar int) bool {
	last := lastPriced(a, bar)
	if last < 0 || hasValue(a.delisting[last:bar+1]) {
		return true
	}
	if p.backtest().has("stale_bars") {
		return bar-last >= int(p.backtest().number("stale_bars"))
	}
	return bar-last >= 10 && !p.bars[bar].Before(fortnightAfter(p.bars[last]))
}

func (p *plainMarket) isMember(name string, date time.Time) bool {
	switch {
	case !p.data().has("membership"):
		return true
	case p.spans == nil:
		return p.sides["members.csv"].latest(date)[slices.Index(p.sides["members.csv"].header, name)] == 1
	}
	return slices.ContainsFunc(p.spans, func(s span) bool {
		return s.asset == name && !date.Before(s.from) && (s.to.IsZero() || !date.After(s.to))
	})
}

// eligible leaves out the history that a strategy may need.
func (p *plainMarket) eligible(a *asset, bar int) bool {
	missesPeriod := p.market.slow() && !a.priced(bar)
	return !p.gone(a, bar) && !missesPeriod && p.isMember(a.name, p.bars[bar])
}

// earned returns what the rate under a key of a table earns on a bar.
func (p *plainMarket) earned(t table, key string, bar int, periodsPerYear float64) float64 {
	if !t.has(key + "_file") {
		return math.Pow(1+t.number(key), 1/periodsPerYear) - 1
	}
	s := p.sides[t.text(key+"_file")]
	quote := t.text(key + "_quote")
	from, to := p.bars[bar-1], p.bars[bar]
	unit := 1.0
	if strings.HasPrefix(quote, "percent") {
		unit = 0.01
	}
	switch {
	case quote == "index":
		return s.latest(to)[0]/s.latest(from)[0] - 1
	case strings.HasSuffix(quote, "yield"):
		return unit * s.latest(from)[0] * to.Sub(from).Hours() / 24 / 365
	}
	growth := 1.0
	for row, date := range s.dates {
		if date.After(from) && !date.After(to) {
			growth *= 1 + unit*s.values[row][0]
		}
	}
	return growth - 1
}
