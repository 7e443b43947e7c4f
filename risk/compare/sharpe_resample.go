package compare

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/parallel"
)

// bootstrapDifferences sets the p-value and block length of each difference, given its studentised value.
func bootstrapDifferences(
	ctx context.Context, samples []*sample, differences []*Difference, observed []float64, o Bootstrap,
) error {
	tables := make([]*blockTable, len(samples))
	for _, d := range differences {
		for _, i := range []int{d.A, d.B} {
			if tables[i] == nil {
				tables[i] = newBlockTable(samples[i], o.Block)
			}
		}
	}
	counts := make([]atomic.Int64, len(differences))
	err := parallel.Do(ctx, o.Workers, o.batches(), func(batch int) {
		for i, count := range countExtremes(tables, differences, observed, o, batch) {
			counts[i].Add(count)
		}
	})
	for i, d := range differences {
		d.PValue = defined(float64(1+counts[i].Load()) / float64(o.Draws+1))
		d.Block = o.Block
	}
	return err
}

// countExtremes counts, for each difference, the draws of a batch that are as extreme as the sample.
func countExtremes(
	tables []*blockTable, differences []*Difference, observed []float64, o Bootstrap, batch int,
) []int64 {
	n := len(tables[differences[0].A].sums)
	blocks := n / o.Block
	starts := make([]uint32, blocks)
	squares := make([]float64, blocks)
	values := make([]float64, len(tables))
	influence := make([]float64, len(tables)*blocks)
	row := func(i int) []float64 { return influence[i*blocks : (i+1)*blocks] }
	counts := make([]int64, len(differences))
	random := rng.New(o.Seed, uint64(batch))
	from, to := o.batch(batch)
	for range to - from {
		drawStarts(starts, n, random)
		for i, table := range tables {
			if table != nil {
				values[i] = table.resample(starts, row(i), squares)
			}
		}
		for i, d := range differences {
			variance := kernel.SquaredDistance(row(d.A), row(d.B)) / (float64(blocks*o.Block) * float64(n))
			gap := values[d.A] - values[d.B] - d.Value.Value
			// A resample that does not vary gives NaN, and counts against rejection.
			if !(math.Abs(gap) < math.Abs(observed[i])*math.Sqrt(variance)) {
				counts[i]++
			}
		}
	}
	return counts
}

// blockTable holds the sums of a standardised series and of its squares over the block that begins
// at each period. A resample then costs one look-up a block, whatever the block's length.
type blockTable struct {
	sums     [][2]float64
	length   float64
	original *sample
}

func newBlockTable(s *sample, length int) *blockTable {
	n := len(s.centered)
	scale := 1 / math.Sqrt(s.M2)
	table := &blockTable{sums: make([][2]float64, n), length: float64(length), original: s}
	for start := range table.sums {
		for t := start; t < start+length; t++ {
			z := s.centered[t%n] * scale
			table.sums[start][0] += z
			table.sums[start][1] += z * z
		}
	}
	return table
}

// resample returns the statistic of the blocks that begin at starts, and writes each block's sum
// of that resample's own influence values. It overwrites squares.
func (t *blockTable) resample(starts []uint32, influence, squares []float64) float64 {
	influence, squares = influence[:len(starts)], squares[:len(starts)]
	var sum, sumSquares float64
	for j, start := range starts {
		block := &t.sums[start]
		influence[j], squares[j] = block[0], block[1]
		sum += block[0]
		sumSquares += block[1]
	}
	n := t.length * float64(len(starts))
	shift, meanSquare := sum/n, sumSquares/n
	variance := meanSquare - shift*shift
	if variance < 1e-12*meanSquare {
		return math.NaN()
	}
	value, bySum, bySquare := t.original.statistic.resampled(t.original.Sample, shift, variance, n)
	offset := t.length * (bySum*shift + bySquare*meanSquare)
	for j, square := range squares {
		influence[j] = bySum*influence[j] + bySquare*square - offset
	}
	return value
}
