package realized

import (
	"context"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/fitting"
)

// BEKK is the scalar recursion Σ[t+1] = (1-a-b)·Ξ + a·R[t] + b·Σ[t] from Σ[1] = Ξ, estimated by maximum
// likelihood (Stollenwerk 2023, chapter 2). Under the Wishart law it is the conditional autoregressive Wishart
// (CAW) model.
type BEKK struct {
	Distribution Family
	// SearchOrder looks for the order of the assets that fits a Riesz type best. Forecasts keep the caller's.
	SearchOrder bool
	Link
}

func init() { declare[BEKK]() }

// GAS is the generalized autoregressive score model (Stollenwerk 2023, equation 3.7). It moves the mean by the
// score G, the derivative of the day's log density in Σ:
//
//	Σ[t+1] = (1-b1-b2-b3)·Ξ + a1·2ΣGΣ + a2·tr(ΣG)·Σ + b1·Σ + b2·(mean of the last 5 Σ) + b3·(of the last 22).
//
// The factor 2, which the printed equation lacks, makes a1 comparable with the estimates printed beside it.
// Estimates keep every Σ of the window positive definite. A later day that would break that is taken
// in without its score, with a warning.
type GAS struct {
	Distribution Family
	// SearchOrder is as for BEKK. With moving degrees, the order is that found for constant ones.
	SearchOrder bool
	// NoHAR sets b2 and b3 to zero, and NoTrace a2.
	NoHAR, NoTrace bool
	// Moving lets n and ν each follow θ[t+1] = (1-b)·level + a·score/information + b·θ.
	Moving bool
	Link
}

func init() { declare[GAS]() }

// Fit estimates the model. The result is a *Fit.
func (m BEKK) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m BEKK) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.exact().estimate(ctx, h)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m BEKK) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.exact().restore(h, e)
}

func (m BEKK) exact() exact {
	return exact{"realized-bekk", m.Distribution, shape{}, m.SearchOrder, m.Link}
}

// Fit estimates the model. The result is a *Fit.
func (m GAS) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m GAS) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	return m.exact().estimate(ctx, h)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m GAS) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	return m.exact().restore(h, e)
}

func (m GAS) exact() exact {
	s := shape{scored: true, trace: !m.NoTrace, har: !m.NoHAR, moving: m.Moving}
	return exact{"realized-gas", m.Distribution, s, m.SearchOrder, m.Link}
}
