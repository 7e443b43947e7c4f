package files

import (
	"slices"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// This file settles whether the decimal mark is a point or a comma.

func markIndex(mark byte) int {
	if mark == ',' {
		return 1
	}
	return 0
}

var markNames = [2]string{"point", "comma"}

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
		shown[0] = shown[0] || tally.shown[0].count > 0
		shown[1] = shown[1] || tally.shown[1].count > 0
	}
	for _, l := range t.sample {
		for column := 0; column < len(l.cells) && !shown[0] && !shown[1]; column++ {
			number, ok := notation.ParseNumber([]byte(l.cells[column]))
			if ok && number.Mark != 0 && !number.Doubtful && !slices.Contains(t.axis.columns, column) {
				shown[markIndex(number.Mark)] = true
			}
		}
	}
	switch {
	case shown[0] == shown[1]:
		return 0
	case shown[0]:
		return '.'
	}
	return ','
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
	points, commas := t.doubtful[0], t.doubtful[1]
	if points.count+commas.count == 0 {
		return '.', nil
	}
	semicolons := r.sheet.Separator == ';'
	var guess byte
	switch {
	case semicolons && (s.role == volume || points.count == 0):
		guess = ','
	case commas.count == 0, s.role == volume:
		guess = '.'
	}
	if mark := r.inheritedMark(guess); mark != 0 {
		r.say("no number shows the decimal mark, so it is the %s, as declared for the prices",
			markNames[markIndex(mark)])
		return mark, nil
	}
	if guess == 0 {
		return 0, r.sheet.Errorf(commas.line, "%s holds %q, and no number shows whether the comma is the decimal "+
			"mark or parts thousands; settle it %s", s, commas.text, r.markRemedy())
	}
	if s.role != volume && (semicolons || r.events || r.inherited.decimal == ",") {
		r.warn("no number shows whether a %s is the decimal mark or parts thousands; "+
			"it was taken as the decimal mark (settle it %s)", markNames[markIndex(guess)], r.markRemedy())
	}
	return guess, nil
}

// inheritedMark returns the decimal mark of the prices if it settles a further file's, or else 0. It
// overrules the guess only for sums of money, which seldom have three decimals; rates often do. Nor
// does it where commas part the cells, which speaks against a decimal comma.
func (r *reader) inheritedMark(guess byte) byte {
	if r.inherited.decimal == "" {
		return 0
	}
	mark := r.inherited.decimal[0]
	if guess == 0 || guess == mark || r.events && r.sheet.Separator != ',' {
		return mark
	}
	return 0
}

func (r *reader) markRemedy() string {
	const rewrite = "by writing one number with more or fewer than three decimals"
	switch {
	case !r.inherited.further:
		return "with " + override.Choose("decimal", ".", ",")
	case r.events && r.inherited.decimal == "":
		return rewrite + `, or with decimal = "." or "," in [data] if that holds for the prices too`
	}
	return rewrite
}
