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
		if len(rows) < mostRows && len(t.names(l)) > 0 && (r.HeaderLine == 0 || r.Table > 1 || l.number == r.HeaderLine) {
			rows = append(rows, l)
		}
	}
	main := slices.IndexFunc(rows, func(l line) bool {
		return len(t.axis.columns) > 0 && dateLabel(l.cell(t.axis.columns[0])) == 2 && t.covers(l) && !slices.ContainsFunc(t.names(l), isSetting)
	})
	if main < 0 {
		main = slices.IndexFunc(rows[:min(len(rows), 3)], func(l line) bool {
			names := t.names(l)
			return t.covers(l) && distinct(names) && slices.ContainsFunc(names, func(name string) bool { return !isUnit(name) })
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
		if below && slices.ContainsFunc(l.cells, isNumber) || slices.ContainsFunc(l.cells, isFraction) && corner != "" && dateLabel(corner) == 0 {
			return r.sheet.Errorf(l.number, "the line has numbers, but %q does not start a row of data; "+
				"correct or remove it", grid.Excerpt(corner))
		}
	}
	return nil
}

// isSetting tells a preamble's "Date, 2024-01-31" or "Period, daily" from a header.
func isSetting(cell string) bool {
	return notation.FormOf(cell) == notation.Written || slices.Contains([]string{"daily", "weekly", "monthly"}, strings.ToLower(cell))
}

// align tidies a header row, and shifts one that has no cell over R's row names.
func (t *table) align(l line) line {
	cells := make([]string, 0, len(l.cells)+1)
	datesFirst := len(t.axis.columns) > 0 && t.axis.columns[0] == 0 && !t.axis.isDate(t.sample[0].cell(1))
	named := l.cell(0) == "" || dateLabel(l.cell(0)) == 2 && datesFirst
	if len(l.cells) == len(t.filled)-1 && len(t.sample[0].cells) == len(t.filled) && !named && l.number == t.above[len(t.above)-1].number &&
		t.hasRowNames() && (len(l.cells) > 1 || len(t.above) == 1 && !strings.Contains(l.cell(0), " ")) {
		cells = append(cells, "")
	}
	for _, text := range l.cells {
		cells = append(cells, cell.Unescape(notation.Name(text)))
	}
	return line{l.number, cells}
}

func (t *table) hasRowNames() bool { return !isFraction(t.sample[0].cell(0)) }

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
		if text := l.cell(column); text != "" && (!slices.Contains(t.axis.columns, column) || len(t.axis.columns) > 1 && dateLabel(text) < 2) {
			last = text
		}
		filled.cells[column] = last
	}
	return filled.over(columns)
}

// content is what the sample shows of a column.
type content struct {
	// truths are those of the texts that say true or false.
	numbers, texts, truths int
	whole                  bool
	// cells are those that are not missing, and values the numbers among them.
	cells  []string
	values []float64
}

func (t *table) content(column int) content {
	c := content{whole: true}
	for _, l := range t.sample {
		text := l.cell(column)
		number, ok := notation.ParseNumber([]byte(text))
		switch {
		case ok:
			c.numbers++
			c.values = append(c.values, number.Value)
			c.whole = c.whole && number.Value == float64(int64(number.Value)) && !number.Doubtful
		case notation.IsMissing(text), notation.IsFormulaError(text), slices.Contains(t.missing, text):
			continue
		case isTruth(text):
			c.truths++
			c.texts++
		default:
			c.texts++
		}
		c.cells = append(c.cells, text)
	}
	return c
}

func (c content) distinct() int { return len(slices.Compact(slices.Sorted(slices.Values(c.cells)))) }

func (c content) isBinary() bool {
	return !slices.ContainsFunc(c.values, func(value float64) bool { return value != 0 && value != 1 })
}
