package files

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/internal/zone"
)

var (
	fromWords = notation.Set(`from start begin added entry joined since mbrstartdt startdate von début desde
		开始日期 起始日期 纳入日期 调入日期 開始日期 納入日期 起日 開始日 採用日 組入日 시작일 시작일자 편입일 편입일자`)
	toWords = notation.Set(`to thru through end ending until removed exit left mbrenddt enddate bis fin hasta
		结束日期 截止日期 剔除日期 调出日期 結束日期 迄日 終了日 除外日 종료일 종료일자 편출일 편출일자 제외일`)
)

// spell is a time during which an asset is a member. A zero time leaves that end open; the last
// date is included.
type spell struct {
	asset    string
	from, to time.Time
}

// ReadMembership returns a panel for Market.Member, with the dates and assets of like. The file
// holds one of: rows of asset, from and to, where to is included and may be empty; a dated table of
// 1 and 0; or the members on each of some dates. A dated row holds until the next, and no asset is
// a member before the first.
func ReadMembership(path string, like *data.Panel, o Options) (*Dataset, error) {
	var spells []spell
	provenance, err := readOne(path, o, func(r *reader) (err error) {
		r.bars = like.Dates
		spells, err = r.readSpells()
		if err != nil {
			return err
		}
		r.respellMembers(spells, like.Assets)
		return r.compareMembers(spells, like.Assets)
	})
	if err != nil {
		return nil, err
	}
	members := &data.Panel{Dates: like.Dates, Assets: like.Assets, Values: make([]float64, len(like.Values))}
	var columns dictionary
	for _, name := range like.Assets {
		columns.index(name, 0)
	}
	for _, s := range spells {
		if asset, ok := columns.indices[s.asset]; ok {
			during := members.Between(s.from, s.to)
			for bar := range during.Dates {
				during.Row(bar)[asset] = 1
			}
		}
	}
	return &Dataset{Panel: members, Provenance: provenance}, nil
}

// respellMembers gives members the spelling that the assets have.
func (r *reader) respellMembers(spells []spell, assets []string) {
	var members dictionary
	for _, s := range spells {
		members.index(s.asset, 0)
	}
	names := respell(members.texts, assets)
	for i, s := range spells {
		spells[i].asset = names[members.indices[s.asset]]
	}
	if reading := describeRespelling(members.texts, names); reading != "" {
		r.say("%s", reading)
	}
}

// compareMembers warns of assets that are never members, and of members that have no prices.
func (r *reader) compareMembers(spells []spell, assets []string) error {
	var members dictionary
	for _, s := range spells {
		members.index(s.asset, 0)
	}
	priced := map[string]bool{}
	var outside []string
	for _, name := range assets {
		priced[name] = true
		if _, ok := members.indices[name]; !ok {
			outside = append(outside, name)
		}
	}
	unpriced := slices.DeleteFunc(members.texts, func(name string) bool { return priced[name] })
	if len(outside) == len(assets) {
		return r.sheet.Errorf(0, "none of the assets (%s) is ever a member (%s); spell the names alike in both files",
			list(assets), list(unpriced))
	}
	if outside != nil {
		r.warn("these assets are never members, so no strategy can hold them: %s", list(outside))
	}
	if len(unpriced) > 0 {
		r.warn("these members are not among the assets, so some survivorship bias may remain: %s", list(unpriced))
	}
	return nil
}

func (r *reader) readSpells() ([]spell, error) {
	r.flags = true
	if r.isTypedNumbers() {
		return r.readMemberTable()
	}
	head, err := r.peek(r.HeaderLine, nil)
	if err != nil {
		return nil, err
	}
	for _, l := range head {
		from := slices.IndexFunc(l.cells, func(cell string) bool { return hasWord(cell, fromWords) })
		to := slices.IndexFunc(l.cells, func(cell string) bool { return hasWord(cell, toWords) })
		if from >= 0 && to >= 0 && from != to && len(l.cells) >= 3 && !slices.ContainsFunc(l.cells, isValue) {
			return r.readIntervals(l, from, to)
		}
	}
	a, err := r.findAxis()
	if err != nil {
		return nil, err
	}
	t, err := r.findTable(a, a.isDated)
	if err != nil {
		return nil, err
	}
	if err := r.findHeader(t); err != nil {
		return nil, err
	}
	columns := t.valueColumns(a.columns)
	hasNames := func(column int) bool { return slices.ContainsFunc(t.content(column).cells, isName) }
	if allOf(columns, hasNames) {
		key, err := r.listKey(t, columns)
		if err != nil {
			return nil, err
		}
		return r.readLists(t, key)
	}
	return r.readMemberTable()
}

// readMemberTable reads dated numbers.
func (r *reader) readMemberTable() ([]spell, error) {
	d, err := r.readDated(false)
	if err != nil {
		return nil, err
	}
	d.Close.Dates = d.timesOfDay.beside(d.Close.Dates, r.bars)
	changesOnly := d.long && slices.Contains(d.Close.Values, 0)
	return r.spellsOf(d.Close, changesOnly)
}

func isName(cell string) bool {
	_, flag := flagWords[strings.ToLower(cell)]
	return !flag && (!isNumber(cell) || notation.IsDigits(cell) && len(cell) > 1)
}

