package grid

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/render/lists"
)

// Partition describes one key of a partitioned table, such as year in year=2024.
type Partition struct {
	Name string
	// Value is that of the first part, and Varies is set if another part has another.
	Value  string
	Varies bool
	// Columns are the names that the parts hold, and First is their first row.
	Columns, First []string
}

// part is one file of a table that is stored in several.
type part struct {
	sheet *Sheet
	keys  []key
	// header is the line of its names, or 0. Its first row of values follows.
	header       int
	names, first []string
	// places holds, for each column of the stack, the part's own column or -1.
	places []int
	// start is the line of the stack before the part's first, once a scan has come so far.
	start int
}

// stack is the parts of a table, one below the other, with their columns matched by name.
type stack struct {
	*Sheet
	parts   []*part
	columns []string
	// keys are the columns that the names of folders fill.
	keys []int
	// mostCells is the limit for parts of their size.
	mostCells int64
}

// stacked makes one sheet of the parts of a table. Parts without rows are passed over.
func (f *File) stacked(whole stream, b *bundle, sources []stream) ([]*Sheet, error) {
	s := &stack{Sheet: whole.sheet(""), mostCells: mostCells(f.size)}
	if k, ok := parseKey(s.Stem); ok {
		s.Stem = k.value
	}
	if b.stem != "" {
		s.Stem = b.stem
	}
	var cells int64
	for i, m := range b.members {
		p, err := f.openPart(sources[i], m.keys)
		if errors.Is(err, ErrNoRows) {
			continue
		}
		if err != nil {
			return nil, err
		}
		s.parts = append(s.parts, p)
		cells += p.sheet.cells
		if cells > s.mostCells {
			return nil, s.tooLarge()
		}
	}
	if s.parts == nil {
		return nil, noRows(s.Where)
	}
	s.Format = fmt.Sprintf("%s, as one table from its parts (%d)", s.parts[0].sheet.Format, len(s.parts))
	s.Separator = s.parts[0].sheet.Separator
	s.From1904 = s.parts[0].sheet.From1904
	if err := s.matchColumns(); err != nil {
		return nil, err
	}
	s.addKeys(f.options.Words.KeepsKey)
	s.scan = s.rows
	s.locate = s.partAt
	return []*Sheet{s.Sheet}, nil
}

func (s *stack) tooLarge() error {
	return s.Errorf(0, "the parts are over the limit of %d rows, %d columns or, for their size, %d cells; "+
		"read fewer of them", MaxRows, MaxColumns, s.mostCells)
}

func (f *File) openPart(source stream, keys []key) (*part, error) {
	head, err := source.head(1)
	if err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, ErrNoRows
	}
	sheets, err := f.sheets(source)
	if err != nil {
		return nil, err
	}
	p := &part{sheet: sheets[0], keys: keys}
	if len(sheets) > 1 {
		p.sheet.Doubts = append(p.sheet.Doubts, "of a part with several sheets, only the first was read")
	}
	err = p.sheet.Scan(func(line int, row Row) error {
		cells := Strings(row)
		switch {
		case Filled(row) == 0:
		case p.header == 0 && (p.sheet.named || isHeader(cells)):
			p.header = line
			p.names = cells
		default:
			p.first = cells
			return ErrStop
		}
		return nil
	})
	if err == nil && p.first == nil {
		return nil, ErrNoRows
	}
	if p.header == 0 {
		p.names = make([]string, len(p.first))
	}
	return p, err
}

// isHeader reports whether a part's first row has a word, and neither a date nor a fraction.
func isHeader(cells []string) bool {
	hasWord := false
	for _, cell := range cells {
		_, isNumber := notation.ParseNumber([]byte(cell))
		if notation.FormOf(cell) == notation.Written || isNumber && !notation.IsDigits(cell) {
			return false
		}
		hasWord = hasWord || !isNumber && cell != ""
	}
	return hasWord
}

// matchColumns lists the columns of all parts. Names match in any case, and equal ones in their order.
func (s *stack) matchColumns() error {
	byName := map[string][]int{}
	s.Zones = map[int]*time.Location{}
	var cells int64
	for _, p := range s.parts {
		if (p.header == 0) != (s.parts[0].header == 0) || p.header == 0 && len(p.names) != len(s.parts[0].names) {
			return p.sheet.Errorf(0, "its columns cannot be matched with those of %s; give every part a header",
				s.parts[0].sheet.Where)
		}
		p.places = slices.Repeat([]int{-1}, len(s.columns))
		for place, name := range p.names {
			folded := strings.ToLower(name)
			column := s.freeColumn(p, name, byName[folded])
			if column < 0 {
				column = len(s.columns)
				byName[folded] = append(byName[folded], column)
				s.columns = append(s.columns, name)
				s.Zones[column] = p.sheet.Zones[place]
				p.places = append(p.places, -1)
			}
			p.places[column] = place
		}
		cells += int64(len(s.columns))
		if len(s.columns) > MaxColumns || cells > s.mostCells {
			return s.tooLarge()
		}
	}
	s.doubtAbsentColumns()
	return nil
}

