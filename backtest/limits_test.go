package backtest_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

func TestWhichWeightsBecomeTargets(t *testing.T) {
	for _, tt := range []struct {
		name          string
		longOnly      bool
		weights, want []float64
	}{
		{"a solver's last digits", false, series(0.5000003123, 0.5000001111), series(0.5000003123, 0.5000001111)},
		{"a solver's zero", true, series(0.5, -0.9e-6), series(0.5, 0)},
		{"a small short", true, series(0.5, -1.5e-6), nil},
		{"shorts count toward the gross", false, series(0.7, -0.7), nil},
	} {
		c := once()
		c.LongOnly = tt.longOnly
		got := track(t, market(series(1, 1), series(1, 1)), c, fixed(tt.weights...))
		near(t, tt.name, got.Decisions[0].Weights, tt.want...)
	}
}

func TestWhichDriftsAreWithinTheBand(t *testing.T) {
	for _, tt := range []struct {
		name            string
		drift, relative float64
		held, targets   []float64
		within          bool
	}{
		{"just at the band", 0.125, 0, series(0.25, 0.25, 0), series(0.375, 0.25, 0), true},
		{"one weight too low", 0.125, 0, series(0.25, 0.25, 0.25), series(0.5, 0.125, 0.125), false},
		{"too much cash", 0.125, 0, series(0.25, 0.25, 0), series(0.35, 0.35, 0), false},
		{"too little cash", 0.125, 0, series(0.25, 0.25, 0), series(0.15, 0.15, 0), false},
		{"a short at its relative band", 0, 0.5, series(-0.25, 0, 0), series(-0.5, 0, 0), true},
	} {
		c := everyBar()
		c.Capital = 64
		c.Schedule.DriftBand = tt.drift
		c.Schedule.RelativeBand = tt.relative
		ones := series(1, 1, 1)
		got := track(t, market(ones, ones, ones), c, script(tt.held, tt.targets))
		if got.Decisions[1].InBand != tt.within {
			t.Errorf("%s: within the band is %t", tt.name, !tt.within)
		}
	}
}

func TestOnlyAHoldingThatLeftTheUniverseOverridesTheBand(t *testing.T) {
	m := market(series(1, 1, 1), series(1, 1, 1))
	m.Member = panel(series(1, 1, 1), series(1, 0, 0))
	c := everyBar()
	c.Schedule.DriftBand = 0.1
	for held, within := range map[float64]bool{0: true, 0.01: false} {
		if got := track(t, m, c, fixed(0.5, held)).Decisions[1].InBand; got != within {
			t.Errorf("holding %v, within the band is %t", held, got)
		}
	}
}

func TestWithoutEligibleAssetsOnlyThoseThatLeftAreSold(t *testing.T) {
	for member, cash := range map[float64]float64{1: 0, 0: 100} {
		dates := monthEnds(3)
		assets := []string{"A", "B"}
		m := &data.Market{
			Close:  panelOn(dates, assets, series(1, 1, 1), series(1, 1, 1)),
			Member: panelOn(dates, assets, series(1, member, 1), series(1, 0, 0)),
		}
		if member == 1 {
			m.Close.Row(1)[0] = gap
		}
		got := track(t, m, everyBar(), fixed(1, 0))
		near(t, "cash", got.Cash[1:2], cash)
		kept := got.Decisions[1].Weights == nil
		if !got.PathDependent || len(events(got, backtest.Warning)) != 1 || kept != (member == 1) {
			t.Errorf("got %+v", got)
		}
	}
}

func TestAnAssetThatIsGoneIsNotTakenToBeShut(t *testing.T) {
	m := market(series(1, 1, gap, gap), series(1, 0, gap, gap), series(1, 1, gap, gap))
	none := series(gap, gap, gap, gap)
	m.Delisting = panel(series(gap, 0, gap, gap), none, none)
	var seen []string
	run(t, m, everyBar(), watching(func(v backtest.View) { seen = append(seen, strings.Join(v.Assets(), "")) }))
	if !slices.Equal(seen, []string{"ABC", "C", "C"}) {
		t.Errorf("the views held %v", seen)
	}
}

