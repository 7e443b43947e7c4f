// Package grid turns any container (text, archive, workbook, JSON, Parquet, Arrow, a folder of parts)
// into sheets: rows of cells that can be scanned more than once, without knowing what they mean.
// Delimited text is streamed, so a large file is never held in memory.
package grid

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// The limits on input. Each is far above real use, and past any of them a file is refused.
const (
	MaxBytes   = 4 << 30 // of a file, packed or unpacked
	MaxHeld    = 1 << 30 // of what has to be unpacked into memory
	MaxLine    = 8 << 20
	MaxColumns = 100_000
	MaxRows    = 50_000_000
	MaxCells   = 200_000_000
	MaxMembers = 50_000
	// Beyond packingGrace bytes, nothing may unpack to more than maxPacking times its size.
	maxPacking   = 200
	packingGrace = 32 << 20
)

// Row is one row of a sheet. It and its texts are valid only until the next row is visited.
type Row interface {
	Len() int
	// Text returns a cell without padding or quotes; a cell past the end is empty.
	Text(column int) []byte
	// Number returns a cell that the container itself stores as a number.
	Number(column int) (float64, bool)
}

// Sheet is a text file, a sheet of a workbook or a table of a columnar file.
type Sheet struct {
	// Where names it in messages, and Stem is its file's name without the extension, or the
	// symbol that a service's reply states.
	Where, Stem string
	// Tab is the name of a workbook's sheet.
	Tab string
	// Format describes the container, once it has been scanned.
	Format string
	// Doubts are warnings about the decoding.
	Doubts []string
	// Separator is zero for all but delimited text, whose rows should be equally long.
	Separator byte
	// Unfinished is set by a full scan if the last line has no line end.
	Unfinished bool
	// From1904 is set for a workbook that counts its days from 1904.
	From1904 bool
	// Zones holds the time zones that a columnar file names, by column.
	Zones map[int]*time.Location
	// Typed is nil unless the sheet states its form.
	Typed *Typed

	scan func(visit Visitor) error
	// locate words the place of a line, if the file has it on another or is several files.
	locate func(line int) string
	// named is set if the first row surely holds the names.
	named bool
	// cells counts those that were unpacked into memory on opening.
	cells int64
}

// Visitor is given each row and its line, from 1. It may return ErrStop.
type Visitor func(line int, row Row) error

// ErrStop ends a scan early, without failure.
var ErrStop = errors.New("stop")

// ErrNoRows marks a sound file that holds a table without rows.
var ErrNoRows = errors.New("has no rows")

func noRows(where string) error {
	return fmt.Errorf("%s %w; check the request or the export that made it", where, ErrNoRows)
}

// Scan visits every row.
func (s *Sheet) Scan(visit Visitor) error {
	if err := s.scan(visit); !errors.Is(err, ErrStop) {
		return err
	}
	return nil
}

// Errorf words a fault of the sheet, at a line if that is not 0.
func (s *Sheet) Errorf(line int, format string, args ...any) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", s.Where, fmt.Errorf(format, args...))
	}
	return fmt.Errorf("%s: %w", s.place(line), fmt.Errorf(format, args...))
}

func (s *Sheet) place(line int) string {
	if s.locate != nil {
		return s.locate(line)
	}
	return fmt.Sprintf("%s, line %d", s.Where, line)
}

// Strings copies the cells of a row.
func Strings(row Row) []string {
	cells := make([]string, row.Len())
	for i := range cells {
		cells[i] = string(row.Text(i))
	}
	return cells
}

// Filled returns the length of a row without the empty cells at its end.
func Filled(row Row) int {
	n := row.Len()
	for n > 0 && len(row.Text(n-1)) == 0 {
		n--
	}
	return n
}

// textRow is a row whose cells are all text.
type textRow struct{ cells [][]byte }

func (r *textRow) Len() int                   { return len(r.cells) }
func (r *textRow) Number(int) (float64, bool) { return 0, false }

func (r *textRow) Text(column int) []byte {
	if column >= len(r.cells) {
		return nil
	}
	return r.cells[column]
}

// Transposed returns the sheet from one line on, with its columns as rows.
func (s *Sheet) Transposed(from int) (*Sheet, error) {
	const mostCells = MaxCells / 10
	var columns [][]string
	rows := 0
	err := s.Scan(func(line int, row Row) error {
		if line < from || Filled(row) < 2 {
			return nil
		}
		for len(columns) < row.Len() {
			columns = append(columns, make([]string, rows))
		}
		rows++
		if rows*len(columns) > mostCells || rows > MaxColumns {
			return s.Errorf(line, "a table with its dates across the top is limited to %d cells; "+
				"save it with a row a date", mostCells)
		}
		for i := range columns {
			columns[i] = append(columns[i], string(row.Text(i)))
		}
		return nil
	})
	turned := *s
	turned.Typed = nil
	turned.Where = s.Where + " (transposed)"
	turned.Separator = 0
	turned.Unfinished = false
	turned.locate = nil
	turned.scan = func(visit Visitor) error { return visitHeld(columns, visit) }
	return &turned, err
}

// size words a number of bytes.
func size(bytes int64) string {
	if bytes >= 1<<30 {
		return fmt.Sprintf("%.3g GiB", float64(bytes)/(1<<30))
	}
	return fmt.Sprintf("%.3g MiB", float64(bytes)/(1<<20))
}

// Excerpt shortens a text for a message.
func Excerpt(text string) string {
	const most = 60
	text = strings.Join(strings.Fields(text[:min(len(text), 8*most)]), " ")
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "..."
	}
	return text
}
