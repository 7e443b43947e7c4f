package realized

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// Losses judge a forecast H of a realized matrix R. Lower is better.
type Losses struct {
	// Covariance, Variance and Correlation are squared errors, summed over the lower triangle, over the
	// diagonal, and over the lower triangle of the correlations.
	Covariance, Variance, Correlation float64
	// MinimumVariance is w'Rw for the fully invested weights of least variance under H.
	MinimumVariance float64
	// QLIKE is log|H| + tr(H⁻¹R).
	QLIKE float64
}

// Loss compares a positive definite forecast with the matrix that came.
func Loss(forecast, outcome *mat.SymDense) (Losses, error) {
	p := forecast.SymmetricDim()
	if outcome.SymmetricDim() != p {
		return Losses{}, fmt.Errorf("a forecast of %d assets for a matrix of %d", p, outcome.SymmetricDim())
	}
	h, row := riesz.Observe(linalg.Pack(forecast), p)
	if row < p {
		return Losses{}, errors.New("the forecast is not positive definite")
	}
	var l Losses
	expected := linalg.Pack(linalg.Correlation(forecast))
	seen := linalg.Pack(linalg.Correlation(outcome))
	r := linalg.Pack(outcome)
	l.Covariance = kernel.SquaredDistance(h.Matrix, r)
	l.Correlation = kernel.SquaredDistance(expected, seen)
	for i := range p {
		gap := forecast.At(i, i) - outcome.At(i, i)
		l.Variance += gap * gap
	}
	w := slices.Repeat([]float64{1}, p)
	total := h.Factor.Solve(w) // 1'H⁻¹1
	h.Factor.SolveTransposed(w)
	l.MinimumVariance = linalg.Quadratic(outcome, w) / (total * total)
	inverse := h.Matrix // H is not needed again, and w serves as scratch
	inverse.Invert(h.Factor, w)
	l.QLIKE = h.LogDet + riesz.Trace(inverse, r, p)
	return l, nil
}
