package backtest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/ballast/ballast/data"
)

// View is what a strategy knows at the close of a decision bar. It reads from a copy of history
// that ends there, and shows no signal of a later bar. Every slice it returns is the caller's own.
//
// Its assets are the eligible ones: members of the universe that have the history that the strategy
// needs, and a price on this bar or a market that is merely shut. Methods take an asset by its index
// among them. Prices are total-return prices, with dividends and splits folded in.
type View struct {
	dates          []time.Time
	prices         []float64 // a row a date, a column for each of names
	names          []string
	columns        []int
	periodsPerYear float64
	riskFree       float64
	desk           *desk
	// part names the strategy that is asked, by its place within the entry's own. That one's is empty.
	part string
	// unmarked says that reading the account leaves the track as it is.
	unmarked bool
}

// desk holds one decision's account and notes.
type desk struct {
	holdings, afterOrders []float64
	equity                float64
	parts                 partBooks
	// givenAccount says that the holdings are a user's, and not the outcome of the earlier decisions.
	givenAccount bool
	// columns are the eligible assets, before any filter.
	columns []int
	// entry is the one that decides, in the run of that history.
	entry   *Entry
	history *history

	mutex         sync.Mutex
	notes         []Event
	pathDependent bool
	details       func() string
	// answers holds the weights that each part gave, for all assets.
	answers map[string][]float64
}

// Date returns the date of the decision.
func (v View) Date() time.Time { return v.dates[v.Bar()] }

// Bar returns the decision's row in the market data.
func (v View) Bar() int { return len(v.dates) - 1 }

// Dates returns every date up to and including that of the decision.
func (v View) Dates() []time.Time { return slices.Clone(v.dates) }

// PeriodsPerYear returns the number of bars in a year. Where a seven-day asset joins five-day ones,
// it is that of the last four weeks.
func (v View) PeriodsPerYear() float64 { return v.periodsPerYear }

// RiskFree returns the riskless return of a bar, as the mean over the last four weeks: a single bar
// may have earned a weekend's interest.
func (v View) RiskFree() float64 { return v.riskFree }

// Len returns the number of eligible assets. A strategy is never asked about none.
func (v View) Len() int { return len(v.columns) }

// Assets returns the names of the eligible assets.
func (v View) Assets() []string {
	names := make([]string, len(v.columns))
	for i, column := range v.columns {
		names[i] = v.names[column]
	}
	return names
}

// Prices returns an asset's latest prices, oldest first: that many, or all since its listing if
// there are fewer or bars is zero. A gap repeats the price before it.
func (v View) Prices(asset, bars int) []float64 {
	at := func(bar int) float64 { return v.prices[bar*len(v.names)+v.columns[asset]] }
	first := 0
	if bars > 0 {
		first = max(len(v.dates)-bars, 0)
	}
	last := v.lastPrice(first, v.columns[asset])
	prices := make([]float64, 0, len(v.dates)-first)
	for bar := first; bar < len(v.dates); bar++ {
		if price := at(bar); !math.IsNaN(price) {
			last = price
		}
		if !math.IsNaN(last) {
			prices = append(prices, last)
		}
	}
	return prices
}

// Returns returns an asset's latest simple returns, oldest first: that many, or all since its
// listing if there are fewer or bars is zero. A gap returns zero, and its move lands on the bar after it.
func (v View) Returns(asset, bars int) []float64 {
	if bars > 0 {
		bars = min(bars, len(v.dates)) + 1
	}
	prices := v.Prices(asset, bars)
	for i := range len(prices) - 1 {
		prices[i] = prices[i+1]/prices[i] - 1
	}
	return prices[:len(prices)-1]
}

// History returns the prices of the eligible assets on every bar so far, with NaN where one is missing.
func (v View) History() *data.Panel { return v.Recent(len(v.dates)) }

