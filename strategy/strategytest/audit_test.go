package strategytest_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/strategy"
	"github.com/ballast/ballast/strategy/strategytest"
)

func randomWalk(bars int) *data.Market {
	dates := make([]time.Time, bars)
	for i := range dates {
		dates[i] = time.Date(2024, 1, 1+i, 0, 0, 0, 0, time.UTC)
	}
	p := data.NewPanel(data.Prices, dates, []string{"A", "B"})
	r := rng.New(1)
	p.Values[0], p.Values[1] = 100, 100
	for i := 2; i < len(p.Values); i++ {
		p.Values[i] = p.Values[i-2] * math.Exp(0.01*r.NormFloat64())
	}
	return &data.Market{Close: p}
}

// inA gives A the weight that the function returns.
func inA(weight func(v backtest.View) float64) backtest.Func {
	return func(_ context.Context, v backtest.View) (backtest.Weights, error) {
		return backtest.Weights{weight(v), 0}, nil
	}
}

// peek holds A before it rises, from a given bar on.
func peek(m *data.Market, from, ahead int) backtest.Func {
	return inA(func(v backtest.View) float64 {
		if v.Bar() >= from && m.Close.At(min(v.Bar()+ahead, len(m.Close.Dates)-1), 0) > m.Close.At(v.Bar(), 0) {
			return 1
		}
		return 0
	})
}

// waitsForTheLow starts at the lowest price of the whole sample's first hundred bars.
type waitsForTheLow struct {
	strategy.EqualWeight
	low float64
}

func (w waitsForTheLow) Ready(v backtest.View) bool { return slices.Min(v.Prices(0, 0)) <= w.low }

func TestAuditNamesTheCheatAndItsFirstDate(t *testing.T) {
	m := randomWalk(200)
	tests := map[string]struct {
		build func(m *data.Market) backtest.Strategy
		fault strategytest.Fault
		bar   int // -1 if it depends on the data
	}{
		"reads tomorrow":        {func(m *data.Market) backtest.Strategy { return peek(m, 0, 1) }, strategytest.LookAhead, 0},
		"reads next month":      {func(m *data.Market) backtest.Strategy { return peek(m, 0, 30) }, strategytest.LookAhead, 0},
		"starts cheating later": {func(m *data.Market) backtest.Strategy { return peek(m, 93, 1) }, strategytest.LookAhead, 95},
		"scales by the whole sample": {func(m *data.Market) backtest.Strategy {
			return inA(func(v backtest.View) float64 { return v.Prices(0, 1)[0] / stat.Mean(m.Close.Column(0), nil) / 2 })
		}, strategytest.LookAhead, 0},
		"knows when the data ends": {func(m *data.Market) backtest.Strategy {
			return inA(func(v backtest.View) float64 { return float64(v.Bar()+1) / float64(len(m.Close.Dates)) })
		}, strategytest.LookAhead, 0},
		"times its start": {func(m *data.Market) backtest.Strategy {
			return waitsForTheLow{low: slices.Min(m.Close.Column(0)[:min(100, len(m.Close.Dates))])}
		}, strategytest.LookAhead, -1},
		"draws without a seed": {func(*data.Market) backtest.Strategy {
			return inA(func(backtest.View) float64 { return rand.Float64() })
		}, strategytest.Unrepeatable, 0},
		"draws from a seed": {func(*data.Market) backtest.Strategy {
			r := rng.New(7)
			return inA(func(backtest.View) float64 { return r.Float64() })
		}, "", 0},
		"follows the past and its holdings": {func(*data.Market) backtest.Strategy {
			return inA(func(v backtest.View) float64 {
				return (v.Holdings()[0] + v.Prices(0, 1)[0]/slices.Max(v.Prices(0, 0))) / 3
			})
		}, "", 0},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			c := backtest.Config{Schedule: backtest.Schedule{Bars: 5}, ManagementFee: 0.01, RiskFree: slices.Repeat([]float64{1e-4}, 200)}
			report, err := strategytest.Audit(t.Context(), m, c, func(m *data.Market) ([]backtest.Entry, error) {
				return []backtest.Entry{{Name: "bystander", Strategy: strategy.EqualWeight{}}, {Name: name, Strategy: tt.build(m)}}, nil
			}, strategytest.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if tt.fault == "" {
				if len(report.Findings) > 0 || report.Probes != 8 {
					t.Errorf("findings %v from %d probes, want none from 8", report.Findings, report.Probes)
				}
				return
			}
			if len(report.Findings) != 1 {
				t.Fatalf("findings %v, want one", report.Findings)
			}
			if f := report.Findings[0]; f.Strategy != name || f.Fault != tt.fault || tt.bar >= 0 && !f.Date.Equal(m.Close.Dates[tt.bar]) {
				t.Errorf("%v; want %s on bar %d", f, tt.fault, tt.bar)
			}
		})
	}
}

func ExampleAudit() {
	prices, err := sample.Prices()
	if err != nil {
		log.Fatal(err)
	}
	build := func(m *data.Market) ([]backtest.Entry, error) {
		high := slices.Max(m.Close.Column(0)) // of the whole sample, which is the mistake
		buyLow := backtest.Func(func(_ context.Context, v backtest.View) (backtest.Weights, error) {
			weights := make(backtest.Weights, v.Len())
			weights[0] = 1 - v.Prices(0, 1)[0]/high
			return weights, nil
		})
		return []backtest.Entry{{Name: "1/N", Strategy: strategy.EqualWeight{}}, {Name: "buy low", Strategy: buyLow}}, nil
	}
	report, err := strategytest.Audit(context.Background(), &data.Market{Close: prices}, backtest.Config{}, build, strategytest.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range report.Findings {
		fmt.Println(finding.Strategy+":", finding.Fault)
	}
	// Output: buy low: look-ahead
}
