package accounting

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// Tolerances, as shares of equity.
const (
	// precision is how closely the sizing equation is solved.
	precision = 1e-13
	// dust is an order, or a cash balance, that only rounding can have caused.
	dust = 1e-12
	// slack is how far targets may sum above one, as a solver's do, without meaning leverage.
	slack = 1e-6
)

// sizer finds the base B of a rebalance: the amount of which the targets w are shares. With equity E and
// positions worth v, it solves
//
//	B + Σᵢ cost(wᵢB − vᵢ) = E,
//
// so that B is the equity after costs. B is less if a long book would otherwise run out of cash.
type sizer struct {
	ledger   *Ledger
	tariffs  []tariff
	rates    []float64 // the proportional part of each tariff
	lots     []float64
	minTrade float64
	// proportional says that every order is allowed and that its cost is linear in its size.
	proportional bool

	// The rebalance in hand. Targets and values are zero for an asset that cannot trade.
	date                  time.Time
	active                []int
	targets, values       []float64
	volume, volatility    []float64
	equity, cash          float64
	targetSum, valueSum   float64
	long, holdsUntradable bool
}

func newSizer(l *Ledger, terms Terms) (sizer, error) {
	n := len(l.assets)
	s := sizer{
		ledger: l, minTrade: terms.MinTrade, rates: make([]float64, n), active: make([]int, 0, n),
		targets: make([]float64, n), values: make([]float64, n),
		volume: make([]float64, n), volatility: make([]float64, n),
	}
	var err error
	s.tariffs, err = newTariffs(terms.Cost, l.assets)
	if err != nil {
		return s, err
	}
	s.lots, err = terms.Lot.resolve("the lot", l.assets)
	if err != nil {
		return s, err
	}
	s.proportional = s.lots == nil && s.minTrade == 0
	for i, f := range s.tariffs {
		s.rates[i] = f.commissionRate + f.slippageRate
		s.proportional = s.proportional && f.proportional()
	}
	return s, checkAmounts("the minimum trade", terms.MinTrade)
}

// prepare takes in the targets and returns the assets that should trade but have no price.
func (s *sizer) prepare(targets []float64, c Conditions) (cancelled []int, err error) {
	l := s.ledger
	s.date = c.Date
	s.equity = l.Equity()
	s.cash = l.cash
	s.holdsUntradable = false
	active := s.active[:0]
	long := true
	var targetSum, valueSum, untradableSum float64
	for i, target := range targets {
		value := l.shares[i] * l.marks[i]
		if target < 0 {
			long = false
		}
		kept := c.Keep != nil && c.Keep[i]
		if kept || !l.priced[i] {
			if !kept && math.Abs(target*s.equity-value) > dust*s.equity {
				cancelled = append(cancelled, i)
			}
			s.holdsUntradable = s.holdsUntradable || value != 0
			s.cash -= l.histories[i].uninvested
			untradableSum += target
			target, value = 0, 0
		}
		if target != 0 || value != 0 {
			active = append(active, i)
		}
		s.targets[i], s.values[i] = target, value
		targetSum += target
		valueSum += value
	}
	total := targetSum + untradableSum
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return nil, fmt.Errorf("the targets sum to %v", total)
	}
	s.active = active
	s.targetSum = targetSum
	s.valueSum = valueSum
	s.long = long && total <= 1+slack
	if !s.proportional {
		s.observe(c)
	}
	return cancelled, nil
}

// observe fetches the volume and volatility of the assets whose costs may read them.
func (s *sizer) observe(c Conditions) {
	for _, i := range s.active {
		s.volume[i], s.volatility[i] = math.NaN(), math.NaN()
		if c.Liquidity != nil && !s.tariffs[i].proportional() {
			s.volume[i], s.volatility[i] = c.Liquidity(i)
		}
	}
}

