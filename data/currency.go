package data

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data/internal/money"
	"github.com/ballast/ballast/internal/config/suggest"
)

// Currencies says what a market's prices are in, and what to convert them to. A currency is a code
// of ISO 4217 or one that the rates name. GBp, GBX, ZAc and ILA are hundredths of GBP, ZAR and ILS.
type Currencies struct {
	// Books is the currency to convert to.
	Books string
	// Assets gives the currency of an asset's prices. The rest are in Books.
	Assets map[string]string
	// Rates are inverted and crossed as needed. Those of one pair are joined, and the earlier in the
	// list wins a date that both have.
	Rates []ExchangeRate
}

// ExchangeRate holds the price of one Base in Quote: for dollars a euro, Base is EUR and Quote is USD.
type ExchangeRate struct {
	Base, Quote string
	// Dates ascend. If all are at midnight, each value is that of its day's end.
	Dates []time.Time
	// Values has an element a date. NaN marks a missing one.
	Values []float64
}

// Conversion is a market in one currency, and how it came to be so.
type Conversion struct {
	Market   *Market
	Currency string
	// Foreign lists the assets whose worth moves with an exchange rate, in the market's order.
	Foreign []ForeignAsset
	// Readings state which rates were used, and Warnings what may be wrong with them.
	Readings, Warnings []string
}

// ForeignAsset holds the rates at which an asset was converted.
type ForeignAsset struct {
	// Currency is the whole one: GBP for an asset in pence.
	Asset, Currency string
	// Close and Open hold, for each bar, the price of that currency in the books'. They may be NaN
	// where the asset has no price, and Open is nil if the market has none. Assets share them.
	Close, Open []float64
}

// Validate refuses an unknown currency.
func (c Currencies) Validate() error {
	if c.Books == "" {
		return errors.New("the currency of the books is not named")
	}
	var named []string
	for _, rate := range c.Rates {
		named = append(named, rate.Base, rate.Quote)
	}
	if err := money.Check(c.Books, named); err != nil {
		return err
	}
	for _, asset := range slices.Sorted(maps.Keys(c.Assets)) {
		if err := money.Check(c.Assets[asset], named); err != nil {
			return fmt.Errorf("%s: %w", asset, err)
		}
	}
	return nil
}

// Convert restates closes, opens and dividends in the currency of the books, and leaves m as it is.
// Volumes count shares and so stay. A missing price stays missing.
//
// A close or a dividend takes the latest rate on or before its bar, and an open the latest that was
// known when its bar began. A daily rate is known only at its day's end, so intraday bars take that of
// the day before. It is an error if a price or a dividend has no rate, or only a stale one.
func (m *Market) Convert(c Currencies) (*Conversion, error) {
	if err := errors.Join(m.Validate(), c.Validate()); err != nil {
		return nil, err
	}
	for _, asset := range slices.Sorted(maps.Keys(c.Assets)) {
		if err := suggest.Check("asset", asset, m.Close.Assets...); err != nil {
			return nil, err
		}
	}
	x, err := newExchange(c, m)
	if err != nil {
		return nil, err
	}
	conversion := &Conversion{Market: m, Currency: c.Books}
	books := money.UnitOf(c.Books)
	for column, asset := range m.Close.Assets {
		code, named := c.Assets[asset]
		unit := money.UnitOf(code)
		if !named || unit == books {
			continue
		}
		if conversion.Market == m {
			conversion.Market = m.copyAmounts()
		}
		rates := ForeignAsset{Asset: asset, Currency: unit.Currency}
		if unit.Currency != books.Currency {
			rates.Close, rates.Open, err = x.ratesFor(column, unit.Currency)
			if err != nil {
				return nil, err
			}
			conversion.Foreign = append(conversion.Foreign, rates)
		}
		scale := books.Parts / unit.Parts
		multiply(conversion.Market.Close, column, scale, rates.Close)
		multiply(conversion.Market.Dividend, column, scale, rates.Close)
		multiply(conversion.Market.Open, column, scale, rates.Open)
	}
	conversion.Readings, conversion.Warnings = x.remarks()
	return conversion, nil
}

// copyAmounts returns the market with panels of its own for all that is money.
func (m *Market) copyAmounts() *Market {
	copied := *m
	for _, panel := range []**Panel{&copied.Close, &copied.Open, &copied.Dividend} {
		if *panel != nil {
			own := **panel
			own.Values = slices.Clone(own.Values)
			*panel = &own
		}
	}
	return &copied
}

// multiply scales the positive amounts of a column, and by each bar's rate if there are rates.
func multiply(p *Panel, column int, scale float64, rates []float64) {
	if p == nil {
		return
	}
	for bar := range p.Dates {
		amount := &p.Row(bar)[column]
		if *amount == 0 || math.IsNaN(*amount) {
			continue
		}
		*amount *= scale
		if rates != nil {
			*amount *= rates[bar]
		}
	}
}
