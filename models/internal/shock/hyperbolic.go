package shock

import (
	"math"
	"math/cmplx"

	"github.com/ballast/ballast/internal/num/special"
)

var hyperbolic = &Family{
	Name:       "ghyp",
	Parameters: []Parameter{rhoParameter, zetaParameter, {"ghlambda", Lambda, -6, 6, -0.5, -inf, inf}},
	form: func(p Params) form {
		order := math.Abs(p[Lambda])
		scaled := special.BesselK(order, p[Shape]).Log - order*math.Log(p[Shape])
		return &hyperbolicForm{newHyperbolic(p, special.BesselK), p[Shape], p[Lambda], scaled}
	},
	evaluator: func() evaluator { return new(hyperbolicEvaluator) },
}

type besselFunc func(v, x float64) special.Bessel

// logBessel returns log K of any real order.
func logBessel(bessel besselFunc, order, x dual) dual {
	v := order.abs()
	logX := math.Log(x.v)
	k := bessel(v.v, x.v)
	return x.chain(k.Log-x.v-v.v*logX, -k.Ratio-v.v/x.v).add(v.chain(0, k.DOrder-logX))
}

// newHyperbolic returns the generalised hyperbolic law in the parameters ρ = β/α and ζ = δ·√(α²-β²), as in
// Ghalanos, Rossi and Urga (2015). So a = αδ = ζ/√(1-ρ²) and b = βδ = ρ·a. The mixing variable has the mean
// K_{λ+1}(ζ) / (ζ·K_λ(ζ)), and y has the mean b·E W and the variance E W + b²·Var W.
//
// It calls bessel for the order |λ| and then for |λ+1|.
func newHyperbolic(p Params, bessel besselFunc) mixture {
	rho, zeta, lambda := variables(p)
	overS := rho.chain((1-rho.v)*(1+rho.v), -2*rho.v).inverse()
	a := zeta.mul(overS.sqrt())
	logK := logBessel(bessel, lambda, zeta)
	ratio := logBessel(bessel, lambda.plus(1), zeta).sub(logK).exp()
	mean := ratio.mul(zeta.inverse())
	scaledVariance := lambda.plus(1).times(2).mul(mean).plus(1).sub(ratio.square()) // ζ²·Var W

	m := mixture{b: a.mul(rho), gap: a.mul(rho.abs().times(-1).plus(1)), order: lambda.plus(-0.5).abs()}
	m.slope = mean.add(rho.square().mul(overS).mul(scaledVariance)).sqrt()
	m.intercept = m.b.mul(mean)
	m.exponent = lambda.plus(-0.5).sub(m.order)
	// level = λ·log ζ - (λ - ½ + order)·log a - log K_λ(ζ) + log slope - log √(2π)
	powerOfA := lambda.plus(-0.5).add(m.order)
	norming := lambda.mul(zeta.log()).sub(powerOfA.mul(a.log())).sub(logK)
	m.level = norming.add(m.slope.log()).plus(-logRootTwoPi)
	return m
}

type hyperbolicForm struct {
	mixture
	zeta, lambda float64
	// logScaledK is log(e^ζ·K_λ(ζ)).
	logScaledK float64
}

func (h *hyperbolicForm) layout() layout {
	return mixtureLayout(h.lambda, h.zeta, h.b.v, h.slope.v, h.intercept.v)
}

// moments turns the raw moments E W^r = K_{λ+r}(ζ) / (ζ^r·K_λ(ζ)) into cumulants.
func (h *hyperbolicForm) moments() (float64, float64) {
	var m [5]float64
	for r := range m {
		m[r] = logBessel(special.BesselK, dual{v: h.lambda + float64(r)}, dual{v: h.zeta}).v
	}
	for r := 4; r > 0; r-- {
		m[r] = math.Exp(m[r]-m[0]) / math.Pow(h.zeta, float64(r))
	}
	mean := m[1]
	variance := m[2] - m[1]*m[1]
	third := m[3] - mean*(3*variance+mean*mean)
	fourth := m[4] - mean*(4*third+mean*(6*variance+mean*mean)) - 3*variance*variance
	return mixtureMoments(h.b.v, [4]float64{mean, variance, third, fourth})
}

// logCharacteristic uses E exp(ity) = (ζ/r)^λ·K_λ(r)/K_λ(ζ), with r = √(ζ² + t² - 2ibt).
func (h *hyperbolicForm) logCharacteristic(u float64) complex128 {
	t := u / h.slope.v
	zeta := complex(h.zeta, 0)
	order := math.Abs(h.lambda)
	change := complex(t*t, -2*h.b.v*t)
	root := cmplx.Sqrt(zeta*zeta + change)
	return special.LogBesselKComplex(order, root) - complex(h.logScaledK, t*h.intercept.v) -
		change/(root+zeta) - complex(h.lambda, 0)*cmplx.Log(root/zeta)
}

func (h *hyperbolicForm) decay() float64 { return h.gap.v * h.slope.v }

type hyperbolicEvaluator struct {
	mixtureEvaluator
	// norming holds the Bessel functions of orders |λ| and |λ+1| at each shock's ζ.
	norming [2]struct {
		table              special.BesselTable
		log, ratio, dOrder [block]float64
	}
	zeta [block]float64
}

func (e *hyperbolicEvaluator) terms(p varying, z []float64, out Terms) {
	bessel := special.BesselK
	if p.skew != nil || p.shape != nil {
		spread(e.zeta[:len(z)], p.shape, p.fixed[Shape])
		for i := range e.norming {
			n := &e.norming[i]
			n.table.Eval(math.Abs(p.fixed[Lambda]+float64(i)), e.zeta[:len(z)], n.log[:], n.ratio[:], n.dOrder[:])
		}
		// The shocks are prepared in order, and each asks for the two orders in turn.
		calls := 0
		bessel = func(_, _ float64) special.Bessel {
			n := &e.norming[calls%2]
			i := calls / 2
			calls++
			return special.Bessel{Log: n.log[i], Ratio: n.ratio[i], DOrder: n.dOrder[i]}
		}
	}
	e.mixtures.update(p, len(z), func(p Params) mixture { return newHyperbolic(p, bessel) })
	e.evaluate(z, out, true, true)
}
