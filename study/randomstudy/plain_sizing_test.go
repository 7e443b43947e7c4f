package randomstudy

import (
	"math"
	"slices"
)

// dust is the share of equity below which an amount is rounding.
const dust = 1e-12

// cost returns the commission and the slippage of trading a value, which is negative for a sale.
func (l *plainLedger) cost(i int, value float64) (commission, slippage float64) {
	size := math.Abs(value)
	shares := size / l.prices[i]
	commission = l.costRate(i, "bps")/1e4*size + l.costRate(i, "per_trade")
	commission += max(l.costRate(i, "per_share")*shares, l.costRate(i, "per_share_minimum"))
	for _, duty := range l.costKeys(i, "custom").tables("custom") {
		commission += duty.number("rate") * max(value, 0)
	}
	slippage = l.costRate(i, "half_spread_bps") / 1e4 * size
	if impact := l.costRate(i, "impact"); impact > 0 {
		sigma, traded := l.liquidity(i)
		slippage += impact * sigma * math.Sqrt(size/traded) * size
	}
	return commission, slippage
}

// liquidity returns the σ of an asset's impact, and its mean traded value, or NaN.
func (l *plainLedger) liquidity(i int) (sigma, traded float64) {
	const recent = 20
	a := l.assets[i]
	bar := l.bar
	if l.opening {
		bar--
	}
	var prices, squares, changes, days float64
	for bar = lastPriced(a, bar); bar >= 0 && prices < recent; {
		prices++
		if !math.IsNaN(a.volume[bar]) {
			traded += a.volume[bar] * a.close[bar]
			days++
		}
		before := lastPriced(a, bar-1)
		if before >= 0 {
			change := a.close[bar]*a.growth(bar)/a.close[before] - 1
			squares += change * change
			changes++
		}
		bar = before
	}
	return l.costKeys(i, "impact_volatility").numberOr("impact_volatility", math.Sqrt(squares/changes)), traded / days
}

// spend returns the cash that trades take, with their costs, and those costs.
func (l *plainLedger) spend(trades []float64) (total, costs float64) {
	for i, value := range trades {
		if math.Abs(value) > dust*l.equity() {
			commission, slippage := l.cost(i, value)
			costs += commission + slippage
			total += value + commission + slippage
		}
	}
	return total, costs
}

func (l *plainLedger) book(trades []float64) {
	total, costs := l.spend(trades)
	least := dust * l.equity()
	for i, value := range trades {
		if math.Abs(value) > least {
			l.shares[i] += value / l.prices[i]
		}
		if math.Abs(l.held(i)) <= least {
			l.shares[i] = 0
		}
	}
	l.cash -= total
	if math.Abs(l.cash) <= least {
		l.cash = 0
	}
	l.today.costs += costs
}

// greatest returns the greatest number between low and high that fits. It steps down from high before
// it bisects, since the least need not fit: a fee for each share can make a sale cost more than it brings.
func greatest(low, high float64, fits func(float64) bool) float64 {
	if fits(high) {
		return high
	}
	for step := (high - low) / (1 << 20); high-step > low; step *= 2 {
		if fits(high - step) {
			low = high - step
			break
		}
		high -= step
	}
	for range 60 {
		if middle := (low + high) / 2; fits(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// freeCash is the cash less the dividends that will buy shares of the assets without a target.
func (l *plainLedger) freeCash(targets []float64) float64 {
	cash := l.cash
	for i, dividend := range l.dividends {
		if math.IsNaN(targets[i]) {
			cash -= dividend
		}
	}
	return cash
}

// toward returns the trades that bring each asset with a target to that share of an equity.
func (l *plainLedger) toward(targets []float64, equity float64) []float64 {
	trades := make([]float64, len(targets))
	for i, target := range targets {
		trades[i] = orElse(target*equity-l.held(i), 0)
	}
	return trades
}

// afterCosts solves E = V − Σ cost(wE − h).
func (l *plainLedger) afterCosts(targets []float64) float64 {
	return greatest(0, l.equity(), func(equity float64) bool {
		_, costs := l.spend(l.toward(targets, equity))
		return equity+costs <= l.equity()
	})
}

func isLong(targets []float64) bool {
	total := 0.0
	for _, target := range targets {
		total += target
	}
	return slices.Min(targets) >= 0 && total <= 1+1e-6
}

// rebalance trades the assets whose targets are not NaN. A long book does not borrow.
func (l *plainLedger) rebalance(targets []float64, long bool) {
	cash := l.freeCash(targets)
	for i := range targets {
		if l.dividends != nil && !math.IsNaN(targets[i]) {
			l.dividends[i] = 0
		}
		if commission, slippage := l.cost(i, 1); math.IsNaN(commission + slippage) {
			targets[i] = math.NaN()
		}
	}
	equity := l.afterCosts(targets)
	if !(equity > 0) {
		return
	}
	affords := func(equity float64) bool {
		total, _ := l.spend(l.toward(targets, equity))
		return total <= cash+dust/10*l.equity()
	}
	if long {
		equity = greatest(0, equity, affords)
	}
	l.book(l.toward(targets, equity))
}
