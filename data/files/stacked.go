package files

import (
	"slices"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
)

// fieldHeaders head a column that names each row's field.
var fieldHeaders = notation.Set(`field fields fieldname variable item attribute attributes metric measure indicator
	datatype feld champ campo 字段 指标 指標 欄位 項目 항목`)

// stack describes a table with a row for each date, asset and field.
type stack struct {
	// field and value are the columns of a field's name and of its value, and key is that of the asset or -1.
	field, value, key int
	names             []string
}

// findStack returns nil unless the table has one column of values, and one that says which field each is.
func (r *reader) findStack(t *table, columns []int, stamp stampColumns) (*stack, error) {
	const mostColumns = 8
	uniqueDates := t.repeats == 0 && t.rows <= mostDatesJudged
	if r.Layout == "wide" || len(t.axis.columns) > 1 || len(columns) > mostColumns || uniqueDates {
		return nil, nil
	}
	s := &stack{field: r.fieldColumn(t, columns), value: t.soleValueColumn(columns)}
	if s.field < 0 || s.value < 0 || r.isField(t.label(s.value)) {
		return nil, nil
	}
	var err error
	others := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column == s.field })
	s.key, err = r.findKey(t, others, stamp, s.field)
	if err != nil || s.key == s.field || s.key == s.value {
		return nil, err
	}
	several, err := s.gatherNames(r.sheet, t, stamp)
	if err != nil || !several {
		return nil, err
	}
	chosen := r.Field != "" && slices.ContainsFunc(s.names, func(name string) bool { return sameName(name, r.Field) })
	if s.key >= 0 && (r.areFields(s.names) || fieldHeaders[notation.Fold(t.label(s.field))]) {
		return s, nil
	}
	// Without a key the names could as well be those of assets.
	if s.key < 0 && (chosen || r.wantsKind && r.areFields(s.names) && slices.ContainsFunc(s.names, isPlainSeries)) {
		return s, nil
	}
	return nil, nil
}

// fieldColumn returns the column of text that is most like the names of fields, or -1.
func (r *reader) fieldColumn(t *table, columns []int) int {
	found, best := -1, 0.0
	for _, column := range columns {
		c := t.content(column)
		if c.texts <= c.numbers || isSureKey(keyRank(t.label(column))) {
			continue
		}
		score := 0.0
		if fieldHeaders[notation.Fold(t.label(column))] {
			score = 0.5
		}
		for _, cell := range c.cells {
			if fieldOf(cell).role != unknown || r.isField(cell) {
				score += 1 / float64(len(c.cells))
			}
		}
		if score > best {
			found = column
			best = score
		}
	}
	return found
}

// soleValueColumn returns the last column of numbers, or -1 if another has fractions or is headed
// as a field. Codes may stand beside it.
func (t *table) soleValueColumn(columns []int) int {
	value := -1
	for _, column := range slices.Backward(columns) {
		c := t.content(column)
		label := t.label(column)
		switch {
		case c.texts > c.numbers, c.whole && keyRank(label) >= 0:
		case value < 0:
			value = column
		case !c.whole || fieldOf(label).role != unknown:
			return -1
		}
	}
	return value
}

// gatherNames lists the fields, and reports whether some asset has several on one date.
func (s *stack) gatherNames(sheet *grid.Sheet, t *table, stamp stampColumns) (several bool, err error) {
	const mostFields = 1000
	written := map[string]string{}
	fieldAt := map[[2]string]string{}
	err = sheet.Scan(func(number int, row grid.Row) error {
		if !t.holds(number, row) {
			return nil
		}
		name, seen := written[string(row.Text(s.field))]
		if !seen {
			name = s.addName(string(row.Text(s.field)))
			written[string(row.Text(s.field))] = name
		}
		if len(written) > mostFields {
			several = false
			return grid.ErrStop
		}
		if several {
			return nil
		}
		place := [2]string{stamp.text(row)}
		if s.key >= 0 {
			place[1] = string(row.Text(s.key))
		}
		earlier, known := fieldAt[place]
		several = known && earlier != name
		if len(fieldAt) < mostDatesJudged {
			fieldAt[place] = name
		}
		return nil
	})
	return several, err
}

// addName returns the spelling under which a field is listed.
func (s *stack) addName(text string) string {
	name := notation.Name(text)
	listed := slices.IndexFunc(s.names, func(other string) bool { return sameName(other, name) })
	if listed >= 0 {
		return s.names[listed]
	}
	s.names = append(s.names, name)
	return name
}

// stackedLayout has a series for each field that is kept, all in the one column of values.
func (r *reader) stackedLayout(t *table, l layout, s *stack) (layout, error) {
	owner := ""
	if s.key < 0 {
		owner = r.sheet.Stem
		r.say("a long table, with a row for each date and %q", t.columnName(s.field))
	} else {
		r.say("a long table, with a row for each date, %q and %q", t.columnName(s.key), t.columnName(s.field))
	}
	l.key = s.key
	l.stack = s
	columns := slices.Repeat([]int{s.value}, len(s.names))
	owners := slices.Repeat([]string{owner}, len(s.names))
	l.strangers = t.strangers(columns, owners, s.names)
	var err error
	l.series, err = r.fieldSeries(t, columns, owners, s.names)
	return l, err
}

// seriesOfRow returns the series that a row of a stacked table gives a value to, or -1.
func (c *cellReader) seriesOfRow(row grid.Row, b *body) int {
	text := row.Text(b.stack.field)
	index, seen := c.seriesOf[string(text)]
	if !seen {
		name := notation.Name(string(text))
		index = slices.IndexFunc(b.series, func(s series) bool { return sameName(s.label, name) })
		c.seriesOf[string(text)] = index
	}
	return index
}
