package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// descendByVariance moves x toward a minimum of f, and reports whether it got there.
//
// The premium is ηw'Σw/2 plus terms in higher powers of η and the returns, so ηΣ can stand for its Hessian. Each
// step is then a quadratic programme on the assets held, with the true gradient, and takes off a steady share of
// the error. Where the higher terms are too large for that, it leaves the rest to Newton's method.
func (o CARA) descendByVariance(p *problem, f *onPieces, x []float64) (solved bool) {
	const (
		mostSteps = 100
		// The steps end when ηd'Σd, for a step d, is this share of the size of f's terms.
		settled = 1e-20
		// rounding is the share of that size by which a value is uncertain.
		rounding = 1e-14
	)
	q := p.newQuadratic()
	covariance := p.structure()
	slopes := make([]float64, p.n)
	product := make([]float64, p.n)
	value, _ := f.Value(x)
	if !finite.Is(value) {
		return false
	}
	previous := math.Inf(1)
	for range mostSteps {
		// Over η, the model is w'Σw/2 + (∇premium/η − Σw₀)·w + (cost − mean)/η.
		weights := p.region.weights(x)
		f.f.Derivatives(weights, slopes, nil)
		covariance.Multiply(product, weights)
		kernel.Axpy(-o.Aversion, product, slopes)
		linear := p.region.lift(slopes, 1/o.Aversion)
		kernel.Axpy(1/o.Aversion, f.plus.Slopes, linear)
		target := slices.Clone(x)
		err := p.minimizeQuadratic(q, linear, target, func() error { return nil })
		if err != nil {
			return false
		}
		reached, size := f.Value(target)
		if !(reached <= value+rounding*size) {
			return false
		}
		value = reached
		copy(x, target)
		floats.Sub(weights, p.region.weights(x))
		gain := o.Aversion * p.variance(weights) / size
		p.record(solve.Report{Residual: gain})
		if gain <= settled {
			return true
		}
		if !(gain < previous/2) {
			return false
		}
		previous = gain
	}
	return false
}
