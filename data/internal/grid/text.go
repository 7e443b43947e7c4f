package grid

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// The separator is judged on this much of a file.
const (
	sampleLines = 300
	sampleBytes = 256 << 10
)

// text reads delimited or space-aligned lines.
type text struct {
	*Sheet
	source   stream
	encoding encoding.Encoding
	charset  string
	aligned  *alignment
}

var separatorNames = map[byte]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars", ' ': "spaces"}

// ParseSeparator reads one character, "tab" or "space". The empty name gives 0.
func ParseSeparator(name string) (byte, error) {
	switch {
	case name == "":
		return 0, nil
	case name == "tab" || name == `\t`:
		return '\t', nil
	case name == "space":
		return ' ', nil
	case len(name) == 1 && name != `"`:
		return name[0], nil
	}
	return 0, fmt.Errorf("the separator %q is not one character, tab or space", name)
}

func textSheet(s stream, o Options) (*Sheet, error) {
	head, err := s.head(4097)
	if err != nil {
		return nil, err
	}
	t := &text{Sheet: s.sheet(""), source: s}
	t.encoding, t.charset, err = chooseEncoding(head, o.Encoding)
	if err != nil {
		return nil, err
	}
	if t.encoding == nil {
		if err := t.findLegacy(o.LikelyEncoding); err != nil {
			return nil, err
		}
	}
	if t.encoding != nil {
		head, err = t.encoding.NewDecoder().Bytes(head)
		if err != nil {
			return nil, s.fail(err)
		}
	}
	if problem := notATable(head); problem != "" {
		return nil, t.Errorf(0, "%s", problem)
	}
	sample, err := t.sample()
	if err != nil {
		return nil, err
	}
	t.Separator, err = ParseSeparator(o.Separator)
	if err != nil {
		return nil, err
	}
	if t.Separator == 0 {
		likely, _ := ParseSeparator(o.LikelySeparator) // one that is not valid is none
		t.Separator = chooseSeparator(sample, likely)
	}
	if t.Separator == ' ' {
		t.aligned = findAlignment(sample)
	}
	t.describe()
	t.scan = t.rows
	return t.Sheet, nil
}

// findLegacy takes up an East Asian encoding, if the start of the file shows one, or else the likely
// one if the text is not UTF-8.
func (t *text) findLegacy(likely string) error {
	head, err := t.source.head(legacyBytes)
	if err != nil {
		return err
	}
	found, sure := detectLegacy(head)
	if fitting := fittingLegacy(head, likely); fitting != nil && !sure {
		t.encoding = fitting
		t.charset = likely
		return nil
	}
	if found == nil {
		return nil
	}
	t.encoding = found.encoding
	t.charset = found.name
	if !sure {
		t.Doubts = append(t.Doubts, fmt.Sprintf("the text is not UTF-8, and its few letters suggest %s; "+
			"if the names read oddly, name its encoding with %s", found.name, override.Use("encoding", "NAME")))
	}
	return nil
}

func (t *text) describe() {
	name, ok := separatorNames[t.Separator]
	if !ok {
		name = fmt.Sprintf("%q", t.Separator)
	}
	t.Format = t.source.describe(t.charset + " text separated by " + name)
}

func (t *text) sample() ([][]byte, error) {
	var lines [][]byte
	total := 0
	err := t.lines(func(_ int, line []byte) error {
		if len(bytes.TrimSpace(line)) > 0 {
			lines = append(lines, bytes.Clone(line))
			total += len(line)
		}
		if len(lines) >= sampleLines || total >= sampleBytes && len(lines) >= 8 {
			return ErrStop
		}
		return nil
	})
	if errors.Is(err, ErrStop) {
		err = nil
	}
	return lines, err
}

// lines visits each decoded line, whichever way it ends.
func (t *text) lines(visit func(number int, line []byte) error) error {
	r, err := t.source.open()
	if err != nil {
		return t.source.fail(err)
	}
	if t.encoding != nil {
		r = t.encoding.NewDecoder().Reader(r)
	}
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), MaxLine)
	scanner.Split(t.splitLine)
	number := 0
	for scanner.Scan() && scanner.Err() == nil {
		number++
		if number > MaxRows {
			return t.Errorf(0, "the file has more than the limit of %d lines; split it", MaxRows)
		}
		line := trimMarks(scanner.Bytes())
		if !utf8.Valid(line) {
			line = t.mend(number, line)
		}
		if err := visit(number, line); err != nil {
			return err
		}
	}
	err = scanner.Err()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return t.Errorf(number+1, "the line is longer than the limit of %s; "+
			"check that the file is a table with a line a row", size(MaxLine))
	case err != nil:
		return t.source.fail(err)
	}
	return nil
}

