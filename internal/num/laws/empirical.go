// Package laws holds the empirical law of shocks, and applies a law of shocks to a filtered series.
package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Empirical is the law of a sample of shocks, standardised again. Sample resamples them. The other
// methods make the law continuous: the i-th of n smallest has probability (i - ½)/n, straight lines
// join neighbours, and the two ends fall off exponentially, so that no outcome is impossible.
type Empirical struct {
	sorted []float64
	// below holds the integral of the quantile function up to each sorted value.
	below []float64
	// decay holds the mean excess beyond the lowest and the highest value. Each is estimated by that of
	// the outermost 2% of the shocks, and at least two, over the next one.
	decay [2]float64
}

// NewEmpirical returns the law of at least three shocks that are not all equal.
func NewEmpirical(shocks []float64) *Empirical {
	n := len(shocks)
	e := &Empirical{sorted: slices.Sorted(slices.Values(shocks)), below: make([]float64, n)}
	mean, deviation := stat.PopMeanStdDev(e.sorted, nil)
	kernel.Affine(e.sorted, 1/deviation, e.sorted, -mean/deviation)
	const leastDecay = 0.01
	k := max(n/50, 2)
	e.decay[0] = max(e.sorted[k]-stat.Mean(e.sorted[:k], nil), leastDecay)
	e.decay[1] = max(stat.Mean(e.sorted[n-k:], nil)-e.sorted[n-k-1], leastDecay)
	e.below[0] = e.end() * (e.sorted[0] - e.decay[0])
	for i := 1; i < n; i++ {
		e.below[i] = e.below[i-1] + e.end()*(e.sorted[i-1]+e.sorted[i])
	}
	return e
}

// end is the probability beyond either extreme, half of that between two neighbours.
func (e *Empirical) end() float64 { return 0.5 / float64(len(e.sorted)) }

// locate returns the CDF and the log density.
func (e *Empirical) locate(z float64) (p, logProb float64) {
	n := len(e.sorted)
	i, _ := slices.BinarySearch(e.sorted, z)
	switch i {
	case 0:
		excess := (e.sorted[0] - z) / e.decay[0]
		return e.end() * math.Exp(-excess), math.Log(e.end()/e.decay[0]) - excess
	case n:
		excess := (z - e.sorted[n-1]) / e.decay[1]
		return 1 - e.end()*math.Exp(-excess), math.Log(e.end()/e.decay[1]) - excess
	default:
		width := e.sorted[i] - e.sorted[i-1]
		share := (z - e.sorted[i-1]) / width
		return (float64(i) - 0.5 + share) / float64(n), -math.Log(float64(n) * width)
	}
}

// CDF returns the probability of at most z.
func (e *Empirical) CDF(z float64) float64 {
	p, _ := e.locate(z)
	return p
}

// LogProb returns the log density.
func (e *Empirical) LogProb(z float64) float64 {
	_, logProb := e.locate(z)
	return logProb
}

// Quantile inverts CDF.
func (e *Empirical) Quantile(p float64) float64 {
	last := len(e.sorted) - 1
	switch {
	case p >= 1-e.end():
		return e.sorted[last] - e.decay[1]*math.Log((1-p)/e.end())
	case p > e.end():
		i, share := e.segment(p)
		return e.sorted[i] + share*(e.sorted[i+1]-e.sorted[i])
	}
	return e.sorted[0] + e.decay[0]*math.Log(p/e.end())
}

// segment places the p-quantile that share of the way from sorted value i to the next.
func (e *Empirical) segment(p float64) (i int, share float64) {
	place := p*float64(len(e.sorted)) - 0.5
	i = min(int(place), len(e.sorted)-2)
	return i, place - float64(i)
}

// TailMean returns the mean of the outcomes below Quantile(p).
func (e *Empirical) TailMean(p float64) float64 {
	q := e.Quantile(min(p, 1-1e-16))
	last := len(e.sorted) - 1
	switch {
	case p >= 1-e.end():
		mean := e.below[last] + e.end()*(e.sorted[last]+e.decay[1])
		return (mean - (1-p)*(q+e.decay[1])) / p
	case p > e.end():
		i, share := e.segment(p)
		return (e.below[i] + share*e.end()*(e.sorted[i]+q)) / p
	}
	return q - e.decay[0]
}

// Sample fills dst with shocks drawn with replacement.
func (e *Empirical) Sample(dst []float64, seed uint64) {
	kernel.NewStream(seed).Uniform(dst)
	for i, u := range dst {
		dst[i] = e.sorted[min(int(u*float64(len(e.sorted))), len(e.sorted)-1)]
	}
}
