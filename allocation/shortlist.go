package allocation

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/cone"
)

// shortlist is constraint generation for a tail mean: the programme holds only the scenarios that have been near the
// tail. Leaving out the others can only lower the tail mean, so a solution at which none of them is in the tail is
// an optimum.
type shortlist struct {
	series
	level             float64
	losses            []cone.Expr
	listed            []bool
	threshold, height cone.Expr
}

// worthListing reports whether a tail is thin enough that a few small programmes beat the whole one.
func worthListing(level float64, scenarios int) bool { return level <= 0.1 && scenarios >= 500 }

// listedTail is tail, starting from the scenarios that are worst for some likely portfolio's losses.
func (s series) listedTail(level float64, likely []float64) cone.Expr {
	l := &shortlist{
		series:    s,
		level:     level,
		listed:    make([]bool, len(s.probabilities)),
		threshold: s.Shared(s.scale),
		height:    s.Shared(s.scale),
	}
	for t := range s.probabilities {
		l.losses = append(l.losses, s.next(t))
	}
	l.listWorst(likely, 2*level)
	s.shortlists = append(s.shortlists, l)
	return l.height
}

// listWorst lists the largest losses up to some probability. It sorts them in place.
func (l *shortlist) listWorst(losses []float64, probability float64) {
	order := make([]int, len(losses))
	floats.Argsort(losses, order)
	for _, t := range slices.Backward(order) {
		if probability <= 0 {
			return
		}
		l.listed[t] = true
		probability -= l.probabilities[t]
	}
}

func (l *shortlist) addTo(relaxed *cone.Program) {
	beyond := make([]cone.Expr, len(l.losses))
	for t, loss := range l.losses {
		if l.listed[t] {
			beyond[t] = relaxed.Max(l.scale, loss.Plus(-1, l.threshold), cone.Expr{})
		}
	}
	relaxed.AtMost(l.threshold.Plus(1/l.level, cone.Dot(l.probabilities, beyond)), l.height)
}

// extend lists more scenarios if a solution has one in its tail that was left out, and reports whether it has.
func (l *shortlist) extend(s cone.Solution) (missed bool) {
	threshold := s.Value(l.threshold)
	losses := make([]float64, len(l.losses))
	worstMissed := -1
	for t, loss := range l.losses {
		losses[t] = s.Value(loss)
		if !l.listed[t] && losses[t] > threshold && (worstMissed < 0 || losses[t] > losses[worstMissed]) {
			worstMissed = t
		}
	}
	if worstMissed < 0 {
		return false
	}
	l.listed[worstMissed] = true
	l.listWorst(losses, 2*l.level)
	return true
}

// listAll lists every scenario, and reports whether any had been left out.
func (l *shortlist) listAll() bool {
	partial := slices.Contains(l.listed, false)
	l.listed = slices.Repeat([]bool{true}, len(l.listed))
	return partial
}
