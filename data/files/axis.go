package files

import (
	"slices"
	"strconv"
	"strings"
	"time"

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
	if across := slices.IndexFunc(head, isRowOfDates); across >= 0 && (best.score == 0 || best.rows < 3 && across < len(head)-1 && head[across].number >= best.first.number) {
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
	shown := head[0]
	if i := slices.IndexFunc(head, func(l line) bool { return slices.ContainsFunc(l.cells, isNumber) }); i >= 0 && len(head) > 1 {
		shown = head[max(i, 1)]
		return noTableError{r.sheet.Errorf(shown.number, "no column holds dates, as in %q; "+
			"name it with %s, or check %s",
			shown.excerpt(), override.Use("date_column", "NAME"), override.Use("separator", "C"))}
	}
	return noTableError{r.sheet.Errorf(shown.number, "there are no rows of dates and numbers, only %q; "+
		"if that is a bare header or an error message, download the file again",
		shown.excerpt())}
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

// dateEvidence is the case for one column.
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
	case label == 2:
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
		switch {
		case form != notation.NoDate && (form == notation.Written) == written, form == notation.Serial && label == 2:
			dates = append(dates, text)
			if len(dates) == 1 {
				evidence.first = l
			}
			evidence.written = evidence.written && form == notation.Written
			body++
		case dates == nil && text != "":
			label = max(label, dateLabel(text))
			if !written && clockWords[notation.Fold(text)] {
				label = 1 // "time" may stand beside the date
			}
		case dates != nil && slices.ContainsFunc(l.cells, isNumber):
			body++
		}
	}
	evidence.rows = len(dates)
	if 2*len(dates) <= body {
		dates = nil
	}
	return evidence, label, dates
}

// isCalendar reports whether whole numbers read as dates that mostly run one way, in short steps.
func isCalendar(texts []string, compact bool) bool {
	var distinct []string
	for _, text := range slices.Compact(slices.Clone(texts)) {
		if notation.FormOf(text) != notation.FormOf(texts[0]) {
			break // a later table may be yearly
		}
		whole, fraction, _ := strings.Cut(text, ".")
		if !notation.IsDigits(whole) || strings.Trim(fraction, "0") != "" || compact && notation.FormOf(text) != notation.Compact {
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
	return 10*min(rising, len(distinct)-1-rising) < len(distinct) && (compact || dates.Times[0].Year() > 1925 || notation.FormOf(texts[0]) == notation.Year)
}

func isFirstColumn(l line, column int) bool {
	return !slices.ContainsFunc(l.cells[:column], func(cell string) bool { return cell != "" })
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
		if same || !named && best.written && notation.FormOf(cell) == notation.Written && dateLabel(above.cell(column)) == 0 {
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

// stampColumns are those that together give a row's date; -1 marks one that is absent.
type stampColumns struct{ date, month, day, clock int }

// companions finds the month and day beside a column of years, and the time beside any date.
func (t *table) companions(date int) stampColumns {
	stamp := stampColumns{date, -1, -1, -1}
	if len(t.axis.columns) > 1 {
		return stamp
	}
	byYear := yearWords[notation.Fold(t.label(date))]
	for column := range t.width {
		word := notation.Fold(t.label(column))
		cell := t.sample[0].cell(column)
		switch {
		case column == date:
		case byYear && monthWords[word]:
			stamp.month = column
		case byYear && dayWords[word]:
			stamp.day = column
		case stamp.clock >= 0 || strings.Contains(t.sample[0].cell(date), ":"):
		case notation.IsClock(cell), clockWords[word] && isCountedClock(cell):
			stamp.clock = column
		}
	}
	return stamp
}

// isCountedClock accepts 93000 for 9:30, and a spreadsheet's fraction of a day.
func isCountedClock(cell string) bool {
	fraction, err := strconv.ParseFloat(cell, 64)
	return notation.IsDigits(cell) && len(cell) <= 6 || err == nil && 0 < fraction && fraction < 1
}

// text joins the parts of a row's date.
func (s stampColumns) text(row grid.Row) string {
	text := string(row.Text(s.date))
	for _, part := range []int{s.month, s.day} {
		if part >= 0 {
			text += "-" + string(row.Text(part))
		}
	}
	if s.clock < 0 || len(row.Text(s.clock)) == 0 {
		return text
	}
	clock := string(row.Text(s.clock))
	switch serial := notation.FormOf(text) == notation.Serial; {
	case serial && strings.HasPrefix(clock, "0."):
		return text + clock[1:]
	case serial && clock == "0":
		return text
	case isFraction(clock) && isCountedClock(clock):
		fraction, _ := strconv.ParseFloat(clock, 64)
		clock = time.Time{}.Add(time.Duration(fraction * 24 * float64(time.Hour))).Round(time.Second).Format(time.TimeOnly)
	case notation.IsDigits(clock) && len(clock) <= 4 && len(clock) > 1:
		clock = ("00" + clock)[len(clock)-2:]
	case notation.IsDigits(clock) && len(clock) <= 6:
		clock = ("000000" + clock)[len(clock):]
	}
	return text + " " + clock
}
