package strategy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

// A model forecasts, and an optimiser makes weights of that. The second asset swings three times as
// much as the first and in step with it, so risk parity holds about a third as much of it.
func ExampleOptimize() {
	market := monthly(drifting(0.001), drifting(0.003))
	parity := strategy.Optimize{
		Forecaster: strategy.Rolling{Model: sample.Historical{}, Window: 12},
		Objective:  allocation.RiskParity{},
	}

	entry := backtest.Entry{Name: "Risk parity", Strategy: parity}
	result, err := backtest.Run(context.Background(), market, backtest.Config{}, entry)
	if err != nil {
		log.Fatal(err)
	}
	first := result.Tracks[0].Decisions[0]
	fmt.Printf("%s %.2f\n", data.FormatDate(first.Date), first.Weights)
	// Output: 2001-01-31 [0.75 0.25]
}

// Long the asset that rose most over three months, and short the one that rose least.
func ExampleBlend() {
	ctx := context.Background()
	market := monthly(drifting(0.01), drifting(0.03), drifting(-0.02))

	config, err := backtest.Config{MaxGross: 2}.WithSignals(ctx, market, nil,
		signals.Definition{Name: "momentum", Formula: "change(price, 3)", Frequency: data.Monthly})
	if err != nil {
		log.Fatal(err)
	}
	winners := strategy.Select{Strategy: strategy.EqualWeight{}, Where: signals.MustParse("top(momentum, 1)")}
	losers := strategy.Select{Strategy: strategy.EqualWeight{}, Where: signals.MustParse("bottom(momentum, 1)")}
	longShort := strategy.Blend{Parts: []backtest.Strategy{
		winners, strategy.Scale{Strategy: losers, By: signals.MustParse("-1")},
	}}

	result, err := backtest.Run(ctx, market, config, backtest.Entry{Name: "Momentum", Strategy: longShort})
	if err != nil {
		log.Fatal(err)
	}
	first := result.Tracks[0].Decisions[0]
	fmt.Println(data.FormatDate(first.Date), first.Weights)
	// Output: 2000-04-30 [0 1 -1]
}
