package files_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// paidOn20 is the price of an asset that earns waveReturn, and pays a fifth of its value on day 20.
func paidOn20(day int) float64 {
	if day < 20 {
		return wave(day)
	}
	return 0.8 * wave(day)
}

// withPayout adds that payout to the price.
func withPayout(day int) float64 {
	if day < 20 {
		return wave(day)
	}
	return paidOn20(day) + 0.2*wave(20)
}

func TestTotalReturnsAreFound(t *testing.T) {
	price := func(day int) float64 { return wave(day) * (1 + (splitOn20(day)-1)/10) }
	adjusted := func(day int) []any { return []any{price(day), wave(day)} }
	summed := func(day int) []any { return []any{paidOn20(day), withPayout(day), 9} }
	for _, c := range []struct {
		header  string
		row     func(day int) []any
		warning string
	}{
		{"单位净值,累计净值,日增长率", summed, ""},
		{"unit_nav,accum_nav", func(d int) []any { return []any{paidOn20(d), withPayout(d) + 30} }, ""},
		{"Close,Kumuliert,Volume", summed, "plus the sum of its payouts"},
		{"Split Adjusted Close,Dividend Adjusted Close", adjusted, ""},
		{"Close (split-adjusted),Close (total return)", adjusted, ""},
		{"Price,Price incl. dividends", adjusted, ""},
		{"NAV,NAV reinvested", adjusted, ""},
		{"Price,Total Return", adjusted, ""},
		{"Price,Total Return", func(d int) []any { return []any{price(d), 7 * wave(d)} }, ""},
	} {
		t.Run(c.header, func(t *testing.T) {
			const days = 60
			d := mustRead(t, files.Options{}, save(t, "f.csv", dailyTable(c.header, days, c.row)))
			if len(d.Panel.Assets) != 1 {
				t.Fatalf("assets %q, want one", d.Panel.Assets)
			}
			for day := 1; day < days; day++ {
				got := d.Panel.At(day, 0)/d.Panel.At(day-1, 0) - 1
				approx.Check(t, fmt.Sprint("day ", day), got, waveReturn(day), 1e-12)
			}
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}

func TestDoubtsOfColumns(t *testing.T) {
	price := func(day int) float64 { return wave(day) * (1 + (splitOn20(day)-1)/10) }
	tracker := func(day int) float64 { return wave(day) * (1 + 0.0005*math.Sin(2.3*float64(day))) }
	for _, c := range []struct {
		header          string
		row             func(day int) []any
		assets, warning string
	}{
		{"X,B,Y", func(d int) []any { return []any{price(d), wave(2 * d), 3 * wave(d)} }, "X|B|Y", `"X" and "Y" make`},
		{"Fund,Index", func(d int) []any { return []any{tracker(d), wave(d)} }, "Fund|Index", ""},
		{"累计净值", func(d int) []any { return []any{withPayout(d)} }, "累计净值", "returns are too small"},
		{"单位净值,累计净值", func(d int) []any { return []any{wave(d), wave(2 * d)} }, "f", "not used: 累计净值"},
		{"Price,Total Return", func(d int) []any { return []any{wave(d), wave(2 * d)} }, "f", "does not follow"},

		{"A,row_id", func(d int) []any { return []any{wave(d), 5001 + d} }, "A", ""},
		{"A,Day No", func(d int) []any { return []any{wave(d), 5001 + d + d/5*2} }, "A", "counts the rows"},
		{"A,left", func(d int) []any { return []any{math.Round(wave(d)), 900 - d} }, "A|left", "if it counts the rows"},
		{"A,B", func(d int) []any { return []any{wave(d), 100 + d} }, "A|B", "if it counts the rows"},
		{"A,seq", func(d int) []any { return []any{wave(d), 100 + d} }, "A", "counts the rows, and was left out"},
		{"A,Deposit", func(d int) []any { return []any{wave(d), 100000 + 13*d} }, "A|Deposit", ""},
		{"A,B", func(d int) []any { return []any{100 + d, 50.5 + float64(d)/4} }, "A|B", ""},
	} {
		t.Run(c.header, func(t *testing.T) {
			d := mustRead(t, files.Options{}, save(t, "f.csv", dailyTable(c.header, 60, c.row)))
			if got := strings.Join(d.Panel.Assets, "|"); got != c.assets {
				t.Errorf("assets %s, want %s", got, c.assets)
			}
			checkWarning(t, d.Warnings, c.warning)
		})
	}
}
