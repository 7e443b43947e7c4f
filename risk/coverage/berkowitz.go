package coverage

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
)

// smallestPIT stands in for a PIT of 0, and one less it for 1, whose normal scores are infinite.
const smallestPIT = 0x1p-53

// Berkowitz is Berkowitz's likelihood ratio test that the normal scores z = Φ⁻¹(PIT) are independent
// and standard normal. The full test's alternative is the Gaussian AR(1)
//
//	z(t) - μ = ρ (z(t-1) - μ) + σ ε(t)
//
// and its null law is χ²(3). The tail test's alternative is a normal law with any μ and σ, censored
// above Φ⁻¹(level), and its null law is χ²(2).
type Berkowitz struct {
	Test Test `json:"test"`
	// Mean, Deviation and Rho are the estimates, and zero where there is none.
	Mean      float64 `json:"mean,omitempty"`
	Deviation float64 `json:"deviation,omitempty"`
	Rho       float64 `json:"rho,omitempty"`
}

func normalScores(pit []float64) []float64 {
	scores := make([]float64, len(pit))
	for t, u := range pit {
		if u == 0 {
			u = smallestPIT
		}
		scores[t] = distuv.UnitNormal.Quantile(min(u, 1-smallestPIT))
	}
	return scores
}

// berkowitz is the full test. It takes the sample mean for μ and least squares for ρ. Both likelihoods
// leave out the first score, but as in rugarch its squared deviation from μ counts in σ².
func berkowitz(scores []float64) Berkowitz {
	if short := moments.Short(len(scores), shortest); short != "" {
		return Berkowitz{Test: untested(short)}
	}
	m := moments.Describe(scores)
	x := moments.Centered(scores)
	if m.Constant() {
		return Berkowitz{Test: untested(reasonConstant)}
	}
	now, before := x[1:], x[:len(x)-1]
	n := m.N - 1
	rho := kernel.Dot(now, before) / kernel.Dot(before, before)
	squares := kernel.Dot(now, now) - rho*kernel.Dot(now, before)
	variance := (squares + x[0]*x[0]) / n
	ratio := kernel.Dot(scores[1:], scores[1:]) - squares/variance - n*math.Log(variance)
	return Berkowitz{Test: chiSquared(ratio, 3), Mean: m.Mean, Deviation: math.Sqrt(variance), Rho: rho}
}

// berkowitzTail is the tail test. Up to a constant, its log-likelihood for the cut c = Φ⁻¹(level) is
//
//	count(z ≥ c) ln(1 - Φ((c-μ)/σ)) - Σ (ln σ + (z-μ)²/(2σ²))
//
// where the sum runs over the scores below c.
func berkowitzTail(scores []float64, level float64) Berkowitz {
	if short := moments.Short(len(scores), shortest); short != "" {
		return Berkowitz{Test: untested(short)}
	}
	cut := distuv.UnitNormal.Quantile(level)
	var tail []float64
	for _, z := range scores {
		if z < cut {
			tail = append(tail, z)
		}
	}
	if few := tooFew(len(tail)); few != "" {
		return Berkowitz{Test: untested(few)}
	}
	m := moments.Describe(tail)
	censored := float64(len(scores) - len(tail))
	if censored == 0 && m.Constant() {
		return Berkowitz{Test: untested(reasonConstant)}
	}
	// The search is over the score (c-μ)/σ in place of μ, since its estimate is nearly independent of σ's.
	logLik := func(score, logDeviation float64) float64 {
		deviation := math.Exp(logDeviation)
		gap := m.Mean - (cut - score*deviation)
		sum := -m.N * (logDeviation + (m.M2+gap*gap)/(2*deviation*deviation))
		if censored > 0 {
			sum += censored * math.Log(normalAbove(score))
		}
		return sum
	}
	score, logDeviation, best := maximize(logLik, cut, 0)
	deviation := math.Exp(logDeviation)
	ratio := 2 * (best - logLik(cut, 0))
	return Berkowitz{Test: chiSquared(ratio, 2), Mean: cut - score*deviation, Deviation: deviation}
}
