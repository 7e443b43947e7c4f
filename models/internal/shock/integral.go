package shock

import "math"

// kronrod is the 15-point Gauss-Kronrod rule on [-1, 1]: the nodes from 0 outward, their weights,
// and their weights in the 7-point Gauss rule that it extends.
var kronrod = [8]struct{ node, weight, gauss float64 }{
	{0, 0.209482141084727828 / 2, 0.417959183673469388 / 2},
	{0.207784955007898468, 0.204432940075298892, 0},
	{0.405845151377397167, 0.190350578064785410, 0.381830050505118945},
	{0.586087235467691130, 0.169004726639267903, 0},
	{0.741531185599394440, 0.140653259715525919, 0.279705391489276668},
	{0.864864423359769073, 0.104790010322250184, 0},
	{0.949107912342758525, 0.063092092629978553, 0.129484966168869693},
	{0.991455371120812639, 0.022935322010529225, 0},
}

// beyond integrates d^power·f over the distance d outward from z, for power 0 or 1. It applies the
// Gauss-Kronrod rule in adaptive steps to the tail itself, so the relative error is small however far out.
func (l *Law) beyond(z, side float64, power int) float64 {
	level := l.form.logProb(z)
	if level < -800 {
		return 0
	}
	integrand := func(d float64) float64 {
		value := math.Exp(l.form.logProb(z+side*d) - level)
		if power == 1 {
			value *= d
		}
		return value
	}
	// The first step spans a few lengths of decay, or else it could miss a steep tail altogether.
	step := math.Abs(z-l.layout.center) + l.layout.width
	fall := 64 * (level - l.form.logProb(z+side*step/64))
	if fall > 4 {
		step *= 4 / min(fall, 1e6)
	}
	shortest := 1e-12 * step
	var total, from float64
	for range 2000 {
		var fine, coarse float64
		for _, k := range kronrod {
			pair := integrand(from+step/2*(1-k.node)) + integrand(from+step/2*(1+k.node))
			fine += k.weight * pair * step / 2
			coarse += k.gauss * pair * step / 2
		}
		// The difference is the error of the coarse rule; that of the fine one is far smaller.
		if math.Abs(fine-coarse) > 1e-10*(total+fine) && step > shortest {
			step /= 3
			continue
		}
		total += fine
		from += step
		step *= 2
		if !(fine > 1e-15*total) {
			break
		}
	}
	return math.Exp(level + math.Log(total))
}
