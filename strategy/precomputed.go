package strategy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/zone"
)

// Precomputed follows a table of weights made elsewhere. A row's date is the one on which its
// weights were known: each decision takes the latest row dated on or before it. The share of an
// asset that is not eligible then stays in cash, with a warning.
type Precomputed struct {
	assets []string
	// dates are those from which the rows hold.
	dates []time.Time
	rows  [][]float64
}

var _ backtest.Readier = (*Precomputed)(nil)

// NewPrecomputed takes a panel of weights. A missing value is zero, and a row of nothing else is skipped.
func NewPrecomputed(weights *data.Panel) (*Precomputed, error) {
	if err := weights.Validate(); err != nil {
		return nil, err
	}
	p := &Precomputed{assets: weights.Assets}
	for bar, date := range weights.Dates {
		row := weights.Row(bar)
		if slices.ContainsFunc(row, func(w float64) bool { return !math.IsNaN(w) }) {
			p.dates = append(p.dates, date)
			p.rows = append(p.rows, row)
		}
	}
	if len(p.rows) == 0 {
		return nil, errors.New("the table holds no weights")
	}
	return p, nil
}

// OnBars returns the table for a market with these bars. If they are weekly or slower, a row that is
// dated after its period's bar, but within the period, belongs to that bar.
func (p *Precomputed) OnBars(bars []time.Time) *Precomputed {
	frequency := data.FrequencyOf(bars)
	if !frequency.SlowerThan(data.Daily) {
		return p
	}
	samePeriod := func(a, b time.Time) bool { return data.PeriodStarts([]time.Time{a, b}, frequency) == nil }
	dated := *p
	dated.dates = slices.Clone(p.dates)
	for row, date := range p.dates {
		next := sort.Search(len(bars), func(bar int) bool { return bars[bar].After(date) })
		laterInPeriod := next < len(bars) && samePeriod(date, bars[next])
		if next > 0 && samePeriod(bars[next-1], date) && !laterInPeriod {
			dated.dates[row] = bars[next-1]
		}
	}
	return &dated
}

// Schedule decides on the date of each row.
func (p *Precomputed) Schedule() backtest.Schedule {
	return backtest.Schedule{Dates: slices.Clone(p.dates)}
}

// Ready reports whether the first row's date has come.
func (p *Precomputed) Ready(v backtest.View) bool { return p.known(v.Date()) > 0 }

// known counts the rows that are dated on or before a bar, by that bar's clock.
func (p *Precomputed) known(bar time.Time) int {
	return sort.Search(len(p.dates), func(i int) bool { return zone.Place(p.dates[i], zone.Of(bar)).After(bar) })
}

// Weights returns the weights of the latest row.
func (p *Precomputed) Weights(_ context.Context, v backtest.View) (backtest.Weights, error) {
	known := p.known(v.Date())
	if known == 0 {
		return nil, fmt.Errorf("the table of weights begins later, on %s", data.FormatDate(p.dates[0]))
	}
	positions := make(map[string]int, v.Len())
	for i, asset := range v.Assets() {
		positions[asset] = i
	}
	weights := make(backtest.Weights, v.Len())
	for column, weight := range p.rows[known-1] {
		if weight == 0 || math.IsNaN(weight) {
			continue
		}
		if i, eligible := positions[p.assets[column]]; eligible {
			weights[i] = weight
		} else {
			v.Warn(p.assets[column] + " has a weight in the table but is not eligible, so its share stays in cash")
		}
	}
	return weights, nil
}
