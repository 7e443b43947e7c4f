package gaps

import (
	"math"
	"time"

	"github.com/ballast/ballast/data"
)

// BarsPerYear returns, for each bar, how many of its kind make a year. That is perYear, unless daily
// bars come to mix calendars over more than five days a week, as when a coin lists among stocks. No
// one number then holds, and a mean would depend on where the data ends. So from that bar on each
// counts its days over 365, and the bars before it count as they would alone.
func BarsPerYear(prices *data.Panel, perYear float64) []float64 {
	const daysPerYear, fewestAlone = 365, 14
	dates := prices.Dates
	mixed := FirstMixed(prices)
	if mixed < fewestAlone && mixed < len(dates) {
		mixed = 1
	} else if mixed < len(dates) {
		perYear, _ = data.PeriodsPerYear(dates[:mixed]) // so many dates always have a rate
	}
	rates := make([]float64, len(dates))
	for bar := range rates {
		rates[bar] = perYear
		if bar >= mixed {
			rates[bar] = daysPerYear * 24 / dates[bar].Sub(dates[bar-1]).Hours()
		}
	}
	return rates
}

// FirstMixed returns the first daily bar that is the sixth within seven days and on which an asset's
// prices pause, or the number of bars if there is none.
func FirstMixed(prices *data.Panel) int {
	const weekdays, week = 5, 7 * 24 * time.Hour
	dates := prices.Dates
	if data.FrequencyOf(dates) != data.Daily {
		return len(dates)
	}
	for bar := weekdays; bar < len(dates); bar++ {
		if dates[bar].Sub(dates[bar-weekdays]) >= week {
			continue
		}
		for asset, price := range prices.Row(bar) {
			if math.IsNaN(price) && !math.IsNaN(prices.At(bar-1, asset)) {
				return bar
			}
		}
	}
	return len(dates)
}
