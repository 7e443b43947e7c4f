package copula

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
)

// kendall returns the matrix of Kendall's tau-b: concordant less discordant pairs of bars, over
// √((pairs not tied in x)·(pairs not tied in y)). It sorts each series once, and then counts each pair's discordant
// bars in a few steps a bar. Once the context has ended, the result is incomplete.
func kendall(ctx context.Context, columns [][]float64) *mat.SymDense {
	rankings := make([]ranking, len(columns))
	for i, column := range columns {
		rankings[i] = newRanking(column)
	}
	counter := newInversionCounter(len(columns[0]))
	return linalg.Build(len(columns), func(i, j int) float64 {
		if i == j {
			return 1
		}
		if ctx.Err() != nil {
			return 0
		}
		return counter.tau(rankings[i], rankings[j])
	})
}

// ranking is the order of one series.
type ranking struct {
	// order lists the bars by ascending value, and rank gives each bar the number of smaller values.
	order, rank []int32
	// ties lists the stretches of order that hold equal values, and tiedPairs counts their pairs.
	ties      [][2]int
	tiedPairs int
}

func newRanking(x []float64) ranking {
	r := ranking{order: ascending(x), rank: make([]int32, len(x))}
	for first, end := 0, 0; first < len(x); first = end {
		r.rank[r.order[first]] = int32(first)
		for end++; end < len(x) && x[r.order[end]] == x[r.order[first]]; end++ {
			r.rank[r.order[end]] = int32(first)
		}
		if end-first > 1 {
			r.ties = append(r.ties, [2]int{first, end})
			r.tiedPairs += pairs(end - first)
		}
	}
	return r
}

// ascending returns the indices of x by ascending value. Residuals spread evenly enough under
// x/(1+|x|) that dealing them into as many buckets leaves almost nothing to compare.
func ascending(x []float64) []int32 {
	order := make([]int32, len(x))
	buckets := make([]int32, len(x))
	ends := make([]int32, len(x)+1)
	for t, value := range x {
		share := 0.5 + math.Copysign(0.5-0.5/(1+math.Abs(value)), value)
		buckets[t] = min(max(int32(share*float64(len(x))), 0), int32(len(x)-1))
		ends[buckets[t]+1]++
	}
	for k := range x {
		ends[k+1] += ends[k]
	}
	for t, bucket := range buckets {
		order[ends[bucket]] = int32(t)
		ends[bucket]++
	}
	var first int32
	for _, end := range ends[:len(x)] {
		if end-first > 1 {
			slices.SortFunc(order[first:end], func(a, b int32) int { return cmp.Compare(x[a], x[b]) })
		}
		first = end
	}
	return order
}

func pairs(n int) int { return n * (n - 1) / 2 }

// inversionCounter counts the inversions of a permutation, with a bit for each entry. It groups the ranks into
// words of 64, and the places into runs of 64. A pair then lies in one word, or else in one run, or else is
// settled by its words and runs alone.
type inversionCounter struct {
	sequence, taken []int32
	words           []rankWord
}

type rankWord struct {
	// seen marks the word's ranks so far, and before counts those that came before the current run.
	seen   uint64
	before int
	// places marks those in the current run of this word's ranks, and higher those of all later words'.
	places, higher uint64
}

const wordBits = 64

func newInversionCounter(bars int) *inversionCounter {
	return &inversionCounter{make([]int32, bars), make([]int32, bars), make([]rankWord, bars/wordBits+1)}
}

// tau follows Knight's method: with the bars sorted by x and then y, the discordant pairs are y's inversions.
func (c *inversionCounter) tau(x, y ranking) float64 {
	gather(c.sequence, y.rank, x.order)
	var tiedInBoth int
	for _, tie := range x.ties {
		stretch := c.sequence[tie[0]:tie[1]]
		slices.Sort(stretch)
		run := 0
		for k := 1; k < len(stretch); k++ {
			run++
			if stretch[k] != stretch[k-1] {
				run = 0
			}
			tiedInBoth += run
		}
	}
	if y.tiedPairs > 0 {
		// Equal ranks take successive places, so that they make no inversion.
		clear(c.taken)
		for k, rank := range c.sequence {
			c.sequence[k] += c.taken[rank]
			c.taken[rank]++
		}
	}
	all := pairs(len(c.sequence))
	balance := all - x.tiedPairs - y.tiedPairs + tiedInBoth - 2*c.inversions()
	return float64(balance) / math.Sqrt(float64(all-x.tiedPairs)*float64(all-y.tiedPairs))
}

func gather(dst, values, order []int32) {
	dst = dst[:len(order)]
	for k, index := range order {
		dst[k] = values[index]
	}
}

func (c *inversionCounter) inversions() (count int) {
	clear(c.words)
	for run := range slices.Chunk(c.sequence, wordBits) {
		count += withinWords(c.words, run)
		count += acrossRuns(c.words)
		count += withinRun(c.words, run)
	}
	return count
}

// bitAt[k] is 1<<k, which some processors load faster than they shift.
var bitAt = func() (table [wordBits]uint64) {
	for k := range table {
		table[k] = 1 << k
	}
	return table
}()

// withinWords marks a run's ranks, and counts the higher ones of the same word that came before each.
func withinWords(words []rankWord, run []int32) (count int) {
	place := uint64(1)
	for _, rank := range run {
		word := &words[uint32(rank)/wordBits]
		bit := bitAt[uint32(rank)%wordBits]
		count += bits.OnesCount64(word.seen & -bit) // -bit has that bit and all above it
		word.seen |= bit
		word.places |= place
		place <<= 1
	}
	return count
}

// acrossRuns closes a run, and counts the ranks of later words that came in earlier runs, for each of its own.
func acrossRuns(words []rankWord) (count int) {
	var higher uint64
	var before int
	for k := len(words) - 1; k >= 0; k-- {
		word := &words[k]
		inRun := bits.OnesCount64(word.places)
		count += inRun * before
		before += word.before
		word.before += inRun
		word.higher = higher
		higher |= word.places
		word.places = 0
	}
	return count
}

// withinRun counts the ranks of later words that came earlier in the same run, for each of its ranks.
func withinRun(words []rankWord, run []int32) (count int) {
	var earlier uint64
	for _, rank := range run {
		count += bits.OnesCount64(words[uint32(rank)/wordBits].higher & earlier)
		earlier = earlier<<1 | 1
	}
	return count
}
