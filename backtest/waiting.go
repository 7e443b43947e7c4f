package backtest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// leastOrder is the share of equity under which an order is only rounding.
const leastOrder = 1e-12

// waitingOrders are the part of a rebalance that could not fill on its bar.
type waitingOrders struct {
	targets []float64
	// open marks the assets that are still to trade. Those in shut wait for a price, and the others
	// for the proceeds of a sale.
	open []bool
	shut []int
	// spread is nil unless orders only pass a flow or a fee on to the positions. It then has an entry
	// for each asset.
	spread []spreadOrder
}

// spreadOrder is a position's worth when its order began to wait, and the worth that it was to have.
// It is zero for the order of a decision, whose target is a weight.
type spreadOrder struct{ held, wanted float64 }

// decided marks the assets whose orders wait for a decision's weight. A nil receiver marks none.
func (w *waitingOrders) decided(assets int) []bool {
	marks := make([]bool, assets)
	if w == nil {
		return marks
	}
	for i := range marks {
		marks[i] = w.open[i] && (w.spread == nil || w.spread[i].held == 0)
	}
	return marks
}

// noteSpread records the orders that wait as parts of a spread, except those that are marked.
func (b *book) noteSpread(decided []bool) {
	w := b.waiting
	if w == nil {
		return
	}
	w.spread = make([]spreadOrder, len(w.open))
	for i, open := range w.open {
		held := b.ledger.Shares(i) * b.ledger.Price(i)
		if open && !decided[i] && held != 0 {
			w.spread[i] = spreadOrder{held: held, wanted: w.targets[i] * b.ledger.Equity()}
		}
	}
}

// waitingNow returns the orders that wait, or nil. The targets of a spread are the weights that a book
// of this equity would have if the orders had filled at once. Fixed weights would trade away the
// drift, in a book that is only held.
func (b *book) waitingNow(equity float64) *waitingOrders {
	if b.waiting == nil || b.waiting.spread == nil {
		return b.waiting
	}
	w := *b.waiting
	worth := make([]float64, len(w.open))
	for i, order := range w.spread {
		worth[i] = b.ledger.Shares(i) * b.ledger.Price(i)
		if order.held != 0 && worth[i] != 0 {
			growth := worth[i] / order.held
			worth[i] = order.wanted * growth
			equity += (order.wanted - order.held) * (growth - 1)
		}
	}
	if equity <= 0 {
		return b.waiting
	}
	w.targets = slices.Clone(w.targets)
	for i, decided := range w.decided(len(w.open)) {
		if !decided {
			w.targets[i] = worth[i] / equity
		}
	}
	if sum := floats.Sum(w.targets); sum > 1 && isLong(b.waiting.targets) {
		floats.Scale(1/sum, w.targets)
	}
	return &w
}

// substitute gives the assets that wait their targets. In a long book these get no more than the
// other holdings leave. A nil receiver changes nothing.
func (w *waitingOrders) substitute(weights []float64) {
	if w == nil {
		return
	}
	wanted := 0.0
	room := 1.0
	for i, open := range w.open {
		if open {
			wanted += w.targets[i]
		} else {
			room -= weights[i]
		}
	}
	scale := 1.0
	if isLong(w.targets) && wanted > max(room, 0) {
		scale = max(room, 0) / wanted
	}
	for i, open := range w.open {
		if open {
			weights[i] = scale * w.targets[i]
		}
	}
}

// isShut reports whether an asset cannot trade now, and is expected to later.
func (b *book) isShut(asset int) bool {
	return math.IsNaN(b.prices()[asset]) && b.config.gapRules().Shut(b.market, b.bar, asset)
}

// waitIsOver reports whether a market for which an order waits has opened, or never will.
func (b *book) waitIsOver() bool {
	return b.waiting != nil && slices.ContainsFunc(b.waiting.shut, func(asset int) bool { return !b.isShut(asset) })
}

