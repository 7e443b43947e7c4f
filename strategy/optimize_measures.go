package strategy

import (
	"fmt"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/risk"
)

// ownMeasure returns the objective's measure, which may be nil.
func (o Optimize) ownMeasure() risk.Measure {
	switch objective := pointers.Value(o.Objective).(type) {
	case allocation.MinRisk:
		return objective.Measure
	case allocation.MaxRatio:
		return objective.Measure
	case allocation.RiskParity:
		return objective.Measure
	case allocation.MeanRisk:
		return objective.Measure
	case allocation.HERC:
		return objective.Measure
	case allocation.NCO:
		return objective.Measure
	}
	return nil
}

// measures lists that of the objective, which may be nil, and those of the risk limits.
func (o Optimize) measures() []risk.Measure {
	measures := []risk.Measure{o.ownMeasure()}
	for _, limit := range o.Constraints.RiskLimits {
		measures = append(measures, limit.Measure)
	}
	return measures
}

// checkProbabilities refuses what needs equally likely scenarios, if the forecaster's are not.
func (o Optimize) checkProbabilities() error {
	_, isCARA := pointers.Value(o.Objective).(allocation.CARA)
	if isCARA && o.Objective.NeedsScenarios(false) && weighs(o.Forecaster) {
		return fmt.Errorf("%w; set moments = 2, or use crra", errUnweighted("cara"))
	}
	return checkWeighted(o.Forecaster, o.measures()...)
}

// warnOfSkippedLimits is for a decision on which a trend filter gives its own weights in place of the optimiser's.
func (o Optimize) warnOfSkippedLimits(v backtest.View) {
	c := o.Constraints
	if len(c.RiskLimits) > 0 || c.MaxAssets > 0 || c.MinPosition > 0 || c.MaxNorm > 0 {
		v.Warn("so few assets passed the trend filter that each got few_weight, whatever the limits on risk, " +
			"positions and the norm; set few = 0 to keep those")
	}
}
