package files

import (
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/notation"
)

// isCounter recognises row numbers: those that R and pandas write, and any that count before the dates.
func (t *table) isCounter(column int) bool {
	label := notation.Fold(t.label(column))
	dated := len(t.axis.columns) > 0
	beforeDates := dated && column < t.axis.columns[0]
	otherwiseHeaded := label != "" && !counterWords[label]
	if otherwiseHeaded && !beforeDates {
		return false
	}
	c := t.content(column)
	if c.texts > 0 || c.numbers < len(t.sample) || !c.whole {
		return false
	}
	leading := column == 0 || beforeDates
	switch {
	case otherwiseHeaded:
		return c.counts(fewestCounted) && !t.sampleHasOneDate()
	case len(label) > len("index") && isASCII(label): // the names that pandas makes up
		return true
	case label == "":
		return leading && t.mayHaveRowNumbers()
	case !leading, keyRank(label) >= 0 && t.repeats > 0 && t.sampleHasOneDate():
		return false
	}
	first := c.values[0]
	last := c.values[len(c.values)-1]
	return last-first == float64(len(c.values)-1) && (dated || first <= 1 && len(c.values) > 3)
}

// mayHaveRowNumbers reports whether unnamed whole numbers at the left can number the rows. In three
// columns without a header, beside dates that repeat, they are the codes of assets.
func (t *table) mayHaveRowNumbers() bool {
	if t.header.labels.number > 0 {
		return true
	}
	codes := t.repeats > 0 && t.width == 3
	return len(t.axis.columns) > 0 && !codes
}

// fewestCounted is how many steps of one show a column to be a counter, whatever its header.
const fewestCounted = 4

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= 0x80 })
}

// sampleHasOneDate holds for the start of a long table that is sorted by date, where codes may count up too.
func (t *table) sampleHasOneDate() bool {
	column := t.axis.columns[0]
	return t.sample[0].cell(column) == t.sample[len(t.sample)-1].cell(column)
}

// dropCounters leaves out the columns that count the rows from 0 or 1, beside one with fractions.
// No price or return does that.
func (r *reader) dropCounters(t *table, columns []int) []int {
	const fewest = 10
	if !r.wantsKind || r.Layout == "wide" || t.repeats > 0 || len(t.sample) < fewest {
		return columns
	}
	counters := slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		cell := t.sample[0].cell(column)
		return cell != "0" && cell != "1" || !t.content(column).counts(fewest)
	})
	if len(counters) == 0 || allOf(columns, func(column int) bool { return t.content(column).whole }) {
		return columns
	}
	for _, column := range counters {
		r.say("%s counts the rows, and was left out", t.describe(column))
	}
	return slices.DeleteFunc(columns, func(column int) bool { return slices.Contains(counters, column) })
}

// isOtherDate recognises a further date, or a part of one.
func (t *table) isOtherDate(column int) bool {
	if notation.FormOf(t.sample[0].cell(column)) == notation.Written {
		return true
	}
	if dateLabel(t.label(column)) < isDateWord {
		return false
	}
	c := t.content(column)
	if c.numbers < len(t.sample) || !c.whole {
		return false
	}
	return !datelikeTickers[t.label(column)] || c.followsCalendar()
}

// datelikeTickers are the date words that are tickers too.
var datelikeTickers = map[string]bool{"DAY": true, "DT": true, "MES": true, "TAG": true, "DATA": true, "ROK": true}

// followsCalendar tells days, months and counted dates from whole prices, and from weights of 1 and 0.
func (c content) followsCalendar() bool {
	const longestMonth = 31
	if c.isBinary() {
		return !slices.Contains(c.values, 0)
	}
	rises, falls := 0, 0
	for i, value := range c.values[1:] {
		if value > c.values[i] {
			rises++
		} else if value < c.values[i] {
			falls++
		}
	}
	return slices.Max(c.values) <= longestMonth || 4*min(rises, falls) <= rises+falls
}