func TestImpossibleSettingsAreRefused(t *testing.T) {
	monthlyFlow := func(f backtest.Flow) []backtest.Flow {
		f.Every, f.Amount = data.Monthly, 1
		return []backtest.Flow{f}
	}
	impactOfA := accounting.CostByAsset{Assets: map[string]accounting.Cost{"A": accounting.Impact{Coefficient: 1}}}
	for want, c := range map[string]backtest.Config{
		"periods a year are -1":  {PeriodsPerYear: -1},
		"delisting return is -2": {DelistingReturn: -2},
		"the lag is 3 bars":      {Lag: new(3)},
		"needs volumes":          {Terms: accounting.Terms{Cost: impactOfA}},
		"cash return of":         {CashRate: series(0, -1, 0)},
		"-1.5 times the equity":  {Flows: monthlyFlow(backtest.Flow{Share: -1.5})},
		"grows by -1 a year":     {Flows: monthlyFlow(backtest.Flow{Growth: -1})},
		"only one of":            {Schedule: backtest.Schedule{Once: true, Dates: days("2024-01-01")}},
		"leave First unset":      {Schedule: backtest.Schedule{Nth: 1, First: true}},
		"relative band is 1":     {Schedule: backtest.Schedule{RelativeBand: 1}},
		"drift band is 1":        {Schedule: backtest.Schedule{DriftBand: 1}},
		"from 2024-01-02 on":     {AtOnce: true, Start: day("2024-01-02")},
		"from 2024-01-01 on":     {},
		"needs 2 returns":        {AtOnce: true, Lag: new(0)},
	} {
		_, err := backtest.Plan(flat(3), c, backtest.Entry{Strategy: warm{equalWeight, 2}})
		mentions(t, err, want)
	}
	_, err := backtest.Plan(flat(3), once())
	mentions(t, err, "no strategy")
	_, err = backtest.Plan(flat(1), once())
	mentions(t, err, "at least two bars")
	m := market(series(gap, gap, 1, 1), series(1, 1, 1, 1))
	_, err = backtest.Plan(m, once(), backtest.Entry{Strategy: warm{equalWeight, 5}})
	mentions(t, err, "4 bars, and 2 returns by 2024-01-03")
	_, err = backtest.Run(t.Context(), market(series(1e-300, 1e300)), once(), backtest.Entry{Strategy: equalWeight})
	mentions(t, err, "the equity is")
}

func TestReplayRefusesDecisionsOfAnotherMarket(t *testing.T) {
	stored := run(t, flat(4), everyBar(), equalWeight)
	repeated := run(t, flat(4), everyBar(), equalWeight)
	repeated.Tracks[0].Decisions[1] = repeated.Tracks[0].Decisions[0]
	for _, tt := range []struct {
		want   string
		m      *data.Market
		lag    int
		stored *backtest.Result
	}{
		{"no bar is left", flat(4), 3, stored},
		{"not for the assets", market(series(1, 1), series(1, 1)), 0, stored},
		{"not on its bar", flat(2), 0, stored},
		{"not on its bar", flatOn(weekdays("2024-02-01", 4)), 0, stored},
		{"not on its bar", flat(4), 0, repeated},
		{"no decision", flat(4), 0, &backtest.Result{Assets: stored.Assets}},
	} {
		_, err := backtest.Replay(t.Context(), tt.m, backtest.Config{Lag: &tt.lag}, tt.stored)
		mentions(t, err, tt.want)
	}
	if _, err := backtest.Replay(t.Context(), flat(4), backtest.Config{Lag: new(2)}, stored); err != nil {
		t.Errorf("one bar to hold the orders: %v", err)
	}
}
