package grid

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ballast/ballast/data/internal/notation"
)

// frame is a table that was found in JSON.
type frame struct {
	held
	// columns starts with an empty name for each level of the index, as in pandas' CSV.
	columns []string
	levels  int
	places  map[string]int
	// name is that of the member that held it, and symbol that of its one asset, if the file states it.
	name, symbol string
	// zone is that in which its instants are written.
	zone *time.Location
}

func indexed(levels int) *frame { return &frame{columns: make([]string, levels), levels: levels} }

func (f *frame) hasRows() bool { return len(f.rows) > 0 }

// column returns the place of a name, which is added if it is new.
func (f *frame) column(name string) int {
	place, ok := f.places[name]
	if !ok {
		place = len(f.columns)
		f.columns = append(f.columns, name)
		if f.places == nil {
			f.places = map[string]int{}
		}
		f.places[name] = place
	}
	return place
}

// put refuses a second value for a cell, which JSON allows by repeating a name.
func (f *frame) put(row, column int, text string) error {
	if len(f.columns) > MaxColumns || max(row+1, len(f.rows))*len(f.columns) > MaxCells {
		return errSheetSize
	}
	if earlier := f.at(row, column); earlier != "" && earlier != text {
		return fmt.Errorf("a name is repeated in the JSON, so that %q has both %q and %q; remove one",
			f.columns[column], Excerpt(earlier), Excerpt(text))
	}
	return f.set(row, column, text)
}

// putRow fills the cells of a row from some column on.
func (f *frame) putRow(row, first int, cells []string) error {
	for i, text := range slices.Backward(cells) { // so that the row grows once
		if err := f.put(row, first+i, text); err != nil {
			return err
		}
	}
	return nil
}

// putRecord fills a row from an object. What inner objects hold is named like A.close, unless there
// is only one of them. Arrays are left out.
func (f *frame) putRecord(row int, record gjson.Result, prefix string, depth int) error {
	var names []string
	var objects []gjson.Result
	for name, value := range record.ForEach {
		if value.IsObject() {
			names = append(names, name.Str)
			objects = append(objects, value)
		}
		if isNested(value) {
			continue
		}
		if err := f.put(row, f.column(prefix+name.Str), cellText(value)); err != nil {
			return err
		}
	}
	for i := 0; i < len(objects) && depth < 2; i++ {
		inner := prefix + names[i] + "."
		if len(objects) == 1 && !tickerLike.MatchString(names[i]) {
			inner = prefix
		}
		if err := f.putRecord(row, objects[i], inner, depth+1); err != nil {
			return err
		}
	}
	return nil
}

var tickerLike = regexp.MustCompile(`^[A-Z0-9.^=:/_-]+$`)

// values returns a column's cells that are not empty.
func (f *frame) values(column int) []string {
	var cells []string
	for row := range f.rows {
		if text := f.at(row, column); text != "" {
			cells = append(cells, text)
		}
	}
	return cells
}

// fill makes the frame the content of a sheet, with its names on line 1 if it has any.
func (f *frame) fill(sheet *Sheet) {
	table := f.held
	sheet.named = slices.ContainsFunc(f.columns, func(name string) bool { return name != "" })
	header := 0
	if sheet.named {
		header = 1
		table.rows = slices.Concat([][]string{f.columns}, f.rows)
	}
	sheet.locate = func(line int) string {
		if line <= header {
			return sheet.Where
		}
		return fmt.Sprintf("%s, row %d", sheet.Where, line-header)
	}
	sheet.cells = int64(table.cells)
	sheet.scan = table.visit
	sheet.Zones = map[int]*time.Location{}
	for column := range f.columns {
		sheet.Zones[column] = f.zone
	}
}

// barLetters are the short names of the fields of a bar. They count only together, since C, O, T
// and V are tickers too.
var barLetters = map[string]string{
	"t": "timestamp", "o": "open", "h": "high", "l": "low", "c": "close", "v": "volume",
	"vw": "vwap", "n": "trades", "T": "ticker",
}

