package table

import (
	"encoding/csv"
	"io"
	"strings"

	"github.com/ballast/ballast/internal/render/cell"
)

// WriteCSV writes figures at full precision, percentages as fractions. An undefined figure is an
// empty cell, explained in a last column named Notes.
func (t *Table) WriteCSV(w io.Writer) error {
	hasNotes := len(t.footnotes()) > 0
	var header []string
	for _, column := range t.Columns {
		header = append(header, cell.Escape(column.Title))
	}
	if hasNotes {
		header = append(header, "Notes")
	}
	records := [][]string{header}
	for _, row := range t.Rows {
		record := make([]string, len(header))
		var notes []string
		for j, c := range row {
			_, reason := t.show(c, j)
			switch {
			case reason != "":
				notes = append(notes, t.Columns[j].Title+": "+reason)
			case c.isFigure:
				record[j] = cell.Number(c.value)
			default:
				record[j] = cell.Escape(c.text)
			}
		}
		if hasNotes {
			record[len(record)-1] = cell.Escape(strings.Join(notes, "; "))
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}
