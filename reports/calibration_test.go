package reports

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk/coverage"
)

func TestCalibrationByHand(t *testing.T) {
	nan := math.NaN()
	// An exceedance; one of the model's VaR alone; no forecast; a VaR that is no loss; a quiet bar.
	returns := []float64{-0.03, -0.021, nan, -0.5, 0.01, 0}
	tail := coverage.Tail{Level: 0.05, VaR: []float64{-0.02, -0.02, nan, 0.001, -0.04, -0.02}}
	got, _ := calibrate(returns, tail, 0.1)
	want := []float64{-0.02, -0.02 * math.Exp(0.095), nan, 0.001, -0.04 * math.Exp(0.09), -0.02 * math.Exp(0.085)}
	for bar := range want {
		if bar != 2 {
			approx.Check(t, fmt.Sprint("bar ", bar), got[bar], want[bar], 1e-15)
		}
	}
	if !math.IsNaN(got[2]) {
		t.Errorf("a bar without a forecast got %v", got[2])
	}
}

// timid halves the VaR of a backtest, and asks for its calibration.
func timid(tb testing.TB, in Input) Input {
	tb.Helper()
	for _, track := range in.Risk.Tracks {
		for _, tail := range track.Tails {
			for bar := range tail.VaR {
				tail.VaR[bar] /= 2
			}
		}
	}
	in.Risk.CalibrateStep = 0.1
	return in
}

func TestCalibrationMendsATimidVaRAndLeavesTheModelsOwn(t *testing.T) {
	in := timid(t, backtested(t, simulated(2500, 3), tenBps(), entries(2)...))
	run := reported(t, in)
	for k, scaled := range run.coverage[1].Calibrated.Tails {
		own := run.coverage[1].Tails[k]
		// The sum of the steps is the last k, so the excess count is bounded by ln 2 / step and a little more.
		approx.Check(t, "excess", float64(scaled.Exceedances)-scaled.Expected, math.Ln2/0.1, 4)
		if !own.Kupiec.Rejects(0.001) || !(scaled.QuantileLoss < own.QuantileLoss) || !(scaled.LossPValue.Value < 0.01) {
			t.Errorf("own %+v\ncalibrated loss %v, p = %v", own, scaled.QuantileLoss, scaled.LossPValue)
		}
	}
	dir := written(t, run)
	sameFolders(t, dir, written(t, must(Load(t.Context(), dir))(t)))

	in.Risk.CalibrateStep = 0
	with := contentsOf(t, dir)
	without := contentsOf(t, written(t, reported(t, in)))
	for _, name := range []string{"forecasts.csv", "tables/coverage-0.01.csv", "tables/coverage-0.05.csv"} {
		if with[name] == "" || with[name] != without[name] {
			t.Errorf("calibration changed %s", name)
		}
	}
	contains(t, with["calibrated-var.csv"],
		"date,strategy,return,var_0.01,calibrated_var_0.01,var_0.05,calibrated_var_0.05\n")
	contains(t, with["tables/calibration-0.05.tex"], "Loss (model)")
	if strings.Contains(without["report.html"]+without[resultsFile], "alibrated") {
		t.Error("a run that asks for no calibration shows one")
	}
}

func TestCalibrationSeesOnlyThePast(t *testing.T) {
	const bar = 150
	f := backtested(t, simulated(300, 3), tenBps(), entries(1)...).Risk.Tracks[0]
	before, _ := calibrate(f.Returns, f.Tails[1], 0.1)
	altered := slices.Clone(f.Returns)
	altered[bar] = -1
	after, _ := calibrate(altered, f.Tails[1], 0.1)
	if !slices.Equal(before[:bar+1], after[:bar+1]) || !(after[bar+1] < before[bar+1]) {
		t.Error("a crash must move the VaR from the next bar on, and not before")
	}
}
