package files

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

var (
	scenarioWords = notation.Set(`scenario scenarios sim simulation path draw trial run sample iteration step state case
		szenario escenario cenário 情景 情境 シナリオ 시나리오`)
	probabilityWords = notation.Set(`p prob probs probability probabilities weight weights wahrscheinlichkeit
		probabilité probabilidad 概率 機率 確率 확률`)
)

// scenarioDates returns the columns that date the rows, or nil if there are none.
func (t *table) scenarioDates() []stampColumns {
	if t.typed != nil {
		return t.typedScenarioDates()
	}
	head := append([]line{t.header.labels}, t.sample...)
	var best dateEvidence
	for column := range t.width {
		if evidence := judgeDates(head, column); evidence.score > best.score {
			best = evidence
		}
	}
	// A first column of rising numbers, which is all that the lowest score says, may be any numbering.
	if best.score < 2 || !best.written && !t.content(best.column).whole {
		return nil
	}
	return []stampColumns{t.companions(best.column)}
}

// scenarioColumns leaves out the dates, and whatever numbers the rows: whole numbers that count, or
// that stand under a header such as "scenario", beside returns.
func (r *reader) scenarioColumns(t *table, stamps []stampColumns, probabilities string) []int {
	var taken []int
	for _, stamp := range stamps {
		taken = append(taken, stamp.date, stamp.month, stamp.day, stamp.clock)
	}
	columns := t.valueColumns(taken)
	// In a short table in percent, 2, 3, 4 and 5 may be a bond's returns.
	const fewestAmongPercent = 10
	fractions := t.holdsSmallNumbers()
	numbersRows := func(column int) bool {
		label := t.label(column)
		if !isWhole(t.sample[0].cell(column)) || probabilities != "" && sameName(label, probabilities) {
			return false
		}
		c := t.content(column)
		if !c.whole || c.texts > 0 || slices.Min(c.values) < 0 {
			return false
		}
		headed := hasWord(label, scenarioWords) || counterWords[notation.Fold(label)]
		rising := len(c.values) >= fewestCounted && slices.IsSorted(c.values) && c.distinct() == len(c.values)
		if headed {
			return c.counts(3) || rising || fractions && !c.isBinary()
		}
		return c.counts(fewestAmongPercent) || fractions && (rising || c.counts(fewestCounted))
	}
	kept := slices.DeleteFunc(slices.Clone(columns), numbersRows)
	if len(kept) == 0 || r.Layout == "wide" || t.typed != nil {
		return columns
	}
	for _, column := range columns {
		if !slices.Contains(kept, column) {
			r.say("%s numbers the rows, and was left out", t.describe(column))
		}
	}
	return kept
}

// holdsSmallNumbers reports whether the sample has numbers that are not whole, and most are of the
// size of returns as fractions.
func (t *table) holdsSmallNumbers() bool {
	const largestReturn = 0.5
	small, large := 0, 0
	for _, l := range t.sample {
		for _, cell := range l.cells {
			number, ok := notation.ParseNumber([]byte(cell))
			switch {
			case !ok || number.Value == math.Trunc(number.Value):
			case math.Abs(number.Value) < largestReturn:
				small++
			default:
				large++
			}
		}
	}
	return small > large
}

func isWhole(cell string) bool {
	number, ok := notation.ParseNumber([]byte(cell))
	return ok && !number.Percent && number.Value == math.Trunc(number.Value)
}

// sortScenarios puts dated rows in the order of time, on which drawdowns depend.
func (r *reader) sortScenarios(b *body) {
	const consequence = "so the rows keep the file's order, on which drawdowns depend"
	if len(b.stamps) == 0 {
		return
	}
	dates, err := notation.ParseDates(b.dates.texts, r.DateOrder, r.sheet.From1904)
	if err != nil {
		r.warn("the dates cannot be read, %s: %v", consequence, err)
		return
	}
	if dates.Doubt != "" {
		r.warn("%s", dates.Doubt)
	}
	times := pick(stampsOf(dates), b.dateOf)
	if slices.IsSortedFunc(times, time.Time.Compare) {
		return
	}
	distinctTimes, bars := calendar(times)
	newestFirst := slices.IsSortedFunc(bars, func(a, b int) int { return b - a })
	switch {
	case newestFirst:
		r.say("the newest row comes first, so the rows were turned round")
		for row := range bars {
			bars[row] = len(bars) - 1 - row
		}
	case len(distinctTimes) < len(times):
		r.warn("the dates repeat and are out of order, %s", consequence)
		return
	default:
		r.warn("the dates are out of order; the rows were sorted")
	}
	lines := slices.Clone(b.lines)
	for row, bar := range bars {
		b.lines[bar] = lines[row]
	}
	sortRows(b.values, bars)
}

// checkScenarioColumns finds a column that cannot be returns beside others that are. Since it never
// loses, it would take all the weight.
func (r *reader) checkScenarioColumns(s *Scenarios) error {
	const largestReturn, fewestRows = 0.9, 3
	width := len(s.Assets)
	rows := len(s.Values) / width
	if width == 1 || rows < fewestRows {
		return nil
	}
	least := slices.Clone(s.Values[:width])
	totals := make([]float64, width)
	for k, value := range s.Values {
		least[k%width] = min(least[k%width], value)
		totals[k%width] += value
	}
	sizes := make([]float64, width)
	for column := range sizes {
		sizes[column] = typical(rows, func(row int) float64 { return s.Values[row*width+column] })
	}
	someLose := false
	for column, size := range sizes {
		someLose = someLose || least[column] < 0 && size < largestReturn/2
	}
	for column, name := range s.Assets {
		flag := "--probabilities " + strconv.Quote(name)
		headed := probabilityWords[notation.Fold(name)] && s.Probabilities == nil
		total := math.Abs(totals[column]-1) < 1e-3
		switch {
		case least[column] < 0:
		case headed && total && r.Layout != "wide":
			return r.sheet.Errorf(0, "%q totals 1 and is never negative, so it holds probabilities, not returns; "+
				"use %s, or insist with %s", name, flag, override.Use("layout", "wide"))
		case someLose && sizes[column] > largestReturn && r.Layout != "wide":
			return r.sheet.Errorf(0, "%q is large and never negative, unlike the returns beside it, "+
				"so it seems to hold "+
				"labels or prices; remove it, or insist with %s", name, override.Use("layout", "wide"))
		case headed, total && s.Probabilities == nil && someLose:
			r.warn("%q was read as an asset, but looks like probabilities; if it holds them, use %s", name, flag)
		}
	}
	return nil
}
