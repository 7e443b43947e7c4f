// Package accounting keeps the books of one portfolio: cash, shares, fills, costs, fees and P&L.
//
// A Ledger knows no calendar and no strategy: its caller says what happens on each bar. Equity is
// always cash plus positions, and every change of it appears in the bar's Statement. Target weights
// are shares of the equity that remains after the rebalance's own costs.
package accounting

import (
	"errors"
	"math"
	"slices"
)

// Ledger is the account of one portfolio. Assets are known by their index.
type Ledger struct {
	// Fills lists every change of a position. The ledger only appends to it.
	Fills []Fill

	assets       []string
	borrowSpread float64
	shortFees    []float64
	sizer        sizer

	cash      float64
	invested  float64 // the value of all positions
	shares    []float64
	marks     []float64 // last prices; zero before the first
	priced    []bool    // whether the asset can trade at its mark
	histories []assetHistory
	bar       int32
	statement Statement
}

// assetHistory holds what the P&L of an asset is derived from.
type assetHistory struct {
	average                float64 // the average cost of a held share
	spent                  float64 // purchases less sales
	dividends, costs, fees float64
	uninvested             float64 // dividends that await Reinvest
}

// New opens a ledger that holds cash only.
func New(assets []string, cash float64, terms Terms) (*Ledger, error) {
	n := len(assets)
	l := &Ledger{
		assets: slices.Clone(assets), borrowSpread: terms.BorrowSpread, cash: cash,
		shares: make([]float64, n), marks: make([]float64, n), priced: make([]bool, n),
		histories: make([]assetHistory, n),
	}
	var err error
	l.shortFees, err = terms.ShortFee.resolve("the short fee", assets)
	if err != nil {
		return nil, err
	}
	l.sizer, err = newSizer(l, terms)
	if err != nil {
		return nil, err
	}
	if math.IsNaN(cash) || math.IsInf(cash, 0) {
		return nil, errors.New("the cash must be a finite number")
	}
	return l, checkAmounts("the borrowing spread", terms.BorrowSpread)
}

// Begin starts a bar, with an empty statement.
func (l *Ledger) Begin(bar int) {
	l.bar = int32(bar)
	l.statement = Statement{}
}

// Statement returns the sums since Begin.
func (l *Ledger) Statement() Statement { return l.statement }

// Cash returns the balance, which is negative when money is borrowed.
func (l *Ledger) Cash() float64 { return l.cash }

// Equity returns cash plus positions at their last prices.
func (l *Ledger) Equity() float64 { return l.cash + l.invested }

// Shares returns the position in an asset, which is negative when short.
func (l *Ledger) Shares(asset int) float64 { return l.shares[asset] }

// Price returns the price at which an asset is valued, or zero if it has had none.
func (l *Ledger) Price(asset int) float64 { return l.marks[asset] }

// Weights writes each position's share of equity into dst, or zeros if no equity is left.
func (l *Ledger) Weights(dst []float64) {
	if l.Equity() <= 0 {
		clear(dst)
		return
	}
	scale := 1 / l.Equity()
	// Slices of one length spare the loop its bounds checks.
	dst = dst[:len(l.shares)]
	marks := l.marks[:len(l.shares)]
	for i, shares := range l.shares {
		dst[i] = shares * marks[i] * scale
	}
}

// PnL returns what each asset has earned so far.
func (l *Ledger) PnL() []AssetPnL {
	pnl := make([]AssetPnL, len(l.shares))
	for i, h := range l.histories {
		pnl[i] = AssetPnL{
			Realised:   l.shares[i]*h.average - h.spent,
			Unrealised: l.shares[i] * (l.marks[i] - h.average),
			Dividends:  h.dividends,
			Costs:      h.costs,
			Fees:       h.fees,
		}
	}
	return pnl
}

// Mark values the positions at new prices. An asset whose price is NaN keeps its last one, and
// cannot trade until it has another.
func (l *Ledger) Mark(prices []float64) {
	n := len(l.shares)
	prices, marks, priced := prices[:n], l.marks[:n], l.priced[:n]
	gain, invested := 0.0, 0.0
	for i, shares := range l.shares {
		price := prices[i]
		priced[i] = price > 0
		if price >= 0 {
			gain += shares * (price - marks[i])
			marks[i] = price
		}
		invested += shares * marks[i]
	}
	l.statement.PnL += gain
	l.invested = invested
}

// Accrue books the carry of a period of the given length, over which cash returns cashReturn.
// The proceeds of short sales are cash like any other.
func (l *Ledger) Accrue(cashReturn, years float64) {
	if l.cash < 0 {
		cashReturn += l.borrowSpread * years
	}
	interest := l.cash * cashReturn
	l.cash += interest
	l.statement.Interest += interest
	for i, rate := range l.shortFees {
		if l.shares[i] < 0 {
			fee := -l.shares[i] * l.marks[i] * rate * years
			l.histories[i].fees += fee
			l.Charge(fee)
		}
	}
}

// Charge takes a fee from cash.
func (l *Ledger) Charge(fee float64) {
	l.cash -= fee
	l.statement.Fees += fee
}

// Deposit adds money from outside. A negative amount is a withdrawal.
func (l *Ledger) Deposit(amount float64) {
	l.cash += amount
	l.statement.Flows += amount
}

// Transfer brings shares in from outside at their last price. It counts as a flow, not as a fill.
func (l *Ledger) Transfer(asset int, shares float64) {
	value := shares * l.marks[asset]
	l.Deposit(value)
	l.move(asset, l.shares[asset]+shares)
}

// move sets a position, paying for the change at the mark, and returns the fill without costs.
func (l *Ledger) move(asset int, position float64) Fill {
	shares := position - l.shares[asset]
	price := l.marks[asset]
	l.histories[asset].record(shares, position, price)
	l.shares[asset] = position
	l.cash -= shares * price
	l.invested += shares * price
	return Fill{Bar: l.bar, Asset: int32(asset), Shares: shares, Price: price}
}

// record takes in a trade that leads to the position. The average cost moves towards the price by the
// new shares' part of the position, held within [0, 1]: a reduction keeps the average, and a reversal resets it.
func (h *assetHistory) record(shares, position, price float64) {
	h.spent += shares * price
	if position != 0 {
		part := shares / position
		part = (part + math.Abs(part)) / 2 // max(part, 0) without a branch that cannot be predicted
		if part > 1 {
			part = 1
		}
		h.average += part * (price - h.average)
	}
}

// revalue sums the positions afresh, so that a book without any is worth exactly its cash.
func (l *Ledger) revalue() {
	invested := 0.0
	for i, shares := range l.shares {
		invested += shares * l.marks[i]
	}
	l.invested = invested
}
