// Package special holds the special functions that gonum lacks: the modified Bessel function K of any real
// order, and ratios of gamma functions. They return logarithms and ratios, which do not overflow, together with
// the derivatives that a likelihood needs.
package special

import (
	"math"
	"math/cmplx"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Bessel describes the modified Bessel function K of order v ≥ 0 at x > 0, in terms that neither
// overflow nor cancel.
type Bessel struct {
	// Log is log(x^v·e^x·K_v(x)). Its derivative in x is 1 - Ratio.
	Log float64
	// Ratio is K_{v-1}(x)/K_v(x).
	Ratio float64
	// DOrder is the derivative of Log in v.
	DOrder float64
}

// BesselK evaluates K_v(x) = ∫ exp(-x·cosh t)·cosh(vt) dt over t > 0 by the trapezoid rule, which
// converges geometrically for this integrand. The result is NaN unless v ≥ 0 and x > 0 are finite.
func BesselK(v, x float64) Bessel {
	if !(v >= 0 && x > 0 && v+x < math.Inf(1)) {
		return Bessel{math.NaN(), math.NaN(), math.NaN()}
	}
	var memory [ruleColumns * 64]float64
	return newRule(v, x, x, memory[:]).at(x)
}

// negligible is the log of the share of its peak at which the integrand is cut off.
const negligible = -42

// rule is the trapezoid rule for one order and a range of arguments. The integrand at a node is
// exp(growth - x·rise) times the weight of the function wanted.
type rule struct {
	v            float64
	rise, growth []float64
	// own, below and derivative are the weights for K_v, K_{v-1} and the derivative of K_v in v.
	own, below, derivative []float64
	scratch                []float64
}

const ruleColumns = 6

// step is narrow enough for an error of 1e-16: the integrand's peak has width (x²+v²)^(-1/4).
func step(v, x float64) float64 { return 1 / math.Sqrt(20+2.2*math.Hypot(x, v)) }

// span returns an interval of t outside which the integrand is negligible for x from low to high.
func span(v, low, high float64) (from, to float64) {
	// d beyond its peak, the log of the integrand has fallen by at least hypot(x, v)·(cosh d - 1).
	to = math.Asinh(v/low) + 2*math.Asinh(math.Sqrt(-negligible/2/math.Hypot(low, v)))
	// d before it, the fall is at least v·(d - 1 + e^-d), and that is at least v·d²/(2+d).
	if v > 30 {
		fall := -negligible / (v - 1)
		from = max(0, math.Asinh(v/high)-fall-math.Sqrt(2*fall))
	}
	return from, to
}

func newRule(v, low, high float64, memory []float64) rule {
	h := step(v, high)
	from, to := span(v, low, high)
	first := math.Floor(from / h)
	n := int(to/h-first) + 2
	if len(memory) < ruleColumns*n {
		memory = make([]float64, ruleColumns*n)
	}
	column := func(k int) []float64 { return memory[k*n : (k+1)*n] }
	r := rule{
		v:          v,
		rise:       column(0),
		growth:     column(1),
		own:        column(2),
		below:      column(3),
		derivative: column(4),
		scratch:    column(5),
	}
	for j := range n {
		t := (first + float64(j)) * h
		r.growth[j] = v * t
		r.rise[j] = t
		r.own[j] = -2 * v * t
		r.below[j] = (1 - 2*v) * t
	}
	kernel.Expm1(r.rise, r.rise)
	kernel.Expm1(r.own, r.own)
	kernel.Exp(r.below, r.below)
	for j := range n {
		t := (first + float64(j)) * h
		weight := h / 2
		if t == 0 {
			weight /= 2
		}
		decay := 1 / (1 + r.rise[j])
		r.rise[j] *= r.rise[j] * decay / 2 // cosh t - 1
		r.derivative[j] = -weight * t * r.own[j]
		r.own[j] = weight * (2 + r.own[j])
		r.below[j] = weight * (decay + r.below[j])
	}
	return r
}

func (r rule) at(x float64) Bessel {
	hypot := math.Hypot(x, r.v)
	logX := math.Log(x)
	// With the peak of the exponent taken out, nothing overflows.
	scale := r.v*math.Log(r.v+hypot) - r.v*r.v/(hypot+x)
	kernel.Affine(r.scratch, 1, r.growth, r.v*logX-scale)
	kernel.Axpy(-x, r.rise, r.scratch)
	kernel.Exp(r.scratch, r.scratch)
	own := kernel.Dot(r.scratch, r.own)
	return Bessel{
		Log:    scale + math.Log(own),
		Ratio:  kernel.Dot(r.scratch, r.below) / own,
		DOrder: kernel.Dot(r.scratch, r.derivative)/own + logX,
	}
}

// LogBesselKComplex returns a logarithm of e^z·K_v(z) for v ≥ 0 and |arg z| ≤ π/4, the sector in which
// characteristic functions need it. Its imaginary part is continuous in z.
func LogBesselKComplex(v float64, z complex128) complex128 {
	// The integral gives the two lowest orders, whose phases stay within ±π. The rest follow from
	// K_{v+1} = K_{v-1} + (2v/z)·K_v, in ratios whose phases do too.
	steps, order := math.Modf(v)
	h := step(order+1, 2*cmplx.Abs(z)) / 2
	_, to := span(order+1, real(z), real(z))
	var memory [4 * 128]float64
	n := int(to/h) + 2
	columns := memory[:]
	if 4*n > len(memory) {
		columns = make([]float64, 4*n)
	}
	re := columns[:n]
	im := columns[n : 2*n]
	rise := columns[2*n : 3*n]
	growth := columns[3*n : 4*n]
	for j := range n {
		rise[j] = float64(j) * h
	}
	kernel.Affine(growth, order, rise, 0)
	kernel.Exp(growth, growth)
	kernel.Expm1(rise, rise)
	for j, r := range rise {
		excess := r * r / (2 + 2*r) // cosh t - 1
		re[j] = -real(z) * excess
		im[j] = -imag(z) * excess / (2 * math.Pi) // in turns
	}
	kernel.Exp(re, re)
	kernel.Cartesian(re, im)
	own, above := complex(-h/2, 0), complex(-h/2, 0) // the first node counts half
	for j, g := range growth {
		next := g * (1 + rise[j])
		term := complex(h/2*re[j], h/2*im[j])
		own += term * complex(g+1/g, 0)
		above += term * complex(next+1/next, 0)
	}
	result := cmplx.Log(own)
	ratio := above / own
	for range int(steps) {
		result += cmplx.Log(ratio)
		order++
		ratio = 1/ratio + complex(2*order, 0)/z
	}
	return result
}
