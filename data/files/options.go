package files

import (
	"cmp"
	"fmt"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/zone"
)

// Options overrides what would be inferred from a file. The zero value infers everything. Each
// field is a key of a study's [data] table and, with hyphens, a flag of the commands.
type Options struct {
	// Kind declares what the values are. It is never overridden.
	Kind data.Kind `toml:"kind,omitempty" json:"kind,omitempty"`
	// Percent declares whether values without a percent sign are in percent.
	Percent *bool `toml:"percent,omitempty" json:"percent,omitempty"`
	// DateOrder is "dmy", "mdy" or "ymd", or "excel" or "unix" for dates that are counts.
	DateOrder string `toml:"date_order,omitempty" json:"date_order,omitempty"`
	// Timezone, such as "America/New_York", "UTC" or "+05:30", says where a day begins and how times
	// are shown. Times that name no zone are read in it. The default is that of the first file.
	Timezone string `toml:"timezone,omitempty" json:"timezone,omitempty"`
	// Decimal is the decimal mark, "." or ",".
	Decimal string `toml:"decimal,omitempty" json:"decimal,omitempty"`
	// Separator is one character, "tab" or "space".
	Separator string `toml:"separator,omitempty" json:"separator,omitempty"`
	// Encoding is a name such as "utf-8", "utf-16le" or "windows-1250".
	Encoding string `toml:"encoding,omitempty" json:"encoding,omitempty"`
	// Sheet names the sheet of a workbook or the member of a zip archive.
	Sheet string `toml:"sheet,omitempty" json:"sheet,omitempty"`
	// Table picks one of several tables in a file, counting from 1.
	Table int `toml:"table,omitempty" json:"table,omitempty"`
	// HeaderLine is the line that holds the column names, counting from 1.
	HeaderLine int `toml:"header_line,omitempty" json:"header_line,omitempty"`
	// DateColumn is the column of dates, by name or by number from 1.
	DateColumn string `toml:"date_column,omitempty" json:"date_column,omitempty"`
	// AssetColumn is the column that names the asset of each row in a long table.
	AssetColumn string `toml:"asset_column,omitempty" json:"asset_column,omitempty"`
	// Layout is "wide" to take every column as an asset, whatever its name.
	Layout string `toml:"layout,omitempty" json:"layout,omitempty"`
	// Field is the column to take for each asset, such as "Close", in place of the preferred one.
	Field string `toml:"field,omitempty" json:"field,omitempty"`
	// Missing lists further texts or numbers that mark a missing value.
	Missing []string `toml:"missing,omitempty" json:"missing,omitempty"`
	// Duplicates is "first" or "last": the value to keep of two that differ for one asset and date.
	// By default they are an error.
	Duplicates string `toml:"duplicates,omitempty" json:"duplicates,omitempty"`
	// Raw takes the unadjusted close with the file's dividends and splits, in place of adjusted prices.
	Raw bool `toml:"raw,omitempty" json:"raw,omitempty"`

	inherited inherited
}

// inherited is what was declared for the prices that a further file goes with.
type inherited struct {
	// further is set for such a file, which may have no options of its own.
	further                      bool
	decimal, separator, encoding string
	// dateOrder is set if DateOrder is that of the prices.
	dateOrder bool
}

// Beside returns the options for a further file, such as one of flows or rates, that goes with prices
// which are read under others. It takes their time zone. Since it may come from another source, their
// date order, decimal mark, separator and encoding settle only what the file itself leaves open.
func (o Options) Beside(prices Options) Options {
	o.inherited = inherited{
		further:   true,
		decimal:   prices.Decimal,
		separator: prices.Separator,
		encoding:  prices.Encoding,
		dateOrder: o.DateOrder == "" && prices.DateOrder != "",
	}
	o.DateOrder = cmp.Or(o.DateOrder, prices.DateOrder)
	o.Timezone = cmp.Or(o.Timezone, prices.Timezone)
	return o
}

// Validate checks the options that can be judged without a file.
func (o Options) Validate() error {
	for _, choice := range []struct {
		noun, value string
		valid       []string
	}{
		{"kind", string(o.Kind), []string{string(data.Prices), string(data.Returns), string(data.LogReturns)}},
		{"date order", o.DateOrder, []string{"dmy", "mdy", "ymd", "excel", "unix"}},
		{"layout", o.Layout, []string{"wide"}},
		{"duplicates", o.Duplicates, []string{"first", "last"}},
	} {
		if choice.value == "" {
			continue
		}
		if err := suggest.Check(choice.noun, choice.value, choice.valid...); err != nil {
			return err
		}
	}
	if o.Decimal != "" && o.Decimal != "." && o.Decimal != "," {
		return fmt.Errorf(`the decimal mark is "." or ",", not %q`, o.Decimal)
	}
	if o.Table < 0 || o.HeaderLine < 0 {
		return fmt.Errorf("tables and lines count from 1, so %d is none", min(o.Table, o.HeaderLine))
	}
	if _, err := zone.Load(o.Timezone); err != nil {
		return err
	}
	if _, err := grid.ParseSeparator(o.Separator); err != nil {
		return err
	}
	return grid.CheckEncoding(o.Encoding)
}
