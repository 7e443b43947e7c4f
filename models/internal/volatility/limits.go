package volatility

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Slack writes the constraints of a search at the last Run, as mle.Problem wants them, and returns
// their number. With nil slices it only counts them. A row of the jacobian is stride long, which lets
// a model with further variables keep them after the filter's.
//
// The AR part is stationary and the MA part invertible. The variance has a persistence below 1, and:
//
//	EGARCH     Σ γ ≥ 0, if it is Invertible
//	IGARCH     the last β ≥ 0
//	CSGARCH    Σ α + Σ β ≤ ρ and φ ≤ β₁
//	GJR        α + γ ≥ 0 at each lag
//	Targeting  ω ≥ 0, where regressors could take more than all of it
func (f *Filter) Slack(slack, jacobian []float64, stride int) int {
	clear(slack)
	w := limits{f, slack, jacobian, stride, 0}
	w.stationary(f.ar, 1, stable)
	w.stationary(f.ma, -1, stable)
	switch f.Kind {
	case EGARCH:
		w.stationary(f.beta, 1, almostOne)
		if f.Invertible {
			for j := range f.tilt.n {
				w.plus(1, f.tilt.at+j)
			}
			w.end()
		}
	case IGARCH:
		if f.varies(f.alpha, f.beta) {
			last := f.beta.at + f.Beta - 1
			w.plus(1, last).end()
		}
	case CSGARCH:
		if f.varies(f.alpha, f.beta, f.rho) {
			w.add(-f.ShortRun()).gradient(-1, f.dShortRun).plus(1, f.rho.at).end()
		}
		if f.varies(f.beta, f.phi) {
			w.plus(1, f.beta.at).plus(-1, f.phi.at).end()
		}
	default:
		if f.varies(f.alpha, f.beta, f.tilt, f.shift) {
			w.add(almostOne-f.ShortRun()).gradient(-1, f.dShortRun).end()
		}
	}
	for j := range f.tilt.n {
		alpha, tilt := f.alpha.at+j, f.tilt.at+j
		if f.Kind == GJR && f.varies(span{alpha, 1}, span{tilt, 1}) {
			w.plus(1, alpha).plus(1, tilt).end()
		}
	}
	if f.Targeting && f.Kind != EGARCH && f.varies(f.varianceX) {
		share := 1 / f.levelOf(f.Sample.Scale)
		w.plus(share, f.omega.at)
		if f.power.n > 0 {
			w.gradient(-share*f.c.omega*math.Log(f.Sample.Scale), f.jacobian[f.power.at])
		}
		w.end()
	}
	return w.count
}

// limits writes constraints term by term.
type limits struct {
	*Filter
	slack, rows   []float64
	stride, count int
}

func (w *limits) add(constant float64) *limits {
	if w.slack != nil {
		w.slack[w.count] += constant
	}
	return w
}

func (w *limits) gradient(multiple float64, gradient []float64) *limits {
	if w.slack != nil {
		floats.AddScaled(w.rows[w.count*w.stride:][:len(gradient)], multiple, gradient)
	}
	return w
}

// plus adds a multiple of the i-th coefficient.
func (w *limits) plus(multiple float64, i int) *limits {
	return w.add(multiple*w.Values[i]).gradient(multiple, w.jacobian[i])
}

func (w *limits) end() { w.count++ }

// stationary keeps the roots of 1 - sign·Σ c_j·z^j outside the unit circle: the polynomial must be
// positive at 1 and -1, and the partial autocorrelations from the second on less than 1 in size.
func (w *limits) stationary(c span, sign, most float64) {
	if !w.varies(c) {
		return
	}
	for _, z := range [...]float64{1, -1} {
		w.add(most)
		power := z
		for j := range c.n {
			w.plus(-sign*power, c.at+j)
			power *= z
		}
		w.end()
	}
	var signed [MaxOrder]float64
	values := floats.ScaleTo(signed[:c.n], sign, c.of(w.Values))
	for order := 2; order <= c.n; order++ {
		value := partial(values, order)
		side := math.Copysign(1, value)
		w.add(most - side*value)
		for j, original := range values {
			const step = 1e-7
			values[j] = original + step
			above := partial(values, order)
			values[j] = original - step
			below := partial(values, order)
			w.gradient(-side*sign*(above-below)/(2*step), w.jacobian[c.at+j])
			values[j] = original
		}
		w.end()
	}
}

// partial returns a partial autocorrelation of an autoregression, by Levinson's recursion backwards.
func partial(ar []float64, order int) float64 {
	var buffer [MaxOrder]float64
	c := buffer[:len(ar)]
	copy(c, ar)
	for k := len(c) - 1; k >= order; k-- {
		r := c[k]
		for i, j := 0, k-1; i <= j; i, j = i+1, j-1 {
			c[i], c[j] = (c[i]+r*c[j])/(1-r*r), (c[j]+r*c[i])/(1-r*r)
		}
	}
	return c[order-1]
}