// resume trades the orders that wait, sized from this bar's prices and equity.
func (b *book) resume() error {
	w := b.waitingNow(b.ledger.Equity())
	b.waiting = nil
	err := b.tradeOrWait(w.targets, w.open)
	if w.spread != nil {
		b.noteSpread(w.decided(len(w.open)))
	}
	return err
}

// orderValue is the purchase, or if negative the sale, that takes an asset to its target before costs.
// Dividends that await the asset's next price count as shares.
func (b *book) orderValue(asset int, target float64) float64 {
	held := b.ledger.Shares(asset) * b.ledger.Price(asset)
	if math.IsNaN(b.prices()[asset]) {
		held += b.ledger.UninvestedDividends(asset)
	}
	return target*b.ledger.Equity() - held
}

// shutOrders returns the assets that should trade and whose markets are shut. Among marks the assets
// to consider; nil means all.
func (b *book) shutOrders(targets []float64, among []bool) (shut []int) {
	for i, price := range b.prices() {
		if !math.IsNaN(price) || among != nil && !among[i] {
			continue
		}
		if math.Abs(b.orderValue(i, targets[i])) > leastOrder*b.ledger.Equity() && b.isShut(i) {
			shut = append(shut, i)
		}
	}
	return shut
}

// tradeOrWait trades the assets marked in among, or with nil all, and leaves waiting those that cannot.
func (b *book) tradeOrWait(targets []float64, among []bool) error {
	shut := b.shutOrders(targets, among)
	if shut == nil && among == nil {
		return b.execute(targets, nil)
	}
	keep := make([]bool, len(targets))
	for i, trades := range among {
		keep[i] = !trades
	}
	if shut == nil {
		return b.execute(targets, keep)
	}

	b.waiting = &waitingOrders{targets: targets, open: make([]bool, len(targets)), shut: shut}
	saleWaits := false
	for _, asset := range shut {
		keep[asset] = true
		b.wait(asset, among, "the order waits for the asset's next price")
		saleWaits = saleWaits || b.orderValue(asset, targets[asset]) < 0
	}
	if saleWaits && isLong(targets) {
		var unpaid []int
		targets, unpaid = b.affordable(targets, keep)
		for _, asset := range unpaid {
			b.wait(asset, among, "the purchase waits for the proceeds of a sale whose market is shut")
		}
	}
	return b.execute(targets, keep)
}

// wait keeps an order open, and records it unless it has waited before.
func (b *book) wait(asset int, waitedBefore []bool, reason string) {
	b.waiting.open[asset] = true
	if waitedBefore == nil {
		b.event(Delayed, b.market.Close.Assets[asset], reason)
	}
}

// affordable cuts the purchases, in proportion, to what cash and the sales that can fill pay for.
// It also returns the assets that are left below their targets. If the cash is overdrawn even after
// those sales, that is all of them, since the ledger then sells from each.
func (b *book) affordable(targets []float64, keep []bool) (cut []float64, unpaid []int) {
	equity := b.ledger.Equity()
	funds := b.ledger.Cash()
	var tradable []int
	purchases := 0.0
	for i, price := range b.prices() {
		if price > 0 && !keep[i] {
			tradable = append(tradable, i)
			order := b.orderValue(i, targets[i])
			purchases += max(order, 0)
			funds -= min(order, 0)
		} else {
			funds -= b.ledger.UninvestedDividends(i)
		}
	}
	least := leastOrder * equity
	if purchases <= funds+least {
		return targets, nil
	}
	cut = slices.Clone(targets)
	for _, i := range tradable {
		order := b.orderValue(i, targets[i])
		if order > least {
			unfunded := order * (1 - max(funds, 0)/purchases)
			cut[i] = max(cut[i]-unfunded/equity, 0)
		}
		if order > least || funds < -least && targets[i] > 0 {
			unpaid = append(unpaid, i)
		}
	}
	return cut, unpaid
}
