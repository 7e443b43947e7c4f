package grid

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/config/suggest"
)

// maxSheetCells counts the empty cells before the last of each row too. Beyond sheetGrace cells, a
// sheet may not be nearly all empty.
const (
	maxSheetCells = 20_000_000
	sheetGrace    = 1_000_000
	emptiestSheet = 200
)

var errSheetSize = fmt.Errorf("it is over the limit of %d cells, or of %d empty cells a value; "+
	"save the table alone as CSV or Parquet", maxSheetCells, emptiestSheet)

// held is a table in memory: a sheet of a workbook, or a table of a JSON file.
type held struct {
	rows [][]string
	// percents marks the cells of ShownAsPercent. It reaches only as far as there are any.
	percents      [][]bool
	cells, filled int
}

// count adds to the cells of the table and to those that are filled, if the limits allow it.
func (h *held) count(cells, filled int) error {
	h.cells += cells
	h.filled += filled
	if h.cells > min(maxSheetCells, sheetGrace+emptiestSheet*h.filled) {
		return errSheetSize
	}
	return nil
}

func (h *held) at(row, column int) string {
	if row >= len(h.rows) || column >= len(h.rows[row]) {
		return ""
	}
	return h.rows[row][column]
}

// set fills a cell, and grows the table to reach it. An empty text changes nothing.
func (h *held) set(row, column int, text string) error {
	if text == "" {
		return nil
	}
	newRows := max(0, row+1-len(h.rows))
	if err := h.count(newRows, 1); err != nil {
		return err
	}
	h.rows = reaching(h.rows, row)
	if column >= MaxColumns {
		return fmt.Errorf("it has more than the limit of %d columns; split it", MaxColumns)
	}
	newCells := max(0, column+1-len(h.rows[row]))
	if err := h.count(newCells, 0); err != nil {
		return err
	}
	h.rows[row] = reaching(h.rows[row], column)
	h.rows[row][column] = text
	return nil
}

// reaching pads a slice with zero values until it has the index.
func reaching[T any](values []T, index int) []T {
	return append(values, make([]T, max(0, index+1-len(values)))...)
}

func (h *held) markPercent(row, column int) {
	h.percents = reaching(h.percents, row)
	h.percents[row] = reaching(h.percents[row], column)
	h.percents[row][column] = true
}

func (h *held) visit(visit Visitor) error {
	var stored storedRow
	return visitHeld(h.rows, func(line int, row Row) error {
		stored = storedRow{textRow: *row.(*textRow)}
		if line <= len(h.percents) {
			stored.percents = h.percents[line-1]
		}
		return visit(line, &stored)
	})
}

func visitHeld(rows [][]string, visit Visitor) error {
	var row textRow
	for i, cells := range rows {
		row.cells = row.cells[:0]
		for _, cell := range cells {
			row.cells = append(row.cells, trim([]byte(cell)))
		}
		if err := visit(i+1, &row); err != nil {
			return err
		}
	}
	return nil
}

// storedRow is a row of a container that stores numbers with a decimal point in any country.
type storedRow struct {
	textRow
	percents []bool
}

func (r *storedRow) Number(column int) (float64, bool) { return storedNumber(string(r.Text(column))) }

func storedNumber(text string) (float64, bool) {
	if text == "" || text[len(text)-1] < '0' || text[len(text)-1] > '9' {
		return 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

// ShownAsPercent reports whether a cell stores a fraction that its format shows in percent.
func ShownAsPercent(row Row, column int) bool {
	switch row := row.(type) {
	case *storedRow:
		return column < len(row.percents) && row.percents[column]
	case *partRow:
		place, ok := row.place(column)
		return ok && ShownAsPercent(row.own, place)
	}
	return false
}

// tab is one of the several tables of a file.
type tab struct {
	*Sheet
	hidden bool
}

func (s stream) tab(format, name string) *Sheet {
	sheet := s.sheet(format)
	sheet.Where = fmt.Sprintf("%s, sheet %q", s.where, name)
	sheet.Tab = name
	return sheet
}

// chooseTabs returns the sheet that the options name, or else all that are visible.
func (f *File) chooseTabs(s stream, tabs []tab) ([]*Sheet, error) {
	wanted := f.options.Sheet
	if f.picked {
		wanted = ""
	}
	var sheets []*Sheet
	var names []string
	for _, t := range tabs {
		names = append(names, t.Tab)
		if wanted == "" && !t.hidden || wanted != "" && strings.EqualFold(t.Tab, wanted) {
			sheets = append(sheets, t.Sheet)
		}
	}
	switch {
	case len(sheets) > 0:
		return sheets, nil
	case wanted == "":
		return nil, fmt.Errorf("%s has no visible sheet; show the one to read, or export it again", s.where)
	}
	return nil, fmt.Errorf("%s: no sheet is named %q: %s", s.where, wanted, suggest.Remedy(wanted, names))
}
