// Package data holds dated panels of prices and returns, and their calendars.
//
// A panel keeps late listings and gaps as they are: a missing value is NaN and nothing is filled
// in. The readers live in data/files, so that a program with its own data links none of them.
package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/config/suggest"
)

// Kind says what the values of a panel are.
type Kind string

// The kinds of panel. Returns are fractions, never percent.
const (
	Prices     Kind = "prices"
	Returns    Kind = "returns"
	LogReturns Kind = "log-returns"
)

// Panel is a table with a row a bar and a column an asset.
type Panel struct {
	// Kind is empty for values that are neither prices nor returns, such as volumes or weights.
	Kind Kind
	// Dates ascend strictly. A daily bar is at midnight in time.UTC, and a time that names no zone
	// is in time.UTC as the source wrote it. Intraday bars with a zone are instants in that zone's
	// Location, whose clock says where their days begin. A date in time.UTC that is given beside
	// them, such as the start of a backtest, is read on that clock.
	Dates  []time.Time
	Assets []string
	// Values holds the rows one after another. NaN marks a missing value.
	Values []float64
}

// At returns the value of one asset on one bar.
func (p *Panel) At(bar, asset int) float64 { return p.Values[bar*len(p.Assets)+asset] }

// Row returns the values of one bar. It shares the panel's memory.
func (p *Panel) Row(bar int) []float64 {
	n := len(p.Assets)
	return p.Values[bar*n : (bar+1)*n : (bar+1)*n]
}

// Column returns a copy of one asset's values.
func (p *Panel) Column(asset int) []float64 {
	column := make([]float64, len(p.Dates))
	for bar := range column {
		column[bar] = p.At(bar, asset)
	}
	return column
}

// ParseKind reads "prices", "returns" or "log-returns".
func ParseKind(name string) (Kind, error) {
	if err := suggest.Check("kind", Kind(name), Prices, Returns, LogReturns); err != nil {
		return "", err
	}
	return Kind(name), nil
}

// NewPanel returns a panel whose values are all missing.
func NewPanel(kind Kind, dates []time.Time, assets []string) *Panel {
	values := make([]float64, len(dates)*len(assets))
	for i := range values {
		values[i] = math.NaN()
	}
	return &Panel{Kind: kind, Dates: dates, Assets: assets, Values: values}
}

// Validate checks that the panel has bars and assets, that its dates ascend, that its names are
// distinct and that no value is infinite.
func (p *Panel) Validate() error {
	if err := p.checkShape(); err != nil {
		return err
	}
	if i := slices.IndexFunc(p.Values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return p.errorAt(i/len(p.Assets), i%len(p.Assets), "the value %g is not finite; mark a missing value with NaN")
	}
	return nil
}

// checkShape checks all but the values.
func (p *Panel) checkShape() error {
	switch {
	case p == nil || len(p.Dates) == 0:
		return errors.New("the panel has no dates")
	case len(p.Assets) == 0:
		return errors.New("the panel has no assets")
	case len(p.Values) != len(p.Dates)*len(p.Assets):
		return fmt.Errorf("the panel has %d values for %d dates and %d assets",
			len(p.Values), len(p.Dates), len(p.Assets))
	}
	if p.Kind != "" {
		if _, err := ParseKind(string(p.Kind)); err != nil {
			return err
		}
	}
	for bar := 1; bar < len(p.Dates); bar++ {
		if !p.Dates[bar].After(p.Dates[bar-1]) {
			return fmt.Errorf("dates must ascend, but %s follows %s",
				FormatDate(p.Dates[bar]), FormatDate(p.Dates[bar-1]))
		}
	}
	seen := make(map[string]bool, len(p.Assets))
	for i, name := range p.Assets {
		if name == "" {
			return fmt.Errorf("asset %d has no name", i+1)
		}
		if seen[name] {
			return fmt.Errorf("asset %q appears twice", name)
		}
		seen[name] = true
	}
	return nil
}

// errorAt words a fault of one value, which the format shows.
func (p *Panel) errorAt(bar, asset int, format string) error {
	return fmt.Errorf("%s on %s: "+format, p.Assets[asset], FormatDate(p.Dates[bar]), p.At(bar, asset))
}
