package files

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// Holdings is a list of positions. A row named "cash" is kept under that name, in money unless the
// unit is Weights.
type Holdings struct {
	Assets  []string
	Amounts []float64
	Unit    Unit
	Provenance
}

// Unit says what the amounts of holdings count.
type Unit string

// The units of holdings.
const (
	Shares  Unit = "shares"
	Value   Unit = "value"
	Weights Unit = "weights"
)

// unitHeaders lists the headers of amounts, the most exact unit first.
var unitHeaders = []struct {
	unit  Unit
	words map[string]bool
}{
	{Shares, notation.Set(`shares quantity qty units position nominal stück stücke anzahl quantité cantidad quantidade
		quantità aantal ilość 数量 數量 股数 股數 份额 株数 口数 수량 주식수`)},
	{Value, notation.Set(`value marketvalue amount wert kurswert valeur valor valore waarde wartość
		市值 金额 金額 評価額 금액`)},
	{Weights, notation.Set(`weight weights allocation gewicht gewichtung poids peso waga
		权重 權重 比重 比率 構成比 ウェイト ウエイト 비중`)},
}

// cashWords name the row of cash in Chinese, Japanese and Korean.
var cashWords = notation.Set("现金 現金 현금")

// ReadHoldings reads rows of an asset and its shares, value or weight, as the header says; Field
// picks among several. Rows of one asset are added up. One row under a header of assets is read too.
func ReadHoldings(path string, o Options) (*Holdings, error) {
	var holdings Holdings
	var err error
	holdings.Provenance, err = readOne(path, o, func(r *reader) error { return r.readHoldings(&holdings) })
	if err != nil {
		return nil, err
	}
	return &holdings, nil
}

func unitOf(label string) Unit {
	for _, header := range unitHeaders {
		if hasWord(label, header.words) {
			return header.unit
		}
	}
	return ""
}

func isPosition(row grid.Row) bool {
	cells := grid.Strings(row)
	return slices.ContainsFunc(cells, isNumber) && !slices.ContainsFunc(cells, isTotal)
}

func isTotal(cell string) bool { return totalWords[notation.Fold(cell)] }

// isBarePosition is true of a row that names an asset but has no amount.
func isBarePosition(row grid.Row, width int) bool {
	cells := grid.Strings(row)
	if len(cells) != width || isBlank(row) || slices.ContainsFunc(cells, isNumber) {
		return false
	}
	return !strings.Contains(cells[0], " ") && !isTotal(cells[0])
}

// findPositions passes over any figures in a preamble, and turns a table of one row.
func (r *reader) findPositions() (*table, error) {
	if r.sheet.Typed != nil {
		return r.typedTable(axis{})
	}
	head, err := r.peek(r.HeaderLine, nil)
	if err != nil {
		return nil, err
	}
	named := slices.IndexFunc(head, func(l line) bool {
		hasKey := slices.ContainsFunc(l.cells, func(cell string) bool { return keyRank(cell) >= 0 })
		hasUnit := slices.ContainsFunc(l.cells, func(cell string) bool { return unitOf(cell) != "" })
		return hasKey && hasUnit && !l.hasNumber()
	})
	isData := isPosition
	switch {
	case named >= 0: // under a header, a row without its amount must not pass for a note
		r.HeaderLine = head[named].number
		isData = func(row grid.Row) bool { return isPosition(row) || isBarePosition(row, len(head[named].cells)) }
	case len(head) == 2 && !head[0].hasNumber() && allOf(head[1].cells, isNumber):
		r.sheet, err = r.sheet.Transposed(head[0].number)
		if err != nil {
			return nil, err
		}
	}
	t, err := r.findTable(axis{}, isData)
	if err != nil {
		return nil, err
	}
	return t, r.findHeader(t)
}

