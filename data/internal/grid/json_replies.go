package grid

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/zone"
)

// A service wraps its table in a reply, beside notes on the asset and the request.

var (
	noteWords = notation.Set("meta metadata pagination links error errors status")
	pageWords = notation.Set("nexturl nextpagetoken nextcursorid")
)

// unwrap finds the tables among an object's members. Those of several assets become one.
func (t *tableFinder) unwrap(object gjson.Result, depth int) ([]*frame, error) {
	var tables []*frame
	notes := notesOf(object)
	gaps := map[string]gjson.Result{}
	for name, member := range object.ForEach {
		if noteWords[notation.Fold(name.Str)] && !tickerLike.MatchString(name.Str) {
			continue
		}
		found, err := t.find(member, depth+1)
		if err != nil {
			return nil, err
		}
		if isNested(member) && tickerLike.MatchString(name.Str) && !slices.ContainsFunc(found, (*frame).hasRows) {
			gaps[name.Str] = member
		}
		for _, table := range found {
			table.name = strings.TrimSuffix(name.Str+"."+table.name, ".")
			if tickerLike.MatchString(name.Str) {
				table.symbol = name.Str
			}
			t.applyNotes(notes, table)
		}
		tables = append(tables, found...)
	}
	if !slices.ContainsFunc(tables, (*frame).hasRows) {
		return tables, nil
	}
	for _, name := range slices.Sorted(maps.Keys(gaps)) {
		if err := t.passOver(name, gaps[name]); err != nil {
			return nil, err
		}
	}
	tables = slices.DeleteFunc(tables, func(table *frame) bool { return !table.hasRows() })
	if !areAssets(tables) {
		return tables, nil
	}
	stack, err := stackFrames(tables)
	return []*frame{stack}, err
}

// areAssets reports whether each of several tables is that of another asset: by its symbol, or by
// its name if they have no symbols and the same columns. It gives them those names as symbols.
func areAssets(tables []*frame) bool {
	symbols := map[string]bool{}
	alike := true
	for _, table := range tables {
		symbols[table.symbol] = true
		alike = alike && table.symbol == "" && slices.Equal(table.columns, tables[0].columns)
	}
	if len(tables) < 2 || !alike {
		return len(tables) > 1 && len(symbols) == len(tables) && !symbols[""]
	}
	for _, table := range tables {
		table.symbol = table.name
	}
	return true
}

// notesOf returns the single values of a reply and of its notes, by their folded names without a
// number in front: "2. Symbol" is "symbol".
func notesOf(object gjson.Result) map[string]gjson.Result {
	const mostNotes = 100
	notes := map[string]gjson.Result{}
	add := func(name, value gjson.Result) bool {
		if isScalar(value) && len(notes) < mostNotes {
			notes[strings.TrimLeft(notation.Fold(name.Str), "0123456789")] = value
		}
		return true
	}
	for name, member := range object.ForEach {
		add(name, member)
		if member.IsObject() && noteWords[notation.Fold(name.Str)] {
			member.ForEach(add)
		}
	}
	return notes
}

// applyNotes takes from a reply the table's asset and zone, and what may be wrong with it.
func (t *tableFinder) applyNotes(notes map[string]gjson.Result, table *frame) {
	note := func(word string) string { return notes[word].Str }
	base := cmp.Or(note("fromsymbol"), note("digitalcurrencycode"))
	pair := base + cmp.Or(note("tosymbol"), note("marketcode"))
	table.symbol = cmp.Or(table.symbol, note("symbol"), note("ticker"), note("datasetcode"), pair)
	in, err := zone.Load(note("timezone"))
	if err == nil && in != nil && table.zone == nil && table.levels == 1 {
		table.zone = in
		table.rewrite(0, func(text string) string {
			if _, err := time.Parse(time.DateTime, text); err != nil {
				return text
			}
			return text + " " + in.String()
		})
	}
	for word := range pageWords {
		if note(word) != "" {
			t.doubt("the reply names a next page, so it holds only a part of the rows; download the others too")
		}
	}
	if notes["adjusted"].Type == gjson.False {
		t.doubt("the reply says that its prices are not adjusted for splits")
	}
}

// chartTable reads Yahoo's chart: the times, a list for each field, and the events apart.
func chartTable(chart gjson.Result) (*frame, error) {
	table := &frame{}
	table.zone, _ = zone.Load(chart.Get("meta.exchangeTimezoneName").Str) // without it, the stamps stay in UTC
	step := chart.Get("meta.dataGranularity").Str
	isDaily := table.zone != nil && strings.ContainsAny(step, "dwo") // 1d, 1wk or 1mo, but not 1m or 1h
	var bars []time.Time
	stamps := cellTexts(chart.Get("timestamp"))
	unit := max(epochUnit(stamps), 1)
	for _, stamp := range stamps {
		count, ok := parseWhole(stamp)
		if !ok {
			return nil, fmt.Errorf("the JSON's timestamp %q is not a Unix time; download it again", Excerpt(stamp))
		}
		bar := epochTime(count, unit).In(cmp.Or(table.zone, time.UTC))
		text := table.instantText(bar)
		if isDaily {
			text = bar.Format(time.DateOnly)
		}
		if err := table.put(len(bars), table.column("date"), text); err != nil {
			return nil, err
		}
		bars = append(bars, bar)
	}
	for _, indicator := range chart.Get("indicators").ForEach {
		for name, list := range firstOf(indicator).ForEach {
			cells := cellTexts(list)
			if len(cells) != len(bars) {
				return nil, fmt.Errorf("the JSON has %d times but %d values of %q; download it again",
					len(bars), len(cells), name.Str)
			}
			for row, text := range cells {
				if err := table.put(row, table.column(name.Str), text); err != nil {
					return nil, err
				}
			}
		}
	}
	err := table.putEvents(chart.Get("events"), bars)
	return table, err
}

// putEvents gives each dividend and split to the first bar of its day, or else to the bar before.
// The dividends of one bar add up, and its splits multiply.
func (f *frame) putEvents(events gjson.Result, bars []time.Time) error {
	if len(bars) == 0 {
		return nil
	}
	for _, kind := range []string{"dividends", "splits"} {
		for _, event := range events.Get(kind).ForEach {
			day := zone.Day(time.Unix(event.Get("date").Int(), 0).In(bars[0].Location()))
			row, found := slices.BinarySearchFunc(bars, day, func(bar, day time.Time) int {
				return zone.Day(bar).Compare(day)
			})
			if !found {
				row--
			}
			if row < 0 {
				continue
			}
			column := f.column(kind)
			earlier, _ := storedNumber(f.at(row, column))
			value := earlier + event.Get("amount").Float()
			if kind == "splits" {
				value = cmp.Or(earlier, 1) * event.Get("numerator").Float() / event.Get("denominator").Float()
			}
			if err := f.set(row, column, strconv.FormatFloat(value, 'f', -1, 64)); err != nil {
				return err
			}
		}
	}
	return nil
}
