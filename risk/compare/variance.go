package compare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/moments"
)

// VarianceDifferences runs Ledoit and Wolf's test that two series of returns have the same variance,
// for each pair. It is SharpeDifferences with the logarithm of the variance in place of the Sharpe
// ratio, so that exp(Value/2) is A's volatility over B's.
//
// Squared returns have weak autocorrelations that last for months, which rules that look at the data
// miss: with them the test rejects a fifth of true nulls on GARCH returns. So the T periods make only
// √T/4 blocks, and at least five, and the sample is studentised by its blocks as each draw is. The
// HAC result does neither, and rejects too often.
func VarianceDifferences(ctx context.Context, returns [][]float64, pairs []Pair, o Bootstrap) ([]Difference, error) {
	return testDifferences(ctx, logVariance{}, returns, pairs, o)
}

// logVariance is ln(γ − μ²), for a mean μ and a mean square γ.
type logVariance struct{}

func (logVariance) name() string { return "variance to test" }

func (logVariance) value(m moments.Sample) float64 { return math.Log(m.M2) }

func (logVariance) gradient(m moments.Sample) (byMean, bySquare float64) {
	return -2 * m.Mean / m.M2, 1 / m.M2
}

// influence is z² − 1, for standardised returns z.
func (logVariance) influence(returns []float64, m moments.Sample) []float64 {
	values := make([]float64, len(returns))
	for t, r := range returns {
		values[t] = (r-m.Mean)*(r-m.Mean)/m.M2 - 1
	}
	return values
}

func (logVariance) resampled(original moments.Sample, shift, variance, _ float64) (value, bySum, bySquare float64) {
	return math.Log(original.M2 * variance), -2 * shift / variance, 1 / variance
}

func (logVariance) block(n, _ int, _ func(int) []float64) int {
	const fewest = 5
	return n / max(fewest, int(math.Sqrt(float64(n))/4))
}

// studentized takes the standard error √(Σ Sⱼ²)/T, where Sⱼ is the sum of the gap over the j-th block.
func (logVariance) studentized(test HAC, gap []float64, block int) float64 {
	n := len(gap)
	blocks := n / block
	squares := 0.0
	for j := range blocks {
		sum := floats.Sum(gap[j*n/blocks : (j+1)*n/blocks])
		squares += sum * sum
	}
	return test.Difference.Value * float64(n) / math.Sqrt(squares)
}

// exact holds for a series and a multiple of it, other than by 1 or −1.
func (logVariance) exact(difference float64) bool { return math.Abs(difference) > 1e-6 }
