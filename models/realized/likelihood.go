package realized

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// shape says which terms a BEKK or GAS model has. The variables of its search are the weights in use, then the log
// of each degree of freedom's distance from its floor, then a and b for each of n and ν that moves.
type shape struct {
	family                     riesz.Family
	scored, trace, har, moving bool
}

const (
	// mostPersistence keeps the target's weight positive.
	mostPersistence = 1 - 1e-6
	// mostDegrees stands for infinity, where one family becomes another.
	mostDegrees = 1e5
)

// slot is a weight in use.
type slot struct {
	name  string
	value *float64
	least float64
}

func (s shape) slots(w *weights) []slot {
	if !s.scored {
		return []slot{{"a", &w.a, 0}, {"b", &w.b1, 0}}
	}
	slots := []slot{{"a1", &w.a1, 0}}
	if s.trace {
		slots = append(slots, slot{"a2", &w.a2, -1})
	}
	slots = append(slots, slot{"b1", &w.b1, 0})
	if s.har {
		slots = append(slots, slot{"b2", &w.b2, 0}, slot{"b3", &w.b3, 0})
	}
	return slots
}

// movingDegrees names those of n and ν that move.
func (s shape) movingDegrees() (names []string) {
	n, nu := s.family.Sizes(1)
	if s.moving && n > 0 {
		names = append(names, "n")
	}
	if s.moving && nu > 0 {
		names = append(names, "nu")
	}
	return names
}

func (s shape) weights(x []float64) (w weights) {
	for i, slot := range s.slots(&w) {
		*slot.value = x[i]
	}
	return w
}

// variables returns those of a model with constant degrees.
func (s shape) variables(w weights, degrees []float64, p int) (x []float64) {
	for _, slot := range s.slots(&w) {
		x = append(x, *slot.value)
	}
	for i, floor := range s.family.Floors(p) {
		x = append(x, math.Log(degrees[i]-floor))
	}
	return x
}

// likelihood is that of a shape on a window. It is not safe for concurrent use.
type likelihood struct {
	shape
	*window
	// drivers replaces the observed matrices in the recursion, unless it is nil.
	drivers []linalg.Packed
	// first is the place of the first degree among the variables.
	first  int
	floors []float64
	state  *driven
	tape   *tape
}

func newLikelihood(s shape, w *window) *likelihood {
	p := len(w.order)
	return &likelihood{
		shape: s, window: w, first: len(s.slots(&weights{})), floors: s.family.Floors(p),
		state: newDriven(newRecursion(w.target, s.har), s.family.New(p), p, s.scored),
	}
}

func (l *likelihood) size() int { return l.first + len(l.floors) + 2*len(l.movingDegrees()) }

func (l *likelihood) degrees(x []float64) []float64 {
	degrees := slices.Clone(l.floors)
	for i := range degrees {
		degrees[i] += math.Exp(x[l.first+i])
	}
	return degrees
}

// restart puts the state before the first day, and reports whether the law exists.
func (l *likelihood) restart(x []float64) bool {
	degrees := l.degrees(x)
	l.state.restart(l.weights(x))
	l.state.motions = nil
	if l.moving {
		n, _ := l.family.Sizes(len(l.order))
		for k, level := range degrees {
			pair := x[l.first+len(degrees):]
			if k >= n {
				pair = pair[len(pair)-2:]
			}
			l.state.motions = append(l.state.motions, motion{level, pair[0], pair[1]})
		}
	}
	return l.state.dist.Set(degrees)
}

func (l *likelihood) driver(t int) linalg.Packed {
	if l.drivers != nil {
		return l.drivers[t]
	}
	return l.days[t].Matrix
}

// pass writes each day's log density and, unless the tape is nil, records what the gradient needs.
func (l *likelihood) pass(x, terms []float64, record *tape) bool {
	if exists := l.restart(x); !exists {
		return false
	}
	for t, day := range l.days {
		terms[t] = l.state.evaluate(day, record != nil)
		if !(terms[t] > math.Inf(-1)) {
			return false
		}
		if record != nil {
			record.before(t, l.state)
		}
		if inside := l.state.advance(l.driver(t)); !inside {
			return false
		}
		if record != nil && l.scored {
			copy(record.scaled[t], l.state.scaled)
		}
	}
	return true
}

