package files

import (
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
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

// countingWords are those of a header that agrees with values which count.
var countingWords = notation.Set(`id no nr num number seq sequence serial row line obs count counter idx
	day bar period`)

// dropCounters leaves out the columns that count the rows: from 0 or 1 under any header, and from another start
// under one that says so. Since a made-up price may count too, there must be a column beside them
// that is plainly data.
func (r *reader) dropCounters(t *table, columns []int) []int {
	if !r.wantsKind || r.Layout == "wide" || t.datesRepeat() {
		return columns
	}
	counters := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !t.countsRows(column) })
	if len(counters) == 0 {
		return columns
	}
	fractions := slices.ContainsFunc(columns, func(column int) bool { return !t.content(column).whole })
	market := slices.ContainsFunc(columns, func(column int) bool {
		rises, falls := t.content(column).steps()
		return rises > 0 && falls > 0
	})
	var dropped []int
	for _, column := range counters {
		fromStart := slices.Min(t.content(column).values) <= 1
		switch {
		case fromStart && (fractions || market), market && counterWords[notation.Fold(t.label(column))]:
			r.say("%s counts the rows, and was left out", t.describe(column))
		case market && hasWord(t.label(column), countingWords):
			r.warn("%s counts the rows, and was left out; if it is an asset, use %s",
				t.describe(column), override.Use("layout", "wide"))
		case market: // it may be a made-up price, such as 100, 101, 102
			r.warn("%s was read as an asset, but moves by one from row to row; if it counts the rows, exclude it",
				t.describe(column))
			continue
		default:
			continue
		}
		dropped = append(dropped, column)
	}
	return slices.DeleteFunc(columns, func(column int) bool { return slices.Contains(dropped, column) })
}

// countsRows reports whether a column holds bare whole numbers that all run one way, mostly by one.
// The longer steps are those over weekends, or over rows that were removed.
func (t *table) countsRows(column int) bool {
	const fewest = 10
	if !notation.IsDigits(t.sample[0].cell(column)) {
		return false
	}
	c := t.content(column)
	if !c.whole || c.texts > 0 || len(c.values) < fewest {
		return false
	}
	ones := 0
	for i, value := range c.values[1:] {
		if math.Abs(value-c.values[i]) == 1 {
			ones++
		}
	}
	rises, falls := c.steps()
	steps := len(c.values) - 1
	return max(rises, falls) == steps && 2*ones > steps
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
	rises, falls := c.steps()
	return slices.Max(c.values) <= longestMonth || 4*min(rises, falls) <= rises+falls
}
