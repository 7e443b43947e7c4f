package files

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/zone"
)

// review fills in the provenance from the journal, and adds how the bars came about and the doubts
// about the values. Written is all that was read. Own is the part that is used, joined by period but
// not yet on the calendar.
func (d *Dataset) review(written, own *data.Panel, calendar data.Calendar) {
	d.Provenance = d.journal.provenance()
	bars := barsOf(d.Panel)
	frequencies := own.Frequencies()
	d.Readings = appendFilled(d.Readings,
		describePeriods(written, own, frequencies), describeCalendar(calendar, own, bars))
	d.Warnings = append(d.Warnings, inspect(own, frequencies, valuesAfter(written, own))...)
	d.Warnings = appendFilled(d.Warnings, unevenCalendar(bars), mixedFrequencies(own, frequencies, bars))
	d.remarks = Provenance{Readings: slices.Clone(d.Readings), Warnings: slices.Clone(d.Warnings)}
}

func appendFilled(texts []string, more ...string) []string {
	for _, text := range more {
		if text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

func isPresent(value float64) bool { return !math.IsNaN(value) }

// barsOf returns the dates on which any asset has a value.
func barsOf(p *data.Panel) []time.Time {
	var bars []time.Time
	for row, date := range p.Dates {
		if slices.ContainsFunc(p.Row(row), isPresent) {
			bars = append(bars, date)
		}
	}
	return bars
}

// describePeriods gives the first value that stands on another date than its file's.
func describePeriods(written, joined *data.Panel, frequencies []data.Frequency) string {
	for asset, frequency := range frequencies {
		if !frequency.SlowerThan(data.Daily) {
			continue
		}
		name := joined.Assets[asset]
		before := written.DatesOf(slices.Index(written.Assets, name))
		for _, date := range joined.DatesOf(asset) {
			next, found := slices.BinarySearchFunc(before, date, time.Time.Compare)
			if !found && next > 0 {
				return fmt.Sprintf("the %s series were joined by period, each under its latest date, "+
					"so %s's %s stands on %s",
					frequency, name, data.FormatDate(before[next-1]), data.FormatDate(date))
			}
		}
	}
	return ""
}

// describeCalendar says which dates are bars, unless all assets trade on the same.
func describeCalendar(calendar data.Calendar, own *data.Panel, bars []time.Time) string {
	all := len(barsOf(own))
	switch calendar {
	case "", data.AnyAsset:
	case data.SharedDates:
		return fmt.Sprintf("the bars are the dates that the assets share, %d of %d", len(bars), all)
	default:
		return fmt.Sprintf("the bars are the dates of %s, %d of %d; the others take their latest value",
			calendar, len(bars), all)
	}
	gapped := datesWithGaps(own)
	if gapped == 0 {
		return ""
	}
	return fmt.Sprintf("the bars are the %d dates on which any asset has a value; on %d of them another has none",
		all, gapped)
}

// datesWithGaps counts the bars on which an asset lacks a value between its first and its last.
func datesWithGaps(p *data.Panel) int {
	first := slices.Repeat([]int{len(p.Dates)}, len(p.Assets))
	last := make([]int, len(p.Assets))
	for row := range p.Dates {
		for asset, value := range p.Row(row) {
			if isPresent(value) {
				first[asset] = min(first[asset], row)
				last[asset] = row
			}
		}
	}
	gapped := 0
	for row := range p.Dates {
		for asset, value := range p.Row(row) {
			if !isPresent(value) && first[asset] < row && row < last[asset] {
				if slices.ContainsFunc(p.Row(row), isPresent) {
					gapped++
				}
				break
			}
		}
	}
	return gapped
}

// mixedFrequencies warns if an asset is slower than another, unless the bars are its own and end
// their periods.
func mixedFrequencies(p *data.Panel, frequencies []data.Frequency, bars []time.Time) string {
	fastest, slowest := 0, 0
	for asset, f := range frequencies {
		if frequencies[fastest].SlowerThan(f) {
			fastest = asset
		}
		if f.SlowerThan(frequencies[slowest]) {
			slowest = asset
		}
	}
	if fastest == slowest {
		return ""
	}
	if !frequencies[slowest].SlowerThan(data.FrequencyOf(bars)) {
		if frequencies[fastest].SlowerThan(data.Weekly) || !opensMonths(bars) {
			return ""
		}
		return fmt.Sprintf("%s is dated by the first days of its months, and %s is taken on those days; if its values "+
			"are those of each period's end, they run a period ahead, so date them by that end",
			p.Assets[slowest], p.Assets[fastest])
	}
	return fmt.Sprintf("the frequency differs: %s is %s but %s is %s, so a backtest on these bars holds %[1]s at "+
		"an old price and may sell it as stale; to put all on its dates, use %[5]s",
		p.Assets[slowest], frequencies[slowest], p.Assets[fastest], frequencies[fastest],
		override.Use("calendar", p.Assets[slowest]))
}

// opensMonths holds if most dates are among the first days of a month.
func opensMonths(dates []time.Time) bool {
	const firstDays = 4
	later := slices.DeleteFunc(slices.Clone(dates), func(date time.Time) bool { return date.Day() <= firstDays })
	return 2*len(later) < len(dates)
}

// valuesAfter tells the assets that have a value within a holiday's length of a part's end.
func valuesAfter(whole, part *data.Panel) map[string]bool {
	end := part.Dates[len(part.Dates)-1]
	after := whole.Between(end.Add(1), end.Add(longestClosure))
	goesOn := map[string]bool{}
	for i, value := range after.Values {
		if isPresent(value) {
			goesOn[after.Assets[i%len(after.Assets)]] = true
		}
	}
	return goesOn
}

// about returns the journal without the notes that concern only other assets or dates.
func (j journal) about(assets []string, from, to time.Time) journal {
	leftOut := map[string]bool{}
	for _, names := range j.assets {
		for _, name := range names {
			leftOut[name] = true
		}
	}
	for _, name := range assets {
		delete(leftOut, name)
	}
	allLeftOut := func(names []string) bool {
		return names != nil && !slices.ContainsFunc(names, func(name string) bool { return !leftOut[name] })
	}
	var warnings notes
	for _, n := range j.warnings {
		files := slices.DeleteFunc(slices.Clone(n.files), func(file string) bool { return allLeftOut(j.assets[file]) })
		// The subject is that of the first file that had the note.
		elsewhere := len(n.files) == 1 && (allLeftOut(n.about.assets) || n.about.liesOutside(from, to))
		if elsewhere || len(files) == 0 && len(n.files) > 0 {
			continue
		}
		n.files = files
		warnings = append(warnings, n)
	}
	j.warnings = warnings
	return j
}

func (s subject) liesOutside(from, to time.Time) bool {
	if s.to.IsZero() {
		return false
	}
	from = zone.Place(from, zone.Of(s.to))
	to = zone.Place(to, zone.Of(s.to))
	return s.to.Before(from) || !to.IsZero() && !s.from.Before(to.AddDate(0, 0, 1))
}
