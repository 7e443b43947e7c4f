package volatility

import (
	"math"
	"slices"

	"github.com/ballast/ballast/models"
)

// UnconditionalVariance is the square of the sigma that forecasts tend to, or +Inf if there is none.
func (s *State) UnconditionalVariance() float64 {
	if !s.Stationary() {
		return math.Inf(1)
	}
	sigma := s.sigmaOf((s.c.omega + s.usual.level) / (1 - s.Persistence()))
	return sigma * sigma
}

// NewsImpact returns the variance that follows each residual when all else is at rest: at the
// unconditional variance, or at that of the sample if there is none.
func (s *State) NewsImpact(residuals []float64) []float64 {
	sigma := math.Sqrt(s.UnconditionalVariance())
	if math.IsInf(sigma, 0) || sigma == 0 {
		sigma = s.scale
	}
	level := s.levelOf(sigma)
	rest := s.c.omega + s.usual.level + (s.Persistence()-entry(s.Weights, 0)-s.c.phi)*level
	variances := make([]float64, len(residuals))
	for i, e := range residuals {
		next := rest + s.c.phi*e*e
		if s.Alpha > 0 {
			next += s.news(0, e, sigma)
		}
		variances[i] = raise(s.sigmaOf(min(max(next, s.least), s.most)), 2)
	}
	return variances
}

// Properties lists the persistence, the half-life in bars and the unconditional variance. The first is
// the customary one, followed by the exact one if that differs. The last two are exact.
func (s *State) Properties() []models.Property {
	halfLife := math.Inf(1)
	if s.Stationary() {
		halfLife = -math.Ln2 / math.Log(math.Abs(s.Persistence()))
	}
	properties := []models.Property{
		{Name: "persistence", Value: s.Customary().Persistence()},
		{Name: "half_life", Value: halfLife},
		{Name: "unconditional_variance", Value: s.UnconditionalVariance()},
	}
	if s.customary != nil {
		properties = slices.Insert(properties, 1, models.Property{Name: "exact_persistence", Value: s.Persistence()})
	}
	if s.Kind == CSGARCH {
		properties = append(properties, models.Property{Name: "transitory_persistence", Value: s.ShortRun()})
	}
	return properties
}
