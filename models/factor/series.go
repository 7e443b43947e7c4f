package factor

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/shock"
)

// term is a factor's shock times a weight.
type term struct {
	weight float64
	shock  *shock.Law
}

// series is the law of a sum of independent terms with variance one, as a Fourier series. With φ the
// characteristic function, frequencies uₖ = (k+½)·π/extent and cₖ = φ(uₖ)·exp(-iuₖz),
//
//	density  = Σ Re cₖ / extent,
//	CDF      = ½ - Σ Im cₖ / (π(k+½)),
//	E|Z - z| = extent·(1 - 2·Σ Re cₖ / (π(k+½))²),
//
// but for the mass beyond ±extent. The FFT takes these sums at all points of a grid; at a single point
// they are taken directly, which is quicker and needs no interpolation.
type series struct {
	extent       float64
	coefficients []harmonic
}

// harmonic holds φ(uₖ) and 1/(π(k+½)).
type harmonic struct{ re, im, weight float64 }

const (
	// faint is the log of |φ| at which the series is cut off.
	faint = -27
	// normalExtent is as shock.Law.Extent for the normal law.
	normalExtent = 7.5
	// remote is the tail probability beyond which the series is mostly rounding.
	remote = 1e-8

	chunk           = 64
	mostFrequencies = 1 << 21
)

// newSeries takes the terms and the variance of a further, normal one.
func newSeries(terms []term, normalVariance float64) (*series, error) {
	square := normalVariance * normalExtent * normalExtent
	for _, t := range terms {
		reach := t.weight * t.shock.Extent()
		square += reach * reach
	}
	s := &series{extent: math.Sqrt(square), coefficients: make([]harmonic, 0, 2*chunk)}
	var u, scaled, re, im, size, phase [chunk]float64
	for first := 0; first < mostFrequencies; first += chunk {
		for k := range u {
			u[k] = (float64(first+k) + 0.5) * (math.Pi / s.extent)
			size[k] = -0.5 * normalVariance * u[k] * u[k]
			phase[k] = 0
		}
		for _, t := range terms {
			kernel.Affine(scaled[:], math.Abs(t.weight), u[:], 0)
			t.shock.Spectrum(re[:], im[:], scaled[:])
			kernel.Axpy(1, re[:], size[:])
			kernel.Axpy(math.Copysign(0.5/math.Pi, t.weight), im[:], phase[:])
		}
		// size is log|φ|, and phase its argument in turns. Cartesian leaves Re φ in re, and Im φ in phase.
		kernel.Exp(re[:], size[:])
		kernel.Cartesian(re[:], phase[:])
		for k := range u {
			if size[k] < faint {
				return s, nil
			}
			s.coefficients = append(s.coefficients, harmonic{re[k], phase[k], 1 / (s.extent * u[k])})
		}
	}
	return nil, errors.New("the portfolio's density is too sharply peaked to invert: a factor may follow stale prices")
}

// point holds the law's functions at one z.
type point struct {
	density, cdf float64
	// shortfall is the mean of max(z - Z, 0).
	shortfall float64
}

// sum evaluates the series within its extent.
func (s *series) sum(z float64) point {
	sin, cos := math.Sincos(-0.5 * math.Pi * z / s.extent)
	// From one frequency to the next, exp(-iuz) turns by twice the first one's angle.
	stepCos, stepSin := (cos-sin)*(cos+sin), 2*sin*cos
	var density, cdf, distance float64
	for _, c := range s.coefficients {
		re := c.re*cos - c.im*sin
		density += re
		cdf += (c.re*sin + c.im*cos) * c.weight
		distance += re * c.weight * c.weight
		cos, sin = cos*stepCos-sin*stepSin, sin*stepCos+cos*stepSin
	}
	return point{density / s.extent, 0.5 - cdf, (s.extent*(1-2*distance) + z) / 2}
}

// at evaluates the law anywhere.
func (s *series) at(z float64) point {
	if math.Abs(z) < s.extent {
		if p := s.sum(z); p.cdf >= remote && p.cdf <= 1-remote {
			return p
		}
	}
	edge, rate := s.edge(z)
	tail := remote * math.Exp(-rate*math.Abs(z-edge))
	if z < 0 {
		return point{rate * tail, tail, tail / rate}
	}
	return point{rate * tail, 1 - tail, z + tail/rate}
}

// edge returns where the remote tail on the side of z begins, and the rate at which it falls there.
func (s *series) edge(z float64) (edge, rate float64) {
	p := remote
	if z > 0 {
		p = 1 - remote
	}
	edge, at := s.solve(p)
	return edge, at.density / remote
}

// solve returns the quantile p, which is not remote, and the law there. It is Newton's method on the log
// of the nearer tail, within a bracket.
func (s *series) solve(p float64) (z float64, at point) {
	low, high := -s.extent, s.extent
	z = mathext.NormalQuantile(p)
	for range 100 {
		at = s.sum(z)
		if at.cdf < p {
			low = z
		} else {
			high = z
		}
		step := math.Log(p/at.cdf) * at.cdf / at.density
		if p > 0.5 {
			step = -math.Log((1-p)/(1-at.cdf)) * (1 - at.cdf) / at.density
		}
		if math.Abs(at.cdf-p) < 1e-6*min(p, 1-p) {
			at.shortfall += step * (at.cdf + p) / 2
			return z + step, at
		}
		z += step
		if !(z > low && z < high) {
			z = (low + high) / 2
		}
	}
	return z, at
}

func (s *series) Prob(z float64) float64 { return max(s.at(z).density, 0) }
func (s *series) CDF(z float64) float64  { return s.at(z).cdf }

// quantile also returns the shortfall there.
func (s *series) quantile(p float64) (z, shortfall float64) {
	tail := min(p, 1-p)
	if !(tail >= 0) {
		return math.NaN(), math.NaN()
	}
	if tail >= remote {
		z, at := s.solve(p)
		return z, at.shortfall
	}
	edge, rate := s.edge(p - 0.5)
	z = edge + math.Copysign(math.Log(remote/tail)/rate, p-0.5)
	return z, max(z, 0) + tail/rate
}

func (s *series) Quantile(p float64) float64 {
	z, _ := s.quantile(p)
	return z
}

func (s *series) TailMean(p float64) float64 {
	z, shortfall := s.quantile(p)
	switch p {
	case 0:
		return z
	case 1:
		return 0
	}
	return z - shortfall/p
}

// grid evaluates the series at evenly spaced points from -extent on. Frequencies that the grid cannot tell
// apart are added together, so the values are exact for any number of points.
func (s *series) grid(points int) (z, density, cdf []float64) {
	forDensity := make([]complex128, points)
	forCDF := make([]complex128, points)
	for k, c := range s.coefficients {
		sign := float64(1 - 2*(k%2)) // (-1)ᵏ moves the origin to -extent
		forDensity[k%points] += complex(sign*c.re, sign*c.im)
		forCDF[k%points] += complex(sign*c.re*c.weight, sign*c.im*c.weight)
	}
	fft := fourier.NewCmplxFFT(points)
	fft.Coefficients(forDensity, forDensity)
	fft.Coefficients(forCDF, forCDF)
	z = make([]float64, points)
	density = make([]float64, points)
	cdf = make([]float64, points)
	for m := range z {
		share := 2*float64(m)/float64(points) - 1
		half := cmplx.Rect(1, -0.5*math.Pi*share)
		z[m] = share * s.extent
		density[m] = max(real(half*forDensity[m])/s.extent, 0)
		cdf[m] = min(max(0.5-imag(half*forCDF[m]), 0), 1)
	}
	return z, density, cdf
}
