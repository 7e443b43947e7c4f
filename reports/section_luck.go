package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/chart"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

func (c *comparison) luckSection() page.Section {
	s := page.Section{
		Name: "luck", Title: "Is it luck?",
		Intro: "A backtest is one draw from history. These tests ask whether its ranking would survive another.",
	}
	if len(c.series) > 1 {
		if c.uneven() {
			s.Intro += " Each uses the returns between the dates that its series share."
		}
		s.Add(c.differenceChart(), c.versusTable(c.luck.versus, "", ""))
		for k, p := range c.parts {
			if p.end > p.first {
				s.Add(c.versusTable(p.versus, "-"+page.Slug(k, p.Name), c.subtitle(p)))
			}
		}
	}
	s.Add(c.selectionTable())
	if len(c.luck.pairs) > 0 {
		s.Add(c.pairMatrix(), page.Fold{Title: "All pairs as a list", Blocks: []page.Block{c.pairTable()}})
	}
	s.Add(c.yardstickBlocks()...)
	return s
}

func (c *comparison) differenceChart() *chart.Chart {
	const normalQuantile = 1.959964
	plot := &chart.Chart{
		Name:  "sharpe-differences",
		Title: "Sharpe ratio less that of " + c.Benchmark,
		X:     chart.Axis{Rules: []float64{0}},
		Note: "Lines are 95% intervals from the HAC standard error, each taken alone. " +
			"One that crosses zero is a difference that luck can explain.",
	}
	for _, i := range c.drawn {
		if i == c.benchmark {
			continue
		}
		d := c.luck.versus[i]
		reach := normalQuantile * d.HAC.StdErr.Value
		plot.Series = append(plot.Series, chart.Series{
			Kind: chart.Ranges, Style: c.series[i].style, Y: []float64{float64(len(plot.Series))},
			X: []float64{d.Value.Value}, Low: []float64{d.Value.Value - reach}, High: []float64{d.Value.Value + reach},
		})
		plot.Y.Categories = append(plot.Y.Categories, c.series[i].name)
	}
	return plot
}

var differenceColumns = []table.Column{
	{Title: "Difference", Help: "Of the annualised Sharpe ratios"},
	{Title: "Standard error", Help: "Consistent under heteroskedasticity and autocorrelation (HAC)"},
	{Title: "p (HAC)", Format: table.PValue, Help: "Normal approximation, which rejects too often in small samples"},
	{Title: "p (bootstrap)", Format: table.PValue, Help: "Studentised circular block bootstrap"},
	{
		Title:  "p (Holm)",
		Format: table.PValue,
		Help:   "The bootstrap's p-value, corrected for the number of tests in this table",
	},
	{Title: "Block", Format: table.Whole, Help: "Length of the bootstrap's blocks, chosen from the data"},
}

func (d difference) cells() []table.Cell {
	block := table.Count(d.Block)
	if !d.PValue.Defined() {
		block = shown(d.PValue)
	}
	return []table.Cell{
		shown(d.Value), shown(d.HAC.StdErr), shown(d.HAC.PValue), shown(d.PValue), significant(d.corrected), block,
	}
}

func (c *comparison) versusTable(versus []difference, suffix, subtitle string) *table.Table {
	t := c.newTable("sharpe-tests"+suffix, "Ledoit-Wolf tests against "+c.Benchmark+subtitle,
		"Read p (Holm): below 0.05, the Sharpe ratios differ by more than luck, even allowing for the number of "+
			"comparisons.",
		slices.Concat([]table.Column{{Title: "Finding"}}, differenceColumns)...)
	for _, i := range c.others() {
		d := versus[i]
		finding := judged("could be luck", table.Caution)
		switch {
		case !d.corrected.Defined():
			finding = table.Text("untested")
		case d.corrected.Value < testLevel && d.Value.Value > 0:
			finding = judged("better", table.Good)
		case d.corrected.Value < testLevel:
			finding = judged("worse", table.Bad)
		}
		t.Add(append([]table.Cell{c.label(i), finding}, d.cells()...)...)
	}
	return t
}

func judged(text string, tone table.Tone) table.Cell {
	cell := table.Text(text)
	cell.Tone = tone
	return cell
}

func (c *comparison) selectionTable() *table.Table {
	l := &c.luck
	note := "The probabilistic Sharpe ratio is the confidence that the true ratio is above zero."
	if l.deflation.Trials > 1 && l.deflation.Threshold.Defined() {
		annual := l.deflation.Threshold.Value * math.Sqrt(l.shared.PeriodsPerYear)
		note += fmt.Sprintf(" The deflated one is the confidence that it is above %s, "+
			"the best to expect of %s without skill.", table.Number.Text(annual), plural(l.deflation.Trials, "trial"))
	}
	t := c.newTable("selection", "Allowing for the choice of the best", note, sharpeColumn,
		table.Column{Title: "Probabilistic Sharpe", Format: table.Confidence},
		table.Column{Title: "Deflated Sharpe", Format: table.Confidence})
	for i, f := range c.whole.figures {
		t.Add(c.label(i), shown(f.Sharpe), shown(l.probabilistic[i]), shown(l.deflated[i]))
	}
	if len(c.series) == 1 {
		return t
	}
	addColumn(t, pColumn("p (confidence set)", ""), func(i int) table.Cell { return shown(l.inSet[i]) })
	addColumn(t, table.Column{Title: "90% confidence set"}, func(i int) table.Cell {
		if !l.inSet[i].Defined() {
			return table.Text("untested")
		}
		if slices.Contains(l.members, i) {
			return judged("could be the best", table.Good)
		}
		return judged("ruled out", table.Bad)
	})
	t.Note += " The model confidence set holds the highest true Sharpe ratio nine times in ten."
	if l.shared.Len() > 0 && !c.isWhole(l.shared) {
		t.Note += fmt.Sprintf(" It and the deflated ratios use the %s that all share.", plural(l.shared.Len(), "date"))
	}
	return t
}

func (c *comparison) pairTable() *table.Table {
	t := c.newTable("sharpe-pairs", "", "", slices.Concat([]table.Column{{Title: "Less"}}, differenceColumns)...)
	for _, d := range c.luck.pairs {
		t.Add(append([]table.Cell{table.Text(c.series[d.A].name), table.Text(c.series[d.B].name)}, d.cells()...)...)
	}
	return t
}

// pairMatrix numbers its columns, since twenty names do not fit across a page.
func (c *comparison) pairMatrix() *table.Table {
	const fullShade = 1.0
	t := c.newTable("sharpe-matrix", "All pairs: the row's Sharpe ratio less the column's",
		"Bold differences are significant at 5% after Holm's correction for "+plural(len(c.luck.pairs), "pair")+".")
	t.Sortable = false
	for k, i := range c.drawn {
		t.Columns = append(t.Columns, table.Column{Title: fmt.Sprintf("(%d)", k+1), Help: c.series[i].name})
		label := table.Text(fmt.Sprintf("(%d) %s", k+1, c.series[i].name))
		label.Swatch = c.series[i].style.Swatch()
		t.Add(append([]table.Cell{label}, make([]table.Cell, len(c.drawn))...)...)
	}
	for _, d := range c.luck.pairs {
		set := func(row, column int, sign float64) {
			cell := shown(d.Value)
			if d.Value.Defined() {
				cell = strong(shaded(sign*d.Value.Value, fullShade), d.corrected.Value < testLevel)
			}
			t.Rows[slices.Index(c.drawn, row)][1+slices.Index(c.drawn, column)] = cell
		}
		set(d.A, d.B, 1)
		set(d.B, d.A, -1)
	}
	return t
}
