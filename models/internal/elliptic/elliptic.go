// Package elliptic holds the multivariate normal and Student laws: their log densities, with the
// derivatives that likelihoods need, and the closed-form forecast of a portfolio under them.
// The Student law is scaled so that its matrix is its covariance.
package elliptic

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/num/kernel"
)

// The limits of an estimated Student shape ν, and where a search begins. Searches move 1/ν, in
// which the likelihood is nearly quadratic.
const (
	LeastShape = 2.5
	MostShape  = 200.0
	StartShape = 8.0
)

// Radial is a log density as a function of the squared distance q = x'H⁻¹x, without −½ log|H|. For n variables it is
//
//	normal   −n/2·log 2π − q/2
//	Student  log Γ((ν+n)/2) − log Γ(ν/2) − n/2·log π(ν−2) − (ν+n)/2·log(1 + q/(ν−2)).
type Radial struct {
	order, shape            float64
	constant, constantSlope float64
}

// NewRadial returns the law of n variables with the given Student shape, or the normal for shape 0.
func NewRadial(n int, shape float64) Radial {
	r := Radial{order: float64(n), shape: shape}
	if shape == 0 {
		r.constant = -r.order / 2 * math.Log(2*math.Pi)
		return r
	}
	joint, _ := math.Lgamma((shape + r.order) / 2)
	alone, _ := math.Lgamma(shape / 2)
	r.constant = joint - alone - r.order/2*math.Log(math.Pi*(shape-2))
	r.constantSlope = (digamma((shape+r.order)/2) - digamma(shape/2) - r.order/(shape-2)) / 2
	return r
}

// digamma shifts its argument up, where gonum's series is accurate to rounding.
func digamma(x float64) float64 {
	var shift float64
	for ; x < 30; x++ {
		shift += 1 / x
	}
	return mathext.Digamma(x) - shift
}

// Term is one observation's log density, with its derivatives.
type Term struct {
	LogProb float64
	// Weight is −2 times the derivative in q: 1 under the normal law.
	Weight float64
	// TailSlope is the derivative in 1/ν.
	TailSlope float64
}

// At returns the term at a squared distance.
func (r Radial) At(q float64) Term {
	if r.shape == 0 {
		return Term{LogProb: r.constant - q/2, Weight: 1}
	}
	logarithm := math.Log(1 + q/(r.shape-2))
	weight := (r.shape + r.order) / (r.shape - 2 + q)
	return Term{
		LogProb:   r.constant - (r.shape+r.order)/2*logarithm,
		Weight:    weight,
		TailSlope: -r.shape * r.shape * (r.constantSlope - logarithm/2 + weight*q/(2*(r.shape-2))),
	}
}

// Slopes writes the Weight and the TailSlope of a Student law at each squared distance.
func (r Radial) Slopes(q, weights, tailSlopes []float64) {
	square := r.shape * r.shape
	kernel.Affine(tailSlopes, 1/(r.shape-2), q, 1)
	kernel.Reciprocal(weights, tailSlopes)
	kernel.Affine(weights, (r.shape+r.order)/(r.shape-2), weights, 0)
	kernel.Log(tailSlopes, tailSlopes)
	kernel.Affine(tailSlopes, square/2, tailSlopes, -square*r.constantSlope)
	kernel.AddProduct(tailSlopes, -square/(2*(r.shape-2)), q, weights)
}

// Sum returns the sum of the log densities at the squared distances, which it destroys.
func (r Radial) Sum(q []float64) float64 {
	constants := float64(len(q)) * r.constant
	if r.shape == 0 {
		return constants - kernel.Sum(q)/2
	}
	kernel.Affine(q, 1/(r.shape-2), q, 1)
	return constants - (r.shape+r.order)/2*kernel.SumLog(q)
}
