package grid

import (
	"bytes"
	"math"

	"github.com/ballast/ballast/data/internal/notation"
)

// plainRow is a line without quotes. It is split only as far as it is read, so a scan for dates
// costs little.
type plainRow struct {
	line      []byte
	separator byte
	length    int
	// starts holds where the cells begin; the one after the last begins past the line's end.
	starts []int
}

func (r *plainRow) reset(line []byte, separator byte) {
	r.line = line
	r.separator = separator
	r.length = bytes.Count(line, []byte{separator}) + 1
	r.starts = append(r.starts[:0], 0)
}

func (r *plainRow) Len() int                   { return r.length }
func (r *plainRow) Number(int) (float64, bool) { return 0, false }

func (r *plainRow) Text(column int) []byte {
	if column >= r.length {
		return nil
	}
	for len(r.starts) <= column+1 {
		start := r.starts[len(r.starts)-1]
		size := bytes.IndexByte(r.line[start:], r.separator)
		if size < 0 {
			size = len(r.line) - start
		}
		r.starts = append(r.starts, start+size+1)
	}
	return trim(r.line[r.starts[column] : r.starts[column+1]-1])
}

// splitDelimited appends the cells of a line, and reports whether its quotes are all closed.
func splitDelimited(cells [][]byte, line []byte, separator byte) ([][]byte, bool) {
	for len(cells) <= MaxColumns {
		for len(line) > 0 && line[0] == ' ' {
			line = line[1:]
		}
		var quoted []byte
		if len(line) > 0 && line[0] == '"' {
			var closed bool
			quoted, line, closed = cutQuoted(line)
			if !closed {
				return cells, false
			}
		}
		end := bytes.IndexByte(line, separator)
		cell := line
		if end >= 0 {
			cell = line[:end]
		}
		if len(quoted) > 0 {
			cell = append(quoted[:len(quoted):len(quoted)], cell...)
		}
		cells = append(cells, trim(cell))
		if end < 0 {
			break
		}
		line = line[end+1:]
	}
	return cells, true
}

// cutQuoted parts a line that starts with a quotation mark into the quoted text and the rest.
func cutQuoted(line []byte) (quoted, rest []byte, closed bool) {
	doubled := false
	for i := 1; i < len(line); i++ {
		switch {
		case line[i] != '"':
		case i+1 < len(line) && line[i+1] == '"':
			doubled = true
			i++
		case doubled:
			return bytes.ReplaceAll(line[1:i], []byte(`""`), []byte(`"`)), line[i+1:], true
		default:
			return line[1:i], line[i+1:], true
		}
	}
	return line[1:], nil, false
}

func trim(cell []byte) []byte {
	for len(cell) > 0 && cell[len(cell)-1] <= ' ' {
		cell = cell[:len(cell)-1]
	}
	const escape = 0x1b // it starts a colour code, which names lose as a whole
	for len(cell) > 0 && cell[0] <= ' ' && cell[0] != escape {
		cell = cell[1:]
	}
	return cell
}

// PlainNumbers is the short way through a row of text: it appends each cell that is written as
// -123.45, and NaN for any other. For other rows it appends nothing.
func PlainNumbers(values []float64, row Row) []float64 {
	plain, ok := row.(*plainRow)
	if !ok || plain.separator == '.' || plain.separator == '-' {
		return values
	}
	for rest := plain.line; ; {
		value, end := notation.ParsePlain(rest)
		if end == 0 || end < len(rest) && rest[end] != plain.separator {
			value = math.NaN()
			end = bytes.IndexByte(rest, plain.separator)
			if end < 0 {
				end = len(rest)
			}
		}
		values = append(values, value)
		if end == len(rest) {
			return values
		}
		rest = rest[end+1:]
	}
}
