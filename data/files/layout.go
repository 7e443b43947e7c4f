package files

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/config/suggest"
)

// series is one column that will be read.
type series struct {
	column int
	label  string
	// asset is empty in a long table, whose rows name it.
	asset string
	role  role
	// stamp is the index of its date columns in the layout.
	stamp int
}

// layout says how a table's columns make assets.
type layout struct {
	stamps []stampColumns
	// key is the column that names each row's asset, or -1.
	key    int
	series []series
	// stack is nil unless each row names its field too.
	stack *stack
	// strangers are the columns of numbers among the fields that are not read.
	strangers []series
	// anonymous is set if the one asset's column does not say which asset it is.
	anonymous bool
}

// findLayout tells a long table from one with a header of several rows, with names such as
// TICKER.Field, with the fields of one asset, or with a column an asset.
func (r *reader) findLayout(t *table) (l layout, err error) {
	if r.sheet.Typed != nil {
		return r.typedLayout(t)
	}
	var taken []int
	for _, column := range t.axis.columns {
		stamp := t.companions(column)
		l.stamps = append(l.stamps, stamp)
		taken = append(taken, stamp.date, stamp.month, stamp.day, stamp.clock)
	}
	columns := r.dropCounters(t, t.valueColumns(taken))
	stacked, err := r.findStack(t, columns, l.stamps[0])
	if err != nil {
		return l, err
	}
	if stacked != nil {
		return r.stackedLayout(t, l, stacked)
	}
	l.key, err = r.findKey(t, columns, l.stamps[0], -1)
	if err != nil {
		return l, err
	}
	columns = slices.DeleteFunc(columns, func(column int) bool { return column == l.key })
	if len(columns) == 0 {
		return l, noTableError{r.sheet.Errorf(t.first, "no column holds prices or returns, as in %q; "+
			"check the header and %s",
			t.sample[0].excerpt(), override.Use("separator", "C"))}
	}
	assets, labels := r.nameColumns(t, columns, l.key >= 0)
	if labels == nil {
		l.series, err = r.wideSeries(t, columns, assets)
		l.anonymous = len(columns) == 1 && fieldOf(t.label(columns[0])).role.isSeries()
	} else {
		l.series, err = r.fieldSeries(t, columns, assets, labels)
		l.strangers = t.strangers(columns, assets, labels)
		r.preferOwnColumn(t, &l, labels)
	}
	for _, all := range [][]series{l.series, l.strangers} {
		for i, s := range all {
			before, _ := slices.BinarySearch(t.axis.columns, s.column)
			all[i].stamp = max(before-1, 0)
		}
	}
	if l.key >= 0 {
		r.say("a long table, with a row for each date and %q", t.columnName(l.key))
	} else if len(l.stamps) > 1 {
		r.say("series side by side, each with its own dates")
	}
	return l, err
}

