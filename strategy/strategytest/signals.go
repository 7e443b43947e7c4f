package strategytest

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/signals"
)

// configFor returns the configuration for a market whose future after a bar is changed. Its signals are
// computed anew: from that market, and from tables and riskless returns whose future is changed too.
func (a *audit) configFor(ctx context.Context, m *data.Market, f future, bar int) (c backtest.Config, err error) {
	c = a.config
	if c.Signals == nil {
		return c, nil
	}
	replace := f.side(a.options.Seed, bar)
	alter := func(table *data.Panel) *data.Panel { return alterTable(table, m.Close.Dates[bar], replace) }
	alterRates := func(rates []float64) []float64 {
		if rates == nil {
			return nil
		}
		table := &data.Panel{Dates: m.Close.Dates, Assets: []string{"rate"}, Values: rates[:len(m.Close.Dates)]}
		rates = alter(table).Values
		for later := bar + 1; later < len(rates); later++ {
			rates[later] = max(rates[later], -0.5) // a return must stay above -1
		}
		return rates
	}
	set := (*signalset.Set)(c.Signals)
	riskFree := alterRates(set.Inputs().RiskFree)
	c.AccruedRiskFree = riskFree
	if c.KnownRiskFree == nil {
		c.KnownRiskFree = c.RiskFree
	}
	c.KnownRiskFree = alterRates(c.KnownRiskFree)
	set, err = set.Altered(ctx, m, riskFree, alter)
	c.Signals = (*signals.Set)(set)
	return c, err
}

// replacement gives the new value of a side series. The anchor is its last value before the change, or 0.
type replacement func(anchor, value float64) float64

// mirrored turns every later rise into a fall.
func mirrored(uint64, int) replacement {
	return func(anchor, value float64) float64 { return anchor - (value - anchor) }
}

// scattered gives random values of either sign, about as large as the true ones.
func scattered(seed uint64, bar int) replacement {
	r := rng.New(seed, uint64(bar), 1)
	return func(anchor, value float64) float64 {
		return max(math.Abs(anchor), math.Abs(value)) * (2*r.Float64() - 1)
	}
}

// alterTable returns a copy with the values that are dated after a date replaced.
func alterTable(table *data.Panel, last time.Time, replace replacement) *data.Panel {
	altered := *table
	altered.Values = slices.Clone(table.Values)
	anchors := make([]float64, len(table.Assets))
	for row, date := range table.Dates {
		for i, value := range table.Row(row) {
			switch {
			case math.IsNaN(value):
			case date.After(last):
				altered.Row(row)[i] = replace(anchors[i], value)
			default:
				anchors[i] = value
			}
		}
	}
	return &altered
}
