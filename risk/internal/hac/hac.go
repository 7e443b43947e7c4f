// Package hac estimates long-run variances that are consistent under heteroskedasticity and
// autocorrelation, by a kernel with Andrews's plug-in bandwidth.
package hac

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/moments"
)

// Kernel weights the autocovariances.
type Kernel int

// The kernels. Both give variances that are never negative.
const (
	// Parzen is k(x) = 1 - 6x² + 6x³ up to x = 1/2, then 2(1-x)³ up to 1, and zero beyond.
	Parzen Kernel = iota
	// QuadraticSpectral is k(x) = 3 (sin(y)/y - cos(y))/y², with y = 6πx/5.
	QuadraticSpectral
)

// directLags is the number of lags beyond which a Fourier transform is faster than dot products.
const directLags = 400

// Bandwidth is Andrews's rule for columns of n values. It fits each an AR(1), with slope ρ and residual
// variance σ², and returns
//
//	c (αn)^(1/5),  α = Σ 4ρ²σ⁴/(1-ρ)⁸ / Σ σ⁴/(1-ρ)⁴
//
// where c is the kernel's own constant. It is at most n.
func (k Kernel) Bandwidth(columns ...[]float64) float64 {
	var above, below float64
	for _, x := range columns {
		rho, variance := autoregression(x)
		weight := variance * variance / math.Pow(1-rho, 4)
		above += 4 * rho * rho * weight / math.Pow(1-rho, 4)
		below += weight
	}
	constant := 2.6614
	if k == QuadraticSpectral {
		constant = 1.3221
	}
	n := float64(len(columns[0]))
	if bandwidth := constant * math.Pow(above/below*n, 0.2); bandwidth < n {
		return bandwidth
	}
	return n // also for a unit root or an exact fit, where α is not a number
}

// Variance returns γ₀ + 2 Σ k(j/bandwidth) γⱼ. It takes the mean of x to be zero.
func (k Kernel) Variance(x []float64, bandwidth float64) float64 {
	lags := len(x) - 1
	if k == Parzen || bandwidth == 0 {
		lags = min(lags, int(bandwidth))
	}
	gamma := Autocovariances(x, lags)
	sum := gamma[0]
	for j := 1; j <= lags; j++ {
		sum += 2 * k.weight(float64(j)/bandwidth) * gamma[j]
	}
	return sum
}

func (k Kernel) weight(x float64) float64 {
	switch {
	case k == QuadraticSpectral:
		y := 6 * math.Pi * x / 5
		sin, cos := math.Sincos(y)
		return 3 / (y * y) * (sin/y - cos)
	case x <= 0.5:
		return 1 - 6*x*x*(1-x)
	default:
		return 2 * (1 - x) * (1 - x) * (1 - x)
	}
}

// Autocovariances returns γⱼ = Σ x[t] x[t-j] / n for j from 0 to lags, which must be below n.
func Autocovariances(x []float64, lags int) []float64 {
	n := len(x)
	if lags > directLags {
		return transformed(x)[:lags+1]
	}
	gamma := make([]float64, lags+1)
	for j := range gamma {
		gamma[j] = floats.Dot(x[j:], x[:n-j]) / float64(n)
	}
	return gamma
}

// transformed returns all autocovariances as the inverse transform of the periodogram.
func transformed(x []float64) []float64 {
	padded := make([]float64, 1<<bits.Len(uint(2*len(x)-1)))
	copy(padded, x)
	fft := fourier.NewFFT(len(padded))
	spectrum := fft.Coefficients(nil, padded)
	for i, c := range spectrum {
		spectrum[i] = complex(real(c)*real(c)+imag(c)*imag(c), 0)
	}
	gamma := fft.Sequence(padded, spectrum)[:len(x)]
	floats.Scale(1/(float64(len(padded))*float64(len(x))), gamma)
	return gamma
}

// autoregression regresses x on a constant and its lag, and returns the slope and residual variance.
func autoregression(x []float64) (rho, variance float64) {
	now, before := x[1:], x[:len(x)-1]
	meanNow := moments.Mean(now)
	meanBefore := moments.Mean(before)
	var xx, xy, yy float64
	for t := range now {
		a, b := before[t]-meanBefore, now[t]-meanNow
		xx += a * a
		xy += a * b
		yy += b * b
	}
	if xx > 0 {
		rho = xy / xx
	}
	return rho, max(yy-rho*xy, 0) / float64(len(now))
}
