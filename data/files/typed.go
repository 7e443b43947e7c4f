package files

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/internal/zone"
)

// This file stands in for the stages that infer a table's form, where the sheet is a DataFrame and states it.
// Its messages are in pandas' terms.

// firstTypedLine is the line of a DataFrame's first row, below the names.
const firstTypedLine = 2

// typedAxis takes the index for the dates, or the declared column.
func (r *reader) typedAxis() (axis, error) {
	columns := r.sheet.Typed.Columns
	r.DateOrder = "" // it is meant for the files beside this one
	dates := slices.IndexFunc(columns, func(c grid.TypedColumn) bool {
		return c.Type == grid.Dates && (c.Name == r.DateColumn || r.DateColumn == "" || c.InIndex)
	})
	var remedy string
	switch {
	case len(columns) > 1 && columns[1].InIndex && r.AssetColumn == "":
		return axis{}, r.sheet.Errorf(0, "its index is a MultiIndex; give it a DatetimeIndex and a column an asset, "+
			"as with unstack()")
	case dates >= 0 && (columns[dates].InIndex || r.DateColumn != ""):
		return axis{columns: []int{dates}}, nil
	case dates >= 0:
		remedy = fmt.Sprintf("set_index(%q)", columns[dates].Name)
	case columns[0].InIndex:
		remedy = "frame.index = pd.to_datetime(frame.index)"
	default:
		remedy = "set_index() and pd.to_datetime()"
	}
	found := "is a RangeIndex"
	if columns[0].InIndex {
		found = fmt.Sprintf("holds %s such as %q", columns[0].Type, grid.Excerpt(columns[0].Text(0)))
	}
	return axis{}, r.sheet.Errorf(0, "its index %s, not dates; give it a DatetimeIndex, as with %s", found, remedy)
}

// typedDating gives daily bars the dates that their stamps show, unless a declared zone says where a day begins.
// It doubts plain stamps and those in UTC that a file would have on the next day.
func typedDating(stamps []time.Time, declared *time.Location) dating {
	if areMidnights(stamps, nil) {
		return dating{midnights: true}
	}
	inUTC := zone.Shows(zone.UTC, stamps)
	if declared != nil && !zone.IsPlain(stamps[0]) {
		midnights := areMidnights(stamps, declared)
		if midnights || inUTC {
			return dating{in: declared, midnights: midnights}
		}
	}
	if !inUTC {
		return dating{}
	}
	guess := chooseDating(stamps, nil)
	isMovedOn := func(stamp time.Time) bool { return guess.day(stamp).After(zone.Day(stamp)) }
	if slices.ContainsFunc(stamps, isMovedOn) {
		return dating{doubt: guess.in}
	}
	return dating{doubt: guess.doubt}
}

// typedTable takes every row, under the names as they are.
func (r *reader) typedTable(a axis) (*table, error) {
	typed := r.sheet.Typed
	t := &table{axis: a, isData: func(grid.Row) bool { return true }, width: len(typed.Columns), typed: typed}
	t.block = block{first: firstTypedLine, last: firstTypedLine + typed.Rows - 1, rows: typed.Rows, numbers: true}
	t.filled = slices.Repeat([]bool{true}, t.width)
	t.header.labels.number = 1
	for column, c := range typed.Columns {
		if slices.Contains(a.columns, column) {
			c.Name = "index" // its own name must not pass for a zone
		}
		t.header.labels.cells = append(t.header.labels.cells, c.Name)
	}
	var err error
	t.sample, err = r.peek(t.first, nil)
	if err == nil && len(t.sample) == 0 {
		err = r.sheet.Errorf(0, "every value is missing")
	}
	return t, err
}

// typedScenarioDates returns the first column of dates, or nil.
func (t *table) typedScenarioDates() []stampColumns {
	column := slices.IndexFunc(t.typed.Columns, func(c grid.TypedColumn) bool { return c.Type == grid.Dates })
	if column < 0 {
		return nil
	}
	return []stampColumns{{column, -1, -1, -1}}
}

// typedValueColumns leaves out the index, unless it holds names.
func (t *table) typedValueColumns(taken []int) []int {
	var columns []int
	for column, c := range t.typed.Columns {
		if !slices.Contains(taken, column) && (!c.InIndex || c.Type == grid.Texts) {
			columns = append(columns, column)
		}
	}
	return columns
}

