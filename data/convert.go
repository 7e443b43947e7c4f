package data

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// basePrice is where the index of a return series starts.
const basePrice = 100

// ToPrices compounds returns into indices that start at 100. The result gains a base bar one
// period before the first row, and an asset that starts late has its base on the bar before its
// first return. A missing return leaves a gap. A panel of prices is returned as it is.
func (p *Panel) ToPrices() (*Panel, error) {
	if err := p.checkConvertible(); err != nil {
		return nil, err
	}
	if p.Kind == Prices {
		return p, nil
	}
	prices := NewPanel(Prices, append([]time.Time{barBefore(p.Dates)}, p.Dates...), p.Assets)
	last := NewPanel(Prices, p.Dates[:1], p.Assets).Values
	for bar := range p.Dates {
		for asset, r := range p.Row(bar) {
			if math.IsNaN(r) {
				continue
			}
			growth := 1 + r
			if p.Kind == LogReturns {
				growth = math.Exp(r)
			}
			if growth < 0 {
				return nil, p.errorAt(bar, asset,
					"a return of %g loses more than everything; "+
						"if the values are percent, say so with --percent (percent = true in a study)")
			}
			if math.IsNaN(last[asset]) {
				last[asset] = basePrice
				prices.Row(bar)[asset] = basePrice
			}
			last[asset] *= growth
			if math.IsInf(last[asset], 0) || math.IsInf(growth, 0) {
				return nil, p.errorAt(bar, asset,
					"a return of %g compounds beyond any number; check that the values are returns, as fractions")
			}
			prices.Row(bar + 1)[asset] = last[asset]
		}
	}
	return prices, nil
}

// ToReturns gives simple or log returns. Prices lose their first bar, and the move across a gap
// lands on the bar after it. A panel of the wanted kind is returned as it is.
func (p *Panel) ToReturns(kind Kind) (*Panel, error) {
	if err := p.checkConvertible(); err != nil {
		return nil, err
	}
	switch {
	case kind != Returns && kind != LogReturns:
		return nil, fmt.Errorf("%q is not a kind of return: the choices are %s, %s", kind, Returns, LogReturns)
	case p.Kind == kind:
		return p, nil
	case p.Kind == Prices:
		return p.difference(kind)
	}
	returns := NewPanel(kind, p.Dates, p.Assets)
	for i, r := range p.Values {
		switch {
		case kind == Returns:
			returns.Values[i] = math.Expm1(r)
		case r <= -1:
			return nil, p.errorAt(i/len(p.Assets), i%len(p.Assets), "a return of %g has no logarithm")
		default:
			returns.Values[i] = math.Log1p(r)
		}
	}
	return returns, nil
}

// difference gives the returns of prices: Pₜ/Pₛ − 1 or ln(Pₜ/Pₛ), where s is the last bar with a price.
func (p *Panel) difference(kind Kind) (*Panel, error) {
	if len(p.Dates) < 2 {
		return nil, errors.New("a return needs prices on at least two dates")
	}
	returns := NewPanel(kind, p.Dates[1:], p.Assets)
	last := NewPanel(Prices, p.Dates[:1], p.Assets).Values
	for bar := range p.Dates {
		for asset, price := range p.Row(bar) {
			before := last[asset]
			switch {
			case math.IsNaN(price), price == 0 && before == 0:
				continue
			case price < 0, price == 0 && kind == LogReturns:
				return nil, p.errorAt(bar, asset,
					"a price of %g gives no return; correct it, or name it with --missing (missing in a study)")
			case before == 0:
				return nil, p.errorAt(bar, asset,
					"the price %g follows a price of zero; "+
						"correct that, or use --missing 0 (missing = [\"0\"] in a study)")
			}
			last[asset] = price
			switch {
			case bar == 0:
			case kind == LogReturns:
				returns.Row(bar - 1)[asset] = math.Log(price / before)
			default:
				returns.Row(bar - 1)[asset] = price/before - 1
			}
		}
	}
	return returns, nil
}

func (p *Panel) checkConvertible() error {
	if err := p.Validate(); err != nil {
		return err
	}
	if p.Kind == "" {
		return errors.New("the panel does not say whether it holds prices or returns: set its Kind")
	}
	return nil
}

// Resample returns a bar for each period, the unfinished last one included, dated by the period's
// last bar. Returns are compounded; prices and other values are the period's last that is present.
func (p *Panel) Resample(f Frequency) *Panel {
	if len(p.Dates) == 0 {
		return p
	}
	ends := append(PeriodEnds(p.Dates, f), len(p.Dates)-1)
	coarse := NewPanel(p.Kind, make([]time.Time, len(ends)), p.Assets)
	bar := 0
	for period, end := range ends {
		coarse.Dates[period] = p.Dates[end]
		row := coarse.Row(period)
		for ; bar <= end; bar++ {
			for asset, value := range p.Row(bar) {
				row[asset] = p.Kind.extend(row[asset], value)
			}
		}
	}
	return coarse
}

// extend takes one more bar's value into that of a period.
func (k Kind) extend(period, value float64) float64 {
	switch {
	case math.IsNaN(value):
		return period
	case math.IsNaN(period):
		return value
	case k == Returns:
		return period + value + period*value // (1 + period)(1 + value) − 1
	case k == LogReturns:
		return period + value
	}
	return value
}
