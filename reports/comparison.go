package reports

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/risk/performance"
)

const (
	// testLevel is the size of every test, and setLevel that of the model confidence set.
	testLevel = 0.05
	setLevel  = 0.10
	// tailLevel is the probability of the summary's VaR and ES.
	tailLevel = 0.05
	// mostDrawn bounds the series of one chart, and of the table of all pairs.
	mostDrawn = 25
)

// comparison holds the figures and tests of several series of returns. It is the part that the
// report of a backtest shares with that of plain series.
type comparison struct {
	About
	// noun is what a series is called.
	noun     string
	calendar observed.Calendar
	// dates are the ends of the calendar's bars, and base is its first date.
	base   time.Time
	dates  []time.Time
	series []series

	benchmark int
	// drawn lists the series that charts show.
	drawn   []int
	whole   period
	parts   []period
	ranking ranking
	luck    luck
	// factors holds their simple returns on their own dates, or is nil. factorFits then has one for each series.
	factors    *data.Panel
	factorFits []factorFit
}

func newComparison(about About, noun string, calendar observed.Calendar) *comparison {
	return &comparison{About: about, noun: noun, calendar: calendar, base: calendar.Dates[0], dates: calendar.Dates[1:]}
}

// series is one strategy, index or column of returns.
type series struct {
	name string
	observed.Series
	ruined bool
	// neverDecided marks a strategy whose every decision failed. It has no returns.
	neverDecided bool
	// emptied is the date on which withdrawals took all that was left, if they did.
	emptied time.Time
	style   chart.Style
}

// Why a series is neither ranked nor tested. Run folders store these words.
const (
	// After ruin a series has returns of zero, which say nothing of its Sharpe ratio.
	ruinedReason    = "ruin leaves no Sharpe ratio to test"
	undecidedReason = "a strategy that never made a decision has no result"
)

const noFigureAfterRuin = "ruin leaves no such figure"

// barred returns the reason why the series is neither ranked nor tested, or nothing.
func (s series) barred() string {
	switch {
	case s.neverDecided:
		return undecidedReason
	case s.ruined:
		return ruinedReason
	}
	return ""
}

// period holds the figures of every series over the returns from first up to end.
type period struct {
	Subperiod
	first, end int
	figures    []figures
	// versus holds a subperiod's tests against the benchmark.
	versus     []difference
	yardsticks []yardsticks
}

// figures describe one series over one period.
type figures struct {
	// own is the sample behind all but the relative figures.
	own observed.Sample
	performance.Summary
	sharpeLow, sharpeHigh performance.Figure
	tail                  performance.Tail
	relative              performance.Relative
}

// sample returns the returns of some series between the dates that all of them have, from the bar
// first up to end.
func (c *comparison) sample(first, end int, members ...int) observed.Sample {
	chosen := make([]observed.Series, len(members))
	for k, i := range members {
		chosen[k] = c.series[i].Series
	}
	return c.calendar.Within(first, end, chosen...)
}

// shared returns all that some series have in common.
func (c *comparison) shared(members ...int) observed.Sample {
	return c.sample(0, len(c.dates), members...)
}

// own returns all that one series has.
func (c *comparison) own(i int) observed.Sample { return c.whole.figures[i].own }

// isWhole reports whether a sample has every bar.
func (c *comparison) isWhole(s observed.Sample) bool { return s.Len() == len(c.dates) }

// uneven reports whether any series that has returns lacks some bars.
func (c *comparison) uneven() bool {
	return slices.ContainsFunc(c.whole.figures, func(f figures) bool { return f.own.Len() > 0 && !c.isWhole(f.own) })
}

// analyse works out every figure and test of the series.
func (c *comparison) analyse(ctx context.Context) (err error) {
	c.benchmark, err = benchmarkIndex(c.Benchmark, c.names(lists.Indices(len(c.series))))
	if err != nil {
		return err
	}
	c.Benchmark = c.series[c.benchmark].name
	c.whole, err = c.measure(ctx, Subperiod{})
	if err != nil {
		return err
	}
	for _, span := range c.Subperiods {
		part, err := c.measure(ctx, span)
		if err != nil {
			return err
		}
		if err := c.testPart(ctx, &part); err != nil {
			return err
		}
		c.parts = append(c.parts, part)
	}
	if err := c.rank(); err != nil {
		return err
	}
	c.assignStyles()
	if err := c.addYardsticks(ctx); err != nil {
		return err
	}
	if err := c.regressOnFactors(ctx); err != nil {
		return err
	}
	return c.testLuck(ctx)
}