func (t *text) mend(number int, line []byte) []byte {
	mended, foreign := mendLegacy(line)
	if t.charset == "UTF-8" {
		t.charset = "Windows-1252"
		t.describe()
	}
	if foreign && t.Doubts == nil {
		t.Doubts = []string{fmt.Sprintf("line %d is not UTF-8 and reads oddly as Windows-1252 (%q); "+
			"name its encoding, such as windows-1251, shift_jis, gbk, big5 or euc-kr, with %s",
			number, Excerpt(string(mended)), override.Use("encoding", "NAME"))}
	}
	return mended
}

func (t *text) splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if carriage := bytes.IndexByte(data[:end], '\r'); carriage >= 0 {
		switch {
		case carriage+1 == len(data) && !atEOF:
			return 0, nil, nil
		case carriage+1 == end && end < len(data):
			return end + 1, data[:carriage], nil
		}
		return carriage + 1, data[:carriage], nil
	}
	switch {
	case end < len(data):
		return end + 1, data[:end], nil
	case atEOF && end > 0:
		t.Unfinished = true
		return end, data, nil
	}
	return 0, nil, nil
}

// rows splits the lines. A quoted cell may run over several, and its row has the first's number.
func (t *text) rows(visit Visitor) error {
	const mostJoined = 50
	var quoted textRow
	var plain plainRow
	var pending []byte
	start := 0
	err := t.lines(func(number int, line []byte) error {
		if pending != nil {
			pending = append(append(pending, '\n'), line...)
			line = pending
		} else {
			start = number
		}
		var row Row = &quoted
		closed := true
		switch {
		case t.Separator == ' ':
			quoted.cells = t.aligned.split(quoted.cells[:0], line)
		case bytes.IndexByte(line, '"') >= 0:
			quoted.cells, closed = splitDelimited(quoted.cells[:0], line, t.Separator)
		default:
			plain.reset(line, t.Separator)
			row = &plain
		}
		switch {
		case row.Len() > MaxColumns:
			return t.Errorf(start, "the line has more than the limit of %d columns; split the file", MaxColumns)
		case closed:
			pending = nil
			return visit(start, row)
		case number-start >= mostJoined || len(line) > MaxLine:
			return io.ErrNoProgress
		case pending == nil:
			pending = bytes.Clone(line)
		}
		return nil
	})
	if errors.Is(err, io.ErrNoProgress) || err == nil && pending != nil {
		return t.Errorf(start, "a quotation mark is never closed in %q; "+
			"the file may be cut off, so download it again or mend the line", Excerpt(string(pending)))
	}
	return err
}

// chooseSeparator takes the one that puts the most characters into cells that are numbers or dates.
// Spaces also part words, so they must win clearly.
func chooseSeparator(sample [][]byte, likely byte) byte {
	if len(sample) > 0 {
		first := bytes.Trim(sample[0], `"`)
		if len(first) == 5 && bytes.EqualFold(first[:4], []byte("sep=")) { // Excel's declaration
			return first[4]
		}
	}
	best := byte(',')
	most := 0
	candidates := []byte("\t;|, ")
	if likely != 0 {
		candidates = append(candidates, likely)
	}
	for _, separator := range candidates {
		score := 0
		for _, line := range sample {
			score += separatorScore(line[:min(len(line), 1024)], separator)
		}
		if separator == ' ' {
			score /= 2
		}
		if score > most {
			best, most = separator, score
		}
	}
	return best
}

func separatorScore(line []byte, separator byte) int {
	var cells [][]byte
	if separator == ' ' {
		cells = (*alignment)(nil).split(nil, line)
	} else {
		cells, _ = splitDelimited(nil, line, separator)
	}
	score := 0
	for _, cell := range cells {
		if len(cells) > 1 && isValue(cell) && !bytes.ContainsAny(cell[len(cell)-1:], ",;") && cell[0] != ',' {
			score += len(cell)
		}
	}
	return score
}

func isValue(cell []byte) bool {
	_, isNumber := notation.ParseNumber(cell)
	return isNumber || notation.FormOf(string(cell)) == notation.Written
}
