package backtest_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// flowsFromBarOne places one amount on each bar after the first.
func flowsFromBarOne(amounts ...float64) []backtest.Flow {
	var flows []backtest.Flow
	for i, date := range weekdays("2024-01-02", len(amounts)) {
		flows = append(flows, backtest.Flow{Date: date, Amount: amounts[i]})
	}
	return flows
}

func TestWhichFlowsAreTraded(t *testing.T) {
	for _, tt := range []struct {
		name         string
		once         bool
		weight       float64
		flows, wants []float64 // the cash after each flow
	}{
		{"withdrawals that cash covers", false, 0.5, series(-49.5, -0.5), series(0.5, 0)},
		{"a small withdrawal beyond it", false, 1, series(-0.5), series(0)},
		{"deposits wait, even in debt", false, 2, series(0.5, 10), series(-99.5, -89.5)},
		{"deposits to a held book", true, 0.5, series(0.5, 9.5), series(50.25, 55)},
		{"a deposit after a withdrawal", true, 0.5, series(-60, 10), series(20, 25)},
	} {
		c := once()
		c.Schedule = backtest.Schedule{Once: tt.once}
		c.AtOnce = true
		c.MaxGross = 2
		c.Flows = flowsFromBarOne(tt.flows...)
		near(t, tt.name, track(t, flat(len(tt.flows)+1), c, fixed(tt.weight)).Cash[1:], tt.wants...)
	}
}

func TestWhatBuysNoLotJoinsTheNextDeposit(t *testing.T) {
	fives := slices.Repeat(series(5), 5)
	c := once()
	c.Terms.Lot.All = 1
	// Half of the equity is to be in lots that come in pairs, worth 10.
	c.Flows = flowsFromBarOne(12, 12, 12, 12)
	near(t, "cash", track(t, market(fives, fives), c, fixed(0.25, 0.25)).Cash, 50, 62, 64, 76, 78)
	c.Flows = flowsFromBarOne(12, -72, 16, 0)
	near(t, "around a withdrawal", track(t, market(fives, fives), c, fixed(0.25, 0.25)).Cash, 50, 62, 20, 36, 36)

	c.Flows = flowsFromBarOne(0.75, 0.75)
	near(t, "small deposits", track(t, flat(3), c, fixed(1)).Cash, 0, 0.75, 0.5)

	c.Flows = flowsFromBarOne(6, 6)
	c.CashRate = series(0, 0, -0.5)
	near(t, "as far as it is still there", track(t, market(series(10, 10, 10)), c, fixed(1)).Cash, 0, 6, 9)
}

func TestAHeldBookSellsOnlyForTheFeeThatCashDoesNotCover(t *testing.T) {
	for weight, cash := range map[float64]float64{0.5: 49, 0.995: 0, 2: -99} {
		c := once()
		c.ManagementFee, c.MaxGross = 0.12, 2
		near(t, fmt.Sprint("cash at ", weight), track(t, monthlyMarket(1, 1), c, fixed(weight)).Cash[1:], cash)
	}
}

func TestAFillAtTheOpenTakesInThatBarsFee(t *testing.T) {
	m := monthlyMarket(1, 1, 1)
	m.Open = m.Close
	c := once()
	c.ManagementFee = 0.12
	c.MaxGross = 2
	c.AtOpen = true
	c.Lag = new(1)
	near(t, "cash", track(t, m, c, fixed(2)).Cash[1:2], -99)
}

func TestADepositThatWaitedForAHoldStaysInCash(t *testing.T) {
	c := once()
	c.Schedule = backtest.Schedule{Dates: days("2024-01-01", "2024-01-03")}
	c.Flows = flowsFromBarOne(50)
	near(t, "cash", track(t, flat(4), c, script(series(1))).Cash, 0, 50, 50, 50)
}

func TestWithoutLagOneTradeServesTheWithdrawalAndTheDecision(t *testing.T) {
	c := everyBar()
	c.Flows = flowsFromBarOne(-10)
	got := track(t, market(series(1, 1, 1), series(1, 1, 1)), c, script(series(0.5, 0.5), series(0, 1)))
	near(t, "traded", series(got.Statements[1].Traded), 50+40)
}

func TestWithdrawingAllClosesEveryPosition(t *testing.T) {
	for _, flow := range []backtest.Flow{{Amount: -99}, {Share: -1}} {
		c := once()
		flow.Date = day("2024-01-02")
		c.Flows = []backtest.Flow{flow}
		c.Terms.Cost = accounting.PerTrade{Fee: 0.5}
		got := track(t, market(series(1, 1, 1), series(1, gap, 1)), c, fixed(0.5, 0.5))
		near(t, "paid out, after the fee of the open market", series(got.Statements[1].Flows, got.Equity[1]), -98.5, 0)
		if ruin := events(got, backtest.Ruin); len(ruin) != 1 || !strings.Contains(ruin[0].Text, "of 99.00") {
			t.Errorf("events %v", got.Events)
		}
	}
}

func TestFlowsBeforeTheFirstFillAreNamed(t *testing.T) {
	c := once()
	c.Start = day("2024-01-02")
	c.Flows = []backtest.Flow{{Date: c.Start, Amount: 7}, {Amount: 1, Share: 0.5}, {Share: 0.25}}
	got := track(t, flat(3), c, fixed(0)).Events
	if len(got) != 2 || !strings.Contains(got[0].Text, "of 1.00 dated") ||
		!strings.Contains(got[1].Text, "of 25% of equity") {
		t.Errorf("events %v", got)
	}
}

func TestMoneyWeightedReturnSolvesItsEquation(t *testing.T) {
	for _, rate := range []float64{-0.5, -0.01, 0, 0.01, 3} {
		// The capital of 1 grows for four years, and a deposit of 1 for three.
		final := math.Exp(4*math.Log1p(rate)) + math.Exp(3*math.Log1p(rate))
		r := backtest.Result{Capital: 1, PeriodsPerYear: 1, Tracks: []backtest.Track{{
			Equity: series(1, 2, 2, 2, final), Statements: []accounting.Statement{1: {Flows: 1}},
		}}}
		got, ok := r.MoneyWeighted(0)
		if !ok || !approx.Equal(got, rate, 1e-13) {
			t.Errorf("got %v, %t; want %v", got, ok, rate)
		}
	}
	debt := backtest.Result{Capital: 1, PeriodsPerYear: 1, Tracks: []backtest.Track{{Equity: series(1, -1)}}}
	if got, ok := debt.MoneyWeighted(0); ok || got != 0 {
		t.Errorf("a debt has the rate %v", got)
	}
}

// With x = 1 + rate, x³ - 5.6x² + 9.45x - 4.95 = (x - 1.1)(x - 1.5)(x - 3).
func TestMoneyWeightedReturnIsTheNearestOfSeveral(t *testing.T) {
	r := backtest.Result{Capital: 1, PeriodsPerYear: 1, Tracks: []backtest.Track{{
		Equity: series(1, 1, 10, 4.95), Statements: []accounting.Statement{1: {Flows: -5.6}, 2: {Flows: 9.45}},
	}}}
	if got, ok := r.MoneyWeighted(0); !ok || !approx.Equal(got, 0.1, 1e-12) {
		t.Errorf("got %v, %t", got, ok)
	}
}
