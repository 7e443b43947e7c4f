package signals_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/signals"
)

// largeMarket is like the table of bench/peers/signals.py: 2000 assets on 2520 weekdays, of which
// every fourth lists late and every tenth has gaps.
func largeMarket() *data.Market {
	const assets, bars = 2000, 2520
	r := rand.New(rand.NewPCG(1, 1))
	var dates []time.Time
	for _, date := range days(bars * 7 / 5) {
		if date.Weekday() != time.Saturday && date.Weekday() != time.Sunday {
			dates = append(dates, date)
		}
	}
	closes := data.NewPanel(data.Prices, dates, make([]string, assets))
	for asset := range assets {
		closes.Assets[asset] = fmt.Sprint("A", asset)
		price := 100.0
		for bar := range bars {
			price *= 1 + 0.04*(r.Float64()-0.5)
			if (asset%4 != 3 || bar >= asset/2) && (asset%10 != 9 || bar%97 != 0) {
				closes.Row(bar)[asset] = price
			}
		}
	}
	return &data.Market{Close: closes}
}

// BenchmarkGoalRolling leaves out the copy of the prices into columns, which all signals share.
func BenchmarkGoalRolling(b *testing.B) {
	base := define(b, signals.Inputs{Market: largeMarket()}, signals.Definition{Name: "copied", Formula: "price"})
	runs := 0
	for _, function := range []string{"sma", "highest", "volatility"} {
		for _, n := range []int{21, 252} {
			b.Run(fmt.Sprint(function, "-", n), func(b *testing.B) {
				for b.Loop() {
					runs++ // leading zeros make a formula that is not in the cache
					formula := fmt.Sprintf("%s(price, %0*d)", function, 3+runs%1000, n)
					if _, err := base.Define(b.Context(), signals.Definition{Name: "x", Formula: formula}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func BenchmarkGoalRank(b *testing.B) {
	m := largeMarket()
	set := define(b, signals.Inputs{Market: m})
	formula := signals.MustParse("rank(price)")
	columns := lists.Indices(len(m.Close.Assets))
	across(b, set, formula)
	for b.Loop() {
		for bar := range m.Close.Dates {
			if _, err := set.Evaluate(formula, bar, columns); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func BenchmarkFirstSignal(b *testing.B) {
	in := signals.Inputs{Market: largeMarket()}
	for b.Loop() {
		define(b, in, signals.Definition{Name: "x", Formula: "lag(price, 1) / lag(price, 12) - 1", Frequency: data.Monthly})
	}
}
