package modeldata

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// rising returns 200 days of prices that gain 1% a day in logs, wherever a column has one.
func rising(priced ...func(bar int, date time.Time) bool) *data.Panel {
	dates := make([]time.Time, 200)
	for bar := range dates {
		dates[bar] = time.Date(2024, 1, 1+bar, 0, 0, 0, 0, time.UTC)
	}
	p := data.NewPanel(data.Prices, dates, []string{"A", "B", "C"}[:len(priced)])
	for bar, date := range dates {
		for asset, has := range priced {
			if has(bar, date) {
				p.Row(bar)[asset] = math.Exp(0.01 * float64(bar))
			}
		}
	}
	return p
}

func TestUncutHistoriesReachBackToAListingOrAStaleGap(t *testing.T) {
	always := func(int, time.Time) bool { return true }
	suspended := func(bar int, _ time.Time) bool { return bar < 20 || bar >= 60 }
	young := func(bar int, _ time.Time) bool { return bar >= 150 }
	youngStock := func(bar int, date time.Time) bool { return bar >= 100 && date.Weekday()%6 != 0 }
	for _, c := range []struct {
		prices *data.Panel
		want   []int
	}{
		{rising(always, suspended, young), []int{199, 139, 49}},
		{rising(always, suspended), nil},
		{rising(always, youngStock), nil},
	} {
		p := c.prices
		histories, err := Request{}.uncutHistories(p, p, p, observedRows(p))
		var lengths []int
		for _, alone := range histories {
			lengths = append(lengths, alone.Len())
			approx.Check(t, "sum", floats.Sum(alone.Returns[0]), 0.01*float64(alone.Len()), 1e-12)
		}
		if err != nil || !slices.Equal(lengths, c.want) {
			t.Errorf("the lengths are %v, want %v: %v", lengths, c.want, err)
		}
	}
}