// solve returns the base at which the shortfall is zero, or the base just below a jump across
// zero. Secant steps are exact on a linear piece, so proportional costs take three or four; lots
// and flat fees make jumps, where bisection takes over and bounds the work.
func (s *sizer) solve() (float64, error) {
	const secantSteps = 10
	if s.equity <= 0 {
		return 0, ErrUnaffordable
	}
	tolerance := precision * s.equity
	low, high := 0.0, s.equity
	base := s.equity
	slope := 1.0
	var lastBase, lastShortfall float64
	for step := 0; high-low > tolerance; step++ {
		shortfall, err := s.shortfall(base)
		if err != nil {
			return 0, err
		}
		if math.Abs(shortfall) <= tolerance {
			low = base
			break
		}
		if shortfall > 0 {
			high = base
		} else {
			low = base
		}
		if step > 0 {
			slope = (shortfall - lastShortfall) / (base - lastBase)
		}
		lastBase, lastShortfall = base, shortfall
		base -= shortfall / slope
		if step >= secantSteps || !(base > low && base < high) {
			base = (low + high) / 2
		}
	}
	if low > slack*s.equity {
		return low, nil
	}
	return 0, s.checkSellOut()
}

// checkSellOut allows a base of nothing only when holdings that cannot trade are its cause. Sales
// must then bring more than they cost. Closing a short position is allowed, since it only turns one debt into another.
func (s *sizer) checkSellOut() error {
	spent, costs, err := s.outlay(0)
	if err != nil {
		return err
	}
	closesShort := slices.ContainsFunc(s.active, func(i int) bool { return s.values[i] < 0 })
	needsCash := spent+costs > 0 && !closesShort
	if !s.holdsUntradable || costs >= s.equity || needsCash {
		return ErrUnaffordable
	}
	return nil
}

// shortfall is the money missing to afford the orders that aim at the base.
func (s *sizer) shortfall(base float64) (float64, error) {
	spent, costs, err := s.outlay(base)
	shortfall := base + costs - s.equity
	if s.long {
		shortfall = max(shortfall, spent+costs-s.cash)
	}
	return shortfall, err
}

// outlay returns the purchases less the sales, and the costs, of the orders that aim at the base.
func (s *sizer) outlay(base float64) (spent, costs float64, err error) {
	if s.proportional {
		values, rates := s.values[:len(s.targets)], s.rates[:len(s.targets)]
		for i, target := range s.targets {
			costs += rates[i] * math.Abs(target*base-values[i])
		}
		return s.targetSum*base - s.valueSum, costs, nil
	}
	for _, i := range s.active {
		o, err := s.order(i, base)
		if err != nil {
			return 0, 0, err
		}
		spent += (o.position - s.ledger.shares[i]) * s.ledger.marks[i]
		costs += o.commission + o.slippage
	}
	return spent, costs, nil
}

// order is the position that an asset moves to, and what that costs.
type order struct {
	position, commission, slippage float64
	cancelled                      bool
}

// order sizes an asset's order for a base. One that is too small, or that its cost cancels, keeps the position.
func (s *sizer) order(asset int, base float64) (order, error) {
	held, price := s.ledger.shares[asset], s.ledger.marks[asset]
	position := s.afford(asset, s.targets[asset]*base)
	trade := Trade{
		Date: s.date, Asset: s.ledger.assets[asset], Shares: position - held, Price: price,
		Volume: s.volume[asset], Volatility: s.volatility[asset],
	}
	small := trade.Value() <= dust*s.equity || trade.Value() < s.minTrade
	if trade.Shares == 0 || small && position != 0 {
		return order{position: held}, nil
	}
	commission, slippage, err := s.tariffs[asset].charge(trade)
	if math.IsInf(commission+slippage, 1) {
		return order{position: held, cancelled: true}, err
	}
	return order{position: position, commission: commission, slippage: slippage}, err
}

// afford returns the position worth the value, cut toward zero to whole lots. A value that misses a
// lot only in its last digits buys it.
func (s *sizer) afford(asset int, value float64) float64 {
	shares := value / s.ledger.marks[asset]
	if s.lots == nil || s.lots[asset] == 0 {
		return shares
	}
	const lastDigits = precision / 2 // within what solve forgives, so that the lot stays affordable
	lot := s.lots[asset]
	return math.Trunc(shares/lot*(1+lastDigits)) * lot
}