// parseDates reads the texts of a dictionary, and words a fault with its line.
func (r *reader) parseDates(texts dictionary) ([]time.Time, error) {
	dates, err := r.parseInOrder(texts.texts)
	var fault *notation.DateError
	if errors.As(err, &fault) {
		return nil, r.sheet.Errorf(texts.lines[fault.Index], "%q: %w", texts.texts[fault.Index], err)
	}
	if dates.Doubt != "" {
		r.warn("%s", dates.Doubt)
	}
	if zone.HasClock(r.bars...) {
		r.warnOfUnknownZone(dates, zone.Of(r.bars...))
	}
	return r.eventTimes(dates), err
}

// secondsFraction matches the seconds of a time with their fraction, as in 23:59:59.999999.
var secondsFraction = regexp.MustCompile(`:\d\d[.,]\d+`)

// isOpenEnd reports whether a cell stands for no date: it is missing, all nines, or in the year 9999.
func isOpenEnd(text string) bool {
	if notation.IsMissing(text) {
		return true
	}
	form := notation.FormOf(text)
	if form == notation.Serial || form == notation.Unix {
		whole, _, _ := strings.Cut(text, ".")
		return strings.Trim(whole, "9") == ""
	}
	return strings.Contains(secondsFraction.ReplaceAllString(text, ""), "9999")
}

// readIntervals reads rows of an asset and two dates, in the columns from and to, below a header.
func (r *reader) readIntervals(labels line, from, to int) ([]spell, error) {
	t := &table{header: header{labels: labels}, sample: []line{labels}}
	var columns []int
	for column, label := range labels.cells {
		if column != from && column != to && label != "" {
			columns = append(columns, column)
		}
	}
	key, err := r.listKey(t, columns)
	if err != nil {
		return nil, err
	}
	var texts dictionary
	var rows []line
	err = r.sheet.Scan(func(number int, row grid.Row) error {
		l := line{number, []string{r.assetName(string(row.Text(key))), string(row.Text(from)), string(row.Text(to))}}
		if number <= labels.number || isBlank(row) || row.Len() < 2 {
			return nil
		}
		if l.cells[0] == "" {
			return r.sheet.Errorf(number, "column %d (%s) names no asset; fill it in", key+1, labels.cell(key))
		}
		for _, text := range l.cells[1:] {
			if !isOpenEnd(text) {
				texts.index(text, number)
			}
		}
		rows = append(rows, l)
		return nil
	})
	if err != nil {
		return nil, err
	}
	times, err := r.parseDates(texts)
	if err != nil {
		return nil, err
	}
	timeOf := func(text string) time.Time {
		if index, ok := texts.indices[text]; ok {
			return times[index]
		}
		return time.Time{}
	}
	spells := make([]spell, len(rows))
	for i, l := range rows {
		spells[i] = spell{l.cells[0], timeOf(l.cells[1]), timeOf(l.cells[2])}
		if !spells[i].to.IsZero() && spells[i].to.Before(spells[i].from) {
			return nil, r.sheet.Errorf(l.number, "%s leaves on %q, before it joins on %q; correct the dates",
				l.cells[0], l.cells[2], l.cells[1])
		}
	}
	r.say("membership of each %q, from %q to %q inclusive", labels.cell(key), labels.cell(from), labels.cell(to))
	return spells, nil
}

// readLists reads rows of a date and one member, or several parted by commas.
func (r *reader) readLists(t *table, column int) ([]spell, error) {
	var texts, assets dictionary
	var pairs [][2]int32
	err := r.sheet.Scan(func(number int, row grid.Row) error {
		if !t.holds(number, row) {
			return nil
		}
		date := texts.index(string(row.Text(t.axis.columns[0])), number)
		names := strings.FieldsFunc(string(row.Text(column)), func(c rune) bool { return c == ',' || c == ';' })
		for _, name := range names {
			asset := assets.index(keyName(name), number)
			pairs = append(pairs, [2]int32{date, asset})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	times, err := r.parseDates(texts)
	if err != nil {
		return nil, err
	}
	dates, bars := calendar(times)
	if err := checkSize(len(dates), len(assets.texts), 1, len(pairs)); err != nil {
		return nil, r.sheet.Errorf(0, "%w", err)
	}
	listed := data.NewPanel("", dates, assets.texts)
	for _, pair := range pairs {
		listed.Row(bars[pair[0]])[pair[1]] = 1
	}
	return r.spellsOf(listed, false)
}

// spellsOf takes any positive value, such as an index weight, for membership. An asset without a
// value is outside, unless the rows tell only of changes.
func (r *reader) spellsOf(p *data.Panel, changesOnly bool) ([]spell, error) {
	var spells []spell
	for asset, name := range p.Assets {
		inside := false
		for bar, date := range p.Dates {
			value := p.At(bar, asset)
			switch {
			case changesOnly && math.IsNaN(value):
				continue
			case value < 0:
				return nil, r.sheet.Errorf(0, "%s is %v on %s; membership is 1 or 0",
					name, value, data.FormatDate(date))
			case value > 0 && !inside:
				spells = append(spells, spell{asset: name, from: date})
			case inside && (value == 0 || math.IsNaN(value)):
				spells[len(spells)-1].to = date.Add(-time.Nanosecond)
			}
			inside = value > 0
		}
	}
	r.say("membership as of each date, until the next")
	return spells, nil
}
