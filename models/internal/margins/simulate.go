package margins

import (
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
)

// Source starts a block of paths. Each call of the function that it returns writes the next bar's
// shocks, a row an asset and a column a path.
type Source func(paths int, seed uint64) func(shocks [][]float64)

// blockPaths keeps one bar of all assets in the processor's cache.
const blockPaths = 1000

// Simulate returns the sum of each path's log returns, one asset after another.
func (s Set) Simulate(r models.Request, source Source) []float64 {
	if r.Horizon == 1 {
		shocks := s.Shocks(r, source)
		return s.Scale(shocks, shocks)
	}
	n := len(s.Fits)
	sums := make([]float64, n*r.Scenarios)
	buffer := make([]float64, n*blockPaths)
	simulators := make([]models.Simulator, n)
	for first := 0; first < r.Scenarios; first += blockPaths {
		paths := min(blockPaths, r.Scenarios-first)
		seed := rng.Derive(r.Seed, uint64(first))
		for i, fit := range s.Fits {
			simulators[i] = fit.Simulate(paths, rng.Derive(seed, uint64(i)))
		}
		next := source(paths, seed)
		rows := linalg.Split(buffer[:n*paths], n)
		for range r.Horizon {
			next(rows)
			for i, row := range rows {
				simulators[i].Step(row, row)
				kernel.Axpy(1, row, sums[i*r.Scenarios+first:])
			}
		}
	}
	return sums
}

// Shocks returns the first bar's shocks, one asset after another.
func (s Set) Shocks(r models.Request, source Source) []float64 {
	shocks := make([]float64, len(s.Fits)*r.Scenarios)
	next := source(r.Scenarios, r.Seed)
	next(linalg.Split(shocks, len(s.Fits)))
	return shocks
}

// Scale sets dst, which may be the shocks themselves, to the next bar's log returns, and returns it.
func (s Set) Scale(dst, shocks []float64) []float64 {
	count := len(shocks) / len(s.Fits)
	for i, fit := range s.Fits {
		next := fit.Next()
		kernel.Affine(dst[i*count:], next.Sigma, shocks[i*count:(i+1)*count], next.Mean)
	}
	return dst
}
