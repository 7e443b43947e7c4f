package files

import (
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// sighting counts cells of one sort and remembers the first.
type sighting struct {
	count, line int
	text        string
}

func (s *sighting) add(line int, text []byte) {
	s.count++
	if s.count == 1 {
		s.line = line
		s.text = grid.Excerpt(string(text))
	}
}

// tally is what a column's cells showed.
type tally struct {
	// mark is the decimal mark once it is known.
	mark              byte
	numbers, percents int
	// truths counts the numbers that were written as true or false.
	truths int
	// formatted is set if a percent sign came from a workbook's format. Cells without one then have the same unit.
	formatted bool
	// shown are the cells that prove a decimal mark, and doubtful those such as 1,234 that do not.
	// Both are indexed by markIndex.
	shown, doubtful [2]sighting
	// texts are no numbers, codes stand for a missing value, failed are a spreadsheet's errors, and
	// unsigned is the first number other than 0 without a percent sign.
	texts, codes, failed, unsigned sighting
}

// cellReader turns cells into numbers. It cannot fail: what it could not read is in the tally.
type cellReader struct {
	*reader
	missingTexts   []string
	missingNumbers []float64
	// settled holds a series' column once a plain number can tell its tally nothing new, or else -1.
	settled []int
	plain   []float64
	// seriesOf holds the series of each field's name in a stacked table.
	seriesOf map[string]int
}

func newCellReader(r *reader, b *body) cellReader {
	c := cellReader{reader: r, settled: slices.Repeat([]int{-1}, len(b.series)), seriesOf: map[string]int{}}
	for _, text := range r.Missing {
		if number, ok := notation.ParseNumber([]byte(text)); ok {
			c.missingNumbers = append(c.missingNumbers, number.Value)
		} else {
			c.missingTexts = append(c.missingTexts, text)
		}
	}
	return c
}

// highestCode is the highest number that stands for a missing value.
const highestCode = -66

// readRow appends a value for each series to the body.
func (c *cellReader) readRow(line int, row grid.Row, b *body) {
	c.plain = grid.PlainNumbers(c.plain[:0], row)
	plain := c.plain
	start := len(b.values)
	b.values = slices.Grow(b.values, len(b.series))[:start+len(b.series)]
	values := b.values[start:]
	if b.stack != nil {
		own := c.seriesOfRow(row, b)
		b.seriesOf = append(b.seriesOf, int32(own))
		for i := range values {
			values[i] = math.NaN()
		}
		if own >= 0 {
			values[own] = c.read(line, row, &b.series[own], &b.tallies[own])
		}
		return
	}
	for i, column := range c.settled {
		if column >= 0 && column < len(plain) && plain[column] > highestCode {
			values[i] = plain[column]
			continue
		}
		s, t := &b.series[i], &b.tallies[i]
		values[i] = c.read(line, row, s, t)
		if t.shown[0].count > 0 && t.unsigned.count > 0 && t.mark != ',' && c.missingNumbers == nil {
			c.settled[i] = s.column
		}
	}
}

// read returns the number in a series' cell, or NaN, and notes in the tally what the cell shows.
func (c *cellReader) read(line int, row grid.Row, s *series, t *tally) float64 {
	var number notation.Number
	var ok bool
	number.Value, ok = row.Number(s.column)
	if ok && grid.ShownAsPercent(row, s.column) {
		number.Percent, t.formatted = true, true
	} else if !ok {
		text := row.Text(s.column)
		if len(text) == 0 {
			return math.NaN()
		}
		number, ok = notation.ParseNumber(text)
		if !ok || number.Abbreviated && s.role != volume {
			return c.readText(line, text, s, t)
		}
		switch {
		case number.Mark == 0:
		case !number.Doubtful:
			t.shown[markIndex(number.Mark)].add(line, text)
		case t.mark != 0 && t.mark != number.Mark:
			number.Value = thousandfold(number)
		default:
			t.doubtful[markIndex(number.Mark)].add(line, text)
		}
	}
	// A withdrawal may be of any amount.
	coded := number.Value <= highestCode && !number.Percent && !c.events && isMissingCode(number.Value, s.role)
	if coded || slices.Contains(c.missingNumbers, number.Value) {
		t.codes.add(line, row.Text(s.column))
		return math.NaN()
	}
	t.numbers++
	if number.Percent {
		t.percents++
	} else if number.Value != 0 && t.unsigned.count == 0 {
		t.unsigned.add(line, row.Text(s.column))
	}
	return number.Value
}

// thousandfold undoes the rounding of 1.234, so that it becomes exactly 1234.
func thousandfold(number notation.Number) float64 {
	if number.Percent {
		return math.Round(number.Value*1e5) / 100
	}
	return math.Round(number.Value * 1000)
}

// isMissingCode knows the numbers that research databases write for "no value".
func isMissingCode(value float64, r role) bool {
	switch value {
	case -99.99, -999, -999.99, -9999, -99999:
		return r != volume // a holding may be short that many shares
	case -66, -77, -88, -99:
		return r.isReturn()
	}
	return false
}

var flagWords = map[string]float64{
	"true": 1, "yes": 1, "y": 1, "t": 1, "x": 1,
	"wahr": 1, "vrai": 1, "verdadero": 1, "verdadeiro": 1, "vero": 1, "waar": 1, "是": 1,
	"false": 0, "no": 0, "n": 0, "f": 0,
	"falsch": 0, "faux": 0, "falso": 0, "onwaar": 0, "否": 0,
}

// isTruth leaves out the single letters, which are often codes.
func isTruth(cell string) bool {
	_, flag := flagWords[strings.ToLower(cell)]
	return flag && len(cell) > 1
}

func (c *cellReader) readText(line int, cell []byte, s *series, t *tally) float64 {
	text := string(cell)
	letter := strings.TrimPrefix(text, ".")
	flag, isFlag := flagWords[strings.ToLower(text)]
	ratio, isRatio := splitRatio(text)
	switch {
	case isFlag && c.flags:
		t.numbers++
		return flag
	case c.truths && isTruth(text):
		t.numbers++
		t.truths++
		return flag
	case isRatio && s.role == split:
		t.numbers++
		return ratio
	case slices.Contains(c.missingTexts, text):
	case notation.IsFormulaError(text), c.missingMeansZero() && notation.IsFailedLookup(text):
		t.failed.add(line, cell)
	case notation.IsMissing(text):
	case s.role.isReturn() && len(letter) == 1 && "A" <= letter && letter <= "Z":
		t.codes.add(line, cell)
	default:
		t.texts.add(line, cell)
	}
	return math.NaN()
}

// missingMeansZero holds for weights and members, where a value that is lost drops an asset unseen.
func (r *reader) missingMeansZero() bool { return r.purpose == asWeights || r.flags }

// splitRatio reads 3:2 and 3/2.
func splitRatio(text string) (float64, bool) {
	i := strings.IndexAny(text, ":/")
	if i < 0 {
		return 0, false
	}
	after, okAfter := notation.ParseNumber([]byte(text[:i]))
	before, okBefore := notation.ParseNumber([]byte(text[i+1:]))
	return after.Value / before.Value, okAfter && okBefore && before.Value >= 1
}

// reviewTallies refuses text among numbers, drops columns that are all text, and says which codes
// were taken as missing.
func (r *reader) reviewTallies(b *body) error {
	var kept []int
	var words, codes []string
	for i, t := range b.tallies {
		s := b.series[i]
		wordy := t.numbers == t.truths && t.truths < t.texts.count
		prose := wordy && !strings.ContainsAny(t.texts.text[:min(len(t.texts.text), 2)], "0123456789")
		switch {
		case t.texts.count > 0 && prose && (i < len(b.tallies)-1 || kept != nil):
			words = append(words, s.label)
			continue
		case t.texts.count > 0:
			return r.sheet.Errorf(t.texts.line, "%s holds %q, which is not a number; "+
				"correct it, or if it marks a missing value use %s",
				s, t.texts.text, override.Use("missing", t.texts.text))
		case t.percents > 0 && t.unsigned.count > 0 && !t.formatted:
			return r.sheet.Errorf(t.unsigned.line, "%s holds %q among values with a percent sign; write them all alike",
				s, t.unsigned.text)
		case t.failed.count > 0:
			reading := "missing"
			if r.missingMeansZero() {
				reading += ", which counts as zero"
			}
			r.warnAbout(subject{assets: []string{s.asset}},
				"line %d, %s holds the spreadsheet error %s; %s read as %s",
				t.failed.line, s, t.failed.text, count(t.failed.count, "such cell"), reading)
		}
		if t.codes.count > 0 && !slices.Contains(codes, t.codes.text) {
			codes = append(codes, t.codes.text)
		}
		kept = append(kept, i)
	}
	if codes != nil {
		r.say("a missing value is written %s", list(codes))
	}
	if words != nil {
		r.say("columns of text were left out: %s", list(words))
		b.keep(kept)
	}
	return nil
}

// keep narrows the body to some of its series, in place.
func (b *body) keep(kept []int) {
	n := len(b.series)
	for row := range b.lines {
		for to, from := range kept {
			b.values[row*len(kept)+to] = b.values[row*n+from]
		}
	}
	for to, from := range kept {
		b.series[to], b.tallies[to] = b.series[from], b.tallies[from]
	}
	b.values = b.values[:len(b.lines)*len(kept)]
	b.series = b.series[:len(kept)]
	b.tallies = b.tallies[:len(kept)]
}
