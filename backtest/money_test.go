package backtest_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

func TestShortAndRuin(t *testing.T) {
	got := track(t, market(series(100, 110, 250, 100)), once(), fixed(-1))
	near(t, "equity", got.Equity, 100, 90, -50, -50)
	near(t, "cash", got.Cash, 200, 200, -50, -50)
	near(t, "weights", got.Weights, -1, -110.0/90, 0, 0)
	near(t, "returns", got.Returns, -0.1, -1, 0)
	if ruin := events(got, backtest.Ruin); !got.Ruined || len(ruin) != 1 || !ruin[0].Date.Equal(day("2024-01-03")) {
		t.Errorf("ruined %v, events %v", got.Ruined, got.Events)
	}
}

func TestRuinStopsOnlyThatStrategy(t *testing.T) {
	r, err := backtest.Run(t.Context(), market(series(100, 250, 100, 50)), everyBar(),
		backtest.Entry{Name: "short", Strategy: fixed(-1)}, backtest.Entry{Name: "long", Strategy: fixed(1)})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "decisions of the ruined", series(float64(len(r.Tracks[0].Decisions))), 1)
	near(t, "equity of the other", r.Tracks[1].Equity, 100, 250, 100, 50)
}

func TestCarry(t *testing.T) {
	tests := map[string]struct {
		weight   float64
		cashRate []float64
		want     float64
	}{
		"cash earns the risk-free rate":         {0.5, nil, 100.5},
		"or its own":                            {0.5, series(0, 0.004), 100.2},
		"borrowing pays the spread":             {2, nil, 100 - 1 - 0.2},
		"a short earns interest and pays a fee": {-1, nil, 100 + 2 - 0.5},
	}
	for name, tt := range tests {
		c := once()
		c.PeriodsPerYear = 12
		c.MaxGross = 2
		c.RiskFree = series(9, 0.01)
		c.CashRate = tt.cashRate
		c.Terms = accounting.Terms{BorrowSpread: 0.024, ShortFee: accounting.ByAsset{Assets: map[string]float64{"A": 0.06}}}
		near(t, name, track(t, market(series(1, 1)), c, fixed(tt.weight)).Equity, 100, tt.want)
	}
}

func TestManagementFeeIsTheSameOnAnyCalendar(t *testing.T) {
	months := monthEnds(13)
	for name, dates := range map[string][]time.Time{
		"daily": weekdays("2019-12-31", 263), "monthly": months,
		"quarterly": {months[0], months[3], months[6], months[9], months[12]},
	} {
		c := once()
		c.ManagementFee = 0.012
		m := &data.Market{Close: panelOn(dates, []string{"A"}, slices.Repeat(series(1), len(dates)))}
		near(t, name, track(t, m, c, fixed(1)).Equity[len(dates)-1:], 100*math.Pow(0.999, 12))
	}
}

func TestFirstMonthsFeeIsInProportion(t *testing.T) {
	c := once()
	c.ManagementFee = 0.012
	c.Start = day("2024-02-20") // 7 of February's 21 bars remain
	got := track(t, market(slices.Repeat(series(1), 50)), c, fixed(1))
	near(t, "equity", series(got.Equity[6], got.Equity[7], got.Equity[13]), 100, 100*math.Cbrt(0.999), 100*math.Cbrt(0.999))
}

func TestDividendsAndSplits(t *testing.T) {
	m := market(series(100, 49, 98))
	m.Split = panel(series(gap, 2, gap))
	m.Dividend = panel(series(gap, 1, gap))
	near(t, "reinvested", track(t, m, once(), fixed(1)).Equity, 100, 100, 200)
	near(t, "short", track(t, m, once(), fixed(-0.5)).Equity, 100, 100, 50)
	c := once()
	c.CashDividends = true
	got := track(t, m, c, fixed(1))
	near(t, "kept in cash", got.Equity, 100, 100, 198)
	near(t, "dividends and gains", series(got.PnL[0].Dividends, got.PnL[0].Unrealised), 2, 96)
}

func TestTimeAndMoneyWeightedReturns(t *testing.T) {
	c := everyBar()
	c.PeriodsPerYear = 1
	c.Flows = []backtest.Flow{{Date: day("2024-01-02"), Amount: 100}}
	r := run(t, market(series(1, 2, 1)), c, fixed(1))
	near(t, "equity", r.Tracks[0].Equity, 100, 300, 150)
	near(t, "time-weighted", r.Tracks[0].Returns, 1, -0.5)
	rate, _ := r.MoneyWeighted(0)
	near(t, "money-weighted", series(rate), (math.Sqrt(7)-1)/2-1) // 100x² + 100x = 150
}

