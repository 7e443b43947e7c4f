package data

import (
	"math"
	"time"
)

// gathering puts the rows of a market on fewer bars, so that nothing which happened between two
// bars is lost.
type gathering struct {
	from, to *Market
	dates    []time.Time
	// rows holds the last row that each bar takes in, and start the first that the first bar does.
	rows  []int
	start int
	// carry is how long a price is repeated on bars that have no newer one.
	carry time.Duration
	// moves holds back prices until the given row.
	moves map[place]int
}

func newGathering(m *Market, rows []int) *gathering {
	g := &gathering{from: m, rows: rows, dates: make([]time.Time, len(rows))}
	for bar, row := range rows {
		g.dates[bar] = m.Close.Dates[row]
	}
	return g
}

// takeWholeDays lets each bar take in the intraday rows of its day: a daily price is dated at the
// midnight before it, but is the day's close.
func (g *gathering) takeWholeDays() {
	dates := g.from.Close.Dates
	for bar, date := range g.dates {
		for g.rows[bar]+1 < len(dates) && Daily.period(dates[g.rows[bar]+1]) == Daily.period(date) {
			g.rows[bar]++
		}
	}
}

func (g *gathering) gather() *Market {
	to := *g.from
	g.to = &to
	for _, part := range to.parts() {
		if p := *part.panel; p != nil {
			*part.panel = NewPanel(p.Kind, g.dates, p.Assets)
		}
	}
	for asset := range to.Close.Assets {
		g.gatherAsset(asset)
	}
	if to.Member != nil {
		for bar, row := range g.rows {
			copy(to.Member.Row(bar), g.from.Member.Row(row))
		}
	}
	return g.to
}

// gatherAsset gives each bar the asset's new price, or its standing one, or none, and its events.
func (g *gathering) gatherAsset(asset int) {
	// These are rows: of the latest price, of the last one put on a bar, and the first not yet looked at.
	latest, shown, next := -1, -1, 0
	// These are the first rows whose events, and whose delisting return, are on no bar yet.
	events, delistings := g.start, g.start
	delisted := isPresent(g.delistingIn(asset, 0, g.start-1))
	for bar, row := range g.rows {
		for ; next <= row; next++ {
			if isPresent(g.from.Close.At(next, asset)) {
				latest = next
			}
		}
		isNew := latest > shown && latest >= g.start
		if isNew && g.moves[place{latest, asset}] > row {
			continue
		}
		switch {
		case isNew:
			// Events after the price wait for the next one, which is the first to reflect them.
			g.putPrice(bar, asset, events, latest)
			g.putEvents(bar, asset, events, latest)
			shown = latest
			events = latest + 1
			delisted = false
		case !delisted && g.stands(latest, bar):
			g.repeatPrice(bar, asset, latest)
		default:
			g.putEvents(bar, asset, events, row)
			events = row + 1
		}
		if change := g.delistingIn(asset, delistings, row); isPresent(change) {
			g.to.Delisting.Row(bar)[asset] = change
			delisted = true
		}
		delistings = row + 1
	}
}

// stands reports whether the price of a row is still good on a bar.
func (g *gathering) stands(row, bar int) bool {
	if g.carry == 0 || row < 0 {
		return false
	}
	// The hour is that which the end of summer time adds.
	return g.dates[bar].Sub(g.from.Close.Dates[row]) <= g.carry+time.Hour
}

func (k Kind) isReturn() bool { return k == Returns || k == LogReturns }

// putPrice gives a bar the open and the close of the last row, or the return of all the rows.
func (g *gathering) putPrice(bar, asset, first, last int) {
	closes := g.from.Close
	value := math.NaN()
	for row := first; row <= last; row++ {
		value = closes.Kind.extend(value, closes.At(row, asset))
	}
	g.to.Close.Row(bar)[asset] = value
	if g.from.Open != nil {
		g.to.Open.Row(bar)[asset] = g.from.Open.At(last, asset)
	}
}

// repeatPrice lets a close stand for a whole bar, so that it is its open too.
func (g *gathering) repeatPrice(bar, asset, row int) {
	value := g.from.Close.At(row, asset)
	if g.from.Close.Kind.isReturn() {
		value = 0
	}
	g.to.Close.Row(bar)[asset] = value
	if g.from.Open != nil {
		g.to.Open.Row(bar)[asset] = value
	}
}

// putEvents gives a bar the splits, dividends and volumes of some rows, in shares of the last row.
// An earlier dividend is reinvested at its close, so the bar's total return is that of the rows.
func (g *gathering) putEvents(bar, asset, first, last int) {
	from := g.from
	if from.Split == nil && from.Dividend == nil && from.Volume == nil {
		return
	}
	split := 1.0
	volume := math.NaN()
	// For each share held, dividends have bought further shares or are still in cash.
	var bought, cash float64
	for row := first; row <= last; row++ {
		if ratio := valueAt(from.Split, row, asset); ratio > 0 {
			split *= ratio
			volume *= ratio
			cash /= ratio
		}
		if dividend := valueAt(from.Dividend, row, asset); dividend > 0 {
			cash += (1 + bought) * dividend
		}
		volume = sumPresent(volume, valueAt(from.Volume, row, asset))
		if price := from.Close.At(row, asset); price > 0 && row < last {
			bought += cash / price
			cash = 0
		}
	}
	if bought > 0 {
		cash += bought * from.Close.At(last, asset)
	}
	if split != 1 {
		g.to.Split.Row(bar)[asset] = split
	}
	if cash > 0 {
		g.to.Dividend.Row(bar)[asset] = cash
	}
	if from.Volume != nil {
		g.to.Volume.Row(bar)[asset] = volume
	}
}

// delistingIn returns the first delisting return of some rows, or NaN.
func (g *gathering) delistingIn(asset, first, last int) float64 {
	for row := first; row <= last; row++ {
		if change := valueAt(g.from.Delisting, row, asset); isPresent(change) {
			return change
		}
	}
	return math.NaN()
}

// valueAt is missing if the panel is.
func valueAt(p *Panel, row, asset int) float64 {
	if p == nil {
		return math.NaN()
	}
	return p.At(row, asset)
}

// sumPresent is missing only if both values are.
func sumPresent(a, b float64) float64 {
	switch {
	case math.IsNaN(a):
		return b
	case math.IsNaN(b):
		return a
	}
	return a + b
}
