package study_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

const sampleModel = "[model.m]\ntype = \"sample\"\nwindow = 60\n"

func TestALonePartThatReadsItsBookIsThatPart(t *testing.T) {
	const part = `type = "mean-variance", means = "momentum / 3", penalty_bps = 50, turnover = 0.3, budget = 0.6`
	text := fmt.Sprintf(`strategy = [{ name = "alone", %[1]s }, { type = "best-of", parts = [{ %[1]s }] }, `+
		`{ type = "blend", parts = [{ %[1]s }] }, { name = "scaled", scale = 1, %[1]s }]`, part)
	text += "\n" + fourAssets + "risk_free = 0.05\n" + momentum + sampleModel
	text += "[costs]\nbps = 20\nmanagement_fee = 0.01\n"
	result := runStudy(t, writeStudy(t, text), study.Options{})
	alone := result.Strategies[0]
	for _, whole := range result.Strategies[1:] {
		if whole.FinalValue != alone.FinalValue || alone.TotalCosts == 0 {
			t.Errorf("alone %+v, as the only part %+v", alone, whole)
		}
	}
}

func TestAPartsCashEarnsInterest(t *testing.T) {
	const part = `type = "min-risk", turnover = 0.02, budget = 0.5, cash = true, target_return = 0.001, means = "0.01"`
	text := fmt.Sprintf(`strategy = [{ name = "alone", %[1]s }, { name = "half", scale = 0.5, %[1]s }]`, part)
	text += "\n" + fourAssets + "risk_free = 0.01\n" + sampleModel + "[backtest]\ncash_rate = 0.2\n"
	result := runStudy(t, writeStudy(t, text), study.Options{})
	alone := result.targets(t, "alone")
	half := result.targets(t, "half")
	for date, weights := range half {
		for asset := range weights {
			weights[asset] *= 2
		}
		if gap := distance(weights, alone[date]); !(gap < 1e-6) {
			t.Fatalf("%s: %v, and alone %v", date, weights, alone[date])
		}
	}
	if len(half) < 50 {
		t.Errorf("%d decisions", len(half))
	}
}

func TestALonePartTradesFromTheGivenAccount(t *testing.T) {
	const part = `type = "min-risk", turnover = 0.1, bounds = [0.05, 1]`
	text := fmt.Sprintf(`strategy = [
{ name = "alone", %[1]s },
{ name = "one", scale = 1, %[1]s },
{ name = "blend", type = "blend", parts = [{ %[1]s }] },
{ name = "best-of", type = "best-of", parts = [{ %[1]s }] },
{ name = "half", scale = 0.5, %[1]s },
{ name = "cut", derisk = { below = 99, max_gross = 0.5 }, %[1]s },
{ name = "tilted", scale = "tilt", %[1]s },
{ name = "two", type = "blend", parts = [{ scale = 0.5, %[1]s }, { type = "equal-weight", scale = 0.5 }] },
{ name = "rivals", type = "best-of", parts = [{ %[1]s }, { %[1]s }] },
]
[signal.tilt]
file = "tilt.csv"
`, part)
	const tilts = "date,AA,KO,MSFT,GOLD\n1990-01-02,1,0.5,0.5,0.25\n1990-01-03,1,0.5,0.5,0.25\n"
	s, err := study.Load(writeStudy(t, text+fourAssets+sampleModel, "tilt.csv", tilts))
	if err != nil {
		t.Fatal(err)
	}
	book := []float64{0.1, 0.1, 0.7, 0.1}
	advise := func(factors []float64) []backtest.Advice {
		account := &files.Holdings{Assets: []string{"AA", "KO", "MSFT", "GOLD"}, Unit: files.Weights}
		account.Amounts = times(book, factors)
		targets, err := s.Weights(t.Context(), account, study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return targets.Advice
	}
	whole := []float64{1, 1, 1, 1}
	half := []float64{0.5, 0.5, 0.5, 0.5}
	tilted := []float64{1, 0.5, 0.5, 0.25}
	advice := advise(whole)
	alone := advice[0].Weights
	for entry, factors := range [][]float64{whole, whole, whole, whole, half, half, tilted} {
		got := advise(factors)[entry]
		want := times(alone, factors)
		if !approx.Abs(1e-6).EqualAll(got.Weights, want) || ignoresAccount(got) {
			t.Errorf("%s: %v, want %v; %v", got.Name, got.Weights, want, got.Events)
		}
	}
	for _, a := range advice[7:] {
		if !ignoresAccount(a) {
			t.Errorf("%s: events %v", a.Name, a.Events)
		}
	}
}

func times(weights, factors []float64) []float64 {
	return floats.MulTo(make([]float64, len(weights)), weights, factors)
}

func ignoresAccount(a backtest.Advice) bool {
	warns := func(e backtest.Event) bool { return strings.Contains(e.Text, "simulated book") }
	return slices.ContainsFunc(a.Events, warns)
}
