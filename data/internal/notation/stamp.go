package notation

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Form is the shape of a date. The forms after Written are bare numbers, which only their context
// shows to be dates.
type Form int

// The forms of a date.
const (
	NoDate  Form = iota
	Written      // with separators or a month's name
	Compact      // 20240131, 202401 or 20240131093000
	Year         // 2024, or 2024.01 for a month
	Serial       // days since 1900, as spreadsheets count
	Unix         // seconds since 1970, or their thousandths, millionths or billionths
)

// stamp is a date whose numbers have not yet been told apart.
type stamp struct {
	numbers []string
	// month is not zero if a name or a quarter gave it.
	month     int
	separator rune
	clock     time.Duration
	// zone is whatever follows the time of day.
	zone string
}

const longestDate = 96

var (
	clockPattern = regexp.MustCompile(`(?i)(?:^|[ T_,:]+)(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d{1,9})?)? ?` +
		`(?:([ap])\.?m\.?)?` +
		`( ?(?:Z|[A-Z]{2,4})? ?(?:[+-]\d\d?(?::?\d\d)?)?(?: [A-Z]+(?:/[A-Z_]+){0,2})?)$`)
	compactClock = regexp.MustCompile(`^(\S{8,10})[ T](\d\d)(\d\d)(\d\d)?(Z|[+-]\d\d:?\d\d)?$`)
	offsetOnly   = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:Z| UTC|[+-]\d\d:\d\d)$`)
)

// FormOf says what shape of date a cell has. It does not check that the day exists.
func FormOf(text string) Form {
	if len(text) < 3 || len(text) > longestDate {
		return NoDate
	}
	if _, ok := isoClock(text); ok {
		return Written
	}
	text = plainForms(text)
	whole, fraction := cutDecimal(text)
	if IsDigits(whole) && (fraction == "" || IsDigits(fraction)) {
		return numericForm(whole, fraction)
	}
	if _, ok := parseStamp(text); ok {
		return Written
	}
	return NoDate
}

// cutDecimal parts a text at its decimal point or comma.
func cutDecimal(text string) (whole, fraction string) {
	whole, fraction, _ = strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	return whole, fraction
}

// isoClock is the short way for the usual 2024-01-31, with any 09:30, :00 and +01:00 after it.
func isoClock(text string) (clock time.Duration, ok bool) {
	const shape = "0000-00-00 00:00:00+00:00"
	if n := len(text); n != 10 && n != 16 && n != 19 && n != len(shape) {
		return 0, false
	}
	for i := range len(text) {
		c := text[i]
		fits := c == shape[i] || shape[i] == '0' && isDigit(c)
		variant := i == 10 && c == 'T' || i == 19 && c == '-'
		if !fits && !variant {
			return 0, false
		}
	}
	unit := time.Hour
	for i := len("0000-00-00 "); i < min(len(text), len(time.DateTime)); i += len("00:") {
		count := atoi(text[i : i+2])
		clock += time.Duration(count) * unit
		unit /= 60
		if count >= 60 {
			return 0, false
		}
	}
	return clock, clock <= 24*time.Hour
}

func numericForm(whole, fraction string) Form {
	integer := strings.Trim(fraction, "0") == ""
	century := len(whole) >= 4 && "1700" <= whole[:4] && whole[:4] < "2200"
	switch n := len(whole); {
	case n == 4 && century && len(fraction) <= 2:
		return Year
	case n == 4 || n == 5:
		return Serial
	case integer && century && (n == 14 || n == 12 && whole >= "19"):
		return Compact
	case integer && (n == 6 || n == 8 || isCompactMinguo(whole)):
		return Compact // without a century, only a declared order can read it
	case slices.Contains([]int{9, 10, 12, 13, 15, 16, 18, 19}, n):
		return Unix
	}
	return NoDate
}

// IsClock reports whether text is a time of day such as 9:30 or 4:00:00 PM.
func IsClock(text string) bool {
	at := clockPattern.FindStringIndex(text)
	return at != nil && at[0] == 0
}

// cutClock takes the time of day, and any zone after it, off a date.
func cutClock(text string) (date string, clock time.Duration, zone string, ok bool) {
	if len(text) <= 10 && !strings.Contains(text, ":") {
		return text, 0, "", true
	}
	if match := offsetOnly.FindStringSubmatch(text); match != nil {
		return match[1], 0, "", true
	}
	if match := compactClock.FindStringSubmatch(text); match != nil && FormOf(match[1]) != NoDate {
		text = match[1] + " " + strings.TrimSuffix(strings.Join(match[2:5], ":"), ":") + match[5]
	}
	match := clockPattern.FindStringSubmatch(text)
	if match == nil {
		return text, 0, "", true
	}
	hour := atoi(match[1])
	minute := atoi(match[2])
	second := atoi(match[3])
	if match[5] != "" {
		hour %= 12
		if strings.EqualFold(match[5], "p") {
			hour += 12
		}
	}
	clock = time.Duration(hour*3600+minute*60+second) * time.Second
	if match[4] != "" {
		nanoseconds := (match[4][1:] + "00000000")[:9]
		clock += time.Duration(atoi(nanoseconds))
	}
	date = text[:len(text)-len(match[0])]
	exists := clock <= 24*time.Hour && minute < 60 && second < 60
	return date, clock, match[6], exists
}

// atoi reads digits that were already checked; no digits are zero.
func atoi(digits string) int {
	value, _ := strconv.Atoi(digits)
	return value
}

// parseStamp reads a date that has separators or a month's name.
func parseStamp(text string) (stamp, bool) {
	if clock, ok := isoClock(text); ok {
		numbers := []string{text[:4], text[5:7], text[8:10]}
		offset := text[min(len(text), len(time.DateTime)):]
		return stamp{numbers: numbers, separator: '-', clock: clock, zone: offset}, true
	}
	text, clock, zone, ok := cutClock(westernDate(strings.TrimPrefix(plainForms(text), "'")))
	if !ok || strings.ContainsFunc(text, func(r rune) bool { return !isDateRune(r) }) {
		return stamp{}, false
	}
	s := stamp{clock: clock, zone: zone}
	if len(text) == 8 && IsDigits(text) {
		s.numbers = []string{text[:4], text[4:6], text[6:]}
		return s, true
	}
	if i := strings.IndexAny(text, "/.- "); i >= 0 {
		s.separator = rune(text[i])
	}
	tokens := dateTokens(text)
	for i := 0; i < len(tokens); i++ {
		token := tokens[i]
		switch {
		case IsDigits(token):
			s.numbers = append(s.numbers, token)
		case token == "q" && i+1 < len(tokens) && isQuarter(tokens[i+1]):
			s.month = 3 * atoi(tokens[i+1])
			i++
		case monthNames[token] != 0:
			s.month = monthNames[token] // the later of two, as in the Spanish "mar 5 ene"
		case !fillers[token]:
			return stamp{}, false
		}
	}
	return s, s.complete(text)
}

func isQuarter(token string) bool { return len(token) == 1 && "1" <= token && token <= "4" }

func isDateRune(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("/.-, '_", r)
}

// complete reports whether the numbers are those of a day or a month.
func (s stamp) complete(text string) bool {
	years := 0
	for _, number := range s.numbers {
		if len(number) == 4 && "1000" <= number && number < "3000" {
			years++
		} else if len(number) > 2 {
			return false
		}
	}
	n := len(s.numbers)
	switch {
	case years > 1:
		return false
	case s.month != 0:
		return n == 2 || n == 1 && len(s.numbers[0]) > 1
	case n == 2:
		return years == 1 && strings.ContainsAny(text, "-/Mm") && isDigit(text[0])
	case n != 3:
		return false
	}
	// Spaces and commas also part the groups of one number.
	mayBeNumber := years == 0 && s.separator == ' ' || strings.Count(text, ",") >= 2
	return len(s.numbers[1]) <= 2 && !mayBeNumber && isDigitOrLetter(text[0])
}

func isDigitOrLetter(c byte) bool { return isDigit(c) || c >= 'A' }

// dateTokens parts letters from digits too, as in 02JAN2024.
func dateTokens(text string) []string {
	var tokens []string
	for _, word := range Words(text) {
		start := 0
		for i := 1; i <= len(word); i++ {
			if i == len(word) || isDigit(word[i]) != isDigit(word[i-1]) {
				tokens = append(tokens, word[start:i])
				start = i
			}
		}
	}
	return tokens
}
