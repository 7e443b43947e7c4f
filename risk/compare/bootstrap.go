package compare

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/internal/hac"
)

const (
	defaultDraws = 4999
	// fewestDraws is the fewest with which a p-value can reach 5%.
	fewestDraws = 19
	// fewestBlocks is how many blocks a sample must hold.
	fewestBlocks = 4
	// batchDraws share one random stream and one worker.
	batchDraws = 128
	// mostSurveyed bounds the number of series from which a common block length is chosen.
	mostSurveyed = 64
)

// Bootstrap holds the settings of a block bootstrap.
type Bootstrap struct {
	// Block is the length of a block of periods. Zero chooses it from the data.
	Block int
	// Draws is the number of resamples. Zero means 4999.
	Draws int
	// Seed fixes the resamples.
	Seed uint64
	// Workers bounds the goroutines. Zero means one for each core.
	Workers int
}

// resolved checks the settings and fills in those that need no data.
func (b Bootstrap) resolved() (Bootstrap, error) {
	b.Draws = cmp.Or(b.Draws, defaultDraws)
	switch {
	case b.Block < 0:
		return b, fmt.Errorf("block length %d is negative; give 0 to choose it from the data", b.Block)
	case b.Draws < fewestDraws:
		return b, fmt.Errorf("a bootstrap needs at least %d draws, not %d", fewestDraws, b.Draws)
	}
	return b, nil
}

// short gives the reason why n periods cannot be resampled, or "".
func (b Bootstrap) short(n int) string {
	return moments.Short(n, max(shortest, fewestBlocks*b.Block))
}

func (b Bootstrap) batches() int { return (b.Draws + batchDraws - 1) / batchDraws }

// batch returns the first draw of a batch, and the first beyond it.
func (b Bootstrap) batch(i int) (from, to int) { return i * batchDraws, min((i+1)*batchDraws, b.Draws) }

// drawStarts fills starts with uniform indices below n, two from each random word. The bias of at
// most n/2³² is far below the bootstrap's own noise.
func drawStarts(starts []uint32, n int, random *rand.Rand) {
	for i := 0; i < len(starts); i += 2 {
		word := random.Uint64()
		starts[i] = uint32((word >> 32) * uint64(n) >> 32)
		if i+1 < len(starts) {
			starts[i+1] = uint32((word & math.MaxUint32) * uint64(n) >> 32)
		}
	}
}

// commonBlock chooses one block length for count series of n periods: the median of their own, and
// no less than n^(1/5), since weak dependence escapes the rule's search for significant lags. It is at
// most 3√n, and leaves fewestBlocks.
func commonBlock(n, count int, stationary bool, column func(i int) []float64) int {
	lengths := make([]float64, min(count, mostSurveyed))
	for i := range lengths {
		lengths[i] = optimalBlock(column(i*count/len(lengths)), stationary)
	}
	slices.Sort(lengths)
	length := max(lengths[len(lengths)/2], math.Pow(float64(n), 0.2))
	length = min(length, 3*math.Sqrt(float64(n)))
	return min(int(math.Ceil(length)), n/fewestBlocks)
}

// optimalBlock is the rule of Politis and White with Patton's correction: (2G²n/D)^(1/3), where
// G = Σ λ(k/m) |k| γₖ and D = c (Σ λ(k/m) γₖ)² for the flat-top window λ, with c = 2 for the
// stationary bootstrap and 4/3 for the circular. The window's width m is twice the first lag that
// begins a run of autocorrelations below 2√(log₁₀(n)/n) in size.
func optimalBlock(x []float64, stationary bool) float64 {
	n := float64(len(x))
	run := max(5, int(math.Log10(n)))
	widest := int(math.Ceil(math.Sqrt(n))) + run
	gamma := hac.Autocovariances(moments.Centered(x), widest)
	band := 2 * math.Sqrt(math.Log10(n)/n) * gamma[0]
	width := widest
	quiet := 0 // insignificant lags in a row
	for lag := 1; lag <= widest; lag++ {
		quiet++
		if math.Abs(gamma[lag]) >= band {
			quiet = 0
		}
		if quiet == run {
			width = min(2*(lag-run+1), widest)
			break
		}
	}
	slope, variance := 0.0, gamma[0]
	for k := 1; k <= width; k++ {
		term := 2 * min(1, 2*(1-float64(k)/float64(width))) * gamma[k]
		slope += float64(k) * term
		variance += term
	}
	if variance <= 0 {
		return 1
	}
	c := 4.0 / 3
	if stationary {
		c = 2
	}
	ratio := slope / variance
	return math.Cbrt(2 * ratio * ratio * n / c)
}
