package randomstudy

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/pelletier/go-toml/v2"
)

const studyFile = "study.toml"

// side is a dated file besides the market's.
type side struct {
	records
	// keys are those of the table that spells the file. With none, the date_order of [data] does.
	keys table
	// schedule marks a file whose dates are plans, known from the start.
	schedule bool
}

// addSide makes a further file, and returns its name.
func (d *draft) addSide(name string, dates []time.Time, header []string, value func(row, column int) float64) string {
	s := &side{records: records{header: header}}
	for row, date := range dates {
		values := make([]float64, len(header))
		for column := range values {
			values[column] = value(row, column)
		}
		s.add(date, "", values...)
	}
	d.sides[name] = s
	return name
}

// latest returns the values of the last row that is dated on or before a date.
func (s *side) latest(date time.Time) []float64 {
	row, found := slices.BinarySearchFunc(s.dates, date, time.Time.Compare)
	if !found {
		row--
	}
	return s.values[row]
}

// span is a time in which an asset is a member of the universe. A zero end leaves it open.
type span struct {
	asset    string
	from, to time.Time
}

// write puts the study and its data into a folder.
func (d *draft) write(dir string) error {
	contents, err := d.marketFiles()
	if err != nil {
		return err
	}
	key := "prices"
	if d.market.form == returns {
		key = "returns"
	}
	d.data()[key] = slices.Sorted(maps.Keys(contents))

	common := speller{keys: table{"date_order": d.data()["date_order"]}, stamped: d.market.stamped}
	for name, s := range d.sides {
		own, written := common, &s.records
		if s.keys != nil {
			own.keys = s.keys
		}
		if s.keys.flag("percent") {
			written = written.times(100)
		}
		if contents[name], err = own.spell(written); err != nil {
			return err
		}
	}
	if d.spans != nil {
		contents[d.data().text("membership")] = spellSpans(d.spans, common)
	}
	if contents[studyFile], err = toml.Marshal(d.study); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for name, content := range contents {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func (r *records) times(factor float64) *records {
	scaled := *r
	scaled.values = nil
	for _, row := range r.values {
		row = slices.Clone(row)
		for column := range row {
			row[column] *= factor
		}
		scaled.values = append(scaled.values, row)
	}
	return &scaled
}

func spellSpans(spans []span, s speller) []byte {
	text := []byte("asset,from,to\n")
	for _, member := range spans {
		to := ""
		if !member.to.IsZero() {
			to = s.date(member.to)
		}
		text = fmt.Appendf(text, "%s,%s,%s\n", member.asset, s.date(member.from), to)
	}
	return text
}

func (d *draft) marketFiles() (contents map[string][]byte, err error) {
	m := d.market
	s := speller{keys: d.data(), stamped: m.stamped}
	all := slices.Concat(m.assets, m.strays)
	contents = map[string][]byte{}
	for piece := range m.pieces {
		assets := all[piece*len(all)/m.pieces : (piece+1)*len(all)/m.pieces]
		r := d.wideRecords(assets)
		if m.form == fields {
			r = d.fieldRecords(assets)
		}
		if contents[fmt.Sprintf("market-%d%s", piece, s.extension())], err = s.spell(r); err != nil {
			return nil, err
		}
	}
	return contents, nil
}

func hasValue(values []float64) bool {
	return slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) })
}

// dateIn returns the date that a row bears in the file of some assets. Where an early asset moves
// it, another asset keeps the bar's own. No row moves out of the study's dates, which would drop it.
func (d *draft) dateIn(assets []*asset, row int) time.Time {
	m := d.market
	earlier := m.dates[row].AddDate(0, 0, -1)
	if !d.inRange(d.data(), earlier) && d.inRange(d.data(), m.dates[row]) {
		return m.dates[row]
	}
	keptElsewhere := slices.ContainsFunc(m.assets, func(a *asset) bool { return !a.early && a.priced(row) })
	if len(assets) == 1 && assets[0].early && keptElsewhere && m.form != returns {
		return earlier
	}
	return m.dates[row]
}

func (d *draft) wideRecords(assets []*asset) *records {
	m := d.market
	var columns [][]float64
	for _, a := range assets {
		if m.form == returns {
			columns = append(columns, returnsOf(a.close, d.data()))
		} else {
			columns = append(columns, a.close)
		}
	}
	r := &records{header: namesOf(assets)}
	for row := range m.dates {
		var values []float64
		for _, column := range columns {
			values = append(values, column[row])
		}
		if m.blankRows || hasValue(values) {
			r.add(d.dateIn(assets, row), "", values...)
		}
	}
	return r
}

// returnsOf gives each price's return on the one before, of the kind and unit that the keys name.
func returnsOf(prices []float64, keys table) []float64 {
	changes := blanks(len(prices))
	last := math.NaN()
	for row, price := range prices {
		changes[row] = price/last - 1
		if keys.text("kind") == "log-returns" {
			changes[row] = math.Log(price / last)
		}
		if keys.flag("percent") {
			changes[row] *= 100
		}
		last = orElse(price, last)
	}
	return changes
}

func (d *draft) fieldRecords(assets []*asset) *records {
	m := d.market
	r := &records{header: []string{"close", "open", "volume", "dividend", "split", "dlret"}}
	for _, a := range assets {
		for row := range m.dates {
			var values []float64
			for _, series := range a.series() {
				values = append(values, (*series)[row])
			}
			if m.blankRows || hasValue(values) {
				r.add(d.dateIn(assets, row), a.name, values...)
			}
		}
	}
	return r
}
