package notation

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/data/internal/override"
)

// Dates is a column of dates, read in one way.
type Dates struct {
	// Times are as the texts show them, whatever their zones.
	Times []time.Time
	// Marks has an entry for each time, unless none has a zone.
	Marks []Mark
	// Style says how they were read, and Doubt why that might be wrong.
	Style, Doubt string
	// UnknownZone is the first word after a time that names no zone, or several.
	UnknownZone string
}

// DateError is the fault of one of a column's texts.
type DateError struct {
	Index   int
	Problem string
}

func (e *DateError) Error() string { return e.Problem }

var orderNames = map[string]string{"ymd": "year first", "dmy": "day first", "mdy": "month first"}

// ParseDates reads the distinct texts of a column, given in the file's order. The order is "dmy",
// "mdy", "ymd", "excel", "unix", or empty to settle it from all the texts. A month or a year
// without a day is its last day. A failure is a *DateError.
func ParseDates(texts []string, order string, from1904 bool) (Dates, error) {
	dates := Dates{Times: make([]time.Time, len(texts))}
	stamps := map[int]stamp{}
	var open []int // the texts whose order is not plain
	serials := 0
	marks := marker{stamps: len(texts)}
	for i, text := range markMinguo(texts) {
		s, form, ok := splitDate(text, order)
		if form == Serial {
			serials++
		}
		if form == Unix {
			s.zone = "UTC"
		}
		marks.add(i, s.zone)
		switch {
		case ok && (form == Serial || form == Unix):
			dates.Times[i], dates.Style = parseCount(text, form, from1904)
		case ok && s.isOpen():
			stamps[i] = s
			open = append(open, i)
		case ok:
			dates.Times[i], ok = s.resolve(s.plainOrder(), 0)
			dates.Style = s.style()
		}
		if !ok {
			remedy := override.Choose("date_order", "dmy", "mdy")
			return Dates{}, &DateError{i, "this is not a date; correct it, or say how dates are written with " + remedy}
		}
	}
	if len(open) > 0 {
		var err error
		dates, err = settleOrder(dates, open, stamps, order)
		if err == nil && serials > 0 {
			err = checkHalfConverted(dates.Times)
		}
		if err != nil {
			return Dates{}, err
		}
	}
	dates.Marks = marks.of(dates.Times)
	dates.UnknownZone = marks.firstUnknown()
	return dates, nil
}

// CheckConverted is for the dates of a workbook, whose date cells are written year first. Beside
// texts with the year last, they must be in order. A failure is a *DateError.
func CheckConverted(texts []string, times []time.Time) error {
	converted, left := false, false
	for _, text := range texts {
		if _, ok := isoClock(text); ok {
			converted = true
		} else if s, ok := parseStamp(text); ok && s.isOpen() {
			left = true
		}
	}
	if converted && left {
		return checkHalfConverted(times)
	}
	return nil
}

// checkHalfConverted catches a spreadsheet that took some texts for dates, with day and month
// swapped, and left those that it could not read.
func checkHalfConverted(times []time.Time) error {
	for i := 2; i < len(times); i++ {
		if times[i].After(times[i-1]) != times[1].After(times[0]) {
			return &DateError{i, "the column mixes date cells or serial numbers with written dates " +
				"and is out of order here; " +
				"a spreadsheet has probably swapped day and month, so use the file as it was downloaded"}
		}
	}
	return nil
}

// splitDate takes any form of date apart; counts of days or seconds need no stamp.
func splitDate(text, order string) (stamp, Form, bool) {
	if s, ok := parseStamp(text); ok && !IsDigits(text) {
		return s, Written, true
	}
	form := FormOf(text)
	whole, fraction := cutDecimal(plainForms(text))
	switch {
	case form == NoDate || form == Written:
		return stamp{}, form, false
	case order == "excel":
		return stamp{}, Serial, len(whole) <= 5
	case order == "unix":
		return stamp{}, Unix, true
	case form == Compact:
		s, ok := splitCompact(whole, order)
		return s, form, ok
	case form == Year && strings.Trim(fraction, "0") == "":
		return stamp{numbers: []string{whole}, month: 12}, form, true
	case form == Year: // a spreadsheet shortens 2024.10 to 2024.1
		return stamp{numbers: []string{whole, (fraction + "0")[:2]}}, form, true
	}
	return stamp{}, form, true
}

func splitCompact(digits, order string) (stamp, bool) {
	switch {
	case len(digits) > 8:
		return parseStamp(digits[:8] + " " + digits[8:])
	case len(digits) == 7:
		return parseStamp(digits[:3] + "/" + digits[3:5] + "/" + digits[5:])
	case len(digits) == 6 && order != "":
		return stamp{numbers: []string{digits[:2], digits[2:4], digits[4:]}}, true
	case order == "dmy" || order == "mdy":
		return stamp{numbers: []string{digits[:2], digits[2:4], digits[4:]}}, true
	case digits < "17" || digits >= "22":
		return stamp{}, false
	case len(digits) == 6:
		return stamp{numbers: []string{digits[:4], digits[4:]}}, true
	}
	return parseStamp(digits)
}

// parseCount reads a text that FormOf has found to be a number.
func parseCount(text string, form Form, from1904 bool) (time.Time, string) {
	count, _ := strconv.ParseFloat(strings.Replace(plainForms(text), ",", ".", 1), 64)
	if form == Unix {
		for count >= 1e11 {
			count /= 1000
		}
		return time.UnixMilli(int64(math.Round(count * 1000))).UTC(), "Unix times, in UTC"
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Unix(epoch.Unix()+int64(math.Round(count*86400)), 0).UTC(), "spreadsheet serial numbers"
}

// isOpen reports whether the stamp needs the rest of its column: for its order or its century.
func (s stamp) isOpen() bool {
	if len(s.numbers) == 3 {
		return len(s.numbers[0]) != 4
	}
	return !slices.ContainsFunc(s.numbers, func(number string) bool { return len(number) == 4 })
}

func (s stamp) plainOrder() string {
	if len(s.numbers[0]) == 4 {
		return "ymd"
	}
	return "dmy"
}

func (s stamp) hasDay() bool { return len(s.numbers) == 3 || len(s.numbers) == 2 && s.month != 0 }

func (s stamp) style() string {
	switch {
	case !s.hasDay():
		return "periods without a day, each dated by its last"
	case s.month != 0:
		return "with month names"
	}
	return orderNames["ymd"]
}

// fields returns the year as written, the month, and the day or 0.
func (s stamp) fields(order string) (year string, month, day int) {
	rest := s.numbers[:len(s.numbers)-1]
	year = s.numbers[len(rest)]
	if order == "ymd" {
		year, rest = s.numbers[0], s.numbers[1:]
	}
	switch {
	case len(rest) == 0:
		return year, s.month, 0
	case len(rest) == 1 && s.month != 0:
		return year, s.month, atoi(rest[0])
	case len(rest) == 1:
		return year, atoi(rest[0]), 0
	case order == "dmy":
		return year, atoi(rest[1]), atoi(rest[0])
	}
	return year, atoi(rest[0]), atoi(rest[1])
}

// resolve reads the stamp in one order. A year of two digits is the latest that is not after
// lastYear.
func (s stamp) resolve(order string, lastYear int) (time.Time, bool) {
	written, month, day := s.fields(order)
	year := atoi(written)
	if len(written) <= 2 {
		year = lastYear - (lastYear-year)%100
	}
	if month < 1 || month > 12 || len(written) == 1 {
		return time.Time{}, false
	}
	if !s.hasDay() {
		return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC), true
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return date.Add(s.clock), date.Day() == day
}
