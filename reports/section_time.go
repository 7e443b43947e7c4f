package reports

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

const worstDrawdowns = 5

func (r *Run) timeSection() page.Section {
	s := r.comparison.timeSection()
	if r.hasFlows() {
		equity := r.comparison.lines("equity", "Value of the account, with deposits and withdrawals", table.Whole,
			func(i int) []float64 { return r.equity.numbers[i] })
		s.Blocks = slices.Insert(s.Blocks, 1, page.Block(equity))
	}
	return s
}

func (c *comparison) timeSection() page.Section {
	s := page.Section{Name: "time", Title: "Through time"}
	if len(c.drawn) < len(c.series) {
		s.Intro = fmt.Sprintf("Charts show the benchmark and the %d others with the highest Sharpe ratios.",
			len(c.drawn)-1)
	}
	wealth := c.lines("wealth", "Wealth: the growth of 1, on a log scale", table.Number, c.wealth)
	wealth.Y.Log = true
	wealth.Y.Rules = []float64{1}
	wealth.Height = 380
	if slices.ContainsFunc(c.series, func(s series) bool { return s.ruined }) {
		wealth.Note = "A line that drops to the foot of the chart lost everything."
	}
	drawdown := c.lines("drawdown", "Drawdown from the last peak", table.Percent1, func(i int) []float64 {
		depths := performance.Drawdowns(c.own(i).Returns[0])
		return c.onCalendar(c.own(i), 0, func(k int) float64 { return -depths[k] })
	})
	drawdown.Height = 250
	s.Add(wealth, drawdown)
	s.Add(c.drawdownTables()...)
	s.Add(c.rollingCharts()...)
	s.Add(c.yearTable())
	if c.calendar.PeriodsPerYear > 1 {
		s.Add(c.featuredFirst("Returns by month", func(i int) []page.Block {
			if c.own(i).Len() == 0 {
				return nil
			}
			return []page.Block{c.monthTable(i)}
		})...)
	}
	return s
}

// featuredFirst shows the tables of the best challenger and folds those of the others.
func (c *comparison) featuredFirst(title string, tables func(i int) []page.Block) []page.Block {
	featured := c.challenger()
	others := page.Fold{Title: title + ": all the others"}
	for _, i := range c.drawn {
		if i != featured {
			others.Blocks = append(others.Blocks, tables(i)...)
		}
	}
	return append(tables(featured), others)
}

// lines draws a line for each series, whose values start at the base date.
func (c *comparison) lines(name, title string, format table.Format, values func(i int) []float64) *chart.Chart {
	plot := &chart.Chart{Name: name, Title: title, X: chart.Axis{Time: true}, Y: chart.Axis{Format: format}}
	times := chart.Times(append([]time.Time{c.base}, c.dates...))
	for _, i := range c.drawn {
		line := chart.Series{Name: c.series[i].name, Style: c.series[i].style, X: times, Y: values(i)}
		plot.Series = append(plot.Series, line)
	}
	return plot
}

// onCalendar places a value for each return of a sample on the dates from the base, with start
// where the first begins. A value stands until the next.
func (c *comparison) onCalendar(s observed.Sample, start float64, value func(k int) float64) []float64 {
	values := slices.Repeat([]float64{math.NaN()}, len(c.dates)+1)
	if s.Len() == 0 {
		return values
	}
	t, _ := slices.BinarySearchFunc(c.calendar.Dates, s.Starts[0], time.Time.Compare)
	latest := start
	for k, bar := range s.Bars {
		for ; t <= bar; t++ {
			values[t] = latest
		}
		latest = value(k)
	}
	values[t] = latest
	return values
}

func (c *comparison) wealth(i int) []float64 {
	own := c.own(i)
	wealth := 1.0
	return c.onCalendar(own, wealth, func(k int) float64 {
		wealth *= 1 + own.Returns[0][k]
		return wealth
	})
}

