package riesz

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// Sample returns a draw whose mean has the given lower factor.
func (l *Law) Sample(factor linalg.Packed, random *rand.Rand) linalg.Packed {
	p := l.p
	matrix := func() packed { return make(packed, linalg.Size(p)) }
	chi := func(degrees float64) float64 { return math.Sqrt(distuv.ChiSquared{K: degrees, Src: random}.Rand()) }
	bartlett := func(present bool, half func(i int) float64) packed {
		b := matrix()
		if !present {
			addIdentity(b, p)
			return b
		}
		for i := range p {
			row := b.Row(i)
			for j := range i {
				row[j] = random.NormFloat64()
			}
			row[i] = chi(2 * half(i))
		}
		return b
	}
	left := matrix()
	right := bartlett(l.hasB(), func(i int) float64 { return lo(l.n[i], i) })
	x := matrix()
	invert(left, bartlett(l.hasU(), func(i int) float64 { return l.up(l.nu[i], i) }), p)
	scale := 1.0
	switch l.form {
	case student:
		scale = 1 / chi(l.tail)
	case inverseT:
		scale = chi(l.tail)
	case inverseF:
		left, right = right, left
	}
	multiply(x, left, right, p)
	for i, root := range l.root {
		for j := range i + 1 {
			x[linalg.Index(i, j)] *= scale / root
		}
	}
	multiply(left, factor, x, p)
	clear(x)
	addRows(x, left, left, p)
	return x
}

// WishartDegrees returns the most likely degrees of a Wishart law, given the mean over the
// observations of tr(Σ⁻¹R) - log|Σ⁻¹R| - p.
func WishartDegrees(p int, divergence float64) float64 {
	// The slope of the likelihood falls as n rises, so bisection finds its zero.
	low, high := math.Log(1e-6), math.Log(1e7)
	degrees := func() float64 { return float64(p-1) + math.Exp((low+high)/2) }
	for range 55 {
		n := degrees()
		slope := float64(p)*math.Log(n/2) - divergence
		for i := range p {
			psi, _ := polygamma(lo(n, i))
			slope -= psi
		}
		if slope > 0 {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return degrees()
}

// Divergence returns tr(Σ⁻¹R) - log|Σ⁻¹R| - p, or +Inf if the mean is not positive definite. It
// leaves the mean's lower factor in Factor.
func (t *Point) Divergence(mean linalg.Packed, r Observation) float64 {
	if t.c.Cholesky(mean, t.p) < t.p {
		return math.Inf(1)
	}
	invert(t.cInverse, t.c, t.p)
	multiply(t.a, t.cInverse, r.Factor, t.p)
	return kernel.Dot(t.a, t.a) - t.a.LogDet(t.p) - float64(t.p)
}

// Factor returns the lower factor of the last mean, until the next call.
func (t *Point) Factor() linalg.Packed { return t.c }

// WishartLogLik returns the log-likelihood of a number of observations with the given sums of
// divergences and of log determinants.
func WishartLogLik(l *Law, count int, divergence, logDet float64) float64 {
	n, p := l.n[0], float64(l.p)
	return float64(count)*(l.constant+n*p*(math.Log(n)-1)/2) - (n*divergence+(p+1)*logDet)/2
}
