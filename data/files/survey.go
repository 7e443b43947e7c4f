package files

import (
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// block is a run of data rows, with the text around it.
type block struct {
	first, last, rows int
	// above holds the titles and the header, skipped the lines of text among the rows, and below
	// the footer of the last block.
	above, skipped, below []line
	// filled marks the columns that hold anything.
	filled []bool
	// repeats counts the rows whose date an earlier row has.
	repeats int
	numbers bool
	// announced is set if an empty line and a title part it from the block before.
	announced bool
}

// table is the block that will be read.
type table struct {
	block
	axis   axis
	isData func(grid.Row) bool
	// preamble is the text above the file's first table.
	preamble []line
	sample   []line
	header   header
	width    int
	// missing holds the declared marks of a missing value.
	missing []string
	// typed is nil unless the sheet states its form.
	typed *grid.Typed
}

// survey parts a sheet into blocks in one scan.
type survey struct {
	*reader
	axis   axis
	isData func(grid.Row) bool
	blocks []*block
	gap    []line
	blank  bool
	seen   map[uint64]bool
	seed   maphash.Seed
}

// These bound the memory that a survey needs.
const (
	mostGapLines    = 40
	mostTables      = 1000
	mostDatesJudged = 100_000
)

// findTable returns the declared table, or the first. The axis is empty for rows without dates.
func (r *reader) findTable(a axis, isData func(grid.Row) bool) (*table, error) {
	if r.sheet.Typed != nil {
		return r.typedTable(a)
	}
	s := survey{reader: r, axis: a, isData: isData, seed: maphash.MakeSeed()}
	if err := r.sheet.Scan(s.visit); err != nil {
		return nil, err
	}
	if len(s.blocks) > 0 {
		s.blocks[len(s.blocks)-1].below = s.gap
	}
	blocks := slices.DeleteFunc(s.blocks, func(b *block) bool { return !b.numbers })
	someLonger := slices.ContainsFunc(blocks, func(b *block) bool { return b.rows > 1 })
	if someLonger && blocks[0].rows == 1 && len(blocks[0].above) == 0 {
		blocks = blocks[1:] // a dated line of the preamble
	}
	switch {
	case len(blocks) == 0:
		return nil, r.noNumbers(isData)
	case r.Table > len(blocks):
		return nil, r.sheet.Errorf(0, "there is no table %d: the file holds %s", r.Table, count(len(blocks), "table"))
	}
	t := &table{
		block:    *blocks[max(r.Table, 1)-1],
		axis:     a,
		isData:   isData,
		preamble: blocks[0].above,
		missing:  r.Missing,
	}
	r.mentionOthers(blocks)
	for _, l := range t.skipped {
		r.warn("line %d is not a row of data and was skipped: %q", l.number, l.excerpt())
	}
	if err := s.checkFooter(t.below); err != nil {
		return nil, err
	}
	var err error
	t.sample, err = r.peek(t.first, t.holds)
	if err == nil && len(t.sample) == 0 {
		err = r.sheet.Errorf(t.first, "the rows are gone; the file changed while it was read")
	}
	t.width = len(t.filled)
	return t, err
}

// noNumbers shows the first row, if there is any.
func (r *reader) noNumbers(isData func(grid.Row) bool) error {
	rows, err := r.peek(r.HeaderLine, func(_ int, row grid.Row) bool { return isData(row) })
	if err != nil {
		return err
	}
	example := ""
	if len(rows) > 0 {
		example = fmt.Sprintf(", but only such as %q", rows[0].excerpt())
	}
	return noTableError{r.sheet.Errorf(0, "no row holds numbers%s; check that the download is complete, and see %s",
		example, override.Use("separator", "C"))}
}

func (t *table) holds(number int, row grid.Row) bool {
	return t.first <= number && number <= t.last && t.isData(row)
}

func (r *reader) mentionOthers(blocks []*block) {
	if len(blocks) == 1 {
		return
	}
	var names []string
	for i, b := range blocks {
		name := fmt.Sprintf("%d at line %d", i+1, b.first)
		if len(b.above) >= 2 {
			name = fmt.Sprintf("%d %q", i+1, b.above[len(b.above)-2].excerpt())
		}
		names = append(names, name)
	}
	tell := r.say
	if r.Table == 0 && !blocks[1].announced {
		tell = r.warn
	}
	taken := max(r.Table, 1) - 1
	others := slices.Concat(names[:taken], names[taken+1:])
	tell("table %s was read, of %d; %s takes another: %s",
		names[taken], len(names), override.Use("table", "N"), list(others))
}

func (s *survey) visit(number int, row grid.Row) error {
	switch {
	case number < s.HeaderLine:
		return nil
	case number != s.HeaderLine && s.isData(row):
		return s.addRow(number, row)
	case isBlank(row):
		s.blank = true
	case len(s.gap) < mostGapLines:
		s.gap = append(s.gap, line{number, grid.Strings(row)})
	default: // keep the start and the end of a long text
		s.gap = append(slices.Delete(s.gap, mostGapLines/2, mostGapLines/2+1), line{number, grid.Strings(row)})
	}
	return nil
}

func (s *survey) addRow(number int, row grid.Row) error {
	if len(s.blocks) == 0 || len(s.gap) > 0 {
		if err := s.crossGap(number); err != nil {
			return err
		}
	}
	s.gap, s.blank = nil, false
	b := s.blocks[len(s.blocks)-1]
	b.last = number
	b.rows++
	for column := range row.Len() {
		if column < len(b.filled) && b.filled[column] && b.numbers {
			continue
		}
		text := row.Text(column)
		if len(text) == 0 {
			continue
		}
		b.filled = append(b.filled, make([]bool, max(0, column+1-len(b.filled)))...)
		b.filled[column] = true
		b.numbers = b.numbers || !slices.Contains(s.axis.columns, column) && s.isFigure(string(text))
	}
	if len(s.axis.columns) == 1 && len(s.seen) < mostDatesJudged {
		hash := maphash.Bytes(s.seed, row.Text(s.axis.columns[0]))
		if s.seen[hash] {
			b.repeats++
		}
		s.seen[hash] = true
	}
	return nil
}

func (s *survey) isFigure(cell string) bool {
	return s.flags || isNumber(cell) || s.truths && isTruth(cell)
}

// crossGap decides whether the text before a data row starts a new table, interrupts this one, or
// is a row of it that has lost its date.
func (s *survey) crossGap(number int) error {
	if len(s.blocks) > 0 {
		b := s.blocks[len(s.blocks)-1]
		preamble := !b.numbers || b.rows == 1 && len(b.above) == 0
		stray := slices.IndexFunc(s.gap, s.hasCells)
		switch {
		case !s.blank && repeatsHeader(s.gap, b.above):
			return nil
		case preamble && stray >= 0:
		case stray < 0 && len(s.axis.columns) == 0 && len(b.filled) == 1:
			return s.strayError(s.gap[0])
		case stray < 0:
			room := max(0, mostAlike-len(b.skipped))
			b.skipped = append(b.skipped, s.gap[:min(len(s.gap), room)]...)
			return nil
		case !slices.ContainsFunc(s.gap, s.isHeader):
			return s.strayError(s.gap[stray])
		}
		if !b.numbers {
			s.blocks = s.blocks[:len(s.blocks)-1]
			s.gap = append(b.above[:min(len(b.above), mostGapLines)], s.gap...)
		}
	}
	if len(s.blocks) >= mostTables {
		return s.sheet.Errorf(number, "the file has more than the limit of %d tables; split it", mostTables)
	}
	s.blocks = append(s.blocks, &block{first: number, above: s.gap, announced: s.blank && len(s.gap) > 1})
	s.seen = map[uint64]bool{}
	return nil
}

func repeatsHeader(gap, above []line) bool {
	sameCells := func(a, b line) bool { return slices.Equal(a.cells, b.cells) }
	return len(gap) <= len(above) && slices.EqualFunc(gap, above[len(above)-len(gap):], sameCells)
}

func (s *survey) dateColumn() int {
	if len(s.axis.columns) == 0 {
		return 0
	}
	return s.axis.columns[0]
}

// hasCells tells a row from a line of prose, which fills its first cell alone.
func (s *survey) hasCells(l line) bool {
	return len(l.cells) > 1 && !strings.HasPrefix(l.cells[0], "#") && !allOf(l.cells[1:], isEmpty)
}

func (s *survey) isHeader(l line) bool {
	corner := l.cell(s.dateColumn())
	if l.hasNumber() {
		return s.blank && (corner == "" || dateLabel(corner) > 0) && !l.hasFraction()
	}
	return s.hasCells(l) && (s.blank || corner == "" || dateLabel(corner) > 0)
}

func (s *survey) strayError(l line) error {
	if len(s.axis.columns) == 0 {
		return s.sheet.Errorf(l.number, "%q is not a row of numbers; correct or remove the line", l.excerpt())
	}
	column := s.dateColumn()
	if l.cell(column) == "" {
		return s.undatedError(l, column)
	}
	return s.sheet.Errorf(l.number, "column %d holds %q, which is not a date; correct or remove the line",
		column+1, grid.Excerpt(l.cell(column)))
}

// checkFooter tells the remains of a row from a note or a total.
func (s *survey) checkFooter(footer []line) error {
	for _, l := range footer {
		corner := l.cell(s.dateColumn())
		figures := l.hasFraction()
		onlyDate := strings.Trim(strings.Join(l.cells, ""), "0123456789-/.: ") == ""
		switch {
		case slices.ContainsFunc(l.cells, func(cell string) bool { return hasWord(cell, totalWords) }):
		case len(s.axis.columns) == 0 && s.hasCells(l) && !strings.Contains(corner, " "):
			return s.strayError(l)
		case corner != "" && notation.IsDigits(corner[:1]) && (figures || onlyDate):
			return fmt.Errorf("%w, or download the file again if it is cut off", s.strayError(l))
		case figures:
			s.warn("line %d has numbers but no date and was skipped: %q", l.number, l.excerpt())
		}
	}
	if len(footer) > 0 {
		s.say("the text from line %d on was left out: %q", footer[0].number, footer[0].excerpt())
	}
	return nil
}
