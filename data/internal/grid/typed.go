package grid

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/host"
	"github.com/ballast/ballast/internal/zone"
)

// Typed is a table that states its names and the type of each column, as a host's DataFrame does, so that nothing
// is left to infer about its form. It is sent as a line of JSON with these fields, and then each column that is not
// text as little-endian words: float64 for numbers, and for dates the nanoseconds since 1970.
type Typed struct {
	Rows    int
	Columns []TypedColumn
}

// The types of a column.
const (
	Numbers = "numbers"
	Dates   = "dates"
	Texts   = "text"
)

// TypedColumn is a column, or a level of the index.
type TypedColumn struct {
	// Upper is the first of two levels of names, or empty.
	Name, Upper string
	Type        string
	InIndex     bool
	// Zone is empty unless the dates are instants.
	Zone  string
	Texts []string

	words []byte
	calendar
}

// noDate is the word of a missing date.
const noDate = math.MinInt64

func (c *TypedColumn) word(row int) uint64 { return binary.LittleEndian.Uint64(c.words[8*row:]) }

// Number returns a value of a column of numbers. Rows count from 0.
func (c *TypedColumn) Number(row int) float64 { return math.Float64frombits(c.word(row)) }

// Text returns a cell as a text file would have it. It is empty if the value is missing.
func (c *TypedColumn) Text(row int) string {
	switch {
	case c.Type == Texts:
		return c.Texts[row]
	case c.Type == Dates && int64(c.word(row)) != noDate:
		stamp := c.appendTime(nil, time.Unix(0, int64(c.word(row))))
		return strings.TrimSuffix(string(stamp), " 00:00:00")
	case c.Type == Numbers && !math.IsNaN(c.Number(row)):
		return strconv.FormatFloat(c.Number(row), 'f', -1, 64)
	}
	return ""
}

// borrow opens a table that the host lends.
func (f *File) borrow(path string) error {
	content, err := host.Borrow(path)
	if err != nil {
		return err
	}
	name := filepath.Base(path)
	table, err := parseTyped(content)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	f.add(name, io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))))
	f.Documents = []Document{{Sheets: func() ([]*Sheet, error) { return []*Sheet{table.sheet(name)}, nil }}}
	return nil
}

func parseTyped(content []byte) (*Typed, error) {
	head, words, _ := bytes.Cut(content, []byte("\n"))
	t := new(Typed)
	if err := json.Unmarshal(head, t); err != nil {
		return nil, fmt.Errorf("it is not a table: %w", err)
	}
	if t.Rows < 1 || t.Rows > MaxRows || len(t.Columns) > MaxColumns || t.Rows*len(t.Columns) > MaxCells {
		return nil, fmt.Errorf("it has %d rows of %d columns, and a table holds from 1 to %d cells",
			t.Rows, len(t.Columns), MaxCells)
	}
	for i := range t.Columns {
		c := &t.Columns[i]
		var err error
		c.zone, err = zone.Load(c.Zone)
		if err != nil {
			return nil, err
		}
		switch {
		case c.Type == Texts && len(c.Texts) == t.Rows:
		case c.Type != Texts && len(words) >= 8*t.Rows:
			c.words = words[:8*t.Rows]
			words = words[8*t.Rows:]
		default:
			return nil, errors.New("it is cut off")
		}
	}
	return t, nil
}

// sheet puts the names on line 1, as a CSV file of the same table would have them.
func (t *Typed) sheet(name string) *Sheet {
	s := &Sheet{Where: name, Stem: strings.Trim(name, "<>"), Format: "a DataFrame, taken as it is", Typed: t}
	s.Zones = map[int]*time.Location{}
	var header textRow
	for i, c := range t.Columns {
		s.Zones[i] = c.zone
		header.cells = append(header.cells, []byte(c.Name))
	}
	s.scan = func(visit Visitor) error {
		err := visit(1, &header)
		for row := 0; row < t.Rows && err == nil; row++ {
			err = visit(row+2, typedRow{t.Columns, row})
		}
		return err
	}
	return s
}

type typedRow struct {
	columns []TypedColumn
	row     int
}

func (r typedRow) Len() int { return len(r.columns) }

func (r typedRow) Text(column int) []byte {
	if column >= len(r.columns) {
		return nil
	}
	return []byte(r.columns[column].Text(r.row))
}

func (r typedRow) Number(column int) (float64, bool) {
	if column >= len(r.columns) || r.columns[column].Type != Numbers {
		return 0, false
	}
	value := r.columns[column].Number(r.row)
	return value, !math.IsNaN(value) && !math.IsInf(value, 0)
}