// typedLayout takes each column for an asset, unless the options or a second level of names say otherwise.
func (r *reader) typedLayout(t *table) (l layout, err error) {
	l = layout{stamps: []stampColumns{{t.axis.columns[0], -1, -1, -1}}, key: -1}
	if r.AssetColumn != "" {
		l.key, err = r.findColumn(r.AssetColumn, []line{t.header.labels})
		if err != nil {
			return l, err
		}
	}
	columns := t.typedValueColumns([]int{t.axis.columns[0], l.key})
	if len(columns) == 0 {
		return l, r.sheet.Errorf(0, "it has no column of values")
	}
	names := t.header.labels.over(columns)
	uppers := make([]string, len(columns))
	for i, column := range columns {
		uppers[i] = t.typed.Columns[column].Upper
	}
	switch {
	case l.key >= 0:
		l.series, err = r.fieldSeries(t, columns, make([]string, len(columns)), names)
	case uppers[0] == "" && r.Field == "":
		l.series, err = r.wideSeries(t, columns, names)
	case uppers[0] == "":
		l.series, err = r.fieldSeries(t, columns, slices.Repeat([]string{r.sheet.Stem}, len(columns)), names)
	case r.areFields(uppers) == r.areFields(names):
		err = r.sheet.Errorf(0, "its columns are a MultiIndex, and neither level plainly holds fields such as Close; "+
			"keep one level of names, as with xs() or droplevel()")
	case r.areFields(uppers):
		l.series, err = r.fieldSeries(t, columns, names, uppers)
	default:
		l.series, err = r.fieldSeries(t, columns, uppers, names)
	}
	return l, err
}

// loadTyped copies the numbers bit for bit. Only NaN and what the options declare are missing.
func (r *reader) loadTyped(t *table, l layout) (*body, error) {
	columns := t.typed.Columns
	l.series = slices.DeleteFunc(l.series, func(s series) bool { return columns[s.column].InIndex })
	b := &body{layout: l, values: make([]float64, t.rows*len(l.series)), tallies: make([]tally, len(l.series))}
	missing := newCellReader(r, b).missingNumbers
	for i, s := range l.series {
		c := &columns[s.column]
		if c.Type != grid.Numbers {
			return nil, r.notNumbers(c)
		}
		for row := range t.rows {
			value := c.Number(row)
			if math.IsInf(value, 0) {
				return nil, r.sheet.Errorf(firstTypedLine+row, "column %q holds %v; make it missing with "+
					"replace([np.inf, -np.inf], np.nan)", c.Name, value)
			}
			if slices.Contains(missing, value) {
				value = math.NaN()
			}
			b.values[row*len(l.series)+i] = value
		}
	}
	for row := range t.rows {
		line := firstTypedLine + row
		b.lines = append(b.lines, int32(line))
		for _, stamp := range l.stamps {
			b.dateOf = append(b.dateOf, b.dates.index(columns[stamp.date].Text(row), line))
		}
		if l.key < 0 {
			continue
		}
		name := columns[l.key].Text(row)
		if name == "" {
			return nil, r.sheet.Errorf(line, "%s names no asset; drop the row, or fill it in", t.describe(l.key))
		}
		b.keyOf = append(b.keyOf, b.keys.index(name, line))
	}
	return b, nil
}

// notNumbers names the cell that made a column text, if there is one.
func (r *reader) notNumbers(c *grid.TypedColumn) error {
	row := max(slices.IndexFunc(c.Texts, func(text string) bool { return text != "" && !isNumber(text) }), 0)
	return r.sheet.Errorf(firstTypedLine+row, "column %q holds %s such as %q, not numbers; drop it, or convert it "+
		`with pd.to_numeric(column, errors="coerce")`, c.Name, c.Type, grid.Excerpt(c.Text(row)))
}

// isTypedNumbers reports whether the sheet is a DataFrame whose every column holds numbers.
func (r *reader) isTypedNumbers() bool {
	return r.sheet.Typed != nil && !slices.ContainsFunc(r.sheet.Typed.Columns, func(c grid.TypedColumn) bool {
		return !c.InIndex && c.Type != grid.Numbers
	})
}

// assetName is keyName, but leaves a DataFrame's names as they are.
func (r *reader) assetName(text string) string {
	if r.sheet.Typed != nil {
		return text
	}
	return keyName(text)
}
