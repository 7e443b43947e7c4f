package acd

import (
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/volatility"
)

// storedMotion is the number of values that hold a motion: each coefficient, and 1 if it is fixed.
const storedMotion = 2 * coefficientCount

// store returns the estimates of a search that began with s: the motions, and then the GARCH part.
func store(s specification, o optimum, sample *volatility.Sample) (models.Estimates, error) {
	begun, err := s.layout()
	if err != nil {
		return models.Estimates{}, err
	}
	o.X = o.X[:len(o.layout.Free)]
	estimates := volatility.Store(begun, o.layout, sample, o.Result)
	var values []float64
	for _, m := range o.motions {
		for k, value := range m.values {
			fixed := 0.0
			if m.fixed[k] {
				fixed = 1
			}
			values = append(values, value, fixed)
		}
		if !m.fixed[first] && m.at(m.values[first]) < m.Lower+1e-5*(m.Upper-m.Lower) {
			estimates.Status.Warnings = append(estimates.Status.Warnings,
				fmt.Sprintf("the %s of a constant law is at or below the lower bound of its link", m.parameter.Name))
		}
	}
	estimates.Values = append(values, estimates.Values...)
	return estimates, nil
}

// load inverts store.
func load(s specification, values []float64) (optimum, error) {
	if len(values) < storedMotion*len(s.motions) || slices.ContainsFunc(values, math.IsNaN) {
		return optimum{}, volatility.ErrForeign
	}
	for i := range s.motions {
		for k := range coefficientCount {
			s.motions[i].values[k] = values[2*k]
			s.motions[i].fixed[k] = values[2*k+1] == 1
		}
		values = values[storedMotion:]
	}
	begun, err := s.layout()
	if err != nil {
		return optimum{}, volatility.ErrForeign
	}
	o := optimum{motions: s.motions}
	o.layout, o.X, err = volatility.Load(begun, values)
	if err != nil {
		return optimum{}, err
	}
	o.X = slices.Clone(o.X)
	for _, p := range freeOf(s.motions) {
		o.X = append(o.X, s.motions[p.motion].values[p.k])
	}
	return o, nil
}
