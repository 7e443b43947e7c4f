package files

import (
	"slices"

	"github.com/ballast/ballast/data/internal/grid"
)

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
	s.fewestDecimals = min(s.fewestDecimals, n)
	s.mostDecimals = max(s.mostDecimals, n)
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
	// A decimal comma or a space between thousands would lengthen every row too.
	maySplitNumbers := (r.sheet.Separator == ',' || r.sheet.Separator == ' ') && !s.long.hasFraction()
	switch {
	case r.sheet.Separator == 0:
	case s.longs == t.rows && t.rows > 1 && !maySplitNumbers:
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
	case unfinished && s.lastLacksDecimals():
		r.warn("line %d has no line end and its last value, %q, is shorter than any above it; the file may be cut off",
			t.last, s.lastCell)
	}
	return nil
}

// lastLacksDecimals reports whether the last cell has fewer decimals than any above it, where those
// are all alike or many.
func (s *rowShapes) lastLacksDecimals() bool {
	telling := s.rows >= 3 && s.fewestDecimals == s.mostDecimals || s.rows >= 50
	return telling && decimals([]byte(s.lastCell)) < s.fewestDecimals
}
