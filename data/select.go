package data

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/zone"
)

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
	return &Panel{
		Kind:   p.Kind,
		Dates:  p.Dates[first:end:end],
		Assets: p.Assets,
		Values: p.Values[first*n : end*n : end*n],
	}
}
