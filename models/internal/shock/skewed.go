package shock

import "math"

// symmetricForm is a law that can be skewed.
type symmetricForm interface {
	form
	tailer
	// absMean is E|z|, and absThird is E|z|³.
	absMean() dual
	absThird() float64
}

// skewed returns Fernández and Steel's skewing of a symmetric family: its right half is stretched by
// ξ and its left by 1/ξ, and the result is standardised again.
func skewed(base *Family) *Family {
	return &Family{
		Name:       "s" + base.Name,
		Parameters: append([]Parameter{{"skew", Skew, 0.01, 30, 1, 0, inf}}, base.Parameters...),
		form: func(p Params) form {
			symmetric := base.form(p).(symmetricForm)
			return &skewedForm{symmetric, newStretch(p, symmetric.absMean())}
		},
		evaluator: func() evaluator { return &skewedEvaluator{family: base, base: base.evaluator()} },
		tailIndex: base.tailIndex,
	}
}

// stretch gives the log density level + log f(y·ξ^-sign(y)), where y = slope·z + intercept.
type stretch struct {
	// factors holds 1/ξ and ξ, to be indexed by the sign bit of y.
	factors                 [2]float64
	level, slope, intercept dual
}

// newStretch standardises y, whose mean is E|x|·(ξ - 1/ξ) and whose mean square is (ξ - 1/ξ)² + 1, for x of the
// base law.
func newStretch(p Params, absMean dual) stretch {
	xi, _, _ := variables(p)
	difference := xi.sub(xi.inverse())
	mean := absMean.mul(difference)
	deviation := difference.square().plus(1).sub(mean.square()).sqrt()
	level := deviation.times(2).mul(xi.add(xi.inverse()).inverse()).log()
	return stretch{[2]float64{1 / xi.v, xi.v}, level, deviation, mean}
}

// symmetric returns the point of the base law for z, and the factor that made it.
func (s *stretch) symmetric(z float64) (x, factor float64) {
	y := s.slope.v*z + s.intercept.v
	factor = s.factors[math.Float64bits(y)>>63]
	return y * factor, factor
}

type skewedForm struct {
	base symmetricForm
	stretch
}

func (s *skewedForm) logProb(z float64) float64 {
	x, _ := s.symmetric(z)
	return s.level.v + s.base.logProb(x)
}

func (s *skewedForm) layout() layout {
	base := s.base.layout()
	return layout{-s.intercept.v / s.slope.v, base.width * min(s.factors[0], s.factors[1]) / s.slope.v, base.cusp}
}

func (s *skewedForm) tail(z, side float64) float64 {
	x, _ := s.symmetric(z)
	factor := s.factors[0]
	if side < 0 {
		factor = s.factors[1]
	}
	return 2 / (1 + factor*factor) * s.base.tail(x, side)
}

func (s *skewedForm) moments() (skewness, exKurtosis float64) {
	baseSkewness, baseKurtosis := s.base.moments()
	xi := s.factors[1]
	mean := s.intercept.v
	variance := s.slope.v * s.slope.v
	raw := func(order, sign, absMoment float64) float64 {
		return absMoment * (math.Pow(xi, order+1) + sign*math.Pow(xi, -order-1)) / (xi + 1/xi)
	}
	third := raw(3, -1, s.base.absThird()) - 3*mean*variance - mean*mean*mean
	skewness = baseSkewness + third/(variance*s.slope.v) // NaN where the base has no third moment
	if math.IsInf(baseKurtosis, 1) {
		return skewness, inf
	}
	fourth := raw(4, 1, baseKurtosis+3) - 4*mean*third - 6*mean*mean*variance - mean*mean*mean*mean
	return skewness, fourth/(variance*variance) - 3
}

type skewedEvaluator struct {
	family     *Family
	base       evaluator
	stretches  prepared[stretch]
	x, factors [block]float64
	// absMean is that of the base law at shape.
	shape   float64
	absMean dual
}

func (e *skewedEvaluator) prepare(p Params) stretch {
	if e.absMean.v == 0 || e.shape != p[Shape] {
		e.shape = p[Shape]
		e.absMean = e.family.form(p).(symmetricForm).absMean()
	}
	return newStretch(p, e.absMean)
}

func (e *skewedEvaluator) terms(p varying, z []float64, out Terms) {
	e.stretches.update(p, len(z), e.prepare)
	x := e.x[:len(z)]
	for i := range z {
		x[i], e.factors[i] = e.stretches.at(i).symmetric(z[i])
	}
	e.base.terms(p, x, out)
	dSkew := out.DParams[Skew]
	dShape := out.DParams[Shape]
	shaped := len(e.family.Parameters) > 0
	for i, dx := range out.DZ {
		s := e.stretches.at(i)
		dy := dx * e.factors[i]
		out.LogProb[i] += s.level.v
		out.DZ[i] = dy * s.slope.v
		dSkew[i] = s.level.skew + dy*(s.slope.skew*z[i]+s.intercept.skew) - dx*math.Abs(x[i])*s.factors[0]
		if shaped {
			dShape[i] += s.level.shape + dy*(s.slope.shape*z[i]+s.intercept.shape)
		}
	}
}
