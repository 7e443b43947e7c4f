package backtest

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/finite"
)

// book takes one strategy's ledger through the events of each bar and keeps its track.
type book struct {
	*clock
	ledger *accounting.Ledger
	track  Track
	// bars holds the decision bars still to come, and queue the orders that wait for their fill.
	bars  []int
	queue []Decision
	// waiting holds the orders that a shut market has kept from their fill, or is nil.
	waiting *waitingOrders
	// ordered says that a decision has been queued, and invested that the book has traded.
	ordered, invested bool
	// unbought marks the assets whose part of the opening purchase still waits, or is nil.
	unbought []bool
	// long says that the latest targets called for no borrowing, and overdrawn that an overdraft has
	// been reported since.
	long, overdrawn bool

	bar int
	// atOpen says that the ledger stands at the bar's opening prices.
	atOpen   bool
	turnover float64
	// growth is the time-weighted growth since the last recorded return, up to the moment at
	// which equity was base.
	growth, base float64
	// withdrawn is the money taken out since then. It leaves after the bar's trades, so that their
	// costs are not measured against the little that may remain.
	withdrawn float64
	// flow and fee are the money paid in and charged on this bar, until a trade takes them into account.
	flow, fee float64
	// idle is what earlier deposits left over when they were spread, for want of a whole lot.
	idle    float64
	weights []float64 // scratch
}

func newBook(k *clock, name string, schedule Schedule, bars []int) (*book, error) {
	assets := k.market.Close.Assets
	c := k.config
	ledger, err := accounting.New(assets, c.Capital, c.Terms)
	if err != nil {
		return nil, err
	}
	n := len(k.dates) - k.first
	b := &book{clock: k, ledger: ledger, bars: bars, growth: 1, base: c.Capital, weights: make([]float64, len(assets))}
	b.track = Track{
		Name:         name,
		DriftBand:    schedule.DriftBand,
		RelativeBand: schedule.RelativeBand,
		Equity:       make([]float64, n),
		Cash:         make([]float64, n),
		Returns:      make([]float64, n-1),
		Statements:   make([]accounting.Statement, n),
		Turnover:     make([]float64, n),
		Decisions:    make([]Decision, 0, len(bars)),
		Events:       slices.Clone(k.warnings),
	}
	b.track.concluded = len(bars) > 0 && schedule.endsBy(k.dates[bars[len(bars)-1]])
	if !c.Light {
		b.track.Weights = makeLarge[float64](n * len(assets))
	}
	return b, nil
}

// open runs the events of a bar that precede the decision.
func (b *book) open(bar int) error {
	b.bar = bar
	b.turnover = 0
	b.flow, b.fee = 0, 0
	b.ledger.Begin(bar)
	if b.track.Ruined || bar < b.first {
		return nil
	}
	if bar > b.first {
		b.ledger.Charge(b.fees[bar] * b.ledger.Equity())
		b.ledger.Accrue(b.config.CashRate[bar], 1/b.barsPerYear[bar])
		b.fee = b.ledger.Statement().Fees
		applyCorporateEvents(b.ledger, b.market, bar, !b.config.CashDividends)
	}
	if b.config.AtOpen {
		if err := b.tradeAtOpen(); err != nil || b.track.Ruined {
			return err
		}
	}
	b.ledger.Mark(b.market.Close.Row(bar))
	if b.market.Dividend != nil {
		b.ledger.Reinvest()
	}
	b.forceSales()
	b.checkRuin()
	if b.track.Ruined {
		return nil
	}
	if err := b.applyFlow(); err != nil {
		return err
	}
	if b.config.lag() == 0 { // the trade follows the decision, in close
		return nil
	}
	return b.tradeAtClose()
}

func (b *book) tradeAtOpen() error {
	b.atOpen = true
	defer func() { b.atOpen = false }()
	if !b.fillIsDue() && !b.waitIsOver() {
		return nil
	}
	b.ledger.Mark(b.market.Open.Row(b.bar))
	b.checkRuin()
	switch {
	case b.track.Ruined:
		return nil
	case b.fillIsDue():
		return b.fill()
	}
	return b.resume()
}

