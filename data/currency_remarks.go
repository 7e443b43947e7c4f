package data

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/zone"
)

// remarks says how each currency was converted, and what is doubtful in that.
func (x *exchange) remarks() (readings, warnings []string) {
	for _, track := range x.tracks {
		if len(track.routes) == 0 {
			continue
		}
		readings = append(readings, x.describe(track))
		warnings = append(warnings, x.agedRates(track), x.jump(track), x.otherClock(track))
	}
	if len(readings) > 0 && x.datedByPeriodStarts() {
		warnings = append(warnings,
			"the bars are dated by the first days of their months, and took the exchange rates "+
				"of those days; if their prices are those of each period's end, date them so")
	}
	return readings, slices.DeleteFunc(warnings, func(warning string) bool { return warning == "" })
}

// describe gives the last rate, by which a pair that is upside down shows at a glance.
func (x *exchange) describe(track *rateTrack) string {
	routes := make([]string, len(track.routes))
	for i, r := range track.routes {
		routes[i] = joinPairs(r, " and ")
	}
	last := len(track.close) - 1
	for math.IsNaN(track.close[last]) {
		last--
	}
	return fmt.Sprintf("prices in %s were converted by %s; on %s, 1 %s was %.5g %s", track.currency,
		strings.Join(routes, ", or at times by "), FormatDate(x.market.Close.Dates[last]),
		track.currency, track.close[last], x.books)
}

func (x *exchange) agedRates(track *rateTrack) string {
	if track.aged == 0 {
		return ""
	}
	q := track.oldest
	return fmt.Sprintf("%s was converted at an old rate on %d of the bars; at worst, %s took the %s of %s",
		track.currency, track.aged, FormatDate(q.at.Time), q.leg, FormatDate(q.leg.dates[q.row]))
}

// jump finds the first move that is more likely a bad value, or a change of unit, than a devaluation.
func (x *exchange) jump(track *rateTrack) string {
	const mostGrowth = 1.4
	last := math.NaN()
	for bar, rate := range track.close {
		if rate/last > mostGrowth || last/rate > mostGrowth {
			return fmt.Sprintf("the rate %s%s jumps from %.5g to %.5g on %s; check it",
				track.currency, x.books, last, rate, FormatDate(x.market.Close.Dates[bar]))
		}
		if !math.IsNaN(rate) {
			last = rate
		}
	}
	return ""
}

// otherClock doubts intraday rates and bars of which only one side names a zone.
func (x *exchange) otherClock(track *rateTrack) string {
	bars := zone.Of(x.market.Close.Dates...)
	for _, leg := range slices.Concat(track.routes...) {
		if x.intraday && leg.intraday && (leg.zone == nil) != (bars == nil) {
			return fmt.Sprintf("only one of %s and the bars names a time zone, so both were taken to be on its clock; "+
				"if they are not, give the times of both with their offsets", leg)
		}
	}
	return ""
}

// datedByPeriodStarts is true of monthly and slower bars as some vendors date them.
func (x *exchange) datedByPeriodStarts() bool {
	const firstWeekday = 4
	early := 0
	for _, date := range x.market.Close.Dates {
		if date.Day() <= firstWeekday {
			early++
		}
	}
	return x.step >= 25*day && 2*early > len(x.market.Close.Dates)
}
