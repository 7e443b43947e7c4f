package mgarch

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
)

// parts is a vector of parameters, or of derivatives in them, cut into its pieces: the link's own, 1/ν for Student
// errors or else nothing, and those that build c, A and B.
type parts struct{ own, tail, c, a, b []float64 }

func (p parts) join() []float64 { return slices.Concat(p.own, p.tail, p.c, p.a, p.b) }

// likelihood is that of one stage on one window. It is not safe for concurrent use.
type likelihood struct {
	vectorJoint
	stage
	link link
	// states and slopes hold, for each bar, the state and its term's derivatives in it.
	states, slopes [][]float64
}

func (j vectorJoint) likelihood(s stage) *likelihood {
	bars, size := len(j.z[0]), len(j.first)
	return &likelihood{j, s, j.newLink(), linalg.Columns(bars, size), linalg.Columns(bars, size)}
}

// logLik walks forward for the value and then backward for the gradient, which so costs about as
// much as the value whatever the number of parameters.
func (l *likelihood) logLik(x, gradient []float64) (sum float64) {
	r := l.recursion(l.stage, x)
	l.link.set(r.own, elliptic.NewRadial(r.assets, r.student))
	var tailSlope float64
	r.walk(l.link, l.z, func(t int, state, z []float64) {
		term := l.link.term(state, z)
		sum += term.LogProb
		tailSlope += term.TailSlope
		if gradient != nil && sum > math.Inf(-1) {
			copy(l.states[t], state)
			l.link.differentiate(l.slopes[t], state, z, term.Weight)
		}
	})
	if gradient == nil || !(sum > math.Inf(-1)) {
		return sum
	}
	slopes := l.backward(r)
	at := l.split(l.stage, x)
	out := l.split(l.stage, gradient)
	l.link.gradient(out.own)
	fill(out.tail, tailSlope)
	l.c.contract(out.c, slopes.c, at.c)
	l.a.contract(out.a, slopes.a, at.a)
	l.b.contract(out.b, slopes.b, at.b)
	return sum
}

// backward returns the derivatives in c, A and B. With gₜ the derivative of bar t's term in its state, that of the
// whole likelihood is λₜ = gₜ + B'λₜ₊₁, which replaces gₜ in slopes. The results are Σλₜ, Σλₜuₜ₋₁' and Σλₜsₜ₋₁'.
func (l *likelihood) backward(r vectorRecursion) coefficients {
	size := len(r.c)
	sums := coefficients{make([]float64, size), make(operator, len(r.a)), make(operator, len(r.b))}
	u, z := make([]float64, size), make([]float64, r.assets)
	for t := len(l.slopes) - 1; t > 0; t-- {
		slope := l.slopes[t]
		linalg.Gather(z, l.z, t-1)
		l.link.input(u, z)
		kernel.Axpy(1, slope, sums.c)
		sums.a.addOuter(slope, u)
		sums.b.addOuter(slope, l.states[t-1])
		r.b.addTransposedProduct(l.slopes[t-1], slope)
		if len(r.own) > 0 {
			clear(u)
			r.a.addTransposedProduct(u, slope)
			l.link.addInputSlope(u, z)
		}
	}
	return sums
}

// scores differences each bar's term. They only scale the search and the robust standard errors.
func (l *likelihood) scores(x []float64) [][]float64 {
	const step = 1e-8
	scores := linalg.Columns(len(x), len(l.states))
	base := make([]float64, len(l.states))
	moved := slices.Clone(x)
	l.terms(base, x)
	for p, column := range scores {
		moved[p] += step
		l.terms(column, moved)
		moved[p] = x[p]
		for t := range column {
			column[t] = (column[t] - base[t]) / step
		}
	}
	return scores
}

func (l *likelihood) terms(dst, x []float64) {
	r := l.recursion(l.stage, x)
	l.link.set(r.own, elliptic.NewRadial(r.assets, r.student))
	r.walk(l.link, l.z, func(t int, state, z []float64) { dst[t] = l.link.term(state, z).LogProb })
}

func (l *likelihood) problem() mle.Problem {
	size := l.size(l.stage)
	p := mle.Problem{
		LogLik: l.logLik,
		Scores: l.scores,
		Lower:  slices.Repeat([]float64{math.Inf(-1)}, size),
		Upper:  slices.Repeat([]float64{math.Inf(1)}, size),
	}
	lower := l.split(l.stage, p.Lower)
	upper := l.split(l.stage, p.Upper)
	fill(lower.tail, 1/elliptic.MostShape)
	fill(upper.tail, 1/elliptic.LeastShape)
	fill(lower.c, l.c.lower)
	fill(lower.a, l.a.lower)
	fill(lower.b, l.b.lower)
	return p
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}
