package study

import (
	"math"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/models"
)

// readRealized gives each bar after the first the realized matrix of its own day.
func (in *inputs) readRealized() error {
	source := in.table.Source
	key := "realized"
	if source.Intraday != "" {
		key = "intraday"
	}
	if err := source.Validate(); err != nil {
		return settings.Blame(key, err)
	}
	switch {
	case source.Intraday != "":
		source.Intraday = in.path(source.Intraday)
	case source.Realized == "":
		return nil
	case source.RealizedUnit == "":
		return settings.Blamef(key,
			`say what it is measured in, as realized_unit = "percent" (squared percent) or "fraction"`)
	default:
		source.Realized = in.path(source.Realized)
	}
	series, provenance, err := source.Read(in.sideOptions())
	if err != nil {
		return settings.Blame(key, err)
	}
	matrices, warnings, err := source.Align(series, in.logReturns())
	if err != nil {
		return settings.Blame(key, err)
	}
	provenance.Warnings = append(provenance.Warnings, warnings...)
	in.realized = append([][]float64{nil}, matrices...)
	in.others = append(in.others, provenance)
	return nil
}

// logReturns has NaN where an asset has no new price, or none before it.
func (in *inputs) logReturns() models.History {
	prices := in.market.TotalReturn()
	h := models.History{Dates: prices.Dates[1:], Assets: prices.Assets}
	for asset := range prices.Assets {
		returns := prices.Column(asset) // each price is overwritten with its return
		last := math.NaN()
		for bar, price := range returns {
			returns[bar] = math.NaN()
			if price > 0 {
				returns[bar] = math.Log(price / last)
				last = price
			}
		}
		h.Returns = append(h.Returns, returns[1:])
	}
	return h
}