func (c *comparison) drawdownTables() []page.Block {
	depths := c.newTable("worst-drawdowns", "The five worst drawdowns", "Years are those of the troughs.")
	for _, rank := range []string{"Worst", "Second", "Third", "Fourth", "Fifth"} {
		depths.Columns = append(depths.Columns, table.Column{Title: rank})
	}
	depths.Sortable = false
	t := c.newTable("drawdowns", "", "Lengths count returns.", table.Column{Title: "Depth", Format: table.Percent},
		table.Column{Title: "Peak"}, table.Column{Title: "Trough"}, table.Column{Title: "Recovered"},
		table.Column{Title: "Fall"}, table.Column{Title: "Under water"})
	for _, i := range c.drawn {
		own := c.own(i)
		episodes := performance.Episodes(own.Returns[0])
		row := append([]table.Cell{c.label(i)}, make([]table.Cell, worstDrawdowns)...)
		depths.Add(row...)
		for k, e := range episodes[:min(len(episodes), worstDrawdowns)] {
			row[1+k] = table.Text(fmt.Sprintf("%s in %d", table.Percent1.Text(e.Depth), own.Dates[e.Trough].Year()))
			recovered, length := "unrecovered", len(own.Dates)-e.Start
			if e.Recovered {
				recovered = data.FormatDate(own.Dates[e.End])
				length = e.Length()
			} else {
				row[1+k] = table.Text(table.Percent1.Text(e.Depth) + ", unrecovered")
			}
			t.Add(c.label(i), table.Value(e.Depth), table.Text(data.FormatDate(own.Starts[e.Start])),
				table.Text(data.FormatDate(own.Dates[e.Trough])), table.Text(recovered), table.Count(e.ToTrough()),
				table.Count(length))
		}
	}
	if len(t.Rows) == 0 {
		return []page.Block{page.Paragraph("Wealth never fell below a peak.")}
	}
	if len(c.series) == 1 {
		t.Title = depths.Title
		return []page.Block{t}
	}
	return []page.Block{depths, page.Fold{Title: "Dates and lengths of the worst drawdowns", Blocks: []page.Block{t}}}
}

// byPeriod compounds a series' returns by period. Its inputs have been validated, so an error leaves
// only an empty table.
func (c *comparison) byPeriod(
	i int, by func([]time.Time, []float64) ([]performance.Period, error),
) []performance.Period {
	own := c.own(i)
	periods, _ := by(own.Dates, own.Returns[0])
	return periods
}

// yearTable puts the years across if they fit or the series are more, and otherwise down.
func (c *comparison) yearTable() *table.Table {
	const fullShade = 0.4
	first := c.dates[0].Year()
	years := make([]string, c.dates[len(c.dates)-1].Year()-first+1)
	for y := range years {
		years[y] = fmt.Sprint(first + y)
	}
	t := c.newTable("returns-by-year", "Returns by year", "The first and last year may be partial.")
	for _, year := range years {
		t.Columns = append(t.Columns, table.Column{Title: year, Format: table.Percent1})
	}
	for i := range c.series {
		row := append([]table.Cell{c.label(i)}, make([]table.Cell, len(years))...)
		for _, p := range c.byPeriod(i, performance.ByYear) {
			row[1+p.Year-first] = shaded(p.Return, fullShade)
		}
		t.Add(row...)
	}
	if len(years) <= max(12, len(c.series)) {
		return t
	}
	across := t.Rows
	t.Columns = []table.Column{{Title: "Year"}}
	t.Rows = nil
	for _, year := range years {
		t.Add(table.Text(year))
	}
	for i, row := range across {
		addColumn(t, table.Column{Title: c.series[i].name, Format: table.Percent1}, func(y int) table.Cell {
			return row[1+y]
		})
	}
	return t
}

func (c *comparison) monthTable(i int) *table.Table {
	const fullShade = 0.12
	t := &table.Table{
		Name:  "returns-by-month-" + page.Slug(i, c.series[i].name),
		Title: "Returns by month: " + c.series[i].name,
	}
	t.Columns = []table.Column{{Title: "Year"}}
	for month := time.January; month <= time.December; month++ {
		t.Columns = append(t.Columns, table.Column{Title: month.String()[:3], Format: table.Percent1})
	}
	t.Columns = append(t.Columns, table.Column{Title: "Total", Format: table.Percent1})
	rows := map[int][]table.Cell{}
	for _, year := range c.byPeriod(i, performance.ByYear) {
		row := make([]table.Cell, len(t.Columns))
		row[0] = table.Text(fmt.Sprint(year.Year))
		row[len(row)-1] = strong(table.Value(year.Return), true)
		rows[year.Year] = row
		t.Add(row...)
	}
	for _, month := range c.byPeriod(i, performance.ByMonth) {
		rows[month.Year][month.Month] = shaded(month.Return, fullShade)
	}
	return t
}

func shaded(value, full float64) table.Cell {
	cell := table.Value(value)
	cell.Shade = value / full
	return cell
}
