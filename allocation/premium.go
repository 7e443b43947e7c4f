package allocation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/risk"
)

// The Derivatives of CARA's premiums and brackets take a nil Hessian, and then give the gradient alone.

// logPremium is CARA's risk premium log(P)/η, given the function (P − 1)/η, which is called its bracket.
type logPremium struct {
	bracket     solve.Function
	aversion, p float64
}

func (l *logPremium) Value(weights []float64) (value, size float64) {
	bracket, size := l.bracket.Value(weights)
	l.p = 1 + l.aversion*bracket
	if !(l.p > 0) {
		return math.Inf(1), size
	}
	value = math.Log1p(l.aversion*bracket) / l.aversion
	return value, size/l.p + math.Abs(value)
}

func (l *logPremium) Derivatives(weights, gradient, hessian []float64) {
	l.bracket.Derivatives(weights, gradient, hessian)
	floats.Scale(1/l.p, gradient)
	if hessian == nil {
		return
	}
	floats.Scale(1/l.p, hessian)
	addOuter(hessian, gradient, -l.aversion)
}

// scenarioBracket is (P − 1)/η = mean(x²/2 + x³/6 + fourth·x⁴/24)/η, where x is η times the loss
// against the mean. No co-moment is formed.
type scenarioBracket struct {
	*market
	losses           *solve.Losses
	aversion, fourth float64
	loss, work       []float64
	square           []float64
}

func newScenarioBracket(m *market, losses *solve.Losses, aversion, fourth float64) *scenarioBracket {
	return &scenarioBracket{
		market:   m,
		losses:   losses,
		aversion: aversion,
		fourth:   fourth,
		loss:     make([]float64, losses.Count),
		work:     make([]float64, losses.Count),
	}
}

func (b *scenarioBracket) Value(weights []float64) (value, size float64) {
	b.losses.Apply(b.loss, weights, 0)
	kernel.Mul(b.work, b.loss, b.loss)
	count := float64(len(b.loss))
	return expansion(risk.Moments{
		Variance: kernel.Sum(b.work) / count,
		Third:    -kernel.Dot(b.work, b.loss) / count,
		Fourth:   kernel.Dot(b.work, b.work) / count,
	}, b.aversion, b.fourth, b.size(weights))
}

// expansion returns (P − 1)/η and the size of its terms, given the size of the returns.
func expansion(m risk.Moments, eta, fourth, spread float64) (value, size float64) {
	third := eta * eta * m.Third / 6
	last := fourth * eta * eta * eta * m.Fourth / 24
	return eta*m.Variance/2 - third + last, eta*spread*spread + math.Abs(third) + last
}

func (b *scenarioBracket) Derivatives(_, gradient, hessian []float64) {
	work := b.work[:len(b.loss)]
	share := 1 / float64(len(b.loss))
	cubic, quadratic := b.fourth/6, b.fourth/2
	for t, loss := range b.loss {
		x := b.aversion * loss
		work[t] = share * x * (1 + x*(0.5+x*cubic))
	}
	b.losses.Adjoint(gradient, work)
	if hessian == nil {
		return
	}
	// With three moments the curvature 1 + x can be negative. Lifting it keeps the roots real, and
	// the lift's own Hessian is then taken away.
	lift := 0.0
	if b.fourth == 0 {
		lift = max(0, -b.aversion*floats.Min(b.loss)-0.5)
	}
	for t, loss := range b.loss {
		x := b.aversion * loss
		work[t] = share * b.aversion * (1 + lift + x*(1+x*quadratic))
	}
	kernel.Sqrt(work, work)
	b.losses.Curvature(hessian, work)
	if lift > 0 {
		if b.square == nil {
			b.square = make([]float64, len(hessian))
			b.losses.Curvature(b.square, slices.Repeat([]float64{math.Sqrt(share)}, len(work)))
		}
		kernel.Axpy(-b.aversion*lift, b.square, hessian)
	}
}

// closedFormBracket is (P − 1)/η from a model's portfolio moments.
type closedFormBracket struct {
	*market
	aversion, fourth float64
	gradients        *risk.MomentGradients
}

func (b *closedFormBracket) Value(weights []float64) (value, size float64) {
	return expansion(b.Moments.PortfolioMoments(weights, nil), b.aversion, b.fourth, b.size(weights))
}

func (b *closedFormBracket) Derivatives(weights, gradient, hessian []float64) {
	slopes := func(dst, weights []float64) {
		g := b.gradients
		b.Moments.PortfolioMoments(weights, g)
		for i := range dst {
			byWeight := risk.Moments{Variance: g.Variance[i], Third: g.Third[i], Fourth: g.Fourth[i]}
			dst[i], _ = expansion(byWeight, b.aversion, b.fourth, 0)
		}
	}
	slopes(gradient, weights)
	if hessian == nil {
		return
	}
	solve.Differentiate(hessian, weights, b.differenceSteps(weights), slopes)
}

// exactPremium is log(mean(exp(x)))/η, where x is η times the loss against the mean.
type exactPremium struct {
	*market
	losses     *solve.Losses
	aversion   float64
	loss, tilt []float64
	// tilt holds exp(x − top) − 1, and average its mean.
	average float64
}

func newExactPremium(m *market, losses *solve.Losses, aversion float64) *exactPremium {
	return &exactPremium{
		market:   m,
		losses:   losses,
		aversion: aversion,
		loss:     make([]float64, losses.Count),
		tilt:     make([]float64, losses.Count),
	}
}

func (e *exactPremium) Value(weights []float64) (value, size float64) {
	e.losses.Apply(e.loss, weights, 0)
	top := max(0, e.aversion*floats.Max(e.loss)-30) // keeps the exponentials finite
	for t, loss := range e.loss {
		e.tilt[t] = e.aversion*loss - top
	}
	kernel.Expm1(e.tilt, e.tilt)
	e.average = kernel.Sum(e.tilt) / float64(len(e.tilt))
	value = (top + math.Log1p(e.average)) / e.aversion
	return value, math.Abs(value) + e.size(weights)
}

func (e *exactPremium) Derivatives(_, gradient, hessian []float64) {
	// The losses are centred, so the 1 that tilt lacks adds nothing to the gradient.
	share := 1 / (float64(len(e.tilt)) * (1 + e.average))
	e.losses.Adjoint(gradient, e.tilt)
	floats.Scale(share, gradient)
	if hessian == nil {
		return
	}
	for t, tilt := range e.tilt {
		e.loss[t] = e.aversion * share * (1 + tilt)
	}
	kernel.Sqrt(e.loss, e.loss)
	e.losses.Curvature(hessian, e.loss)
	addOuter(hessian, gradient, -e.aversion)
}
