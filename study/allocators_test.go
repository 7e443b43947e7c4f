package study_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// allocatorStudy replays four returns again and again. The assets are uncorrelated, with deviations
// of 1%, 2% and 4% and means of 0.1%, 0.2% and 0.4%, so each optimum is known in closed form.
func allocatorStudy(t *testing.T, keys string) string {
	returns := "date,A,B,C\n"
	for day := range 28 {
		returns += fmt.Sprintf("2024-02-%02d,%s\n", day+1,
			[]string{"0.011,0.022,0.044", "0.011,-0.018,-0.036", "-0.009,0.022,-0.036", "-0.009,-0.018,0.044"}[day%4])
	}
	return writeStudy(t, `[data]
returns = "returns.csv"
[backtest]
rebalance = "weekly"
[model.replay]
type = "historical"
window = 12
horizon = 1
[[strategy]]
`+keys, "returns.csv", returns)
}

func TestEveryAllocatorKey(t *testing.T) {
	for keys, want := range map[string][]float64{
		`type = "min-risk"`: {16.0 / 21, 4.0 / 21, 1.0 / 21},
		`type = "min-risk"; risk = "minimax"; target_return = 0.004`:    {0, 0, 1},
		`type = "max-ratio"; risk = "variance"`:                         {4.0 / 7, 2.0 / 7, 1.0 / 7},
		`type = "risk-parity"; risk_budgets = { A = 1, B = 4, C = 16 }`: {1.0 / 3, 1.0 / 3, 1.0 / 3},
		`type = "risk-parity"; risk = "lpm(4)"`:                         {4.0 / 7, 2.0 / 7, 1.0 / 7},
		`type = "mean-variance"; aversion = 50; cash = true`: {2.2 / 12,
			1.1 / 12, 0.55 / 12}, // the model divides by T − 1
		`type = "cara"; aversion = 0.1; moments = 3`: {0, 0, 1},
		`type = "cara"; exact = true; cash = true; bounds = [0, 0]; asset_bounds.C = [0, 1]`: {0, 0,
			math.Log(44.0/36) / (5 * 0.08)},
		`type = "inverse-volatility"; bounds = [0, 0.4]`:                                              {0.4, 0.4, 0.2},
		`type = "max-diversification"; budget = 1.4`:                                                  {0.8, 0.4, 0.2},
		`type = "hrp"; budget = 0.21; asset_bounds = { A = [0, 0.07], B = [0, 0.07], C = [0, 0.07] }`: {0.07, 0.07, 0.07},
		`type = "min-risk"; groups = [{ assets = ["B", "C"], bounds = [0.5, inf] }]`:                  {0.5, 0.4, 0.1},
		`type = "min-risk"; rows = [{ coefficients = { A = 1, B = -1 }, bounds = [0, 0] }]`:           {32.0 / 69, 32.0 / 69, 5.0 / 69},
		`type = "mean-variance"; aversion = 0.01; bounds = [-inf, inf]; max_gross = 2`:                {-0.5, 0, 1.5},
		`type = "min-risk"; turnover = 0.2`:                                                           {0.08, 0.02, 0.9},
		`type = "min-risk"; penalty_bps = 500`:                                                        {0, 0, 1},
		`type = "min-risk"; asset_penalty_bps = { A = 1000 }`:                                         {0, 0.8, 0.2},
	} {
		s, err := study.Load(allocatorStudy(t, strings.ReplaceAll(keys, "; ", "\n")))
		if err != nil {
			t.Fatalf("%s: %v", keys, err)
		}
		targets, err := s.Weights(t.Context(), &files.Holdings{Assets: []string{"C"}, Amounts: []float64{1},
			Unit: files.Weights}, study.Options{})
		if err != nil {
			t.Fatalf("%s: %v", keys, err)
		}
		if got := targets.Advice[0].Weights; !approx.Abs(1e-8).EqualAll(got, want) {
			t.Errorf("%s: got %v, want %v", keys, got, want)
		}
	}
}

func TestBadAllocatorKeysNameTheirLine(t *testing.T) {
	for keys, want := range map[string]string{
		`type = "min-risk"; bounds = [0, 0.3]`:                                   "the caps total 90%",
		`type = "min-risk"; bounds = 0.3`:                                        "such as [0, 0.5]",
		`type = "min-risk"; bounds = [0, "all"]`:                                 "expected a number",
		`type = "min-risk"; risk = "cvar(95)"`:                                   "between 0 and 1",
		`type = "min-risk"; asset_bounds = { Z = [0, 1] }`:                       "unknown asset",
		`type = "hrp"; groups = [{ assets = ["A", "Z"], bounds = [0, 1] }]`:      "unknown asset",
		`type = "hrp"; groups = [{ assets = ["A"] }]`:                            "needs assets and bounds",
		`type = "hrp"; rows = [{ coefficients = { A = 1 }, bounds = [2, inf] }]`: "allow at most 1",
		`type = "hrp"; max_gross = 0.5`:                                          "a gross exposure of 100%",
		`type = "hrp"; turnover = 0`:                                             "above 0",
		`type = "hrp"; penalty_bps = -1`:                                         "not negative",
		`type = "risk-parity"; risk_budgets = { A = 1, B = 1 }`:                  "C has no positive budget",
		`type = "cara"; aversion = 0`:                                            "must be positive",
		`type = "cara"; moments = 5`:                                             "2, 3 or 4",
	} {
		_, err := study.Load(allocatorStudy(t, strings.ReplaceAll(keys, "; ", "\n")))
		if err == nil || !strings.Contains(err.Error(), "study.toml:11:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 11 and %q", keys, err, want)
		}
	}
}

func TestTurnoverLimitLetsABookStartAndNeverFails(t *testing.T) {
	result := runStudy(t, writeStudy(t, `[data]
prices = "prices.csv"
from = 1997-01-01
[model.replay]
type = "historical"
window = 250
[[strategy]]
type = "max-ratio"
risk = "cvar(0.05)"
bounds = [0.02, 0.3]
turnover = 0.01
`), study.Options{})
	if !result.warns("turnover limit was lifted") || !result.warns("turnover limit was raised") ||
		result.warns("converge") || result.warns("infeasible") {
		t.Errorf("warnings %q", result.Warnings)
	}
}
