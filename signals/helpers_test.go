package signals_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/run/signalset"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/signals"
)

var nan = math.NaN()

// The assets of mixedMarket, by column.
const (
	stock = iota
	holidays
	late
	halted
	coin
)

func days(n int) []time.Time {
	dates := make([]time.Time, n)
	for i := range dates {
		dates[i] = time.Date(2020, 1, 6+i, 0, 0, 0, 0, time.UTC)
	}
	return dates
}

// mixedMarket has a bar on every day. Its stocks trade on five: one of them with holidays, one from
// bar 200 on, and one with a halt of 70 days. The coin always trades.
func mixedMarket(seed uint64, bars int) *data.Market {
	r := rand.New(rand.NewPCG(seed, 1))
	names := []string{"STOCK", "HOLIDAYS", "LATE", "HALTED", "COIN"}
	closes := data.NewPanel(data.Prices, days(bars), names)
	volumes := data.NewPanel("", closes.Dates, names)
	for asset := range names {
		price := 100.0
		for bar, date := range closes.Dates {
			weekend := date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
			switch {
			case asset != coin && weekend:
			case asset == holidays && bar > 20 && r.Float64() < 0.03:
			case asset == late && bar < 200:
			case asset == halted && bar >= 300 && bar < 370:
			default:
				price *= math.Exp(0.02 * r.NormFloat64())
				closes.Row(bar)[asset] = price
				volumes.Row(bar)[asset] = float64(1 + r.IntN(1000))
			}
		}
	}
	return &data.Market{Close: closes, Volume: volumes}
}

// marketOf has a column of daily prices for each of the assets A, B and so on.
func marketOf(columns ...[]float64) *data.Market {
	var names []string
	for i := range columns {
		names = append(names, fmt.Sprintf("%c", 'A'+i))
	}
	closes := data.NewPanel(data.Prices, days(len(columns[0])), names)
	for asset, column := range columns {
		for bar, price := range column {
			closes.Row(bar)[asset] = price
		}
	}
	return &data.Market{Close: closes}
}

func define(tb testing.TB, in signals.Inputs, definitions ...signals.Definition) *signals.Set {
	tb.Helper()
	set, err := tryDefine(tb, in, definitions...)
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

func tryDefine(tb testing.TB, in signals.Inputs, definitions ...signals.Definition) (*signals.Set, error) {
	tb.Helper()
	set, err := signals.New(in)
	if err != nil {
		tb.Fatal(err)
	}
	return set.Define(tb.Context(), definitions...)
}

// seriesOf returns the values of a formula for one asset.
func seriesOf(tb testing.TB, in signals.Inputs, formula string, asset int) []float64 {
	tb.Helper()
	return define(tb, in, signals.Definition{Name: "x", Formula: formula}).Series("x", asset)
}

// across evaluates a strategy's formula for all assets on the last bar.
func across(tb testing.TB, set *signals.Set, f *signals.Formula) []float64 {
	tb.Helper()
	closes := (*signalset.Set)(set).Inputs().Market.Close
	values, err := set.Evaluate(f, len(closes.Dates)-1, lists.Indices(len(closes.Assets)))
	if err != nil {
		tb.Fatal(err)
	}
	return values
}

// expect compares values. NaN matches only NaN.
func expect(tb testing.TB, what string, got, want []float64, tolerance float64) {
	tb.Helper()
	if len(got) != len(want) {
		tb.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		bothMissing := math.IsNaN(got[i]) && math.IsNaN(want[i])
		if !bothMissing && !approx.Equal(got[i], want[i], tolerance*max(1, math.Abs(want[i]))) {
			tb.Errorf("%s: value %d is %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}
