package backtest

import (
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/gaps"
)

// clock is what all books of a run share: the market, the rules, and what falls due on each bar.
type clock struct {
	market      *data.Market
	totalReturn *data.Panel
	config      *Config
	dates       []time.Time
	// first is the market's bar of the first result.
	first int
	// fees holds the share of equity charged on each bar. What is paid in is flows, in money, plus
	// flowShares, as a share of equity.
	fees, flows, flowShares []float64
	warnings                []Event
	// barsPerYear sets the length of each bar, for carry.
	barsPerYear []float64
	// roundsOrders says that lots or a minimum trade can keep a position from its target.
	roundsOrders bool
}

func newClock(m *data.Market, totalReturn *data.Panel, c *Config, first int) *clock {
	k := &clock{market: m, totalReturn: totalReturn, config: c, dates: m.Close.Dates, first: first}
	k.roundsOrders = c.Terms.MinTrade > 0 || c.Terms.Lot.All > 0 || len(c.Terms.Lot.Assets) > 0
	k.barsPerYear = gaps.BarsPerYear(m.Close, c.PeriodsPerYear)
	k.placeFees()
	k.placeFlows()
	return k
}

// placeFees charges each month on its last bar: the first month by the share of its bars that were
// invested, and bars that span several months for all of them. The share is 1 − (1 − fee/12)^months.
func (k *clock) placeFees() {
	k.fees = make([]float64, len(k.dates))
	if k.config.ManagementFee == 0 {
		return
	}
	previous := -1
	for _, end := range k.periodEnds(data.Monthly) {
		if end > k.first {
			months := k.monthsHeld(previous, end)
			k.fees[end] = 1 - math.Pow(1-k.config.ManagementFee/12, months)
		}
		previous = end
	}
}

// monthsHeld returns the months for which a month's last bar pays, given that of the month before.
func (k *clock) monthsHeld(previous, end int) float64 {
	if previous < 0 { // the data may begin within the month, so count days instead of bars
		return float64(k.dates[end].Day()-k.dates[k.first].Day()) / float64(max(k.dates[end].Day()-1, 1))
	}
	months := float64(monthNumber(k.dates[end]) - monthNumber(k.dates[previous]))
	return months * float64(end-max(previous, k.first)) / float64(end-previous)
}

// periodEnds returns the last bar of each period. The final bar is one if the bar that would follow
// it lies in another period.
func (k *clock) periodEnds(every data.Frequency) []int {
	return data.PeriodEnds(append(slices.Clip(k.dates), k.dateAfterFinal()), every)
}

// dateAfterFinal estimates the date of the bar that would follow the data. The step is a year over the periods a
// year, or the median step if that is shorter, as it is when the data has gaps.
func (k *clock) dateAfterFinal() time.Time {
	final := k.dates[len(k.dates)-1]
	perYear := k.config.PeriodsPerYear
	step := k.medianDays()
	if perYear <= 12 {
		const daysPerMonth = 365.25 / 12
		months := max(math.Round(min(12/perYear, step/daysPerMonth)), 1)
		return final.AddDate(0, int(months), 1-final.Day())
	}
	next := final.AddDate(0, 0, max(int(min(365/perYear, math.Round(step))), 1))
	for isWeekend(next) && !k.hasRecentBarOn(next.Weekday()) {
		next = next.AddDate(0, 0, 1)
	}
	return next
}

// medianDays is the lower median of the steps between the bars.
func (k *clock) medianDays() float64 {
	steps := make([]float64, len(k.dates)-1)
	for bar := range steps {
		steps[bar] = k.dates[bar+1].Sub(k.dates[bar]).Hours() / 24
	}
	if len(steps) == 0 {
		return 1
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

func isWeekend(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}

// hasRecentBarOn reports whether the last two weeks of the data have a bar on that day of the week.
func (k *clock) hasRecentBarOn(day time.Weekday) bool {
	recent := k.dates[barOnOrAfter(k.dates, k.dates[len(k.dates)-1].AddDate(0, 0, -14)):]
	return slices.ContainsFunc(recent, func(date time.Time) bool { return date.Weekday() == day })
}

func monthNumber(date time.Time) int { return 12*date.Year() + int(date.Month()) }

func (k *clock) result(books []*book) *Result {
	c := k.config
	r := &Result{
		Dates:          slices.Clone(k.dates[k.first:]),
		Offset:         k.first,
		Assets:         slices.Clone(k.market.Close.Assets),
		Capital:        c.Capital,
		Lag:            c.lag(),
		PeriodsPerYear: c.PeriodsPerYear,
		RiskFree:       slices.Clone(c.RiskFree[k.first+1:]),
	}
	for _, b := range books {
		b.track.Fills = b.ledger.Fills
		b.track.PnL = b.ledger.PnL()
		if c.Light {
			b.track.Fills = nil
		}
		r.Tracks = append(r.Tracks, b.track)
	}
	return r
}
