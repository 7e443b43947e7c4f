package strategytest

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/rng"
)

// future is one way of changing a market after a bar.
type future struct {
	name  string
	after func(m *data.Market, bar, lag int, seed uint64) *data.Market
	// side changes the series that signals read beside the market.
	side func(seed uint64, bar int) replacement
}

var futures = []future{{"reversed", reversed, mirrored}, {"redrawn and cut off", redrawnAndCut, scattered}}

// reversed turns every later gain into a loss, which flips any sign or ranking that was read ahead.
func reversed(m *data.Market, bar, _ int, _ uint64) *data.Market {
	changed := *m
	for _, panel := range []**data.Panel{&changed.Close, &changed.Open, &changed.Volume} {
		*panel = alter(*panel, bar, func(anchor, value float64) float64 { return anchor * (anchor / value) })
	}
	return &changed
}

// redrawnAndCut keeps only the bars that a run needs to decide on the given one, and gives them
// random values and no corporate events. It also keeps the bar on which calendars come to mix, since that
// sets the length of the bars before it.
func redrawnAndCut(m *data.Market, bar, lag int, seed uint64) *data.Market {
	dates := m.Close.Dates
	r := rng.New(seed, uint64(bar))
	last := min(bar+lag+1, len(dates)-1)
	if mixed := gaps.FirstMixed(m.Close); mixed < len(dates) {
		last = max(last, mixed)
	}
	changed := *m.Between(dates[0], dates[last])
	for _, panel := range []**data.Panel{&changed.Close, &changed.Open, &changed.Volume} {
		*panel = alter(*panel, bar, func(anchor, _ float64) float64 { return anchor * math.Exp(0.1*r.NormFloat64()) })
	}
	for _, panel := range []**data.Panel{&changed.Dividend, &changed.Split, &changed.Delisting} {
		if *panel != nil {
			blank := data.NewPanel((*panel).Kind, (*panel).Dates, (*panel).Assets)
			copy(blank.Values, (*panel).Values[:(bar+1)*len(blank.Assets)])
			*panel = blank
		}
	}
	return &changed
}

// alter returns a copy with the positive values after the bar replaced. The anchor is the asset's
// last positive value up to the bar or, failing that, its first after it.
func alter(p *data.Panel, last int, replace func(anchor, value float64) float64) *data.Panel {
	if p == nil {
		return nil
	}
	altered := *p
	altered.Values = slices.Clone(p.Values)
	anchors := make([]float64, len(p.Assets))
	for bar := range p.Dates {
		for i, value := range p.Row(bar) {
			if !(value > 0) {
				continue
			}
			if bar <= last || anchors[i] == 0 {
				anchors[i] = value
			}
			if bar > last {
				altered.Row(bar)[i] = replace(anchors[i], value)
			}
		}
	}
	return &altered
}
