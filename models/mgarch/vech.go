package mgarch

import (
	"context"

	"github.com/ballast/ballast/models"
)

// Vech is vech(Hₜ) = c + A vech(εₜ₋₁εₜ₋₁') + B vech(Hₜ₋₁), with H₁ the sample covariance. It is
// stationary if the spectral radius of A + B is below one.
//
// Free coefficients can make H indefinite, and the likelihood unbounded. So diagonal A and B must
// form positive semidefinite matrices, and full ones must be sums of BEKK terms.
type Vech struct {
	// Form is Diagonal or Full. Zero selects Diagonal.
	Form Form
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
}

var (
	_ models.Model     = Vech{}
	_ models.Estimator = Vech{}
)

// Fit estimates the model by maximum likelihood.
func (m Vech) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m Vech) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m Vech) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m Vech) design() design {
	switch m.Form {
	case Diagonal, "":
		l := limit{"diagonal vech", 12, "diagonal bekk or dcc"}
		return matrixDesign(l, m.Student, diagonalBEKK, diagonalVech)
	case Full:
		l := limit{"full vech", 3, "diagonal vech, bekk or dcc"}
		return matrixDesign(l, m.Student, diagonalBEKK, fullBEKK, fullVech)
	}
	return unknownForm(m.Form, Diagonal, Full)
}
