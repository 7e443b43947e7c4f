package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/risk/performance"
)

const (
	defaultParts = 16
	// mostParts gives 184,756 splits.
	mostParts = 20
	// batchSplits share one worker's buffers.
	batchSplits = 128
)

// OverfitOptions configures the cross-validation.
type OverfitOptions struct {
	// Parts is the even number of consecutive parts into which the periods are cut, at most 20. Zero
	// means 16, which gives 12,870 splits.
	Parts int
	// Workers bounds the goroutines. Zero means one for each core.
	Workers int
}

// Overfit tells how the strategy that looks best on one half of the periods fares on the other.
type Overfit struct {
	// Probability is the share of splits in which it falls below the median, a tie counting half.
	// About a half means that choosing the best is no better than choosing blindly.
	Probability performance.Figure `json:"probability"`
	// Loss is the share of splits in which its Sharpe ratio on the other half is negative.
	Loss   performance.Figure `json:"loss"`
	Parts  int                `json:"parts"`
	Splits []Split            `json:"-"`
}

// Split is one choice of half the parts.
type Split struct {
	// Best is the strategy with the highest Sharpe ratio on those parts, the first on a tie.
	Best int
	// InSample and OutOfSample are its Sharpe ratios per period on those parts and on the others.
	InSample, OutOfSample float64
	// Logit is ln(ω/(1-ω)) for its rank out of sample over one plus the number of strategies, ω.
	Logit float64
}

// Overfitting estimates the probability of backtest overfitting by combinatorially symmetric
// cross-validation (Bailey, Borwein, López de Prado and Zhu), from the excess returns of every
// strategy that was tried. Each choice of half the parts is in sample once, with the other half out of
// sample. Without skill the best strategy's rank out of sample is uniform, and the probability a half.
// Returns that do not vary on a half have a Sharpe ratio of zero there.
func Overfitting(ctx context.Context, returns [][]float64, o OverfitOptions) (Overfit, error) {
	n, err := periods(returns)
	if err != nil {
		return Overfit{}, err
	}
	parts := cmp.Or(o.Parts, defaultParts)
	if parts < 2 || parts > mostParts || parts%2 != 0 {
		return Overfit{}, fmt.Errorf("the number of parts must be even and from 2 to %d, not %d", mostParts, parts)
	}
	reason := moments.Short(n, max(shortest, 2*parts))
	differs := func(x []float64) bool { return !slices.Equal(x, returns[0]) }
	if !slices.ContainsFunc(returns, differs) {
		reason = "there are no two different strategies to choose between"
	}
	if reason != "" {
		return Overfit{Probability: undefined(reason), Loss: undefined(reason), Parts: parts}, nil
	}
	table := newPartTable(returns, parts)
	masks := halves(parts)
	splits := make([]Split, 2*len(masks))
	batches := (len(masks) + batchSplits - 1) / batchSplits
	err = parallel.Do(ctx, o.Workers, batches, func(batch int) {
		sums := make([]float64, table.width)
		rows := make([]uint32, 0, parts)
		first := make([]float64, len(returns))
		second := make([]float64, len(returns))
		for k := batch * batchSplits; k < min((batch+1)*batchSplits, len(masks)); k++ {
			table.ratios(first, masks[k], sums, rows)
			table.ratios(second, ^masks[k], sums, rows)
			splits[2*k] = judge(first, second)
			splits[2*k+1] = judge(second, first)
		}
	})
	if err != nil {
		return Overfit{}, err
	}
	var below, lost float64
	for _, split := range splits {
		if split.Logit < 0 {
			below++
		} else if split.Logit == 0 {
			below += 0.5
		}
		if split.OutOfSample < 0 {
			lost++
		}
	}
	count := float64(len(splits))
	return Overfit{Probability: defined(below / count), Loss: defined(lost / count), Parts: parts, Splits: splits}, nil
}

// halves lists the choices of half the parts that leave out the last. Their complements are the rest.
func halves(parts int) []uint32 {
	var masks []uint32
	for mask := range uint32(1) << (parts - 1) {
		if bits.OnesCount32(mask) == parts/2 {
			masks = append(masks, mask)
		}
	}
	return masks
}

// judge ranks, out of sample, the strategy that is best in sample. Tied ranks are averaged.
func judge(in, out []float64) Split {
	best := 0
	for i, ratio := range in {
		if ratio > in[best] {
			best = i
		}
	}
	own := out[best]
	var lower, higher int
	for _, ratio := range out {
		if ratio < own {
			lower++
		}
		if ratio > own {
			higher++
		}
	}
	lead := float64(lower-higher) / float64(len(out)+1) // 2ω - 1
	return Split{Best: best, InSample: in[best], OutOfSample: own, Logit: 2 * math.Atanh(lead)}
}

// partTable has a row a part, with each strategy's sum of returns and of their squares side by side.
// No split then looks at a single period.
type partTable struct {
	sums    []float64
	width   int
	lengths []float64
}

func newPartTable(returns [][]float64, parts int) partTable {
	n := len(returns[0])
	width := padded(2 * len(returns))
	table := partTable{sums: make([]float64, parts*width), width: width}
	for part := range parts {
		from, to := part*n/parts, (part+1)*n/parts
		table.lengths = append(table.lengths, float64(to-from))
		for i, x := range returns {
			table.sums[part*width+2*i] = kernel.Sum(x[from:to])
			table.sums[part*width+2*i+1] = kernel.Dot(x[from:to], x[from:to])
		}
	}
	return table
}

// ratios writes each strategy's Sharpe ratio on the parts in the mask. It overwrites sums and rows.
func (t partTable) ratios(dst []float64, mask uint32, sums []float64, rows []uint32) {
	n := 0.0
	for part, length := range t.lengths {
		if mask>>part&1 == 1 {
			rows = append(rows, uint32(part))
			n += length
		}
	}
	kernel.SumRows(sums, t.sums, rows)
	share := 1 / n
	correction := math.Sqrt((n - 1) / n) // to the deviation with divisor n-1
	for i := range dst {
		mean := sums[2*i] * share
		deviation := math.Sqrt(sums[2*i+1]*share - mean*mean)
		dst[i] = 0
		if deviation > moments.Rounding(mean) {
			dst[i] = correction * mean / deviation
		}
	}
}
