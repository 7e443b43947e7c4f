package files

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/internal/notation"
	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/zone"
)

// parseInOrder lets a further file's dates overrule the order of the prices, if they cannot be in it.
func (r *reader) parseInOrder(texts []string) (notation.Dates, error) {
	dates, err := notation.ParseDates(texts, r.DateOrder, r.sheet.From1904)
	if err == nil || !r.inherited.dateOrder {
		return dates, err
	}
	inferred, failure := notation.ParseDates(texts, "", r.sheet.From1904)
	if failure != nil {
		return dates, err
	}
	r.warn("the dates cannot be in the order %q of the prices, and were read as %s", r.DateOrder, inferred.Style)
	return inferred, nil
}

// settleDates returns the time of each of the body's date texts: a day if there is one bar a day,
// else an instant if the file or the options name a zone, else a plain time.
func (r *reader) settleDates(t *table, b *body) ([]time.Time, error) {
	column := t.axis.columns[0]
	dates, err := r.parseInOrder(b.dates.texts)
	if err == nil && r.sheet.Tab != "" {
		err = notation.CheckConverted(b.dates.texts, dates.Times)
	}
	var fault *notation.DateError
	if errors.As(err, &fault) {
		return nil, r.sheet.Errorf(b.dates.lines[fault.Index], "%s holds %q: %w",
			t.describe(column), b.dates.texts[fault.Index], err)
	}
	r.say("dates in %s: %s", t.describe(column), dates.Style)
	if dates.Doubt != "" {
		r.warn("%s", dates.Doubt)
	}
	if dates.Marks == nil && namesUTC(t.label(column)) {
		dates.Marks = slices.Repeat([]notation.Mark{{Offset: zone.UTC}}, len(dates.Times))
	}
	if !zone.HasClock(dates.Times...) {
		return dates.Times, nil
	}
	stamps := stampsOf(dates)
	days := r.dailyDates(b, stamps)
	if days != nil {
		if dates.UnknownZone != "" {
			r.say("%q after the times names no one time zone, so their dates are as written", dates.UnknownZone)
		}
		return days, nil
	}
	own := cmp.Or(r.sheet.Zones[column], b.ownZone(dates.Marks, stamps))
	in := cmp.Or(r.declaredZone(), own)
	r.warnOfUnknownZone(dates, cmp.Or(own, in))
	if in == nil {
		return dates.Times, nil
	}
	r.say("the times are instants, and days begin at midnight in the time zone %s", in)
	r.warnOfWinterNames(b, dates.Marks, stamps)
	// Stamps without an offset are on the clock that they name, or on that of the others.
	clocks := make([]*time.Location, len(stamps))
	for i := range clocks {
		clocks[i] = cmp.Or(own, in)
		if dates.Marks != nil && dates.Marks[i].Named != nil {
			clocks[i] = dates.Marks[i].Named
		}
	}
	instants, err := r.readClocks(b, stamps, clocks)
	for i, instant := range instants {
		instants[i] = instant.In(in)
	}
	return instants, err
}

// warnOfUnknownZone names a zone in the stamps that was passed over, unless it is an abbreviation of
// the clock on which they are read.
func (r *reader) warnOfUnknownZone(dates notation.Dates, clock *time.Location) {
	if dates.UnknownZone == "" {
		return
	}
	reading := "as written, without a zone"
	if clock != nil {
		reading = "in " + clock.String()
		abbreviates := func(date time.Time) bool {
			name, _ := date.In(clock).Zone()
			return strings.EqualFold(name, dates.UnknownZone)
		}
		if slices.ContainsFunc(dates.Times, abbreviates) {
			return
		}
	}
	r.warn("the time zone %q in the stamps is unknown or has several meanings, so those times were read %s; "+
		"name their zone with %s", dates.UnknownZone, reading, override.Use("timezone", "ZONE"))
}

// declaredZone is nil unless the options name one. Validate has checked the name.
func (o Options) declaredZone() *time.Location {
	declared, _ := zone.Load(o.Timezone)
	return declared
}

// namesUTC reports whether a header says that its times are in UTC, as "Gmt time" does.
func namesUTC(label string) bool {
	words := notation.Words(label)
	named := slices.Contains(words, "utc") || slices.Contains(words, "gmt")
	return named && !slices.ContainsFunc(words, notation.IsDigits)
}

