package grid

import (
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// look is what a cell's number format says of its number.
type look byte

const (
	plainLook look = iota
	percentLook
	dayLook     // a date without a time
	instantLook // a date and a time
	clockLook   // a time alone
)

// looksOf returns the look of each style of a workbook.
func looksOf(book *excelize.File) []look {
	var looks []look
	for {
		style, err := book.GetStyle(len(looks))
		switch {
		case err != nil: // past the last
			return looks
		case style.CustomNumFmt != nil:
			looks = append(looks, lookOfCode(*style.CustomNumFmt))
		default:
			looks = append(looks, builtInLook(style.NumFmt))
		}
	}
}

// builtInLook knows the numbered formats of ECMA-376, part 1, 18.8.30. Those from 27 on are East
// Asian and Thai, where some numbers are a date in one country and a time in another.
func builtInLook(id int) look {
	within := func(first, last int) bool { return first <= id && id <= last }
	switch {
	case within(9, 10), within(67, 68):
		return percentLook
	case within(14, 17), within(27, 31), within(34, 36), within(50, 58), within(71, 74), id == 81:
		return dayLook
	case id == 22, id == 77:
		return instantLook
	case within(18, 21), within(32, 33), within(75, 76):
		return clockLook
	}
	return plainLook
}

var (
	// literals are the parts of a format's code that say nothing of the number: quoted and escaped
	// text, padding, and colours, conditions and locales in brackets.
	literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|s\.0+`)
	elapsed  = regexp.MustCompile(`\[(h+|m+|s+)\]`)
)

func lookOfCode(code string) look {
	code = strings.ToLower(code)
	marks := literals.ReplaceAllString(code, "")
	hasClock := strings.ContainsAny(marks, "hs")
	hasDay := strings.ContainsAny(marks, "yd") || strings.Contains(marks, "m") && !strings.Contains(marks, ":")
	switch {
	case strings.Contains(marks, "%"):
		return percentLook
	case strings.ContainsAny(marks, "0#?"), elapsed.MatchString(code):
		return plainLook
	case hasDay && hasClock:
		return instantLook
	case hasDay:
		return dayLook
	case hasClock:
		return clockLook
	}
	return plainLook
}

// styledCell is a cell whose number has a look other than the plain one.
type styledCell struct {
	row, column int32
	look        look
}

// lastSerial follows the last day of the year 9999.
const lastSerial = 2_958_466

// applyLooks marks percentages, and writes out the dates and times that serial numbers stand for.
// A column stays as stored if its dates have fractions that their format hides: it may hold prices
// that were given the format of their neighbour.
func (h *held) applyLooks(cells []styledCell, from1904 bool) {
	asStored := map[int32]bool{}
	before1900 := map[int32]bool{}
	hasDates := false
	for _, c := range cells {
		serial, _ := storedNumber(h.at(int(c.row), int(c.column)))
		if c.look == dayLook && serial != math.Trunc(serial) {
			asStored[c.column] = true
		}
		hasDates = hasDates || c.look == dayLook || c.look == instantLook
		if serial < 0 {
			before1900[c.column] = true
		}
	}
	for _, c := range cells {
		row, column := int(c.row), int(c.column)
		serial, ok := storedNumber(h.at(row, column))
		switch {
		case !ok:
		case c.look == percentLook:
			h.markPercent(row, column)
		case asStored[c.column], math.Abs(serial) >= lastSerial:
		case c.look == clockLook && !hasDates: // beside a bare serial number, a time stays a fraction
		case c.look == clockLook && 0 <= serial && serial < 1:
			h.rows[row][column] = serialTime(serial, true).Format(time.TimeOnly)
		case 0 <= serial && serial < 1 && !from1904 && !before1900[c.column]: // a formula that refers to an empty cell
		case serial == math.Trunc(serial):
			h.rows[row][column] = serialTime(serial, from1904).Format(time.DateOnly)
		default:
			h.rows[row][column] = serialTime(serial, from1904).Format(time.DateTime)
		}
	}
}

// serialTime counts days from 1 January 1904, or else from 30 December 1899. The second system
// has a 29 February 1900 that never was, so its numbers before that day count from the 31st.
func serialTime(serial float64, from1904 bool) time.Time {
	const falseLeapDay = 60
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case 0 <= serial && serial < falseLeapDay:
		epoch = epoch.AddDate(0, 0, 1)
	}
	return time.Unix(epoch.Unix()+int64(math.Round(serial*secondsADay)), 0).UTC()
}

const secondsADay = 24 * 60 * 60
