package study

import (
	"slices"
	"testing"
	"time"
)

// The bars are a Friday, and the Tuesday and Wednesday after a holiday.
func TestTheBaseOfAnIndexOfReturnsFindsItsBar(t *testing.T) {
	january := func(day int) time.Time { return time.Date(2024, 1, day, 0, 0, 0, 0, time.UTC) }
	bars := []time.Time{january(12), january(16), january(17)}
	for _, c := range []struct {
		base       int
		rows, want []int
	}{
		{15, []int{-1, 1, 2}, []int{0, 1, 2}},
		{12, []int{0, 1, 2}, []int{0, 1, 2}},
		{13, []int{-1, -1, 1}, []int{-1, -1, 1}}, // that return spans more than one bar
		{11, []int{1, 2, 3}, []int{1, 2, 3}},
	} {
		placeBase(c.rows, bars, january(c.base))
		if !slices.Equal(c.rows, c.want) {
			t.Errorf("a base on January %d: the rows are %v, want %v", c.base, c.rows, c.want)
		}
	}
}