// stampsOf returns an instant for each time that has an offset, and a plain time for any other.
func stampsOf(dates notation.Dates) []time.Time {
	stamps := slices.Clone(dates.Times)
	for i, mark := range dates.Marks {
		if mark.Offset != nil {
			stamps[i] = zone.Place(stamps[i], mark.Offset)
		}
	}
	return stamps
}

// ownZone returns the zone that the stamps name, or one that has the offsets of the first asset.
// It is nil if they have none.
func (b *body) ownZone(marks []notation.Mark, stamps []time.Time) *time.Location {
	if marks == nil {
		return nil
	}
	var instants []time.Time
	var named *time.Location
	b.eachStamp(func(owner, _ int, text int32) {
		if owner == 0 || instants == nil && named == nil {
			named = cmp.Or(named, marks[text].Named)
			if !zone.IsPlain(stamps[text]) {
				instants = append(instants, stamps[text])
			}
		}
	})
	if instants == nil || named != nil && zone.Shows(named, instants) {
		return named
	}
	return zone.Matching(instants)
}

// warnOfWinterNames finds an EST that stands for New York's time in summer too.
func (r *reader) warnOfWinterNames(b *body, marks []notation.Mark, stamps []time.Time) {
	for i, mark := range marks {
		if mark.Named != nil && mark.Offset != nil && !zone.Shows(mark.Named, stamps[i:i+1]) {
			r.warn("%q on line %d was read as %s, although %s had another offset then; if its clock is meant, "+
				"take the zone off the stamps and use %s", b.dates.texts[i], b.dates.lines[i], mark.Offset, mark.Named,
				override.Use("timezone", mark.Named.String()))
			return
		}
	}
}

// eachStamp visits the dates of the rows in the file's order. An owner is an asset of a long table,
// or else a column of dates; the place is in dateOf.
func (b *body) eachStamp(visit func(owner, place int, text int32)) {
	for place, text := range b.dateOf {
		owner := place % len(b.stamps)
		if b.key >= 0 {
			owner = int(b.keyOf[place/len(b.stamps)])
		}
		if text >= 0 {
			visit(owner, place, text)
		}
	}
}

// textsByOwner lists the dates of each owner.
func (b *body) textsByOwner() [][]int32 {
	texts := make([][]int32, max(len(b.stamps), len(b.keys.texts)))
	b.eachStamp(func(owner, _ int, text int32) { texts[owner] = append(texts[owner], text) })
	return texts
}

// textsBySeries lists the dates on which each column of a wide table has a value.
func (b *body) textsBySeries() [][]int32 {
	texts := make([][]int32, len(b.series))
	for row := range b.lines {
		for i, s := range b.series {
			text := b.dateOf[row*len(b.stamps)+s.stamp]
			if text >= 0 && !math.IsNaN(b.values[row*len(b.series)+i]) {
				texts[i] = append(texts[i], text)
			}
		}
	}
	return texts
}

// dailyDates returns the day of each stamp, or nil if some asset has two bars on one day.
func (r *reader) dailyDates(b *body, stamps []time.Time) []time.Time {
	groups := b.textsByOwner()
	datings := r.chooseDatings(groups, stamps, r.datingRule())
	if datings == nil && b.key < 0 && zone.Of(stamps...) != nil && mayMixMidnights(stamps) {
		// A table of several exchanges has a row for the midnight of each.
		groups = b.textsBySeries()
		datings = r.chooseDatings(groups, stamps, chooseDating)
		if slices.ContainsFunc(datings, func(d dating) bool { return !d.midnights }) {
			return nil
		}
	}
	if datings == nil {
		return nil
	}
	days := make([]time.Time, len(stamps))
	for i, stamp := range stamps {
		days[i] = zone.Day(stamp)
	}
	r.timesOfDay = timesOfDay{}
	r.moved = movedStamps{}
	for i, d := range datings {
		r.applyDating(b, d, groups[i], stamps, days)
	}
	r.say("there is one bar a day, so the times of day were dropped")
	return days
}

// mayMixMidnights spares a table of intraday bars the search for each column's own midnights.
func mayMixMidnights(stamps []time.Time) bool {
	const mostZones = 12
	span := slices.MaxFunc(stamps, time.Time.Compare).Sub(slices.MinFunc(stamps, time.Time.Compare))
	return float64(len(stamps)) <= mostZones*(span.Hours()/24+1) && span > 48*time.Hour
}

func (r *reader) datingRule() datingRule {
	if r.sheet.Typed != nil {
		return typedDating
	}
	return chooseDating
}

