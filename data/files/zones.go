package files

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/zone"
)

// timesOfDay holds the latest stamp of each day whose time was dropped. Beside intraday bars, a
// value that is stamped at 16:00 must not be known at midnight.
type timesOfDay map[time.Time]time.Time

func (t timesOfDay) add(day, stamp time.Time) {
	if stamp.After(t[day]) {
		t[day] = stamp
	}
}

// restore returns the dates with their times, on the clock of bars in a zone.
func (t timesOfDay) restore(dates []time.Time, in *time.Location) []time.Time {
	restored := make([]time.Time, len(dates))
	for i, date := range dates {
		restored[i] = cmp.Or(t[date], date)
	}
	return zone.Align(restored, in)
}

// beside returns dates on the clock of some bars, with their times if those are intraday.
func (t timesOfDay) beside(dates, bars []time.Time) []time.Time {
	if zone.HasClock(bars...) {
		return t.restore(dates, zone.Of(bars...))
	}
	return zone.Align(dates, zone.Of(bars...))
}

func timesOfDayIn(documents []*document) timesOfDay {
	all := timesOfDay{}
	for _, d := range documents {
		for day, stamp := range d.timesOfDay {
			all.add(day, stamp)
		}
	}
	return all
}

// shareZone puts all documents on the clock of the first that holds instants, if any does.
func shareZone(documents []*document, j *journal) error {
	at := slices.IndexFunc(documents, func(d *document) bool { return zone.Of(d.Close.Dates...) != nil })
	if at < 0 {
		return nil
	}
	leader := documents[at]
	in := zone.Of(leader.Close.Dates...)
	for _, d := range documents[at+1:] { // a file of one season does not show its summer time
		other := zone.Of(d.Close.Dates...)
		if other != nil && zone.IsFixed(in) && in != zone.UTC && zone.Shows(other, leader.Close.Dates) {
			in = other
		}
	}
	for _, d := range documents {
		dates := d.Close.Dates
		own := zone.Of(dates...)
		switch {
		case own == in:
			continue
		case own != nil:
			j.readings.add(d.name, "the instants were joined as such, and are shown in the time zone %s", in)
		case zone.HasClock(dates...):
			for _, date := range dates {
				if _, _, exists := zone.Instants(date, in); !exists {
					return fmt.Errorf("%s: %w", d.name, skippedError(date, in))
				}
			}
			j.warnings.add(d.name, "the times name no zone and were read in %s, that of %s; "+
				"if they are on another clock, name it with %s", in, leader.name, override.Use("timezone", "ZONE"))
		}
		placed := d.timesOfDay.restore(dates, in)
		for _, panel := range panelsOf(d.Market) {
			if *panel != nil {
				(*panel).Dates = placed
			}
		}
	}
	return nil
}

// PlaceBeside puts the dates of a further table, such as one of weights or rates, on the clock of a
// market's bars, so that the two can be compared. A date or a time without a zone is read on that
// clock. Beside intraday bars, a table with one row a day gets back the times that it was written with.
func (d *Dataset) PlaceBeside(bars []time.Time) {
	intraday := zone.HasClock(bars...)
	placed := d.timesOfDay.beside(d.Panel.Dates, bars)
	if intraday && len(d.timesOfDay) > 0 {
		d.Readings = append(d.Readings, d.name()+": beside intraday bars, each row counts from its time of day")
		d.timesOfDay = nil
	}
	if own := zone.Of(d.Panel.Dates...); intraday && own != nil && zone.Of(bars...) == nil {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s: its times are in %s, but the bars name no zone and were "+
			"taken to be on that clock too; name theirs with %s", d.name(), own, override.Use("timezone", "ZONE")))
	}
	d.Panel = &data.Panel{Kind: d.Panel.Kind, Dates: placed, Assets: d.Panel.Assets, Values: d.Panel.Values}
}

func (d *Dataset) name() string {
	if len(d.Sources) == 0 {
		return "the table"
	}
	return shortName(d.Sources[0].Path, d.Sources[0].Path)
}
