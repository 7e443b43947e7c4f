package reports

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/risk/performance"
)

// criticalT is the two-sided 5% point of the normal law.
const criticalT = 1.959963984540054

var alphaTColumn = table.Column{Title: "Alpha t", Help: "Alpha over its Newey-West standard error"}

// tStatistic makes the cell of one, bold if it is significant.
func tStatistic(t performance.Figure) table.Cell {
	return strong(shown(t), math.Abs(t.Value) > criticalT)
}

// factorFindings speaks of the best series but the benchmark. It is empty without factors.
func (c *comparison) factorFindings() page.Findings {
	if c.factors == nil {
		return nil
	}
	i := c.challenger()
	fit := &c.factorFits[i]
	finding := page.Finding{Topic: "Is it a factor?", Tone: table.Caution}
	if !fit.Alpha.Defined() {
		finding.Text = fmt.Sprintf("%s has no factor regression: %s.", c.name(i), fit.Alpha.Reason)
		return page.Findings{finding}
	}
	verb := "explain"
	if len(c.factors.Assets) == 1 {
		verb = "explains"
	}
	evidence := "t = " + table.Number.Text(fit.AlphaT.Value)
	judgement := fmt.Sprintf("cannot be told from zero (%s)", evidence)
	switch t := fit.AlphaT.Value; {
	case !fit.AlphaT.Defined():
		judgement = "cannot be tested"
	case t > criticalT:
		judgement = fmt.Sprintf("is significantly above zero (%s)", evidence)
		finding.Tone = table.Good
	case t < -criticalT:
		judgement = fmt.Sprintf("is significantly below zero (%s)", evidence)
		finding.Tone = table.Bad
	}
	dates := ""
	if !c.isWhole(fit.sample) {
		dates = fmt.Sprintf(", on %s (%s)", plural(fit.Observations, "return"), datesText(fit.sample))
	}
	finding.Text = fmt.Sprintf("%s %s %s of the variance of %s%s, and its alpha of %s a year %s.",
		listNames(c.factors.Assets), verb, table.Percent1.Text(fit.RSquared.Value), c.name(i), dates,
		table.Percent1.Text(fit.Alpha.Value), judgement)
	return page.Findings{finding}
}

func (c *comparison) factorSection() page.Section {
	s := page.Section{Name: "factors", Title: "Factors"}
	if c.factors == nil {
		return s
	}
	s.Intro = "Returns over the risk-free rate, regressed on the factors. Alpha is what the factors leave " +
		"unexplained. A t-statistic beyond 1.96, in bold, is significant at 5% on its own, with no allowance " +
		"for the number of tests."
	s.Add(c.alphaTable())
	s.Add(c.byFactor("factor-loadings", "Loadings", func(fit *factorFit, name string) table.Cell {
		return strong(shown(fit.Loadings[name]), math.Abs(fit.T[name].Value) > criticalT)
	})...)
	statistics := c.byFactor("factor-t", "t-statistics of the loadings", func(fit *factorFit, name string) table.Cell {
		return tStatistic(fit.T[name])
	})
	s.Add(page.Fold{Title: "t-statistics of the loadings", Blocks: statistics}, c.rollingLoadings())
	return s
}

func (c *comparison) alphaTable() *table.Table {
	t := c.newTable("factor-alpha", "Alpha beyond "+list(c.factors.Assets),
		"Alpha is annual. Its standard error is Newey and West's, with that many lags.",
		table.Column{Title: "Alpha", Format: table.Percent}, alphaTColumn,
		table.Column{Title: "Explained", Format: table.Percent1, Help: "R squared: the factors' share of the variance"},
		table.Column{Title: "Returns"}, wholeColumn("A year"), table.Column{Title: "Lags"})
	for i, fit := range c.factorFits {
		t.Add(c.label(i), shown(fit.Alpha), tStatistic(fit.AlphaT), shown(fit.RSquared),
			table.Count(fit.Observations), table.Value(fit.PeriodsPerYear), table.Count(fit.Lags))
	}
	return t
}

// byFactor makes a table with a row a series and a column a factor. Many factors take several.
func (c *comparison) byFactor(name, title string, cell func(fit *factorFit, factor string) table.Cell) []page.Block {
	var blocks []page.Block
	for factors := range slices.Chunk(c.factors.Assets, mostAcross) {
		t := c.newTable(name, title, "")
		if len(blocks) > 0 {
			t.Name = fmt.Sprintf("%s-%d", name, len(blocks)+1)
			t.Title = title + ", continued"
		}
		for i := range c.series {
			t.Add(c.label(i))
		}
		for _, factor := range factors {
			addColumn(t, table.Column{Title: factor}, func(i int) table.Cell { return cell(&c.factorFits[i], factor) })
		}
		blocks = append(blocks, t)
	}
	return blocks
}

// rollingLoadings draws a chart for each factor, with a line for each series.
func (c *comparison) rollingLoadings() page.Block {
	const returnsPerCoefficient = 4
	names := c.factors.Assets
	least := max(shortestWindow, returnsPerCoefficient*(len(names)+1))
	plots := make([]*chart.Chart, len(names))
	for j, name := range names {
		plots[j] = &chart.Chart{
			Name: "rolling-loading-" + page.Slug(j, name), Title: name, Small: len(names) > 1, Height: 200,
			X: chart.Axis{Time: true}, Y: chart.Axis{Format: table.Number, Rules: []float64{0}},
		}
	}
	var windows []string
	for _, i := range c.drawn {
		fit := &c.factorFits[i]
		window := max(rollingWindow(fit.PeriodsPerYear, fit.Observations), least)
		if !fit.Alpha.Defined() || window >= fit.Observations {
			continue
		}
		windows = lists.AppendNew(windows, whole(window))
		dates, loadings := fit.rolling(window)
		times := chart.Times(dates)
		for j, plot := range plots {
			line := chart.Series{Name: c.series[i].name, Style: c.series[i].style, X: times, Y: loadings[j]}
			plot.Series = append(plot.Series, line)
		}
	}
	if windows == nil {
		return page.Paragraph("There are no rolling loadings, for want of a regression with enough returns.")
	}
	grid := page.Grid{Title: "Loadings through time"}
	grid.Note = "Each point is the same regression on the last " + strings.Join(windows, " or ") + " returns."
	for _, plot := range plots {
		grid.Blocks = append(grid.Blocks, plot)
	}
	return grid
}