// measure describes each series over a span, alone and against the benchmark.
func (c *comparison) measure(ctx context.Context, span Subperiod) (period, error) {
	p := period{Subperiod: span, figures: make([]figures, len(c.series))}
	all := data.Panel{Dates: c.dates}
	inside := all.Between(span.From, span.To).Dates
	if len(inside) > 0 {
		p.first = slices.IndexFunc(c.dates, inside[0].Equal)
		p.end = p.first + len(inside)
	}
	err := parallel.For(ctx, c.Workers, len(c.series), func(i int) (err error) {
		f := &p.figures[i]
		f.own = c.sample(p.first, p.end, i)
		f.Summary, err = performance.Summarize(f.own.Series(0))
		if err != nil {
			return fmt.Errorf("%s: %w", c.series[i].name, err)
		}
		f.sharpeLow, f.sharpeHigh = f.SharpeInterval(1 - testLevel)
		f.tail, err = performance.TailLoss(f.own.Returns[0], tailLevel)
		if err != nil {
			return err
		}
		shared := c.sample(p.first, p.end, i, c.benchmark)
		f.relative, err = performance.Against(shared.Series(0), shared.Returns[1])
		if c.series[i].neverDecided {
			f.withhold(undecidedReason)
		} else if c.series[c.benchmark].neverDecided {
			withhold(&f.relative, undecidedReason)
		}
		c.withholdAfterRuin(f, i, p)
		return err
	})
	return p, err
}

// withholdAfterRuin takes out the ratios of a period that holds a ruin, whose mean return can be
// positive although all was lost, and every figure of a period after one.
func (c *comparison) withholdAfterRuin(f *figures, i int, p period) {
	const reason = noFigureAfterRuin
	ruinedBy := func(i, end int) bool {
		return c.series[i].ruined && slices.ContainsFunc(c.sample(0, end, i).Returns[0], losesAll)
	}
	switch {
	case ruinedBy(i, p.first):
		f.withhold(reason)
	case ruinedBy(i, p.end):
		f.Sharpe, f.Sortino = lacking(reason), lacking(reason)
		f.sharpeLow, f.sharpeHigh = lacking(reason), lacking(reason)
		withhold(&f.relative, reason)
	case ruinedBy(c.benchmark, p.end):
		withhold(&f.relative, reason)
	}
}

func losesAll(r float64) bool { return r <= -1 }

func (f *figures) withhold(reason string) {
	withhold(&f.Summary, reason)
	withhold(&f.relative, reason)
	for _, loss := range []*performance.Loss{&f.tail.Historical, &f.tail.Gaussian, &f.tail.CornishFisher} {
		withhold(loss, reason)
	}
	f.sharpeLow, f.sharpeHigh = lacking(reason), lacking(reason)
}

// withhold puts a reason in place of every figure of a struct.
func withhold[T any](results *T, reason string) {
	value := reflect.ValueOf(results).Elem()
	for k := range value.NumField() {
		if field := value.Field(k); field.Type() == reflect.TypeFor[performance.Figure]() {
			field.Set(reflect.ValueOf(lacking(reason)))
		}
	}
}

func (c *comparison) sharpe(i int) float64 { return c.whole.figures[i].Sharpe.Value }

// others lists all but the benchmark.
func (c *comparison) others() []int {
	return slices.Delete(lists.Indices(len(c.series)), c.benchmark, c.benchmark+1)
}

// assignStyles gives each drawn series its look for the whole report.
func (c *comparison) assignStyles() {
	c.drawn = lists.Indices(len(c.series))
	if len(c.drawn) > mostDrawn {
		best := slices.DeleteFunc(slices.Clone(c.ranked()), func(i int) bool { return i == c.benchmark })
		c.drawn = slices.Concat(best[:min(len(best), mostDrawn-1)], []int{c.benchmark})
		slices.Sort(c.drawn)
	}
	for i := range c.series {
		c.series[i].style = chart.Grey
	}
	next := 0
	for _, i := range c.drawn {
		if i == c.benchmark && len(c.series) > 1 {
			c.series[i].style = chart.Ink
		} else {
			c.series[i].style = chart.Nth(next)
			next++
		}
	}
}

func (c *comparison) names(members []int) []string {
	names := make([]string, len(members))
	for k, i := range members {
		names[k] = c.series[i].name
	}
	return names
}

// label is the cell that opens a series' row.
func (c *comparison) label(i int) table.Cell {
	label := table.Text(c.series[i].name)
	label.Swatch = c.series[i].style.Swatch()
	return label
}

// newTable starts a table with a row a series.
func (c *comparison) newTable(name, title, note string, columns ...table.Column) *table.Table {
	first := table.Column{Title: "Strategy"}
	if c.noun != "strategy" {
		first.Title = "Series"
	}
	columns = append([]table.Column{first}, columns...)
	return &table.Table{Name: name, Title: title, Note: note, Columns: columns, Sortable: true}
}

func (c *comparison) span() string {
	return data.FormatDate(c.base) + " to " + data.FormatDate(c.dates[len(c.dates)-1])
}

func (c *comparison) length() string {
	return fmt.Sprintf("%s, %.6g a year", plural(len(c.dates), "return"), c.calendar.PeriodsPerYear)
}

func (c *comparison) facts() []string {
	return []string{c.span(), c.length(), plural(len(c.series), c.noun)}
}

func (c *comparison) footer() string {
	maker := joinFilled(" ", "Made with Ballast", c.Version)
	return maker + ". Past results, tested or not, promise nothing about the future."
}
