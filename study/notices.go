package study

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/zone"
)

// calendarNotices says where the study's bars make a default mean something that a user may not expect.
func (s *Study) calendarNotices() []string { return slices.Concat(s.lagNotice(), s.yearNotice()) }

// lagNotice says how long the default lag is on monthly and slower bars. An order for the next open
// does not wait that long.
func (s *Study) lagNotice() []string {
	if s.lagGiven || s.config.AtOpen {
		return nil
	}
	nouns := map[data.Frequency]string{
		data.Monthly: "month", data.Quarterly: "quarter", "half-yearly": "half-year", data.Yearly: "year",
	}
	period := nouns[data.FrequencyOf(s.inputs.market.Close.Dates)]
	if period == "" {
		return nil
	}
	return []string{fmt.Sprintf("the default lag of one bar is a whole %s here: orders fill a %[1]s after their "+
		"decision. Most papers trade at once, which is lag = 0 in [backtest]; "+
		"lag = 1 keeps the wait without this note", period)}
}

// yearNotice gives both readings when the calendars of several exchanges make a year longer or shorter
// than the 252 bars by which it is counted.
func (s *Study) yearNotice() []string {
	const (
		usual      = 252
		tolerance  = 0.02
		leastYears = 2
	)
	in := s.inputs
	prices := in.market.Close
	years := prices.Dates[len(prices.Dates)-1].Sub(prices.Dates[0]).Hours() / 24 / 365.25
	actual := float64(len(prices.Dates)-1) / years
	isInferredAsUsual := in.table.PeriodsPerYear == 0 && in.periodsPerYear == usual
	if !isInferredAsUsual || years < leastYears || math.Abs(actual/usual-1) <= tolerance {
		return nil
	}
	if in.table.Calendar != data.SharedDates && !calendarsDiffer(prices) {
		return nil
	}
	ratio := usual / actual
	return []string{fmt.Sprintf("a year counts as %d bars, but the assets' calendars together have %.1f: "+
		"growth a year is %.3f times that in calendar time, and volatility %.3f times. "+
		"Set periods_per_year = %.1f in [data] to count calendar time, or calendar to one asset's name",
		usual, actual, ratio, math.Sqrt(ratio), actual)}
}

// calendarsDiffer reports whether some asset is shut on at least one bar in a hundred of its life.
func calendarsDiffer(prices *data.Panel) bool {
	for asset := range prices.Assets {
		own := prices.DatesOf(asset)
		if len(own) == 0 {
			continue
		}
		life := prices.Between(own[0], own[len(own)-1]).Dates
		if 100*len(own) <= 99*len(life) {
			return true
		}
	}
	return false
}

// lateOpenings names the assets that missed the first decision only because the data begin on a day on
// which their markets were shut. Nothing at that decision could tell them from later listings.
func lateOpenings(prices *data.Panel, result *backtest.Result) []string {
	first := result.Tracks[0].Decisions[0]
	if !gaps.HasHolidays(prices.Dates) {
		return nil
	}
	var missed []string
	var opened time.Time
	for asset, name := range prices.Assets {
		if gaps.LastPriced(prices, first.Bar, asset) >= 0 {
			continue
		}
		for bar := first.Bar + 1; bar < len(prices.Dates) && !(gaps.Rules{}).Stale(prices.Dates, 0, bar); bar++ {
			if prices.At(bar, asset) > 0 {
				missed = append(missed, name)
				if prices.Dates[bar].After(opened) {
					opened = prices.Dates[bar]
				}
				break
			}
		}
	}
	if missed == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s had no price yet at the first decision, on %s, "+
		"and cannot be bought before a later one; "+
		"rebalance = \"once\" never buys them. Set start = %s in [backtest] to begin with them",
		lists.Some(missed), data.FormatDate(first.Date), data.FormatDate(opened))}
}

// wholeDayNotice warns of a file of days beside intraday bars. Its values count from midnight, which
// looks ahead if they are those of the day's close.
func (in *inputs) wholeDayNotice(file string, table *data.Panel) []string {
	if zone.HasClock(table.Dates...) || !zone.HasClock(in.market.Close.Dates...) {
		return nil
	}
	return []string{file + " has dates without times, so the intraday bars see each value from the start of its day; " +
		"if it was known only at the close, write that time beside the date"}
}

// unusedModels warns of tables that nothing names, since that is usually a slip.
func (l *lineup) unusedModels() (warnings []string) {
	used := map[string]bool{}
	for key := range l.rollers {
		used[key.model] = true
	}
	for _, m := range l.study.models {
		if !used[m.spec.Name] {
			warning := fmt.Sprintf("model %q is used by no strategy and is not the VaR model", m.spec.Name)
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