// holdingColumns finds the asset, its amount and, for the row of cash, its value.
func (r *reader) holdingColumns(t *table) (l layout, err error) {
	columns := t.valueColumns(nil)
	l.key, err = r.listKey(t, columns)
	if err != nil {
		return l, err
	}
	columns = slices.DeleteFunc(columns, func(column int) bool {
		return column == l.key || t.content(column).numbers == 0
	})
	if len(columns) > 1 && r.Field == "" { // "position" may head the ranks of a list
		ranks := func(column int) bool {
			c := t.content(column)
			return column < l.key && c.counts(3) && c.values[0] == 1
		}
		columns = slices.DeleteFunc(columns, ranks)
	}
	byUnit := func(unit Unit) int {
		return slices.IndexFunc(columns, func(column int) bool { return unitOf(t.label(column)) == unit })
	}
	amount := slices.IndexFunc(columns, func(column int) bool {
		return len(columns) == 1 && r.Field == "" || r.isField(t.label(column))
	})
	for i := 0; i < len(unitHeaders) && amount < 0 && r.Field == ""; i++ {
		amount = byUnit(unitHeaders[i].unit)
	}
	if amount < 0 {
		return l, r.sheet.Errorf(t.header.labels.number, "none of the columns (%s) is plainly the holding; "+
			"head it shares, value or weight",
			list(t.header.labels.over(columns)))
	}
	l.series = []series{{column: columns[amount], label: t.columnName(columns[amount]), role: volume}}
	if value := byUnit(Value); value >= 0 && unitOf(l.series[0].label) == Shares {
		l.series = append(l.series, series{column: columns[value], label: t.label(columns[value]), role: volume})
	}
	return l, nil
}

// listKey finds the column that names the assets of a list: by its header, or else the first.
func (r *reader) listKey(t *table, columns []int) (int, error) {
	if r.AssetColumn != "" {
		return r.findColumn(r.AssetColumn, []line{t.header.labels})
	}
	if len(columns) == 0 {
		return 0, noTableError{r.sheet.Errorf(t.first, "no column names an asset, as in %q", t.sample[0].excerpt())}
	}
	order := func(column int) int {
		if rank := keyRank(t.label(column)); rank >= 0 {
			return rank
		}
		if t.content(column).texts > 0 {
			return 2 * len(keyWords) // after every known header
		}
		return 2*len(keyWords) + 1
	}
	return slices.MinFunc(columns, func(a, b int) int { return order(a) - order(b) }), nil
}

// mostLeverage is the total of absolute weights beyond which they must have been meant as percent.
const mostLeverage = 10

func (r *reader) readHoldings(into *Holdings) error {
	t, err := r.findPositions()
	if err != nil {
		return err
	}
	l, err := r.holdingColumns(t)
	if err != nil {
		return err
	}
	b, err := r.load(t, l)
	if err != nil {
		return err
	}
	label := b.series[0].label
	into.Unit = unitOf(label)
	switch {
	case b.tallies[0].percents > 0 || into.Unit == "" && percentWords.MatchString(label):
		into.Unit = Weights
	case into.Unit == "":
		into.Unit = Shares
		r.warn("no header says what the amounts are, so they were read as shares; head them shares, value or weight")
	}
	divided := false
	if into.Unit == Weights {
		divided = r.scaleMarked(t, b, []string{label})
	}
	into.Assets = b.keys.texts
	into.Amounts = make([]float64, len(into.Assets))
	cash := slices.IndexFunc(into.Assets, func(name string) bool { return cashWords[notation.Fold(name)] })
	if cash >= 0 {
		into.Assets[cash] = "cash"
	}
	for row, asset := range b.keyOf {
		values := b.values[row*len(b.series):][:len(b.series)]
		amount := values[0]
		if last := values[len(values)-1]; notation.Fold(into.Assets[asset]) == "cash" && !math.IsNaN(last) {
			amount = last
		}
		if math.IsNaN(amount) {
			return r.sheet.Errorf(int(b.lines[row]), "%s has no amount for %s; fill it in, or choose another with %s",
				b.series[0], into.Assets[asset], override.Use("field", "NAME"))
		}
		into.Amounts[asset] += amount
	}
	gross := floats.Norm(into.Amounts, 1)
	if into.Unit == Weights && gross > mostLeverage && r.Percent == nil {
		return r.sheet.Errorf(0, "the weights total %.0f times the account; "+
			"write fractions such as 0.6, or percent with its sign as 60%%", gross)
	}
	if into.Unit != Weights && len(into.Amounts) > 1 && totalsOne(into.Amounts) {
		r.warn("the amounts total 1, but were read as %s; if they are weights, head them weight", into.Unit)
	}
	if divided && r.Percent == nil && math.Abs(100*floats.Sum(into.Amounts)-1) < 0.002 && b.tallies[0].percents == 0 {
		r.warn("the weights were divided by 100, as the header says percent, but they totalled 1; " +
			"if they are fractions, head them weight")
	}
	r.say("holdings of each %q, as %s from %q", t.columnName(b.key), into.Unit, label)
	return nil
}
