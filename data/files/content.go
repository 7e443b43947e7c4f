package files

import (
	"slices"

	"github.com/ballast/ballast/data/internal/notation"
)

// content is what the sample shows of a column.
type content struct {
	// truths are those of the texts that say true or false.
	numbers, texts, truths int
	whole                  bool
	// cells are those that are not missing, and values the numbers among them.
	cells  []string
	values []float64
}

func (t *table) content(column int) content {
	c := content{whole: true}
	for _, l := range t.sample {
		text := l.cell(column)
		number, ok := notation.ParseNumber([]byte(text))
		switch {
		case ok:
			c.numbers++
			c.values = append(c.values, number.Value)
			c.whole = c.whole && number.Value == float64(int64(number.Value)) && !number.Doubtful
		case notation.IsMissing(text), notation.IsFormulaError(text), slices.Contains(t.missing, text):
			continue
		case isTruth(text):
			c.truths++
			c.texts++
		default:
			c.texts++
		}
		c.cells = append(c.cells, text)
	}
	return c
}

func (c content) distinct() int { return len(slices.Compact(slices.Sorted(slices.Values(c.cells)))) }

func (c content) isBinary() bool {
	return !slices.ContainsFunc(c.values, func(value float64) bool { return value != 0 && value != 1 })
}

// counts reports whether the column has so many whole numbers, and they go up or down by one.
func (c content) counts(fewest int) bool {
	if !c.whole || c.texts > 0 || len(c.values) < fewest {
		return false
	}
	step := c.values[1] - c.values[0]
	for i, value := range c.values[1:] {
		if value-c.values[i] != step {
			return false
		}
	}
	return step == 1 || step == -1
}

// steps counts the values that are above the one before, and those that are below it.
func (c content) steps() (rises, falls int) {
	for i := 1; i < len(c.values); i++ {
		if c.values[i] > c.values[i-1] {
			rises++
		} else if c.values[i] < c.values[i-1] {
			falls++
		}
	}
	return rises, falls
}
