package files

import (
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/data/internal/grid"
	"github.com/ballast/ballast/data/internal/notation"
)

// stampColumns are those that together give a row's date; -1 marks one that is absent.
type stampColumns struct{ date, month, day, clock int }

// companions finds the month and day beside a column of years, and the time beside any date.
func (t *table) companions(date int) stampColumns {
	stamp := stampColumns{date, -1, -1, -1}
	if len(t.axis.columns) > 1 {
		return stamp
	}
	byYear := yearWords[notation.Fold(t.label(date))]
	for column := range t.width {
		word := notation.Fold(t.label(column))
		cell := t.sample[0].cell(column)
		switch {
		case column == date:
		case byYear && monthWords[word]:
			stamp.month = column
		case byYear && dayWords[word]:
			stamp.day = column
		case stamp.clock >= 0 || strings.Contains(t.sample[0].cell(date), ":"):
		case notation.IsClock(cell), clockWords[word] && isCountedClock(cell):
			stamp.clock = column
		}
	}
	return stamp
}

// isCountedClock accepts 93000 for 9:30, and a spreadsheet's fraction of a day.
func isCountedClock(cell string) bool {
	fraction, err := strconv.ParseFloat(cell, 64)
	return notation.IsDigits(cell) && len(cell) <= 6 || err == nil && 0 < fraction && fraction < 1
}

// text joins the parts of a row's date.
func (s stampColumns) text(row grid.Row) string {
	text := string(row.Text(s.date))
	for _, part := range []int{s.month, s.day} {
		if part >= 0 {
			text += "-" + string(row.Text(part))
		}
	}
	if s.clock < 0 || len(row.Text(s.clock)) == 0 {
		return text
	}
	clock := string(row.Text(s.clock))
	serial := notation.FormOf(text) == notation.Serial
	switch {
	case serial && strings.HasPrefix(clock, "0."):
		return text + clock[1:]
	case serial && clock == "0":
		return text
	case isFraction(clock) && isCountedClock(clock):
		fraction, _ := strconv.ParseFloat(clock, 64)
		sinceMidnight := time.Duration(fraction * 24 * float64(time.Hour))
		clock = time.Time{}.Add(sinceMidnight).Round(time.Second).Format(time.TimeOnly)
	case notation.IsDigits(clock) && len(clock) <= 4 && len(clock) > 1:
		clock = strings.Repeat("0", len("hhmm")-len(clock)) + clock
	case notation.IsDigits(clock) && len(clock) <= 6:
		clock = strings.Repeat("0", len("hhmmss")-len(clock)) + clock
	}
	return text + " " + clock
}
