package shock

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/special"
)

// mixture is the density that the generalised hyperbolic laws share. They are those of y = b·W + √W·N,
// for a standard normal N and a generalised inverse Gaussian W. With y = slope·z + intercept,
// q = √(1+y²) and x = (|b| + gap)·q, the log density of z is
//
//	level + exponent·log q + log(x^order·K_order(x)) + b·y.
type mixture struct {
	level, slope, intercept dual
	b, gap, order, exponent dual
}

// point returns y, q, x, and q - sign(b)·y without cancellation.
func (m *mixture) point(z float64) (y, q, x, short float64) {
	y = m.slope.v*z + m.intercept.v
	q = math.Sqrt(1 + y*y)
	short = q + math.Abs(y)
	if math.Signbit(y) == math.Signbit(m.b.v) {
		short = 1 / short
	}
	return y, q, (math.Abs(m.b.v) + m.gap.v) * q, short
}

func (m *mixture) logProb(z float64) float64 {
	_, q, x, short := m.point(z)
	return m.level.v + m.exponent.v*math.Log(q) + special.BesselK(m.order.v, x).Log - m.gap.v*q - math.Abs(m.b.v)*short
}

// mixtureLayout places the centre where the likeliest W puts the mean of y. W has a density in
// proportion to w^(λ-1)·exp(-(1/w + ζ²w)/2).
func mixtureLayout(lambda, zeta, b, slope, intercept float64) layout {
	root := math.Hypot(lambda-1.5, zeta)
	w := 1 / (root + 1.5 - lambda)
	if lambda > 1.5 {
		w = (root + lambda - 1.5) / (zeta * zeta)
	}
	spread := math.Sqrt(w + b*b*w*w/(1+root))
	// The density has singularities at y = ±i, which may lie nearer than its spread.
	return layout{center: (b*w - intercept) / slope, width: min(spread, math.Hypot(1, b*w)) / slope}
}

// mixtureMoments returns the skewness and excess kurtosis of y from W's first four cumulants.
func mixtureMoments(b float64, k [4]float64) (skewness, exKurtosis float64) {
	variance := k[0] + b*b*k[1]
	skewness = b * (3*k[1] + b*b*k[2]) / math.Pow(variance, 1.5)
	exKurtosis = (3*k[1] + b*b*(6*k[2]+b*b*k[3])) / (variance * variance)
	return skewness, exKurtosis
}

// mixtureEvaluator works on a block once its mixtures are prepared.
type mixtureEvaluator struct {
	mixtures              prepared[mixture]
	table                 special.BesselTable
	y, q, x, short, logQ  [block]float64
	bessel, ratio, dOrder [block]float64
}

// evaluate writes the terms. Where the order differs from shock to shock, no table can serve.
func (e *mixtureEvaluator) evaluate(z []float64, out Terms, oneOrder, hasLambda bool) {
	n := len(z)
	for i := range z {
		e.y[i], e.q[i], e.x[i], e.short[i] = e.mixtures.at(i).point(z[i])
	}
	kernel.Log(e.logQ[:], e.q[:n])
	if oneOrder {
		e.table.Eval(e.mixtures.at(0).order.v, e.x[:n], e.bessel[:], e.ratio[:], e.dOrder[:])
	} else {
		for i, x := range e.x[:n] {
			k := special.BesselK(e.mixtures.at(i).order.v, x)
			e.bessel[i], e.ratio[i], e.dOrder[i] = k.Log, k.Ratio, k.DOrder
		}
	}
	for i := range z {
		m := e.mixtures.at(i)
		y := e.y[i]
		q := e.q[i]
		short := e.short[i]
		rise := 1 - e.ratio[i] // the derivative of e.bessel in x
		if e.x[i] > 1e7 {
			rise = (m.order.v - 0.5) / e.x[i]
		}
		dy := (y*(m.exponent.v+rise*e.x[i]-m.gap.v*q)/q + m.b.v*short) / q
		// The chain rule, through each constant of the density.
		total := m.level.addTimes(dy*z[i], m.slope).addTimes(dy, m.intercept).
			addTimes(math.Copysign(1, m.b.v)*(rise*q-short), m.b).addTimes(-e.ratio[i]*q, m.gap).
			addTimes(e.dOrder[i], m.order).addTimes(e.logQ[i], m.exponent)
		out.LogProb[i] = m.level.v + m.exponent.v*e.logQ[i] + e.bessel[i] - m.gap.v*q - math.Abs(m.b.v)*short
		out.DZ[i] = dy * m.slope.v
		out.DParams[Skew][i] = total.skew
		out.DParams[Shape][i] = total.shape
		if hasLambda {
			out.DParams[Lambda][i] = total.lambda
		}
	}
}
