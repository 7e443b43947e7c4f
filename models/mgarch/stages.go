package mgarch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/dcc"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
)

// limit is the most assets that a model can fit, and what to use for more.
type limit struct {
	name    string
	assets  int
	instead string
}

// returnsPerParameter is the fewest returns, over all assets, that a parameter must rest on.
const returnsPerParameter = 10

// vectorDesign is a model of the form s ← c + Au + Bs.
func vectorDesign(
	l limit, student bool, stages func(n int) []stage, newFamily func(margins.Set) (family, error),
) design {
	check := func(n, bars int) error {
		if n > l.assets {
			return fmt.Errorf("%s fits at most %d assets, not %d: use %s", l.name, l.assets, n, l.instead)
		}
		list := stages(n)
		last := list[len(list)-1]
		parameters := last.c.parameters + last.a.parameters + last.b.parameters
		least := max(fewestBars, returnsPerParameter*parameters/n)
		if bars < least {
			return gaps.TooShort("%s of %d assets needs at least %d bars and has %d: use a longer window, or %s",
				l.name, n, least, bars, l.instead)
		}
		return nil
	}
	return design{name: l.name, margins: constant{}, check: check, joint: func(window margins.Set) (joint, error) {
		f, err := newFamily(window)
		if err != nil {
			return nil, err
		}
		j := vectorJoint{family: f, window: window, z: window.Z(), student: student, stages: stages(len(window.Assets))}
		j.first = j.meanInput()
		return j, nil
	}}
}

// vectorJoint is the joint law of a model of the form s ← c + Au + Bs.
type vectorJoint struct {
	family
	window  margins.Set
	z       [][]float64
	student bool
	stages  []stage
	// first is the state on the first bar.
	first []float64
}

// meanInput is the mean of u over the window, at which the state starts.
func (j vectorJoint) meanInput() []float64 {
	l := j.newLink()
	mean := make([]float64, len(j.units))
	u := make([]float64, len(j.units))
	row := make([]float64, len(j.z))
	l.set(j.own, elliptic.Radial{})
	for t := range j.z[0] {
		linalg.Gather(row, j.z, t)
		l.input(u, row)
		kernel.Axpy(1/float64(len(j.z[0])), u, mean)
	}
	return mean
}

func (j vectorJoint) last() stage { return j.stages[len(j.stages)-1] }

// tails is the number of parameters of the errors' law.
func (j vectorJoint) tails() int {
	if j.student {
		return 1
	}
	return 0
}

func (j vectorJoint) size(s stage) int {
	return len(j.own) + j.tails() + s.c.parameters + s.a.parameters + s.b.parameters
}

func (j vectorJoint) split(s stage, x []float64) parts {
	take := func(count int) (part []float64) {
		part, x = x[:count], x[count:]
		return part
	}
	var p parts
	p.own = take(len(j.own))
	p.tail = take(j.tails())
	p.c = take(s.c.parameters)
	p.a = take(s.a.parameters)
	p.b = take(s.b.parameters)
	return p
}

// recursion returns the recursion before the first bar.
func (j vectorJoint) recursion(s stage, x []float64) vectorRecursion {
	p := j.split(s, x)
	r := vectorRecursion{
		coefficients: coefficients{
			c: make([]float64, s.c.entries),
			a: make(operator, s.a.entries),
			b: make(operator, s.b.entries),
		},
		assets:  len(j.z),
		newLink: j.newLink,
		own:     p.own,
		state:   j.first,
	}
	s.c.expand(r.c, p.c)
	s.a.expand(r.a, p.a)
	s.b.expand(r.b, p.b)
	if j.student {
		r.student = 1 / p.tail[0]
	}
	return r
}

func (j vectorJoint) start(values []float64) (recursion, bool) {
	if len(values) != j.size(j.last()) {
		return nil, false
	}
	r := j.recursion(j.last(), values)
	return r, r.student == 0 || r.student > 2
}

func (j vectorJoint) end(values []float64) (recursion, bool) {
	first, ok := j.start(values)
	if !ok {
		return nil, false
	}
	return first.advance(j.z), true
}

// opening returns the first stage's start, a scalar model about the sample mean. For BEKK and vech that is the
// estimated scalar BEKK, whose square roots are the diagonals of A and B; for the others it has usual coefficients.
func (j vectorJoint) opening(ctx context.Context) (parts, error) {
	n := len(j.z)
	scalar := dcc.Params{A: 0.06, B: 0.92}
	if j.student {
		scalar.Shape = elliptic.StartShape
	}
	p := parts{own: j.own, c: slices.Clone(j.first)}
	if j.stages[0].a.bekk {
		var err error
		spec := dcc.Spec{Covariance: true, FreeShape: j.student}
		scalar, _, err = dcc.NewLikelihood(j.z, spec).Estimate(ctx, dcc.Params{Shape: scalar.Shape})
		if err != nil {
			return p, err
		}
		floats.Scale(1-scalar.A-scalar.B, p.c)
		p.c = linalg.Root(linalg.Packed(p.c).Unpack(n))
		scalar.A = max(math.Sqrt(scalar.A), nudge)
		scalar.B = max(math.Sqrt(scalar.B), nudge)
	} else {
		floats.Scale(1-scalar.A-scalar.B, p.c)
	}
	p.a = slices.Repeat([]float64{scalar.A}, n)
	p.b = slices.Repeat([]float64{scalar.B}, n)
	p.tail = slices.Repeat([]float64{1 / scalar.Shape}, j.tails())
	return p, nil
}

func (j vectorJoint) estimate(ctx context.Context) ([]float64, models.Status, error) {
	at, err := j.opening(ctx)
	if err != nil {
		return nil, models.Status{}, err
	}
	var result mle.Result
	var iterations int
	for k, s := range j.stages {
		if k > 0 {
			at.c = s.c.embed(at.c)
			at.a = s.a.embed(at.a)
			at.b = s.b.embed(at.b)
		}
		result, err = mle.Maximize(ctx, j.likelihood(s).problem(), at.join(), mle.Options{Tolerance: 1e-6})
		if err != nil {
			return nil, models.Status{}, err
		}
		at = j.split(s, result.X)
		iterations += result.Iterations
	}
	status := fitting.Status(result)
	status.Iterations = iterations
	if !(j.recursion(j.last(), result.X).persistence() < 1) {
		status.Warnings = []string{"the estimates are not covariance stationary, so long forecasts grow without bound"}
	}
	return result.X, status, nil
}
