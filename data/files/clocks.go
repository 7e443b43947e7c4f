package files

import (
	"fmt"
	"slices"
	"time"

	"github.com/ballast/ballast/data/internal/override"
	"github.com/ballast/ballast/internal/zone"
)

// readClocks returns the instant of each date text, reading a plain stamp on its clock. A text that
// stands for both passes of the repeated hour becomes two.
func (r *reader) readClocks(b *body, stamps []time.Time, clocks []*time.Location) ([]time.Time, error) {
	firsts, lasts := slices.Clone(stamps), slices.Clone(stamps)
	repeated := false
	for i, stamp := range stamps {
		if !zone.IsPlain(stamp) {
			continue
		}
		var exists bool
		firsts[i], lasts[i], exists = zone.Instants(stamp, clocks[i])
		if !exists {
			return nil, r.sheet.Errorf(b.dates.lines[i], "%w", skippedError(stamp, clocks[i]))
		}
		repeated = repeated || !firsts[i].Equal(lasts[i])
	}
	if !repeated {
		return firsts, nil
	}
	late := b.secondPasses(firsts, lasts)
	var dates dictionary
	var instants []time.Time
	renumbered := map[time.Time]int32{}
	b.eachStamp(func(_, place int, text int32) {
		instant := firsts[text]
		if late[place] {
			instant = lasts[text]
		}
		index, ok := renumbered[instant]
		if !ok {
			index = int32(len(instants))
			renumbered[instant] = index
			instants = append(instants, instant)
			dates.texts = append(dates.texts, b.dates.texts[text])
			dates.lines = append(dates.lines, int(b.lines[place/len(b.stamps)]))
		}
		b.dateOf[place] = index
	})
	b.dates = dates
	return instants, nil
}

// secondPasses marks the places of dateOf that lie in the second pass of a repeated hour. Of a time
// that an asset has twice, that is the later row. Otherwise the pass begins where its times step back.
func (b *body) secondPasses(firsts, lasts []time.Time) map[int]bool {
	type night struct {
		owner int
		// series tells apart the rows that a stacked table has for one time.
		series int32
		day    time.Time
	}
	nights := map[night][]int{}
	b.eachStamp(func(owner, place int, text int32) {
		if !firsts[text].Equal(lasts[text]) {
			key := night{owner: owner, day: zone.Day(firsts[text])}
			if b.stack != nil {
				key.series = b.seriesOf[place]
			}
			nights[key] = append(nights[key], place)
		}
	})
	newestFirst := firsts[0].After(firsts[len(firsts)-1])
	late := map[int]bool{}
	for _, places := range nights {
		if newestFirst {
			slices.Reverse(places)
		}
		counts := map[int32]int{}
		for _, place := range places {
			counts[b.dateOf[place]]++
		}
		seen := map[int32]bool{}
		steppedBack := false
		for i, place := range places {
			text := b.dateOf[place]
			steppedBack = steppedBack || i > 0 && firsts[text].Before(firsts[b.dateOf[places[i-1]]])
			late[place] = seen[text] || counts[text] == 1 && steppedBack
			seen[text] = true
		}
	}
	return late
}

func skippedError(wall time.Time, in *time.Location) error {
	return fmt.Errorf("there was no %s in the time zone %s, where the clocks went forward; "+
		"name the zone of these times with %s",
		wall.Format(time.DateTime), in, override.Use("timezone", "ZONE"))
}

// mayBeRepeatedHour reports whether a plain time lies in the hour that some market's clocks repeat.
func mayBeRepeatedHour(wall time.Time) bool {
	if !zone.IsPlain(wall) || !zone.HasClock(wall) {
		return false
	}
	return slices.ContainsFunc(zone.Usual(), func(in *time.Location) bool {
		first, last, _ := zone.Instants(wall, in)
		return !first.Equal(last)
	})
}
