package files

import (
	"slices"
	"time"

	"github.com/ballast/ballast/internal/zone"
)

// This file dates the bars of a series that has one a day but bears times. A stamp keeps the date
// that it is written with, unless it is a midnight that was converted to another zone: Monday in
// Frankfurt begins on Sunday at 23:00 UTC.

// dating is how the stamps of one series become dates.
type dating struct {
	// in is the zone whose dates they get, or nil for the dates as written.
	in *time.Location
	// doubt is a zone in which the stamps are midnights, although nothing shows that they are meant so.
	doubt *time.Location
	// midnights is set if the stamps stand for days and not for times.
	midnights bool
}

func (d dating) day(stamp time.Time) time.Time {
	if d.in != nil {
		stamp = stamp.In(d.in)
	}
	return zone.Day(stamp)
}

// eastOfEvening has its midnight at 19:00 UTC, so it gives an evening's stamp the next day's date.
var eastOfEvening = zone.Fixed(5 * time.Hour)

// westOfMorning has its midnight at 05:00 UTC, so an American evening that UTC has carried into the
// next day keeps its own date.
var westOfMorning = zone.Fixed(-5 * time.Hour)

// sundayMarkets are the zones of exchanges that trade, or long traded, from Sunday to Thursday.
var sundayMarkets = []string{
	"Africa/Cairo", "Asia/Amman", "Asia/Baghdad", "Asia/Bahrain", "Asia/Dhaka", "Asia/Dubai", "Asia/Jerusalem",
	"Asia/Kathmandu", "Asia/Kuwait", "Asia/Muscat", "Asia/Qatar", "Asia/Riyadh", "Asia/Tel_Aviv", "Israel",
}

// datingRule judges the stamps of one series, given the zone that the user declared, if any.
type datingRule func(stamps []time.Time, declared *time.Location) dating

// chooseDating is the rule for a file, whose stamps may have been converted from the market's zone.
func chooseDating(stamps []time.Time, declared *time.Location) dating {
	if areMidnights(stamps, nil) {
		return dating{midnights: true}
	}
	plain := zone.IsPlain(stamps[0])
	inUTC := zone.Shows(zone.UTC, stamps)
	if declared != nil && !plain && areMidnights(stamps, declared) {
		return dating{in: declared, midnights: true}
	}
	if mayCloseOnSunday(stamps) {
		return dating{}
	}
	written := weekOf(stamps, dating{})
	convertible := declared != nil && inUTC && !plain
	if convertible && slices.Contains(sundayMarkets, declared.String()) {
		if own := (dating{in: declared}); weekOf(stamps, own).fromSunday {
			return own
		}
	}
	var doubt *time.Location
	home := midnightZone(stamps)
	if home != nil {
		local := dating{in: home, midnights: true}
		switch judgeMidnights(stamps, written, local) {
		case areLocalMidnights:
			return local
		case mayBeMidnights:
			doubt = home
		case areClosingTimes:
		}
	}
	if convertible {
		// A market's Friday close stays on Friday, even if the declared zone has reached Saturday.
		if own := (dating{in: declared}); weekOf(stamps, own).fromMonday || !written.fromMonday {
			return own
		}
		return dating{}
	}
	next := dating{in: eastOfEvening, midnights: true}
	if written.hasSundays && areEvenings(stamps) && weekOf(stamps, next).fromMonday {
		return next
	}
	if plain || !inUTC {
		return dating{}
	}
	if evening := (dating{in: westOfMorning}); written.hasSaturdays && weekOf(stamps, evening).fromMonday {
		return evening
	}
	return dating{doubt: doubt}
}

// areMidnights reports whether stamps are midnights in a zone, or for nil as they are written. It
// forgives one in fifty, and one more: a download during trading hours ends with the latest trade.
func areMidnights(stamps []time.Time, in *time.Location) bool {
	const fewestToForgive = 5
	forgiven := len(stamps) / 50
	if len(stamps) >= fewestToForgive {
		forgiven++
	}
	for _, stamp := range stamps {
		if in != nil {
			stamp = stamp.In(in)
		}
		if zone.Clock(stamp) != 0 {
			forgiven--
		}
		if forgiven < 0 {
			return false
		}
	}
	return true
}

