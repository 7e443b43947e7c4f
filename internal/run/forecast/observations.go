package forecast

import (
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
)

// Source is the data that models may see. Every part has an entry for each bar of Prices.
type Source struct {
	// Prices is a total-return index.
	Prices *data.Panel
	// Member is nil if every asset always belongs to the universe.
	Member *data.Panel
	// Realized and External are as in models.History. The first bar's entries are not used.
	Realized [][]float64
	External []models.Series
	// Rules say when an asset without a price is taken for dead.
	Rules gaps.Rules
	// Delisting is as in data.Market.
	Delisting *data.Panel
}

// observations are a source's log returns at one frequency. A row is one period; row 0 has only a
// price, and so no return.
type observations struct {
	// bars holds the bar on which each row ends.
	bars    []int
	history models.History
	// listed holds each asset's first row with a price.
	listed []int
	// alive holds, for each asset and row, whether it is a member with a recent price.
	alive [][]bool
	// holes holds each asset's runs of rows without a new price. Their returns are zero.
	holes [][]hole
	// anyShut says, for each row, that some asset may be shut. It is nil if none ever is.
	anyShut []bool
}

func observe(source Source, frequency data.Frequency) *observations {
	prices := source.Prices
	o := &observations{history: models.History{Assets: prices.Assets}}
	if frequency == "" {
		for bar := range prices.Dates {
			o.bars = append(o.bars, bar)
		}
	} else {
		o.bars = periodEnds(prices.Dates, frequency)
	}
	for _, bar := range o.bars {
		o.history.Dates = append(o.history.Dates, prices.Dates[bar])
	}
	holidays := gaps.HasHolidays(prices.Dates)
	for asset := range prices.Assets {
		o.addAsset(source, asset, holidays)
	}
	for _, series := range source.External {
		values := make([]float64, len(o.bars))
		for row, bar := range o.bars {
			values[row] = series.Values[bar]
		}
		o.history.External = append(o.history.External, models.Series{Name: series.Name, Values: values})
	}
	o.addRealized(source.Realized)
	return o
}

// periodEnds includes the final bar unless its period has under three quarters of the bars of the one
// before. A holiday does not shorten a period so much, and a few days must not pass for a month.
func periodEnds(dates []time.Time, frequency data.Frequency) []int {
	ends := data.PeriodEnds(dates, frequency)
	final := len(dates) - 1
	if n := len(ends); n >= 2 {
		finalLength := final - ends[n-1]
		lengthBefore := ends[n-1] - ends[n-2]
		if 4*finalLength < 3*lengthBefore {
			return ends
		}
	}
	return append(ends, final)
}

func (o *observations) addAsset(source Source, asset int, holidays bool) {
	returns := make([]float64, len(o.bars))
	alive := make([]bool, len(o.bars))
	var holes []hole
	delisted := false
	listed := len(o.bars)
	bar := 0
	last := math.NaN()
	lastBar := -1
	for row, end := range o.bars {
		previous, previousBar := last, lastBar
		for ; bar <= end; bar++ {
			if price := source.Prices.At(bar, asset); !math.IsNaN(price) {
				last, lastBar = price, bar
				delisted = false
			}
			if source.Delisting != nil && !math.IsNaN(source.Delisting.At(bar, asset)) {
				delisted = true
			}
		}
		if !(last > 0) { // not listed yet, or a total loss
			continue
		}
		listed = min(listed, row)
		member := source.Member == nil || source.Member.At(end, asset) == 1
		// An asset that goes stale is held up to that close, so the forecast of that bar still has it.
		alive[row] = member && (end == lastBar || !source.Rules.Stale(source.Prices.Dates, lastBar, end-1))
		if lastBar == previousBar {
			shut := holidays && !delisted && !source.Rules.Stale(source.Prices.Dates, lastBar, end)
			holes = o.extend(holes, row, shut)
		} else if previous > 0 {
			returns[row] = math.Log(last / previous)
		}
	}
	o.history.Returns = append(o.history.Returns, returns)
	o.listed = append(o.listed, listed)
	o.alive = append(o.alive, alive)
	o.holes = append(o.holes, holes)
}

// addRealized sums the realized covariances within each row.
func (o *observations) addRealized(realized [][]float64) {
	if realized == nil {
		return
	}
	o.history.Realized = make([][]float64, len(o.bars))
	for row := 1; row < len(o.bars); row++ {
		o.history.Realized[row] = sumMatrices(realized[o.bars[row-1]+1 : o.bars[row]+1])
	}
}

func sumMatrices(matrices [][]float64) []float64 {
	if len(matrices) == 1 {
		return matrices[0]
	}
	sum := slices.Clone(matrices[0])
	for _, matrix := range matrices[1:] {
		floats.Add(sum, matrix)
	}
	return sum
}

// row returns the last row that is complete on the given bar, or -1.
func (o *observations) row(bar int) int { return sort.SearchInts(o.bars, bar+1) - 1 }

// copyRows returns the rows from first to last, inclusive, of the given assets. It is a copy, so
// that a model can neither reach a later return nor spoil another model's data.
func (o *observations) copyRows(first, last int, assets []int) models.History {
	h := o.history.Slice(first, last+1).Select(assets...)
	rows := h.Len()
	flat := make([]float64, rows*len(assets))
	for i, returns := range h.Returns {
		h.Returns[i] = flat[i*rows : (i+1)*rows : (i+1)*rows]
		copy(h.Returns[i], returns)
	}
	h.Dates = slices.Clone(h.Dates)
	for i, series := range h.External {
		h.External[i].Values = slices.Clone(series.Values)
	}
	return h
}
