package files

import (
	"math"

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

// index returns the number of a text, and adds the text if it is new.
func (d *dictionary) index(text string, line int) int32 {
	index, ok := d.indices[text]
	if !ok {
		if d.indices == nil {
			d.indices = map[string]int32{}
		}
		index = int32(len(d.texts))
		d.indices[text] = index
		d.texts = append(d.texts, text)
		d.lines = append(d.lines, line)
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
	b.values = b.values[:0]
	b.lines = b.lines[:0]
	b.dateOf = b.dateOf[:0]
	b.keyOf = b.keyOf[:0]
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
