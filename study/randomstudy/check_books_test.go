package randomstudy

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// bookTolerance is the share of a book's size by which two calculations of it may differ.
const bookTolerance = 1e-8

// size is the largest amount that an account has seen.
func (a *account) size() float64 {
	size := a.capital()
	for bar, l := range a.ledger {
		size = max(size, math.Abs(a.equity[bar]), math.Abs(l.number("cash")))
	}
	return size
}

// checkBalance needs nothing but the run folder.
func checkBalance(a *account) error {
	tolerance := bookTolerance * a.size()
	holdings := a.sheets["holdings"].with("strategy", a.Name)
	before := a.capital()
	for bar, l := range a.ledger {
		equity := a.equity[bar]
		change := l.number("pnl") + l.number("interest") - l.number("costs") - l.number("fees") + l.number("flows")
		err := cmp.Or(
			differ("the change of equity", equity-before, change, tolerance),
			differ("the cost of the fills", a.trades.on(l.date).sum("cost"), l.number("costs"), tolerance),
			differ("cash plus positions", l.number("cash")+equity*holdings.on(l.date).sum("weight"), equity, tolerance),
		)
		if err != nil {
			return fmt.Errorf("%s: %w", l.text("date"), err)
		}
		before = equity
	}
	managementFees := a.ledger.sum("fees") - a.pnl.sum("fees")
	gain := a.pnl.sum("net") + a.ledger.sum("interest") - managementFees
	return cmp.Or(
		differ("the P&L by asset", gain, before-a.capital()-a.ledger.sum("flows"), tolerance),
		differ("final_value", a.FinalValue, before, tolerance),
		differ("trading_costs", a.TradingCosts, a.ledger.sum("costs"), tolerance),
		differ("fees", a.Fees, a.ledger.sum("fees"), tolerance),
		differ("interest", a.Interest, a.ledger.sum("interest"), tolerance),
		differ("net_flows", a.NetFlows, a.ledger.sum("flows"), tolerance),
	)
}

// walk steps a plain ledger through an account's bars, and calls compare after each.
func (a *account) walk(l *plainLedger, compare func(row int) error) error {
	if bars := len(l.bars) - l.first; bars != len(a.ledger) {
		return fmt.Errorf("the ledger has %d bars, not %d", len(a.ledger), bars)
	}
	for row, booked := range a.ledger {
		if date := l.bars[l.first+row]; !booked.date.Equal(date) {
			return fmt.Errorf("a bar is dated %v, not %v", booked.date, date)
		}
		l.step(l.first + row)
		if err := compare(row); err != nil {
			return fmt.Errorf("%s: %w", booked.text("date"), err)
		}
	}
	return nil
}

// bookedShares sums an asset's fills up to a row of the ledger.
func (a *account) bookedShares(row int) []float64 {
	names := a.market.names()
	shares := make([]float64, len(names))
	for _, fill := range a.trades {
		if !fill.date.After(a.ledger[row].date) {
			shares[slices.Index(names, fill.text("asset"))] += fill.number("shares")
		}
	}
	return shares
}

func (a *account) compareWith(l *plainLedger) func(row int) error {
	tolerance := bookTolerance * a.size()
	return func(row int) error {
		booked := a.ledger[row]
		err := cmp.Or(
			differ("the interest", booked.number("interest"), l.today.interest, tolerance),
			differ("the fee", booked.number("fees"), l.today.fees, tolerance),
			differ("the flow", booked.number("flows"), l.today.flows, tolerance),
		)
		for i, shares := range a.bookedShares(row) {
			worth := shares * orElse(l.prices[i], 1)
			err = cmp.Or(err, differ("the position in "+l.assets[i].name, worth, l.held(i), tolerance))
		}
		return cmp.Or(err,
			differ("the cost", booked.number("costs"), l.today.costs, tolerance),
			differ("the cash", booked.number("cash"), l.cash, tolerance),
			differ("the equity", a.equity[row], l.equity(), tolerance),
		)
	}
}

// roundsOrders reports whether a study has lots or a least trade. Several books then meet the rules
// of sizing, and the plain ledger does not choose among them.
func (d *draft) roundsOrders() bool { return d.backtest().hasAny("lot", "lots", "min_trade") }

func checkPlainLedger(a *account) error {
	if a.roundsOrders() {
		return errInapplicable
	}
	l := newPlainLedger(newPlainMarket(a.draft), a)
	return a.walk(l, a.compareWith(l))
}

