package files

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
)

// frame holds a panel for each role that a table has, all with the same dates and assets.
type frame struct {
	panels [roleCount]*data.Panel
	labels [roleCount]string
	// signed is set for a role whose values bore percent signs.
	signed [roleCount]bool
	// shownPercent and shownFractions are set if the moves of the close show the unit of the returns.
	shownPercent, shownFractions bool
}

// checkSize refuses a panel that is too large, or so empty that its rows cannot be dates and assets.
func checkSize(dates, assets, panels, values int) error {
	const smallPanel, emptiest = 10_000_000, 200
	cells := dates * assets * panels
	switch {
	case cells > grid.MaxCells || assets > grid.MaxColumns:
		return fmt.Errorf("%d dates of %d assets make %d cells, over the limit of %d cells and %d assets; "+
			"keep fewer assets or dates",
			dates, assets, cells, grid.MaxCells, grid.MaxColumns)
	case cells > smallPanel && cells > emptiest*values:
		return fmt.Errorf("%d dates of %d assets make %d cells for %d values, over the limit of %d cells a value; "+
			"check the dates and %s",
			dates, assets, cells, values, emptiest, override.Use("asset_column", "NAME"))
	}
	return nil
}

// calendar returns the distinct times in order, and the bar of each given one.
func calendar(times []time.Time) (dates []time.Time, bars []int) {
	dates = slices.CompactFunc(slices.SortedFunc(slices.Values(times), time.Time.Compare), time.Time.Equal)
	bars = make([]int, len(times))
	for i, date := range times {
		bars[i], _ = slices.BinarySearchFunc(dates, date, time.Time.Compare)
	}
	return dates, bars
}

// pivot puts each value at its date and asset.
func (r *reader) pivot(t *table, b *body) (*frame, error) {
	times, err := r.settleDates(t, b)
	if err != nil {
		return nil, err
	}
	dates, bars := calendar(times)
	f := &frame{}
	assets, roles := b.keys, 0
	owners := make([]int32, len(b.series))
	for i, s := range b.series {
		if b.key < 0 {
			owners[i] = assets.index(s.asset, 0)
		}
		if f.labels[s.role] == "" {
			f.labels[s.role] = s.label
			roles++
		}
		f.signed[s.role] = f.signed[s.role] || b.tallies[i].percents > 0
	}
	r.warnOfTwins(b)
	if r.events {
		r.warnOfMissingAmounts(b)
		r.warnOfUnsignedWithdrawals(t, b)
	}
	if b.key < 0 && b.stack == nil && len(b.stamps) == 1 {
		r.mentionOrder(b, bars)
		if roles == 1 && len(dates) == len(b.lines) { // the body is the panel already, up to the order of its rows
			f.panels[b.series[0].role] = &data.Panel{Dates: dates, Assets: assets.texts, Values: b.values}
			sortRows(b.values, bars)
			return f, nil
		}
	}
	if err := checkSize(len(dates), len(assets.texts), roles, len(b.values)); err != nil {
		return nil, r.sheet.Errorf(0, "%w", err)
	}
	for role, label := range f.labels {
		if label != "" {
			f.panels[role] = data.NewPanel("", dates, assets.texts)
		}
	}
	return f, r.scatter(b, f, bars, owners)
}

// sortRows moves each row to its bar, in place, and uses up bars.
func sortRows(values []float64, bars []int) {
	width := len(values) / len(bars)
	for row := range bars {
		for bars[row] != row {
			other := bars[row]
			here := values[row*width:][:width]
			there := values[other*width:][:width]
			for i := range here {
				here[i], there[i] = there[i], here[i]
			}
			bars[row], bars[other] = bars[other], other
		}
	}
}

func (r *reader) mentionOrder(b *body, bars []int) {
	descending := bars[0] > bars[len(bars)-1]
	for i := 1; i < len(bars); i++ {
		if bars[i] != bars[i-1] && (bars[i] < bars[i-1]) != descending {
			r.warn("the date on line %d, %q, is out of order; the rows were sorted", b.dates.lines[i], b.dates.texts[i])
			return
		}
	}
	if descending {
		r.say("the newest row comes first")
	}
}

