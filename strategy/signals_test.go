package strategy_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/risk"
	"github.com/ballast/ballast/signals"
	"github.com/ballast/ballast/strategy"
)

func selecting(formula string, s backtest.Strategy) strategy.Select {
	return strategy.Select{Strategy: s, Where: signals.MustParse(formula)}
}

func scaling(formula string, s backtest.Strategy) strategy.Scale {
	return strategy.Scale{Strategy: s, By: signals.MustParse(formula)}
}

// runSignals runs without lag, with the signal "move": the last month's change.
func runSignals(t *testing.T, m *data.Market, s backtest.Strategy) backtest.Track {
	t.Helper()
	c := backtest.Config{Lag: new(0), MaxGross: 10}
	c, err := c.WithSignals(t.Context(), m, nil, signals.Definition{Name: "move", Formula: "change(price, 1)"})
	if err != nil {
		t.Fatal(err)
	}
	result, err := backtest.Run(t.Context(), m, c, backtest.Entry{Name: "tested", Strategy: s})
	if err != nil {
		t.Fatal(err)
	}
	return result.Tracks[0]
}

// expectTargets compares every decision. Nil stands for one that kept the holdings.
func expectTargets(t *testing.T, track backtest.Track, want ...[]float64) {
	t.Helper()
	var got [][]float64
	for _, decision := range track.Decisions {
		got = append(got, decision.Weights)
	}
	same := func(a, b []float64) bool { return len(a) == len(b) && floats.EqualApprox(a, b, 1e-12) }
	if !slices.EqualFunc(got, want, same) {
		t.Errorf("targets %v, want %v; events %v", got, want, track.Events)
	}
}

func expectEvents(t *testing.T, track backtest.Track, want ...string) {
	t.Helper()
	says := func(e backtest.Event, text string) bool { return strings.Contains(string(e.Kind)+": "+e.Text, text) }
	if !slices.EqualFunc(track.Events, want, says) {
		t.Errorf("events %v, want %q", track.Events, want)
	}
}

// buyOnce buys its mix at the first decision, and holds ever after.
func buyOnce(mix strategy.Fixed) backtest.Func {
	bought := false
	return func(ctx context.Context, v backtest.View) (backtest.Weights, error) {
		if bought {
			return nil, backtest.ErrHold
		}
		bought = true
		return mix.Weights(ctx, v)
	}
}

func TestSelectAndScale(t *testing.T) {
	nan := math.NaN()
	m := monthly([]float64{1, 2, 1, 2, 2}, []float64{1, 4, 2, 2, 2}, []float64{nan, nan, 9, 12, 12})
	equal := strategy.EqualWeight{}

	track := runSignals(t, m, selecting("move > 0", equal))
	expectTargets(t, track, []float64{0.5, 0.5, 0}, []float64{0, 0, 0}, []float64{0.5, 0, 0.5})
	expectEvents(t, track)

	// C is not ranked before it has the signal that only the scale reads.
	track = runSignals(t, m, selecting("top(price, 1)", scaling("1 + 0 * move", equal)))
	expectTargets(t, track, []float64{0, 1, 0}, []float64{0, 1, 0}, []float64{0, 0, 1})

	track = runSignals(t, m, selecting("top(price, 2)", scaling("price / average(price)", equal)))
	expectLast(t, track, 2.0/14, 0, 12.0/14)

	track = runSignals(t, m, scaling("0.1 / move", equal))
	expectLast(t, track, 0.1/3, 0, 0.1)
	expectEvents(t, track, "warning: left out, since scale is missing or not finite: B")

	track = runSignals(t, m, scaling("mvoe", equal))
	if len(track.Events) == 0 || !strings.Contains(track.Events[0].Text, `did you mean "move"?`) {
		t.Errorf("events %v", track.Events)
	}
}

func TestTheTrendFilterComesFirstEvenWhenFewPass(t *testing.T) {
	m := monthly(drifting(0.01), drifting(0.02), drifting(-0.01))
	inner := selecting("bottom(price, 1)", scaling("2", strategy.EqualWeight{}))
	expectLast(t, run(t, m, strategy.Trend{Strategy: inner, Few: new(0)}), 2, 0, 0)
	expectLast(t, run(t, m, strategy.Trend{Strategy: inner}), 0.5, 0, 0)
}

func TestAStrategyThatHolds(t *testing.T) {
	m := monthly([]float64{1, 3, 9, 9}, []float64{1, 1, 1, 1})
	halves := strategy.Fixed{"A": 0.5, "B": 0.5}

	track := runSignals(t, m, scaling("0.5", buyOnce(halves)))
	expectTargets(t, track, []float64{0.25, 0.25}, []float64{0.375, 0.125}, []float64{0.45, 0.05})

	track = runSignals(t, m, selecting("price < 5", buyOnce(halves)))
	expectTargets(t, track, []float64{0.5, 0.5}, nil, []float64{0, 0.1})

	track = runSignals(t, m, strategy.Blend{Parts: []backtest.Strategy{buyOnce(halves), strategy.Fixed{"B": -1}}})
	expectTargets(t, track, []float64{0.5, -0.5}, []float64{0.75, -0.75}, []float64{0.9, -0.9})

	track = runSignals(t, m, strategy.Blend{Parts: []backtest.Strategy{buyOnce(halves), buyOnce(strategy.Fixed{})}})
	expectTargets(t, track, []float64{0.5, 0.5}, nil, nil)
}

