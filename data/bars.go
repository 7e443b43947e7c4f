package data

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/zone"
)

// Calendar chooses the bars of a market. It is one of the two constants, or an asset's name for that
// asset's dates. The empty calendar is AnyAsset.
type Calendar string

const (
	// AnyAsset has a bar on each date on which any asset has a price.
	AnyAsset Calendar = "any"
	// SharedDates has a bar where all assets have one, of those that are between their first and last price.
	// If their frequencies differ, the bars are among the dates of the slowest.
	SharedDates Calendar = "shared"
)

// longestCarry is how long a price stands on another asset's daily or intraday bars.
const longestCarry = 14 * day

// OnCalendar returns the market on the bars of a calendar; that is the market itself if they are
// its dates already. Close may hold prices or returns.
//
// What happened on a dropped date lands on the next bar. Returns compound, volumes add up and splits
// multiply. A dividend grows with the share's price from its ex-date, which keeps the total return.
// Under an asset's calendar the others take their latest price on or before each bar. It stands for two
// weeks on daily and intraday bars and for one bar on slower ones, and not after a delisting.
func (m *Market) OnCalendar(c Calendar) (*Market, error) {
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	p := m.Close
	if !slices.ContainsFunc(p.Values, isPresent) {
		return nil, errors.New("no asset has a value on any date")
	}
	switch c {
	case "", AnyAsset:
		return m.onRows(m.withLastDelistings(p.rowsWhere(anyPresent), everyAsset)), nil
	case SharedDates:
		return m.onSharedDates(), nil
	}
	asset := slices.Index(p.Assets, string(c))
	if asset < 0 {
		choices := append([]string{string(AnyAsset), string(SharedDates)}, p.Assets...)
		return nil, fmt.Errorf("the calendar %q is none of the assets in use: %s",
			c, suggest.Remedy(string(c), choices))
	}
	if len(p.DatesOf(asset)) == 0 {
		return nil, fmt.Errorf("%s has no value on these dates, so it gives no calendar; choose another", c)
	}
	return m.onDatesOf(func(other int) bool { return other == asset }), nil
}

func isPresent(value float64) bool { return !math.IsNaN(value) }

func everyAsset(int) bool { return true }

func anyPresent(_ int, values []float64) bool { return slices.ContainsFunc(values, isPresent) }

func (p *Panel) rowsWhere(keep func(row int, values []float64) bool) []int {
	var rows []int
	for row := range p.Dates {
		if keep(row, p.Row(row)) {
			rows = append(rows, row)
		}
	}
	return rows
}

// presentAmong reports whether any of the chosen assets has a value.
func presentAmong(values []float64, chosen func(asset int) bool) bool {
	for asset, value := range values {
		if isPresent(value) && chosen(asset) {
			return true
		}
	}
	return false
}

// withLastDelistings adds a bar for the delisting returns that follow the last one, since they have
// no other to land on.
func (m *Market) withLastDelistings(rows []int, chosen func(asset int) bool) []int {
	if m.Delisting == nil {
		return rows
	}
	for row := len(m.Close.Dates) - 1; row > rows[len(rows)-1]; row-- {
		if presentAmong(m.Delisting.Row(row), chosen) {
			return append(rows, row)
		}
	}
	return rows
}

// onRows keeps some rows, and repeats no price.
func (m *Market) onRows(rows []int) *Market {
	if len(rows) == len(m.Close.Dates) {
		return m
	}
	return newGathering(m, rows).gather()
}

func (m *Market) onSharedDates() *Market {
	frequencies := m.Close.Frequencies()
	slowest := frequencies[0]
	for _, f := range frequencies {
		if f.SlowerThan(slowest) {
			slowest = f
		}
	}
	if slices.ContainsFunc(frequencies, slowest.SlowerThan) {
		m = m.onDatesOf(func(asset int) bool { return frequencies[asset] == slowest })
	}
	extents := m.Close.extents()
	rows := m.Close.rowsWhere(func(row int, values []float64) bool {
		for asset, e := range extents {
			if math.IsNaN(values[asset]) && e.first < row && row < e.last {
				return false
			}
		}
		return anyPresent(row, values)
	})
	return m.onRows(m.withLastDelistings(rows, everyAsset))
}

// onDatesOf has a bar wherever one of the chosen assets has a price.
func (m *Market) onDatesOf(chosen func(asset int) bool) *Market {
	rows := m.Close.rowsWhere(func(_ int, values []float64) bool { return presentAmong(values, chosen) })
	g := newGathering(m, m.withLastDelistings(rows, chosen))
	if !FrequencyOf(g.dates).SlowerThan(Daily) {
		g.carry = longestCarry
	}
	base := barBefore(g.dates)
	if !zone.HasClock(g.dates...) {
		g.takeWholeDays()
		base = base.AddDate(0, 0, 1).Add(-time.Nanosecond) // the end of that day
	}
	for g.start < g.rows[0] && !m.Close.Dates[g.start].After(base) {
		g.start++
	}
	return g.gather()
}

// JoinPeriods lines up the weekly, monthly and slower series by period, whatever day each is dated
// by: an asset's last price of a period moves to the latest date that any of them has in it. Monthly
// series take slower ones along, and so on; weekly ones join each other only. Faster series stay
// where they are. If nothing moves it returns the market itself, and otherwise only dates with a price.
func (m *Market) JoinPeriods() (*Market, error) {
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	frequencies := m.Close.Frequencies()
	for _, f := range []Frequency{Yearly, halfYearly, Quarterly, Monthly, Weekly} {
		if !slices.Contains(frequencies, f) {
			continue
		}
		var assets []int
		for asset, own := range frequencies {
			if own == f || f != Weekly && own.SlowerThan(f) {
				assets = append(assets, asset)
			}
		}
		m = m.moveLater(m.Close.movesWithin(f, assets))
	}
	return m, nil
}

// place is that of one value.
type place struct{ row, asset int }

// movesWithin returns the row to which each value that is not on its period's bar must go.
func (p *Panel) movesWithin(f Frequency, assets []int) map[place]int {
	moves := map[place]int{}
	start := 0
	for _, end := range append(PeriodStarts(p.Dates, f), len(p.Dates)) {
		var lasts []place
		bar := start
		for _, asset := range assets {
			row := end - 1
			for row >= start && math.IsNaN(p.At(row, asset)) {
				row--
			}
			if row >= start {
				lasts = append(lasts, place{row, asset})
				bar = max(bar, row)
			}
		}
		for _, last := range lasts {
			if last.row < bar {
				moves[last] = bar
			}
		}
		start = end
	}
	return moves
}

func (m *Market) moveLater(moves map[place]int) *Market {
	if len(moves) == 0 {
		return m
	}
	rows := m.Close.rowsWhere(func(row int, values []float64) bool {
		stays := func(asset int) bool {
			_, moved := moves[place{row, asset}]
			return !moved
		}
		return presentAmong(values, stays)
	})
	g := newGathering(m, m.withLastDelistings(rows, everyAsset))
	g.moves = moves
	return g.gather()
}
