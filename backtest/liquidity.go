package backtest

import (
	"math"

	"github.com/ballast/ballast/data"
)

// A cost's volume and volatility are measured over an asset's last liquidityPrices prices, if those
// lie within mostLiquidityBars.
const (
	liquidityPrices   = 20
	mostLiquidityBars = 5 * liquidityPrices
)

// liquidity returns an asset's mean volume and the root mean square of its returns over its own
// prices up to the given bar. Volume is averaged as value and put in shares at the price, so that
// a split does not distort it.
func liquidity(
	market *data.Market, totalReturn *data.Panel, bar, asset int, price float64,
) (volume, volatility float64) {
	first := bar + 1
	prices := 0
	for first > max(bar-mostLiquidityBars, 0) && prices <= liquidityPrices {
		first--
		if !math.IsNaN(totalReturn.At(first, asset)) {
			prices++
		}
	}
	var value, values, squares, returns float64
	last := math.NaN()
	for b := first; b <= bar; b++ {
		level := totalReturn.At(b, asset)
		if math.IsNaN(level) {
			continue
		}
		if r := level/last - 1; !math.IsNaN(r) {
			squares += r * r
			returns++
		}
		last = level
		onlyBase := b == first && prices > liquidityPrices // it serves only the first return
		if market.Volume != nil && !onlyBase && !math.IsNaN(market.Volume.At(b, asset)) {
			value += market.Volume.At(b, asset) * market.Close.At(b, asset)
			values++
		}
	}
	return value / values / price, math.Sqrt(squares / returns)
}
