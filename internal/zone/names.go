package zone

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a zone must be known on any system

	"github.com/ballast/ballast/internal/config/suggest"
)

// UTC is the location of instants that are shown in UTC.
var UTC = time.FixedZone("UTC", 0)

// loaded holds one location for each name, so that equal times are equal under == and as map keys.
var loaded sync.Map

func remember(location *time.Location) *time.Location {
	kept, _ := loaded.LoadOrStore(location.String(), location)
	return kept.(*time.Location)
}

// Fixed returns the zone that is always so far ahead of UTC. Its name is like +05:30.
func Fixed(offset time.Duration) *time.Location {
	if offset == 0 {
		return UTC
	}
	seconds := int(offset / time.Second)
	name := time.Unix(0, 0).In(time.FixedZone("", seconds)).Format(offsetLayout)
	return remember(time.FixedZone(name, seconds))
}

// AtOffset returns a parsed time in the fixed zone of its offset. Package time gives it the
// machine's own zone whenever that has the same offset.
func AtOffset(t time.Time) time.Time { return t.In(Fixed(offsetOf(t))) }

// IsFixed reports whether a zone is one that Fixed returns.
func IsFixed(in *time.Location) bool {
	epoch := time.Unix(0, 0).In(in)
	return in == Fixed(offsetOf(epoch))
}

var offsetPattern = regexp.MustCompile(`^([+-])(\d\d?)(?::?([0-5]\d))?$`)

// ParseOffset reads +1, -05, +0530 or +05:30.
func ParseOffset(text string) (time.Duration, bool) {
	const furthest = 14 * time.Hour
	match := offsetPattern.FindStringSubmatch(text)
	if match == nil {
		return 0, false
	}
	hours, _ := strconv.Atoi(match[2])
	minutes, _ := strconv.Atoi(match[3]) // zero if they are left out
	size := time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute
	if match[1] == "-" {
		return -size, size <= furthest
	}
	return size, size <= furthest
}

// Load returns the zone of a name such as Europe/London, UTC or +05:30. The empty name gives nil.
// The machine's own zone has no name.
func Load(name string) (*time.Location, error) {
	if known, ok := loaded.Load(name); ok {
		return known.(*time.Location), nil
	}
	switch strings.ToLower(name) {
	case "":
		return nil, nil
	case "utc", "z", "gmt", "etc/utc":
		return UTC, nil
	case "local", "localtime", "posixrules":
		return nil, fmt.Errorf("the time zone %q differs between machines; name one, such as America/New_York", name)
	}
	offset, ok := ParseOffset(strings.TrimPrefix(name, "UTC"))
	if ok {
		return Fixed(offset), nil
	}
	location, err := time.LoadLocation(name)
	if err != nil {
		return nil, fmt.Errorf("unknown time zone %q: %s", name, remedy(name))
	}
	return remember(location), nil
}

func remedy(name string) string {
	const general = "write a name such as America/New_York, or UTC, or an offset such as +05:30"
	spelled := strings.ToLower(strings.ReplaceAll(name, " ", "_"))
	for _, usual := range usualNames {
		if strings.HasSuffix("/"+strings.ToLower(usual), "/"+spelled) {
			return fmt.Sprintf("did you mean %q?", usual)
		}
	}
	nearest := suggest.Nearest(name, usualNames)
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return general
}

// usualNames has a zone for each set of rules under which a market trades, the larger markets first.
var usualNames = strings.Fields(`
	America/New_York Europe/London Europe/Berlin Asia/Tokyo Asia/Shanghai Asia/Kolkata America/Chicago
	Australia/Sydney Asia/Hong_Kong Asia/Seoul Asia/Singapore America/Sao_Paulo Africa/Johannesburg Europe/Athens
	Europe/Moscow Europe/Istanbul Asia/Riyadh Asia/Dubai Asia/Jerusalem Asia/Bangkok Pacific/Auckland
	America/Los_Angeles America/Denver America/Toronto America/Mexico_City America/Santiago America/Bogota
	America/Argentina/Buenos_Aires America/Halifax America/St_Johns America/Anchorage America/Caracas
	America/Asuncion America/Montevideo America/Havana Europe/Paris Europe/Zurich Europe/Lisbon Europe/Kyiv
	Africa/Cairo Africa/Casablanca Africa/Lagos Africa/Windhoek Asia/Amman Asia/Beirut Asia/Tehran Asia/Baku
	Asia/Karachi Asia/Kathmandu Asia/Colombo Asia/Dhaka Asia/Almaty Australia/Brisbane Australia/Adelaide
	Australia/Perth`)

// Usual returns UTC and the zones of the world's markets.
var Usual = sync.OnceValue(func() []*time.Location {
	zones := []*time.Location{UTC}
	for _, name := range usualNames {
		location, err := Load(name)
		if err == nil {
			zones = append(zones, location)
		}
	}
	return zones
})

// Shows reports whether a zone has the offset of each of the instants.
func Shows(in *time.Location, instants []time.Time) bool {
	return !slices.ContainsFunc(instants, func(t time.Time) bool { return offsetOf(t.In(in)) != offsetOf(t) })
}

// Matching returns a zone that has the offset of each of one or more instants: a fixed one if that
// will do, else a usual one. If there is none, it returns the first instant's offset.
func Matching(instants []time.Time) *time.Location {
	fixed := Fixed(offsetOf(instants[0]))
	if Shows(fixed, instants) {
		return fixed
	}
	for _, usual := range Usual() {
		if Shows(usual, instants) {
			return usual
		}
	}
	return fixed
}

// Name returns the name under which Load finds the zone of some dates on any machine. It is empty
// for plain dates.
func Name(dates []time.Time) string {
	own := Of(dates...)
	if own == nil {
		return ""
	}
	named, err := Load(own.String())
	if err != nil || named == nil || !Shows(named, dates) {
		named = Matching(dates)
	}
	return named.String()
}
