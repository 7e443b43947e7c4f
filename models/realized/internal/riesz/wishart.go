package riesz

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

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
	if row := t.c.Cholesky(mean, t.p); row < t.p {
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
