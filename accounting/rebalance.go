package accounting

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// ErrUnaffordable means that the costs of a rebalance would use up the equity. Nothing was traded.
var ErrUnaffordable = errors.New("the costs of the rebalance would use up the equity")

// Conditions describe the market in which a rebalance trades.
type Conditions struct {
	// Date and Liquidity fill the fields of the Trade that a Cost sees.
	Date time.Time
	// Liquidity returns an asset's volume and volatility. Nil leaves both unknown.
	Liquidity func(asset int) (volume, volatility float64)
	// Keep, unless nil, marks the assets whose positions stay as they are. Their orders do not
	// count as cancelled.
	Keep []bool
}

// Rebalance trades at the last prices to the target weights, one for each asset, which are shares
// of the equity left after the costs of these trades. It returns the assets whose orders were
// cancelled, for want of a price or by their Cost.
//
// If the targets are all long and sum to at most one, cash does not end negative: when cancelled or
// dropped sales leave too little, the other targets shrink in proportion.
func (l *Ledger) Rebalance(targets []float64, c Conditions) (cancelled []int, err error) {
	if len(targets) != len(l.shares) {
		return nil, fmt.Errorf("%d targets for %d assets", len(targets), len(l.shares))
	}
	if c.Keep != nil && len(c.Keep) != len(l.shares) {
		return nil, fmt.Errorf("%d marks of what to keep for %d assets", len(c.Keep), len(l.shares))
	}
	s := &l.sizer
	cancelled, err = s.prepare(targets, c)
	if err != nil {
		return nil, err
	}
	base, err := s.solve()
	if err != nil {
		return cancelled, err
	}
	if s.proportional {
		l.fillProportional(base)
	} else {
		cancelled, err = l.fillOrders(base, cancelled)
		if err != nil {
			return cancelled, err
		}
	}
	// A balance that only rounding has left is no cash and no loan.
	if l.cash < dust*s.equity && l.cash > -dust*s.equity*float64(1+len(targets)) {
		l.cash = 0
	}
	return cancelled, nil
}

// fillOrders books the orders that aim at the base.
func (l *Ledger) fillOrders(base float64, cancelled []int) ([]int, error) {
	s := &l.sizer
	for _, i := range s.active {
		o, err := s.order(i, base)
		if err != nil {
			return cancelled, err
		}
		l.histories[i].uninvested = 0
		if o.cancelled {
			cancelled = append(cancelled, i)
		}
		if o.position == l.shares[i] {
			continue
		}
		fill := l.move(i, o.position)
		fill.Commission, fill.Slippage = o.commission, o.slippage
		l.Fills = append(l.Fills, fill)
		l.cash -= fill.Cost()
		l.histories[i].costs += fill.Cost()
		l.statement.Costs += fill.Cost()
		l.statement.Traded += math.Abs(fill.Shares) * fill.Price
	}
	l.revalue()
	return cancelled, nil
}

// fillProportional is fillOrders for fractional shares and proportional costs, with the sums kept
// out of memory. Large daily backtests spend most of their time here.
func (l *Ledger) fillProportional(base float64) {
	s := &l.sizer
	fills := slices.Grow(l.Fills, len(s.active))
	least := dust * s.equity
	var spent, traded, costs float64
	for _, i := range s.active {
		h := &l.histories[i]
		price := l.marks[i]
		h.uninvested = 0
		position := s.targets[i] * base / price
		shares := position - l.shares[i]
		value := math.Abs(shares) * price
		if value <= least && (position != 0 || shares == 0) {
			continue
		}
		commission := s.tariffs[i].commissionRate * value
		slippage := s.tariffs[i].slippageRate * value
		h.record(shares, position, price)
		h.costs += commission + slippage
		l.shares[i] = position
		spent += shares * price
		traded += value
		costs += commission + slippage
		fills = fills[:len(fills)+1]
		f := &fills[len(fills)-1] // written in place: copying a literal in stalls the processor
		f.Bar = l.bar
		f.Asset = int32(i)
		f.Kind = Rebalance
		f.Shares = shares
		f.Price = price
		f.Commission = commission
		f.Slippage = slippage
	}
	l.Fills = fills
	l.cash -= spent + costs
	l.statement.Costs += costs
	l.statement.Traded += traded
	l.revalue()
}