func TestWithdrawals(t *testing.T) {
	m := market(series(1, 3, 3, 6), series(1, 1, 1, 1))
	c := once()
	c.Flows = []backtest.Flow{{Date: day("2024-01-02"), Amount: -100}}
	got := track(t, m, c, equalWeight)
	near(t, "cash", got.Cash, 0, 0, 0, 0)
	near(t, "weights after selling in proportion", got.Weights[2:4], 0.75, 0.25)

	c.Schedule = everyBar().Schedule
	near(t, "cash when the decision holds", track(t, m, c, onSecondBar(answer(nil, backtest.ErrHold))).Cash, 0, 0, 0, 0)

	c.Flows[0].Amount = -500
	got = track(t, m, c, equalWeight)
	near(t, "equity when all is taken", got.Equity, 100, 0, 0, 0)
	near(t, "returns when all is taken", got.Returns, 1, 0, 0)
	near(t, "paid out", series(got.Totals().Flows), -200)
}

func TestFlowsOutsideTheRun(t *testing.T) {
	c := once()
	c.Start = day("2024-01-08")
	c.Flows = []backtest.Flow{
		{Amount: 1, Every: data.Weekly, Until: day("2024-01-25")},
		{Amount: 10, Date: day("2024-01-02")},
		{Amount: 1000, Date: day("2025-01-01")},
	}
	got := track(t, market(slices.Repeat(series(1), 25)), c, fixed(1))
	near(t, "paid in, warnings, sum of returns", series(got.Totals().Flows, float64(len(got.Events)), sum(got.Returns)), 12, 2, 0)
}

func TestImpactUsesRecentVolumeAndReturns(t *testing.T) {
	m := market(series(100, 110, 99, 1))
	m.Volume = panel(series(990, 900, 1000, 1)) // 99,000 a bar, or 1000 shares at 99
	c := once()
	c.Start = day("2024-01-03")
	c.Terms.Cost = accounting.Impact{Coefficient: 1}
	c.Capital = 990 * (1 + 0.1*0.1) // ten shares, at a volatility of 0.1 and √(10/1000)
	fill := track(t, m, c, fixed(1)).Fills[0]
	near(t, "shares and slippage", series(fill.Shares, fill.Slippage), 10, 9.9)
}

func TestLatest(t *testing.T) {
	m := market(series(10, 10, 20), series(10, 10, 10))
	c := everyBar()
	c.Terms = accounting.Terms{Cost: accounting.PerTrade{Fee: 5}, Lot: accounting.ByAsset{All: 1}}
	latest := func(h *backtest.Account, s backtest.Strategy) (backtest.Advice, error) {
		advice, err := backtest.Latest(t.Context(), m, c, h, backtest.Entry{Name: "test", Strategy: s})
		if err != nil {
			return backtest.Advice{}, err
		}
		return advice[0], nil
	}
	a, err := latest(&backtest.Account{Cash: 10, Shares: map[string]float64{"A": 50}}, equalWeight)
	if err != nil || len(a.Orders) != 2 || !a.Date.Equal(day("2024-01-03")) {
		t.Fatalf("advice %+v, error %v", a, err)
	}
	near(t, "orders, cash and equity", series(a.Orders[0].Shares, a.Orders[1].Shares, a.Cash, a.Equity), -25, 50, 0, 1000)

	a, _ = latest(nil, warm{equalWeight, 2})
	near(t, "targets from just enough history", a.Weights, 0.5, 0.5)
	_, err = latest(nil, warm{equalWeight, 3})
	mentions(t, err, "needs 3 returns")
	_, err = latest(nil, fixed(gap, 0))
	mentions(t, err, `"test" on 2024-01-03`, "NaN")
	_, err = latest(&backtest.Account{Shares: map[string]float64{"Z": 1}}, equalWeight)
	mentions(t, err, `unknown asset "Z"`)

	c.Schedule.DriftBand = 0.1
	a, _ = latest(&backtest.Account{Shares: map[string]float64{"A": 11, "B": 18}}, equalWeight)
	near(t, "weights within the band", a.Weights, 0.55, 0.45)
	if !a.Hold || len(a.Orders) != 0 {
		t.Errorf("advice within the band: %+v", a)
	}
}
