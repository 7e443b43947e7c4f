package grid

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/zone"
)

const (
	// deepestTable is how many objects and arrays may lie around a table.
	deepestTable = 6
	// cellsOfFrame is what a table costs in memory besides its cells.
	cellsOfFrame = 20
)

// tableFinder knows the ways in which JSON spells a table. It only arranges cells: what they mean
// is settled as for any other file.
type tableFinder struct {
	Options
	doubts []string
	// total counts the cells of all tables, since all are held at once.
	total held
}

// find returns the tables in a value, which are none if it has no shape of a table.
func (t *tableFinder) find(value gjson.Result, depth int) ([]*frame, error) {
	if !isNested(value) || depth > deepestTable {
		return nil, nil
	}
	read := t.objectTable
	if value.IsArray() {
		read = t.arrayTable
	}
	table, err := read(value, depth)
	switch {
	case err != nil:
		return nil, err
	case table == nil && value.IsObject():
		return t.unwrap(value, depth)
	case table == nil:
		return nil, nil
	}
	table.settle(t.Words.IsDate)
	if value.IsObject() {
		t.applyNotes(notesOf(value), table)
	}
	err = t.total.count(table.cells+cellsOfFrame, table.filled+1)
	return []*frame{table}, err
}

// arrayTable reads records, rows without names, or a reply for each of several assets or pages.
func (t *tableFinder) arrayTable(array gjson.Result, depth int) (*frame, error) {
	first := firstOf(array)
	switch {
	case !first.Exists():
		return &frame{}, nil
	case isList(first):
		return t.bareRows(array)
	case isScalar(first):
		return nil, nil
	case first.IsArray(), !all(first, isScalar):
		replies, err := t.replies(array, depth)
		if replies != nil || err != nil || first.IsArray() {
			return replies, err
		}
	}
	return records(array)
}

func records(array gjson.Result) (*frame, error) {
	table := &frame{}
	row := 0
	for _, record := range array.ForEach {
		if !record.IsObject() {
			return nil, fmt.Errorf("record %d of the JSON is %q, not an object; correct it", row+1, Excerpt(record.Raw))
		}
		if err := table.putRecord(row, record, "", 0); err != nil {
			return nil, err
		}
		row++
	}
	return table, nil
}

// replies stacks the dated tables that the items of an array hold. It is nil if the first has none.
func (t *tableFinder) replies(array gjson.Result, depth int) (*frame, error) {
	var tables []*frame
	for _, item := range array.ForEach {
		found, err := t.find(item, depth+1)
		if err != nil {
			return nil, err
		}
		found = slices.DeleteFunc(found, func(table *frame) bool { return !table.isDated() })
		switch {
		case len(found) == 1:
			tables = append(tables, found[0])
		case tables == nil:
			return nil, nil
		case len(found) > 1:
			return nil, errUnlike
		default:
			if err := t.passOver(Excerpt(item.Raw), item); err != nil {
				return nil, err
			}
		}
	}
	return stackFrames(tables)
}

var errUnlike = errors.New("the JSON holds tables that do not fit together; save each in a file of its own")

// passOver refuses a complaint among the replies for several assets, and doubts any other gap.
func (t *tableFinder) passOver(name string, reply gjson.Result) error {
	if err := replyError(reply); err != nil {
		return fmt.Errorf("at %q, %w", name, err)
	}
	t.doubt(fmt.Sprintf("%q holds no rows and was passed over", name))
	return nil
}

func (t *tableFinder) doubt(text string) {
	const most = 10
	if len(t.doubts) < most {
		t.doubts = append(t.doubts, text)
	}
}

func (f *frame) isDated() bool { return f.hasRows() && slices.ContainsFunc(f.rows[0], isWritten) }

// stackFrames puts tables one below the other, with a column for their symbols if they have several.
func stackFrames(tables []*frame) (*frame, error) {
	first := tables[0]
	if len(tables) == 1 {
		return first, nil
	}
	stack := indexed(first.levels)
	stack.zone = first.zone
	several := slices.ContainsFunc(tables, func(table *frame) bool { return table.symbol != first.symbol })
	if !several {
		stack.symbol = first.symbol
	}
	for _, table := range tables {
		if table.levels != first.levels {
			return nil, errUnlike
		}
		if err := stack.append(table, several); err != nil {
			return nil, err
		}
	}
	return stack, nil
}

func (f *frame) append(table *frame, withSymbol bool) error {
	start := len(f.rows)
	for from, name := range table.columns {
		to := from
		if from >= f.levels {
			to = f.column(cmp.Or(name, "value"))
		}
		for row := range table.rows {
			if err := f.put(start+row, to, table.at(row, from)); err != nil {
				return err
			}
		}
	}
	for row := start; withSymbol && row < len(f.rows); row++ {
		if err := f.set(row, f.column("symbol"), table.symbol); err != nil {
			return err
		}
	}
	return nil
}

