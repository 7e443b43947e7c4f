package realized

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// EWMA is the exponentially weighted moving average Σ[t+1] = λ·Σ + (1-λ)·R from Σ[1] = Ξ.
type EWMA struct {
	// Lambda is given, not estimated. Zero means 0.94.
	Lambda float64
	Link
}

func init() { declare[EWMA]() }

// Fit runs the model through the history. The result is a *Fit.
func (m EWMA) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate has nothing to search for: its one value is λ.
func (m EWMA) Estimate(ctx context.Context, _ models.History) (models.Estimates, error) {
	lambda := cmp.Or(m.Lambda, 0.94)
	if !(lambda > 0 && lambda < 1) {
		return models.Estimates{}, fmt.Errorf("lambda is %v: it must lie between 0 and 1, such as 0.94", lambda)
	}
	return models.Estimates{Values: []float64{lambda}, Status: models.Status{Converged: true}}, ctx.Err()
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m EWMA) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	w, err := stepwise(h, Lags{}, m.Link)
	if err != nil {
		return nil, err
	}
	if len(e.Values) != 1 {
		return nil, margins.ErrEstimates
	}
	lambda := e.Values[0]
	state := smoothed{newRecursion(w.target, false).restart(weights{a: 1 - lambda, b1: lambda})}
	s := models.Summary{Model: "realized-ewma", Properties: []models.Property{{Name: "lambda", Value: lambda}}}
	return newFit(h, w, state, m.Link, e.Status, stepSummary(s))
}

// smoothed is the state of an EWMA.
type smoothed struct{ *recursion }

func (s smoothed) mean() linalg.Packed           { return s.now }
func (s smoothed) observe(day riesz.Observation) { s.step(day.Matrix) }
func (s smoothed) expect()                       {}
func (s smoothed) fork() process                 { return smoothed{s.clone()} }
