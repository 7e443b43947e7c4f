// Package gaps holds the rules for an asset whose prices pause or end. The ledger, the models and
// the VaR tests all follow them. None looks ahead to learn whether a gap will end.
package gaps

import (
	"fmt"
	"math"
	"time"

	"github.com/ballast/ballast/data"
)

// By default an asset is stale once both have passed without a price. Bars alone would not do:
// ten of them are minutes in intraday data, and a long holiday beside a market that never closes.
const (
	DefaultStaleBars = 10
	staleDays        = 14
)

// mostSlowBars is the most bars in a year of a weekly or slower calendar.
const mostSlowBars = 60

// Rules tell a market that is shut from an asset that is gone.
type Rules struct {
	// StaleBars is the number of bars without a price after which an asset is taken for dead.
	// Zero selects the default, which also asks for two weeks.
	StaleBars int
	// DelistingReturn is applied to the last price of such an asset.
	DelistingReturn float64
}

// HasHolidays reports whether a missing price on such bars can be a holiday. A missing week or
// month cannot.
func HasHolidays(dates []time.Time) bool {
	perYear, err := data.PeriodsPerYear(dates)
	return err != nil || perYear > mostSlowBars
}

// Stale reports whether an asset whose last price was on one bar is taken for dead on a later one.
func (r Rules) Stale(dates []time.Time, lastPriced, bar int) bool {
	if r.StaleBars > 0 {
		return bar-lastPriced >= r.StaleBars
	}
	if bar-lastPriced < DefaultStaleBars {
		return false
	}
	deadline := dates[lastPriced].AddDate(0, 0, staleDays)
	return !dates[bar].Before(deadline)
}

// Shut reports whether an asset has no price on a bar but is expected to have one again: it has
// had one, and is not worthless, delisted or stale.
func (r Rules) Shut(m *data.Market, bar, asset int) bool {
	for b := bar; b >= 0 && !r.Stale(m.Close.Dates, b, bar); b-- {
		if Delisted(m, b, asset) {
			return false
		}
		if price := m.Close.At(b, asset); !math.IsNaN(price) {
			return b < bar && price > 0
		}
	}
	return false
}

// ForcedSale returns why a holding is closed on a bar, or "" if it is not, and the return from its
// last price to what the holder gets.
func (r Rules) ForcedSale(m *data.Market, bar, asset int) (cause string, change float64) {
	switch price := m.Close.At(bar, asset); {
	case Delisted(m, bar, asset):
		return "delisted", m.Delisting.At(bar, asset)
	case price == 0:
		return "worthless", 0
	case price > 0 || r.Shut(m, bar, asset):
		return "", 0
	}
	return fmt.Sprintf("no price for %d bars", bar-LastPriced(m.Close, bar, asset)), r.DelistingReturn
}

// Delisted reports whether the data has an asset leave the market on that very bar.
func Delisted(m *data.Market, bar, asset int) bool {
	return m.Delisting != nil && !math.IsNaN(m.Delisting.At(bar, asset))
}

// LastPriced returns the asset's latest bar with a price, up to the given one, or -1.
func LastPriced(prices *data.Panel, bar, asset int) int {
	for bar >= 0 && math.IsNaN(prices.At(bar, asset)) {
		bar--
	}
	return bar
}
