package backtest_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
)

// chooser has a paper run, and is ready once that has some returns.
type chooser struct {
	*backtest.Paper
	backtest.Func
	returns int
}

func (c chooser) Ready(v backtest.View) bool { return c.Has(v, c.returns) }

func paperOf(parts ...backtest.Strategy) *backtest.Paper {
	p := &backtest.Paper{}
	for i, part := range parts {
		p.Parts = append(p.Parts, backtest.Entry{Name: fmt.Sprint(i), Strategy: part})
	}
	return p
}

// scored returns what FollowBest scores, and its answer if all parts tie.
func scored(
	t *testing.T, p *backtest.Paper, v backtest.View, bars int,
) (parts [][]float64, riskFree []float64, weights backtest.Weights) {
	t.Helper()
	weights, err := p.FollowBest(t.Context(), v, bars, func(returns, riskless []float64) float64 {
		parts = append(parts, returns)
		riskFree = riskless
		return 0
	})
	if err != nil && !errors.Is(err, backtest.ErrHold) {
		t.Fatal(err)
	}
	return parts, riskFree, weights
}

func TestPaperRunIsThePartsOwnRunWithoutFlowsOrLongOnly(t *testing.T) {
	m := market(series(9, 8, 9, 7, 8, 9, 10, 9, 11, 10, 12, 11))
	rates := func(step float64) []float64 { return floats.Span(make([]float64, 12), 0, step) }
	for name, cashRate := range map[string][]float64{"riskless cash": nil, "a cash rate": rates(0.03)} {
		alone := backtest.Config{Capital: 100, Schedule: backtest.Schedule{Bars: 3}}
		alone.RiskFree = rates(0.02)
		alone.CashRate = cashRate
		alone.Terms.Cost = accounting.PerTrade{Fee: 1}
		want := run(t, m, alone, fixed(-0.5))

		c, calls := alone, 0
		c.Schedule = backtest.Schedule{}
		c.Start = m.Close.Dates[9]
		c.LongOnly = true
		c.Flows = flowsFromBarOne(0, 500)
		c.RiskFree = rates(0.01)
		c.KnownRiskFree = alone.RiskFree
		c.StopOnFailure = true
		c.Progress = func(int, int) { calls++ }
		paper := paperOf(fixed(-0.5), fixed(0))
		look := watching(func(v backtest.View) {
			for bars, from := range map[int]int{0: 0, 1: 7, 99: 0} {
				parts, riskFree, _ := scored(t, paper, v, bars)
				near(t, name, parts[0], want.Tracks[0].Returns[from:8]...)
				near(t, "riskless returns", riskFree, want.RiskFree[from:8]...)
			}
			if !paper.Has(v, 8) || paper.Has(v, 9) {
				t.Error("there should be just eight returns")
			}
		})
		_, err := backtest.Run(t.Context(), m, c, backtest.Entry{Strategy: look, Schedule: &alone.Schedule})
		if err != nil || calls != 3 {
			t.Errorf("%v, after %d bars", err, calls)
		}
	}
}

func TestPartsDecideWheneverTheRealBookDoes(t *testing.T) {
	for _, tt := range []struct {
		schedule backtest.Schedule
		want     []int
	}{
		{backtest.Schedule{Bars: 4}, []int{0, 4, 6, 10}},
		{backtest.Schedule{Every: data.Weekly}, []int{4, 6, 9}},
	} {
		var asked []int
		paper := paperOf(watching(func(v backtest.View) { asked = append(asked, v.Bar()) }), equalWeight)
		c := backtest.Config{Schedule: tt.schedule, Start: day("2024-01-09"), AtOnce: true}
		run(t, flat(12), c, chooser{paper, equalWeight, 1})
		if !slices.Equal(asked, tt.want) {
			t.Errorf("%+v: the part was asked on %v", tt.schedule, asked)
		}
	}
}

func TestAPaperRunThatHasNoReturnsSaysWhy(t *testing.T) {
	for want, part := range map[string]backtest.Strategy{
		"no return on paper yet": equalWeight, "cannot start": warm{equalWeight, 9}, "has no strategy": nil,
	} {
		paper := paperOf(part, equalWeight)
		onBar(t, flat(3), once(), 0, func(v backtest.View) {
			_, err := paper.FollowBest(t.Context(), v, 0, nil)
			mentions(t, err, want)
			if paper.Has(v, 1) != (part == nil) {
				t.Errorf("%s: Has is %t", want, part != nil)
			}
		})
	}
}

func TestFollowingAPart(t *testing.T) {
	doubtful := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		v.Fallback("substitute")
		v.Warn("doubt")
		v.Warn("substitute")
		return backtest.Weights{0.5}, nil
	})
	paper := paperOf(doubtful, fixed(-1))
	c := everyBar()
	c.Schedule.DriftBand = 0.5
	got := onBar(t, market(series(1, 1, 1, 3, 3)), c, 3, func(v backtest.View) {
		v.Warn("doubt")
		parts, _, weights := scored(t, paper, v, 0)
		if len(parts) != 1 {
			t.Errorf("the ruined part is scored: %v", parts)
		}
		near(t, "its targets, not its drifted book", weights, 0.5)
	})
	warnings := events(got, backtest.Warning)
	if len(warnings) != 4 || !strings.HasSuffix(warnings[1].Text, "substitute; and 2 more") || got.Fallbacks() != 1 ||
		strings.Contains(warnings[2].Text, "more") || warnings[3].Text != "substitute" {
		t.Errorf("events %v", got.Events)
	}
}

func TestAPartKeepsAScheduleOfItsOwn(t *testing.T) {
	asked := 0
	paper := paperOf(watching(func(backtest.View) { asked++ }))
	paper.Parts[0].Schedule = &backtest.Schedule{Every: data.Daily}
	run(t, flat(12), backtest.Config{Schedule: backtest.Schedule{Every: data.Weekly}}, chooser{paper, equalWeight, 1})
	if asked != 10 {
		t.Errorf("the part was asked %d times up to the second Friday", asked)
	}
}