// chooseDatings returns a dating for each group of texts, or nil if one has two bars on a day.
func (r *reader) chooseDatings(groups [][]int32, stamps []time.Time, choose datingRule) []dating {
	datings := make([]dating, len(groups))
	var homes []*time.Location
	for i, texts := range groups {
		if len(texts) == 0 {
			datings[i].midnights = true
			continue
		}
		if i > 0 && slices.Equal(texts, groups[i-1]) {
			datings[i] = datings[i-1]
			continue
		}
		own := pick(stamps, texts)
		datings[i] = choose(own, r.declaredZone())
		if !isDaily(own, datings[i]) {
			return nil
		}
		if home := datings[i].in; datings[i].midnights && home != nil && !slices.Contains(homes, home) {
			homes = append(homes, home)
		}
	}
	for i, d := range datings { // an asset with too few bars to tell follows the others
		if d.midnights {
			continue
		}
		own := pick(stamps, groups[i])
		home := slices.IndexFunc(homes, func(home *time.Location) bool { return areMidnights(own, home) })
		if home >= 0 {
			datings[i] = dating{in: homes[home], midnights: true}
		}
	}
	return datings
}

func pick(stamps []time.Time, texts []int32) []time.Time {
	picked := make([]time.Time, len(texts))
	for i, text := range texts {
		picked[i] = stamps[text]
	}
	return picked
}

// isDaily reports whether no two different stamps get one date.
func isDaily(stamps []time.Time, d dating) bool {
	seen := map[int64]time.Time{}
	for _, stamp := range stamps {
		day := d.day(stamp).Unix()
		other, ok := seen[day]
		if ok && !other.Equal(stamp) && !zone.Wall(other).Equal(zone.Wall(stamp)) {
			return false
		}
		seen[day] = stamp
	}
	return true
}

// applyDating sets the days of some texts, and says how.
func (r *reader) applyDating(b *body, d dating, texts []int32, stamps, days []time.Time) {
	moved := false
	for _, text := range texts {
		day := d.day(stamps[text])
		asWritten := day.Equal(zone.Day(stamps[text]))
		if !asWritten {
			days[text] = day
			r.moved[keyOfStamp(stamps[text])] = day
			moved = true
		}
		if !d.midnights || asWritten && zone.HasClock(stamps[text]) {
			r.timesOfDay.add(day, stamps[text])
		}
	}
	switch {
	case moved && d.in == eastOfEvening && !areMidnights(pick(stamps, texts), d.in):
		r.say("the stamps are evenings from Sunday to Thursday, so each bar has the date of the day that it opens")
	case moved && d.in == westOfMorning && !d.midnights:
		r.say("the stamps are early hours from Tuesday to Saturday in UTC, " +
			"so each bar has the date of the evening before")
	case moved && d.midnights:
		r.say("the stamps are midnights in the time zone %s, so each bar has its date there", d.in)
	case moved:
		r.say("each bar has its date in the time zone %s", d.in)
	case d.doubt != nil && !r.doubted && r.sheet.Typed != nil:
		r.doubted = true
		r.warn("each bar has the date that its stamp shows, as %q does; if such a stamp opens the next day, as a "+
			"midnight further east does, give the index the market's zone with tz_convert(), or its days",
			b.dates.texts[texts[0]])
	case d.doubt != nil && !r.doubted:
		r.doubted = true
		first := texts[0]
		r.warn("%q was dated %s, as a closing time in UTC; if it is the midnight that begins %s, use %s, "+
			"and otherwise name the market's zone or UTC there",
			b.dates.texts[first], data.FormatDate(days[first]), data.FormatDate(dating{in: d.doubt}.day(stamps[first])),
			override.Use("timezone", d.doubt.String()))
	}
}

// eventTimes returns dates that form no series, such as those on which members join, for comparing
// with the reader's bars. Midnights stand for days.
func (r *reader) eventTimes(dates notation.Dates) []time.Time {
	if dates.Marks == nil {
		return dates.Times
	}
	times := stampsOf(dates)
	d := r.datingRule()(times, r.declaredZone())
	for i, stamp := range times {
		switch {
		case zone.IsPlain(stamp):
		case d.midnights && zone.Clock(stamp.In(cmp.Or(d.in, stamp.Location()))) == 0:
			times[i] = d.day(stamp)
		case zone.Of(r.bars...) == nil:
			times[i] = zone.Wall(stamp)
		default:
			times[i] = zone.Place(stamp, zone.Of(r.bars...))
		}
	}
	return times
}
