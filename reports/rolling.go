package reports

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

const shortestWindow = 10

// rollingWindow is a year, or three where a year has few returns, or a third of a short history.
func rollingWindow(periodsPerYear float64, returns int) int {
	window := int(math.Round(periodsPerYear))
	if window < 50 {
		window = max(3*window, shortestWindow)
	}
	if window > returns/2 {
		return returns / 3
	}
	return window
}

// rollingBasis is what the rolling figures of the drawn series rest on.
type rollingBasis struct {
	// samples and windows have an element for each series.
	samples []observed.Sample
	windows []int
	// over ends the charts' titles.
	over, note string
}

// rollingBasis gives all series the same windows. Those on one calendar have them already, however
// late they begin. Others take the dates that all share or, failing enough of those, their own.
func (c *comparison) rollingBasis() rollingBasis {
	b := rollingBasis{samples: make([]observed.Sample, len(c.series)), windows: make([]int, len(c.series))}
	members := slices.DeleteFunc(slices.Clone(c.drawn), func(i int) bool { return c.own(i).Len() < shortestWindow })
	window := rollingWindow(c.calendar.PeriodsPerYear, len(c.dates))
	for _, i := range c.drawn {
		b.samples[i] = c.own(i)
		b.windows[i] = window
	}
	b.over = " over the last " + plural(window, "bar")
	offCalendar := func(i int) bool {
		return c.calendar.Skips(c.own(i)) || c.own(i).PeriodsPerYear != c.calendar.PeriodsPerYear
	}
	if !slices.ContainsFunc(members, offCalendar) {
		return b
	}
	shared := c.shared(members...)
	window = rollingWindow(shared.PeriodsPerYear, shared.Len())
	if window < shortestWindow {
		for _, i := range members {
			b.windows[i] = max(rollingWindow(c.own(i).PeriodsPerYear, c.own(i).Len()), shortestWindow)
		}
		b.over = " over a trailing window"
		b.note = "The series share too few dates, so each has a window of its own returns."
		return b
	}
	for k, i := range members {
		b.windows[i] = window
		b.samples[i] = shared
		b.samples[i].Returns = shared.Returns[k : k+1]
	}
	b.over = " over the last " + plural(window, "return")
	b.note = "Returns are those between the dates that all series share."
	return b
}

func (c *comparison) rollingCharts() []page.Block {
	b := c.rollingBasis()
	figures := make([][]performance.Window, len(c.series))
	for _, i := range c.drawn {
		if b.windows[i] < shortestWindow {
			return []page.Block{page.Paragraph("The sample is too short for rolling figures.")}
		}
		var err error
		figures[i], err = performance.Rolling(b.samples[i].Series(0), b.windows[i])
		if err != nil {
			return []page.Block{page.Paragraph("There are no rolling figures: " + err.Error())}
		}
	}
	sharpe := c.lines("rolling-sharpe", "Sharpe ratio"+b.over, table.Number, func(i int) []float64 {
		return c.onCalendar(b.samples[i], math.NaN(), func(k int) float64 { return figures[i][k].Sharpe.Value })
	})
	volatility := c.lines("rolling-volatility", "Volatility"+b.over, table.Percent1, func(i int) []float64 {
		return c.onCalendar(b.samples[i], math.NaN(), func(k int) float64 { return figures[i][k].Volatility.Value })
	})
	sharpe.Y.Rules = []float64{0}
	volatility.Y.Include = []float64{0}
	sharpe.Height, volatility.Height = 250, 250
	sharpe.Note, volatility.Note = b.note, b.note
	return []page.Block{sharpe, volatility}
}
