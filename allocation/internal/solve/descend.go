package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/render/lists"
)

const mostRounds = 200

// Descend moves x, a point of the region, to a minimum. Each round solves exactly for a working set of
// variables, and the steepest gainers outside it join the next. The objective never rises, and Σ may be
// singular, but a round takes a step for each limit that changes.
func (q *Quadratic) Descend(ctx context.Context, linear, x []float64) (Report, error) {
	q.linear = linear
	clear(q.multipliers)
	report := Report{Residual: math.Inf(1)}
	var working []bool
	for ; report.Iterations < mostRounds; report.Iterations++ {
		q.measure(x)
		// Variables leave only after a gain, so no set comes back.
		if report.Residual > converged {
			working = q.interior(x)
		}
		gainers := q.gainers(x, working)
		if len(gainers) == 0 && report.Residual <= converged {
			return report, nil
		}
		variables, _ := q.listed(working)
		entrants := min(len(gainers), max(fewestEntrants, len(variables)))
		for _, j := range gainers[:entrants] {
			working[j] = true
		}
		gain, err := q.solveAmong(ctx, working, x)
		if err != nil {
			return report, err
		}
		report.Residual = q.share(gain)
	}
	return report, ErrStalled
}

// solveAmong minimises over some variables, sets the multipliers, and returns the slope's gain.
func (q *Quadratic) solveAmong(ctx context.Context, working []bool, x []float64) (gain float64, err error) {
	variables, assets := q.listed(working)
	n := len(variables)
	if n == 0 {
		clear(q.multipliers)
		return 0, nil
	}
	block := q.matrix.Block(assets)
	hessian := make([]float64, n*n)
	for i := range n {
		for j, entry := range block.Row(i) {
			hessian[i*n+j] = entry
			hessian[j*n+i] = entry
		}
	}
	part := q.region.Among(variables, x)
	search := newActiveSet(part)
	search.interrupted = ctx.Err
	gradient := lists.Pick(q.gradient, variables)
	target := lists.Pick(x, variables)
	err = errIndefinite
	for damping := leastDamping; errors.Is(err, errIndefinite) && damping < 1; damping *= 30 {
		for i := range n {
			hessian[i*n+i] += damping * (hessian[i*n+i] + q.steepest)
		}
		err = search.minimize(hessian, gradient, target)
	}
	if errors.Is(err, errIndefinite) {
		return 0, ErrStalled
	}
	if err != nil {
		return 0, err
	}
	for k, j := range variables {
		gain -= gradient[k] * (target[k] - x[j])
		x[j] = target[k]
	}
	search.multipliers(q.multipliers, part)
	return gain, nil
}

// Among returns the region of some variables while the others stay as they are in x.
func (r Region) Among(variables []int, x []float64) Region {
	part := Region{Lower: lists.Pick(r.Lower, variables), Upper: lists.Pick(r.Upper, variables)}
	others := slices.Clone(x)
	for _, j := range variables {
		others[j] = 0
	}
	for _, row := range r.Rows {
		fixed := kernel.Dot(row.Coefficients, others)
		coefficients := lists.Pick(row.Coefficients, variables)
		part.Rows = append(part.Rows, Row{coefficients, row.Lower - fixed, row.Upper - fixed})
	}
	return part
}

// ReducedCosts returns the slope of cost·x in each variable, once some of them have moved to their
// minimum and make up for it in the rows.
func (r Region) ReducedCosts(cost []float64, variables []int, x []float64) ([]float64, error) {
	part := r.Among(variables, x)
	search := newActiveSet(part)
	if err := search.minimize(nil, lists.Pick(cost, variables), lists.Pick(x, variables)); err != nil {
		return nil, err
	}
	multipliers := make([]float64, len(r.Rows))
	search.multipliers(multipliers, part)
	reduced := slices.Clone(cost)
	for i, row := range r.Rows {
		kernel.Axpy(-multipliers[i], row.Coefficients, reduced)
	}
	return reduced, nil
}

// multipliers sets dst to the rate at which the minimum just found would rise with each row of the
// region for which a was made.
func (a *activeSet) multipliers(dst []float64, r Region) {
	for i, row := range r.Rows {
		dst[i] = 0
		size := largest(row.Coefficients)
		if size > 0 && a.roles[a.n+i] != basic {
			dst[i] = a.along(a.n+i, a.gradient) / size
		}
	}
}