const twinsWarning = " were read as two assets; spell them alike if they are one"

// warnOfTwins finds the assets of a long table that differ only in case or a full stop.
func (r *reader) warnOfTwins(b *body) {
	seen := map[string]string{}
	for i, name := range b.keys.texts {
		word := strings.ToLower(strings.TrimRight(name, "."))
		if !strings.ContainsAny(name, ".-/^=+$ ") {
			word = notation.Fold(name)
		}
		if other, ok := seen[word]; ok {
			r.warn("%q on line %d and %q"+twinsWarning, name, b.keys.lines[i], other)
			return
		}
		seen[word] = name
	}
}

// place returns the bar and the asset of one value; the bar is -1 if it has no date.
func (b *body) place(row, i int, bars []int, owners []int32) (bar, asset int) {
	asset = int(owners[i])
	if b.key >= 0 {
		asset = int(b.keyOf[row])
	}
	if index := b.dateOf[row*len(b.stamps)+b.series[i].stamp]; index >= 0 {
		return bars[index], asset
	}
	return -1, asset
}

// scatter copies the body into the frame's panels, and settles the values that share a date and an asset.
func (r *reader) scatter(b *body, f *frame, bars []int, owners []int32) error {
	var repeated, conflicts sighting
	var ofRepeated, ofConflicts subject
	for row, line := range b.lines {
		for i, s := range b.series {
			value := b.values[row*len(b.series)+i]
			bar, asset := b.place(row, i, bars, owners)
			if math.IsNaN(value) || bar < 0 {
				continue
			}
			p := f.panels[s.role]
			held := &p.Row(bar)[asset]
			switch {
			case math.IsNaN(*held):
				*held = value
				continue
			case r.events:
				*held += value
				continue
			case !s.role.isSeries():
			case *held == value:
				repeated.add(int(line), []byte(p.Assets[asset]+" on "+data.FormatDate(p.Dates[bar])))
				ofRepeated.add(p.Assets[asset], p.Dates[bar])
			case r.Duplicates == "":
				return r.conflictError(b, p, row, i, bars, owners)
			default:
				conflicts.add(int(line), []byte(p.Assets[asset]+" on "+data.FormatDate(p.Dates[bar])))
				ofConflicts.add(p.Assets[asset], p.Dates[bar])
			}
			if r.Duplicates == "last" {
				*held = value
			}
		}
	}
	if repeated.count > 0 {
		r.warnAbout(ofRepeated, "line %d repeats the value of %s; %s counted once",
			repeated.line, repeated.text, count(repeated.count, "repeated value"))
	}
	if conflicts.count > 0 {
		r.warnAbout(ofConflicts, "line %d gives %s a second, different value (%s in all); the %s was kept",
			conflicts.line, conflicts.text, count(conflicts.count, "conflict"), r.Duplicates)
	}
	return nil
}

func (r *reader) conflictError(b *body, p *data.Panel, row, i int, bars []int, owners []int32) error {
	bar, asset := b.place(row, i, bars, owners)
	earlier := 0
	for ; earlier < row; earlier++ {
		otherBar, otherAsset := b.place(earlier, i, bars, owners)
		if otherBar == bar && otherAsset == asset && !math.IsNaN(b.values[earlier*len(b.series)+i]) {
			break
		}
	}
	remedy := "remove one, or use " + override.Choose("duplicates", "first", "last")
	if len(b.lines) >= 2*len(p.Dates)*max(1, len(b.keys.texts)) {
		remedy = "if another column names the asset of each row, use " + override.Use("asset_column", "NAME") +
			"; otherwise " + remedy
	}
	if mayBeRepeatedHour(p.Dates[bar]) {
		remedy = "if the clocks went back that night, name the time zone with " + override.Use("timezone", "ZONE") +
			"; otherwise " + remedy
	}
	return r.sheet.Errorf(int(b.lines[row]), "duplicate date %s: %s gives %s the value %v, but line %d gave %v; %s",
		data.FormatDate(p.Dates[bar]), b.series[i], p.Assets[asset], b.values[row*len(b.series)+i],
		b.lines[earlier], p.At(bar, asset), remedy)
}
