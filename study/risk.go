package study

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models/sample"
)

// riskTable is [risk].
type riskTable struct {
	Model         string
	Levels        []float64
	Calibrate     bool
	CalibrateStep *float64
}

func (t *riskTable) SetDefaults() { t.Levels = []float64{0.01, 0.05} }

// step returns that of the calibrated VaR, or zero if there is none.
func (t *riskTable) step() (float64, error) {
	const defaultStep = 0.1
	switch {
	case t.CalibrateStep != nil && !(*t.CalibrateStep > 0 && *t.CalibrateStep <= 1):
		return 0, settings.Blamef("calibrate_step", "it must lie above 0 and at most at 1, such as 0.1")
	case !t.Calibrate:
		return 0, nil
	case t.CalibrateStep == nil:
		return defaultStep, nil
	}
	return *t.CalibrateStep, nil
}

// defaultRiskModel only ever filters, since it has nothing to estimate.
var defaultRiskModel = &modelPlan{spec: forecast.Spec{
	Name: "normal on EWMA(0.94)", Model: sample.EWMA{}, BuiltIn: true, MinHistory: 30, Refit: math.MaxInt32,
}}

func (s *Study) readRisk(table *settings.Value) (err error) {
	var t riskTable
	if err := table.Decode(&t); err != nil {
		return err
	}
	table.Defaults(&t)
	s.riskModel = defaultRiskModel
	s.levels = slices.Compact(slices.Sorted(slices.Values(t.Levels)))
	if len(s.levels) == 0 || s.levels[0] <= 0 || slices.Max(s.levels) >= 0.5 {
		return table.At("levels").Errorf(
			"give the probabilities of the tails, such as [0.01, 0.05] for the 99%% and 95%% VaR")
	}
	if t.CalibrateStep != nil && table.Get("calibrate") == nil {
		return table.At("calibrate_step").Errorf("it has no effect alone; add calibrate = true, or remove it")
	}
	s.calibrateStep, err = t.step()
	if err != nil {
		return table.Locate(err)
	}
	if t.Calibrate {
		table.Default("calibrate_step", s.calibrateStep)
	}
	if t.Model == "" {
		return nil
	}
	s.riskModel, err = s.model(t.Model)
	if err != nil {
		return table.At("model").Locate(err)
	}
	frequency := s.riskModel.spec.Frequency
	if frequency != "" {
		return table.At("model").Errorf(
			"%q sees %s returns, but VaR is judged on every bar; name a model without a frequency", t.Model, frequency)
	}
	return nil
}
