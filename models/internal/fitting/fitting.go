// Package fitting holds the steps that the estimation of every model family shares.
package fitting

import (
	"context"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
)

// Fit estimates a model and builds its fit from the estimates.
func Fit(ctx context.Context, m models.Estimator, h models.History) (models.Fit, error) {
	estimates, err := m.Estimate(ctx, h)
	if err != nil {
		return nil, err
	}
	return m.Restore(h, estimates)
}

// Status describes how a search ended.
func Status(r mle.Result, warnings ...string) models.Status {
	return models.Status{Converged: r.Converged(), Iterations: r.Iterations, Message: r.Message(), Warnings: warnings}
}
