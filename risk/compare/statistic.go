package compare

import (
	"math"

	"github.com/ballast/ballast/internal/num/moments"
)

// statistic is a smooth function of a series' mean and mean square, whose difference between two
// series can be tested.
type statistic interface {
	// name is what a series that does not vary lacks.
	name() string
	value(m moments.Sample) float64
	// gradient holds the derivatives in the mean and in the mean square.
	gradient(m moments.Sample) (byMean, bySquare float64)
	// influence returns the series whose mean is the statistic's error, to first order.
	influence(returns []float64, m moments.Sample) []float64
	// resampled returns the statistic of a resample of n periods, and its derivatives in the mean and
	// the mean square of z. Here z is standardised by the original, and has mean shift and that variance.
	resampled(original moments.Sample, shift, variance, n float64) (value, bySum, bySquare float64)
	// block chooses the block length for count pairs of n periods, given their gaps in influence values.
	block(n, count int, gap func(pair int) []float64) int
	// studentized is the pair's difference over its standard error, which the bootstrap judges.
	studentized(test HAC, gap []float64, block int) float64
	// exact reports whether a difference between series with the same influence values is certain.
	exact(difference float64) bool
}

// sharpeRatio is μ/σ with σ² = γ − μ², for a mean μ and a mean square γ. Its gradient is (γ, −μ/2)/σ³.
// Its value takes the divisor T−1 in σ².
type sharpeRatio struct{}

func (sharpeRatio) name() string { return "Sharpe ratio" }

func (sharpeRatio) value(m moments.Sample) float64 { return m.Sharpe() }

func (sharpeRatio) gradient(m moments.Sample) (byMean, bySquare float64) {
	cube := m.M2 * math.Sqrt(m.M2)
	return (m.M2 + m.Mean*m.Mean) / cube, -m.Mean / (2 * cube)
}

func (sharpeRatio) influence(returns []float64, m moments.Sample) []float64 {
	return moments.SharpeInfluence(returns, m)
}

func (sharpeRatio) resampled(original moments.Sample, shift, variance, n float64) (value, bySum, bySquare float64) {
	scale := 1 / math.Sqrt(original.M2)
	deviation := math.Sqrt(variance)
	ratio := (float64(original.Mean*scale) + shift) / deviation
	bySquare = -ratio / (2 * variance)
	bySum = 1/deviation - 2*shift*bySquare
	return ratio * math.Sqrt((n-1)/n), bySum, bySquare
}

func (sharpeRatio) block(n, count int, gap func(pair int) []float64) int {
	return commonBlock(n, count, false, gap)
}

func (sharpeRatio) studentized(test HAC, _ []float64, _ int) float64 { return test.Statistic.Value }

func (sharpeRatio) exact(float64) bool { return false }
