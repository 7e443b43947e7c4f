package shock

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/mathext"
)

// form is what a family must know of its law at given parameters. Law derives the rest.
type form interface {
	logProb(z float64) float64
	layout() layout
	moments() (skewness, exKurtosis float64)
}

// layout says where a density has its detail.
type layout struct {
	// center is near the mode. The density is smooth everywhere else.
	center float64
	// width is the length over which the density changes near the centre.
	width float64
	// cusp is whether it behaves like a fractional power there.
	cusp bool
}

// A side is -1 for the left of the centre and +1 for the right. Forms may have these closed forms.
type (
	// tailer gives the probability beyond z, which lies on the given side.
	tailer interface{ tail(z, side float64) float64 }
	// inverter inverts tail.
	inverter interface{ invert(p, side float64) float64 }
	// partialMeaner gives the integral of z·f(z) up to z.
	partialMeaner interface{ partialMean(z float64) float64 }
	// transformer gives the log of the characteristic function, continuous in u, and the distance of
	// its nearest singularity from zero, which is the rate at which the heavier tail decays.
	transformer interface {
		logCharacteristic(u float64) complex128
		decay() float64
	}
)

// Law is a family at given parameters. It is cheap to make and safe for concurrent use.
type Law struct {
	family *Family
	params Params
	form   form
	layout layout

	massOnce sync.Once
	// masses holds the probabilities to the left and to the right of the centre.
	masses [2]float64

	depthOnce, inverseOnce, spectrumOnce sync.Once
	depths                               *depthTable
	inverse                              *inverseTable
	spectrum                             *spectrumTable
}

// New returns the law at p, which must pass Check.
func (f *Family) New(p Params) *Law {
	l := &Law{family: f}
	for _, parameter := range f.Parameters {
		l.params[parameter.Slot] = p[parameter.Slot]
	}
	l.form = f.form(l.params)
	l.layout = l.form.layout()
	return l
}

// Family returns the law's family.
func (l *Law) Family() *Family { return l.family }

// Params returns the law's parameters, with zeros for those that it lacks.
func (l *Law) Params() Params { return l.params }

// LogProb returns the log density.
func (l *Law) LogProb(z float64) float64 {
	if math.Abs(z) > farthest {
		return -inf
	}
	return l.form.logProb(z)
}

// farthest is the distance beyond which squares overflow, and no law has mass.
const farthest = 1e150

// Skewness returns the third moment, or NaN if there is none.
func (l *Law) Skewness() float64 {
	skewness, _ := l.form.moments()
	return skewness
}

// ExcessKurtosis returns the fourth moment less 3, which may be +Inf.
func (l *Law) ExcessKurtosis() float64 {
	_, kurtosis := l.form.moments()
	return kurtosis
}

// Characteristic returns E exp(iuz), and whether the family has a closed form for it.
func (l *Law) Characteristic(u float64) (complex128, bool) {
	closed, ok := l.form.(transformer)
	if !ok {
		return cmplx.NaN(), false
	}
	return cmplx.Exp(closed.logCharacteristic(u)), true
}

func (l *Law) side(z float64) float64 { return math.Copysign(1, z-l.layout.center) }

func (l *Law) tail(z, side float64) float64 {
	if math.IsNaN(z) {
		return z
	}
	if math.Abs(z) > farthest {
		return 0
	}
	if closed, ok := l.form.(tailer); ok {
		return closed.tail(z, side)
	}
	return l.beyond(z, side, 0)
}

// mass returns the probability on one side of the centre.
func (l *Law) mass(side float64) float64 {
	l.massOnce.Do(func() {
		left := l.tail(l.layout.center, -1)
		l.masses = [2]float64{left, 1 - left}
	})
	if side < 0 {
		return l.masses[0]
	}
	return l.masses[1]
}

// CDF returns the probability of at most z.
func (l *Law) CDF(z float64) float64 {
	if z <= l.layout.center {
		return l.tail(z, -1)
	}
	return 1 - l.tail(z, 1)
}

// Survival returns the probability of more than z.
func (l *Law) Survival(z float64) float64 {
	if z <= l.layout.center {
		return 1 - l.tail(z, -1)
	}
	return l.tail(z, 1)
}

// Quantile inverts CDF. It is NaN for p outside [0, 1].
func (l *Law) Quantile(p float64) float64 { return l.fromEnd(p, -1) }

// fromEnd returns the point that has probability p between it and the given end of the line.
func (l *Law) fromEnd(p, side float64) float64 {
	if !(p >= 0 && p <= 1) {
		return math.NaN()
	}
	if p > l.mass(side) {
		p, side = 1-p, -side
	}
	if p == 0 {
		return side * inf
	}
	if p >= l.mass(side) {
		return l.layout.center
	}
	if closed, ok := l.form.(inverter); ok {
		return closed.invert(p, side)
	}
	return l.solve(p, side)
}

// solve inverts tail by Newton's method, on log tail against log(distance + width): a line for a tail
// that decays like a power, and concave for a lighter one. A bracket guards each step.
func (l *Law) solve(p, side float64) float64 {
	center, width := l.layout.center, l.layout.width
	low := 0.0
	high := math.Log(farthest / width)
	x := math.Log1p(-mathext.NormalQuantile(p/l.mass(side)/2) * min(1, 1/width, 4*l.mass(side)/width))
	for range 200 {
		distance := width * math.Expm1(x)
		z := center + side*distance
		tail := l.tail(z, side)
		if tail > p {
			low = x
		} else {
			high = x
		}
		step := math.Log(tail/p) * math.Exp(math.Log(tail)-l.form.logProb(z)) / (distance + width)
		next := x + step
		bracketed := next > low && next < high
		farFromRoot := tail > 1e6*p && low > 3
		switch {
		case math.Abs(step) < 1e-9:
			return center + side*width*math.Expm1(next)
		case bracketed && (step < 1 || farFromRoot):
			x = next
		default:
			x = min((low+high)/2, low+max(1, low/2))
		}
	}
	return center + side*width*math.Expm1(x)
}

// TailMean returns the mean of the outcomes below Quantile(p).
func (l *Law) TailMean(p float64) float64 {
	q := l.Quantile(p)
	if p == 1 {
		return 0
	}
	if p == 0 || math.IsNaN(q) {
		return q
	}
	if closed, ok := l.form.(partialMeaner); ok {
		// In this form the rounding of q has no first-order effect.
		return q + min(closed.partialMean(q)-q*l.CDF(q), 0)/p
	}
	if q <= l.layout.center {
		return q - l.beyond(q, -1, 1)/p
	}
	// The mean is zero, so the lower part cancels the upper.
	return -(q*(1-p) + l.beyond(q, 1, 1)) / p
}
