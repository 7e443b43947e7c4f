package allocation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// smoothRisk is a risk of degree one as a function of the weights.
type smoothRisk interface {
	solve.Function
	// soften rounds off the risk's kinks over the given width of returns. 0 restores them.
	soften(width float64)
}

// quadraticForm is w'Σw.
type quadraticForm struct {
	*market
	matrix, product []float64
}

func newQuadraticForm(m *market) (quadraticForm, error) {
	matrix, err := m.checkedCovariance()
	return quadraticForm{m, matrix, make([]float64, m.n)}, err
}

// at leaves Σw in product.
func (q quadraticForm) at(weights []float64) float64 {
	for i := range q.product {
		q.product[i] = kernel.Dot(weights, q.matrix[i*q.n:])
	}
	return max(kernel.Dot(weights, q.product), 0)
}

// deviation is the standard deviation, √(w'Σw + width²).
type deviation struct {
	quadraticForm
	width, value float64
}

// load reads the whole matrix, unless it has been.
func (d *deviation) load(m *market) (err error) {
	if d.matrix == nil {
		d.quadraticForm, err = newQuadraticForm(m)
	}
	return err
}

func (d *deviation) soften(width float64) { d.width = width }

func (d *deviation) Value(weights []float64) (value, size float64) {
	size = d.size(weights)
	d.value = math.Sqrt(d.at(weights) + d.width*d.width)
	// The root magnifies the rounding error of a variance that is nearly hedged away.
	return d.value, size * size / max(d.value, 1e-8*size)
}

func (d *deviation) Derivatives(_, gradient, hessian []float64) {
	if d.value == 0 {
		clear(gradient)
		clear(hessian)
		return
	}
	floats.ScaleTo(gradient, 1/d.value, d.product)
	floats.ScaleTo(hessian, 1/d.value, d.matrix)
	addOuter(hessian, gradient, -1/d.value)
}

// partialMoment is risk.LPM of an order above 1. Softened, the shortfall max(x, 0) becomes
// (x + √(x² + width²))/2.
type partialMoment struct {
	*market
	losses              *solve.Losses
	order, width, value float64
	// shortfalls are in units of the worst, and powers are those to the order.
	loss, shortfalls, powers []float64
	worst, total             float64
}

func newPartialMoment(m *market, losses *solve.Losses, order float64) *partialMoment {
	count := losses.Count
	return &partialMoment{
		market:     m,
		losses:     losses,
		order:      order,
		loss:       make([]float64, count),
		shortfalls: make([]float64, count),
		powers:     make([]float64, count),
	}
}

func (l *partialMoment) soften(width float64) { l.width = width }

func (l *partialMoment) Value(weights []float64) (value, size float64) {
	l.losses.Apply(l.loss, weights, 1)
	size = l.size(weights) + math.Abs(l.losses.Offset)
	l.worst = l.shortfall(floats.Max(l.loss))
	if l.worst == 0 {
		l.value = 0
		return 0, size
	}
	shortfalls := l.shortfalls[:len(l.loss)]
	if l.width == 0 {
		scale := 0.5 / l.worst
		for t, x := range l.loss {
			shortfalls[t] = scale * (x + math.Abs(x)) // max(x, 0)/worst without a branch
		}
	} else {
		for t, x := range l.loss {
			shortfalls[t] = l.shortfall(x) / l.worst
		}
	}
	kernel.Power(l.powers, l.shortfalls, l.order)
	l.total = kernel.Sum(l.powers)
	l.value = l.worst * math.Pow(l.total/float64(len(l.loss)), 1/l.order)
	return l.value, size + l.value
}

func (l *partialMoment) shortfall(x float64) float64 {
	if l.width == 0 {
		return max(x, 0)
	}
	// (x + r)/2 is max(x, 0) + width²/(2(r + |x|)), in which nothing cancels.
	r := math.Sqrt(x*x + l.width*l.width)
	return (x+math.Abs(x))/2 + l.width*l.width/(2*(r+math.Abs(x)))
}

