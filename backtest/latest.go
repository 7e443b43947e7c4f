package backtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Account is what a real portfolio holds.
type Account struct {
	Cash float64
	// Shares is by asset, and negative for a short position.
	Shares map[string]float64
}

// Advice is what a strategy would do at the final close.
type Advice struct {
	Name string
	Date time.Time
	// Weights has a target for each asset of the market.
	Weights []float64
	// Hold says that the strategy keeps its holdings, by choice or by its drift band. Weights are
	// then the ones held, once its earlier orders have filled.
	Hold bool
	// Orders lead from the given holdings to the targets at the final prices, with the run's costs
	// and lots. Equity and Cash are what is left after them. All are zero if no holdings were given.
	Orders       []accounting.Fill
	Equity, Cash float64
	// Events are those of this decision and its orders.
	Events []Event
	// Fallbacks counts the earlier decisions that failed or followed a fallback.
	Fallbacks int
}

// Latest runs the entries, so that their state is what it would be, and then asks each on the final
// bar, whatever its schedule. There they see the given holdings or, if nil, their simulated ones. A
// failure on that bar is always an error.
func Latest(
	ctx context.Context, m *data.Market, c Config, holdings *Account, entries ...Entry,
) (advice []Advice, err error) {
	defer func() {
		err = errors.Join(err, closeAll(entries))
		if err != nil {
			advice = nil
		}
	}()
	c.Light = true
	h, err := prepare(m, c, entries)
	if err != nil {
		return nil, err
	}
	if holdings != nil {
		if _, err := holdings.open(h.market, h.config.Terms); err != nil {
			return nil, err
		}
	}
	r, err := runToEnd(ctx, h, entries)
	if err != nil {
		return nil, err
	}
	for i, b := range r.books {
		a, err := advise(ctx, b, r.deciders[i], holdings)
		if err != nil {
			return nil, cmp.Or[error](ctx.Err(), &DecisionError{Strategy: a.Name, Date: a.Date, Err: err})
		}
		advice = append(advice, a)
	}
	return advice, nil
}

// runToEnd leaves the history at the final bar. Data that is too short for a backtest may still be
// enough for one decision, from books of cash.
func runToEnd(ctx context.Context, h *history, entries []Entry) (*run, error) {
	final := len(h.source.Dates) - 1
	r, err := newRun(h, entries)
	if err == nil {
		err = r.play(ctx)
	}
	h.advance(final)
	if !errors.Is(err, errNoStart) {
		return r, err
	}
	late, err := firstUnready(h, entries)
	if err != nil {
		return nil, err
	}
	if late != nil {
		return nil, errors.New(whyUnready(h, *late))
	}
	r = &run{clock: newClock(h.market, h.source, h.config, final)}
	for _, e := range entries {
		b, err := newBook(r.clock, e.Name, h.config.scheduleOf(e), nil)
		if err != nil {
			return nil, err
		}
		b.bar = final
		r.books = append(r.books, b)
		r.deciders = append(r.deciders, newDecider(h, e))
	}
	return r, nil
}

func advise(ctx context.Context, b *book, d *decider, holdings *Account) (Advice, error) {
	a := Advice{Name: b.track.Name, Date: b.dates[b.bar], Fallbacks: b.track.Fallbacks()}
	b.track.Events = nil
	if b.track.Ruined {
		b.event(Ruin, "", "the strategy was ruined in the backtest, and made no decisions from then until this one")
	}
	var err error
	if holdings != nil {
		b.ledger, err = holdings.open(b.market, b.config.Terms)
		if err != nil {
			return a, err
		}
		b.queue, b.waiting = nil, nil
		d.givenAccount = true
		b.ordered = b.ledger.Equity() != b.ledger.Cash()
	}
	o := d.decide(ctx, b)
	if o.err != nil {
		return a, o.err
	}
	a.Weights = o.targets
	a.Hold = o.targets == nil || b.inBand(o.targets)
	if a.Hold {
		a.Weights = make([]float64, len(b.weights))
		b.afterOrders(a.Weights)
	}
	if holdings != nil {
		if !a.Hold {
			err = b.tradeAtLastPrices(a.Weights)
		}
		a.Orders = b.ledger.Fills
		a.Equity = b.ledger.Equity()
		a.Cash = b.ledger.Cash()
	}
	a.Events = slices.Concat(o.events, b.track.Events)
	return a, err
}

// tradeAtLastPrices sizes the orders of shut markets too, since they are to be sent when those open.
func (b *book) tradeAtLastPrices(targets []float64) error {
	prices := slices.Clone(b.market.Close.Row(b.bar))
	for _, asset := range b.shutOrders(targets, nil) {
		prices[asset] = b.ledger.Price(asset)
		b.event(Delayed, b.market.Close.Assets[asset],
			"the asset has no price on this bar, so its order is sized at the last one")
	}
	b.ledger.Mark(prices)
	return b.execute(targets, nil)
}

// open returns the ledger of the holdings at the final close.
func (a *Account) open(m *data.Market, terms accounting.Terms) (*accounting.Ledger, error) {
	l, err := accounting.New(m.Close.Assets, a.Cash, terms)
	if err != nil {
		return nil, fmt.Errorf("holdings: %w", err)
	}
	for bar := range m.Close.Dates {
		l.Begin(bar)
		applyCorporateEvents(l, m, bar, false)
		l.Mark(m.Close.Row(bar))
	}
	for _, name := range slices.Sorted(maps.Keys(a.Shares)) {
		asset := slices.Index(m.Close.Assets, name)
		shares := a.Shares[name]
		switch {
		case asset < 0:
			return nil, fmt.Errorf("holdings: unknown asset %q: %s", name, suggest.Remedy(name, m.Close.Assets))
		case math.IsNaN(shares) || math.IsInf(shares, 0):
			return nil, fmt.Errorf("holdings: the shares of %s are %v", name, shares)
		case shares != 0 && l.Price(asset) == 0:
			return nil, fmt.Errorf("holdings: %s has no price in the data, so it cannot be valued", name)
		}
		l.Transfer(asset, shares)
	}
	if l.Equity() <= 0 {
		return nil, fmt.Errorf("holdings: they are worth %.2f, so there is nothing to allocate", l.Equity())
	}
	return l, nil
}
