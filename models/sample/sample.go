package sample

import (
	"context"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/ragged"
)

// Model takes each bar as an independent draw with the window's mean and covariance. Both stay as
// they are until the next estimate. A portfolio's one-bar law is normal, and the scenarios are
// lognormal with the forecast's moments.
//
// Where calendars differ, each mean and variance is that of the asset's own returns, times their
// number a bar. Only the correlations come from the bars that the assets share. After a late listing,
// each asset counts with its own history.
type Model struct {
	// Shrinkage is how the covariance is regularised. Zero selects the sample covariance with
	// divisor T − 1, which needs more bars than assets.
	Shrinkage Shrinkage
	// MeanShrinkage is how the means are drawn together. Zero leaves them as they are.
	MeanShrinkage MeanShrinkage
}

var _ models.Model = Model{}

func init() { declareUncut[Model]() }

// declareUncut tells a study that models of this type read History.Uncut.
func declareUncut[M models.Model]() {
	traits.Declare(traits.Models, func(M) traits.Model { return traits.Model{Uncut: true} })
}

// Fit takes the moments of the window.
func (m Model) Fit(_ context.Context, h models.History) (models.Fit, error) {
	var err error
	m.Shrinkage, err = ParseShrinkage(string(m.Shrinkage))
	if err != nil {
		return nil, err
	}
	if err := m.check(h); err != nil {
		return nil, err
	}
	w := newWindow(h)
	f := newStaticFit("sample", w)
	if err := m.Shrinkage.apply(w, f); err != nil {
		return nil, err
	}
	return m.MeanShrinkage.apply(w, f)
}

func (m Model) check(h models.History) error {
	if err := check.History(h, 3); err != nil {
		return err
	}
	switch m.Shrinkage {
	case "":
		bars := ragged.Bars(ragged.Returns(h))
		if bars <= len(h.Assets) {
			const text = "the sample covariance of %d assets on %d bars is singular: " +
				"use a longer window, or shrinkage such as %q or %q"
			return gaps.TooShort(text, len(h.Assets), bars, Nonlinear, Identity)
		}
	case ConstantCorrelation, Nonlinear, Clipping:
		return check.Varies(h)
	}
	return nil
}