// checkBookedFills lets the plain ledger take the product's fills in place of its own. All else it
// works out: prices, costs, carry, corporate events and flows.
func checkBookedFills(a *account) error {
	l := newPlainLedger(newPlainMarket(a.draft), a)
	fills := a.trades.with("kind", "rebalance")
	var fault error
	l.trade = func() {
		flow := l.flowOn(l.bar, l.first, l.equity())
		empties := flow < 0 && -flow >= l.equity()
		for len(fills) > 0 && fills[0].date.Equal(l.bars[l.bar]) {
			i := slices.Index(a.market.names(), fills[0].text("asset"))
			err := l.judgeFill(i, fills[0])
			if err != nil && l.opening {
				break // it may be a fill at the close
			}
			fault = cmp.Or(fault, err)
			l.takeFill(i, fills[0].number("shares"))
			fills = fills[1:]
		}
		if !l.opening {
			l.takeFlow(flow, empties)
		} else {
			l.takeReinvestments(a.trades.on(l.bars[l.bar]).with("kind", "reinvestment"))
		}
	}
	compare := a.compareWith(l)
	return a.walk(l, func(row int) error { return cmp.Or(fault, compare(row)) })
}

func (l *plainLedger) takeFill(i int, shares float64) {
	value := shares * l.quotes[i]
	commission, slippage := l.cost(i, value)
	l.shares[i] += shares
	l.cash -= value + commission + slippage
	l.today.costs += commission + slippage
}

func (l *plainLedger) judgeFill(i int, fill line) error {
	value := fill.number("shares") * l.quotes[i]
	commission, slippage := l.cost(i, value)
	tolerance := bookTolerance * max(1, math.Abs(value))
	return cmp.Or(
		differ("the value of a fill of "+l.assets[i].name, fill.number("value"), value, tolerance),
		differ("the commission on "+l.assets[i].name, fill.number("commission"), commission, tolerance),
		differ("the slippage on "+l.assets[i].name, fill.number("slippage"), slippage, tolerance),
	)
}

// takeReinvestments keeps only the dividends that the product reinvested, since a fill at the open
// may have used the others.
func (l *plainLedger) takeReinvestments(booked sheet) {
	for i, a := range l.assets {
		if len(booked.with("asset", a.name)) == 0 {
			l.dividends[i] = 0
		}
	}
}

// takeFlow books a flow whose sales are already made.
func (l *plainLedger) takeFlow(flow float64, empties bool) {
	if empties {
		l.end()
		flow = -l.cash
	}
	l.cash += flow
	l.today.flows = flow
}

// checkRoundedOrders lets the plain ledger size each bar's orders, unrounded, from the product's book of
// the bar before. Rounding may move a position by its own lot and least trade, and by what the others' free.
func checkRoundedOrders(a *account) error {
	l := newPlainLedger(newPlainMarket(a.draft), a)
	if !a.roundsOrders() || l.schedule.hasBand() {
		return errInapplicable
	}
	return a.walk(l, func(row int) (err error) {
		slack := bookTolerance*a.size() + l.today.costs + a.ledger[row].number("costs")
		for i, price := range l.prices {
			slack += 2 * (a.lot(l.assets[i].name)*orElse(price, 0) + a.backtest().number("min_trade"))
		}
		shares := a.bookedShares(row)
		for i, price := range l.prices {
			err = cmp.Or(err, differ("the position in "+l.assets[i].name, shares[i]*orElse(price, 1), l.held(i), slack))
			l.shares[i] = shares[i]
			if math.Abs(l.held(i)) < 10*dust*a.size() {
				l.shares[i] = 0
			}
		}
		l.cash = a.ledger[row].number("cash")
		return err
	})
}

func (d *draft) lot(asset string) float64 {
	return d.backtest().table("lots").numberOr(asset, d.backtest().number("lot"))
}

func checkSchedule(a *account) error {
	l := newPlainLedger(newPlainMarket(a.draft), a)
	decisions := l.schedule.decisions
	for _, target := range a.targets {
		if !slices.Contains(decisions, l.barOf(target.date)) {
			return fmt.Errorf("it decided on %s", target.text("date"))
		}
	}
	if began := l.bars[decisions[0]]; a.backtest().has("start") && began.Before(a.midnight(a.backtest(), "start")) {
		return fmt.Errorf("it decided on %v, before the start", began)
	}
	if !a.Ruined && a.Emptied == "" && a.Decisions != len(decisions) {
		return fmt.Errorf("it made %d decisions, not %d", a.Decisions, len(decisions))
	}
	return nil
}
