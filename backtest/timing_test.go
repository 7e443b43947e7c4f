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
)

// momentum holds the first asset after a positive return.
var momentum = warm{func(_ context.Context, v backtest.View) (backtest.Weights, error) {
	w := make(backtest.Weights, v.Len())
	if v.Returns(0, 1)[0] > 0 {
		w[0] = 1
	}
	return w, nil
}, 1}

func TestASignalDoesNotEarnTheReturnThatMadeIt(t *testing.T) {
	for _, lag := range []int{0, 1} {
		c := everyBar()
		c.Lag = &lag
		equity := track(t, market(series(100, 100, 120, 120)), c, momentum).Equity
		near(t, "final equity", equity[len(equity)-1:], 100)
	}
}

func TestAPurchaseEarnsTheNextBarsReturn(t *testing.T) {
	returns := panel(series(-0.5, 0.1))
	returns.Kind = data.Returns
	prices, err := returns.ToPrices()
	if err != nil {
		t.Fatal(err)
	}
	c := once()
	c.Start = day("2024-01-01")
	r := run(t, &data.Market{Close: prices}, c, fixed(1))
	near(t, "returns", r.Tracks[0].Returns, 0.1)
	if r.Dates[1].Weekday() != time.Tuesday {
		t.Errorf("the return is dated %v", r.Dates[1])
	}
}

func TestSchedules(t *testing.T) {
	dates := []time.Time{day("2024-03-27"), day("2024-03-28"), day("2024-04-01"), day("2024-04-02"), day("2024-04-08"), day("2024-04-30")}
	for name, tt := range map[string]struct {
		schedule backtest.Schedule
		want     []int
	}{
		"a month that ends on a holiday": {backtest.Schedule{}, []int{1}},
		"first of the month":             {backtest.Schedule{First: true}, []int{2}},
		"daily":                          {backtest.Schedule{Every: data.Daily}, []int{0, 1, 2, 3, 4}},
		"weekly":                         {backtest.Schedule{Every: data.Weekly}, []int{1, 3, 4}},
		"first of the week":              {backtest.Schedule{Every: data.Weekly, First: true}, []int{2, 4}},
		"quarterly":                      {backtest.Schedule{Every: data.Quarterly}, []int{1}},
		"yearly":                         {backtest.Schedule{Every: data.Yearly}, nil},
		"every two bars":                 {backtest.Schedule{Bars: 2}, []int{0, 2, 4}},
		"every very many bars":           {backtest.Schedule{Bars: math.MaxInt}, []int{0}},
		"once":                           {backtest.Schedule{Once: true}, []int{0}},
		"listed dates roll forward": {
			backtest.Schedule{Dates: []time.Time{day("2024-04-08"), day("2024-03-30"), day("2024-03-31"), day("2024-04-30"), day("2025-01-01")}},
			[]int{2, 4},
		},
	} {
		if got, err := tt.schedule.Decisions(dates); err != nil || !slices.Equal(got, tt.want) {
			t.Errorf("%s: bars %v, error %v; want %v", name, got, err, tt.want)
		}
	}
}

func monthEnds(n int) []time.Time {
	dates := make([]time.Time, n)
	for i := range dates {
		dates[i] = time.Date(2020, time.Month(1+i), 0, 0, 0, 0, 0, time.UTC)
	}
	return dates
}

func TestWarmUpIsLeftOutAndShared(t *testing.T) {
	prices := make([]float64, 25)
	for i := range prices {
		prices[i] = math.Pow(1.1, float64(max(i-12, 0))/12)
	}
	m := &data.Market{Close: panelOn(monthEnds(25), []string{"A"}, prices)}
	r, err := backtest.Run(t.Context(), m, backtest.Config{Lag: new(0)},
		backtest.Entry{Name: "slow", Strategy: warm{equalWeight, 12}}, backtest.Entry{Name: "quick", Strategy: equalWeight})
	if err != nil {
		t.Fatal(err)
	}
	for i, track := range r.Tracks {
		growth, _ := r.MoneyWeighted(i)
		near(t, track.Name+": first bar, returns, yearly growth",
			series(float64(track.Decisions[0].Bar), float64(len(track.Returns)), growth), 12, 12, 0.1)
	}
	_, err = backtest.Run(t.Context(), m, backtest.Config{}, backtest.Entry{Name: "slow", Strategy: warm{equalWeight, 600}})
	mentions(t, err, `"slow"`, "600 returns", "25 bars")
}

type needsTwo struct{ backtest.Func }

func (needsTwo) Ready(v backtest.View) bool { return v.Len() >= 2 }

func TestPlanSharesTheStartAmongSchedules(t *testing.T) {
	m := market(slices.Repeat(series(1), 14), append(series(gap, gap), slices.Repeat(series(1), 12)...))
	entries := []backtest.Entry{
		{Name: "weekly", Strategy: needsTwo{equalWeight}},
		{Name: "every four", Strategy: equalWeight, Schedule: &backtest.Schedule{Bars: 4}},
		{Name: "once", Strategy: equalWeight, Schedule: &backtest.Schedule{Once: true}},
	}
	for atOnce, want := range map[bool][][]int{false: {{4, 9}, {4, 8, 12}, {4}}, true: {{2, 4, 9}, {2, 6, 10}, {2}}} {
		c := backtest.Config{Schedule: backtest.Schedule{Every: data.Weekly}, AtOnce: atOnce}
		if got, err := backtest.Plan(m, c, entries...); err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("at once %v: plan %v, error %v; want %v", atOnce, got, err, want)
		}
	}
}

