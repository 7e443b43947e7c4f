package files

import (
	"maps"
	"time"

	"github.com/ballast/ballast/internal/zone"
)

// stampKey is the same for an instant in any zone, and tells it from a plain time.
type stampKey struct {
	utc   time.Time
	plain bool
}

func keyOfStamp(stamp time.Time) stampKey { return stampKey{stamp.UTC(), zone.IsPlain(stamp)} }

// movedStamps holds the day of each daily bar whose stamp is written with another date.
type movedStamps map[stampKey]time.Time

func movedStampsIn(documents []*document) movedStamps {
	all := movedStamps{}
	for _, d := range documents {
		maps.Copy(all, d.moved)
	}
	return all
}

// Day returns the day for which a time stands beside the daily bars that Read gave: that of the bar which was
// stamped with it, or else the day that its own clock shows.
func (d *Dataset) Day(stamp time.Time) time.Time {
	written := zone.Day(stamp)
	if stamp.Equal(written) && zone.IsPlain(stamp) {
		return written
	}
	key := keyOfStamp(stamp)
	day, moved := d.journal.moved[key]
	if moved {
		return day
	}
	for _, shift := range []int{-1, 1} { // the bar's instant may be given in another zone
		day = written.AddDate(0, 0, shift)
		if keyOfStamp(d.journal.timesOfDay[day]) == key {
			return day
		}
	}
	return written
}