// Derivatives uses log value = log(Σ hᵖ)/p + constant, for the shortfall h, whose slope is h/r and
// curvature h(r − x)/r³ with r = √(x² + width²).
func (l *partialMoment) Derivatives(_, gradient, hessian []float64) {
	if l.value == 0 {
		clear(gradient)
		clear(hessian)
		return
	}
	slopes := l.shortfalls[:len(l.loss)]
	curvatures := l.powers[:len(l.loss)]
	scale := l.value / l.total
	if l.width == 0 {
		for t, x := range l.loss {
			inverse := 1 / (math.Abs(x) + 1e-100)
			slopes[t] = scale * curvatures[t] * inverse
			curvatures[t] = (l.order - 1) * slopes[t] * inverse
		}
	} else {
		for t, x := range l.loss {
			inverse := 1 / math.Sqrt(x*x+l.width*l.width)
			slopes[t] = scale * curvatures[t] * inverse
			curvatures[t] = (l.order - x*inverse) * slopes[t] * inverse
		}
	}
	l.losses.Adjoint(gradient, slopes)
	kernel.Sqrt(curvatures, curvatures)
	l.losses.Curvature(hessian, curvatures)
	addOuter(hessian, gradient, (1-l.order)/l.value)
}

// byLoss returns the gradient by the scenarios' losses.
func (l *partialMoment) byLoss(weights []float64) []float64 {
	value, _ := l.Value(weights)
	if value == 0 {
		return make([]float64, len(l.loss))
	}
	l.Derivatives(weights, make([]float64, l.n), make([]float64, l.n*l.n))
	return l.shortfalls // which Derivatives has turned into the slopes
}

// foreignRisk is a measure from outside package risk, known by its value and gradient alone. If it
// is homogeneous its root of degree one is taken, as the variance's is.
type foreignRisk struct {
	*market
	measure         risk.Measure
	losses          *solve.Losses
	degree          float64
	returns, slopes []float64
}

func newForeignRisk(m *market, measure risk.Measure, losses *solve.Losses) *foreignRisk {
	f := &foreignRisk{
		market:  m,
		measure: measure,
		losses:  losses,
		degree:  1,
		returns: make([]float64, losses.Count),
		slopes:  make([]float64, losses.Count),
	}
	// A measure of degree k grows by 2ᵏ each time that the returns double.
	var values [3]float64
	for k := range values {
		floats.ScaleTo(f.returns, math.Ldexp(1, k), m.Scenarios.Asset(0))
		values[k] = measure.Risk(f.returns)
	}
	degree := math.Log2(values[1] / values[0])
	if values[0] > 0 && degree > 1+1e-9 && math.Abs(math.Log2(values[2]/values[1])-degree) < 1e-9 {
		f.degree = degree
	}
	return f
}

func (f *foreignRisk) soften(float64) {}

func (f *foreignRisk) at(weights []float64) float64 {
	f.losses.Apply(f.returns, weights, 1)
	floats.Scale(-1, f.returns)
	value := f.measure.Risk(f.returns)
	if f.degree != 1 {
		return math.Pow(value, 1/f.degree)
	}
	return value
}

func (f *foreignRisk) Value(weights []float64) (value, size float64) {
	value = f.at(weights)
	f.measure.Gradient(f.slopes, f.returns)
	return value, math.Abs(value) + f.size(weights)*gross(f.slopes)*f.rootSlope(value) + 1e-300
}

// rootSlope is the derivative of the root by the measure.
func (f *foreignRisk) rootSlope(value float64) float64 {
	if f.degree == 1 || value == 0 {
		return 1
	}
	return math.Pow(value, 1-f.degree) / f.degree
}

func (f *foreignRisk) Derivatives(weights, gradient, hessian []float64) {
	slopes := func(dst, weights []float64) {
		value := f.at(weights)
		f.measure.Gradient(f.slopes, f.returns)
		f.losses.Adjoint(dst, f.slopes)
		floats.Scale(-f.rootSlope(value), dst)
	}
	slopes(gradient, weights)
	solve.Differentiate(hessian, weights, f.differenceSteps(weights), slopes)
}

// differenceSteps returns moves of each weight that change the portfolio's returns by about 1e-5
// of their size, which balances truncation against rounding.
func (m *market) differenceSteps(weights []float64) []float64 {
	steps := make([]float64, m.n)
	size := m.size(weights)
	for i, volatility := range m.volatility {
		steps[i] = 1e-5
		if volatility > 0 {
			steps[i] *= size / volatility
		}
	}
	return steps
}
