package backtest_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

func assetsOf(list []backtest.Event) string {
	var assets string
	for _, e := range list {
		assets += e.Asset
	}
	return assets
}

func TestTotalsSumEveryLine(t *testing.T) {
	bar := accounting.Statement{PnL: 1, Interest: 2, Costs: 3, Fees: 4, Flows: 5, Traded: 6}
	got := (&backtest.Track{Statements: []accounting.Statement{bar, bar}}).Totals()
	if got != (accounting.Statement{PnL: 2, Interest: 4, Costs: 6, Fees: 8, Flows: 10, Traded: 12}) {
		t.Errorf("got %+v", got)
	}
}

func TestALightRunOfTheDefaultCapital(t *testing.T) {
	var progress [][2]int
	c := backtest.Config{
		Schedule: backtest.Schedule{Once: true}, Start: day("2024-01-02"), Light: true,
		RiskFree: series(0, 0.1, 0.2, 0.3),
		Progress: func(done, total int) { progress = append(progress, [2]int{done, total}) },
	}
	r := run(t, flat(4), c, fixed(1))
	near(t, "equity", r.Tracks[0].Equity, 1e6, 1e6)
	near(t, "riskless returns", r.RiskFree, 0.3)
	if r.Tracks[0].Fills != nil || !slices.Equal(progress, [][2]int{{1, 3}, {2, 3}, {3, 3}}) {
		t.Errorf("fills %v, progress %v", r.Tracks[0].Fills, progress)
	}
}

func TestTurnoverLeavesOutOnlyTheOpeningPurchase(t *testing.T) {
	ones := slices.Repeat(series(1), 4)
	c := everyBar()
	c.Capital = 1
	got := track(t, market(ones, ones), c, script(series(0, 0), series(0.25, -0.25), series(0.5, -0.25)))
	near(t, "after a decision for cash", got.Turnover, 0, 0, 0.25, 0)

	c.StaleBars = 2 // which cancels the rest of the opening purchase
	got = track(t, market(series(1, 1, 1, 1, 1), series(1, gap, gap, gap, gap)), lagged(c),
		script(series(0.5, 0.5), nil, series(0.75, 0)))
	near(t, "after an order that waited in vain", got.Turnover, 0, 0, 0.25, 0)
}

func TestTurnoverCountsWhatTradesWhileTheOpeningPurchaseWaits(t *testing.T) {
	c := lagged(everyBar())
	m := market(series(1, 1, 1, 1, 1), series(1, gap, gap, 1, 1))
	got := track(t, m, c, script(series(0.5, 0.5), series(0.25, 0.5), series(0.5, 0.5), series(0.5, 0.25)))
	near(t, "beside the wait, and at its end", got.Turnover, 0, 0.25, 0.25, 0.25)

	c.StaleBars = 2 // A is sold by force, and the order of B lapses
	m = market(series(1, 1, gap, gap, gap), series(1, gap, gap, gap, gap), series(1, 1, 1, 1, 1))
	got = track(t, m, c, script(series(0.5, 0.5, 0), nil, nil, series(0, 0, 0.5)))
	near(t, "from cash again", got.Turnover, 0, 0, 0, 0.5)
}

func lagged(c backtest.Config) backtest.Config {
	c.Lag = new(1)
	return c
}

func TestTurnoverAddsTheTradesOfOneBar(t *testing.T) {
	m := flat(3)
	m.Open = m.Close
	c := lagged(everyBar())
	c.AtOpen = true
	c.Flows = flowsFromBarOne(0, -20)
	near(t, "turnover", track(t, m, c, script(series(0.5), series(1))).Turnover, 0, 0, 50.0/100+20.0/100)
}

func TestRuinBeginsAtZeroAndIsFinal(t *testing.T) {
	for price, want := range map[float64][]float64{1.995: {100, 0.5, 50.5}, 2: {100, 0, 0}, 3: {100, -100, -100}} {
		c := once()
		c.Schedule, c.AtOnce = backtest.Schedule{}, true
		if price >= 2 {
			c.Flows = flowsFromBarOne(50, 50)
			c.CashRate = series(0, 0, 0.1)
		} else {
			c.Flows = flowsFromBarOne(0, 50)
		}
		got := track(t, market(series(1, price, price)), c, fixed(-1))
		near(t, "equity", got.Equity, want...)
		if got.Ruined != (price >= 2) {
			t.Errorf("at %v, ruined is %t", price, got.Ruined)
		}
	}
}

func TestReverseSplitAndARatioOfZero(t *testing.T) {
	m := market(series(1, 2, 2))
	m.Split = panel(series(1, 0.5, 0))
	near(t, "equity", track(t, m, once(), fixed(1)).Equity, 100, 100, 100)
}

