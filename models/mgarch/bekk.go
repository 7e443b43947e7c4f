package mgarch

import (
	"context"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/margins"
)

// BEKK is the model of Baba, Engle, Kraft and Kroner,
//
//	Hₜ = C + A εₜ₋₁εₜ₋₁' A' + B Hₜ₋₁ B',
//
// with H₁ the sample covariance. It is stationary if the spectral radius of A⊗A + B⊗B is below one.
type BEKK struct {
	// Form restricts A and B. Zero selects Diagonal.
	Form Form
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
}

// Form restricts the matrices of a BEKK or vech model.
type Form string

const (
	// Scalar is Hₜ = (1 − a − b)S + a εε' + b Hₜ₋₁, with S the sample covariance. It serves any
	// number of assets, by composite likelihood beyond 30.
	Scalar Form = "scalar"
	// Diagonal lets each entry of H depend only on its own past.
	Diagonal Form = "diagonal"
	// Full lets each entry depend on all.
	Full Form = "full"
)

var (
	_ models.Model     = BEKK{}
	_ models.Estimator = BEKK{}
)

// Fit estimates the model by maximum likelihood.
func (m BEKK) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m BEKK) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m BEKK) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m BEKK) design() design {
	switch m.Form {
	case Scalar:
		return scalarDesign("scalar bekk", constant{}, dcc.Spec{Covariance: true, FreeShape: m.Student}, "")
	case Diagonal, "":
		return matrixDesign(limit{"diagonal bekk", 30, "scalar bekk or dcc"}, m.Student, diagonalBEKK)
	case Full:
		return matrixDesign(limit{"full bekk", 8, "diagonal bekk or dcc"}, m.Student, diagonalBEKK, fullBEKK)
	}
	return unknownForm(m.Form, Scalar, Diagonal, Full)
}

func unknownForm(form Form, valid ...Form) design {
	return design{check: func(int, int) error { return suggest.Check("form", form, valid...) }}
}

// matrixDesign is a model of the whole covariance, which is reached through the given forms in turn.
func matrixDesign(l limit, student bool, forms ...func(n int) loading) design {
	stages := func(n int) (list []stage) {
		for _, form := range forms {
			list = append(list, stage{gram(n), form(n), form(n)})
		}
		return list
	}
	newFamily := func(window margins.Set) (family, error) { return newMatrixFamily(window), nil }
	return vectorDesign(l, student, stages, newFamily)
}
