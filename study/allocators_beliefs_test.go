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

// adviceFromC returns a study's first targets for a book that is all in C.
func adviceFromC(t *testing.T, path string) []float64 {
	t.Helper()
	s, err := study.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	holdings := &files.Holdings{Assets: []string{"C"}, Amounts: []float64{1}, Unit: files.Weights}
	targets, err := s.Weights(t.Context(), holdings, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return targets.Advice[0].Weights
}

func TestKeysOfViewsAndRiskLimits(t *testing.T) {
	// The model divides by T − 1, so its variances are 12/11 of those in allocatorStudy.
	const utility = `type = "mean-variance"; aversion = 50; cash = true; `
	best := []float64{2.2 / 12, 1.1 / 12, 0.55 / 12}
	size := 0.005 / math.Sqrt(0.03*12/11)
	for keys, want := range map[string][]float64{
		`type = "max-ratio"; target_return = 0.004`:                                         {0, 0, 1},
		`type = "max-return"; cash = true; risk_limits = { volatility = 0.005 }`:            {10 * size, 5 * size, 2.5 * size},
		`type = "mean-risk"; aversion = 25; cash = true`:                                    best,
		`type = "min-risk"; risk = "tracking-error"; track = "C"`:                           {0.8, 0.2, 0},
		`type = "min-risk"; risk = "tracking-error"; track = { A = 0.3, C = 0.7 }`:          {0.3, 0, 0.7},
		`type = "min-risk"; max_assets = 2`:                                                 {0.8, 0.2, 0},
		`type = "min-risk"; min_position = 0.25`:                                            {0.75, 0.25, 0},
		`type = "min-risk"; l2_penalty = 1000`:                                              {1.0 / 3, 1.0 / 3, 1.0 / 3},
		`type = "max-return"; cash = true; max_norm = 0.458257569`:                          {0.1, 0.2, 0.4},
		`type = "herc"; clusters = 1; risk = "volatility"`:                                  {4.0 / 7, 2.0 / 7, 1.0 / 7},
		`type = "nco"; inner = "max-ratio"; outer = "max-ratio"`:                            {4.0 / 7, 2.0 / 7, 1.0 / 7},
		`type = "kelly"; cash = true; budget = 3; bounds = [0, 0]; asset_bounds.C = [0, 3]`: {0, 0, 0.004 / (0.044 * 0.036)},

		utility + `means = { A = 0.002, B = 0, C = 0 }`:                                           {2 * best[0], 0, 0},
		utility + `mean_uncertainty = "box(0.16583124)"`:                                          {best[0] / 2, best[1] / 2, best[2] / 2},
		utility + `market_weights = { A = 6, B = 4 }; market_aversion = 25`:                       {0.3, 0.2, 0},
		utility + `market_weights = "2"; market_aversion = 30`:                                    {0.2, 0.2, 0.2},
		utility + `views = [{ coefficients = { A = 1 }, mean = 0.003 }]`:                          {2 * best[0], best[1], best[2]},
		utility + `views = [{ coefficients = { A = 1 }, mean = "0.001 * 2", confidence = 1 }]`:    {2 * best[0], best[1], best[2]},
		utility + `periods = 2; means = [{ A = 0.002, B = 0, C = 0 }, { A = 0, B = 0, C = 1 }]`:   {2 * best[0], 0, 0},
		`type = "max-return"; mean_views = [{ coefficients = { A = 1 }, bounds = [0.008, inf] }]`: {1, 0, 0},
	} {
		t.Run(keys, func(t *testing.T) {
			got := adviceFromC(t, allocatorStudy(t, strings.ReplaceAll(keys, "; ", "\n")))
			approx.Abs(2e-5).CheckAll(t, "the weights", got, want...)
		})
	}
}

func TestBadViewsAndRiskLimitsAreRefusedAtOnce(t *testing.T) {
	for keys, want := range map[string]string{
		`type = "min-risk"; risk = "tracking-error"`:                                   "needs track",
		`type = "min-risk"; track = "Z"`:                                               "unknown asset",
		`type = "min-risk"; risk_limits = { cvr = 0.1 }`:                               "unknown risk measure",
		`type = "min-risk"; market_weights = { A = 1 }`:                                "could have no effect",
		`type = "max-ratio"; l2_penalty = 0.1`:                                         "use max_norm",
		`type = "max-ratio"; means = { A = 0.1 }`:                                      "B has no mean",
		`type = "max-ratio"; means = "price"; market_weights = "price"`:                "one or the other",
		`type = "max-ratio"; views = [{ coefficients = { A = 1 } }]`:                   "needs coefficients and a mean",
		`type = "max-ratio"; plan_costs = true; penalty_bps = 1`:                       "takes the charges from the ledger",
		`type = "hrp"; max_assets = 2`:                                                 "hrp weighs every asset",
		`type = "hrp"; linkage = "word"`:                                               "ward",
		`type = "nco"; inner = "kelly"`:                                                "not \"kelly\"",
		`type = "mean-risk"`:                                                           "needs a positive one",
		`type = "mean-variance"; decay = 0.5`:                                          "set periods",
		`type = "min-risk"; risk = "ulcer"; rank_views = [["A", "B"]]`:                 "equally likely",
		`type = "hrp"; derisk = { below = 1, max_gross = 1, risk = "tracking-error" }`: "only an optimiser",
	} {
		_, err := study.Load(allocatorStudy(t, strings.ReplaceAll(keys, "; ", "\n")))
		if err == nil || !strings.Contains(err.Error(), "study.toml:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestOnlyFixedViewsWarnOfHindsight(t *testing.T) {
	for weights, want := range map[string]bool{"{ A = 1 }": true, `"price"`: false} {
		result := runStudy(t, allocatorStudy(t, "type = \"max-ratio\"\nmarket_weights = "+weights), study.Options{})
		if result.warns("hindsight") != want {
			t.Errorf("%s: the warnings are %q", weights, result.Warnings)
		}
	}
}

// Each asset trades 100 times the capital a bar, so an impact of 1 at a volatility of 2% is 20 basis points.
func TestPlanCostsAreTheLedgers(t *testing.T) {
	bars := "date,symbol,close,volume\n"
	for i, asset := range []string{"A", "B", "C"} {
		for day := range 28 {
			price := 100 + math.Sin(float64(day*(i+1))) + float64(day*(1-i))
			bars += fmt.Sprintf("2024-02-%02d,%s,%v,%v\n", day+1, asset, price, 1e8/price)
		}
	}
	advice := func(keys string) []float64 {
		return adviceFromC(t, writeStudy(t, `
			data = { prices = "bars.csv", periods_per_year = 250 }
			backtest = { capital = 1e6, rebalance = "daily" }
			costs = { bps = 2, half_spread_bps = 1, impact = 1, impact_volatility = 0.02, short_fee = 0.025 }
			model.replay = { type = "historical", window = 20, horizon = 1 }
			[[strategy]]
			type = "mean-variance"
			bounds = [-50, 50]
			`+keys, "bars.csv", bars))
	}
	want := advice("penalty_bps = 3\nimpact_bps = 20\nshort_bps = 1")
	approx.Abs(1e-5).CheckAll(t, "the weights", advice("plan_costs = true"), want...)
	if approx.Abs(1e-3).EqualAll(advice("penalty_bps = 3\nimpact_bps = 20"), want) {
		t.Errorf("the fee on short positions does not show in %v", want)
	}
}
