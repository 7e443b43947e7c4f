package files

import (
	"math"
	"slices"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/render/cell"
)

// dictionary numbers distinct texts in the order in which they appear.
type dictionary struct {
	texts []string
	// lines holds where each first appears.
	lines   []int
	indices map[string]int32
}

func (d *dictionary) index(text string, line int) int32 {
	index, ok := d.indices[text]
	if !ok {
		if d.indices == nil {
			d.indices = map[string]int32{}
		}
		index = int32(len(d.texts))
		d.indices[text], d.texts, d.lines = index, append(d.texts, text), append(d.lines, line)
	}
	return index
}

// body is a table's rows in the file's order.
type body struct {
	layout
	// values has a column for each series.
	values  []float64
	tallies []tally
	lines   []int32
	// dateOf has a column for each of the layout's stamps, with -1 for no date.
	dateOf, keyOf []int32
	dates, keys   dictionary
	// seriesOf holds, for each row of a stacked table, the series that it is of or -1.
	seriesOf []int32
}

// load reads the rows. It reads them again if a whole column shows that 1,234 was a thousand.
func (r *reader) load(t *table, l layout) (*body, error) {
	if r.sheet.Typed != nil {
		return r.loadTyped(t, l)
	}
	if t.rows*len(l.series) > grid.MaxCells {
		return nil, r.sheet.Errorf(0, "%d rows of %d columns are over the limit of %d cells; split the file",
			t.rows, len(l.series), grid.MaxCells)
	}
	b := &body{layout: l, values: make([]float64, 0, t.rows*len(l.series)), tallies: make([]tally, len(l.series))}
	for i := range b.tallies {
		b.tallies[i].mark = r.declaredMark()
	}
	rows, err := r.scan(t, b)
	if err != nil {
		return nil, err
	}
	if err := rows.check(r, t); err != nil {
		return nil, err
	}
	if err := r.checkKey(t, b); err != nil {
		return nil, err
	}
	again, err := r.settleMarks(t, b)
	if err == nil && again {
		_, err = r.scan(t, b)
	}
	if err != nil {
		return nil, err
	}
	return b, r.reviewTallies(b)
}

func (r *reader) scan(t *table, b *body) (*rowShapes, error) {
	b.values, b.lines, b.dateOf, b.keyOf = b.values[:0], b.lines[:0], b.dateOf[:0], b.keyOf[:0]
	b.seriesOf = b.seriesOf[:0]
	for i := range b.tallies {
		b.tallies[i] = tally{mark: b.tallies[i].mark}
	}
	cells := newCellReader(r, b)
	shapes := &rowShapes{}
	err := r.sheet.Scan(func(number int, row grid.Row) error {
		if number > t.last {
			return grid.ErrStop
		}
		if !t.holds(number, row) {
			return nil
		}
		shapes.add(number, row, t)
		b.lines = append(b.lines, int32(number))
		cells.readRow(number, row, b)
		return r.readKeys(t, b, number, row)
	})
	return shapes, err
}

// readKeys notes the dates and the asset of a row.
func (r *reader) readKeys(t *table, b *body, number int, row grid.Row) error {
	for i, stamp := range b.stamps {
		text := stamp.text(row)
		if len(b.stamps) == 1 || t.axis.isDate(text) {
			b.dateOf = append(b.dateOf, b.dates.index(text, number))
			continue
		}
		b.dateOf = append(b.dateOf, -1)
		for j, value := range b.values[len(b.values)-len(b.series):] {
			if b.series[j].stamp == i && !math.IsNaN(value) {
				return r.sheet.Errorf(number, "column %d holds %q, which is not a date; correct it",
					stamp.date+1, grid.Excerpt(text))
			}
		}
	}
	if b.key < 0 {
		return nil
	}
	index, ok := b.keys.indices[string(row.Text(b.key))]
	if !ok {
		written := string(row.Text(b.key))
		name := keyName(written)
		if name == "" {
			return r.sheet.Errorf(number, "%s names no asset; fill it in, or choose another with %s",
				t.describe(b.key), override.Use("asset_column", "NAME"))
		}
		index = b.keys.index(name, number)
		b.keys.indices[written] = index
	}
	b.keyOf = append(b.keyOf, index)
	return nil
}

