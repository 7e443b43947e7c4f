package study_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

// slide holds the last eight returns of A. Its largest drawdown is 0.06, and its stretches of two bars, read as a
// path, would give about 0.10.
var slide = []float64{0.02, 0.03, -0.01, -0.03, -0.02, 0.04, 0.01, 0.02}

// slideStudy has a model of the slide and of B, which falls when A rises. Keys are separated by "; ".
func slideStudy(t *testing.T, model, strategy string) string {
	t.Helper()
	returns := "date,A,B\n"
	for day := range 3 * len(slide) {
		other := []float64{0.01, -0.02, 0.03, 0.01, -0.01, -0.03, 0.02, 0}[day%len(slide)]
		returns += fmt.Sprintf("2024-01-%02d,%v,%v\n", day+1, slide[day%len(slide)], other)
	}
	text := `[data]; returns = "returns.csv"; [backtest]; rebalance = "weekly"; [model.m]; window = 8; ` + model +
		"; [[strategy]]; " + strategy
	return writeStudy(t, strings.ReplaceAll(text, "; ", "\n"), "returns.csv", returns)
}

func slideAdvice(t *testing.T, model, strategy string) (weights []float64, text string) {
	t.Helper()
	s, err := study.Load(slideStudy(t, model, strategy))
	if err != nil {
		t.Fatal(err)
	}
	targets, err := s.Weights(t.Context(), nil, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return targets.Advice[0].Weights, fmt.Sprint(targets.Advice[0])
}

const onlyA = `cash = true; asset_bounds = { B = [0, 0] }; `

func TestADrawdownLimitIsThatOfTheWindow(t *testing.T) {
	const limited = `type = "max-return"; ` + onlyA + `risk_limits = { max-drawdown = 0.03 }`
	for model, simulated := range map[string]bool{
		`type = "historical"; horizon = 1`:                  false,
		`type = "historical"; horizon = 2`:                  false,
		`type = "historical"; horizon = 2; scenarios = 999`: true,
		`type = "sample"; horizon = 2`:                      true,
	} {
		weights, text := slideAdvice(t, model, limited)
		approx.Abs(1e-6).CheckAll(t, model, weights, 0.5, 0)
		if strings.Contains(text, "no order in time") != simulated {
			t.Errorf("%s gave %s", model, text)
		}
	}
}

func TestACombinationHasItsShortestWindow(t *testing.T) {
	const models = `type = "historical"; horizon = 2; [model.long]; type = "sample"; window = 20; horizon = 2; ` +
		`[model.both]; type = "combination"; models = ["long", "m"]`
	// The slide's drawdowns are 0.01, 0.04, 0.06, 0.02 and 0.01, and 0 on the other three bars.
	const limited = `type = "max-return"; model = "both"; ` + onlyA + `risk_limits = { average-drawdown = 0.007 }`
	weights, _ := slideAdvice(t, models, limited)
	approx.Abs(1e-6).CheckAll(t, "the weights", weights, 0.007/(0.14/8), 0)
}

func TestDrawdownsDoNotDependOnTheHorizon(t *testing.T) {
	for _, strategy := range []string{
		`type = "min-risk"; risk = "cdar(0.25)"`,
		`type = "min-risk"; risk = "ulcer"`,
		`type = "risk-parity"; risk = "cdar(0.25)"`,
		`type = "risk-parity"; risk = "average-drawdown"`,
		`type = "herc"; risk = "max-drawdown"`,
		`type = "nco"; risk = "ulcer"`,
	} {
		want, _ := slideAdvice(t, `type = "historical"; horizon = 1`, strategy)
		got, _ := slideAdvice(t, `type = "historical"; horizon = 3`, strategy)
		approx.Abs(1e-5).CheckAll(t, strategy, got, want...)
	}
}

// recentSlide returns the slide's mean and variance under a half-life of two bars, and its effective length.
func recentSlide() (mean, variance, effective float64) {
	var total, squares float64
	for k, r := range slide {
		weight := math.Pow(2, float64(k)/2)
		total += weight
		squares += weight * weight
		mean += weight * r
		variance += weight * r * r
	}
	mean /= total
	effective = total * total / squares
	return mean, (variance/total - mean*mean) * effective / (effective - 1), effective
}

func TestHalfLifeReachesEveryStrategy(t *testing.T) {
	mean, variance, effective := recentSlide()
	// The loss of 0.03 has this probability, and that of 0.02 fills the rest of a tail of 0.15.
	worst := math.Sqrt(8) * (math.Sqrt2 - 1) / 15
	cvar := (worst*0.03 + (0.15-worst)*0.02) / 0.15
	const utility = `type = "mean-variance"; aversion = 100; ` + onlyA
	const held = `type = "fixed"; weights = { A = 1 }; derisk = { risk = "cvar(0.15)", max_gross = 0.5, below = %v }`
	for strategy, want := range map[string]float64{
		utility:                                 mean / (100 * variance),
		utility + `mean_uncertainty = "box(1)"`: (mean - math.Sqrt(variance/effective)) / (100 * variance),
		`type = "max-return"; ` + onlyA + `risk_limits = { "cvar(0.15)" = 0.01 }`: 0.01 / cvar,
		// A slack view leaves the prior, on which pooling takes the variance without a correction.
		utility + `mean_views = [{ coefficients = { A = 1 }, bounds = [0, inf] }]`: mean / (100 * variance * (1 - 1/effective)),
		fmt.Sprintf(held, mean/cvar*0.9999):                                        1,
		fmt.Sprintf(held, mean/cvar*1.0001):                                        0.5,
	} {
		weights, _ := slideAdvice(t, `type = "historical"; horizon = 1; half_life = 2`, strategy)
		approx.Abs(1e-6).CheckAll(t, strategy, weights, want, 0)
	}
}

func TestHalfLifeIsRefusedByName(t *testing.T) {
	for _, strategy := range []string{
		`type = "min-risk"; risk = "cdar"`,
		`type = "max-return"; risk_limits = { ulcer = 1 }`,
		`type = "cara"`,
		`type = "equal-weight"; derisk = { risk = "max-drawdown", below = 1, max_gross = 0.5 }`,
	} {
		_, err := study.Load(slideStudy(t, `type = "historical"; half_life = 2`, strategy))
		if err == nil || !strings.Contains(err.Error(), "cannot take a model with a half_life") {
			t.Errorf("%s gave %v", strategy, err)
		}
	}
}

func TestAFlatAssetInATrackedMix(t *testing.T) {
	// A and B are uncorrelated, with volatilities of 0.01 and 0.02.
	returns := "date,A,B,FLAT\n"
	for day := range 24 {
		row := []string{"0.01,0.02", "0.01,-0.02", "-0.01,0.02", "-0.01,-0.02"}[day%4]
		returns += fmt.Sprintf("2024-01-%02d,%s,0\n", day+1, row)
	}
	const head = `[data]; returns = "returns.csv"; [backtest]; rebalance = "weekly"; [model.m]; type = "historical"; ` +
		`window = 8; horizon = 1; [[strategy]]; track = { A = 0.6, FLAT = 0.4 }; type = "min-risk"; `
	for keys, want := range map[string][]float64{
		`risk = "tracking-error"`:              {0.6, 0, 0.4},
		`risk_limits = { tracking-error = 1 }`: {0.8, 0.2, 0},
	} {
		path := writeStudy(t, strings.ReplaceAll(head+keys, "; ", "\n"), "returns.csv", returns)
		s, err := study.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		targets, err := s.Weights(t.Context(), nil, study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		approx.Abs(1e-5).CheckAll(t, keys, targets.Advice[0].Weights, want...)
	}
}
