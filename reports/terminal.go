package reports

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

const terminalWidth = 100

// WriteTable writes the main figures and the verdict for a terminal. It leaves the Warnings to the caller.
func (r *Run) WriteTable(w io.Writer) error {
	c := r.comparison
	t := c.newTable("", "", "", table.Column{Title: r.inCurrency("Final value"), Format: table.Whole},
		growthColumn, volatilityColumn, sharpeColumn, table.Column{Title: "Drawdown", Format: table.Percent},
		table.Column{Title: "Turnover"}, table.Column{Title: "Costs", Format: table.Whole})
	for i, f := range c.whole.figures {
		b := r.books[i]
		final := table.Value(b.final)
		if c.series[i].neverDecided {
			final = table.Undefined(undecidedReason)
		}
		t.Add(c.label(i), final, shown(f.CAGR), shown(f.Volatility), shown(f.Sharpe), shown(f.MaxDrawdown),
			shown(r.turnover(i, c.whole)), table.Value(b.costs))
	}
	if slices.ContainsFunc(r.books, func(b books) bool { return b.fees != 0 }) {
		addColumn(t, table.Column{Title: "Fees", Format: table.Whole}, func(i int) table.Cell {
			return table.Value(r.books[i].fees)
		})
	}
	addColumn(t, table.Column{Title: "Fallbacks"}, func(i int) table.Cell {
		return table.Count(r.record.Strategies[i].Fallbacks)
	})
	if c.uneven() {
		c.addObservations(t, c.whole)
	}
	if r.hasFlows() {
		addColumn(t, moneyWeightedColumn, func(i int) table.Cell { return shown(r.record.Strategies[i].MoneyWeighted) })
	}
	return c.writeTerminal(w, t, r.findings())
}

func (c *comparison) writeTerminal(w io.Writer, t *table.Table, findings page.Findings) error {
	c.addSharedSharpe(t)
	c.addPValues(t)
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n%s: %s\n\n", table.OneLine(c.Title), c.span(), c.length())
	if err := t.WriteText(&b); err != nil {
		return err
	}
	b.WriteString("\n")
	for _, finding := range findings {
		b.WriteString(wrap(finding.Plain()))
	}
	if c.Credit != "" {
		b.WriteString("\n" + wrap(c.Credit))
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// addPValues adds the corrected p-value against the benchmark to a table with a row a series.
func (c *comparison) addPValues(t *table.Table) {
	if len(c.series) > 1 {
		column := table.Column{
			Title:  "p (Holm)",
			Format: table.PValue,
			Help:   "That the Sharpe ratio equals the benchmark's, corrected for multiple tests",
		}
		addColumn(t, column, func(i int) table.Cell {
			if i == c.benchmark {
				return table.Text("benchmark")
			}
			return significant(c.luck.versus[i].corrected)
		})
	}
}

// addColumn appends a column, with a cell for each row that the table has.
func addColumn(t *table.Table, column table.Column, cell func(row int) table.Cell) {
	t.Columns = append(t.Columns, column)
	for i := range t.Rows {
		t.Rows[i] = append(t.Rows[i], cell(i))
	}
}

// wrap breaks a paragraph into lines for a terminal, and indents all but the first.
func wrap(text string) string {
	var b strings.Builder
	length := 0
	for _, word := range strings.Fields(table.OneLine(text)) {
		if length > 0 && length+1+len(word) > terminalWidth {
			b.WriteString("\n  ")
			length = 2
		} else if length > 0 {
			b.WriteString(" ")
			length++
		}
		b.WriteString(word)
		length += len(word)
	}
	return b.String() + "\n"
}
