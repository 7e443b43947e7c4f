package margins

import (
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/elliptic"
)

// farthestScore bounds a normal score. Beyond it a probability near one has no digits left.
const farthestScore = 7

// Bound holds normal scores within ±7, which is a probability of about 1e-12.
func Bound(scores []float64) {
	for t, score := range scores {
		if score < -farthestScore || score > farthestScore {
			scores[t] = min(max(score, -farthestScore), farthestScore)
		}
	}
}

// Levels returns the residuals last taken in, on a scale on which all bars have one law: as they are
// if the law of the shocks is fixed, as normal scores if it moves. Callers must not change them.
func Levels(m models.Margin) []float64 {
	filtered := m.Filtered()
	if filtered.Shocks == nil {
		return filtered.Z
	}
	scores := make([]float64, len(filtered.Z))
	normal := elliptic.Shock(0)
	for t, z := range filtered.Z {
		scores[t] = normal.Quantile(filtered.Shocks[t].CDF(z))
	}
	Bound(scores)
	return scores
}

// FromLevels returns the function that turns levels, in place, into shocks of the margin's next bar.
func FromLevels(m models.Margin, moving bool) func(levels []float64) {
	if !moving {
		return func([]float64) {}
	}
	toShocks := dist.Map(elliptic.Shock(0), m.Next().Shock)
	return func(levels []float64) { toShocks(levels, levels) }
}
