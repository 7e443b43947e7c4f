package observed

import (
	"slices"
	"strings"
	"testing"
	"time"
)

// stamps reads dates of 2021 such as 01-29, with an optional hour as in 01-29T16.
func stamps(t *testing.T, text string) (dates []time.Time) {
	t.Helper()
	for word := range strings.FieldsSeq(text) {
		date, err := time.Parse("2006-01-02T15"[:5+len(word)], "2021-"+word)
		if err != nil {
			t.Fatal(err)
		}
		dates = append(dates, date)
	}
	return dates
}

func TestMatch(t *testing.T) {
	const monthEnds = "01-31 02-28 03-31 04-30"
	for name, c := range map[string]struct {
		bars, other string
		want        []int
	}{
		"a holiday on either side":    {"01-04 01-05 01-07 01-08", "01-04 01-06 01-07 01-08", []int{0, -1, 2, 3}},
		"a month ends on a Sunday":    {"01-27 01-28 01-29 02-01 02-02", monthEnds, []int{-1, -1, 0, -1, -1}},
		"a month ends on a holiday":   {"03-26 03-29 03-30 04-01", monthEnds, []int{-1, -1, 2, -1}},
		"the bars stop in a month":    {"03-25 03-26 03-29 03-30", monthEnds, []int{-1, -1, -1, -1}},
		"the bars stop with a month":  {"02-24 02-25 02-26", monthEnds, []int{-1, -1, 1}},
		"days against months":         {monthEnds, "01-28 01-29 02-01 02-02 02-03", []int{1, -1, -1, -1}},
		"last business days":          {"01-29 02-26 03-31 04-29", monthEnds, []int{0, 1, 2, 3}},
		"months named by their first": {"01-01 02-01 03-01 04-01", monthEnds, []int{0, 1, 2, 3}},
		"a download in mid-month":     {"01-01 02-01 03-01 04-01 04-15", monthEnds, []int{0, 1, 2, -1, -1}},
		"mid-month is no month's end": {"01-15 02-15 03-15 04-15", monthEnds, []int{-1, -1, -1, -1}},
		"weeks named by their Monday": {"01-04 01-11 01-18", "01-08 01-15 01-22", []int{0, 1, 2}},
		"Wednesdays are no Fridays":   {"01-06 01-13 01-20", "01-08 01-15 01-22", []int{-1, -1, -1}},
		"the close of each day": {
			"01-04T10 01-04T16 01-05T10 01-05T16 01-06T10", "01-04 01-05 01-06", []int{-1, 0, -1, 1, -1},
		},
	} {
		if got := Match(stamps(t, c.bars), stamps(t, c.other)); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
