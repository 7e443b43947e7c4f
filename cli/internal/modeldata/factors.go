package modeldata

import (
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/run/factorreturns"
	"github.com/ballast/ballast/models"
)

// addFactors gives the history the factors that the request names. The first return starts on the given
// date, unless that is its own: returns do not say when they start, and are taken to span one step.
func addFactors(h *models.History, r Request, own *data.Panel, first time.Time) (warnings []string, err error) {
	if r.Factors == nil {
		return nil, nil
	}
	var file *data.Panel
	if own.Kind != data.Prices {
		asWritten := *own
		asWritten.Kind = data.LogReturns // as the modelled columns are taken
		own = &asWritten
		first = barBefore(h.Dates)
	}
	if r.FactorReturns != "" {
		dataset, err := factorreturns.Read(r.FactorReturns, files.Options{}.Beside(r.Options))
		if err != nil {
			return nil, err
		}
		dataset.PlaceBeside(h.Dates)
		file = dataset.AsWritten().Panel
		warnings = dataset.Warnings
	}
	bars := slices.Concat([]time.Time{first}, h.Dates)
	h.Factors, err = factorreturns.Lay(r.Factors, []*data.Panel{file, own}, bars, data.FrequencyOf(bars))
	for i, series := range h.Factors {
		h.Factors[i].Values = series.Values[1:]
	}
	return warnings, err
}

// barBefore returns the date of the base bar that a file of returns on these dates would gain.
func barBefore(dates []time.Time) time.Time {
	flat := data.Panel{Kind: data.Returns, Dates: dates, Assets: []string{"flat"}, Values: make([]float64, len(dates))}
	prices, err := flat.ToPrices()
	if err != nil {
		return dates[0]
	}
	return prices.Dates[0]
}
