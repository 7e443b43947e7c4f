package grid

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ballast/ballast/data/internal/override"
)

// bareRows reads an array of arrays. Unless its first row holds names, a dated one must have one
// series or show what its columns are: they could be assets as well as the fields of one.
func (t *tableFinder) bareRows(array gjson.Result) (*frame, error) {
	first := cellTexts(firstOf(array))
	table, err := splitTable(make([]string, len(first)), gjson.Result{}, array)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(first, func(cell string) bool { return cell == "" || isValue([]byte(cell)) }) {
		table.columns = first
		table.rows = table.rows[1:]
		return table, nil
	}
	if areTimes(table.values(0)) {
		table.levels = 1
	}
	series := 0
	for column := table.levels; column < len(first); column++ {
		if slices.ContainsFunc(table.values(column), isStoredNumber) {
			series++
		}
	}
	isDated := table.levels == 1 || table.isDated()
	if !isDated || series < 2 || t.Wide || table.levels == 1 && table.nameBars() {
		return table, nil
	}
	return nil, fmt.Errorf("the rows of the JSON, such as %q, have no names, and their values do not show which is "+
		"the close; write names, or if each column is an asset use %s",
		Excerpt(firstOf(array).Raw), override.Use("layout", "wide"))
}

func isStoredNumber(cell string) bool {
	_, ok := storedNumber(cell)
	return ok
}

// barOrders are those in which exchanges write a bar after its time.
var barOrders = [][]string{
	{"open", "high", "low", "close"},
	{"low", "high", "open", "close"},
	{"open", "close", "high", "low"},
}

// nameBars names the columns if exactly one order makes them bars, and drops those that stay unknown.
func (f *frame) nameBars() bool {
	if len(f.columns) < 5 {
		return false
	}
	// Binance's klines have twelve values, of which the seventh is the time of the close.
	isKlines := len(f.columns) == 12 && areTimes(f.values(6))
	var fitting [][]string
	for _, order := range barOrders {
		if f.areBars(order, isKlines) {
			fitting = append(fitting, order)
		}
		if isKlines {
			break
		}
	}
	if len(fitting) != 1 {
		return false
	}
	names := slices.Concat([]string{"timestamp"}, fitting[0])
	if isKlines || len(f.columns) == 6 {
		names = append(names, "volume")
	}
	f.columns = names
	for row, cells := range f.rows {
		f.rows[row] = cells[:min(len(cells), len(names))]
	}
	return true
}

// areBars reports whether the high and the low enclose the open and the close in every row. Unless
// the order is known, each open must also lie much nearer to the close before it than each close to
// the open before it, which neither four assets nor a swapped open and close would show.
func (f *frame) areBars(order []string, known bool) bool {
	field := func(row int, name string) float64 {
		value, ok := storedNumber(f.at(row, 1+slices.Index(order, name)))
		if !ok {
			return math.NaN()
		}
		return value
	}
	var gaps, spans float64
	for row := range f.rows {
		opening, closing := field(row, "open"), field(row, "close")
		enclosed := field(row, "low") <= min(opening, closing) && max(opening, closing) <= field(row, "high")
		if !enclosed {
			return false
		}
		if row > 0 {
			gaps += math.Abs(opening - field(row-1, "close"))
			spans += math.Abs(closing - field(row-1, "open"))
		}
	}
	if isBefore(f.at(len(f.rows)-1, 0), f.at(0, 0)) {
		gaps, spans = spans, gaps
	}
	const fewestRows, nearer = 3, 0.7
	return known || len(f.rows) >= fewestRows && gaps < nearer*spans
}

// isBefore compares two Unix times, or two dates with the year first.
func isBefore(a, b string) bool { return len(a) < len(b) || len(a) == len(b) && a < b }

// isPairs holds for an array of pairs, such as times and values, and for an empty one.
func isPairs(array gjson.Result) bool {
	isPair := func(item gjson.Result) bool { return isList(item) && len(cellTexts(item)) == 2 }
	return array.IsArray() && (all(array, isPair) || !firstOf(array).Exists())
}

func pairEntries(pairs gjson.Result) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		pairs.ForEach(func(_, pair gjson.Result) bool {
			cells := cellTexts(pair)
			return yield(cells[0], cells[1])
		})
	}
}

// chartWords turns the names in CoinGecko's market chart into those of fields.
var chartWords = map[string]string{"prices": "price", "market_caps": "market cap", "total_volumes": "turnover"}

// pairsTable reads a series of pairs for each column.
func (t *tableFinder) pairsTable(object gjson.Result) (*frame, error) {
	table, err := byColumns(object, pairEntries)
	if err != nil {
		return nil, err
	}
	if !areTimes(table.values(0)) {
		return nil, nil
	}
	for column, name := range table.columns {
		if word, ok := chartWords[name]; ok {
			table.columns[column] = word
		}
	}
	if object.Get("prices").Exists() && object.Get("total_volumes").Exists() {
		t.dropLiveQuote(table)
	}
	return table, nil
}

// dropLiveQuote removes the price at the time of the request, which follows a chart's midnights.
func (t *tableFinder) dropLiveQuote(table *frame) {
	const day = 1000 * secondsADay
	stamps := table.values(0)
	last := len(stamps) - 1
	if last < 2 || len(stamps) != len(table.rows) || !areMultiples(stamps[:last], day) {
		return
	}
	if count, ok := parseWhole(stamps[last]); ok && count%day != 0 {
		table.rows = table.rows[:last]
		t.doubt("the last price, of " + time.UnixMilli(count).UTC().Format(time.DateTime) +
			" UTC, is a live quote after daily ones and was left out")
	}
}
