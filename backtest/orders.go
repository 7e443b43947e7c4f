package backtest

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/internal/gaps"
)

func (b *book) decisionIsDue() bool { return len(b.bars) > 0 && b.bars[0] == b.bar }

func (b *book) fillIsDue() bool { return len(b.queue) > 0 && b.queue[0].Bar+b.config.lag() == b.bar }

// submit records this bar's decision, and reports whether it queued orders. Nil targets keep the holdings.
func (b *book) submit(targets []float64) (queued bool) {
	inBand := targets != nil && b.inBand(targets)
	d := Decision{Bar: b.bar, Date: b.dates[b.bar], Weights: targets, InBand: inBand}
	b.bars = b.bars[1:]
	b.track.Decisions = append(b.track.Decisions, d)
	if targets == nil || d.InBand {
		return false
	}
	b.queue = append(b.queue, d)
	b.ordered = true
	return true
}

// afterOrders writes the weights that the book will have once all that it has ordered is filled.
func (b *book) afterOrders(dst []float64) {
	if len(b.queue) > 0 {
		copy(dst, b.queue[len(b.queue)-1].Weights)
		return
	}
	b.weightsWithout(b.toSpread(), dst)
}

// weightsWithout writes the weights that the book would have without some of its cash, once the orders
// that wait have filled.
func (b *book) weightsWithout(amount float64, dst []float64) {
	without := b.ledger.Equity() - amount
	b.ledger.Weights(dst)
	if amount != 0 {
		floats.Scale(b.ledger.Equity()/without, dst)
	}
	b.waitingNow(without).substitute(dst)
}

// inBand reports whether the book, after its orders, is near enough to the targets. It never is
// before the first order, or while it includes an asset that has left the universe.
func (b *book) inBand(targets []float64) bool {
	if b.track.DriftBand == 0 && b.track.RelativeBand == 0 || !b.ordered {
		return false
	}
	band := cmp.Or(b.track.DriftBand, math.Inf(1))
	b.afterOrders(b.weights)
	cashDrift := 0.0
	for i, held := range b.weights {
		drift := math.Abs(held - targets[i])
		if b.track.RelativeBand > 0 && drift > b.track.RelativeBand*math.Abs(targets[i])+leastOrder {
			return false
		}
		if drift > band || held != 0 && !inUniverse(b.market, b.bar, i) {
			return false
		}
		cashDrift += targets[i] - held
	}
	return math.Abs(cashDrift) <= band
}

// fill trades the orders that are due.
func (b *book) fill() error {
	targets := b.queue[0].Weights
	b.queue = slices.Delete(b.queue, 0, 1)
	b.long = isLong(targets)
	b.overdrawn = false
	b.idle = 0
	b.replaceOrders()
	if b.config.CancelWhenShut {
		return b.execute(targets, nil)
	}
	return b.tradeOrWait(targets, nil)
}

// isLong reports whether weights call for no short sale and no borrowing.
func isLong(weights []float64) bool {
	sum := 0.0
	for _, weight := range weights {
		if weight < 0 {
			return false
		}
		sum += weight
	}
	return sum <= 1+limitSlack
}

// replaceOrders precedes a trade of the whole book, which takes in the bar's flow and fee and all that waits.
func (b *book) replaceOrders() {
	b.flow, b.fee = 0, 0
	b.waiting = nil
}

// execute books the trades of all assets but those to keep.
func (b *book) execute(targets []float64, keep []bool) error {
	b.reserveFills(targets)
	equity := b.ledger.Equity()
	traded := b.ledger.Statement().Traded
	earlierFills := len(b.ledger.Fills)
	cancelled, err := b.rebalance(targets, keep)
	for _, asset := range cancelled {
		b.event(Cancelled, b.market.Close.Assets[asset], b.whyCancelled(asset))
	}
	switch {
	case errors.Is(err, accounting.ErrUnaffordable):
		b.event(Cancelled, "", err.Error()+": nothing was traded")
	case err != nil:
		return &DecisionError{Strategy: b.track.Name, Date: b.dates[b.bar], Err: err}
	default:
		b.checkRounding(targets, keep)
	}
	traded = b.ledger.Statement().Traded - traded
	b.turnover += b.beyondOpening(traded, b.ledger.Fills[earlierFills:]) / (equity + b.withdrawn)
	return nil
}

// beyondOpening returns how much of the value that some fills traded is no part of the opening purchase.
// That is the book's first trade, and the later fills of the assets that it left waiting.
func (b *book) beyondOpening(traded float64, fills []accounting.Fill) float64 {
	if !b.invested {
		b.invested = traded > 0
		if b.invested && b.waiting != nil {
			b.unbought = slices.Clone(b.waiting.open)
		}
		return 0
	}
	if b.unbought == nil {
		return traded
	}
	beyond := 0.0
	for _, fill := range fills {
		if !b.unbought[fill.Asset] {
			beyond += math.Abs(fill.Shares) * fill.Price
		}
	}
	if b.waiting == nil {
		b.unbought = nil
	}
	for i, unbought := range b.unbought {
		b.unbought[i] = unbought && b.waiting.open[i]
	}
	return beyond
}

// rebalance turns the panic of a user's cost into an error. Costs know the market up to the last close.
func (b *book) rebalance(targets []float64, keep []bool) (cancelled []int, err error) {
	defer recoverInto(&err)
	lastClose := b.bar
	if b.atOpen {
		lastClose--
	}
	return b.ledger.Rebalance(targets, accounting.Conditions{
		Date: b.dates[b.bar], Keep: keep,
		Liquidity: func(asset int) (float64, float64) {
			return liquidity(b.market, b.totalReturn, lastClose, asset, b.ledger.Price(asset))
		},
	})
}

// prices returns those at which the book trades now.
func (b *book) prices() []float64 {
	if b.atOpen {
		return b.market.Open.Row(b.bar)
	}
	return b.market.Close.Row(b.bar)
}

func (b *book) whyCancelled(asset int) string {
	switch {
	case gaps.Delisted(b.market, b.bar, asset):
		return "the order was cancelled: the asset was delisted"
	case !(b.prices()[asset] > 0):
		return "the order was cancelled: the asset has no price on this bar"
	}
	return "the order was cancelled: its cost is infinite, as impact is without recent volume and returns"
}

// reserveFills makes room for as many fills as the remaining decisions would need if they were like
// this one. Growing by append would copy the largest record of a run many times over.
func (b *book) reserveFills(targets []float64) {
	fills := b.ledger.Fills
	if b.config.Light || cap(fills)-len(fills) >= len(targets) {
		return
	}
	positions := 0
	for _, target := range targets {
		if target != 0 {
			positions++
		}
	}
	room := max(positions*(len(b.bars)+len(b.queue)), len(fills)/4) + len(targets)
	larger := makeLarge[accounting.Fill](len(fills) + room)
	copy(larger, fills)
	b.ledger.Fills = larger[:len(fills)]
}
