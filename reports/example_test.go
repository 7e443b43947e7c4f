package reports_test

import (
	"context"
	"log"
	"os"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/reports"
)

func Example() {
	ctx := context.Background()
	prices, err := sample.Prices()
	if err != nil {
		log.Fatal(err)
	}
	prices, err = prices.Select("KO", "GOLD")
	if err != nil {
		log.Fatal(err)
	}
	mix := func(name string, weights ...float64) backtest.Entry {
		always := func(context.Context, backtest.View) (backtest.Weights, error) { return weights, nil }
		return backtest.Entry{Name: name, Strategy: backtest.Func(always)}
	}
	market := &data.Market{Close: prices}
	config := backtest.Config{Terms: accounting.Terms{Cost: accounting.Proportional{Rate: 0.001}}}
	result, err := backtest.Run(ctx, market, config, mix("50/50", 0.5, 0.5), mix("80/20", 0.8, 0.2))
	if err != nil {
		log.Fatal(err)
	}

	run, err := reports.New(ctx, reports.Input{
		About:  reports.About{Title: "How much gold?", Benchmark: "50/50"},
		Market: market, Config: config, Result: result,
	})
	if err != nil {
		log.Fatal(err)
	}
	// run.Write("gold", reports.Options{}) would write the run folder with its page.
	if err := run.WriteTable(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// How much gold?
	// 1991-02-01 to 2001-01-02: 2,505 returns, 252 a year
	//
	// Strategy  Final value  Growth  Volatility  Sharpe  Drawdown  Turnover  Costs  Fallbacks   p (Holm)
	// 50/50       2,412,119   9.26%      14.36%    0.69    24.76%      0.38  8,673          0  benchmark
	// 80/20       4,219,852  15.59%      21.42%    0.78    40.05%      0.24  8,768          0      0.344
	//
	// 80/20 led after costs, with a Sharpe ratio of 0.78 and growth of 15.6% a year. The benchmark, 50/50,
	//   had 0.69 and 9.3%.
	// The margin of 0.09 by which 80/20 leads 50/50 could be luck: it is not significant at the 5% level
	//   (p = 0.344).
	// 80/20 would still lead 50/50 at a cost of 1,000 bp of traded value. It paid 10.0 bp.
}