func TestAPartThatFailsFailsTheBlend(t *testing.T) {
	m := monthly([]float64{1, 1, 1})
	fussy := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		if v.Bar() == 1 {
			return nil, errors.New("not today")
		}
		return backtest.Weights{-0.25}, nil
	})
	track := runSignals(t, m, strategy.Blend{Parts: []backtest.Strategy{strategy.EqualWeight{}, fussy}})
	expectTargets(t, track, []float64{0.75}, nil)
	expectEvents(t, track, "failure: part 2: not today")
}

type seasoned struct {
	strategy.EqualWeight
	returns int
}

func (s seasoned) MinHistory() int { return s.returns }

func TestEachPartHasItsOwnWarmUp(t *testing.T) {
	nan := math.NaN()
	m := monthly([]float64{1, 1, 1, 1, 1, 1}, []float64{nan, nan, 1, 1, 1, 1})
	track := runSignals(t, m, strategy.Blend{Parts: []backtest.Strategy{seasoned{returns: 0}, seasoned{returns: 2}}})
	expectTargets(t, track, []float64{1.5, 0.5}, []float64{1.5, 0.5}, []float64{1, 1})
}

func TestATurnoverLimitBindsThePartsOwnBook(t *testing.T) {
	m := monthly(drifting(0.01), drifting(-0.02))
	limited := strategy.Optimize{
		Forecaster: known{[]float64{0, 0}, []float64{0.1, 0.2}}, Objective: allocation.MinRisk{},
		Constraints: allocation.Constraints{Turnover: 0.001, StretchTurnover: true},
	}
	alone := run(t, m, limited).Decisions
	blended := run(t, m, strategy.Blend{Parts: []backtest.Strategy{scaling("0.5", limited), strategy.Fixed{"B": 0.5}}})
	last := alone[len(alone)-1].Weights
	if !(last[0] >= 0.85) {
		t.Fatalf("the limit does not bind: %v", last)
	}
	expectLast(t, blended, last[0]/2, last[1]/2+0.5)
}

// closedForm is a normal law, whose moments stand in for the scenarios.
type closedForm struct{ known }

func (c closedForm) Forecast(context.Context, backtest.View) (strategy.Outlook, error) {
	return strategy.Outlook{Forecast: c, Years: 1.0 / 12}, nil
}

func (c closedForm) PortfolioMoments(weights []float64, gradients *risk.MomentGradients) risk.Moments {
	variance := 0.0
	for i, w := range weights {
		variance += w * w * c.deviation[i] * c.deviation[i]
	}
	for i := 0; gradients != nil && i < len(weights); i++ {
		gradients.Mean[i] = c.mean[i]
		gradients.Variance[i] = 2 * weights[i] * c.deviation[i] * c.deviation[i]
		gradients.Third[i] = 0
		gradients.Fourth[i] = 6 * variance * gradients.Variance[i]
	}
	return risk.Moments{Mean: floats.Dot(weights, c.mean), Variance: variance, Fourth: 3 * variance * variance}
}

func TestMeansReachEveryObjectiveThatHasAReward(t *testing.T) {
	m := monthly([]float64{1, 1, 1}, []float64{3, 3, 3})
	deviations := []float64{0.05, 0.1}
	model := known{[]float64{0.02, -0.01}, deviations}
	believed := known{[]float64{0.01, 0.03}, deviations}
	means := signals.MustParse("price / 100")
	for _, objective := range []allocation.Objective{
		allocation.MeanVariance{Aversion: 5}, allocation.MaxRatio{}, allocation.MaxRatio{Measure: risk.MAD{}},
		allocation.MinRisk{TargetReturn: new(0.025)}, allocation.CARA{Aversion: 5, Moments: 2},
		allocation.CARA{Aversion: 5}, &allocation.CARA{Aversion: 5, Exact: true},
	} {
		for _, pair := range [][2]strategy.Forecaster{{model, believed}, {closedForm{model}, closedForm{believed}}} {
			want := run(t, m, strategy.Optimize{Forecaster: pair[1], Objective: objective}).Decisions[0].Weights
			replaced := strategy.Optimize{Forecaster: pair[0], Objective: objective, Means: means}
			expectLast(t, run(t, m, replaced), want...)
		}
	}
	// The optimum of 0.01a + 0.03b - 2.5(0.0025a² + 0.01b²) on a + b = 1.
	utility := strategy.Optimize{Forecaster: model, Objective: allocation.MeanVariance{Aversion: 5}, Means: means}
	expectLast(t, run(t, m, utility), 0.48, 0.52)

	// Only the lowest is lost to 1/0: the ranks are not taken again among the rest.
	ranked := strategy.Optimize{Forecaster: known{[]float64{0}, []float64{0.1}}, Objective: utility.Objective}
	ranked.Means = signals.MustParse("0.01 / rank(price)")
	track := run(t, m, ranked)
	expectLast(t, track, 0, 1)
	expectEvents(t, track, "since means is missing or not finite: A", "since means")

	// The worst loss stays the model's, 0.03a + 0.11b, so A has the better ratio. With the scenarios moved
	// to the new means it would be 0.04a + 0.07b, and B would.
	utility.Objective = allocation.MaxRatio{Measure: risk.Minimax{}}
	expectLast(t, run(t, m, utility), 1, 0)

	utility.Objective = allocation.MinRisk{}
	expectEvents(t, runSignals(t, m, utility), "could have no effect", "could have no effect")
}

