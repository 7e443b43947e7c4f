package grid

import (
	"bytes"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/ballast/ballast/data/internal/notation"
)

// span is a run of bytes in a line.
type span struct{ start, end int }

// alignment holds where the columns of space-aligned text lie. With it, a blank cell and a name of
// several words keep their place. Nil stands for cells that are merely parted by spaces.
type alignment struct{ columns []span }

// findAlignment measures the fullest lines of values, and returns nil unless they line up.
func findAlignment(sample [][]byte) *alignment {
	var columns []span
	padded := false
	for _, line := range sample {
		words := tokenize(line)
		if !mostlyValues(line, words) || len(words) < len(columns) {
			continue
		}
		padded = padded || bytes.Contains(bytes.TrimSpace(line), []byte("  "))
		if len(words) > len(columns) {
			columns = words
		}
		for i, word := range words {
			columns[i] = span{min(columns[i].start, word.start), max(columns[i].end, word.end)}
		}
	}
	for i := 1; i < len(columns); i++ {
		if columns[i].start <= columns[i-1].end {
			return nil
		}
	}
	indented := slices.ContainsFunc(sample, func(line []byte) bool { return bytes.HasPrefix(line, []byte("    ")) })
	if len(columns) == 0 || !padded && !indented {
		return nil
	}
	return &alignment{columns}
}

func mostlyValues(line []byte, words []span) bool {
	values := 0
	for _, word := range words {
		if isValue(line[word.start:word.end]) {
			values++
		}
	}
	return 2*values > len(words)
}

// tokenize finds the words of a line. Quoted text is one word, and so is a date with its time.
func tokenize(line []byte) []span {
	var words []span
	for i := 0; i < len(line) && len(words) <= MaxColumns; i++ {
		if line[i] <= ' ' {
			continue
		}
		start := i
		if line[i] == '"' {
			if _, rest, closed := cutQuoted(line[i:]); closed {
				i = len(line) - len(rest)
			}
		}
		for i < len(line) && line[i] > ' ' {
			i++
		}
		words = append(words, span{start, i})
	}
	for first := range 3 {
		for last := min(first+4, len(words)-1); last > first; last-- {
			if isSpacedDate(line[words[first].start:words[last].end]) {
				words = slices.Replace(words, first, last+1, span{words[first].start, words[last].end})
				break
			}
		}
	}
	return words
}

func isSpacedDate(text []byte) bool {
	last := text[bytes.LastIndexByte(text, ' ')+1:]
	if bytes.Contains(text, []byte("  ")) || bytes.ContainsAny(last, ".") && !bytes.Contains(last, []byte(":")) {
		return false
	}
	worded := bytes.ContainsFunc(text, func(r rune) bool { return r == ':' || r >= 'A' })
	return worded && (last[0] != '-' && last[0] != '+' || len(last) > 4) && !notation.IsMissing(string(last)) &&
		notation.FormOf(string(text)) == notation.Written
}

// split appends the cells of a line.
func (a *alignment) split(cells [][]byte, line []byte) [][]byte {
	words := tokenize(line)
	direct := a == nil
	if !direct && len(words) == len(a.columns) {
		direct = words[0].start < a.columns[0].end || mostlyValues(line, words)
	}
	if !direct && len(words) > 0 {
		words = a.place(line, words)
	}
	for _, word := range words {
		cell := line[word.start:word.end]
		if len(cell) > 0 && cell[0] == '"' {
			cell, _, _ = cutQuoted(cell)
		}
		cells = append(cells, cell)
	}
	return cells
}

// place gives each column the words that stand over it. A word over no column goes with a word
// that is one space away, or else to the nearest column.
func (a *alignment) place(line []byte, words []span) []span {
	placed := make([]span, len(a.columns))
	column := 0
	// Columns are measured in characters: offset is the surplus of bytes in the line up to counted.
	offset, counted := 0, 0
	for i := range words {
		word := words[i]
		offset += word.start - counted - utf8.RuneCount(line[counted:word.start])
		counted = word.start
		nearest, overlap := a.nearest(span{word.start - offset, word.end - offset}, column)
		switch {
		case overlap <= 0 && i+1 < len(words) && words[i+1].start == word.end+1:
			words[i+1].start = word.start
			continue
		case overlap <= 0 && i > 0 && word.start == words[i-1].end+1:
			nearest = column
		}
		column = nearest
		if placed[column].end == 0 {
			placed[column].start = word.start
		}
		placed[column].end = word.end
	}
	return placed
}

// nearest returns the column, from a given one on, that a word overlaps most or misses least.
func (a *alignment) nearest(word span, from int) (column, overlap int) {
	overlap = math.MinInt
	for i := from; i < len(a.columns); i++ {
		shared := min(word.end, a.columns[i].end) - max(word.start, a.columns[i].start)
		if shared > overlap {
			column, overlap = i, shared
		}
		if a.columns[i].start > word.end {
			break
		}
	}
	return column, overlap
}