// tradeAtClose makes at most one trade: a rebalance also settles flows and waiting orders, and the spreading of a
// flow also settles waiting orders.
func (b *book) tradeAtClose() error {
	switch {
	case b.track.Ruined:
		return nil
	case b.fillIsDue():
		return b.fill()
	case b.toSpread() != 0:
		return b.spread()
	case !b.config.AtOpen && b.waitIsOver():
		return b.resume()
	}
	return nil
}

func applyCorporateEvents(l *accounting.Ledger, m *data.Market, bar int, reinvest bool) {
	if m.Split != nil {
		for i, ratio := range m.Split.Row(bar) {
			if ratio > 0 && ratio != 1 {
				l.Split(i, ratio)
			}
		}
	}
	if m.Dividend != nil {
		for i, dividend := range m.Dividend.Row(bar) {
			if dividend > 0 {
				l.Dividend(i, dividend, reinvest)
			}
		}
	}
}

// forceSales closes the positions that were delisted or have gone stale.
func (b *book) forceSales() {
	rules := b.config.gapRules()
	for i, price := range b.market.Close.Row(b.bar) {
		if price > 0 && b.market.Delisting == nil || !(price > 0) && b.ledger.Shares(i) == 0 {
			continue
		}
		cause, change := rules.ForcedSale(b.market, b.bar, i)
		if cause == "" {
			continue
		}
		if b.ledger.Shares(i) != 0 {
			b.event(ForcedSale, b.market.Close.Assets[i], fmt.Sprintf(
				"%s: closed at the last price, %.6g, with a delisting return of %.6g%%",
				cause, b.ledger.Price(i), 100*change))
		}
		b.ledger.Liquidate(i, change)
	}
}

// checkRuin stops a book whose equity has run out.
func (b *book) checkRuin() {
	if equity := b.ledger.Equity(); equity <= 0 && !b.track.Ruined {
		b.liquidate()
		b.stop(fmt.Sprintf("equity fell to %.2f: all positions were closed and the strategy stopped", equity))
		b.growth = 0
	}
}

func (b *book) liquidate() {
	for i := range b.weights {
		b.ledger.Liquidate(i, 0)
	}
}

func (b *book) stop(reason string) {
	b.track.Ruined = true
	// A replay gets no later decision, and must not take that for the end of the schedule.
	b.track.concluded = b.track.concluded && len(b.bars) == 0
	b.bars, b.queue, b.waiting = nil, nil, nil
	b.event(Ruin, "", reason)
}

// measure brings the time-weighted growth up to now.
func (b *book) measure() {
	if !b.track.Ruined {
		b.growth *= (b.ledger.Equity() + b.withdrawn) / b.base
		b.base = b.ledger.Equity()
		b.withdrawn = 0
	}
}

// close fills a decision without lag, and records the bar.
func (b *book) close() error {
	if b.bar < b.first {
		return nil
	}
	if b.config.lag() == 0 {
		if err := b.tradeAtClose(); err != nil {
			return err
		}
	}
	b.checkOverdraft()
	if !finite.Is(b.ledger.Equity()) {
		err := fmt.Errorf("the equity is %v: check the prices", b.ledger.Equity())
		return &DecisionError{Strategy: b.track.Name, Date: b.dates[b.bar], Err: err}
	}
	b.measure()
	t := &b.track
	row := b.bar - b.first
	t.Equity[row] = b.ledger.Equity()
	t.Cash[row] = b.ledger.Cash()
	t.Statements[row] = b.ledger.Statement()
	t.Turnover[row] = b.turnover
	if row > 0 {
		t.Returns[row-1] = b.growth - 1
		b.growth = 1
	}
	if b.config.Light {
		b.ledger.Fills = b.ledger.Fills[:0]
	} else {
		b.ledger.Weights(t.Weights[row*len(b.weights):][:len(b.weights)])
	}
	return nil
}

func (b *book) event(kind EventKind, asset, text string) {
	b.track.Events = append(b.track.Events, Event{Date: b.dates[b.bar], Kind: kind, Asset: asset, Text: text})
}
