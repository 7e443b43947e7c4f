package study

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
)

// currencyKeys are the keys of [data] that convert its prices.
type currencyKeys struct {
	Currency   string
	Currencies map[string]string
	FX         []string
	FXBase     string
}

// check refuses keys that would have no effect. The columns are those of the data, kept or not.
func (k currencyKeys) check(columns []string) error {
	switch {
	case k.FXBase != "" && len(k.FX) == 0:
		return settings.Blamef("fx_base", `it describes a file of exchange rates; add fx = "FILE", or remove it`)
	case len(k.FX) > 0 && len(k.Currencies) == 0:
		return settings.Blamef("fx", `no asset is said to be in another currency, so nothing would be converted; `+
			`add currencies = { %q = "EUR" }, or remove it`, columns[0])
	case len(k.Currencies) > 0 && k.Currency == "":
		return settings.Blamef("currencies", `say what to convert them to, as currency = "USD"`)
	}
	return settings.Blame("currencies", checkKeys(k.Currencies, columns))
}

// convertCurrencies puts the market into the currency of the books.
func (in *inputs) convertCurrencies() error {
	keys := in.table.currencyKeys
	if err := keys.check(in.dataset.Panel.Assets); err != nil {
		return err
	}
	if keys.Currency == "" {
		return nil
	}
	rates, err := in.readExchangeRates()
	if err != nil {
		return settings.Blame("fx", err)
	}
	in.exchangeRates = rates
	currencies := data.Currencies{Books: keys.Currency, Rates: rates}
	if err := currencies.Validate(); err != nil {
		return settings.Blame("currency", err)
	}
	currencies.Assets = map[string]string{}
	maps.Copy(currencies.Assets, keys.Currencies)
	if err := currencies.Validate(); err != nil {
		return settings.Blame("currencies", err)
	}
	maps.DeleteFunc(currencies.Assets, func(asset, _ string) bool {
		return !slices.Contains(in.market.Close.Assets, asset)
	})
	in.conversion, err = in.market.Convert(currencies)
	switch {
	case err != nil && len(keys.FX) == 0:
		return settings.Blame("currencies", err)
	case err != nil:
		return settings.Blame("fx", err)
	}
	in.market = in.conversion.Market
	in.others = append(in.others, &files.Provenance{
		Readings: in.conversion.Readings, Warnings: slices.Concat(in.conversion.Warnings, in.currencyDoubts()),
	})
	// A sweep over assets or currencies may bring this about.
	if len(in.conversion.Foreign) == 0 && len(keys.FX) > 0 {
		warning := "fx has no effect, since the study keeps no asset that is foreign to " + keys.Currency
		in.idleRates = &files.Provenance{Warnings: []string{warning}}
		in.others = append(in.others, in.idleRates)
	}
	return nil
}

func (in *inputs) readExchangeRates() ([]data.ExchangeRate, error) {
	if len(in.table.FX) == 0 {
		return nil, nil
	}
	paths := make([]string, len(in.table.FX))
	for i, name := range in.table.FX {
		paths[i] = in.path(name)
	}
	read, err := files.ReadExchangeRates(paths, in.table.FXBase, in.sideOptions())
	if err != nil {
		return nil, err
	}
	in.others = append(in.others, &read.Provenance)
	return read.Rates, nil
}

// currencyDoubts warns of realized measures, which are not converted.
func (in *inputs) currencyDoubts() []string {
	t := in.table
	foreign := in.foreignAssets()
	if len(foreign) > 0 && (t.Realized != "" || t.Intraday != "") {
		return []string{fmt.Sprintf("the returns of %s are converted to %s, but the realized measures are not; "+
			"unless they were taken from prices in %[2]s, they lack the currency's risk",
			lists.Some(foreign), t.Currency)}
	}
	return nil
}

// foreignAssets names those whose worth moves with an exchange rate.
func (in *inputs) foreignAssets() []string {
	if in.conversion == nil {
		return nil
	}
	var names []string
	for _, foreign := range in.conversion.Foreign {
		names = append(names, foreign.Asset)
	}
	return names
}

// holdingsDoubts warns of values that a broker may have stated in the assets' own currencies.
func (in *inputs) holdingsDoubts(holdings *files.Holdings) []string {
	if holdings == nil || holdings.Unit != files.Value {
		return nil
	}
	names := suggest.Respell(holdings.Assets, in.dataset.Panel.Assets)
	notHeld := func(name string) bool { return !slices.Contains(names, name) }
	held := slices.DeleteFunc(in.foreignAssets(), notHeld)
	if len(held) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the holdings' values of %s were taken to be in %s; "+
		"if they are not, list shares instead", lists.Some(held), in.table.Currency)}
}
