package backtest

import (
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/run/signalset"
)

// history is the copy of the market from which views read. It grows one bar at a time.
type history struct {
	market *data.Market
	source *data.Panel // total-return prices
	config *Config
	// cashRate is as Config.knownCashRate returns it.
	cashRate []float64

	names    []string
	dates    []time.Time
	prices   []float64
	observed []int // the number of prices of each asset so far
	// lastPriced holds each asset's latest bar with a price, or -1 if it has had none or is gone.
	lastPriced []int
	// holidays says that an asset without a price may be merely shut.
	holidays bool
	// barsPerYear sets the length of each bar.
	barsPerYear []float64
	// signals returns those of the configuration, or else a set that has only the market's own series.
	signals func() *signalset.Set

	mutex sync.Mutex
	// papers holds the paper runs that accompany each entry, by its name.
	papers map[string][]*Paper
}

func newHistory(m *data.Market, c *Config) *history {
	return &history{
		market:      m,
		source:      m.TotalReturn(),
		config:      c,
		names:       slices.Clone(m.Close.Assets),
		dates:       make([]time.Time, 0, len(m.Close.Dates)),
		prices:      makeLarge[float64](len(m.Close.Values))[:0],
		observed:    make([]int, len(m.Close.Assets)),
		lastPriced:  slices.Repeat([]int{-1}, len(m.Close.Assets)),
		cashRate:    c.knownCashRate(),
		holidays:    gaps.HasHolidays(m.Close.Dates),
		barsPerYear: gaps.BarsPerYear(m.Close, c.PeriodsPerYear),
		signals:     sync.OnceValue(func() *signalset.Set { return c.signalsOn(m) }),
	}
}

// advance copies in the bars up to and including the given one.
func (h *history) advance(to int) {
	for bar := len(h.dates); bar <= to; bar++ {
		row := h.source.Row(bar)
		h.dates = append(h.dates, h.source.Dates[bar])
		h.prices = append(h.prices, row...)
		observed, lastPriced := h.observed[:len(row)], h.lastPriced[:len(row)]
		for i, price := range row {
			if price > 0 {
				observed[i]++
				lastPriced[i] = bar
			} else if price == 0 {
				lastPriced[i] = -1
			}
		}
		if h.market.Delisting == nil {
			continue
		}
		for i := range row {
			if gaps.Delisted(h.market, bar, i) {
				lastPriced[i] = -1
			}
		}
	}
}

// eligible returns the assets that may be traded on the latest bar. It returns previous itself if
// they are the same, and never changes it, since a strategy may have kept its view.
func (h *history) eligible(minHistory int, previous, scratch []int) []int {
	bar := len(h.dates) - 1
	columns := scratch[:0]
	restricted := h.market.Member != nil || h.market.Delisting != nil
	for i, price := range h.market.Close.Row(bar) {
		quoted := price > 0 || math.IsNaN(price) && h.shut(i)
		if quoted && h.observed[i] > minHistory && (!restricted || inUniverse(h.market, bar, i)) {
			columns = append(columns, i)
		}
	}
	if slices.Equal(columns, previous) {
		return previous
	}
	return slices.Clone(columns)
}

// shut reports whether an asset without a price on the latest bar stands at its last one.
func (h *history) shut(asset int) bool {
	last := h.lastPriced[asset]
	return h.holidays && last >= 0 && !h.config.gapRules().Stale(h.dates, last, len(h.dates)-1)
}

func inUniverse(m *data.Market, bar, asset int) bool {
	return (m.Member == nil || m.Member.At(bar, asset) > 0) && !gaps.Delisted(m, bar, asset)
}

// recentBarsPerYear is the rate of the bars over which the riskless return is averaged.
func (h *history) recentBarsPerYear() float64 {
	bar := len(h.dates) - 1
	recent := h.barsPerYear[moments.RecentFrom(h.dates, bar) : bar+1]
	if slices.Min(recent) == slices.Max(recent) {
		return recent[0]
	}
	return stat.HarmonicMean(recent, nil)
}

// view returns the view of the latest bar.
func (h *history) view(columns []int, d *desk) View {
	d.history = h
	d.columns = columns
	v := View{
		dates: slices.Clip(h.dates), prices: slices.Clip(h.prices), names: h.names, columns: columns,
		periodsPerYear: h.recentBarsPerYear(), desk: d,
	}
	if rate := moments.RecentRate(h.dates, h.config.KnownRiskFree, v.Bar()); finite.Is(rate) {
		v.riskFree = rate
	}
	return v
}
