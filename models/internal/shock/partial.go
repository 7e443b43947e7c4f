package shock

import (
	"math"
	"sync"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Moment is an expectation with its derivatives.
type Moment struct {
	Value    float64
	Gradient Params
	// DShift, DTilt and DPower are the derivatives in the arguments of PowerMoment.
	DShift, DTilt, DPower float64
}

// AbsMean returns E|z|.
func (l *Likelihood) AbsMean(p Params) Moment {
	if base, ok := l.family.form(p).(symmetricForm); ok {
		return base.absMean().moment()
	}
	// The mean is zero, so either side holds half.
	left, _ := l.sides(p, 0, 1)
	return left.scaled(2)
}

// NegativeProb returns P(z < 0).
func (l *Likelihood) NegativeProb(p Params) Moment {
	if l.family.symmetric() {
		return Moment{Value: 0.5}
	}
	left, _ := l.sides(p, 0, 0)
	return Moment{Value: left.Value, Gradient: left.Gradient}
}

// NegativeSquare returns E[z²; z < 0].
func (l *Likelihood) NegativeSquare(p Params) Moment {
	if l.family.symmetric() {
		return Moment{Value: 0.5}
	}
	left, _ := l.sides(p, 0, 2)
	return Moment{Value: left.Value, Gradient: left.Gradient}
}

// PowerMoment returns E(|w| - tilt·w)^power for w = z - shift, a tilt in [-1, 1] and a positive power.
// Its Value is +Inf if the tails are too heavy for that power.
func (l *Likelihood) PowerMoment(p Params, shift, tilt, power float64) Moment {
	if l.family.tailIndex != nil && power >= l.family.tailIndex(p) {
		return Moment{Value: inf}
	}
	left, right := l.sides(p, shift, power)
	var total Moment
	signs := [2]float64{-1, 1}
	for i, side := range [2]Moment{left, right} {
		sign := signs[i]
		// The floor keeps the derivatives finite at a tilt of ±1.
		base := max(1-sign*tilt, 1e-300)
		part := side.scaled(math.Pow(base, power))
		total.Value += part.Value
		for slot, slope := range part.Gradient {
			total.Gradient[slot] += slope
		}
		total.DShift += part.DShift
		total.DTilt -= sign * power * math.Pow(base, power-1) * side.Value
		total.DPower += part.DPower + part.Value*math.Log(base)
	}
	return total
}

func (m Moment) scaled(c float64) Moment {
	return Moment{
		Value:    c * m.Value,
		Gradient: Params{c * m.Gradient[Skew], c * m.Gradient[Shape], c * m.Gradient[Lambda]},
		DShift:   c * m.DShift,
		DTilt:    c * m.DTilt,
		DPower:   c * m.DPower,
	}
}

// quadrature is a rule for the integral of a function of a distance.
type quadrature struct{ distances, weights []float64 }

// doubleExponential holds Takahasi and Mori's rules, which ignore singularities at the ends: for (0, 1),
// for (0, ∞), and for (0, ∞) under a tail that decays like a power.
var doubleExponential = sync.OnceValue(func() (rules struct{ unit, light, heavy quadrature }) {
	const step = 1.0 / 16
	for t := -4.0; t <= 5.3; t += step {
		x := math.Exp(math.Pi / 2 * math.Sinh(t))
		slope := step * math.Pi / 2 * math.Cosh(t)
		add := func(q *quadrature, distance, weight float64) {
			q.distances = append(q.distances, distance)
			q.weights = append(q.weights, weight)
		}
		add(&rules.heavy, x, x*slope)
		if t <= 3.5 {
			add(&rules.light, x, x*slope)
		}
		if math.Abs(t) <= 3.3 {
			add(&rules.unit, x*x/(1+x*x), 2*slope/((x+1/x)*(x+1/x)))
		}
	}
	return rules
})

// sides returns E|z - shift|^power over z < shift and over z > shift. The line is cut at the shift and
// at the density's centre, where either factor may have a kink.
func (l *Likelihood) sides(p Params, shift, power float64) (left, right Moment) {
	rules := doubleExponential()
	outer := rules.light
	if l.family.tailIndex != nil {
		outer = rules.heavy
	}
	center := l.family.form(p).layout().center - shift
	l.integrate(&left, p, shift, power, outer, min(center, 0), -1)
	l.integrate(&right, p, shift, power, outer, max(center, 0), 1)
	if center < 0 {
		l.integrate(&left, p, shift, power, rules.unit, 0, center)
	} else if center > 0 {
		l.integrate(&right, p, shift, power, rules.unit, 0, center)
	}
	return left, right
}

// integrate adds the part of the moment that lies at z - shift = from + scale·distance.
func (l *Likelihood) integrate(m *Moment, p Params, shift, power float64, rule quadrature, from, scale float64) {
	if l.nodes == nil {
		l.nodes = new([4][block]float64)
	}
	n := len(rule.distances)
	w := l.nodes[0][:n]
	z := l.nodes[1][:n]
	logW := l.nodes[2][:n]
	mass := l.nodes[3][:n]
	kernel.Affine(w, scale, rule.distances, from)
	kernel.Affine(z, 1, w, shift)
	kernel.Affine(logW, math.Copysign(1, scale), w, 0)
	kernel.Log(logW, logW)
	out := l.window(Terms{LogProb: mass}, 0, n)
	l.evaluator.terms(varying{fixed: p}, z, out)
	kernel.Axpy(power, logW, mass)
	kernel.Exp(mass, mass)
	for i, term := range mass {
		term *= rule.weights[i] * math.Abs(scale)
		if !(term > 0) {
			continue // far out in a light tail, where the scores may have overflowed
		}
		m.Value += term
		m.DShift -= term * power / w[i]
		m.DPower += term * logW[i]
		for _, parameter := range l.family.Parameters {
			m.Gradient[parameter.Slot] += term * out.DParams[parameter.Slot][i]
		}
	}
}
