package study_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/study"
)

// Each date key must give the run that the bar's plain date gives.
func TestDateKeyWithATimeMeansTheDayOfItsBar(t *testing.T) {
	var days []time.Time
	for day := time.Date(2021, 1, 4, 0, 0, 0, 0, time.UTC); len(days) < 60; day = day.AddDate(0, 0, 1) {
		if day.Weekday() != time.Saturday && day.Weekday() != time.Sunday {
			days = append(days, day)
		}
	}
	type spelling func(day time.Time) string
	at := func(hours time.Duration, offset string) spelling {
		return func(day time.Time) string { return day.Add(hours*time.Hour).Format(time.DateTime) + offset }
	}
	run := func(bar, key spelling) outcome {
		var prices strings.Builder
		prices.WriteString("date,A,B\n")
		for i, day := range days {
			fmt.Fprintf(&prices, "%s,%g,%g\n", bar(day), 100+math.Sin(float64(i)), 50+math.Cos(float64(2*i)))
		}
		text := fmt.Sprintf(`
			data = { prices = "days.csv", from = %s, to = %s }
			backtest.start = %s
			backtest.flows = [{ date = %s, amount = 500 }, { every = "daily", amount = -9, from = %s, to = %s }]
			report = { frontier = false, subperiods = [{ name = "Part", from = %[5]s, to = %[6]s }] }
			strategy = [
				{ name = "daily", type = "equal-weight", rebalance = "daily" },
				{ name = "listed", type = "equal-weight", rebalance = [%[3]s, %[4]s] },
			]`, key(days[2]), key(days[55]), key(days[2]), key(days[16]), key(days[21]), key(days[42]))
		return runStudy(t, writeStudy(t, text, "days.csv", prices.String()), study.Options{})
	}
	plain := func(day time.Time) string { return day.Format(time.DateOnly) }
	want := run(plain, plain)
	for name, c := range map[string]struct{ bar, key spelling }{
		"closes":                       {at(16, ""), at(16, "")},
		"closes in New York":           {at(16, "-05:00"), at(16, "-05:00")},
		"those closes, told in Tokyo":  {at(16, "-05:00"), at(30, "+09:00")},
		"times beside dates":           {plain, at(16, "")},
		"Frankfurt's midnights in UTC": {at(-1, "Z"), at(-1, "Z")},
		"American evenings in UTC":     {at(25, "Z"), at(25, "Z")},
	} {
		got := run(c.bar, c.key)
		for _, file := range []string{"weights.csv", "ledger.csv"} {
			if !bytes.Equal(got.file(t, file), want.file(t, file)) {
				t.Errorf("%s: %s differs from that of plain dates", name, file)
			}
		}
		if !bytes.Equal(got.Subperiods, want.Subperiods) {
			t.Errorf("%s: the subperiod differs from that of plain dates", name)
		}
	}
}