// objectTable is nil for an object that is no table itself, though it may hold some.
func (t *tableFinder) objectTable(object gjson.Result, depth int) (*frame, error) {
	members := membersOf(object, "columns", "column_names", "fields", "data", "items", "index", "name",
		"schema", "timestamp", "indicators")
	names := cmp.Or(members["columns"].Raw, members["column_names"].Raw, members["fields"].Raw)
	rows := cmp.Or(members["data"].Raw, members["items"].Raw)
	isFlatObject := func(value gjson.Result) bool {
		return value.IsObject() && (all(value, isScalar) || !firstOf(value).Exists())
	}
	switch {
	case members["timestamp"].IsArray() && members["indicators"].IsObject():
		return chartTable(object)
	case members["schema"].IsObject() && members["data"].IsArray():
		return schemaTable(members["schema"], members["data"])
	case strings.HasPrefix(rows, "[") && strings.HasPrefix(names, "[") && !gjson.Get(rows, "0").IsObject():
		return splitTable(columnNames(gjson.Parse(names)), members["index"], gjson.Parse(rows))
	case members["index"].IsArray() && isList(members["data"]):
		return splitTable([]string{cellText(members["name"])}, members["index"], members["data"])
	case rankOfLabels(namesOf(object)) == timeLabels && (all(object, isScalar) || all(object, gjson.Result.IsObject)):
		return byRows(object)
	case all(object, isScalar):
		return t.scalarTable(object, depth)
	case all(object, isFlatObject):
		return t.nestedTable(object, depth)
	case all(object, isPairs):
		return t.pairsTable(object)
	}
	return listsTable(object, depth)
}

// membersOf finds some members of an object in one pass.
func membersOf(object gjson.Result, names ...string) map[string]gjson.Result {
	members := map[string]gjson.Result{}
	for name, member := range object.ForEach {
		if slices.Contains(names, name.Str) {
			members[name.Str] = member
		}
	}
	return members
}

// schemaTable reads pandas' orient "table", which writes instants in UTC and names their zone apart.
func schemaTable(schema, rows gjson.Result) (*frame, error) {
	table, err := records(rows)
	if err != nil {
		return nil, err
	}
	for _, field := range schema.Get("fields").ForEach {
		in, err := zone.Load(pandasZoneName(field.Get("tz").Str))
		column, ok := table.places[field.Get("name").String()]
		if err != nil || in == nil || !ok {
			continue // the stamps keep their offsets
		}
		table.zone = in
		table.rewrite(column, func(text string) string {
			instant, err := time.Parse(time.RFC3339, text)
			if err != nil {
				return text
			}
			return table.instantText(instant)
		})
	}
	return table, nil
}

// columnNames reads names that are texts, objects with a name, or the levels of a header.
func columnNames(array gjson.Result) []string {
	var names []string
	for _, column := range array.ForEach {
		switch {
		case column.IsObject():
			names = append(names, column.Get("name").String())
		case column.IsArray():
			names = append(names, "('"+strings.Join(cellTexts(column), "', '")+"')")
		default:
			names = append(names, cellText(column))
		}
	}
	return names
}

// splitTable reads rows whose names, and perhaps whose index, stand apart: pandas' orient "split".
func splitTable(names []string, index, rows gjson.Result) (*frame, error) {
	var labels [][]string
	for _, label := range index.ForEach {
		labels = append(labels, cellTexts(label))
	}
	table := &frame{}
	if labels != nil {
		table = indexed(len(labels[0]))
	}
	table.columns = append(table.columns, names...)
	row := 0
	for _, values := range rows.ForEach {
		var cells []string
		if row < len(labels) {
			cells = labels[row]
		}
		cells = append(cells, cellTexts(values)...)
		if len(cells) != len(table.columns) {
			return nil, rowLengthError(row, len(cells), len(table.columns))
		}
		if err := table.putRow(row, 0, cells); err != nil {
			return nil, err
		}
		row++
	}
	if row < len(labels) {
		return nil, fmt.Errorf("the JSON has an index of %d labels but %d rows; write it again", len(labels), row)
	}
	return table, nil
}

func rowLengthError(row, cells, columns int) error {
	return fmt.Errorf("row %d of the JSON has %d values for %d columns; write null for a missing value",
		row+1, cells, columns)
}

// The ranks of an object's names: the higher, the more surely they label rows and not columns.
const (
	wordLabels = iota
	numberLabels
	countLabels
	timeLabels
)

func rankOfLabels(labels []string) int {
	if len(labels) == 0 {
		return wordLabels
	}
	var first, last []string
	for _, label := range labels {
		levels := levelsOf(label)
		first = append(first, levels[0])
		last = append(last, levels[len(levels)-1])
	}
	isWord := func(label string) bool { return !notation.IsDigits(label) }
	isNoDay := func(label string) bool {
		_, err := time.Parse("20060102", label)
		return err != nil
	}
	switch {
	case areTimes(first), areTimes(last), !slices.ContainsFunc(first, isNoDay):
		return timeLabels
	case slices.ContainsFunc(first, isWord):
		return wordLabels
	case first[0] == "0":
		return countLabels
	}
	return numberLabels
}

