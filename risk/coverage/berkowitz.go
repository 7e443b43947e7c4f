package coverage

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
)

// smallestPIT stands in for a PIT of 0, and one less it for 1, whose normal scores are infinite.
const smallestPIT = 0x1p-53

// Berkowitz is a likelihood ratio test that the normal scores Φ⁻¹(PIT) are standard normal. The full
// test frees their mean, deviation and first autocorrelation, χ²(3). The tail test frees the mean and
// deviation of a normal law censored above the level's quantile, χ²(2).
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

// berkowitz fits an AR(1) to the demeaned scores. Both likelihoods leave out the first.
func berkowitz(scores []float64) Berkowitz {
	if short := moments.Short(len(scores), shortest); short != "" {
		return Berkowitz{Test: untested(short)}
	}
	m := moments.Describe(scores)
	x := moments.Centered(scores)
	if m.Constant() {
		return Berkowitz{Test: untested(reasonConstant)}
	}
	now, before, n := x[1:], x[:len(x)-1], m.N-1
	rho := kernel.Dot(now, before) / kernel.Dot(before, before)
	squares := kernel.Dot(now, now) - rho*kernel.Dot(now, before)
	variance := (squares + x[0]*x[0]) / n
	ratio := kernel.Dot(scores[1:], scores[1:]) - squares/variance - n*math.Log(variance)
	return Berkowitz{Test: chiSquared(ratio, 3), Mean: m.Mean, Deviation: math.Sqrt(variance), Rho: rho}
}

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
	// The mean is sought through the cut's score, which is nearly independent of the deviation.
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
	return Berkowitz{Test: chiSquared(2*(best-logLik(cut, 0)), 2), Mean: cut - score*deviation, Deviation: deviation}
}
