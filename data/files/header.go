package files

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/render/cell"
)

// header is the rows that name a table's columns.
type header struct {
	// labels is the main row; its number is 0 if the table has no header.
	labels line
	// others are the rows near it that reach over the values, the lowest first.
	others []line
}

func (t *table) label(column int) string { return t.header.labels.cell(column) }

// findHeader picks the main row among the last above the data: the one whose corner is a date word,
// or else the lowest that gives each column a name of its own.
func (r *reader) findHeader(t *table) error {
	if r.sheet.Typed != nil {
		return nil
	}
	const mostRows = 8
	var rows []line
	for _, l := range slices.Backward(t.above) {
		l = t.align(l)
		allowed := r.HeaderLine == 0 || r.Table > 1 || l.number == r.HeaderLine
		if allowed && len(rows) < mostRows && len(t.names(l)) > 0 {
			rows = append(rows, l)
		}
	}
	main := slices.IndexFunc(rows, func(l line) bool {
		dated := len(t.axis.columns) > 0 && dateLabel(l.cell(t.axis.columns[0])) == isDateWord
		return dated && t.covers(l) && !slices.ContainsFunc(t.names(l), isSetting)
	})
	if main < 0 {
		main = slices.IndexFunc(rows[:min(len(rows), 3)], func(l line) bool {
			names := t.names(l)
			return t.covers(l) && distinct(names) && !allOf(names, isUnit)
		})
	}
	if main < 0 && len(rows) > 0 && (t.covers(rows[0]) || len(rows[0].cells) >= t.width) {
		main = 0
	}
	if main < 0 {
		return nil
	}
	t.header = header{labels: rows[main], others: slices.Delete(slices.Clone(rows), main, main+1)}
	for column, label := range t.header.labels.cells {
		if label != "" {
			t.width = max(t.width, column+1)
		}
	}
	return r.checkHeader(t, rows[:main+1])
}

// checkHeader refuses a row of data that has lost its date, and would pass for part of the header.
func (r *reader) checkHeader(t *table, rows []line) error {
	for _, l := range rows {
		corner := l.cell(0)
		if len(t.axis.columns) > 0 {
			corner = l.cell(t.axis.columns[0])
		}
		below := l.number > t.header.labels.number
		undated := corner != "" && dateLabel(corner) == 0
		if below && l.hasNumber() || undated && l.hasFraction() {
			return r.sheet.Errorf(l.number, "the line has numbers, but %q does not start a row of data; "+
				"correct or remove it", grid.Excerpt(corner))
		}
	}
	return nil
}

// isSetting tells a preamble's "Date, 2024-01-31" or "Period, daily" from a header.
func isSetting(cell string) bool {
	frequency := slices.Contains([]string{"daily", "weekly", "monthly"}, strings.ToLower(cell))
	return frequency || notation.FormOf(cell) == notation.Written
}

// align tidies a header row, and shifts one that has no cell over R's row names.
func (t *table) align(l line) line {
	cells := make([]string, 0, len(l.cells)+1)
	if t.lacksCorner(l) {
		cells = append(cells, "")
	}
	for _, text := range l.cells {
		cells = append(cells, cell.Unescape(notation.Name(text)))
	}
	return line{l.number, cells}
}

// lacksCorner reports whether the row just above the data is one cell short, as R writes it over row names.
func (t *table) lacksCorner(l line) bool {
	first := t.sample[0]
	oneShort := len(l.cells) == len(t.filled)-1 && len(first.cells) == len(t.filled)
	lowest := l.number == t.above[len(t.above)-1].number
	if !oneShort || !lowest || isFraction(first.cell(0)) {
		return false
	}
	datesFirst := len(t.axis.columns) > 0 && t.axis.columns[0] == 0 && !t.axis.isDate(first.cell(1))
	hasCorner := l.cell(0) == "" || dateLabel(l.cell(0)) == isDateWord && datesFirst
	mayBeTitle := len(l.cells) <= 1 && (len(t.above) > 1 || strings.Contains(l.cell(0), " "))
	return !hasCorner && !mayBeTitle
}

// names returns a row's cells that stand over something other than dates.
func (t *table) names(l line) []string {
	var names []string
	for column, name := range l.cells {
		if name != "" && (len(t.axis.columns) > 1 || !slices.Contains(t.axis.columns, column)) {
			names = append(names, name)
		}
	}
	return names
}

// covers reports whether a row names at least half of the columns that hold values.
func (t *table) covers(l line) bool {
	named, all := 0, 0
	for column, filled := range t.filled {
		if filled && !slices.Contains(t.axis.columns, column) {
			all++
			if l.cell(column) != "" || len(t.axis.columns) > 1 && l.cell(column-1) != "" {
				named++
			}
		}
	}
	return 2*named >= all
}

func distinct(names []string) bool { return firstRepeat(names) < 0 }

func firstRepeat(names []string) int {
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		if seen[name] {
			return i
		}
		seen[name] = true
	}
	return -1
}

// over returns a row's cells over some columns.
func (l line) over(columns []int) []string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = l.cell(column)
	}
	return cells
}

// spread is like over, but a merged cell reaches right until the next. Only beside series with
// their own dates may a name start over a date column.
func (t *table) spread(l line, columns []int) []string {
	filled := line{cells: make([]string, t.width)}
	last := ""
	for column := range filled.cells {
		text := l.cell(column)
		overDates := slices.Contains(t.axis.columns, column)
		if text != "" && (!overDates || len(t.axis.columns) > 1 && dateLabel(text) < isDateWord) {
			last = text
		}
		filled.cells[column] = last
	}
	return filled.over(columns)
}