// byRows reads an object with a member for each row, which is a record or one value.
func byRows(object gjson.Result) (*frame, error) {
	var table *frame
	row := 0
	for label, value := range object.ForEach {
		levels := levelsOf(label.Str)
		if table == nil {
			table = indexed(len(levels))
		}
		if err := table.putLabel(row, levels); err != nil {
			return nil, err
		}
		var err error
		if value.IsObject() {
			err = table.putRecord(row, value, "", 0)
		} else {
			err = table.put(row, table.column(""), cellText(value))
		}
		if err != nil {
			return nil, err
		}
		row++
	}
	return table, nil
}

func (f *frame) putLabel(row int, levels []string) error {
	if len(levels) != f.levels {
		return fmt.Errorf("the label %q of the JSON's index is unlike the first; write it with orient=\"table\"",
			Excerpt(strings.Join(levels, ", ")))
	}
	return f.putRow(row, 0, levels)
}

// byColumns reads an object with a member for each column, whose entries are labels and values.
func byColumns(object gjson.Result, entries func(column gjson.Result) iter.Seq2[string, string]) (*frame, error) {
	table := &frame{}
	rows := map[string]int{}
	for name, column := range object.ForEach {
		for label, text := range entries(column) {
			row, known := rows[label]
			if !known {
				row = len(rows)
				rows[label] = row
				levels := levelsOf(label)
				if row == 0 {
					table = indexed(len(levels))
				}
				if err := table.putLabel(row, levels); err != nil {
					return nil, err
				}
			}
			if err := table.put(row, table.column(name.Str), text); err != nil {
				return nil, err
			}
		}
	}
	return table, nil
}

func memberEntries(object gjson.Result) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		object.ForEach(func(label, value gjson.Result) bool { return yield(label.Str, cellText(value)) })
	}
}

// nestedTable tells pandas' orient "columns" from "index": by which names are dates or row numbers,
// and else by which are the words of a header.
func (t *tableFinder) nestedTable(object gjson.Result, depth int) (*frame, error) {
	outer := namesOf(object)
	var inner []string
	for _, member := range object.ForEach {
		names := namesOf(member)
		if inner != nil && names != nil && (rankOfLabels(names) == wordLabels) != (rankOfLabels(inner) == wordLabels) {
			return nil, nil // notes beside a series
		}
		if len(names) > len(inner) {
			inner = names
		}
	}
	rowsAreOuter := cmp.Compare(rankOfLabels(outer), rankOfLabels(inner))
	if depth > 0 && rankOfLabels(inner) == wordLabels && rowsAreOuter == 0 || isComplaint(object) {
		return nil, nil
	}
	switch cmp.Or(rowsAreOuter, cmp.Compare(t.shareOfHeaders(inner), t.shareOfHeaders(outer))) {
	case 1:
		return byRows(object)
	case -1:
		return byColumns(object, memberEntries)
	}
	return nil, fmt.Errorf("nothing shows whether the JSON's outer names (%s) are rows or columns; "+
		"write it with orient=\"split\" or as CSV", Excerpt(strings.Join(outer, ", ")))
}

func (t *tableFinder) shareOfHeaders(names []string) float64 {
	headers := 0
	for _, name := range names {
		if t.Words.IsHeader(name) {
			headers++
		}
	}
	return float64(headers) / float64(max(len(names), 1))
}

// scalarTable reads a file of one object: a number for each name, or else one record.
func (t *tableFinder) scalarTable(object gjson.Result, depth int) (*frame, error) {
	if depth > 0 || isComplaint(object) {
		return nil, nil
	}
	if object.Get("resultsCount").Raw == "0" { // Polygon leaves out an empty list
		return &frame{}, nil
	}
	isNumber := func(value gjson.Result) bool { return value.Type == gjson.Number || value.Type == gjson.Null }
	if all(object, isNumber) && !slices.ContainsFunc(namesOf(object), t.Words.IsDate) {
		return byRows(object)
	}
	table := &frame{}
	err := table.putRecord(0, object, "", 0)
	return table, err
}

// listsTable reads a list of values for each column. Single values beside them are notes.
func listsTable(object gjson.Result, depth int) (*frame, error) {
	table := &frame{}
	length := 0
	for name, member := range object.ForEach {
		if isScalar(member) {
			continue
		}
		if !isList(member) || complaintWords[notation.Fold(name.Str)] {
			return nil, nil
		}
		cells := cellTexts(member)
		switch {
		case length == 0:
			length = len(cells)
		case len(cells) != length && depth > 0:
			return nil, nil
		case len(cells) != length:
			return nil, fmt.Errorf("the JSON has %d values for %q but %d for %q; write null for a missing value",
				len(cells), name.Str, length, table.columns[0])
		}
		column := table.column(name.Str)
		for row, text := range cells {
			if err := table.put(row, column, text); err != nil {
				return nil, err
			}
		}
	}
	if len(table.columns) < 2 && depth > 0 {
		return nil, nil
	}
	return table, nil
}
