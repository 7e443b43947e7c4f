package strategy

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/risk"
)

func readsPath(measure risk.Measure) bool {
	switch pointers.Value(measure).(type) {
	case risk.CDaR, risk.MaxDrawdown, risk.AverageDrawdown, risk.Ulcer:
		return true
	}
	return false
}

// pathFor returns the history on which those of the measures that are drawdowns are taken. It is empty if none is.
func (o Outlook) pathFor(v backtest.View, measures ...risk.Measure) forecast.Path {
	first := slices.IndexFunc(measures, readsPath)
	if first < 0 {
		return forecast.Path{}
	}
	path, known := forecast.PathOf(o.Forecast)
	if !known {
		// A program's own forecaster answers for the order of its scenarios.
		if math.Round(o.Years*v.PeriodsPerYear()) > 1 {
			v.Warn(fmt.Sprintf("%v sums the forecaster's scenarios as one path, and each spans several bars; "+
				"that is a drawdown only if they follow each other without overlap", measures[first]))
		}
		return forecast.Path{Scenarios: o.Scenarios(), Steps: 1}
	}
	if !path.Replayed {
		v.Warn(fmt.Sprintf("%v is measured on the history in the model's window, since simulated scenarios have no "+
			"order in time; the model gives only the means and the other measures", measures[first]))
	}
	return path
}

// riskOf returns a measure of a portfolio's return: on the path, or else on the scenarios under their probabilities.
func (o Outlook) riskOf(v backtest.View, measure risk.Measure, weights []float64) (float64, error) {
	scenarios, probabilities := forecast.ScenariosOf(o.Forecast)
	if probabilities != nil {
		weighted, ok := measure.(risk.Weighted)
		if !ok {
			return 0, errUnweighted(measure.String())
		}
		gradient := make([]float64, scenarios.Count)
		return weighted.RiskUnder(gradient, scenarios.Portfolio(weights), probabilities), nil
	}
	if readsPath(measure) {
		scenarios = o.pathFor(v, measure).Scenarios
	}
	return measure.Risk(scenarios.Portfolio(weights)), nil
}

// weighs reports whether a forecaster is known to give scenarios of unequal probability.
func weighs(f Forecaster) bool {
	weigher, ok := f.(interface{ Weighs() bool })
	return ok && weigher.Weighs()
}

// checkWeighted refuses the first measure that knows no probabilities, if the forecaster gives them.
func checkWeighted(f Forecaster, measures ...risk.Measure) error {
	for _, measure := range measures {
		_, weighted := measure.(risk.Weighted)
		if measure != nil && !weighted && weighs(f) {
			return errUnweighted(measure.String())
		}
	}
	return nil
}

func errUnweighted(what string) error {
	return fmt.Errorf("%s needs equally likely scenarios, so it cannot take a model with a half_life", what)
}
