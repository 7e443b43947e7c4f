package allocation

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/allocation/internal/cone"
	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// envelope stands in a programme for a convex function that cones cannot state: it is the highest of some of the
// function's tangents, as in Kelley's cutting-plane method. With a subgradient gₖ of f at each point wₖ,
//
//	height ≥ f(wₖ) + gₖ·(w − wₖ).
//
// The programme is then a relaxation, so a solution at which the height meets f is an optimum, even on a kink.
type envelope struct {
	held *portfolio
	// tangent returns the function's value and sets a subgradient.
	tangent func(weights, slopes []float64) float64
	height  cone.Expr
	scale   float64
	cuts    []cut
	// limit, if not nil, is the only value that the function must stay under.
	limit *float64
	// centre trails the solutions. Tangents there close in faster than those at the solutions, which jump about.
	centre []float64
}

// cut is a tangent, and the number of rounds since it last held up the envelope.
type cut struct {
	plane cone.Expr
	idle  int
}

const (
	mostRounds = 3000
	// envelopeGap is the relative distance between envelope and function that counts as none.
	envelopeGap = 2e-9
	// reach keeps the first relaxations bounded. A weight beyond half of it has no optimum.
	reach = unlimited / 50
)

func (held *portfolio) addEnvelope(tangent func(weights, slopes []float64) float64, start []float64) cone.Expr {
	e := &envelope{held: held, tangent: tangent, centre: start}
	e.cutAt(start)
	for i, weight := range held.weights {
		alone := make([]float64, len(start))
		alone[i] = 1
		value := e.cutAt(alone)
		e.scale += start[i] * math.Abs(value)
		held.AtMost(weight, cone.Constant(reach))
		held.AtMost(cone.Constant(-reach), weight)
	}
	e.scale = cmp.Or(e.scale, 1)
	e.height = held.Shared(e.scale)
	held.envelopes = append(held.envelopes, e)
	return e.height
}

// cutAt adds the tangent at some weights, and returns the function's value there.
func (e *envelope) cutAt(weights []float64) float64 {
	slopes := make([]float64, len(weights))
	value := e.tangent(weights, slopes)
	plane := cone.Dot(slopes, e.held.weights).Plus(value-kernel.Dot(slopes, weights), e.held.one)
	e.cuts = append(e.cuts, cut{plane: plane})
	return value
}

// refine adds tangents near a solution, and returns the relative distance of the function above the envelope.
func (e *envelope) refine(s cone.Solution) float64 {
	height := s.Value(e.height)
	one := s.Value(e.held.one)
	for k := range e.cuts {
		e.cuts[k].idle++
		if height-s.Value(e.cuts[k].plane) < 1e-7*e.scale*one {
			e.cuts[k].idle = 0
		}
	}
	patience := 20 + len(e.centre)
	e.cuts = slices.DeleteFunc(e.cuts, func(c cut) bool { return c.idle > patience })

	weights := e.held.weightsIn(s)
	value := e.cutAt(weights)
	for _, share := range []float64{0.1, 0.5} {
		between := slices.Clone(e.centre)
		blend(between, weights, share)
		e.cutAt(between)
	}
	blend(e.centre, weights, 0.3)
	switch {
	case e.limit == nil:
		return (value - height/one) / max(math.Abs(value), 0.1*e.scale)
	case value <= *e.limit:
		return 0
	}
	return max((value-*e.limit)/e.scale, 2*envelopeGap)
}

// minimize solves the programme, and again with more tangents until every envelope meets its function.
func (d *draft) minimize(cost cone.Expr) (cone.Solution, error) {
	if d.err != nil {
		return cone.Solution{}, d.err
	}
	roughLeft := 20
	for range mostRounds {
		solution, err := d.minimizeRelaxed(cost)
		// A rough solution proves nothing, but still shows where tangents are missing.
		nearly := errors.Is(err, ErrNotConverged) && solution.Residual < 1e-3
		rough := nearly && len(d.envelopes) > 0 && roughLeft > 0
		gap := 0.0
		if rough {
			roughLeft--
			gap = solution.Residual
		} else if err != nil || d.enough != nil && d.enough(solution) {
			return solution, err
		}
		for _, e := range d.envelopes {
			distance := e.refine(solution)
			gap = max(gap, distance)
		}
		d.record(solve.Report{Residual: max(gap, solution.Residual)})
		switch {
		case !finite.Is(gap):
			return solution, errors.New("the risk measure is not finite on some portfolio")
		case gap <= envelopeGap && d.atReach(solution):
			return solution, cone.ErrUnbounded
		case gap <= envelopeGap:
			return solution, nil
		}
	}
	return cone.Solution{}, ErrNotConverged
}

// minimizeRelaxed solves the programme with the tangents that it has, and with as many scenarios as it takes.
func (d *draft) minimizeRelaxed(cost cone.Expr) (cone.Solution, error) {
	for {
		relaxed := d.Clone()
		for _, e := range d.envelopes {
			for _, c := range e.cuts {
				relaxed.AtMost(c.plane, e.height)
			}
		}
		for _, l := range d.shortlists {
			l.addTo(relaxed)
		}
		solution, err := relaxed.Minimize(d.ctx, cost)
		d.record(solution.Report)
		again := false
		for _, l := range d.shortlists {
			grew := false
			if err == nil {
				grew = l.extend(solution)
			} else if !errors.Is(err, cone.ErrInfeasible) {
				grew = l.listAll()
			}
			again = again || grew
		}
		if !again {
			return solution, err
		}
	}
}

func (d *draft) atReach(s cone.Solution) bool {
	return slices.ContainsFunc(d.envelopes, func(e *envelope) bool {
		return slices.ContainsFunc(e.held.weights, func(w cone.Expr) bool { return math.Abs(s.Value(w)) > reach/2 })
	})
}
