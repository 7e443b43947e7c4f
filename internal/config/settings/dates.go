package settings

import (
	"strings"
	"time"

	"github.com/ballast/ballast/internal/zone"
)

// Clock makes dates comparable with some bars. With the zero value, each decodes as the time that it shows.
type Clock struct {
	// Zone is that of the bars, on whose clock a date without an offset is read. It is nil for plain bars.
	Zone *time.Location
	// Day gives the day for which a time stands. It is nil unless the bars are days.
	Day func(time.Time) time.Time
}

// SetClock sets the clock of the dates in and below a value.
func (v *Value) SetClock(clock Clock) {
	v.clock = clock
	for _, item := range v.Items {
		item.SetClock(clock)
	}
}

func (v *Value) decodeDate(target *time.Time) error {
	date, ok := v.date, v.Kind == Date
	if !ok {
		date, ok = parseDate(v.text)
	}
	if !ok {
		return v.mismatch("a date such as 2005-12-31")
	}
	if v.clock.Day != nil {
		date = v.clock.Day(date)
	}
	if v.clock.Zone == nil {
		*target = zone.Wall(date)
	} else {
		*target = zone.Place(date, v.clock.Zone)
	}
	return nil
}

func parseDate(text string) (time.Time, bool) {
	text = strings.Replace(text, "T", " ", 1)
	for _, layout := range []string{time.DateOnly, time.DateTime, "2006-01-02 15:04"} {
		plain, err := time.Parse(layout, text)
		if err == nil {
			return plain, true
		}
		instant, err := time.Parse(layout+"Z07:00", text)
		if err == nil {
			return zone.AtOffset(instant), true
		}
	}
	return time.Time{}, false
}

func spellDate(date time.Time) string {
	if zone.IsPlain(date) {
		return strings.TrimSuffix(date.Format(time.DateTime), " 00:00:00")
	}
	return date.Format(time.DateTime + "-07:00")
}