func TestASingleShareGoesStale(t *testing.T) {
	c := once()
	c.StaleBars, c.DelistingReturn = 1, -0.25
	got := track(t, market(series(100, gap), series(1, 1)), c, fixed(1, 0))
	near(t, "cash", got.Cash, 0, 75)
	if assetsOf(events(got, backtest.ForcedSale)) != "A" {
		t.Errorf("events %v", got.Events)
	}
}

func TestCancelledOrdersGiveTheirReason(t *testing.T) {
	delisted := market(series(0.5, 0.5, 0.5))
	unopened := market(series(1, 1, 1))
	delisted.Delisting = panel(series(gap, 0, gap))
	unopened.Open = panel(series(1, gap, 1))
	for _, tt := range []struct {
		reason string
		m      *data.Market
		cost   float64
	}{
		{"delisted", delisted, 0},
		{"no price", unopened, 0},
		{"no price", market(series(1, 0, 0)), 0},
		{"infinite", market(series(0.5, 0.5, 0.5)), math.Inf(1)},
		{"nothing was traded", flat(3), 1000},
	} {
		c := lagged(once())
		c.AtOpen = tt.m.Open != nil
		c.Terms.Cost = costFunc(func(accounting.Trade) float64 { return tt.cost })
		got := track(t, tt.m, c, fixed(1))
		cancelled := events(got, backtest.Cancelled)
		if len(got.Fills) > 0 || len(cancelled) != 1 || !strings.Contains(cancelled[0].Text, tt.reason) {
			t.Errorf("%s: fills %v, events %v", tt.reason, got.Fills, got.Events)
		}
	}
}

func TestWhichUnboughtTargetsAreReported(t *testing.T) {
	lotOfB := accounting.Terms{Lot: accounting.ByAsset{Assets: map[string]float64{"B": 1}}}
	for _, tt := range []struct {
		name    string
		terms   accounting.Terms
		priceB  float64
		targets []float64
		want    string
	}{
		{"a minimum trade, on a tie", accounting.Terms{MinTrade: 0.5}, 0.5, series(0.03, 0.03), "A"},
		{"a short in lots", lotOfB, 0.5, series(0, -0.06), "B"},
		{"a short that was made", lotOfB, 0.5, series(0, -0.5), ""},
		{"under 5%", lotOfB, 0.5, series(0, 0.04), ""},
		{"an order that waits", lotOfB, gap, series(0, 0.5), ""},
		{"an order that was cancelled", lotOfB, 0, series(0, 0.5), ""},
		{"by costs alone", accounting.Terms{Cost: costFunc(func(accounting.Trade) float64 { return math.Inf(1) })},
			0.5, series(0, 0.5), ""},
	} {
		c := lagged(once())
		c.Capital, c.Terms = 1, tt.terms
		got := track(t, market(series(1, 1, 1), series(1, tt.priceB, tt.priceB)), c, fixed(tt.targets...))
		if assetsOf(events(got, backtest.Warning)) != tt.want {
			t.Errorf("%s: events %v", tt.name, got.Events)
		}
	}
}

func TestABookThatMeansToBorrowIsNotWarnedOfIt(t *testing.T) {
	c := once()
	c.Schedule = backtest.Schedule{}
	c.AtOnce = true
	c.MaxGross = 3
	c.Terms.ShortFee.All = 1
	c.PeriodsPerYear = 1
	for _, targets := range [][]float64{{1, 0.5}, {1.5, -0.5}} {
		if got := track(t, market(series(1, 1), series(1, 1)), c, fixed(targets...)); len(got.Events) > 0 {
			t.Errorf("%v: events %v", targets, got.Events)
		}
	}
}

func TestLookingAtTheBookMarksTheTrackAndItsReplay(t *testing.T) {
	for name, look := range map[string]func(v backtest.View){
		"holdings":     func(v backtest.View) { v.Holdings() },
		"after orders": func(v backtest.View) { v.AfterOrders() },
		"equity":       func(v backtest.View) { v.Equity() },
	} {
		replayed, err := backtest.Replay(t.Context(), flat(2), once(), run(t, flat(2), once(), watching(look)))
		if err != nil || !replayed.Tracks[0].PathDependent {
			t.Errorf("%s: the track is not marked: %v", name, err)
		}
		unmarked := run(t, flat(2), once(), watching(func(v backtest.View) { look(v.Unmarked()) }))
		if unmarked.Tracks[0].PathDependent {
			t.Errorf("%s: an unmarked view marks the track", name)
		}
	}
}

// watching looks at each view and holds cash.
func watching(look func(v backtest.View)) backtest.Func {
	return func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		look(v)
		return make(backtest.Weights, v.Len()), nil
	}
}

func TestWorkersFillEveryTrack(t *testing.T) {
	c := once()
	c.Workers = 2
	r, err := backtest.Run(t.Context(), flat(2), c,
		backtest.Entry{Name: "half", Strategy: fixed(0.5)}, backtest.Entry{Name: "all", Strategy: fixed(1)})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "cash", series(r.Tracks[0].Cash[0], r.Tracks[1].Cash[0]), 50, 0)
}