// Recent returns the last bars of History, or all if there are fewer.
func (v View) Recent(bars int) *data.Panel {
	first := len(v.dates) - min(max(bars, 0), len(v.dates))
	panel := &data.Panel{Kind: data.Prices, Dates: slices.Clone(v.dates[first:]), Assets: v.Assets()}
	panel.Values = make([]float64, 0, len(panel.Dates)*len(v.columns))
	for bar := first; bar < len(v.dates); bar++ {
		for _, column := range v.columns {
			panel.Values = append(panel.Values, v.prices[bar*len(v.names)+column])
		}
	}
	return panel
}

// Holdings returns the weights held at this close. Orders that still wait are not in them.
// It is valid only during the decision, and marks the track as PathDependent.
func (v View) Holdings() Weights {
	v.markRead()
	return v.pick(v.desk.holdings)
}

// AfterOrders returns the weights that the book will have once the orders that wait have filled,
// from which a limit or a penalty on trading must be measured. A strategy that was asked through
// AskPart gets its own book instead. It is valid as Holdings is.
func (v View) AfterOrders() Weights {
	v.markRead()
	if v.part != "" {
		return v.pick(v.partBook())
	}
	return v.pick(v.desk.afterOrders)
}

// pick returns the view's part of the weights of all assets.
func (v View) pick(all []float64) Weights {
	weights := make(Weights, len(v.columns))
	for i, column := range v.columns {
		weights[i] = all[column]
	}
	return weights
}

// Equity returns the worth of the book at this close. It marks the track as PathDependent.
func (v View) Equity() float64 {
	v.markRead()
	return v.desk.equity
}

// Unmarked returns a view whose Holdings, AfterOrders and Equity do not mark the track. It serves a strategy that
// hands them to other code, and learns only afterwards whether that read them. If it did, the strategy must call
// one of them on the first view.
func (v View) Unmarked() View {
	v.unmarked = true
	return v
}

func (v View) markRead() {
	if !v.unmarked {
		v.desk.markPathDependent()
	}
}

// WithHistory returns the assets that have at least that many returns, for Select. It serves a part
// that needs a longer history than its whole.
func (v View) WithHistory(returns int) []int {
	assets := make([]int, 0, len(v.columns))
	for asset, column := range v.columns {
		prices := 0
		for bar := v.Bar(); bar >= 0 && prices <= returns; bar-- {
			if v.prices[bar*len(v.names)+column] > 0 {
				prices++
			}
		}
		if prices > returns {
			assets = append(assets, asset)
		}
	}
	return assets
}

// Select returns the view of some of the assets, for a filter to hand to the strategy it wraps.
func (v View) Select(assets []int) View {
	columns := make([]int, len(assets))
	for i, asset := range assets {
		columns[i] = v.columns[asset]
	}
	v.columns = columns
	return v
}

// Fallback records that this decision follows a stated substitute for the strategy's own rule.
func (v View) Fallback(reason string) { v.note(Fallback, reason) }

// Warn records a doubt about this decision.
func (v View) Warn(text string) { v.note(Warning, text) }

// ExplainFailure gives text to add to the error if this decision fails, such as the end of a log. That
// includes weights which the run refuses after the strategy has returned them.
func (v View) ExplainFailure(details func() string) {
	v.desk.mutex.Lock()
	defer v.desk.mutex.Unlock()
	v.desk.details = details
}

func (v View) note(kind EventKind, text string) {
	v.desk.mutex.Lock()
	defer v.desk.mutex.Unlock()
	v.desk.notes = append(v.desk.notes, Event{Date: v.Date(), Kind: kind, Text: text})
}

func (d *desk) markPathDependent() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.pathDependent = true
}

// complete adds to an outcome what the strategy noted.
func (d *desk) complete(o *outcome) {
	d.mutex.Lock()
	details := d.details
	o.events = slices.Clone(d.notes)
	o.pathDependent = d.pathDependent
	o.parts = maps.Clone(d.answers)
	d.mutex.Unlock()
	if o.err == nil || details == nil {
		return
	}
	defer recoverInto(&o.err)
	if text := details(); text != "" {
		o.err = fmt.Errorf("%w; %s", o.err, text)
	}
}
