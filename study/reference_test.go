package study_test

import (
	"fmt"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/study"
)

// DeMiguel, Garlappi and Uppal's 1/N on ten industries and the market, on a later vintage of the data.
func TestEqualWeightOnIndustries(t *testing.T) {
	got := runStudy(t, writeStudy(t, fmt.Sprintf(`
		data = { returns = %q, from = 1973-07-01, to = 2004-11-30, risk_free = "RF" }
		backtest = { lag = 0, enter = "at-once" }
		strategy = [{ type = "equal-weight" }]`, reference.Path(t, "data/industry10-monthly.csv"))), study.Options{})
	if sharpe := got.Strategies[0].Sharpe; !approx.Equal(sharpe, 0.4714, 5e-5) || got.PeriodsPerYear != 12 ||
		len(got.rows(t, "equity.csv")) != 378 {
		t.Errorf("Sharpe ratio %v at %v periods a year", sharpe, got.PeriodsPerYear)
	}
}

func TestRebalancingAgreesWithPerformanceAnalytics(t *testing.T) {
	cases := reference.JSON[struct {
		Cases []struct {
			On               string  `json:"rebalance_on"`
			Wealth           float64 `json:"terminal_wealth"`
			MaxDrawdown      float64 `json:"max_drawdown"`
			CAGR, Volatility float64
		}
	}](t, "reference/rebalance.json").Cases
	schedules := map[string]string{"months": `"monthly"`, "quarters": `"quarterly"`, "never": "[2003-05-28]"}
	for _, c := range cases {
		got := runStudy(t, writeStudy(t, fmt.Sprintf(`
			data = { prices = %q }
			backtest = { capital = 1, rebalance = %s, lag = 0, enter = "at-once" }
			strategy = [{ type = "equal-weight" }]`, reference.Path(t, "data/etfdata.csv"), schedules[c.On])),
			study.Options{}).Strategies[0]
		for _, pair := range [][2]float64{{got.FinalValue, c.Wealth}, {got.CAGR, c.CAGR},
			{got.Volatility, c.Volatility}, {got.MaxDrawdown, c.MaxDrawdown}} {
			if !approx.Equal(pair[0]/pair[1], 1, 1e-10) {
				t.Errorf("%s: got %v, want %v", c.On, pair[0], pair[1])
			}
		}
	}
}
