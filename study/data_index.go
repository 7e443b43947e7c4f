package study

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/run/observed"
)

// index is a column of the data that is none of the study's assets, laid on their bars.
type index struct {
	name string
	// levels holds its total return in the currency of the books, or NaN on a bar with which no value closes.
	levels    []float64
	frequency data.Frequency
	// foreign says that it moves with an exchange rate.
	foreign    bool
	provenance files.Provenance
}

// indices lists the columns that are neither assets nor rates.
func (in *inputs) indices() []string {
	return slices.DeleteFunc(slices.Clone(in.dataset.Panel.Assets), func(name string) bool {
		return slices.Contains(in.market.Close.Assets, name) || slices.Contains(in.rateColumns, name)
	})
}

// readIndex lays one of the indices on the study's bars. Its own dates add no bar.
func (in *inputs) readIndex(name string) (*index, error) {
	kept, err := in.dataset.Keep(files.Selection{Assets: []string{name}, From: in.table.From, To: in.table.To})
	if err != nil {
		return nil, err
	}
	market, err := kept.Tradable(nil, time.Time{}, time.Time{})
	if err != nil {
		return nil, err
	}
	own := market.TotalReturn()
	bars := in.market.Close.Dates
	x := &index{name: name, frequency: data.FrequencyOf(own.Dates), provenance: kept.Provenance}
	laid := data.NewPanel(data.Prices, bars, own.Assets)
	rows := observed.Match(bars, own.Dates)
	if kept.Panel.Kind != data.Prices {
		placeBase(rows, bars, own.Dates[0])
	}
	for bar, row := range rows {
		if row >= 0 {
			laid.Values[bar] = own.Values[row]
		}
	}
	if len(laid.DatesOf(0)) < 2 {
		return nil, fmt.Errorf("%s has values from %s to %s, but under two of them close with a bar of the assets "+
			"(%s to %s); give it on their dates, or daily", name, data.FormatDate(own.Dates[0]),
			data.FormatDate(own.Dates[len(own.Dates)-1]), data.FormatDate(bars[0]), data.FormatDate(bars[len(bars)-1]))
	}
	x.levels = laid.Values
	x.provenance.Warnings = append(x.provenance.Warnings, observed.LabelDoubts("the assets", bars, name, own.Dates)...)
	err = in.convertIndex(x, laid)
	return x, err
}

// placeBase matches the base of an index of returns, row 0, with the bar before its first return. The base's date
// is only an estimate, and may fall in a night or on a holiday.
func placeBase(rows []int, bars []time.Time, base time.Time) {
	first := slices.Index(rows, 1)
	if first > 0 && !slices.Contains(rows, 0) && !base.Before(bars[first-1]) {
		rows[first-1] = 0
	}
}

// convertIndex puts the levels into the currency of the books, at the rates that an asset would get.
func (in *inputs) convertIndex(x *index, levels *data.Panel) error {
	code, named := in.table.Currencies[x.name]
	if !named {
		return nil
	}
	market := &data.Market{Close: levels}
	conversion, err := market.Convert(data.Currencies{
		Books: in.table.Currency, Rates: in.exchangeRates, Assets: map[string]string{x.name: code},
	})
	if err != nil {
		return err
	}
	x.levels = conversion.Market.Close.Values
	x.foreign = len(conversion.Foreign) > 0
	x.provenance.Readings = append(x.provenance.Readings, conversion.Readings...)
	x.provenance.Warnings = append(x.provenance.Warnings, conversion.Warnings...)
	return nil
}

// noteIndex records an index among what the study read.
func (in *inputs) noteIndex(x *index) {
	in.others = append(in.others, &x.provenance)
	if x.foreign {
		in.others = slices.DeleteFunc(in.others, func(p *files.Provenance) bool { return p == in.idleRates })
	}
}

// firstResult returns the bar on which the results begin: that of the first fill, or the one before a fill at the open.
func (s *Study) firstResult(start int) int {
	if s.config.AtOpen {
		return start + *s.config.Lag - 1
	}
	return start + *s.config.Lag
}

// checkRun refuses an index that has no return from a bar on.
func (x *index) checkRun(prices *data.Panel, first int) error {
	values := slices.DeleteFunc(slices.Clone(x.levels[first:]), math.IsNaN)
	if len(values) < 2 {
		return fmt.Errorf("%s has no return after the strategies start, on %s; choose another benchmark",
			x.name, data.FormatDate(prices.Dates[first]))
	}
	return nil
}
