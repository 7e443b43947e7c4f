package backtest_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// monthlyMarket has one asset, on month ends from December 2019.
func monthlyMarket(prices ...float64) *data.Market {
	dates := make([]time.Time, len(prices))
	for month := range dates {
		dates[month] = time.Date(2020, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC)
	}
	return &data.Market{Close: panelOn(dates, []string{"A"}, prices)}
}

func TestFinalBarEndsAPeriodForFlows(t *testing.T) {
	for _, tt := range []struct {
		every        data.Frequency
		months, want int
	}{{data.Monthly, 12, 12}, {data.Quarterly, 12, 4}, {data.Quarterly, 11, 3}, {data.Yearly, 12, 1}, {data.Yearly, 11, 0}} {
		c := everyBar()
		c.Flows = []backtest.Flow{{Every: tt.every, Amount: 1}}
		got := track(t, monthlyMarket(slices.Repeat(series(1), tt.months+1)...), c, equalWeight)
		near(t, string(tt.every)+" flows", series(got.Totals().Flows), float64(tt.want))
	}
}

func TestBuyAndHoldPaysItsFeeFromItsPositions(t *testing.T) {
	c := once()
	c.ManagementFee = 0.12
	m := monthlyMarket(1, 2, 4, 8)
	got := run(t, m, c, equalWeight)
	near(t, "cash", got.Tracks[0].Cash, 0, 0, 0, 0)
	near(t, "equity", got.Tracks[0].Equity, 100, 199, 199*1.99, 199*1.99*1.99)
	replayed, err := backtest.Replay(t.Context(), m, c, got)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "replayed equity", replayed.Tracks[0].Equity, got.Tracks[0].Equity...)
}

func TestDepositsAreSpreadOnlyAfterTheLastDecision(t *testing.T) {
	m := market(series(1, 1, 1, 1), series(1, 3, 3, 3))
	first := m.Close.Dates[0]
	beyond := day("2030-01-01")
	for name, tt := range map[string]struct {
		schedule backtest.Schedule
		want     []float64
	}{
		"once":                   {backtest.Schedule{Once: true}, series(0.25, 0.75)},
		"the list has ended":     {backtest.Schedule{Dates: []time.Time{first}}, series(0.25, 0.75)},
		"a date beyond the data": {backtest.Schedule{Dates: []time.Time{first, beyond}}, series(0.125, 0.375)},
		"every ten bars":         {backtest.Schedule{Bars: 10}, series(0.125, 0.375)},
	} {
		c := once()
		c.Schedule = tt.schedule
		c.Flows = []backtest.Flow{{Date: m.Close.Dates[2], Amount: 200}}
		near(t, name, track(t, m, c, equalWeight).Weights[6:], tt.want...)
	}
}

func TestSpreadDepositBearsCosts(t *testing.T) {
	m := market(series(1, 1, 1))
	c := once()
	c.Capital = 101
	c.Terms.Cost = accounting.Proportional{Rate: 0.01}
	c.Flows = []backtest.Flow{{Date: m.Close.Dates[1], Amount: 202}}
	near(t, "equity", track(t, m, c, equalWeight).Equity, 100, 300, 300)
}

func TestSmallDepositsAddUpToALot(t *testing.T) {
	c := once()
	c.Terms.Lot.All = 10
	c.Flows = []backtest.Flow{{Every: data.Daily, Amount: 4}}
	near(t, "cash", track(t, market(series(1, 1, 1, 1, 1, 1)), c, equalWeight).Cash, 0, 4, 8, 2, 6, 0)
}

func TestDepositOfExactlyOneLotBuysIt(t *testing.T) {
	for cents := 1001; cents < 1400; cents++ {
		price := float64(cents) / 100
		m := market(series(price, price, price))
		c := everyBar()
		c.Capital, c.Terms.Lot.All = float64(10*cents), 100
		c.Flows = []backtest.Flow{{Date: m.Close.Dates[1], Amount: float64(cents)}}
		near(t, "cash", track(t, m, c, equalWeight).Cash, 0, 0, 0)
	}
}

func TestUnboughtTargetsAndOverdraftsAreReported(t *testing.T) {
	c := once()
	c.Terms.Lot.All = 1
	if warned := events(track(t, market(series(1, 1), series(80, 80)), c, equalWeight), backtest.Warning); len(warned) != 1 || warned[0].Asset != "B" {
		t.Errorf("warnings %v, want one of B, which was never bought", warned)
	}
	if warned := events(track(t, market(series(1, 1), series(7, 7)), c, equalWeight), backtest.Warning); len(warned) != 0 {
		t.Errorf("warnings %v for 1%% in cash", warned)
	}
	c = everyBar()
	c.ManagementFee = 0.12
	flat := monthlyMarket(slices.Repeat(series(1), 7)...)
	if warned := events(track(t, flat, c, script(series(1))), backtest.Warning); len(warned) != 1 || warned[0].Date.Month() != time.March {
		t.Errorf("warnings %v, want one in March, when fees pass 3%%", warned)
	}
}

