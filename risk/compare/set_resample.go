package compare

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/parallel"
)

// groupModels are resampled together: few enough for their table to stay in the cache.
const groupModels = 64

// resampleMeans returns, for each model and draw, the resampled mean loss less the sample's. A
// resample is a list of rows in a table of partial sums, and each group of models draws the same.
func resampleMeans(ctx context.Context, c *contest, o SetOptions) ([][]float64, error) {
	n := len(c.average)
	var plan scheme = circular{n, o.Block}
	if o.Stationary {
		plan = stationary{n, -math.Log1p(-1 / float64(o.Block))}
	}
	errors := make([][]float64, len(c.losses))
	for i := range errors {
		errors[i] = make([]float64, o.Draws)
	}
	width := padded(min(len(errors), groupModels))
	table := make([]float64, 2*n*width)
	prefix := make([]float64, n+1)
	for first := 0; first < len(errors); first += groupModels {
		group := errors[first:min(first+groupModels, len(errors))]
		for k := range group {
			for t, loss := range c.losses[first+k][:n-1] { // centred, so that prefix[n] is zero
				prefix[t+1] = prefix[t] + (loss-c.means[first+k])/float64(n)
			}
			plan.tabulate(table[k:], width, prefix)
		}
		err := parallel.Do(ctx, o.Workers, o.batches(), func(batch int) {
			random := rng.New(o.Seed, uint64(batch))
			sums := make([]float64, width)
			rows := make([]uint32, 0, n/o.Block+1)
			from, to := o.batch(batch)
			for draw := from; draw < to; draw++ {
				rows = plan.draw(rows[:0], random)
				kernel.SumRows(sums, table, rows)
				for k := range group {
					group[k][draw] = sums[k]
				}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return errors, nil
}

// padded rounds a number of columns up to a width that kernel.SumRows takes.
func padded(columns int) int {
	return (columns + kernel.RowAlign - 1) / kernel.RowAlign * kernel.RowAlign
}

// scheme is a block bootstrap of n periods, expressed as sums over a table of 2n rows.
type scheme interface {
	// tabulate fills one column from the prefix sums of a series whose total is zero.
	tabulate(column []float64, stride int, prefix []float64)
	// draw appends the rows of one resample.
	draw(rows []uint32, random *rand.Rand) []uint32
}

// circular is Politis and Romano's bootstrap with blocks of one length, which wrap around the end. It
// tabulates the whole block at each start, then the cut block that completes a resample.
type circular struct{ n, length int }

func (c circular) tabulate(column []float64, stride int, prefix []float64) {
	cut := c.n % c.length
	for t := range c.n {
		column[t*stride] = prefix[(t+c.length)%c.n] - prefix[t]
		if cut > 0 {
			column[(c.n+t)*stride] = prefix[(t+cut)%c.n] - prefix[t]
		}
	}
}

func (c circular) draw(rows []uint32, random *rand.Rand) []uint32 {
	rows = append(rows, make([]uint32, c.n/c.length)...)
	drawStarts(rows, c.n, random)
	if c.n%c.length > 0 {
		rows = append(rows, uint32(c.n+random.IntN(c.n)))
	}
	return rows
}

// stationary is Politis and Romano's bootstrap with blocks of geometric length. It tabulates the prefix
// sums, then their negatives: a block of any length is two rows.
type stationary struct {
	n int
	// rate makes one plus the whole part of an exponential variate geometric with the block's mean.
	rate float64
}

func (s stationary) tabulate(column []float64, stride int, prefix []float64) {
	for t := range s.n {
		column[t*stride], column[(s.n+t)*stride] = prefix[t], -prefix[t]
	}
}

func (s stationary) draw(rows []uint32, random *rand.Rand) []uint32 {
	for left := s.n; left > 0; {
		start := random.IntN(s.n)
		length := min(1+int(random.ExpFloat64()/s.rate), left)
		end := start + length
		if end >= s.n {
			end -= s.n
		}
		rows = append(rows, uint32(end), uint32(s.n+start))
		left -= length
	}
	return rows
}
