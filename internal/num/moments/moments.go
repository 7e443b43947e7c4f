// Package moments holds the checks and sample moments that statistics and models have in common.
package moments

import (
	"fmt"
	"math"
)

// Noise is the largest return that rounding alone can make out of two equal values of wealth.
const Noise = 1e-13

// Finite returns an error that names the first value that is NaN or infinite.
func Finite(name string, x []float64) error {
	for t, value := range x {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%s: value %d of %d is %v; leave out the missing periods", name, t+1, len(x), value)
		}
	}
	return nil
}

// Aligned returns an error unless x holds n finite values.
func Aligned(name string, x []float64, n int) error {
	if len(x) != n {
		return fmt.Errorf("%s: %d values for %d periods; give one for each period", name, len(x), n)
	}
	return Finite(name, x)
}

// Level returns an error unless level is the probability of a lower tail.
func Level(level float64) error {
	if level > 0 && level <= 0.5 {
		return nil
	}
	return fmt.Errorf("level %v is not a tail probability in (0, 0.5]; write 0.01 for a 99%% VaR", level)
}

// Short words the reason for a sample that is too short, and returns "" for one that is not.
func Short(have, need int) string {
	if have >= need {
		return ""
	}
	return fmt.Sprintf("the sample is too short: %d of the %d observations needed", have, need)
}

// Sample holds the mean and the central moments, with divisor N, of a sample.
type Sample struct {
	N, Mean, M2, M3, M4 float64
}

// Describe computes the moments in two passes, so that nothing cancels.
func Describe(x []float64) Sample {
	m := Sample{N: float64(len(x)), Mean: Mean(x)}
	for _, value := range x {
		d := value - m.Mean
		square := d * d
		m.M2 += square
		m.M3 += square * d
		m.M4 += square * square
	}
	m.M2 /= m.N
	m.M3 /= m.N
	m.M4 /= m.N
	return m
}

// Deviation is the standard deviation with divisor N-1.
func (m Sample) Deviation() float64 { return math.Sqrt(m.M2 * m.N / (m.N - 1)) }

// Sharpe is the mean over the deviation.
func (m Sample) Sharpe() float64 { return m.Mean / m.Deviation() }

// Skewness is M3/M2^1.5.
func (m Sample) Skewness() float64 { return m.M3 / (m.M2 * math.Sqrt(m.M2)) }

// ExcessKurtosis is M4/M2² - 3.
func (m Sample) ExcessKurtosis() float64 { return m.M4/(m.M2*m.M2) - 3 }

// Constant reports whether values in any unit differ by no more than floating-point rounding.
func (m Sample) Constant() bool { return math.Sqrt(m.M2) <= 1e-11*math.Abs(m.Mean) }

// Riskless reports whether returns differ by no more than the rounding of the prices they came from.
// A ratio to their deviation would be a huge number without meaning.
func (m Sample) Riskless() bool { return math.Sqrt(m.M2) <= Rounding(m.Mean) }

// Rounding is the largest deviation that counts as rounding, in returns with that mean.
func Rounding(mean float64) float64 { return Noise + 1e-4*math.Abs(mean) }

// CornishFisher corrects a standard normal quantile z for a skewness S and an excess kurtosis K, by
// Cornish and Fisher's expansion:
//
//	z + (z² - 1) S/6 + (z³ - 3z) K/24 - (2z³ - 5z) S²/36
func CornishFisher(z, skew, kurtosis float64) float64 {
	return z + (z*z-1)*skew/6 + (z*z-3)*z*kurtosis/24 - (2*z*z-5)*z*skew*skew/36
}

// Mean returns the arithmetic mean.
func Mean(x []float64) float64 {
	sum := 0.0
	for _, value := range x {
		sum += value
	}
	return sum / float64(len(x))
}

// Centered returns a copy of x less its mean.
func Centered(x []float64) []float64 {
	mean := Mean(x)
	centered := make([]float64, len(x))
	for t, value := range x {
		centered[t] = value - mean
	}
	return centered
}

// Minus returns x - y, or x itself if y is empty.
func Minus(x, y []float64) []float64 {
	if len(y) == 0 {
		return x
	}
	difference := make([]float64, len(x))
	for t := range x {
		difference[t] = x[t] - y[t]
	}
	return difference
}

// SharpeInfluence returns the series whose mean is, to first order, the error of the Sharpe ratio
// of x: z - SR (z²-1)/2 for the standardised values z. It has no unit.
func SharpeInfluence(x []float64, m Sample) []float64 {
	scale := 1 / math.Sqrt(m.M2)
	halfRatio := m.Mean * scale / 2
	influence := make([]float64, len(x))
	for t, value := range x {
		z := (value - m.Mean) * scale
		influence[t] = z - halfRatio*(z*z-1)
	}
	return influence
}
