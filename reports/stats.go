package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/notice"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/internal/store/folder"
)

const statsKind = "stats"

// StatsInput is a set of series to describe and compare without a backtest.
type StatsInput struct {
	About
	// Panel holds prices or returns. Each series is described on its own dates, at its own frequency.
	// Series are compared on the returns between the dates that they share.
	Panel *data.Panel
	// RiskFree holds, for each date of the panel, the riskless return since the one before. Nil is zero.
	RiskFree []float64
	// RiskFreeRate is a constant yearly rate, such as 0.02, in place of RiskFree.
	RiskFreeRate float64
	// PeriodsPerYear is inferred from the dates if zero. A series of another frequency than the
	// panel's always has its own inferred.
	PeriodsPerYear float64
	// Factors, unless nil, holds the returns on which each series is regressed, on any dates.
	Factors *data.Panel
}

// Stats is the performance and comparison parts of a report, for any series.
type Stats struct{ c *comparison }

// NewStats describes and compares the series.
func NewStats(ctx context.Context, in StatsInput) (*Stats, error) {
	if in.Panel == nil {
		return nil, errors.New("there are no series to describe")
	}
	if err := in.Panel.Validate(); err != nil {
		return nil, err
	}
	if in.RiskFree != nil && len(in.RiskFree) != len(in.Panel.Dates) {
		return nil, fmt.Errorf("there are %d risk-free returns for %d dates", len(in.RiskFree), len(in.Panel.Dates))
	}
	if in.RiskFreeRate != 0 && in.RiskFree != nil {
		return nil, errors.New("give either RiskFree or RiskFreeRate, not both")
	}
	if !(in.RiskFreeRate > -1) {
		return nil, fmt.Errorf("the risk-free rate is %v; give a yearly fraction, such as 0.02", in.RiskFreeRate)
	}
	c, err := in.comparison()
	if err != nil {
		return nil, err
	}
	err = c.analyse(ctx)
	return &Stats{c}, err
}

func (in StatsInput) comparison() (*comparison, error) {
	if in.Panel.Kind == data.Prices && len(in.Panel.Dates) < 2 {
		return nil, errors.New("one row of prices gives no return; at least two are needed")
	}
	calendar, all, err := observed.FromPanel(in.Panel, in.RiskFree)
	if err != nil {
		return nil, err
	}
	calendar.YearlyRate = in.RiskFreeRate
	calendar.PeriodsPerYear, err = in.periodsPerYear(calendar.Dates)
	if err != nil {
		return nil, err
	}
	c := newComparison(in.About, "series", calendar)
	c.factors, err = factorsBeside(in.Factors, calendar.Dates)
	if err != nil {
		return nil, err
	}
	c.Title = cmp.Or(c.Title, "Performance")
	c.Benchmark = table.OneLine(c.Benchmark)
	c.Warnings = slices.Clone(c.Warnings)
	var partial []string
	for i, name := range in.Panel.Assets {
		s := series{name: table.OneLine(name), Series: all[i]}
		s.ruined = slices.ContainsFunc(s.Returns, losesAll)
		if slices.ContainsFunc(s.Returns, math.IsNaN) {
			partial = append(partial, s.name)
		}
		if s.ruined {
			c.Warnings = append(c.Warnings, s.name+" lost everything, and is not ranked.")
		}
		c.series = append(c.series, s)
	}
	if len(partial) > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("Returns are missing on some dates for %s. "+
			"Each series is described on its own dates and annualised by its own frequency; "+
			"comparisons use the returns between the dates that their series share.", list(partial)))
	}
	return c, nil
}

func (in StatsInput) periodsPerYear(dates []time.Time) (float64, error) {
	if in.PeriodsPerYear != 0 {
		return in.PeriodsPerYear, nil
	}
	if in.Panel.Kind != data.Prices {
		dates = dates[1:] // the first is itself inferred
	}
	return data.PeriodsPerYear(dates)
}

// Warnings lists all that a reader of the figures must be told.
func (s *Stats) Warnings() []string {
	warnings, _ := notice.Split(s.c.warnings())
	return warnings
}

// WriteTable writes the main figures and the verdict for a terminal. It leaves the Warnings to the caller.
func (s *Stats) WriteTable(w io.Writer) error {
	c := s.c
	t := c.newTable("", "", "", table.Column{Title: "Returns"}, growthColumn, volatilityColumn, sharpeColumn,
		table.Column{Title: "Sortino"}, table.Column{Title: "Drawdown", Format: table.Percent},
		table.Column{Title: "95% VaR", Format: table.Percent}, table.Column{Title: "95% ES", Format: table.Percent})
	for i, f := range c.whole.figures {
		t.Add(c.label(i), table.Count(f.Observations), shown(f.CAGR), shown(f.Volatility), shown(f.Sharpe),
			shown(f.Sortino), shown(f.MaxDrawdown), shown(f.tail.Historical.VaR), shown(f.tail.Historical.ES))
	}
	c.addFrequencies(t, c.whole)
	return c.writeTerminal(w, t, c.findings(""))
}

// WriteJSON writes the figures and tests, with the keys of a run's results.json.
func (s *Stats) WriteJSON(w io.Writer) error {
	results := struct {
		resultsHead
		Series []seriesResults `json:"series"`
		comparisonResults
	}{resultsHead: s.c.head(s.c.findings(""), s.Warnings()), comparisonResults: s.c.results()}
	for i := range s.c.series {
		results.Series = append(results.Series, s.c.seriesResults(i))
	}
	return jsonout.Write(w, results)
}

// WriteHTML writes the page.
func (s *Stats) WriteHTML(w io.Writer) error { return s.page().WriteHTML(w) }

// Write writes a folder with the page, results.json, and the tables and charts, as Run.Write does.
func (s *Stats) Write(dir string, o Options) (notices []string, err error) {
	formats, err := page.Formats(o.Formats)
	if err != nil {
		return nil, err
	}
	files := append(s.page().Files(formats), folder.File{Path: resultsFile, Write: s.WriteJSON})
	return folder.Write(dir, folder.Contents{Kind: statsKind, Format: plainFormat, Files: files})
}

func (s *Stats) page() *page.Page {
	c := s.c
	addSpan := func(p period, t *table.Table) {
		c.addObservations(t, p)
		addColumn(t, table.Column{Title: "First"}, func(i int) table.Cell { return firstDate(p.figures[i].own.Dates) })
	}
	return &page.Page{
		Kind: "Performance report", Title: c.Title, Facts: c.facts(), Footer: c.footer(),
		Sections: []page.Section{
			c.verdictSection(c.findings(""), s.Warnings()), c.summarySection(addSpan), c.timeSection(), c.luckSection(),
			c.factorSection(), c.methodSection(nil, comparisonReadings),
		},
	}
}

func firstDate(dates []time.Time) table.Cell {
	if len(dates) == 0 {
		return table.Text("none")
	}
	return table.Text(data.FormatDate(dates[0]))
}