// freeColumn returns the candidate that a part has not filled yet, by preference one of the very name, or -1.
func (s *stack) freeColumn(p *part, name string, candidates []int) int {
	found := -1
	for _, column := range candidates {
		switch {
		case p.places[column] >= 0:
		case s.columns[column] == name:
			return column
		case found < 0 && !slices.Contains(p.names, s.columns[column]):
			found = column
		}
	}
	return found
}

func (s *stack) doubtAbsentColumns() {
	for _, p := range s.parts {
		for column, name := range s.columns {
			if column >= len(p.places) || p.places[column] < 0 {
				s.Doubts = append(s.Doubts, fmt.Sprintf("the parts have different columns, and one that a part lacks "+
					"is missing in its rows: %s has no %q", s.within(p), name))
				return
			}
		}
	}
}

// within names a part from the folder of the stack on.
func (s *stack) within(p *part) string {
	return strings.TrimLeft(strings.TrimPrefix(p.sheet.Where, s.Where), `,/\ `)
}

// addKeys gives a column to each key of the folders that the caller wants. A part that holds that
// column itself keeps its own values.
func (s *stack) addKeys(keeps func(Partition) bool) {
	own := slices.Clone(s.columns)
	first := make([]string, len(own))
	for column, place := range s.parts[0].places {
		if 0 <= place && place < len(s.parts[0].first) {
			first[column] = s.parts[0].first[place]
		}
	}
	var unused []string
	for _, partition := range s.partitions() {
		partition.Columns = own
		partition.First = first
		column := slices.IndexFunc(own, func(name string) bool { return strings.EqualFold(name, partition.Name) })
		switch {
		case column >= 0:
			s.keys = append(s.keys, column)
		case keeps(partition):
			s.keys = append(s.keys, len(s.columns))
			s.columns = append(s.columns, partition.Name)
		default:
			unused = append(unused, partition.Name)
		}
	}
	if unused != nil {
		s.Format += "; the partitions by " + strings.Join(unused, ", ") + " add no column"
	}
}

func (s *stack) partitions() []Partition {
	var all []Partition
	for _, p := range s.parts {
		for _, k := range p.keys {
			i := slices.IndexFunc(all, func(known Partition) bool { return strings.EqualFold(known.Name, k.name) })
			if i < 0 {
				all = append(all, Partition{Name: k.name, Value: k.value})
			} else if all[i].Value != k.value {
				all[i].Varies = true
			}
		}
	}
	return all
}

func (s *stack) rows(visit Visitor) error {
	var header textRow
	for _, name := range s.columns {
		header.cells = append(header.cells, []byte(name))
	}
	if err := visit(1, &header); err != nil {
		return err
	}
	last := 1
	for _, p := range s.parts {
		p.start = last
		row := &partRow{places: p.places, keys: s.keyCells(p)}
		// The part's own Scan would swallow the visitor's ErrStop.
		err := p.sheet.scan(func(line int, own Row) error {
			if line <= p.header || Filled(own) == 0 {
				return nil
			}
			if own.Len() != len(p.names) && (p.sheet.Separator != 0 || Filled(own) > len(p.names)) {
				return p.sheet.Errorf(line, "the row has %d cells but the first has %d; a part needs one line of "+
					"names, and whole rows below it", own.Len(), len(p.names))
			}
			last = p.start + line - p.header
			if last > MaxRows || int64(last)*int64(len(s.columns)) > MaxCells {
				return s.tooLarge()
			}
			row.own = own
			return visit(last, row)
		})
		if err != nil {
			return err
		}
		for _, doubt := range p.sheet.Doubts {
			s.Doubts = lists.AppendNew(s.Doubts, doubt)
		}
	}
	return nil
}

// keyCells returns a row of the stack that holds only what the folders of a part say.
func (s *stack) keyCells(p *part) [][]byte {
	cells := make([][]byte, len(s.columns))
	for _, column := range s.keys {
		for _, k := range p.keys {
			if strings.EqualFold(k.name, s.columns[column]) {
				cells[column] = []byte(k.value)
			}
		}
	}
	return cells
}

// partAt turns a line of the stack into a part and its own line.
func (s *stack) partAt(line int) string {
	for _, p := range slices.Backward(s.parts) {
		if 0 < p.start && p.start < line {
			return p.sheet.place(line - p.start + p.header)
		}
	}
	return s.Where
}

// partRow is a row of a part, in the columns of the stack.
type partRow struct {
	own    Row
	places []int
	keys   [][]byte
}

func (r *partRow) Len() int { return len(r.keys) }

func (r *partRow) place(column int) (int, bool) {
	if column >= len(r.places) {
		return 0, false
	}
	return r.places[column], r.places[column] >= 0
}

func (r *partRow) Text(column int) []byte {
	if place, ok := r.place(column); ok {
		return r.own.Text(place)
	}
	if column >= len(r.keys) {
		return nil
	}
	return r.keys[column]
}

func (r *partRow) Number(column int) (float64, bool) {
	if place, ok := r.place(column); ok {
		return r.own.Number(place)
	}
	return 0, false
}
