package modeldata

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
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

func TestAnOldColumnGoesBackNoFurtherThanItsRegressor(t *testing.T) {
	const weeks = 40
	var text strings.Builder
	text.WriteString("date,OLD,NEW,X\n")
	for week := range weeks {
		text.WriteString(time.Date(2020, 1, 3+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly))
		for _, since := range []int{0, 25, 10} {
			text.WriteString(",")
			if week >= since {
				fmt.Fprint(&text, 100+math.Sin(float64(week+since)))
			}
		}
		text.WriteString("\n")
	}
	path := filepath.Join(t.TempDir(), "prices.csv")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	for argument, want := range map[string]int{"1": weeks - 1, "X": weeks - 11} {
		r := Request{Paths: []string{path}, Columns: []string{"OLD", "NEW"}, Uncut: true, Arguments: []string{argument}}
		h, _, err := Read(r)
		if err != nil {
			t.Fatal(err)
		}
		if got := h.Uncut[0].Len(); got != want {
			t.Errorf("with the argument %s, OLD has %d returns, want %d", argument, got, want)
		}
	}
}
