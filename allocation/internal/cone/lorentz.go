package cone

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// This file holds the Jordan algebra of the Lorentz cone, in which a∘b = (a'b, a₀b₁ + b₀a₁), the identity
// is e = (1, 0) and J = diag(1, −I). For vectors of length 1 all of it reduces to the half-line's.

// radius returns √(x'Jx).
func radius(x []float64) float64 {
	if len(x) == 1 {
		return x[0]
	}
	tail := math.Sqrt(kernel.ShortDot(x[1:], x[1:]))
	return math.Sqrt((x[0] - tail) * (x[0] + tail))
}

// scaling is the Nesterov-Todd matrix W = η·[w₀ w₁'; w₁ I + w₁w₁'/(1 + w₀)], where w'Jw = 1.
type scaling struct {
	eta float64
	w   []float64
}

// fit chooses W so that Wz = W⁻¹s.
func (n *scaling) fit(s, z []float64) {
	rs, rz := radius(s), radius(z)
	n.eta = math.Sqrt(rs / rz)
	twoGamma := math.Sqrt(2 + 2*kernel.ShortDot(s, z)/(rs*rz))
	for i := 1; i < len(s); i++ {
		n.w[i] = (s[i]/rs - z[i]/rz) / twoGamma
	}
	n.w[0] = math.Sqrt(1 + kernel.ShortDot(n.w[1:], n.w[1:]))
}

// multiply overwrites x with Wx.
func (n *scaling) multiply(x []float64) { n.boost(x, 1, n.eta) }

// divide overwrites x with W⁻¹x.
func (n *scaling) divide(x []float64) { n.boost(x, -1, 1/n.eta) }

// boost overwrites x with factor·Bx, where B is the hyperbolic rotation W/η for sign 1, and its inverse for −1.
func (n *scaling) boost(x []float64, sign, factor float64) {
	inner := kernel.ShortDot(n.w[1:], x[1:])
	along := sign*x[0] + inner/(1+n.w[0])
	x[0] = factor * (n.w[0]*x[0] + sign*inner)
	for i := 1; i < len(x); i++ {
		x[i] = factor * (x[i] + along*n.w[i])
	}
}

// divideRows sets dst to W⁻¹ times a matrix. The scratch is at least as long as a row.
func (n *scaling) divideRows(dst, rows [][]float64, scratch []float64) {
	kernel.Affine(dst[0], n.w[0]/n.eta, rows[0], 0)
	if len(rows) == 1 {
		return
	}
	along := scratch[:len(rows[0])]
	clear(along)
	for i := 1; i < len(rows); i++ {
		axpy(n.w[i], rows[i], along)
	}
	for k, inner := range along {
		dst[0][k] -= inner / n.eta
		along[k] = inner/(1+n.w[0]) - rows[0][k]
	}
	for i := 1; i < len(rows); i++ {
		kernel.Affine(dst[i], 1/n.eta, rows[i], 0)
		axpy(n.w[i]/n.eta, along, dst[i])
	}
}

// subtractProduct takes a∘b from dst.
func subtractProduct(dst, a, b []float64) {
	dst[0] -= kernel.ShortDot(a, b)
	for i := 1; i < len(dst); i++ {
		dst[i] -= a[0]*b[i] + b[0]*a[i]
	}
}

// divideBy overwrites x with the u for which λ∘u = x.
func divideBy(x, lambda []float64) {
	r := radius(lambda)
	x[0] = (lambda[0]*x[0] - kernel.ShortDot(lambda[1:], x[1:])) / (r * r)
	for i := 1; i < len(x); i++ {
		x[i] = (x[i] - x[0]*lambda[i]) / lambda[0]
	}
}

// exitRate returns 1/α for the step α at which λ + αd leaves the cone. It is not positive if it never does.
func exitRate(lambda, d []float64) float64 {
	if len(d) == 1 {
		return -d[0] / lambda[0]
	}
	// The boost that takes λ to e takes d to (head, tail).
	r := radius(lambda)
	head := (lambda[0]*d[0] - kernel.ShortDot(lambda[1:], d[1:])) / r
	along := (head + d[0]) / (lambda[0] + r)
	squares := 0.0
	for i := 1; i < len(d); i++ {
		tail := d[i] - along*lambda[i]
		squares += tail * tail
	}
	return (math.Sqrt(squares) - head) / r
}
