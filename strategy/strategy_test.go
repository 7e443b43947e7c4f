package strategy_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/strategy"
)

func listedAt(bar int, prices []float64) []float64 {
	return append(slices.Repeat([]float64{math.NaN()}, bar), prices[bar:]...)
}

func TestALateListingJoinsEqualWeightAndDelaysFixed(t *testing.T) {
	market := monthly(drifting(0.01), drifting(0.02), listedAt(12, drifting(0.01)))
	decisions := run(t, market, strategy.EqualWeight{}).Decisions
	if !slices.Equal(decisions[11].Weights, []float64{0.5, 0.5, 0}) || decisions[12].Weights[2] != 1.0/3 {
		t.Errorf("1/N held %v, then %v", decisions[11].Weights, decisions[12].Weights)
	}
	first := run(t, market, strategy.Fixed{"A": 0.6, "C": 0.3}).Decisions[0]
	if first.Bar != 12 || !slices.Equal(first.Weights, []float64{0.6, 0, 0.3}) {
		t.Errorf("fixed weights began with %+v", first)
	}
}

func TestTrendAsksAboutRisingAssetsOnly(t *testing.T) {
	up, down := drifting(0.01), drifting(-0.01)
	track := run(t, monthly(up, down, up, up, up, up, listedAt(20, up)), strategy.Trend{Strategy: strategy.EqualWeight{}})
	expectLast(t, track, 0.2, 0, 0.2, 0.2, 0.2, 0.2, 0)
	if first := track.Decisions[0].Bar; first != 12 {
		t.Errorf("began after %d months, want the longest span", first)
	}
}

func TestTrendDoesNotOptimiseFewAssets(t *testing.T) {
	up, down := drifting(0.01), drifting(-0.01)
	capped := strategy.Optimize{
		Forecaster:  known{},
		Constraints: allocation.Constraints{AssetBounds: map[string]allocation.Range{"C": {Upper: 0.1}}},
	}
	track := run(t, monthly(up, down, up, up), strategy.Trend{Strategy: capped})
	expectLast(t, track, 0.25, 0, 0.1, 0.25)
	if track.Fallbacks() != 0 {
		t.Errorf("few assets counted as a failure: %v", track.Events)
	}
	expectLast(t, run(t, monthly(up, down), strategy.Trend{Strategy: strategy.EqualWeight{}, Few: new(0)}), 1, 0)
	expectLast(t, run(t, monthly(up, down, up), strategy.Trend{Strategy: strategy.Fixed{"A": 0.6, "B": 0.4}}), 0.6, 0, 0)
	expectLast(t, run(t, monthly(down, down), strategy.Trend{Strategy: strategy.EqualWeight{}, Few: new(0)}), 0, 0)
}

// Both series end with a month that puts the one-month average below the slow one and leaves the
// six-month average above it, so the verdict shows which span was chosen.
func TestTrendPicksTheSpanThatWorked(t *testing.T) {
	compound := func(returns ...[]float64) []float64 {
		prices := []float64{100}
		for _, r := range slices.Concat(returns...) {
			prices = append(prices, prices[len(prices)-1]*(1+r))
		}
		return prices
	}
	rise := slices.Repeat([]float64{0.04}, 14)
	fall := slices.Repeat([]float64{-0.1}, 8)
	dipAndFinalBar := []float64{-0.15, 0}
	dipsRebound := compound(rise, []float64{-0.15, 0.25}, rise, []float64{-0.15, 0.25}, rise, dipAndFinalBar)
	dipsDeepen := compound(rise, []float64{-0.15}, fall, rise, rise, dipAndFinalBar)
	expectLast(t, run(t, monthly(dipsRebound), strategy.Trend{Strategy: strategy.EqualWeight{}}), 0.25)
	expectLast(t, run(t, monthly(dipsDeepen), strategy.Trend{Strategy: strategy.EqualWeight{}}), 0)
}

func TestOptimizeCountsItsFallback(t *testing.T) {
	market := monthly(drifting(0.01), drifting(0.01))
	falling := known{mean: []float64{-0.01, -0.02}, deviation: []float64{0.1, 0.2}}
	track := run(t, market, strategy.Optimize{Forecaster: falling, Objective: allocation.MaxRatio{}})
	expectLast(t, track, 0.8, 0.2) // the least variance: in proportion to 1/σ²
	if track.Fallbacks() != len(track.Decisions) || track.PathDependent {
		t.Errorf("%d fallbacks in %d decisions, path dependent %v", track.Fallbacks(), len(track.Decisions), track.PathDependent)
	}
}

func TestOverlays(t *testing.T) {
	market := monthly(drifting(0.01), drifting(0.01))
	// Halves have a mean of 2%, a deviation of 5% and a largest loss of 5%.
	f := known{mean: []float64{0.01, 0.03}, deviation: []float64{0.06, 0.08}}
	halves := strategy.EqualWeight{}
	yearly := 0.05 * math.Sqrt(12)
	expectLast(t, run(t, market, strategy.TargetVolatility{Strategy: halves, Forecaster: f, Target: yearly / 2}), 0.25, 0.25)
	expectLast(t, run(t, market, strategy.TargetVolatility{Strategy: halves, Forecaster: f, Target: 2 * yearly, MaxGross: 1.5}), 0.75, 0.75)
	for _, measure := range []risk.Measure{nil, risk.Minimax{}} {
		derisk := strategy.Derisk{Strategy: halves, Forecaster: f, Measure: measure, Below: 0.41, MaxGross: 0.6}
		expectLast(t, run(t, market, derisk), 0.3, 0.3)
		derisk.Below = 0.39
		expectLast(t, run(t, market, derisk), 0.5, 0.5)
	}
	if err := (strategy.TargetVolatility{Target: 10}).Validate(); err == nil || !strings.Contains(err.Error(), "0.1 for 10%") {
		t.Errorf("a target in percent gave %v", err)
	}
}

func TestGapsInOneAssetLeaveTheOthersRatio(t *testing.T) {
	s := strategy.Optimize{Forecaster: strategy.Rolling{Model: sample.Model{}, Window: 12}, Objective: allocation.InverseVolatility{}}
	ratio := func(third []float64) float64 {
		decisions := run(t, monthly(drifting(0.01), drifting(0.03), third), s).Decisions
		weights := decisions[len(decisions)-1].Weights
		return weights[0] / weights[1]
	}
	gappy := drifting(0.02)
	gappy[20], gappy[23] = math.NaN(), math.NaN()
	want := (math.Exp(0.036) - math.Exp(0.024)) / (math.Exp(0.012) - math.Exp(0.008))
	if whole, gaps := ratio(drifting(0.02)), ratio(gappy); !approx.Equal(whole, want, 1e-9) || !approx.Equal(gaps, want, 1e-9) {
		t.Errorf("ratios %v and %v, want %v", whole, gaps, want)
	}
}
