package volatility

import (
	"math"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/elliptic"
)

// Scaled returns the law of a multiple of a return. A short position's losses are the upper tail.
func Scaled(law elliptic.Law, weight float64) models.Law {
	law.Mean *= weight
	law.Sigma *= math.Abs(weight)
	if weight < 0 {
		law.Shock = mirrored{law.Shock}
	}
	return law
}

// mirrored is the law of -z, for z with mean 0.
type mirrored struct{ of models.Law }

func (m mirrored) CDF(x float64) float64      { return 1 - m.of.CDF(-x) }
func (m mirrored) Quantile(p float64) float64 { return -m.of.Quantile(1 - p) }
func (m mirrored) TailMean(p float64) float64 { return (1 - p) / p * m.of.TailMean(1-p) }
