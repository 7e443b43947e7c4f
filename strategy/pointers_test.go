package strategy_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/models/copula"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/strategy"
)

var threeAssets = known{mean: []float64{0.01, 0.02, 0.005}, deviation: []float64{0.03, 0.07, 0.02}}

func TestPointersDecideAsTheirValues(t *testing.T) {
	market := monthly(drifting(0.01), drifting(0.02), drifting(-0.01))
	fixed := strategy.Fixed{"A": 0.5, "B": 0.3, "C": 0.2}
	optimize := func(o allocation.Objective) backtest.Strategy {
		return strategy.Optimize{Forecaster: threeAssets, Objective: o}
	}
	derisk := func(m risk.Measure) backtest.Strategy {
		return strategy.Derisk{Strategy: fixed, Forecaster: threeAssets, Measure: m, Below: 1, MaxGross: 0.5}
	}
	pairs := [][2]backtest.Strategy{
		{strategy.Trend{Strategy: fixed}, &strategy.Trend{Strategy: &fixed}},
		{derisk(risk.Variance{}), derisk(&risk.Variance{})},
	}
	for _, m := range [][2]risk.Measure{
		{risk.Variance{}, &risk.Variance{}}, {risk.MAD{}, &risk.MAD{}}, {risk.Minimax{}, &risk.Minimax{}},
		{risk.LPM{Order: 1}, &risk.LPM{Order: 1}},
		{risk.CVaR{Level: 0.25}, &risk.CVaR{Level: 0.25}}, {risk.CDaR{Level: 0.25}, &risk.CDaR{Level: 0.25}},
	} {
		pairs = append(pairs,
			[2]backtest.Strategy{optimize(allocation.MinRisk{Measure: m[0]}), optimize(&allocation.MinRisk{Measure: m[1]})},
			[2]backtest.Strategy{optimize(allocation.MaxRatio{Measure: m[0]}), optimize(&allocation.MaxRatio{Measure: m[1]})})
	}
	for _, pair := range pairs {
		want := run(t, market, pair[0])
		got := run(t, market, pair[1])
		if !slices.Equal(got.Weights, want.Weights) {
			t.Errorf("%+v holds other weights through pointers", pair[0])
		}
	}
}

func TestNilPointersAreErrors(t *testing.T) {
	market := monthly(drifting(0.01))
	equal, least := strategy.EqualWeight{}, allocation.MinRisk{}
	rolling := func(r strategy.Rolling) backtest.Strategy { return strategy.Optimize{Forecaster: r, Objective: least} }
	for i, s := range []backtest.Strategy{
		(*strategy.Optimize)(nil),
		(*strategy.Exec)(nil),
		strategy.Trend{Strategy: (*strategy.Optimize)(nil)},
		strategy.TargetVolatility{Strategy: (*strategy.Trend)(nil), Forecaster: threeAssets, Target: 0.1},
		strategy.Derisk{Strategy: equal, Forecaster: threeAssets, Measure: (*risk.CVaR)(nil)},
		strategy.Derisk{Strategy: equal, Forecaster: (*strategy.Rolling)(nil)},
		strategy.Optimize{Forecaster: threeAssets, Objective: (*allocation.CARA)(nil)},
		strategy.Optimize{Forecaster: threeAssets, Objective: allocation.MinRisk{Measure: (*risk.Variance)(nil)}},
		rolling(strategy.Rolling{Model: (*garch.Model)(nil), Window: 25}),
		rolling(strategy.Rolling{Model: copula.Model{Margins: (*garch.Model)(nil)}, Window: 25}),
	} {
		_, err := backtest.Run(t.Context(), market, backtest.Config{StopOnFailure: true}, backtest.Entry{Name: "s", Strategy: s})
		if err == nil || !strings.Contains(err.Error(), "is a nil *") || strings.Contains(err.Error(), "panic") {
			t.Errorf("strategy %d: %v", i, err)
		}
	}
}

func TestPointersToCostsAreCheckedAndBookedAsTheirValues(t *testing.T) {
	market := monthly(drifting(0.01), drifting(0.02))
	runWith := func(cost accounting.Cost) (*backtest.Result, error) {
		config := backtest.Config{Terms: accounting.Terms{Cost: cost}}
		return backtest.Run(t.Context(), market, config, backtest.Entry{Name: "s", Strategy: strategy.EqualWeight{}})
	}
	for want, cost := range map[string]accounting.Cost{
		"needs volumes":     &accounting.Costs{&accounting.Impact{Coefficient: 1}},
		"proportional cost": &accounting.Proportional{Rate: -1},
		"is a nil *":        accounting.CostByAsset{All: (*accounting.PerTrade)(nil)},
	} {
		if _, err := runWith(cost); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	result, err := runWith(&accounting.HalfSpread{Rate: 0.01})
	if err != nil {
		t.Fatal(err)
	}
	if fill := result.Tracks[0].Fills[0]; fill.Commission != 0 || !(fill.Slippage > 0) {
		t.Errorf("a half-spread was booked as %+v", fill)
	}
}
