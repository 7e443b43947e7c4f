package modelkit

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
)

// PerAsset is a model of single series that has a specification for each asset's name.
type PerAsset func(asset string) models.Model

// Fit fits the model of the history's first asset.
func (p PerAsset) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return p(h.Assets[0]).Fit(ctx, h)
}

// Summary returns the summary of a fit that has one.
func Summary(fit models.Fit) models.Summary { return fit.(models.Summarizer).Summary() }

// NearMatrix fails the test unless every entry is within the tolerance of the wanted one, as a share
// of the geometric mean of its two diagonal entries.
func NearMatrix(tb testing.TB, what string, got mat.Matrix, want [][]float64, tolerance float64) {
	tb.Helper()
	for i, row := range want {
		for j, entry := range row {
			scale := math.Sqrt(want[i][i] * want[j][j])
			approx.Check(tb, fmt.Sprintf("%s %d,%d", what, i, j), got.At(i, j), entry, tolerance*scale)
		}
	}
}

// Continue returns a history that a fit generates itself: each bar is a scenario of its forecast,
// which it then takes in.
func Continue(tb testing.TB, fit models.Fit, assets, bars int, seed uint64) models.History {
	tb.Helper()
	h := Named(make([][]float64, assets))
	for bar := range bars {
		drawn := Forecast(tb, fit, models.Request{Scenarios: 1, Seed: seed<<32 + uint64(bar)}).Scenarios()
		for i, x := range drawn.Returns {
			h.Returns[i] = append(h.Returns[i], math.Log1p(x))
		}
		fit = Update(tb, fit, h.Slice(bar, bar+1))
	}
	return Named(h.Returns)
}

// Decide goes from a history to a forecast in the steps that a study takes.
func Decide(tb testing.TB, model models.Estimator, h models.History, horizon int) models.Forecast {
	tb.Helper()
	estimates, err := model.Estimate(tb.Context(), h)
	if err != nil {
		tb.Fatal(err)
	}
	fit, err := model.Restore(h, estimates)
	if err != nil {
		tb.Fatal(err)
	}
	return Forecast(tb, fit, models.Request{Horizon: horizon})
}
