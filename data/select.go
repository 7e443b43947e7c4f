package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/zone"
)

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

// Select returns a copy that holds the named assets, in that order. With no names it returns the
// panel itself.
func (p *Panel) Select(assets ...string) (*Panel, error) {
	if len(assets) == 0 {
		return p, nil
	}
	columns := make([]int, len(assets))
	places := lists.Places(p.Assets)
	taken := make([]bool, len(p.Assets))
	for i, name := range assets {
		column, known := places[name]
		if !known {
			return nil, fmt.Errorf("unknown asset %q: %s", name, suggest.Remedy(name, p.Assets))
		}
		if taken[column] {
			return nil, fmt.Errorf("asset %q is named twice", name)
		}
		columns[i] = column
		taken[column] = true
	}
	selected := NewPanel(p.Kind, p.Dates, slices.Clone(assets))
	for bar := range p.Dates {
		from := p.Row(bar)
		to := selected.Row(bar)
		for i, column := range columns {
			to[i] = from[column]
		}
	}
	return selected, nil
}

// Between returns the bars from one date to another, inclusive, and shares the panel's memory. A
// zero time leaves that end open, and a last date without a time takes in its whole day. A date in
// time.UTC is read on the clock of the bars.
func (p *Panel) Between(from, to time.Time) *Panel {
	in := zone.Of(p.Dates...)
	from = zone.Place(from, in)
	first := sort.Search(len(p.Dates), func(bar int) bool { return from.IsZero() || !p.Dates[bar].Before(from) })
	end := len(p.Dates)
	if !to.IsZero() {
		to = zone.Through(to, in)
		end = max(first, sort.Search(end, func(bar int) bool { return p.Dates[bar].After(to) }))
	}
	n := len(p.Assets)
	return &Panel{Kind: p.Kind, Dates: p.Dates[first:end:end], Assets: p.Assets, Values: p.Values[first*n : end*n : end*n]}
}