// settle spells out short names, and writes Unix times as dates. Their unit is judged here, on the
// whole column, since pandas' milliseconds around 1970 are as short as seconds are today.
func (f *frame) settle(isDate func(name string) bool) {
	f.dateNames()
	has := func(name string) bool { return slices.Contains(f.columns, name) }
	isBar := has("o") && has("h") && has("l") && has("c")
	for column, name := range f.columns {
		if word, ok := barLetters[name]; ok && isBar && !has(word) {
			f.columns[column] = word
		}
	}
	for column, name := range f.columns {
		cells := f.values(column)
		isIndex := name == "" && column < f.levels || column == 0 && (name == "index" || name == "t")
		isMidnights := name != "" && areMultiples(cells, 1000*secondsADay)
		if !isIndex && !isMidnights && !isDate(name) {
			continue
		}
		unit := epochUnit(cells)
		if unit == 0 {
			continue
		}
		f.rewrite(column, func(text string) string {
			count, _ := parseWhole(text)
			return f.instantText(epochTime(count, unit))
		})
	}
}

// dateNames writes the names of the columns as dates, if they are Unix times and the index holds
// none, as in a transposed frame. Times in whole seconds could as well be codes.
func (f *frame) dateNames() {
	names := f.columns[f.levels:]
	unit := epochUnit(names)
	if f.levels == 0 || unit <= 1 || areTimes(f.values(0)) {
		return
	}
	for i, name := range names {
		count, _ := parseWhole(name)
		names[i] = f.instantText(epochTime(count, unit))
	}
}

func (f *frame) rewrite(column int, change func(string) string) {
	for row := range f.rows {
		if text := f.at(row, column); text != "" {
			f.rows[row][column] = change(text)
		}
	}
}

func (f *frame) instantText(instant time.Time) string {
	return string(calendar{zone: cmp.Or(f.zone, time.UTC)}.appendTime(nil, instant))
}

// parseWhole also reads 1706572800000.0.
func parseWhole(text string) (int64, bool) {
	count, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64)
	return count, err == nil
}

func areMultiples(cells []string, of int64) bool {
	return !slices.ContainsFunc(cells, func(text string) bool {
		count, ok := parseWhole(text)
		return !ok || count%of != 0
	})
}

// epochUnit returns the counts a second of some Unix times, or 0 if the cells are something else.
// It is the coarsest unit that keeps them within 230 years of 1970, or the next if that makes them
// all midnights.
func epochUnit(cells []string) int64 {
	const fewest, farthest = 1e8, 7.3e9
	largest, compact := 0.0, true
	for _, text := range cells {
		count, ok := parseWhole(text)
		if !ok {
			return 0
		}
		largest = max(largest, math.Abs(float64(count)))
		compact = compact && notation.FormOf(text) == notation.Compact
	}
	isEarly := largest < fewest && (largest == 0 || !areMultiples(cells, secondsADay) || len(cells) < 3)
	if isEarly || compact && !areMultiples(cells, secondsADay) {
		return 0
	}
	unit := int64(1)
	for unit < 1e9 && (largest/float64(unit) > farthest || areMultiples(cells, 1000*unit*secondsADay)) {
		unit *= 1000
	}
	return unit
}

func epochTime(count, unit int64) time.Time { return time.Unix(count/unit, count%unit*(1e9/unit)) }

// areTimes reports whether texts are dates, judging by the first and the last, or Unix times.
func areTimes(texts []string) bool {
	if len(texts) == 0 {
		return false
	}
	return isWritten(texts[0]) && isWritten(texts[len(texts)-1]) || epochUnit(texts) != 0
}

func isWritten(text string) bool { return notation.FormOf(text) == notation.Written }

// tupleItem matches what Python prints for each level of an index: a time, a date, a text or a number.
var tupleItem = regexp.MustCompile(
	`Timestamp\('([^']*)'[^)]*\)|date\((\d+), (\d+), (\d+)\)|'([^']*)'|"([^"]*)"|(-?\d[\d.]*)`)

// levelsOf splits a label of pandas' index, such as (Timestamp('2024-01-30 00:00:00'), 'A').
func levelsOf(label string) []string {
	if !strings.HasPrefix(label, "(") && !strings.HasPrefix(label, "[") || !strings.Contains(label, ",") {
		return []string{label}
	}
	var levels []string
	for _, match := range tupleItem.FindAllStringSubmatch(label, -1) {
		if match[2] != "" {
			levels = append(levels, strings.Join(match[2:5], "-"))
		} else {
			levels = append(levels, strings.Join(match[1:], ""))
		}
	}
	if len(levels) < 2 {
		return []string{label}
	}
	return levels
}
