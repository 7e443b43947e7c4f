package reports

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/risk/compare"
	"github.com/ballast/ballast/risk/coverage"
	"github.com/ballast/ballast/risk/performance"
)

// mostCalibrateStep lets one exceedance raise the VaR by a factor of e at most.
const mostCalibrateStep = 1

// calibration is one strategy's calibrated VaR. It is a key of results.json.
type calibration struct {
	Step  float64          `json:"step"`
	Tails []calibratedTail `json:"tails"`
}

// calibratedTail is the calibrated VaR at one level, with the tests that need no ES and no density.
type calibratedTail struct {
	Level        float64           `json:"level"`
	Exceedances  int               `json:"exceedances"`
	Expected     float64           `json:"expected"`
	Kupiec       coverage.Test     `json:"kupiec"`
	Independence coverage.Test     `json:"independence"`
	Conditional  coverage.Test     `json:"conditional"`
	Duration     coverage.Duration `json:"duration"`
	QuantileLoss float64           `json:"quantile_loss"`
	// LossPValue tests that the quantile loss equals that of the model's own VaR.
	LossPValue performance.Figure `json:"quantile_loss_p_value"`

	// valueAtRisk and scale have a value for each bar. The first is NaN where the model's is.
	valueAtRisk, scale []float64
}

// calibrate scales a VaR, which is negative for a loss, by exp(k). From k = 0, each return moves k by
// step × (exceeded − level) for the bars after it, where exceeded is 1 if it fell below the scaled VaR.
// A bar without a forecast leaves k as it is. So does a VaR that is no loss, which is not scaled:
// a larger factor would make it bolder.
func calibrate(returns []float64, tail coverage.Tail, step float64) (valueAtRisk, scale []float64) {
	valueAtRisk = slices.Clone(tail.VaR)
	scale = make([]float64, len(returns))
	k := 0.0
	for t, realised := range returns {
		scale[t] = math.Exp(k)
		if math.IsNaN(realised) || !(tail.VaR[t] < 0) {
			continue
		}
		valueAtRisk[t] *= scale[t]
		exceeded := 0.0
		if realised < valueAtRisk[t] {
			exceeded = 1
		}
		k += step * (exceeded - tail.Level)
	}
	return valueAtRisk, scale
}

// calibrated returns nil unless the run asks for it.
func (r *Run) calibrated(ctx context.Context, own coverage.Forecasts) (*calibration, error) {
	if r.record.Risk.CalibrateStep == 0 {
		return nil, nil
	}
	c := &calibration{Step: r.record.Risk.CalibrateStep}
	returns := testedReturns(own)
	for _, tail := range own.Tails {
		valueAtRisk, scale := calibrate(returns, tail, c.Step)
		scaled := coverage.Tail{Level: tail.Level, VaR: valueAtRisk}
		report, err := coverage.Evaluate(coverage.Forecasts{Returns: returns, Tails: []coverage.Tail{scaled}})
		if err != nil {
			return nil, err
		}
		pValue, err := r.testQuantileLosses(ctx, returns, tail, scaled)
		if err != nil {
			return nil, err
		}
		t := report.Tails[0]
		c.Tails = append(c.Tails, calibratedTail{
			Level:        t.Level,
			Exceedances:  t.Exceedances,
			Expected:     t.Expected,
			Kupiec:       t.Kupiec,
			Independence: t.Independence,
			Conditional:  t.Conditional,
			Duration:     t.Duration,
			QuantileLoss: t.QuantileLoss,
			LossPValue:   pValue,
			valueAtRisk:  valueAtRisk,
			scale:        scale,
		})
	}
	return c, nil
}

// testedReturns has NaN on every bar that the tests of the model's own forecasts leave out.
func testedReturns(f coverage.Forecasts) []float64 {
	columns := [][]float64{f.PIT}
	for _, tail := range f.Tails {
		columns = append(columns, tail.VaR, tail.ES)
	}
	returns := slices.Clone(f.Returns)
	for _, column := range columns {
		for t, value := range column {
			if math.IsNaN(value) {
				returns[t] = math.NaN()
			}
		}
	}
	return returns
}

// testQuantileLosses returns the worse forecast's p-value in the confidence set of the two, which is
// that of a two-sided test of equal mean losses.
func (r *Run) testQuantileLosses(
	ctx context.Context, returns []float64, own, scaled coverage.Tail,
) (performance.Figure, error) {
	tested := slices.DeleteFunc(lists.Indices(len(returns)), func(t int) bool { return math.IsNaN(returns[t]) })
	var losses [][]float64
	for _, tail := range []coverage.Tail{own, scaled} {
		loss, err := coverage.QuantileLosses(lists.Pick(returns, tested), lists.Pick(tail.VaR, tested), tail.Level)
		if err != nil {
			return performance.Figure{}, err
		}
		losses = append(losses, loss)
	}
	bootstrap := compare.Bootstrap{Seed: r.record.Seed, Workers: 1} // the strategies are tested side by side
	set, err := compare.ConfidenceSet(ctx, losses, compare.SetOptions{Bootstrap: bootstrap})
	if err != nil {
		return performance.Figure{}, err
	}
	if set.PValues[1].Value < set.PValues[0].Value {
		return set.PValues[1], nil
	}
	return set.PValues[0], nil
}

// calibratedFrame is calibrated-var.csv. It follows from the record, so Load does not read it.
func (r *Run) calibratedFrame() *frame {
	columns := []string{"return"}
	for _, level := range r.record.Risk.Levels {
		columns = append(columns, varColumn(level), "calibrated_"+varColumn(level))
	}
	f := newFrame("calibrated-var", []string{"strategy"}, columns...)
	for i, s := range r.record.Strategies[:len(r.coverage)] {
		own := r.forecastsOf(i)
		for t, date := range r.comparison.dates {
			row := []float64{own.Returns[t]}
			for k, tail := range own.Tails {
				row = append(row, tail.VaR[t], r.coverage[i].Calibrated.Tails[k].valueAtRisk[t])
			}
			f.add(date, []string{s.Name}, row...)
		}
	}
	return f
}

func (r *Run) isCalibrated() bool { return r.record.Risk != nil && r.record.Risk.CalibrateStep != 0 }
