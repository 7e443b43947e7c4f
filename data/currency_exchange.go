package data

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data/internal/money"
	"github.com/ballast/ballast/internal/zone"
)

// exchange finds the rates into the currency of the books, on the bars of a market.
type exchange struct {
	market *Market
	books  string
	pairs  []*pair
	// intraday and step describe the bars.
	intraday bool
	step     time.Duration
	// tracks has an element for each currency that was asked for.
	tracks []*rateTrack
}

// route leads from a currency to that of the books, each pair handing on to the next.
type route []*pair

// rateTrack holds one currency's rates on the bars on which an asset needed them.
type rateTrack struct {
	currency    string
	close, open []float64
	// shortest is the route that is tried first, and routes are those that were taken.
	shortest route
	routes   []route
	// aged counts the bars whose rate was older than a long weekend or past its series' end, and
	// oldest describes the worst.
	aged   int
	oldest quotation
}

// quotation is the rate along a route at a moment, with the leg whose rate is the oldest.
type quotation struct {
	at    moment
	route route
	rate  float64
	leg   *pair
	row   int
	age   time.Duration
}

func newExchange(c Currencies, m *Market) (*exchange, error) {
	pairs, err := newPairs(c.Rates, zone.Of(m.Close.Dates...))
	if err != nil {
		return nil, err
	}
	x := &exchange{market: m, books: money.UnitOf(c.Books).Currency, pairs: pairs}
	x.intraday = zone.HasClock(m.Close.Dates...)
	x.step = day
	if len(m.Close.Dates) > 1 {
		x.step = medianStep(m.Close.Dates)
	}
	return x, nil
}

// ratesFor returns a currency's rates at the closes and opens, filled in wherever the asset needs one.
func (x *exchange) ratesFor(asset int, currency string) (atClose, atOpen []float64, err error) {
	m := x.market
	track := x.trackOf(currency)
	for bar, date := range m.Close.Dates {
		pays := m.Dividend != nil && m.Dividend.At(bar, asset) > 0
		if (m.Close.At(bar, asset) > 0 || pays) && math.IsNaN(track.close[bar]) {
			at := moment{date, x.intraday}
			q, found := x.quote(track, at)
			if !found {
				return nil, nil, x.refuse(track, asset, at)
			}
			track.close[bar] = q.rate
			track.note(q)
		}
		// An open without a rate becomes missing. That befalls only a first bar, on which no order fills.
		if m.Open != nil && m.Open.At(bar, asset) > 0 && math.IsNaN(track.open[bar]) {
			track.open[bar] = x.openingRate(track, bar)
		}
	}
	return track.close, track.open, nil
}

func (x *exchange) trackOf(currency string) *rateTrack {
	for _, track := range x.tracks {
		if track.currency == currency {
			return track
		}
	}
	missing := slices.Repeat([]float64{math.NaN()}, len(x.market.Close.Dates))
	track := &rateTrack{currency: currency, close: missing, shortest: x.findRoute(currency, x.pairs)}
	if x.market.Open != nil {
		track.open = slices.Clone(missing)
	}
	x.tracks = append(x.tracks, track)
	return track
}

// openingRate is the rate one usual step before a bar, or at the bar before if that is later: for a
// daily bar, that of the day before. Weekly and slower bars open after the close of the one before.
func (x *exchange) openingRate(track *rateTrack, bar int) float64 {
	dates := x.market.Close.Dates
	begins := dates[bar].Add(-x.step)
	if !x.intraday && x.step < dailyStep {
		begins = dates[bar].AddDate(0, 0, -1)
	}
	if bar > 0 && (x.step >= dailyStep || begins.Before(dates[bar-1])) {
		begins = dates[bar-1]
	}
	at := moment{begins, x.intraday}
	q, found := x.quote(track, at)
	if !found && track.shortest != nil { // a hole that ends on this bar spoils no close, and so no open
		q, _ = track.shortest.quote(track.currency, at)
	}
	return q.rate
}

// quote takes the shortest route whose rates all serve at that moment.
func (x *exchange) quote(track *rateTrack, at moment) (quotation, bool) {
	if q, ok := track.shortest.quote(track.currency, at); ok {
		return q, true
	}
	serving := slices.DeleteFunc(slices.Clone(x.pairs), func(p *pair) bool { return !p.serves(p.latest(at)) })
	return x.findRoute(track.currency, serving).quote(track.currency, at)
}

// quote multiplies the legs' rates. It is false if one is stale, and the rate is NaN if one is lacking.
func (r route) quote(currency string, at moment) (q quotation, serves bool) {
	lacking := quotation{rate: math.NaN()}
	if r == nil {
		return lacking, false
	}
	q = quotation{at: at, route: r, rate: 1, age: -1}
	serves = true
	for _, leg := range r {
		row, age := leg.latest(at)
		if row < 0 {
			return lacking, false
		}
		serves = serves && leg.serves(row, age)
		if age > q.age {
			q.leg, q.row, q.age = leg, row, age
		}
		q.rate *= leg.price(currency, row)
		currency = leg.across(currency)
	}
	return q, serves
}

// findRoute searches breadth first, so it finds the fewest steps. It returns nil if there is no way.
func (x *exchange) findRoute(from string, pairs []*pair) route {
	routes := map[string]route{from: nil}
	for queue := []string{from}; len(queue) > 0; queue = queue[1:] {
		for _, p := range pairs {
			next := p.across(queue[0])
			if _, reached := routes[next]; next != "" && !reached {
				routes[next] = append(slices.Clip(routes[queue[0]]), p)
				queue = append(queue, next)
			}
		}
	}
	return routes[x.books]
}

// refuse names the pair that is missing, or the one that fails at that moment.
func (x *exchange) refuse(track *rateTrack, asset int, at moment) error {
	need := fmt.Sprintf("%s needs the rate %s%s on %s",
		x.market.Close.Assets[asset], track.currency, x.books, FormatDate(at.Time))
	for _, leg := range track.shortest {
		if !leg.serves(leg.latest(at)) {
			return fmt.Errorf("%s, but %s", need, leg.whyNot(at))
		}
	}
	if len(x.pairs) == 0 {
		return fmt.Errorf(`%s, but no exchange rates are given; name a file of them (fx = "FILE" in a study)`, need)
	}
	return fmt.Errorf("%s, which the pairs that are given (%s) neither hold nor cross to; add it",
		need, joinPairs(x.pairs, ", "))
}

func joinPairs(pairs []*pair, separator string) string {
	names := make([]string, len(pairs))
	for i, p := range pairs {
		names[i] = p.String()
	}
	return strings.Join(names, separator)
}

// note records the route of a rate that was used, and whether the rate was old.
func (t *rateTrack) note(q quotation) {
	if !slices.ContainsFunc(t.routes, func(r route) bool { return slices.Equal(r, q.route) }) {
		t.routes = append(t.routes, q.route)
	}
	pastEnd := q.row == len(q.leg.dates)-1 && q.age >= day && !isWeekend(q.at.Time)
	if q.age > longWeekend || pastEnd {
		t.aged++
		if q.age > t.oldest.age {
			t.oldest = q
		}
	}
}

func isWeekend(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}
