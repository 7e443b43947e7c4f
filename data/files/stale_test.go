package files_test

import (
	"testing"

	"github.com/ballast/ballast/data/files"
)

func TestThinTrading(t *testing.T) {
	// The price changes on every fifth day. Days 1 to 399 hold 79 of those, so 320 of 399 bars are still.
	const warning = "A is thinly traded: it does not move on 80% of its 399 bars from 2024-01-02 to 2025-02-03"
	thin := func(day int) float64 { return wave(day / 5) }
	for name, c := range map[string]struct {
		value   func(day int) float64
		warning string
	}{
		"prices":                {thin, warning},
		"returns":               {func(d int) float64 { return thin(d)/thin(max(d-1, 0)) - 1 }, "on 80% of its 400 bars"},
		"a calm fund, in cents": {func(d int) float64 { return float64(1000+d/5%3) / 100 }, ""},
		"every other day":       {func(d int) float64 { return wave(d / 2) }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			text := dailyTable("A", 400, func(day int) []any { return []any{c.value(day)} })
			checkWarning(t, mustRead(t, files.Options{}, save(t, "f.csv", text)).Warnings, c.warning)
		})
	}
}
