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
	// shown and doubtful are indexed by markIndex.
	shown, doubtful                [2]sighting
	texts, codes, failed, unsigned sighting
}

func markIndex(mark byte) int {
	if mark == ',' {
		return 1
	}
	return 0
}

var markNames = [2]string{"point", "comma"}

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

func (c *cellReader) readRow(line int, row grid.Row, b *body) {
	c.plain = grid.PlainNumbers(c.plain[:0], row)
	plain, start := c.plain, len(b.values)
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
	"true": 1, "yes": 1, "y": 1, "t": 1, "x": 1, "wahr": 1, "vrai": 1, "verdadero": 1, "verdadeiro": 1, "vero": 1, "waar": 1,
	"false": 0, "no": 0, "n": 0, "f": 0, "falsch": 0, "faux": 0, "falso": 0, "onwaar": 0, "是": 1, "否": 0,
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
	case notation.IsMissing(text) || slices.Contains(c.missingTexts, text):
	case notation.IsFormulaError(text):
		t.failed.add(line, cell)
	case s.role.isReturn() && len(letter) == 1 && "A" <= letter && letter <= "Z":
		t.codes.add(line, cell)
	default:
		t.texts.add(line, cell)
	}
	return math.NaN()
}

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

func (r *reader) declaredMark() byte {
	if r.Decimal == "" {
		return 0
	}
	return r.Decimal[0]
}

// settleMarks fixes each column's decimal mark: from its own cells, or else from the rest of the
// table. It reports whether some cell was read with the wrong one.
func (r *reader) settleMarks(t *table, b *body) (again bool, err error) {
	common := tableMark(t, b)
	for i := range b.tallies {
		tally := &b.tallies[i]
		if err := r.checkMarks(b.series[i], tally); err != nil {
			return false, err
		}
		switch {
		case tally.mark != 0:
			continue
		case tally.shown[0].count > 0:
			tally.mark = '.'
		case tally.shown[1].count > 0:
			tally.mark = ','
		case common != 0:
			tally.mark = common
		default:
			tally.mark, err = r.guessMark(b.series[i], tally)
			if err != nil {
				return false, err
			}
		}
		again = again || tally.doubtful[1-markIndex(tally.mark)].count > 0
	}
	if slices.ContainsFunc(b.tallies, func(t tally) bool { return t.mark == ',' }) {
		r.say("numbers have a decimal comma")
	}
	return again, nil
}

// tableMark returns the decimal mark that the table shows, or 0 if it shows both or neither.
func tableMark(t *table, b *body) byte {
	var shown [2]bool
	for _, tally := range b.tallies {
		shown[0], shown[1] = shown[0] || tally.shown[0].count > 0, shown[1] || tally.shown[1].count > 0
	}
	for _, l := range t.sample {
		for column := 0; column < len(l.cells) && !shown[0] && !shown[1]; column++ {
			number, ok := notation.ParseNumber([]byte(l.cells[column]))
			if ok && number.Mark != 0 && !number.Doubtful && !slices.Contains(t.axis.columns, column) {
				shown[markIndex(number.Mark)] = true
			}
		}
	}
	return map[[2]bool]byte{{true, false}: '.', {false, true}: ','}[shown]
}

func (r *reader) checkMarks(s series, t *tally) error {
	if t.mark != 0 {
		if odd := t.shown[1-markIndex(t.mark)]; odd.count > 0 {
			return r.sheet.Errorf(odd.line, "%s holds %q, which does not fit the declared decimal %s; "+
				"correct it or leave out --decimal (decimal in a study)",
				s, odd.text, markNames[markIndex(t.mark)])
		}
		return nil
	}
	if t.shown[0].count == 0 || t.shown[1].count == 0 {
		return nil
	}
	odd, usual := t.shown[1], t.shown[0]
	if odd.line < usual.line {
		odd, usual = usual, odd
	}
	return r.sheet.Errorf(odd.line, "%s holds %q, but line %d holds %q; use one decimal mark throughout",
		s, odd.text, usual.line, usual.text)
}

// guessMark judges a table in which every mark stands before three digits.
func (r *reader) guessMark(s series, t *tally) (byte, error) {
	remedy := override.Choose("decimal", ".", ",")
	points, commas := t.doubtful[0], t.doubtful[1]
	semicolons := r.sheet.Separator == ';'
	switch {
	case commas.count == 0 && s.role != volume:
		if points.count > 0 && semicolons {
			r.warn("no number shows whether a point is the decimal mark or parts thousands; "+
				"it was taken as the decimal mark (settle it with %s)", remedy)
		}
		return '.', nil
	case s.role == volume && semicolons:
		return ',', nil
	case s.role == volume:
		return '.', nil
	case semicolons && points.count == 0:
		r.warn("no number shows whether a comma is the decimal mark or parts thousands; "+
			"it was taken as the decimal mark (settle it with %s)", remedy)
		return ',', nil
	}
	return 0, r.sheet.Errorf(commas.line, "%s holds %q, and no number shows whether the comma is the decimal mark or "+
		"parts thousands; use %s", s, commas.text, remedy)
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
			r.warnAbout(subject{assets: []string{s.asset}}, "line %d, %s holds the spreadsheet error %s; %s read as missing",
				t.failed.line, s, t.failed.text, count(t.failed.count, "such cell"))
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
	b.values, b.series, b.tallies = b.values[:len(b.lines)*len(kept)], b.series[:len(kept)], b.tallies[:len(kept)]
}
