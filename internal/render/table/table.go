// Package table writes one table as terminal text, HTML, CSV, Markdown or LaTeX.
//
// Every name stays text in every format, and an undefined figure is a dash with its reason.
package table

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/ballast/ballast/internal/render/lists"
)

// Table is rows of cells under a header. The first column names the row.
type Table struct {
	// Name is the stem of the table's files and its anchor in a page.
	Name  string
	Title string
	// Note says how to read the table.
	Note    string
	Columns []Column
	// Rows hold a cell for each column.
	Rows [][]Cell
	// Sortable lets a reader of the page sort by any column.
	Sortable bool
}

// Column is a heading and the format of the figures under it.
type Column struct {
	Title  string
	Format Format
	// Help defines the column, for a reader who points at it.
	Help string
}

// Tone is a judgement that the page shows beside a cell's text, never instead of it.
type Tone string

// The tones.
const (
	Good    Tone = "good"
	Caution Tone = "caution"
	Bad     Tone = "bad"
)

// Cell is a text or a figure. The zero value is empty.
type Cell struct {
	text     string
	value    float64
	isFigure bool
	format   *Format
	reason   string

	// Strong sets the cell in bold.
	Strong bool
	Tone   Tone
	// Shade tints the cell, from -1 (orange) to 1 (blue).
	Shade float64
	// Swatch is trusted HTML that the page shows before the text, such as chart.Style.Swatch.
	Swatch string
}

// Text returns a cell of words.
func Text(text string) Cell { return Cell{text: text} }

// Value returns a figure. NaN, infinite and absurd values are shown as undefined.
func Value(value float64) Cell { return Cell{value: value, isFigure: true} }

// Count returns a whole number, whatever the column's format.
func Count(n int) Cell { return Value(float64(n)).As(Whole) }

// Undefined returns a dash with its reason.
func Undefined(reason string) Cell { return Cell{isFigure: true, reason: reason} }

// As overrides the column's format.
func (c Cell) As(format Format) Cell {
	c.format = &format
	return c
}

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// show returns a cell's text and, if that is a dash, the reason.
func (t *Table) show(c Cell, column int) (text, reason string) {
	format := t.Columns[column].Format
	if c.format != nil {
		format = *c.format
	}
	switch {
	case !c.isFigure:
		return OneLine(c.text), ""
	case c.reason != "":
		return Dash, OneLine(c.reason)
	case format.Defined(c.value):
		return format.Text(c.value), ""
	case Precise.Defined(c.value):
		return Dash, "too large to mean anything"
	}
	return Dash, "not defined for these data"
}

// numeric reports, for each column, whether it holds figures and so is set flush right.
func (t *Table) numeric() []bool {
	numeric := make([]bool, len(t.Columns))
	for _, row := range t.Rows {
		for j, c := range row {
			numeric[j] = numeric[j] || c.isFigure
		}
	}
	return numeric
}

// lines returns the header and the rows as the reader sees them.
func (t *Table) lines() [][]string {
	lines := make([][]string, 1+len(t.Rows))
	for _, column := range t.Columns {
		lines[0] = append(lines[0], OneLine(column.Title))
	}
	for i, row := range t.Rows {
		for j, c := range row {
			text, _ := t.show(c, j)
			lines[i+1] = append(lines[i+1], text)
		}
	}
	return lines
}

// footnotes explains the dashes, one line a reason.
func (t *Table) footnotes() []string {
	var reasons []string
	columns, rows := map[string][]string{}, map[string][]string{}
	for _, row := range t.Rows {
		for j, c := range row {
			_, reason := t.show(c, j)
			if reason == "" {
				continue
			}
			name, _ := t.show(row[0], 0)
			reasons = lists.AppendNew(reasons, reason)
			columns[reason] = lists.AppendNew(columns[reason], OneLine(t.Columns[j].Title))
			rows[reason] = lists.AppendNew(rows[reason], name)
		}
	}
	notes := make([]string, len(reasons))
	for i, reason := range reasons {
		why := strings.TrimSuffix(reason, ".")
		notes[i] = fmt.Sprintf("%s %s (%s): %s.", Dash, few(columns[reason]), few(rows[reason]), why)
	}
	return notes
}

func few(names []string) string {
	const most = 4
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
}

// OneLine replaces line breaks, terminal escapes and what else a document cannot hold with spaces.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return ' '
		}
		return r
	}, text)
}
