package backtest

import "math"

// Shares of equity by which a book may differ from what was asked before the run says so.
const (
	mostUnbought  = 0.05
	mostOverdraft = 0.03
)

// checkRounding warns if lots or the minimum trade left a large part of the targets unbought.
func (b *book) checkRounding(targets []float64, keep []bool) {
	if !b.roundsOrders {
		return
	}
	b.ledger.Weights(b.weights)
	var unbought, most float64
	worst := 0
	for i, price := range b.prices() {
		if !(price > 0) || keep != nil && keep[i] {
			continue
		}
		missing := max(math.Abs(targets[i])-math.Abs(b.weights[i]), 0)
		unbought += missing
		if missing > most {
			most, worst = missing, i
		}
	}
	if unbought > mostUnbought {
		b.event(Warning, b.market.Close.Assets[worst], "whole lots or min_trade left targets worth over 5% of equity "+
			"unbought, most of all in this asset; raise the capital, or lower lot or min_trade")
	}
}

// checkOverdraft warns, once between two fills, if fees that wait for a rebalance have levered a long book.
func (b *book) checkOverdraft() {
	if b.overdrawn || b.waiting != nil || b.track.Ruined {
		return
	}
	if b.long && b.ledger.Cash() < -mostOverdraft*b.ledger.Equity() {
		b.overdrawn = true
		b.event(Warning, "", "fees have overdrawn the cash by over 3% of equity, "+
			"so the book borrows until it next trades; rebalance more often, or charge for the loan with borrow_spread")
	}
}
