package backtest_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// lastTrade is a cost of nothing that remembers what it was last asked about.
type lastTrade struct{ accounting.Trade }

func (l *lastTrade) Cost(t accounting.Trade) float64 {
	l.Trade = t
	return 0
}

// tradedMarket has prices and volumes that differ from bar to bar, on the bars that are priced.
func tradedMarket(bars int, priced func(bar int) bool) *data.Market {
	prices := slices.Repeat(series(gap), bars)
	volumes := slices.Repeat(series(gap), bars)
	for bar := range bars {
		if priced(bar) {
			prices[bar] = 100 + float64(bar*bar%17)
			volumes[bar] = 1000 + float64(bar*bar%29)
		}
	}
	return &data.Market{Close: panel(prices), Open: panel(prices), Volume: panel(volumes)}
}

// checkLiquidity takes the last 20 traded values and returns, from no more than 100 bars back.
func checkLiquidity(t *testing.T, m *data.Market, lastClose int, got accounting.Trade) {
	t.Helper()
	var values, returns []float64
	previous := gap
	for bar := max(lastClose-100, 0); bar <= lastClose; bar++ {
		price := m.Close.At(bar, 0)
		if math.IsNaN(price) {
			continue
		}
		values = append(values, price*m.Volume.At(bar, 0))
		if !math.IsNaN(previous) {
			returns = append(returns, price/previous-1)
		}
		previous = price
	}
	volume := stat.Mean(values[max(len(values)-20, 0):], nil) / got.Price
	volatility := math.Sqrt(stat.MomentAbout(2, returns[max(len(returns)-20, 0):], 0, nil))
	near(t, fmt.Sprint("liquidity on bar ", lastClose), series(got.Volume, got.Volatility), volume, volatility)
}

func TestCostsSeeTheLastTwentyTradingDays(t *testing.T) {
	always := func(int) bool { return true }
	for bar, priced := range map[int]func(int) bool{
		19: always, 20: always, 21: always,
		60:  func(bar int) bool { return bar%3 != 1 },
		125: func(bar int) bool { return bar%25 == 0 || bar%25 == 24 },
	} {
		m := tradedMarket(bar+2, priced)
		cost := &lastTrade{}
		c := once()
		c.Start = m.Close.Dates[bar]
		c.Terms.Cost = cost
		c.PeriodsPerYear = 252
		run(t, m, c, fixed(1))
		checkLiquidity(t, m, bar, cost.Trade)
	}
}

func TestCostsAtTheOpenKnowTheMarketToTheDayBefore(t *testing.T) {
	m := tradedMarket(8, func(int) bool { return true })
	cost := &lastTrade{}
	c := once()
	c.Start = m.Close.Dates[4]
	c.Terms.Cost = cost
	c.AtOpen = true
	c.Lag = new(1)
	run(t, m, c, fixed(1))
	checkLiquidity(t, m, 4, cost.Trade)

	c.Flows = []backtest.Flow{{Date: m.Close.Dates[5], Amount: -10}} // which is met at that close
	run(t, m, c, fixed(1))
	checkLiquidity(t, m, 5, cost.Trade)
}

func TestACostThatFailsAtTheOpenEndsTheRun(t *testing.T) {
	c := lagged(once())
	c.AtOpen = true
	c.Terms.Cost = costFunc(func(accounting.Trade) float64 { return -1 })
	m := tradedMarket(3, func(int) bool { return true })
	_, err := backtest.Run(t.Context(), m, c, backtest.Entry{Strategy: equalWeight})
	mentions(t, err, "charges -1")
}
