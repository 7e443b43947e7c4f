package files

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// axis says where a table's dates are.
type axis struct {
	// columns has one entry, or one for each of several series that stand side by side.
	columns []int
	// numeric is set if bare numbers are dates there.
	numeric bool
}

func (a axis) isDate(text string) bool {
	form := notation.FormOf(text)
	return form == notation.Written || a.numeric && form != notation.NoDate
}

func (a axis) isDated(row grid.Row) bool {
	return slices.ContainsFunc(a.columns, func(column int) bool { return a.isDate(string(row.Text(column))) })
}

// findAxis takes the column that is most surely one of dates. A table with its dates across the
// top is turned first.
func (r *reader) findAxis() (axis, error) {
	if r.sheet.Typed != nil {
		return r.typedAxis()
	}
	head, err := r.peek(r.HeaderLine, nil)
	if err != nil {
		return axis{}, err
	}
	if r.DateColumn != "" {
		column, err := r.findColumn(r.DateColumn, head)
		return axis{columns: []int{column}, numeric: !judgeDates(head, column).written}, err
	}
	var best dateEvidence
	for column := range width(head) {
		if evidence := judgeDates(head, column); evidence.score > best.score {
			best = evidence
		}
	}
	across := slices.IndexFunc(head, isRowOfDates)
	aboveRows := 0 <= across && across < len(head)-1
	outweighsColumn := aboveRows && best.rows < 3 && head[across].number >= best.first.number
	if across >= 0 && best.score == 0 || outweighsColumn {
		r.sheet, err = r.sheet.Transposed(head[across].number)
		if err != nil {
			return axis{}, err
		}
		r.HeaderLine = 0
		r.say("the dates run across the top, so each row is an asset")
		return axis{columns: []int{0}}, nil
	}
	if best.score == 0 {
		return axis{}, r.noDates(head)
	}
	return axis{columns: sideBySide(head, best), numeric: !best.written}, nil
}

func (r *reader) noDates(head []line) error {
	if len(head) == 0 {
		return noTableError{r.sheet.Errorf(0, "there are no rows; download or export it again")}
	}
	if undated, column := firstUndated(head); column >= 0 {
		return noTableError{r.undatedError(undated, column)}
	}
	shown := head[0]
	numeric := slices.IndexFunc(head, line.hasNumber)
	if numeric >= 0 && len(head) > 1 {
		shown = head[max(numeric, 1)]
		return noTableError{r.sheet.Errorf(shown.number, "no column holds dates, as in %q; "+
			"name it with %s, or check %s",
			shown.excerpt(), override.Use("date_column", "NAME"), override.Use("separator", "C"))}
	}
	return noTableError{r.sheet.Errorf(shown.number, "there are no rows of dates and numbers, only %q; "+
		"if that is a bare header or an error message, download the file again",
		shown.excerpt())}
}

// firstUndated finds a column whose dates are followed by empty cells, and the first row of numbers
// with such a cell. The column is -1 if there is none.
func firstUndated(head []line) (line, int) {
	for i := 1; i < len(head); i++ {
		above := head[i-1]
		if !above.hasNumber() || !head[i].hasNumber() {
			continue
		}
		for column, cell := range above.cells {
			if head[i].cell(column) == "" && notation.FormOf(cell) == notation.Written {
				return head[i], column
			}
		}
	}
	return line{}, -1
}

func (r *reader) undatedError(l line, column int) error {
	return r.sheet.Errorf(l.number, "column %d is empty, so the row %q has no date; if the date above holds for it, "+
		"as after cells were unmerged, fill the dates down, or else correct or remove the line", column+1, l.excerpt())
}

func (l line) excerpt() string { return grid.Excerpt(strings.Trim(strings.Join(l.cells, ", "), ", ")) }

func width(lines []line) int {
	widest := 0
	for _, l := range lines {
		widest = max(widest, len(l.cells))
	}
	return widest
}

func isRowOfDates(l line) bool {
	dates := 0
	for _, cell := range l.cells {
		if notation.FormOf(cell) == notation.Written {
			dates++
		} else if isNumber(cell) {
			return false
		}
	}
	return dates >= 3 && 2*dates > len(l.cells) && l.cell(len(l.cells)-1) != l.cell(len(l.cells)-2)
}

// dateEvidence is how surely one column holds the dates. A score of 0 means that it does not.
type dateEvidence struct {
	column, score, rows int
	written             bool
	first               line
}