// midnightZone returns a zone in which the stamps are midnights, or nil.
func midnightZone(stamps []time.Time) *time.Location {
	const furthestEast = 14 * time.Hour
	for _, usual := range zone.Usual() {
		if areMidnights(stamps, usual) {
			return usual
		}
	}
	offset := 24*time.Hour - zone.Clock(stamps[0].UTC())
	if offset > furthestEast || offset%time.Hour != 0 || !areMidnights(stamps, zone.Fixed(offset)) {
		return nil
	}
	return zone.Fixed(offset)
}

// mayCloseOnSunday reports whether all stamps show one time between 09:00 and 18:00, on a clock that
// could be that of the markets which trade on Sundays. Their weekdays then say nothing of a midnight.
func mayCloseOnSunday(stamps []time.Time) bool {
	const cairo, dhaka = 2 * 3600, 6 * 3600
	_, offset := stamps[0].Zone()
	if !zone.IsPlain(stamps[0]) && (offset < cairo || offset > dhaka) {
		return false
	}
	clock := zone.Clock(stamps[0])
	return 9*time.Hour <= clock && clock <= 18*time.Hour && !clockVaries(stamps)
}

func clockVaries(stamps []time.Time) bool {
	first := zone.Clock(stamps[0])
	return slices.ContainsFunc(stamps, func(stamp time.Time) bool { return zone.Clock(stamp) != first })
}

// areEvenings reports whether all stamps lie between 19:00 and 01:00 UTC, as do the opens of
// currency markets and of Sydney.
func areEvenings(stamps []time.Time) bool {
	return !slices.ContainsFunc(stamps, func(stamp time.Time) bool {
		return zone.Clock(stamp.In(eastOfEvening)) > 6*time.Hour
	})
}

// week says on which days a series has its bars, but for one in fifty.
type week struct {
	// fromMonday is set if they lie from Monday to Friday, and fromSunday if from Sunday to Thursday.
	fromMonday, fromSunday   bool
	hasSundays, hasSaturdays bool
	// monthEnds is set if each is the last day of its month.
	monthEnds bool
}

func weekOf(stamps []time.Time, d dating) week {
	var counts [7]int
	monthEnds := 0
	for _, stamp := range stamps {
		day := d.day(stamp)
		counts[day.Weekday()]++
		if day.Add(24*time.Hour).Day() == 1 {
			monthEnds++
		}
	}
	few := len(stamps) / 50
	return week{
		fromMonday:   counts[time.Saturday]+counts[time.Sunday] <= few,
		fromSunday:   counts[time.Friday]+counts[time.Saturday] <= few,
		hasSundays:   counts[time.Sunday] > few,
		hasSaturdays: counts[time.Saturday] > few,
		monthEnds:    monthEnds == len(stamps),
	}
}

// verdict says what stamps are that are midnights in some zone.
type verdict int

const (
	areLocalMidnights verdict = iota
	areClosingTimes
	mayBeMidnights
)

// judgeMidnights takes the dates that make a trading week. If both or neither do, it goes by month
// ends, and by a written time that moves with the zone's summer time.
func judgeMidnights(stamps []time.Time, written week, local dating) verdict {
	midnights := slices.DeleteFunc(slices.Clone(stamps), func(stamp time.Time) bool {
		return zone.Clock(stamp.In(local.in)) != 0
	})
	sample := midnights[0]
	if local.day(sample).Equal(zone.Day(sample)) && !clockVaries(midnights) {
		return areLocalMidnights // west of the writer, both dates are the same
	}
	moved := weekOf(stamps, local)
	movesWithSummer := clockVaries(midnights)
	// Midnight east of Sydney is also the hour at which the Gulf's markets close, Sunday to Thursday.
	hour := sample.UTC().Hour()
	mayBeGulf := !movesWithSummer && 10 <= hour && hour <= 12
	switch {
	case written.fromMonday && !moved.fromMonday:
		return areClosingTimes
	case mayBeGulf:
		return mayBeMidnights
	case movesWithSummer, moved.monthEnds, moved.fromMonday && !written.fromMonday:
		return areLocalMidnights
	case moved.fromSunday && !written.fromSunday && !written.fromMonday:
		return areLocalMidnights
	}
	return mayBeMidnights
}
