package mgarch

import (
	"context"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/dcc"
)

// CCC is Bollerslev's constant conditional correlation: Hₜ = DₜRDₜ, where Dₜ holds the margins' deviations and
// R is the sample correlation of their standardised residuals.
type CCC struct {
	// Margins is the model of each single asset. Nil selects garch(1,1)-norm. The law of its
	// shocks serves only to estimate it.
	Margins models.Model
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
	// Nonlinear shrinks the target correlation by Ledoit and Wolf's quadratic-inverse estimator, which allows
	// more assets than bars.
	Nonlinear bool
}

var (
	_ models.Model     = CCC{}
	_ models.Estimator = CCC{}
)

func init() {
	traits.Declare(traits.Models, func(CCC) traits.Model { return traits.Model{Uncut: true} })
}

// Fit estimates the margins and then the correlations.
func (m CCC) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m CCC) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m CCC) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m CCC) design() design {
	return scalarDesign("ccc", m.Margins, dcc.Spec{Constant: true, FreeShape: m.Student, Nonlinear: m.Nonlinear}, Joint)
}
