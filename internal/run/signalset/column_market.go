package signalset

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
)

// prices holds the total-return prices by asset. The last one stands while a market is shut.
type prices struct {
	values [][]float64
	// first is each asset's first bar with a price, and gaps the later bars without one.
	first []int
	gaps  [][]int
}

func newPrices(in Inputs) *prices {
	m := in.Market
	p := &prices{values: byAsset(m.TotalReturn())}
	p.first = make([]int, len(p.values))
	p.gaps = make([][]int, len(p.values))
	dates := m.Close.Dates
	rules := gaps.Rules{StaleBars: in.StaleBars}
	holidays := gaps.HasHolidays(dates)
	for asset, values := range p.values {
		first := slices.IndexFunc(values, isPresent)
		if first < 0 {
			first = len(values)
		}
		p.first[asset] = first
		last := first
		for bar := first; bar < len(values); bar++ {
			if isPresent(values[bar]) {
				last = bar
				continue
			}
			p.gaps[asset] = append(p.gaps[asset], bar)
			delisted := gaps.Delisted(m, bar-1, asset) || gaps.Delisted(m, bar, asset)
			gone := delisted || !(values[bar-1] > 0)
			if holidays && !gone && !rules.Stale(dates, last, bar) {
				values[bar] = values[last]
			}
		}
	}
	return p
}

// byAsset copies a panel's columns, a few rows at a time so that these stay in the processor's cache.
func byAsset(p *data.Panel) [][]float64 {
	const rowsAtOnce = 16
	bars, assets := len(p.Dates), len(p.Assets)
	columns := newValues(assets, bars)
	for from := 0; from < bars; from += rowsAtOnce {
		for asset, column := range columns {
			at := from*assets + asset
			rows := column[from:min(from+rowsAtOnce, bars)]
			for i := range rows {
				rows[i] = p.Values[at]
				at += assets
			}
		}
	}
	return columns
}

func newValues(assets, bars int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, assets*bars), bars))
}

func (s *source) priceColumn() *column {
	return newColumn(basis{own: true}, func() [][]float64 { return s.prices().values })
}

// volumeColumn keeps the volume of an asset's last session while its market is shut.
func (s *source) volumeColumn() *column {
	return newColumn(basis{own: true}, func() [][]float64 {
		volumes := byAsset(s.inputs.Market.Volume)
		p := s.prices()
		for asset, values := range volumes {
			for _, bar := range p.gaps[asset] {
				values[bar] = math.NaN()
				if isPresent(p.values[asset][bar]) {
					values[bar] = values[bar-1]
				}
			}
		}
		return volumes
	})
}

// cashColumn is 1 on the first bar, which ends no period.
func (s *source) cashColumn() *column {
	return newColumn(basis{}, func() [][]float64 {
		values := fill(make([]float64, len(s.calendar.dates)), 1)
		for bar := 1; bar < len(s.inputs.RiskFree); bar++ {
			values[bar] = values[bar-1] * (1 + s.inputs.RiskFree[bar])
		}
		return [][]float64{values}
	})
}