func TestQueuedDecisionsFillOnTheirOwnBars(t *testing.T) {
	c := everyBar()
	c.Lag = new(2)
	rising := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		return backtest.Weights{float64(1+v.Bar()) / 10}, nil
	})
	r := run(t, market(series(1, 2, 4, 8, 16)), c, rising)
	near(t, "offset", series(float64(r.Offset)), 2)
	near(t, "weights", r.Tracks[0].Weights, 0.1, 0.2, 0.3)
	near(t, "equity", r.Tracks[0].Equity, 100, 110, 132)
}

func TestFirstReturnBearsTheFirstCost(t *testing.T) {
	c := once()
	c.Terms.Cost = accounting.PerTrade{Fee: 10}
	near(t, "returns", track(t, market(series(1, 1, 2)), c, fixed(1)).Returns, -0.1, 1)
}

func TestFillsAtTheOpen(t *testing.T) {
	m := market(series(10, 22, 30, 30), series(5, 5, 5, 5))
	m.Open = panel(series(9, 20, 40, gap), series(5, 5, 5, 5))
	c := everyBar()
	c.Lag, c.AtOpen = nil, true
	r := run(t, m, c, fixed(0.5, 0.5))
	// 2.5 shares at 20; at the next open equity is 150, so 1.875 shares at 40, which close at 30.
	near(t, "equity", r.Tracks[0].Equity, 100, 105, 131.25, 131.25)
	near(t, "turnover", r.Tracks[0].Turnover[:3], 0, 0, 1.0/3)
	if cancelled := events(r.Tracks[0], backtest.Cancelled); len(cancelled) != 1 || cancelled[0].Asset != "A" {
		t.Errorf("cancelled %v, want the order without an open", cancelled)
	}
}

func TestDrift(t *testing.T) {
	m := market(series(1, 2, 1), series(1, 1, 1))
	near(t, "held", track(t, m, once(), equalWeight).Equity, 100, 150, 100)
	rebalanced := track(t, m, everyBar(), equalWeight)
	near(t, "rebalanced", rebalanced.Equity, 100, 150, 112.5)
	near(t, "turnover", rebalanced.Turnover, 0, 1.0/3, 0)
}

func TestDriftBand(t *testing.T) {
	c := everyBar()
	c.Schedule.DriftBand = 0.05
	got := track(t, market(series(1, 1.2, 1.5, 1.6, 1.6), series(1, 1, 1, 1, 1)), c, equalWeight)
	near(t, "turnover", got.Turnover, 0, 0, 0.2, 0, 0)
	small := track(t, market(series(1, 1)), c, fixed(0.01))
	near(t, "a first target within the band", small.Weights, 0.01, 0.01)
}

func TestViewShowsThePastOnly(t *testing.T) {
	m := market(series(gap, 100, gap, 110, 999), series(1, 2, 3, 4, 999), series(gap, gap, gap, gap, 999))
	c := once()
	c.Start = day("2024-01-04")
	c.RiskFree = series(0, 0.1, 0.2, 0.3, 999)
	var v backtest.View
	run(t, m, c, backtest.Func(func(ctx context.Context, seen backtest.View) (backtest.Weights, error) {
		v = seen
		return equalWeight(ctx, v)
	}))
	v.Prices(0, 0)[0], v.History().Values[2], v.Assets()[0] = -1, -1, "changed"
	near(t, "prices", v.Prices(0, 0), 100, 100, 110)
	near(t, "prices from within a gap", v.Prices(0, 2), 100, 110)
	near(t, "returns", v.Returns(0, math.MaxInt), 0, 0.1)
	near(t, "selected", v.Select([]int{1}).Returns(0, 1), 1.0/3)
	near(t, "recent", v.Recent(1).Values, 110, 4)
	near(t, "risk-free", series(v.RiskFree()), 0.2)
	if h := v.History(); len(h.Dates) != 4 || !slices.Equal(h.Assets, []string{"A", "B"}) || !math.IsNaN(h.At(2, 0)) {
		t.Errorf("history = %+v", h)
	}
}

func TestRiskFreeIsTheSameOnEveryWeekday(t *testing.T) {
	const yield = 0.0365
	m := market(slices.Repeat(series(1), 40))
	c := everyBar()
	dates := m.Close.Dates
	c.Start, c.RiskFree = dates[25], make([]float64, len(dates))
	for bar := 1; bar < len(dates); bar++ {
		c.RiskFree[bar] = yield * dates[bar].Sub(dates[bar-1]).Hours() / (24 * 365)
	}
	run(t, m, c, backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		near(t, v.Date().Weekday().String(), series(v.RiskFree()), 0.0001*7/5)
		return equalWeight(ctx, v)
	}))
}

func TestRiskFreeOfMonthlyBarsIsTheLatest(t *testing.T) {
	dates := []time.Time{day("2022-12-31"), day("2023-01-31"), day("2023-02-28"), day("2023-03-31")}
	c := once()
	c.Start = dates[2]
	c.RiskFree = series(0, 0.001, 0.002, 0.003)
	m := &data.Market{Close: panelOn(dates, []string{"A"}, series(1, 1, 1, 1))}
	run(t, m, c, backtest.Func(func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		near(t, "risk-free", series(v.RiskFree()), 0.002)
		return equalWeight(ctx, v)
	}))
}
