package mgarch

import (
	"context"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/dcc"
)

// DCC is Engle's dynamic conditional correlation: Hₜ = DₜRₜDₜ, where Dₜ holds the margins' deviations and
// Rₜ is, scaled to a unit diagonal,
//
//	Qₜ = (1 − a − b)Q̄ − gN̄ + a zₜ₋₁zₜ₋₁' + g nₜ₋₁nₜ₋₁' + b Qₜ₋₁,  Q₁ = Q̄.
//
// Here z holds the standardised residuals and Q̄ their sample covariance, n = min(z, 0), and N̄ is
// the mean of nn'. The search keeps the process stationary.
type DCC struct {
	// Margins is the model of each single asset. Nil selects garch(1,1)-norm. The law of its
	// shocks serves only to estimate it.
	Margins models.Model
	// Student selects multivariate Student errors instead of normal ones.
	Student bool
	// Asymmetric estimates g, by which joint losses raise correlations more than gains. Otherwise g is 0.
	Asymmetric bool
	// Likelihood is what the search maximises. Zero selects Joint up to 30 assets and Composite beyond,
	// or with Nonlinear.
	Likelihood Likelihood
	// Nonlinear shrinks the target correlation by Ledoit and Wolf's quadratic-inverse estimator, which allows
	// more assets than bars.
	Nonlinear bool
}

// Likelihood names a criterion of estimation.
type Likelihood string

const (
	// Joint is the likelihood of all assets at once, which costs O(n³) a bar.
	Joint Likelihood = "joint"
	// Composite sums the likelihoods of each asset paired with the next three, which costs O(n).
	Composite Likelihood = "composite"
)

var (
	_ models.Model     = DCC{}
	_ models.Estimator = DCC{}
)

func init() {
	traits.Declare(traits.Models, func(DCC) traits.Model { return traits.Model{Uncut: true} })
}

// Fit estimates the margins and then the correlations.
func (m DCC) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return m.design().fit(ctx, h)
}

// Estimate does the search of Fit.
func (m DCC) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.design().estimate(ctx, h)
}

// Restore builds the fit from estimates made on the same history.
func (m DCC) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.design().restore(h, e)
}

func (m DCC) design() design {
	name := "dcc"
	if m.Asymmetric {
		name = "adcc"
	}
	spec := dcc.Spec{Asymmetric: m.Asymmetric, FreeShape: m.Student, Nonlinear: m.Nonlinear}
	return scalarDesign(name, m.Margins, spec, m.Likelihood)
}