// valueColumns leaves out dates, row numbers and columns that have neither name nor values.
func (t *table) valueColumns(taken []int) []int {
	if t.typed != nil {
		return t.typedValueColumns(taken)
	}
	var columns []int
	for column := range t.width {
		empty := column >= len(t.filled) || !t.filled[column]
		if slices.Contains(taken, column) || empty && t.label(column) == "" {
			continue
		}
		if !t.isOtherDate(column) && !t.isCounter(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (t *table) columnName(column int) string {
	if label := t.label(column); label != "" {
		return label
	}
	return "column " + strconv.Itoa(column+1)
}

func (t *table) describe(column int) string {
	if label := t.label(column); label != "" {
		return series{column: column, label: label}.String()
	}
	return t.columnName(column)
}

// isBarTable reports whether the first four columns behave as open, high, low and close.
func (t *table) isBarTable(columns []int) bool {
	if len(columns) < 4 || len(t.sample) < 3 {
		return false
	}
	above, below := false, false
	for _, l := range t.sample {
		var bar [4]float64
		for i := range bar {
			number, _ := notation.ParseNumber([]byte(l.cell(columns[i])))
			bar[i] = number.Value
		}
		first, highest, lowest, last := bar[0], bar[1], bar[2], bar[3]
		if highest < max(first, last) || lowest > min(first, last) || lowest < highest/2 {
			return false
		}
		above = above || last > first
		below = below || last < first
	}
	return above && below
}

// wideSeries takes each column for an asset. Names that repeat are told apart by the header's other rows.
func (r *reader) wideSeries(t *table, columns []int, names []string) ([]series, error) {
	if r.Field != "" {
		return nil, r.unknownField(t, names)
	}
	names = slices.Clone(names)
	for _, l := range t.header.others {
		upper := t.spread(l, columns)
		switch {
		case distinct(names):
		case distinct(upper):
			names = upper
		case distinct(pair(upper, names)) && !slices.Contains(names, ""):
			names = pair(upper, names)
		}
	}
	var all []series
	var unnamed []string
	for i, column := range columns {
		if names[i] == "" && len(columns) == 1 {
			names[i] = r.sheet.Stem
		} else if names[i] == "" {
			names[i] = t.columnName(column)
			if t.content(column).texts == 0 {
				unnamed = append(unnamed, names[i])
			}
		}
		all = append(all, series{column: column, label: names[i], asset: names[i], role: chosen})
	}
	if i := firstRepeat(names); i >= 0 {
		return nil, r.sheet.Errorf(t.header.labels.number, "columns %d and %d are both named %q; rename or remove one",
			columns[slices.Index(names, names[i])]+1, columns[i]+1, names[i])
	}
	if unnamed != nil {
		r.warn("no header names %s; see %s", list(unnamed), override.Use("header_line", "N"))
	}
	if len(t.sample) >= 10 && r.Layout == "" && t.isBarTable(columns) {
		r.warn("%s behave like one asset's open, high, low and close, but were read as assets; take one with %s",
			list(names[:4]), override.Use("field", names[3]))
	}
	if len(t.axis.columns) > 0 {
		r.warnOfLoneClose(names)
		r.say("a column for each asset")
	}
	return all, nil
}

func (r *reader) unknownField(t *table, labels []string) error {
	choices := slices.Compact(slices.Sorted(slices.Values(labels)))
	return r.sheet.Errorf(t.header.labels.number, "no field is named %q: %s", r.Field, suggest.Remedy(r.Field, choices))
}

// fieldSeries keeps, for each asset, the best column of each role.
func (r *reader) fieldSeries(t *table, columns []int, assets, labels []string) ([]series, error) {
	type slot struct {
		asset string
		role  role
	}
	var all []series
	places := map[slot]int{}
	for i, column := range columns {
		s := series{column: column, label: labels[i], asset: assets[i], role: fieldOf(labels[i]).role}
		if r.isField(s.label) {
			s.role = chosen
		}
		// In a long table of further numbers, weights come before the prices or returns beside them.
		if r.Field == "" && !r.wantsKind && s.asset == "" && s.role == closing && unitOf(s.label) == Weights {
			s.role = chosen
		}
		if s.role == unknown || s.role >= high {
			continue
		}
		place, taken := places[slot{s.asset, s.role}]
		switch {
		case !taken:
			places[slot{s.asset, s.role}] = len(all)
			all = append(all, s)
		case s.role.isSeries() && s.label == all[place].label:
			return nil, r.sheet.Errorf(t.header.labels.number, "columns %d and %d are both named %q, "+
				"and no row says whose they are; rename or remove one",
				all[place].column+1, column+1, s.label)
		case fieldOf(s.label).rank < fieldOf(all[place].label).rank:
			all[place] = s
		}
	}
	switch {
	case r.Field != "" && !slices.ContainsFunc(all, func(s series) bool { return s.role == chosen }):
		return nil, r.unknownField(t, labels)
	case slices.ContainsFunc(all, func(s series) bool { return s.role.isSeries() }):
		return all, nil
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
		c := t.content(column)
		return c.texts > c.numbers
	})
	if len(numeric) == 0 && r.truths {
		numeric = slices.DeleteFunc(slices.Clone(columns), func(column int) bool {
			return t.content(column).truths == 0
		})
	}
	if len(numeric) > 1 && !r.wantsKind {
		return nil, r.sheet.Errorf(t.header.labels.number, "it has several fields (%s); name the one to read with %s",
			list(labels), override.Use("field", "NAME"))
	}
	if len(numeric) != 1 {
		return nil, r.sheet.Errorf(t.header.labels.number, "none of the columns (%s) is plainly the price or the "+
			"return; name it with %s",
			list(labels), override.Use("field", "NAME"))
	}
	return []series{{column: numeric[0], label: t.columnName(numeric[0]), role: chosen}}, nil
}

func (s series) String() string {
	if s.asset == "" || s.asset == s.label {
		return fmt.Sprintf("column %d (%s)", s.column+1, s.label)
	}
	return fmt.Sprintf("column %d (%s of %s)", s.column+1, s.label, s.asset)
}