// judgeDates scores a column that is mostly dates from its first one on. Written dates speak for
// themselves; numbers need a header, or else an order that prices would not keep.
func judgeDates(head []line, column int) dateEvidence {
	written, label, dates := gatherDates(head, column, true)
	if slices.ContainsFunc(dates, func(text string) bool { return notation.FormOf(text) == notation.Written }) {
		written.score = 4 + 2*label
		return written
	}
	numeric, label, dates := gatherDates(head, column, false)
	switch {
	case dates == nil:
	case label > 0 && isCalendar(dates, false):
		numeric.score = 1 + 3*label
	case label == isDateWord:
		numeric.score = 3
	case isCalendar(dates, true):
		numeric.score = 2
	case isFirstColumn(numeric.first, column) && isCalendar(dates, false):
		numeric.score = 1
	}
	return numeric
}

// gatherDates returns a column's dates of one sort, unless they are the lesser part of it, and the
// score of its header. Under a date word, a workbook may hold serial numbers among written dates.
func gatherDates(head []line, column int, written bool) (evidence dateEvidence, label int, dates []string) {
	evidence = dateEvidence{column: column, written: written}
	body := 0
	for _, l := range head {
		text := l.cell(column)
		form := notation.FormOf(text)
		ofSort := form != notation.NoDate && (form == notation.Written) == written
		switch {
		case ofSort, form == notation.Serial && label == isDateWord:
			dates = append(dates, text)
			if len(dates) == 1 {
				evidence.first = l
			}
			evidence.written = evidence.written && form == notation.Written
			body++
		case dates == nil && text != "":
			label = max(label, dateLabel(text))
			if !written && clockWords[notation.Fold(text)] {
				label = holdsDateWord // "time" may stand beside the date
			}
		case dates != nil && l.hasNumber():
			body++
		}
	}
	evidence.rows = len(dates)
	if 2*len(dates) <= body {
		dates = nil
	}
	return evidence, label, dates
}

// isCalendar reports whether whole numbers read as dates that mostly run one way.
// If compact is set, they must be written as 20240131 is.
func isCalendar(texts []string, compact bool) bool {
	var distinct []string
	for _, text := range slices.Compact(slices.Clone(texts)) {
		if notation.FormOf(text) != notation.FormOf(texts[0]) {
			break // a later table may be yearly
		}
		whole, fraction, _ := strings.Cut(text, ".")
		integer := notation.IsDigits(whole) && strings.Trim(fraction, "0") == ""
		if !integer || compact && notation.FormOf(text) != notation.Compact {
			return false
		}
		distinct = append(distinct, text)
	}
	dates, err := notation.ParseDates(distinct, "", false)
	if err != nil || len(distinct) < 2 {
		return err == nil && !compact && notation.FormOf(texts[0]) == notation.Compact
	}
	rising := 0
	for i := 1; i < len(distinct); i++ {
		if dates.Times[i].After(dates.Times[i-1]) {
			rising++
		}
	}
	falling := len(distinct) - 1 - rising
	oneWay := 10*min(rising, falling) < len(distinct)
	plausible := compact || dates.Times[0].Year() > 1925 || notation.FormOf(texts[0]) == notation.Year
	return oneWay && plausible
}

func isFirstColumn(l line, column int) bool {
	return allOf(l.cells[:column], isEmpty)
}

// sideBySide finds series that each have their own dates: evenly spaced date columns that bear the
// same header, or no date word at all.
func sideBySide(head []line, best dateEvidence) []int {
	var above line
	for _, l := range head {
		if l.number < best.first.number {
			above = l
		}
	}
	label := func(column int) string { return strings.TrimRight(notation.Fold(above.cell(column)), "0123456789") }
	named := dateLabel(above.cell(best.column)) > 0
	var columns []int
	for column, cell := range best.first.cells {
		same := named && label(column) == label(best.column)
		unheadedDate := notation.FormOf(cell) == notation.Written && dateLabel(above.cell(column)) == 0
		if same || !named && best.written && unheadedDate {
			columns = append(columns, column)
		}
	}
	for i := 1; i < len(columns); i++ {
		if step := columns[i] - columns[i-1]; step < 2 || !named && step != columns[1]-columns[0] {
			return []int{best.column}
		}
	}
	if len(columns) < 2 || columns[len(columns)-1] == len(best.first.cells)-1 {
		return []int{best.column}
	}
	return columns
}
