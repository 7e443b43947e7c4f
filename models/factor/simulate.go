package factor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
)

// blockPaths keeps one bar of all assets and factors in the processor's cache.
const blockPaths = 500

// simulate returns the sum of each path's log returns, one asset after another.
func (f *fit) simulate(r models.Request) []float64 {
	toShocks := make([]func(dst, z []float64), f.mixing.count())
	normal := elliptic.Shock(0)
	for j, margin := range f.margins.Fits {
		toShocks[j] = dist.Map(normal, margin.Next().Shock)
	}
	a := mat.DenseCopyOf(f.mixing.loadings.T())
	sums := make([]float64, len(f.assets)*r.Scenarios)
	for first := 0; first < r.Scenarios; first += blockPaths {
		p := f.newPaths(min(blockPaths, r.Scenarios-first), rng.Derive(r.Seed, uint64(first)))
		for range r.Horizon {
			bar := p.step(a, toShocks)
			for i, returns := range bar {
				kernel.Axpy(1, returns, sums[i*r.Scenarios+first:])
			}
		}
	}
	return sums
}

// paths is a block of simulated futures. Its slices have a row an asset or factor, and a column a path.
type paths struct {
	*estimated
	noise              *scenario.Noise
	simulators         []models.Simulator
	factors, remainder [][]float64
	// bars holds the returns by lag: the bar being made, the one before, and so on.
	bars [][][]float64
}

func (f *fit) newPaths(count int, seed uint64) *paths {
	p := &paths{
		estimated: f.estimated,
		noise:     scenario.NewNoise(0, seed),
		factors:   linalg.Columns(f.mixing.count(), count),
	}
	for j, margin := range f.margins.Fits {
		p.simulators = append(p.simulators, margin.Simulate(count, rng.Derive(seed, uint64(j))))
	}
	if f.mixing.remainder != nil {
		p.remainder = linalg.Columns(len(f.assets), count)
	}
	p.bars = append(p.bars, linalg.Columns(len(f.assets), count))
	for lag := 1; lag <= f.mean.lags; lag++ {
		bar := linalg.Columns(len(f.assets), count)
		for i, row := range bar {
			floats.AddConst(f.recent[i][f.mean.lags-lag], row)
		}
		p.bars = append(p.bars, bar)
	}
	return p
}

// step returns the next bar's log returns.
func (p *paths) step(a *mat.Dense, toShocks []func(dst, z []float64)) [][]float64 {
	p.noise.Fill(p.factors, nil)
	for j, row := range p.factors {
		toShocks[j](row, row)
		p.simulators[j].Step(row, row)
	}
	returns := p.bars[0]
	kernel.Combine(returns, a.RawMatrix().Data, p.factors)
	if p.remainder != nil {
		p.noise.Fill(p.remainder, nil)
		for i, variance := range p.mixing.remainder {
			kernel.Axpy(math.Sqrt(variance), p.remainder[i], returns[i])
		}
	}
	for i, e := range p.mean.equations {
		kernel.Affine(returns[i], 1, returns[i], e.intercept)
		for j, r := range e.regressors {
			kernel.Axpy(e.slopes[j], p.bars[r.lag][r.asset], returns[i])
		}
	}
	// The oldest bar's memory serves the next one.
	p.bars = slices.Insert(p.bars[:p.mean.lags], 0, p.bars[p.mean.lags])
	return returns
}
