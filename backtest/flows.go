package backtest

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/zone"
)

// Flow is a deposit, or a withdrawal if negative, at the close of the first bar on or after its date.
// A deposit waits in cash for the next rebalance or, if the schedule has none, is spread over the
// positions. A withdrawal that cash does not cover is met by selling every position in proportion.
type Flow struct {
	Date   time.Time
	Amount float64
	// Share is a further part of the flow, as a fraction of the equity at that close.
	Share float64
	// Growth is the yearly rate at which a repeated Amount compounds, from its first payment on.
	Growth float64
	// Every, unless empty, repeats the flow on the last bar of each period from Date to Until,
	// leaving out the warm-up. A zero Date or Until is open, and an Until without a time takes in its day.
	Every data.Frequency
	Until time.Time
}

func (f Flow) validate() error {
	date := data.FormatDate(f.Date)
	switch {
	case !finite.Is(f.Amount):
		return fmt.Errorf("the cash flow of %s is %v", date, f.Amount)
	case !(math.Abs(f.Share) <= 1):
		return fmt.Errorf("the cash flow of %s is %v times the equity: give a fraction, such as -0.04", date, f.Share)
	case !(math.Abs(f.Growth) < 1):
		return fmt.Errorf("the cash flow of %s grows by %v a year: give a fraction, such as 0.02", date, f.Growth)
	case f.Growth != 0 && (f.Every == "" || f.Amount == 0):
		return fmt.Errorf("the cash flow of %s has a growth, which needs an amount that is repeated", date)
	case f.Every == "":
		return nil
	}
	_, err := data.ParseFrequency(string(f.Every))
	return err
}

func (k *clock) placeFlows() {
	k.flows = make([]float64, len(k.dates))
	k.flowShares = make([]float64, len(k.dates))
	warn := func(flow Flow, text string) {
		text = fmt.Sprintf("the cash flow of %s dated %s %s", flow.size(), data.FormatDate(flow.Date), text)
		k.warnings = append(k.warnings, Event{Date: k.dates[k.first], Kind: Warning, Text: text})
	}
	for _, flow := range k.config.Flows {
		bar := barOnOrAfter(k.dates, flow.Date)
		switch {
		case bar == len(k.dates):
			warn(flow, "comes after the data and is left out")
		case flow.Every != "":
			k.repeatFlow(flow, max(bar, k.first+1))
		case bar < k.first:
			warn(flow, "comes before the first fill and is booked with the capital")
			k.pay(k.first, flow, 0)
		default:
			k.pay(bar, flow, 0)
		}
	}
}

func (k *clock) repeatFlow(flow Flow, from int) {
	every, _ := data.ParseFrequency(string(flow.Every)) // checked by validate
	until := zone.Through(flow.Until, zone.Of(k.dates...))
	var first time.Time
	for _, bar := range k.periodEnds(every) {
		if bar < from || !flow.Until.IsZero() && k.dates[bar].After(until) {
			continue
		}
		if first.IsZero() {
			first = k.dates[bar]
		}
		k.pay(bar, flow, yearsBetween(first, k.dates[bar], every))
	}
}

// yearsBetween counts whole months for monthly and slower payments, so that a year of them is exactly one.
func yearsBetween(first, later time.Time, every data.Frequency) float64 {
	if every.SlowerThan(data.Weekly) {
		return float64(monthNumber(later)-monthNumber(first)) / 12
	}
	return later.Sub(first).Hours() / 24 / 365.25
}

// pay places a payment that comes some years after the flow's first.
func (k *clock) pay(bar int, flow Flow, years float64) {
	k.flows[bar] += flow.Amount * math.Pow(1+flow.Growth, years)
	k.flowShares[bar] += flow.Share
}

func (f Flow) size() string {
	if f.Amount == 0 && f.Share != 0 {
		return fmt.Sprintf("%.6g%% of equity", 100*f.Share)
	}
	return fmt.Sprintf("%.2f", f.Amount)
}

// applyFlow books the bar's deposit or withdrawal. The trade that it calls for comes later on the bar.
func (b *book) applyFlow() error {
	amount := b.flows[b.bar]
	if share := b.flowShares[b.bar]; share != 0 {
		amount += share * b.ledger.Equity()
	}
	if amount == 0 {
		return nil
	}
	if -amount >= b.ledger.Equity() {
		return b.withdrawAll(-amount)
	}
	b.measure()
	b.ledger.Deposit(amount)
	b.flow = amount
	if amount < 0 {
		b.withdrawn = -amount
	} else {
		b.base = b.ledger.Equity()
	}
	return nil
}

// toSpread returns the money that the positions must take in now, or if negative give up. A
// withdrawal that cash does not cover never waits. Deposits and fees wait for the next rebalance,
// if there is to be one.
func (b *book) toSpread() (amount float64) {
	cash := b.ledger.Cash()
	noMoreOrders := b.track.concluded && len(b.bars) == 0 && len(b.queue) == 0
	if b.flow < 0 && cash < 0 || b.flow > 0 && noMoreOrders {
		amount = b.flow
	}
	if noMoreOrders {
		overdraftBeforeFlow := max(b.flow-cash, 0)
		amount -= min(b.fee, overdraftBeforeFlow)
	}
	if amount < 0 && b.long && b.saleMayNotFill() {
		// The ledger raises the money in full only for a book that ends without a loan.
		amount = min(amount, cash)
	}
	return amount
}

// saleMayNotFill reports whether the minimum trade or a shut market can keep a position from being cut.
func (b *book) saleMayNotFill() bool {
	for i := range b.weights {
		if b.ledger.Shares(i) != 0 && b.isShut(i) {
			return true
		}
	}
	return b.config.Terms.MinTrade > 0
}

// spread trades back to the weights that the book would have without that money. Its orders wait for
// a shut market under any rule, since no later trade may come to repay the overdraft.
func (b *book) spread() error {
	amount := b.toSpread()
	deposit := amount > 0
	amount += max(min(b.idle, b.ledger.Cash()-amount), 0)
	targets := make([]float64, len(b.weights))
	b.weightsWithout(amount, targets)
	decided := b.waiting.decided(len(targets))
	b.replaceOrders()
	if err := b.tradeOrWait(targets, nil); err != nil {
		return err
	}
	b.noteSpread(decided)
	b.idle = 0
	asked := floats.Norm(targets, 1)
	if deposit && asked > 0 && b.waiting == nil {
		b.ledger.Weights(b.weights)
		b.idle = b.ledger.Equity() * (1 - floats.Norm(b.weights, 1)/asked)
	}
	return nil
}

func (b *book) withdrawAll(asked float64) error {
	if b.ledger.Equity() != b.ledger.Cash() {
		b.waiting = nil
		if err := b.execute(make([]float64, len(b.weights)), nil); err != nil {
			return err
		}
	}
	b.liquidate()
	b.measure()
	left := b.ledger.Cash()
	b.ledger.Deposit(-left)
	b.stop(fmt.Sprintf("a withdrawal of %.2f took all that was left, %.2f: the strategy stopped", asked, left))
	return nil
}
