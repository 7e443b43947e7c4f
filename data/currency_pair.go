package data

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ballast/ballast/data/internal/money"
	"github.com/ballast/ballast/internal/zone"
)

// A rate is stale once it is older than these, or than its own period and a holiday. Some markets shut
// for ten days, but a series that stops for a week at its end is more likely cut short.
const (
	longestHole     = 14 * day
	longestShortage = 7 * day
	// longWeekend is the age of a rate, as after Easter or Christmas, beyond which a warning is given.
	longWeekend = 5 * day
)

// pair holds the rates between two whole currencies, without gaps.
type pair struct {
	base, quote string
	dates       []time.Time
	values      []float64
	intraday    bool
	// zone is the one that intraday rates were given in, or nil.
	zone *time.Location
	// step is the usual time between rates.
	step time.Duration
}

// moment is a time at which a rate is wanted: an instant, or else the end of its day.
type moment struct {
	time.Time
	instant bool
}

// newPairs checks the rates, and joins those of one pair whichever way they are quoted. Intraday
// rates are put on the clock of the bars, whose zone is nil if they name none.
func newPairs(rates []ExchangeRate, bars *time.Location) ([]*pair, error) {
	var pairs []*pair
	for _, rate := range rates {
		p, err := newPair(rate)
		if err != nil {
			return nil, fmt.Errorf("the exchange rate %s%s: %w", rate.Base, rate.Quote, err)
		}
		if p.intraday {
			p.zone = zone.Of(p.dates...)
			p.dates = zone.Align(p.dates, bars)
		}
		earlier := slices.IndexFunc(pairs, func(other *pair) bool {
			return other.across(p.base) == p.quote && other.intraday == p.intraday
		})
		switch {
		case len(p.dates) == 0, p.base == p.quote:
		case earlier < 0:
			pairs = append(pairs, p)
		default:
			if err := pairs[earlier].join(p); err != nil {
				return nil, err
			}
		}
	}
	for _, p := range pairs {
		if len(p.dates) > 1 {
			p.step = medianStep(p.dates)
		}
	}
	return pairs, nil
}

func newPair(rate ExchangeRate) (*pair, error) {
	if len(rate.Values) != len(rate.Dates) {
		return nil, fmt.Errorf("there are %d values for %d dates", len(rate.Values), len(rate.Dates))
	}
	base := money.UnitOf(rate.Base)
	quote := money.UnitOf(rate.Quote)
	p := &pair{base: base.Currency, quote: quote.Currency, intraday: zone.HasClock(rate.Dates...)}
	for i, value := range rate.Values {
		date := rate.Dates[i]
		switch {
		case i > 0 && !date.After(rate.Dates[i-1]):
			return nil, fmt.Errorf("dates must ascend, but %s follows %s",
				FormatDate(date), FormatDate(rate.Dates[i-1]))
		case math.IsNaN(value):
			continue
		case value <= 0 || math.IsInf(value, 0):
			return nil, fmt.Errorf("%v on %s is no rate; give levels, not changes", value, FormatDate(date))
		}
		if !p.intraday {
			date = zone.Day(date)
		}
		p.dates = append(p.dates, date)
		p.values = append(p.values, value*(base.Parts/quote.Parts))
	}
	return p, nil
}

func (p *pair) String() string { return p.base + p.quote }

// across returns the pair's other currency, or "" if the given one is not in it.
func (p *pair) across(currency string) string {
	switch currency {
	case p.base:
		return p.quote
	case p.quote:
		return p.base
	}
	return ""
}

// price returns what one of a currency of the pair costs in the other.
func (p *pair) price(currency string, row int) float64 {
	if currency == p.base {
		return p.values[row]
	}
	return 1 / p.values[row]
}

// join takes in the dates that only the other has. Two sources fix their rates at different hours, so
// they need only agree roughly, on the median of the dates that they share.
func (p *pair) join(other *pair) error {
	const mostApart = 0.02
	var dates, apart []time.Time
	var values []float64
	own, shared := 0, 0
	for row, date := range other.dates {
		for ; own < len(p.dates) && p.dates[own].Before(date); own++ {
			dates = append(dates, p.dates[own])
			values = append(values, p.values[own])
		}
		value := other.price(p.base, row)
		if own == len(p.dates) || !p.dates[own].Equal(date) {
			dates = append(dates, date)
			values = append(values, value)
			continue
		}
		shared++
		if math.Abs(value/p.values[own]-1) > mostApart {
			apart = append(apart, date)
		}
	}
	if 2*len(apart) > shared {
		return fmt.Errorf("the exchange rates %s and %s disagree by over %g%%, first on %s; "+
			"check which way each is quoted, or keep one", p, other, 100*mostApart, FormatDate(apart[0]))
	}
	p.dates = append(dates, p.dates[own:]...)
	p.values = append(values, p.values[own:]...)
	return nil
}

// latest returns the row of the last rate that is known at a moment, and its age. The row is -1 if
// there is none.
func (p *pair) latest(at moment) (row int, age time.Duration) {
	limit := zone.Day(at.Time)
	stamp := zone.Day
	switch {
	case at.instant && p.intraday:
		limit = at.Time
		stamp = func(date time.Time) time.Time { return date }
	case at.instant:
		limit = limit.Add(-day)
	}
	row = sort.Search(len(p.dates), func(k int) bool { return stamp(p.dates[k]).After(limit) }) - 1
	if row < 0 {
		return row, 0
	}
	return row, limit.Sub(stamp(p.dates[row]))
}

// serves reports whether a result of latest is a rate that is not stale.
func (p *pair) serves(row int, age time.Duration) bool {
	oldest := longestHole
	if row == len(p.dates)-1 {
		oldest = longestShortage
	}
	return row >= 0 && age <= max(oldest, p.step+longWeekend)
}

// whyNot explains why the pair does not serve at a moment, and gives the remedy.
func (p *pair) whyNot(at moment) string {
	row, _ := p.latest(at)
	switch {
	case row < 0 && at.instant && !p.intraday:
		return fmt.Sprintf("%s begins on %s, and a daily rate is known only at its day's end; "+
			"give earlier rates, or begin the study later", p, FormatDate(p.dates[0]))
	case row < 0:
		return fmt.Sprintf("%s begins on %s; give earlier rates, or begin the study later", p, FormatDate(p.dates[0]))
	case row == len(p.dates)-1:
		return fmt.Sprintf("%s ends on %s; give later rates, or end the study there", p, FormatDate(p.dates[row]))
	default:
		return fmt.Sprintf("%s has no rate between %s and %s; fill that hole, from another file if need be",
			p, FormatDate(p.dates[row]), FormatDate(p.dates[row+1]))
	}
}
