package compare

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/risk/internal/hac"
)

// stretchStream names the random stream of the correction, apart from those of the batches.
const stretchStream = math.MaxUint64

// corrections returns a factor for each draw's statistic. The published procedure takes the bootstrap
// variances as known, and so drops equal models too often, in two ways. Blocks cut the dependence
// that crosses their ends, which leaves the variances too low: varianceShortfall restores that. And
// the variances are estimates, on about 1.5 T/block degrees of freedom ν (T/block for stationary
// blocks): √(ν/χ²(ν)) turns the normal draws into Student's. Both vanish as the sample grows.
func (c *contest) corrections(o SetOptions) []float64 {
	freedom := float64(len(c.average)) / float64(o.Block)
	if !o.Stationary {
		freedom *= 1.5
	}
	shortfall := c.varianceShortfall(o)
	chiSquared := distuv.ChiSquared{K: freedom, Src: rng.New(o.Seed, stretchStream)}
	factors := make([]float64, o.Draws)
	for draw := range factors {
		factors[draw] = math.Sqrt(shortfall * freedom / chiSquared.Rand())
	}
	return factors
}

// varianceShortfall is the ratio, at least 1, of a nearly unbiased long-run variance to the one that
// the bootstrap implies. The first takes a flat-top window two blocks wide and makes up for the
// estimated mean. Both use autocorrelations pooled over the models.
func (c *contest) varianceShortfall(o SetOptions) float64 {
	pooled := make([]float64, 2*o.Block+1)
	surveyed := min(len(c.losses), mostSurveyed)
	for k := range surveyed {
		x := moments.Centered(c.relative(k * len(c.losses) / surveyed))
		if gamma := hac.Autocovariances(x, 2*o.Block); gamma[0] > 0 {
			kernel.Axpy(1/gamma[0], gamma, pooled)
		}
	}
	block := float64(o.Block)
	flat, implied := pooled[0], pooled[0]
	for lag := 1; lag < len(pooled); lag++ {
		together := max(1-float64(lag)/block, 0) // the chance that two periods share a block
		if o.Stationary {
			together = math.Pow(1-1/block, float64(lag))
		}
		flat += 2 * min(1, 2-float64(lag)/block) * pooled[lag]
		implied += 2 * together * pooled[lag]
	}
	flat /= 1 - 3*block/float64(len(c.average))
	if implied <= 0 || flat <= implied {
		return 1
	}
	return flat / implied
}
