// Package margins fits one univariate model to each asset, and carries the fits through filtering,
// storage and simulation for the models that join them.
package margins

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
)

// Margin is the fit of one asset.
type Margin interface {
	models.Fit
	models.Margin
}

// Set is the fits of all assets. It does not change once made.
type Set struct {
	Assets []string
	Fits   []Margin
}

// ErrEstimates reports stored values of the wrong length.
var ErrEstimates = errors.New("the stored estimates do not belong to this model and these assets")

// alone returns all that a history has of one asset.
func alone(h models.History, asset int) models.History {
	if h.Uncut != nil {
		return h.Uncut[asset]
	}
	return h.Select(asset)
}

// Estimate fits the model to each asset, on its uncut history. The estimates hold, for each, the number of its
// values and then the values. A model that cannot store its estimates has none, and Restore fits it again.
func Estimate(ctx context.Context, model models.Model, h models.History) (Set, models.Estimates, error) {
	set := Set{Assets: h.Assets}
	all := models.Estimates{Status: models.Status{Converged: true}}
	for i, asset := range h.Assets {
		fit, values, err := estimate(ctx, model, alone(h, i))
		if err := set.add(fit, err); err != nil {
			return Set{}, models.Estimates{}, err
		}
		all.Values = append(all.Values, float64(len(values)))
		all.Values = append(all.Values, values...)
		all.Status = Merge(all.Status, asset, fit.Status())
	}
	return set, all, nil
}

func estimate(ctx context.Context, model models.Model, h models.History) (models.Fit, []float64, error) {
	if err := pointers.Check("model of the margins", model); err != nil {
		return nil, nil, err
	}
	estimator, ok := model.(models.Estimator)
	if !ok {
		fit, err := model.Fit(ctx, h)
		return fit, nil, err
	}
	estimates, err := estimator.Estimate(ctx, h)
	if err != nil {
		return nil, nil, err
	}
	fit, err := estimator.Restore(h, estimates)
	return fit, estimates.Values, err
}

// Restore rebuilds the set from the front of the values, and returns the rest of them.
func Restore(model models.Model, h models.History, values []float64) (Set, []float64, error) {
	set := Set{Assets: h.Assets}
	for i := range h.Assets {
		if len(values) == 0 || !(values[0] >= 0 && values[0] < float64(len(values))) {
			return Set{}, nil, ErrEstimates
		}
		end := 1 + int(values[0])
		fit, err := restore(model, alone(h, i), values[1:end])
		if err := set.add(fit, err); err != nil {
			return Set{}, nil, err
		}
		values = values[end:]
	}
	return set, values, nil
}

func restore(model models.Model, h models.History, values []float64) (models.Fit, error) {
	if err := pointers.Check("model of the margins", model); err != nil {
		return nil, err
	}
	if estimator, ok := model.(models.Estimator); ok {
		// How each search ended is kept in the joint model's status.
		return estimator.Restore(h, models.Estimates{Values: values, Status: models.Status{Converged: true}})
	}
	return model.Fit(context.Background(), h)
}

// add appends the next asset's fit, or names that asset in the error.
func (s *Set) add(fit models.Fit, err error) error {
	if err != nil {
		asset := s.Assets[len(s.Fits)]
		if namesFirst(err, asset) {
			return err
		}
		return fmt.Errorf("%s: %w", asset, err)
	}
	margin, ok := fit.(Margin)
	if !ok {
		return errors.New("the margins must be a model of a single series, such as ar(1)-garch(1,1)-std")
	}
	s.Fits = append(s.Fits, margin)
	return nil
}

// Merge adds to a joint status how the search for one named part ended.
func Merge(joint models.Status, name string, part models.Status) models.Status {
	joint.Iterations += part.Iterations
	joint.Warnings = slices.Clip(joint.Warnings)
	for _, warning := range part.Warnings {
		if !strings.HasPrefix(warning, name+":") {
			warning = name + ": " + warning
		}
		if !slices.Contains(joint.Warnings, warning) {
			joint.Warnings = append(joint.Warnings, warning)
		}
	}
	if !part.Converged {
		if !joint.Converged {
			joint.Message += "; "
		}
		joint.Converged = false
		joint.Message += name + ": " + part.Message
	}
	return joint
}

// Status adds to that of the estimation what the margins have had to warn of since.
func (s Set) Status(estimation models.Status) models.Status {
	for i, fit := range s.Fits {
		estimation = Merge(estimation, s.Assets[i], models.Status{Converged: true, Warnings: fit.Status().Warnings})
	}
	return estimation
}

// Update returns the set after further bars.
func (s Set) Update(h models.History) (Set, error) {
	if err := check.Update(s.Assets, h); err != nil {
		return Set{}, err
	}
	next := Set{Assets: s.Assets, Fits: make([]Margin, 0, len(s.Fits))}
	for i, fit := range s.Fits {
		updated, err := fit.Update(h.Select(i))
		if err := next.add(updated, err); err != nil {
			return Set{}, err
		}
	}
	return next, nil
}

// Z returns each asset's standardised residuals on the bars last taken in. They end together, and
// differ in length after an uncut history.
func (s Set) Z() [][]float64 {
	z := make([][]float64, len(s.Fits))
	for i, fit := range s.Fits {
		z[i] = fit.Filtered().Z
	}
	return z
}

// Moving reports whether the law of any asset's shocks changes from bar to bar.
func (s Set) Moving() bool {
	return slices.ContainsFunc(s.Fits, func(fit Margin) bool { return fit.Filtered().Shocks != nil })
}

// namesFirst reports whether the error's first word is the asset.
func namesFirst(err error, asset string) bool {
	return strings.IndexAny(strings.TrimPrefix(err.Error(), asset), ":, ") == 0
}