func (l *likelihood) logLik(x []float64) float64 {
	terms := make([]float64, len(l.days))
	if defined := l.pass(x, terms, nil); !defined {
		return math.Inf(-1)
	}
	return kernel.Sum(terms)
}

func (l *likelihood) problem() mle.Problem {
	var lower, upper []float64
	for _, slot := range l.slots(&weights{}) {
		lower = append(lower, slot.least)
		upper = append(upper, 1)
	}
	for range l.floors {
		lower = append(lower, math.Log(1e-3))
		upper = append(upper, math.Log(mostDegrees))
	}
	for range l.movingDegrees() {
		lower = append(lower, 0, 0)
		upper = append(upper, 1, 0.9999)
	}
	untaped := func(x, terms []float64) bool { return l.pass(x, terms, nil) }
	problem := mle.Differenced(untaped, len(l.days), lower, upper)
	problem.Limit(func(x []float64) float64 { return mostPersistence - l.weights(x).persistence() })
	if l.moving {
		return problem
	}
	terms := make([]float64, len(l.days))
	l.tape = newTape(len(l.days), len(l.order), l.scored)
	problem.LogLik = func(x, gradient []float64) float64 {
		if gradient == nil {
			return l.logLik(x)
		}
		if defined := l.pass(x, terms, l.tape); !defined {
			return math.Inf(-1)
		}
		l.differentiate(x, gradient)
		return kernel.Sum(terms)
	}
	return problem
}

// search is the tolerance of every search here: a gain that is still far above the rounding of the sum.
var search = mle.Options{Tolerance: 1e-7}

// maximize climbs from start or, if that is nil, from the fit of the next simpler shape.
func (l *likelihood) maximize(ctx context.Context, start []float64) (mle.Result, error) {
	iterations := 0
	if start == nil {
		var err error
		start, iterations, err = l.start(ctx)
		if err != nil {
			return mle.Result{}, err
		}
	}
	result, err := mle.Maximize(ctx, l.problem(), start, search)
	result.Iterations += iterations
	return result, err
}

// start estimates the next simpler model and extends its estimates: BEKK for GAS, and constant degrees for moving
// ones. Under the Wishart law, GAS with a1 = a/n and b1 = a + b is BEKK; the search starts at half that a1.
func (l *likelihood) start(ctx context.Context) (x []float64, iterations int, err error) {
	if !l.scored {
		return l.roughStart(), 0, nil
	}
	simpler := shape{family: l.family}
	if l.moving {
		simpler = l.shape
		simpler.moving = false
	}
	nested := newLikelihood(simpler, l.window)
	result, err := nested.maximize(ctx, nil)
	if err != nil {
		return nil, 0, err
	}
	from := simpler.weights(result.X)
	degrees := nested.degrees(result.X)
	w := weights{a1: from.a / (2 * slices.Max(degrees)), b1: min(from.persistence(), 0.99)}
	if l.har {
		w.b1, w.b2, w.b3 = 0.85*w.b1, 0.1*w.b1, 0.05*w.b1
	}
	// Smaller scores keep the matrices positive definite and the degrees within their domain.
	for share := 1.0; share > 1e-9; share /= 4 {
		x = slices.Clone(result.X)
		if !l.moving {
			x = l.variables(w, degrees, len(l.order))
			x[0] *= share
		}
		for range l.movingDegrees() {
			x = append(x, 0.02*share, 0.9)
		}
		if !math.IsInf(l.logLik(x), -1) {
			break
		}
	}
	return x, result.Iterations, nil
}

// roughStart takes usual weights, and degrees that fit the spread which those leave.
func (l *likelihood) roughStart() []float64 {
	p := len(l.order)
	w := weights{a: min(0.25, 0.45/math.Sqrt(float64(p)))}
	w.b1 = 0.97 - w.a
	var divergence float64
	r := l.state.restart(w)
	for t, day := range l.days {
		divergence += l.state.point.Divergence(r.now, day) / float64(len(l.days))
		r.step(l.driver(t))
	}
	return l.variables(w, l.family.Start(p, riesz.WishartDegrees(p, divergence)), p)
}
