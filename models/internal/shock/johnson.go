package shock

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

var johnson = &Family{
	Name:       "jsu",
	Parameters: []Parameter{{"skew", Skew, -20, 20, 0, -inf, inf}, {"shape", Shape, 0.3, 10, 2, 0.1, inf}},
	form: func(p Params) form {
		j := newJohnson(p)
		return &j
	},
	evaluator: func() evaluator { return new(johnsonEvaluator) },
}

// johnsonForm is the law under which r = shape·asinh(y) - skew is standard normal, for
// y = slope·z + intercept.
type johnsonForm struct {
	skew, shape             float64
	level, slope, intercept dual
}

// newJohnson standardises Johnson's SU law. With w = exp(1/shape²) and Ω = skew/shape, y has the mean √w·sinh Ω
// and the variance (w-1)·(w·cosh 2Ω + 1)/2.
func newJohnson(p Params) johnsonForm {
	skew, shape, _ := variables(p)
	spread := shape.square().inverse()
	angle := skew.mul(shape.inverse())
	excess := math.Expm1(spread.v)
	w := spread.chain(1+excess, 1+excess)
	hyperbolic := math.Sinh(angle.v)
	sinh := angle.chain(hyperbolic, math.Sqrt(1+hyperbolic*hyperbolic))
	deviation := spread.chain(excess, w.v).mul(w.mul(sinh.square().plus(0.5)).plus(0.5)).sqrt()
	return johnsonForm{
		skew:      skew.v,
		shape:     shape.v,
		level:     shape.mul(deviation).log().plus(-logRootTwoPi),
		slope:     deviation,
		intercept: w.sqrt().mul(sinh),
	}
}

func (j *johnsonForm) normal(z float64) (y, r float64) {
	y = j.slope.v*z + j.intercept.v
	return y, j.shape*math.Asinh(y) - j.skew
}

func (j *johnsonForm) logProb(z float64) float64 {
	y, r := j.normal(z)
	return j.level.v - math.Log(math.Hypot(1, y)) - 0.5*r*r
}

func (j *johnsonForm) tail(z, side float64) float64 {
	_, r := j.normal(z)
	return normalForm{}.tail(r, side)
}

func (j *johnsonForm) invert(p, side float64) float64 {
	return (math.Sinh((normalForm{}.invert(p, side)+j.skew)/j.shape) - j.intercept.v) / j.slope.v
}

func (j *johnsonForm) partialMean(z float64) float64 {
	_, r := j.normal(z)
	below := func(r float64) float64 { return normalForm{}.tail(r, -1) }
	angle, step := j.skew/j.shape, 1/j.shape
	mean := math.Exp(step*step/2) / 2 * (math.Exp(angle)*below(r-step) - math.Exp(-angle)*below(r+step))
	return (mean - j.intercept.v*below(r)) / j.slope.v
}

func (j *johnsonForm) layout() layout {
	// The mode solves tanh(t) = -shape·(shape·t - skew) for t = asinh(y).
	t := j.skew / j.shape
	t = math.Copysign(max(math.Abs(t)-1/(j.shape*j.shape), math.Abs(t)/(1+1/(j.shape*j.shape))), t)
	return layout{
		center: (math.Sinh(t) - j.intercept.v) / j.slope.v,
		width:  math.Cosh(t) * min(0.5, 1/j.shape) / j.slope.v,
	}
}

func (j *johnsonForm) moments() (skewness, exKurtosis float64) {
	excess := math.Expm1(1 / (j.shape * j.shape))
	angle := j.skew / j.shape
	w := 1 + excess
	variance := j.slope.v * j.slope.v
	third := math.Sqrt(w) * excess * excess / 4 * (w*(w+2)*math.Sinh(3*angle) + 3*math.Sinh(angle))
	inFourAngles := w * w * (w*w*(w*w+2*w+3) - 3) * math.Cosh(4*angle)
	inTwoAngles := 4 * w * w * (w + 2) * math.Cosh(2*angle)
	fourth := excess * excess / 8 * (inFourAngles + inTwoAngles + 3*(2*w+1))
	return third / (variance * j.slope.v), fourth/(variance*variance) - 3
}

type johnsonEvaluator struct {
	forms          prepared[johnsonForm]
	y, root, asinh [block]float64
}

func (e *johnsonEvaluator) terms(p varying, z []float64, out Terms) {
	e.forms.update(p, len(z), newJohnson)
	y, root, asinh := e.y[:len(z)], e.root[:len(z)], e.asinh[:len(z)]
	for i := range z {
		j := e.forms.at(i)
		y[i] = j.slope.v*z[i] + j.intercept.v
		root[i] = math.Sqrt(1 + y[i]*y[i])
		asinh[i] = math.Abs(y[i]) + root[i]
	}
	kernel.Log(asinh, asinh)
	kernel.Log(out.LogProb, root)
	dSkew, dShape := out.DParams[Skew], out.DParams[Shape]
	for i := range z {
		j := e.forms.at(i)
		t := math.Copysign(asinh[i], y[i])
		inverse := 1 / root[i]
		r := j.shape*t - j.skew
		dy := -inverse * (y[i]*inverse + r*j.shape)
		out.LogProb[i] = j.level.v - out.LogProb[i] - 0.5*r*r
		out.DZ[i] = dy * j.slope.v
		dSkew[i] = j.level.skew + dy*(j.slope.skew*z[i]+j.intercept.skew) + r
		dShape[i] = j.level.shape + dy*(j.slope.shape*z[i]+j.intercept.shape) - r*t
	}
}
