package notation

import (
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/ballast/ballast/internal/zone"
)

// Mark is what a stamp says of its zone. The zero value says nothing.
type Mark struct {
	// Offset is a fixed zone, if the stamp settles its distance from UTC.
	Offset *time.Location
	// Named is the zone that a name or an abbreviation stands for.
	Named *time.Location
}

// abbreviations leaves out those with several meanings, such as CST and IST.
var abbreviations = map[string]struct{ offset, name string }{
	"Z": {"+00", ""}, "UT": {"+00", ""}, "UTC": {"+00", ""}, "GMT": {"+00", ""},
	"ET": {"", "America/New_York"}, "EST": {"-05", "America/New_York"}, "EDT": {"-04", "America/New_York"},
	"CT": {"", "America/Chicago"}, "CDT": {"-05", "America/Chicago"},
	"MST": {"-07", "America/Denver"}, "MDT": {"-06", "America/Denver"},
	"PT": {"", "America/Los_Angeles"}, "PST": {"-08", "America/Los_Angeles"}, "PDT": {"-07", "America/Los_Angeles"},
	"BST": {"+01", "Europe/London"}, "WET": {"+00", "Europe/Lisbon"}, "WEST": {"+01", "Europe/Lisbon"},
	"CET": {"+01", "Europe/Berlin"}, "CEST": {"+02", "Europe/Berlin"},
	"MEZ": {"+01", "Europe/Berlin"}, "MESZ": {"+02", "Europe/Berlin"},
	"EET": {"+02", "Europe/Athens"}, "EEST": {"+03", "Europe/Athens"}, "MSK": {"", "Europe/Moscow"},
	"SAST": {"+02", "Africa/Johannesburg"}, "HKT": {"+08", "Asia/Hong_Kong"}, "SGT": {"+08", "Asia/Singapore"},
	"JST": {"+09", "Asia/Tokyo"}, "KST": {"+09", "Asia/Seoul"},
	"AEST": {"+10", "Australia/Sydney"}, "AEDT": {"+11", "Australia/Sydney"},
	"NZST": {"+12", "Pacific/Auckland"}, "NZDT": {"+13", "Pacific/Auckland"},
}

var markPattern = regexp.MustCompile(`^([A-Za-z]{1,4}\b)? ?([+-][\d:]+)? ?(\S*)$`)

// parseMark reads what follows a time of day: an abbreviation, an offset and a name, each optional.
func parseMark(text string) Mark {
	text = strings.TrimSpace(text)
	match := markPattern.FindStringSubmatch(text)
	if match == nil {
		return Mark{}
	}
	word, offset, name := match[1], match[2], match[3]
	if strings.HasPrefix(name, "/") { // as in US/Eastern
		word, name = "", text
	}
	if !strings.Contains(name, "/") && word == "" {
		word, name = name, ""
	}
	known := abbreviations[strings.ToUpper(word)]
	if offset == "" {
		offset = known.offset
	}
	if name == "" {
		name = known.name
	}
	var mark Mark
	mark.Named = zoneNamed(name)
	distance, ok := zone.ParseOffset(offset)
	if ok {
		mark.Offset = zone.Fixed(distance)
	}
	return mark
}

// zoneNamed knows the usual zones in any case of letters. It returns nil for an unknown name.
func zoneNamed(name string) *time.Location {
	named, err := zone.Load(name)
	if err == nil {
		return named
	}
	for _, usual := range zone.Usual() {
		if strings.EqualFold(usual.String(), name) {
			return usual
		}
	}
	return nil
}

// hourWords follow a time without naming a zone.
var hourWords = Set("h hr hrs uhr uur")

// marker gathers the marks of a column, which has few distinct ones.
type marker struct {
	// marks is nil until a stamp has one.
	marks  []Mark
	stamps int
	parsed map[string]Mark
	// central lists the stamps in CST, which is Chicago's only beside CDT.
	central []int
	hasCDT  bool
	// unknown lists the words that gave no mark.
	unknown []string
}

func (m *marker) add(index int, text string) {
	if text == "" {
		return
	}
	if m.marks == nil {
		m.marks = make([]Mark, m.stamps)
		m.parsed = map[string]Mark{}
	}
	mark, ok := m.parsed[text]
	if !ok {
		mark = parseMark(text)
		m.parsed[text] = mark
		if mark == (Mark{}) && strings.ContainsFunc(text, unicode.IsLetter) && !hourWords[Fold(text)] {
			m.unknown = append(m.unknown, strings.TrimSpace(text))
		}
	}
	m.marks[index] = mark
	switch strings.TrimSpace(text) {
	case "CST":
		m.central = append(m.central, index)
	case "CDT":
		m.hasCDT = true
	}
}

func (m *marker) firstUnknown() string {
	for _, word := range m.unknown {
		if word != "CST" || !m.hasCDT {
			return word
		}
	}
	return ""
}

// of returns the marks of the given times, or nil if what looks like offsets are the ends of
// intervals, as in 09:30-10:00.
func (m *marker) of(times []time.Time) []Mark {
	const fewestIntervals = 3
	if m.hasCDT {
		winter := parseMark("-06 America/Chicago")
		for _, index := range m.central {
			m.marks[index] = winter
		}
	}
	if len(m.parsed) < fewestIntervals {
		return m.marks
	}
	for i, mark := range m.marks {
		if mark.Offset == nil {
			continue
		}
		_, seconds := times[i].In(mark.Offset).Zone()
		if time.Duration(-seconds)*time.Second <= zone.Clock(times[i]) {
			return m.marks
		}
	}
	return nil
}
