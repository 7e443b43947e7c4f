package shock

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/special"
)

var ged = &Family{
	Name:       "ged",
	Parameters: []Parameter{{"shape", Shape, 0.1, 60, 1.5, 0, inf}},
	form:       func(p Params) form { return newGED(p) },
	evaluator:  func() evaluator { return new(gedEvaluator) },
}

// gedForm is the generalised error law. Its log density is level - |z/scale|^ν, with scale² = Γ(1/ν)/Γ(3/ν)
// for a variance of 1, and level = log(ν / (2·scale·Γ(1/ν))).
type gedForm struct {
	nu              float64
	level, logScale dual
}

func logGamma(x dual) dual { return x.chain(special.LogGamma(x.v), mathext.Digamma(x.v)) }

func newGED(p Params) gedForm {
	_, nu, _ := variables(p)
	first := logGamma(nu.inverse())
	logScale := first.sub(logGamma(nu.inverse().times(3))).times(0.5)
	return gedForm{nu.v, nu.times(0.5).log().sub(logScale).sub(first), logScale}
}

func (g gedForm) power(z float64) float64 {
	return math.Exp(g.nu * (math.Log(math.Abs(z)) - g.logScale.v))
}

func (g gedForm) logProb(z float64) float64 { return g.level.v - g.power(z) }

func (g gedForm) layout() layout { return layout{width: math.Exp(g.logScale.v), cusp: true} }

// absMoment returns E|z|^order.
func (g gedForm) absMoment(order float64) float64 {
	return math.Exp(order*g.logScale.v + special.LogGamma((order+1)/g.nu) - special.LogGamma(1/g.nu))
}

func (g gedForm) moments() (float64, float64) { return 0, g.absMoment(4) - 3 }
func (g gedForm) absThird() float64           { return g.absMoment(3) }

func (g gedForm) absMean() dual {
	inverse := dual{v: g.nu, shape: 1}.inverse()
	return g.logScale.add(logGamma(inverse.times(2))).sub(logGamma(inverse)).exp()
}

func (g gedForm) tail(z, _ float64) float64 {
	power := g.power(z)
	if power < 1e-17 {
		// The density is flat to here, though the power may have underflowed.
		return 0.5 - math.Abs(z)*math.Exp(g.level.v)
	}
	if math.IsInf(power, 1) {
		return 0
	}
	return 0.5 * mathext.GammaIncRegComp(1/g.nu, power)
}

type gedEvaluator struct {
	forms        prepared[gedForm]
	logs, powers [block]float64
}

func (e *gedEvaluator) terms(p varying, z []float64, out Terms) {
	p.skew = nil
	e.forms.update(p, len(z), newGED)
	logs, powers := e.logs[:len(z)], e.powers[:len(z)]
	for i, x := range z {
		logs[i] = math.Abs(x)
	}
	kernel.Log(logs, logs)
	for i := range z {
		g := e.forms.at(i)
		logs[i] -= g.logScale.v
		powers[i] = g.nu * logs[i]
	}
	kernel.Exp(powers, powers)
	dShape := out.DParams[Shape]
	for i, power := range powers {
		g := e.forms.at(i)
		out.LogProb[i] = g.level.v - power
		out.DZ[i] = 0
		dShape[i] = g.level.shape
		if z[i] != 0 {
			out.DZ[i] = -g.nu * power / z[i]
			dShape[i] -= power * (logs[i] - g.nu*g.logScale.shape)
		}
	}
}
