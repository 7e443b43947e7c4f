package strategy

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/signals"
)

// formulaInput is an input of the optimiser that a formula gives, with a value for each asset.
type formulaInput struct {
	key     string
	formula *signals.Formula
	// apply puts the values in place of what the model gave.
	apply func(in *allocation.Inputs, values []float64) error
}

// formulaInputs lists those that are set. A further one needs only a line here: the warm-up, the
// eligible assets and the warnings follow.
func (o Optimize) formulaInputs() []formulaInput {
	all := []formulaInput{
		{"means", o.Means, o.replaceMeans},
		{"market_weights", o.MarketWeights, replaceMarketWeights},
	}
	for k, formula := range o.ViewMeans {
		all = append(all, formulaInput{"views", formula, func(in *allocation.Inputs, values []float64) error {
			return replaceViewMean(in, k, values)
		}})
	}
	return slices.DeleteFunc(all, func(input formulaInput) bool { return input.formula == nil })
}

func (o Optimize) formulas() (formulas []*signals.Formula) {
	for _, input := range o.formulaInputs() {
		formulas = append(formulas, input.formula)
	}
	return formulas
}

// evaluateInputs returns the values of each formula input, and the assets for which all are finite.
func (o Optimize) evaluateInputs(v backtest.View) (values [][]float64, finite []int, err error) {
	dropped := make([]bool, v.Len())
	for _, input := range o.formulaInputs() {
		row, err := v.Evaluate(input.formula)
		if err != nil {
			return nil, nil, err
		}
		var lost []int
		for asset, value := range row {
			if math.IsNaN(value) {
				lost = append(lost, asset)
				dropped[asset] = true
			}
		}
		warnOfLost(v, input.key, lost)
		values = append(values, row)
	}
	for asset := range dropped {
		if !dropped[asset] {
			finite = append(finite, asset)
		}
	}
	return values, finite, nil
}

// replaceMeans changes the reward, and leaves the scenarios, on which risk is measured, as they are. They are
// moved to the new means only where the reward is taken from them.
func (o Optimize) replaceMeans(in *allocation.Inputs, means []float64) error {
	if len(in.Mean) > len(means) { // a tracked index keeps the forecast's
		means = slices.Concat(means, in.Mean[len(means):])
	}
	if useOfMeans(o.Objective) == throughScenarios || o.Beliefs.NeedsScenarios() {
		in.Beliefs.Means = named(in.Assets, means)
	} else {
		in.Mean = means
	}
	return nil
}

func replaceMarketWeights(in *allocation.Inputs, weights []float64) error {
	in.Beliefs.BlackLitterman.MarketWeights = named(in.Assets, weights)
	return nil
}

// replaceViewMean takes the value that the view's assets share.
func replaceViewMean(in *allocation.Inputs, k int, values []float64) error {
	views := slices.Clone(in.Beliefs.BlackLitterman.Views)
	in.Beliefs.BlackLitterman.Views = views
	first := ""
	for i, asset := range in.Assets[:len(values)] {
		if _, named := views[k].Coefficients[asset]; !named {
			continue
		}
		if first != "" && values[i] != views[k].Mean {
			return fmt.Errorf("the mean of view %d is one number, but its formula differs between %s and %s; "+
				"name the assets in it, as in x[%[2]s] - x[%[3]s]", k+1, first, asset)
		}
		first = asset
		views[k].Mean = values[i]
	}
	return nil
}

func named(assets []string, values []float64) map[string]float64 {
	byName := make(map[string]float64, len(assets))
	for i, value := range values {
		byName[assets[i]] = value
	}
	return byName
}

// meanUse is how the means reach an objective.
type meanUse int

const (
	unused meanUse = iota
	asReward
	throughScenarios
)

func useOfMeans(objective allocation.Objective) meanUse {
	switch o := pointers.Value(objective).(type) {
	case allocation.MeanVariance, allocation.MultiPeriod, allocation.MaxRatio, allocation.MaxReturn,
		allocation.MeanRisk:
		return asReward
	case allocation.Kelly, allocation.CRRA:
		return throughScenarios
	case allocation.CARA:
		if o.Exact {
			return throughScenarios
		}
		return asReward
	case allocation.MinRisk:
		if o.TargetReturn != nil {
			return asReward
		}
	case allocation.NCO:
		if o.Inner == "max-ratio" || o.Outer == "max-ratio" {
			return asReward
		}
	}
	return unused
}

func (o Optimize) checkMeans() error {
	if o.Means == nil || useOfMeans(o.Objective) != unused || o.Constraints.TargetReturn != nil {
		return nil
	}
	return errors.New("this objective looks at risk alone, so means could have no effect; they serve the objectives " +
		"with a reward, and any with a target_return")
}

// check is allocation.Validate, with stand-ins for what the formulas will give.
func (o Optimize) check() error {
	beliefs := o.Beliefs
	standIn := map[string]float64{"": 1}
	switch {
	case o.Means != nil && len(beliefs.Means) > 0,
		o.MarketWeights != nil && len(beliefs.BlackLitterman.MarketWeights) > 0:
		return errors.New("means and market weights come from a formula or from the beliefs, not from both")
	case len(o.ViewMeans) > len(beliefs.BlackLitterman.Views):
		return errors.New("there are more formulas for the means of views than views")
	}
	if o.Means != nil {
		beliefs.Means = standIn
	}
	if o.MarketWeights != nil {
		beliefs.BlackLitterman.MarketWeights = standIn
	}
	return cmp.Or(o.checkMeans(), o.checkPlanCosts(), allocation.Validate(o.Objective, o.Constraints, beliefs))
}
