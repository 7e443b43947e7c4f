package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
)

func init() {
	registerReplaceableModel("combination", func(o combinationOptions) (models.Model, error) {
		return combination(o), o.check()
	})
}

type combinationOptions struct {
	Models  []string
	Weights []float64
}

func (o combinationOptions) check() error {
	if len(o.Models) < 2 {
		return settings.Blamef("models", `name two or more of a study's models, as models = ["slow", "fast"]`)
	}
	for k, name := range o.Models {
		if slices.Contains(o.Models[:k], name) {
			return settings.Blamef("models", "%q is named twice; give it a larger weight instead", name)
		}
	}
	if o.Weights == nil {
		return nil
	}
	if len(o.Weights) != len(o.Models) || slices.Min(o.Weights) < 0 || math.Abs(floats.Sum(o.Weights)-1) > 1e-6 {
		return settings.Blamef("weights", "give %d weights, none negative, that sum to 1", len(o.Models))
	}
	return nil
}

// combination stands for a mean of other models' forecasts, which only a study can make.
type combination combinationOptions

var errCombination = errors.New("a combination takes the forecasts of a study's models, so it works only in a study")

func (combination) Fit(context.Context, models.History) (models.Fit, error) {
	return nil, errCombination
}

// newCombination returns a plan that has yet to be linked to its parts.
func newCombination(table *settings.Value, c combination) (*modelPlan, error) {
	for _, key := range settings.Keys(modelKeys{}) {
		if key != "type" && table.Get(key) != nil {
			return nil, table.At(key).Errorf("a combination takes this from its models; set it there")
		}
	}
	return &modelPlan{table: table, spec: forecast.Spec{Name: table.Key, Model: c}, whole: spell(table)}, nil
}

// linkCombinations finds the parts of each, which may stand anywhere in the file.
func (s *Study) linkCombinations() error {
	for _, m := range s.models {
		c, combines := m.spec.Model.(combination)
		if !combines {
			continue
		}
		for k, name := range c.Models {
			part, err := s.model(name)
			if err != nil {
				return m.table.At("models").Locate(err)
			}
			weight := 1.0
			if c.Weights != nil {
				weight = c.Weights[k]
			}
			if err := m.addPart(part, weight); err != nil {
				return m.table.At("models").Locate(err)
			}
		}
		floats.Scale(1/floats.Sum(m.weights), m.weights)
	}
	return nil
}

// addPart adds a model to a combination, which covers the assets common to its parts and needs the longest
// of their histories. A part without weight is left out.
func (m *modelPlan) addPart(part *modelPlan, weight float64) error {
	if _, nested := part.spec.Model.(combination); nested {
		return fmt.Errorf("%q is a combination itself; name its models here", part.spec.Name)
	}
	if weight == 0 {
		return nil
	}
	if m.parts == nil {
		m.spec.Frequency = part.spec.Frequency
		m.spec.Seed = part.spec.Seed
	}
	if part.spec.Frequency != m.spec.Frequency {
		return fmt.Errorf("%q and %q see returns of different frequencies; give both the same",
			m.parts[0].spec.Name, part.spec.Name)
	}
	if m.spec.Assets == nil {
		m.spec.Assets = slices.Clone(part.spec.Assets)
	} else if part.spec.Assets != nil {
		m.spec.Assets = slices.DeleteFunc(m.spec.Assets, func(asset int) bool {
			return !slices.Contains(part.spec.Assets, asset)
		})
	}
	if m.spec.Assets != nil && len(m.spec.Assets) == 0 {
		return errors.New("the models have no asset in common; change their assets")
	}
	m.spec.MinHistory = max(m.spec.MinHistory, part.spec.MinHistory)
	m.horizon = cmp.Or(m.horizon, part.horizon)
	m.whole += part.whole
	m.parts = append(m.parts, part)
	m.weights = append(m.weights, weight)
	return nil
}

// checkHorizons refuses a combination whose parts look ahead differently under the forecaster's schedule.
func (f *sharedForecaster) checkHorizons(bar int) error {
	var horizons []int
	for k, part := range f.model.parts {
		own := sharedForecaster{model: part, roller: f.roller, rebalancesPerYear: f.rebalancesPerYear}
		horizons = append(horizons, own.horizon(bar))
		if horizons[k] != horizons[0] {
			return f.model.table.At("models").Errorf("%q has a horizon of %d and %q of %d; give both the same",
				f.model.parts[0].spec.Name, horizons[0], part.spec.Name, horizons[k])
		}
	}
	return nil
}