func TestWeightsWithinTheirRoundingOfTheLimitAreTraded(t *testing.T) {
	m := market(series(1, 1), series(1, 1), series(1, 1))
	for _, tt := range []struct {
		weights []float64
		traded  bool
	}{
		{series(0.3334, 0.3334, 0.3333), true}, {series(0.3334, 0.3334, 0.3334), false},
		{series(0.34, 0.34, 0.33), true}, {series(0.6, 0.5, 0), false},
		{series(33.34/100, 33.34/100, 33.33/100), true}, {series(0.9877, 0.01234, 0.000001234), true},
		{series(0.50001, 0.5001, 0), false}, {series(1/3.0, 1/3.0, 0.3334), false},
	} {
		got := track(t, m, once(), fixed(tt.weights...))
		if traded := got.Fallbacks() == 0; traded != tt.traded || traded && !approx.Equal(got.Cash[0], 0, 1e-9) {
			t.Errorf("%v: traded %v with cash %v, want traded %v", tt.weights, traded, got.Cash[0], tt.traded)
		}
	}
}

func TestAfterOrdersShowsTheOrdersThatWait(t *testing.T) {
	var held, after []float64
	c := everyBar()
	c.Lag = new(2)
	track(t, market(series(1, 1, 1, gap, 1, 1)), c, backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		held = append(held, v.Holdings()[0])
		after = append(after, v.AfterOrders()[0])
		if v.Bar() > 1 {
			return nil, backtest.ErrHold
		}
		return backtest.Weights{0.1 * float64(v.Bar()+1)}, nil
	}))
	near(t, "holdings", held, 0, 0, 0.1, 0.1, 0.2)
	near(t, "after orders", after, 0, 0.1, 0.2, 0.2, 0.2)
}

func TestDriftBandSeesTheOrdersThatWait(t *testing.T) {
	c := everyBar()
	c.Lag = new(2)
	c.Schedule.DriftBand = 0.1
	got := track(t, market(slices.Repeat(series(1), 7)), c, script(series(1), series(1), series(0), series(1)))
	near(t, "weights", got.Weights, 1, 1, 0, 1, 1)
}

func TestPartSeesTheBookThatItWouldHaveAlone(t *testing.T) {
	var seen []float64
	part := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		seen = v.AfterOrders()
		return backtest.Weights{0.5, 0.5}, nil
	})
	halved := backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		w, err := v.AskPart(ctx, 0, part)
		return backtest.Weights{w[0] / 2, w[1] / 2}, err
	})
	track(t, market(series(1, 3, 3), series(1, 1, 1)), everyBar(), halved)
	near(t, "the part's book", seen, 0.75, 0.25)
}

func TestRepeatingFlowTakesInTheWholeOfItsLastDay(t *testing.T) {
	m := &data.Market{Close: panelOn(spaced(96, time.Hour), []string{"A"}, slices.Repeat(series(1), 96))}
	c := once()
	c.Flows = []backtest.Flow{{Every: data.Daily, Amount: 1, Until: day("2024-01-02")}}
	got := track(t, m, c, equalWeight)
	near(t, "flows", series(got.Totals().Flows), 2)
}

func TestCostOfAWithdrawalIsMeasuredAgainstTheEquityBeforeIt(t *testing.T) {
	m := market(series(1, 1, 1, 2))
	c := once()
	c.Capital = 125
	c.Terms.Cost = accounting.Proportional{Rate: 0.25}
	c.Flows = []backtest.Flow{{Date: m.Close.Dates[2], Amount: -72}} // 96 of the 100 are sold, at a cost of 24
	got := track(t, m, c, equalWeight)
	near(t, "returns", got.Returns, -0.2, -0.24, 1)
	near(t, "turnover", got.Turnover, 0, 0, 0.96, 0)
}

func TestWithdrawalIsNotBorrowedBecauseOfAFee(t *testing.T) {
	flat := monthlyMarket(slices.Repeat(series(1), 13)...)
	c := everyBar()
	c.ManagementFee, c.Terms.MinTrade = 0.001, 5
	c.Flows = []backtest.Flow{{Every: data.Monthly, Amount: -2}}
	if cash := track(t, flat, c, script(series(1))).Cash; !(slices.Min(cash) > -0.01) {
		t.Errorf("under a minimum trade the cash is %v", cash)
	}

	shut := &data.Market{Close: panelOn(weekdays("2024-01-30", 4), []string{"A", "B"}, series(1, 1, gap, 1), series(1, 1, 1, 1))}
	c = everyBar()
	c.ManagementFee = 0.12
	c.Flows = []backtest.Flow{{Date: day("2024-02-01"), Amount: -10}}
	got := track(t, shut, c, script(series(0.5, 0.5)))
	near(t, "cash beside a shut market", got.Cash[2:], 0, 0)
	near(t, "final weights", got.Weights[6:], 0.5, 0.5)
}

func TestWithdrawalDoesNotTripTheDriftBand(t *testing.T) {
	m := market(series(1, 1.1, 1.1), series(1, 0.9, 0.9))
	c := everyBar()
	c.Schedule.DriftBand = 0.1
	c.Flows = []backtest.Flow{{Date: m.Close.Dates[1], Amount: -20}}
	near(t, "weights", track(t, m, c, equalWeight).Weights[2:4], 0.55, 0.45)
}
