package backtest_test

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

// script gives its rows of weights in turn, and then holds.
func script(rows ...[]float64) backtest.Func {
	return func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		if v.Bar() >= len(rows) || rows[v.Bar()] == nil {
			return nil, backtest.ErrHold
		}
		return fixed(rows[v.Bar()]...)(ctx, v)
	}
}

func spaced(n int, step time.Duration) []time.Time {
	dates := make([]time.Time, n)
	for bar := range dates {
		dates[bar] = day("2024-01-01").Add(time.Duration(bar) * step)
	}
	return dates
}

func TestOrderWaitsForTheNextPrice(t *testing.T) {
	c := once()
	c.Lag = nil
	got := track(t, market(series(1, gap, gap, 2, 3), series(1, 1, 1, 1, 1)), c, equalWeight)
	near(t, "equity", got.Equity, 100, 100, 100, 125)
	near(t, "turnover, which leaves out the opening purchase", got.Turnover, 0, 0, 0, 0)
	if delayed := events(got, backtest.Delayed); len(got.Events) != 1 || len(delayed) != 1 || delayed[0].Asset != "A" {
		t.Errorf("events %v, want one delay of A", got.Events)
	}
}

func TestOrderWaitsForTheNextOpen(t *testing.T) {
	m := market(series(1, gap, 4))
	m.Open = panel(series(1, gap, 2))
	c := once()
	c.Lag, c.AtOpen = nil, true
	near(t, "equity", track(t, m, c, equalWeight).Equity, 100, 100, 200)
}

func TestShutAssetStaysEligibleUntilStale(t *testing.T) {
	for name, tt := range map[string]struct {
		step            time.Duration
		staleBars, want int
	}{
		"daily, two weeks":   {24 * time.Hour, 0, 14},
		"hourly, two weeks":  {time.Hour, 0, 14 * 24},
		"stale bars are set": {24 * time.Hour, 3, 3},
		"weekly, no holiday": {7 * 24 * time.Hour, 0, 1},
	} {
		const bars = 400
		m := &data.Market{Close: panelOn(spaced(bars, tt.step), []string{"A", "B"}, slices.Repeat(series(1), bars), series(1))}
		c := everyBar()
		c.StaleBars = tt.staleBars
		decisions := track(t, m, c, equalWeight).Decisions
		if got := slices.IndexFunc(decisions, func(d backtest.Decision) bool { return d.Weights[1] == 0 }); got != tt.want {
			t.Errorf("%s: B loses its target on bar %d, want %d", name, got, tt.want)
		}
	}
}

func TestDelistedAssetIsNotShut(t *testing.T) {
	m := market(series(1, 1, 1, 1), series(1, 1, gap, gap))
	m.Delisting = panel(series(gap, gap, gap, gap), series(gap, 0, gap, gap))
	near(t, "targets", track(t, m, everyBar(), equalWeight).Decisions[2].Weights, 1, 0)
}

func TestPurchaseWaitsForTheSaleThatPaysForIt(t *testing.T) {
	// A is shut. B's sale of 10 pays for a quarter of C's purchase, and B is not sold any further.
	m := market(series(1, gap, 1, 1), series(1, 1, 1, 1), series(1, 1, 1, 1))
	got := track(t, m, everyBar(), script(series(0.5, 0.5, 0), series(0.2, 0.4, 0.4)))
	near(t, "weights", got.Weights[3:9], 0.5, 0.4, 0.1, 0.2, 0.4, 0.4)
	near(t, "cash", got.Cash, 0, 0, 0, 0)
	near(t, "turnover", got.Turnover, 0, 0.2, 0.6, 0)
	if delayed := events(got, backtest.Delayed); len(delayed) != 2 {
		t.Errorf("delays %v, want those of A and C", delayed)
	}
}

func TestForcedSaleReleasesThePurchaseThatWaited(t *testing.T) {
	c := everyBar()
	c.StaleBars = 2
	got := track(t, market(series(1, gap, gap, gap), series(1, 1, 1, 2)), c, script(series(1, 0), series(0, 1)))
	near(t, "equity", got.Equity, 100, 100, 100, 200)
}

func TestNewerDecisionReplacesTheOrderThatWaits(t *testing.T) {
	got := track(t, market(series(1, gap, gap, 1, 1)), everyBar(), script(series(0), series(0.8), series(0.3)))
	near(t, "weights", got.Weights, 0, 0, 0, 0.3, 0.3)
}

func TestWithdrawalKeepsTheOrderThatWaits(t *testing.T) {
	m := market(series(1, gap, gap, 1), series(1, 1, 1, 1))
	c := everyBar()
	c.Flows = []backtest.Flow{{Date: m.Close.Dates[2], Amount: -20}}
	got := track(t, m, c, script(series(0.5, 0.5), series(0.25, 0.75)))
	near(t, "cash", got.Cash, 0, 0, 0, 0)
	near(t, "final weights", got.Weights[6:], 0.25, 0.75)
}

func TestHolidaysGiveAboutTheWealthOfPricesCarriedForward(t *testing.T) {
	const bars = 2500
	for seed := range uint64(10) {
		r := rng.New(seed)
		open := series(1)
		shut := series(1)
		carried := series(1)
		level := 1.0
		for bar := 1; bar < bars; bar++ {
			open = append(open, open[bar-1]*math.Exp(0.01*r.NormFloat64()))
			level *= math.Exp(0.01 * r.NormFloat64())
			shut, carried = append(shut, level), append(carried, level)
			if r.IntN(15) == 0 {
				shut[bar], carried[bar] = gap, carried[bar-1]
			}
		}
		c := backtest.Config{Terms: accounting.Terms{Cost: accounting.Proportional{Rate: 0.001}}}
		got := track(t, market(open, shut), c, equalWeight)
		want := track(t, market(open, carried), c, equalWeight)
		// Only a purchase that waits at the very start can miss a whole day's move of half the book.
		if ratio := got.Equity[len(got.Equity)-1] / want.Equity[len(want.Equity)-1]; !approx.Equal(ratio, 1, 0.01) {
			t.Errorf("seed %d: wealth is %.4f times that of prices carried forward", seed, ratio)
		}
		if ratio := sum(got.Turnover) / sum(want.Turnover); !approx.Equal(ratio, 1, 0.1) {
			t.Errorf("seed %d: turnover is %.3f times that of prices carried forward", seed, ratio)
		}
		if least := slices.Min(got.Cash); !(least >= 0) {
			t.Errorf("seed %d: the book borrowed %v", seed, -least)
		}
	}
}

func TestLatestSizesTheOrderOfAShutMarket(t *testing.T) {
	m := market(series(2, 2, gap), series(1, 1, 1))
	advice, err := backtest.Latest(t.Context(), m, everyBar(), &backtest.Account{Cash: 100}, backtest.Entry{Strategy: equalWeight})
	if err != nil {
		t.Fatal(err)
	}
	var shares []float64
	for _, order := range advice[0].Orders {
		shares = append(shares, order.Shares)
	}
	near(t, "orders", shares, 25, 50)
}