func TestBestOfFollowsTheBestRecord(t *testing.T) {
	m := monthly([]float64{1, 2, 3, 3, 3, 3, 3}, []float64{1, 1, 1, 4, 4, 4, 4}, []float64{1, 1, 1, 1, 1, 1, 1})
	best := &strategy.BestOf{By: strategy.GrowthScore, Lookback: 2, Parts: []backtest.Entry{
		{Name: "first", Strategy: strategy.Fixed{"A": 1}},
		{Name: "holder", Strategy: buyOnce(strategy.Fixed{"B": 0.5, "C": 0.5})},
		{Name: "short", Strategy: strategy.Fixed{"A": -2}},
	}}
	track := runSignals(t, m, best)
	expectTargets(t, track, []float64{1, 0, 0}, []float64{0, 0.8, 0.2}, nil, []float64{1, 0, 0})
	expectEvents(t, track, `warning: on paper, part "short" had a ruin`, `choice: follows "first"`,
		`switch: switches from "first" to "holder"`, `switch: switches from "holder" to "first"`)
	if !track.PathDependent {
		t.Error("its choice depends on the costs, yet it is not marked")
	}
}

func TestBestOfReportsAPartsFailureOnce(t *testing.T) {
	m := monthly([]float64{1, 2, 3, 4, 5, 6})
	failing := func(on int, weight float64) backtest.Func {
		return func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			if v.Bar() == on {
				return nil, errors.New("not today")
			}
			return backtest.Weights{weight}, nil
		}
	}
	track := runSignals(t, m, &strategy.BestOf{By: strategy.GrowthScore, Lookback: 1, Parts: []backtest.Entry{
		{Name: "other", Strategy: failing(1, 0.5)}, {Name: "best", Strategy: failing(3, 1)},
	}})
	expectTargets(t, track, []float64{1}, []float64{1}, nil, []float64{1})
	expectEvents(t, track, "choice", `warning: on paper, part "other" had a failure: not today`,
		`failure: part "best": not today`)
}

func TestSignalsOfOtherInputsAreRefused(t *testing.T) {
	m := monthly([]float64{1, 2, 3})
	c, err := backtest.Config{}.WithSignals(t.Context(), m, nil)
	if err != nil {
		t.Fatal(err)
	}
	entry := backtest.Entry{Name: "1/N", Strategy: strategy.EqualWeight{}}
	_, otherMarket := backtest.Plan(monthly([]float64{3, 2, 1}), c, entry)
	c.RiskFree = []float64{0, 0.01, 0.01}
	_, otherRates := backtest.Plan(m, c, entry)
	for _, err := range []error{otherMarket, otherRates} {
		if err == nil || !strings.Contains(err.Error(), "WithSignals") {
			t.Errorf("got %v", err)
		}
	}
}

func TestExecIsSentSignalsAndExternalSeries(t *testing.T) {
	m := januaryMarket([]string{"A", "B"}, 1, math.NaN(), 2, 1, 3, 2, 4, 3, 5, 4)
	external := januaryMarket([]string{"vix"}, 10, 11, 12, 13, 14).Close
	c := backtest.Config{Schedule: backtest.Schedule{Bars: 2}, Lag: new(0), StopOnFailure: true}
	c, err := c.WithSignals(t.Context(), m, external, signals.Definition{Name: "before", Formula: "lag(price, 2)"})
	if err != nil {
		t.Fatal(err)
	}
	result, err := backtest.Run(t.Context(), m, c, backtest.Entry{Name: "plug-in", Strategy: program("")})
	if err != nil {
		t.Fatal(err)
	}
	expectEvents(t, result.Tracks[0],
		`"signals":{"before":{"A":null},"vix":{"A":10}},"external":{"vix":[10]}`,
		`"signals":{"before":{"A":1,"B":null},"vix":{"A":12,"B":12}},"external":{"vix":[11,12]}`)
}