// keyName tidies an asset's name; pandas writes the number 10145 as 10145.0.
func keyName(text string) string {
	name := cell.Unescape(notation.Name(text))
	if n := len(name) - 2; n > 0 && name[n:] == ".0" && notation.IsDigits(name[:n]) {
		return name[:n]
	}
	return name
}

// rowShapes watches for rows that are too long, too short or cut off.
type rowShapes struct {
	long, short   line
	longs, shorts int
	// lastCell is that of the latest row; the counts of decimals are those of the rows before it.
	lastCell                     string
	fewestDecimals, mostDecimals int
	rows                         int
}

func (s *rowShapes) add(number int, row grid.Row, t *table) {
	named := len(t.header.labels.cells)
	if row.Len() > named && named > 0 && grid.Filled(row) > named {
		s.longs++
		if s.longs == 1 {
			s.long = line{number, grid.Strings(row)}
		}
	}
	if row.Len() < t.width {
		s.shorts++
		if s.shorts == 1 || number == t.last {
			s.short = line{number, grid.Strings(row)}
		}
	}
	const rowsCompared = 100
	if number < t.last-rowsCompared {
		return
	}
	text := row.Text(row.Len() - 1)
	if number == t.last {
		s.lastCell = string(text)
		return
	}
	n := decimals(text)
	s.rows++
	if s.rows == 1 {
		s.fewestDecimals = n
	}
	s.fewestDecimals, s.mostDecimals = min(s.fewestDecimals, n), max(s.mostDecimals, n)
}

func decimals(text []byte) int {
	if point := slices.IndexFunc(text, func(c byte) bool { return c == '.' || c == ',' }); point >= 0 {
		return len(text) - point - 1
	}
	return 0
}

// check leaves workbooks and aligned text alone, since their cells cannot slip into another column.
func (s *rowShapes) check(r *reader, t *table) error {
	unfinished := r.sheet.Unfinished && len(t.below) == 0
	switch {
	case r.sheet.Separator == 0:
	case s.longs == t.rows && t.rows > 1 && (r.sheet.Separator != ',' && r.sheet.Separator != ' ' || slices.ContainsFunc(s.long.cells, isFraction)):
		r.warn("every row has more cells than the header's %d; the names were given to the first columns",
			len(t.header.labels.cells))
	case s.longs > 0:
		named := len(t.header.labels.cells)
		return r.sheet.Errorf(s.long.number, "the row has %d cells but the header has %d, leaving %q in column %d; "+
			"quote numbers that hold the separator, or mend the line",
			len(s.long.cells), named, grid.Excerpt(s.long.cell(named)), named+1)
	case s.short.number == t.last && (s.shorts == 1 || unfinished && s.shorts < 3):
		return r.sheet.Errorf(t.last, "the last row stops in column %d of %d, at %q; "+
			"the file seems cut off, so download it again or remove the line",
			len(s.short.cells), t.width, grid.Excerpt(s.lastCell))
	case s.shorts == 1:
		return r.sheet.Errorf(s.short.number, "the row has %d cells but the others have %d: %q; "+
			"keep the separators of missing values",
			len(s.short.cells), t.width, s.short.excerpt())
	case s.shorts > 1:
		r.warn("%d rows, such as line %d, have fewer than %d cells; their last columns were read as missing",
			s.shorts, s.short.number, t.width)
	case unfinished && s.rows >= 3 && decimals([]byte(s.lastCell)) < s.fewestDecimals && (s.fewestDecimals == s.mostDecimals || s.rows >= 50):
		r.warn("line %d has no line end and its last value, %q, is shorter than any above it; the file may be cut off",
			t.last, s.lastCell)
	}
	return nil
}
