package solve

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/render/lists"
)

const (
	mostPivots    = 100
	pivotPatience = 12 // guesses without fewer faults than the best one had
	carefulAfter  = 3  // so many, after which no variable is freed while another breaks a bound
	boundRounding = 1e-16
	rowRounding   = 1e-14
	// refined is the gain, as a share of the objective's size, that leaves twelve digits in the weights.
	refined = 1e-24
)

// pivoting is a guess at which variables are free and which rows bind.
type pivoting struct {
	*Quadratic
	x    []float64
	free []bool
	// binding is −1 for a row on its lower limit, 1 for one on its upper, and otherwise 0.
	binding []float64
	// measured is whether the slopes are those of x and the multipliers.
	measured bool
}

// Pivot is block principal pivoting, or the primal-dual active-set method. It guesses which limits bind, solves with
// those as equations, and mends all of the guess's violations of the KKT conditions, its faults, at once. That takes
// few factorisations however many limits bind, but it can cycle, and a guess can be singular. So it reports whether
// it has moved x to a point that meets the conditions. If not, x is a point of the region that is no worse, from
// which Descend can go on.
func (q *Quadratic) Pivot(ctx context.Context, linear, x []float64) (report Report, solved bool) {
	q.linear = linear
	clear(q.multipliers)
	p := pivoting{
		Quadratic: q,
		x:         slices.Clone(x),
		free:      q.interior(x),
		binding:   make([]float64, len(q.region.Rows)),
	}
	for i, row := range q.region.Rows {
		value := kernel.Dot(row.Coefficients, x)
		if row.Upper-value <= feasibility {
			p.binding[i] = 1
		} else if value-row.Lower <= feasibility {
			p.binding[i] = -1
		}
	}
	fewest := math.MaxInt
	idle := 0
	var best []float64
	previous := math.Inf(1) // what the step before gained, if it had the same guess
	for report.Iterations < mostPivots && idle < pivotPatience && ctx.Err() == nil {
		report.Iterations++
		gain, ok := p.step()
		if !ok {
			break
		}
		report.Residual = q.share(gain)
		faults := p.mend(idle >= carefulAfter)
		p.measured = faults == 0
		atRounding := report.Residual <= converged && report.Residual >= previous/4
		settled := report.Residual <= refined || atRounding
		if faults == 0 && settled && p.stationary() {
			copy(x, p.x)
			return report, true
		}
		previous = report.Residual
		idle++
		if faults > 0 {
			previous = math.Inf(1)
		}
		if faults < fewest {
			fewest = faults
			idle = 0
			best = append(best[:0], p.x...)
		}
	}
	if best != nil {
		inside, err := q.region.Enter(best)
		if inside && err == nil && q.value(best) < q.value(x) {
			copy(x, best)
		}
	}
	return report, false
}

// step moves the free variables to the minimum along the binding rows A, whatever their bounds. With H their block
// of Σ, s their slopes and r the rows' shortfalls, it solves the KKT system
//
//	[ H  −A' ] [ d  ]   [ −s ]
//	[ A   0  ] [ Δy ] = [  r ]
//
// by the Schur complement AH⁻¹A', and returns d'Hd.
func (p *pivoting) step() (gain float64, ok bool) {
	variables, assets := p.listed(p.free)
	if p.inverse == nil || !slices.Equal(assets, p.factored) {
		p.inverse = p.matrix.Inverse(assets)
		p.factored = assets
	}
	if p.inverse == nil {
		return 0, false
	}
	p.Definite = p.Definite || len(assets) == len(p.weights)
	if !p.measured {
		p.measure(p.x)
	}
	right := lists.Pick(p.slopes, variables)
	kernel.Affine(right, -1, right, 0)
	move := slices.Clone(right)
	p.inverse(move)

	var rows []int
	var normals, responses [][]float64
	var changes []float64
	for i, row := range p.region.Rows {
		if p.binding[i] == 0 {
			continue
		}
		normal := lists.Pick(row.Coefficients, variables)
		response := slices.Clone(normal)
		p.inverse(response)
		rows = append(rows, i)
		normals = append(normals, normal)
		responses = append(responses, response)
		changes = append(changes, p.shortfall(i)-kernel.Dot(normal, move))
	}
	schur := make([]float64, 0, len(rows)*len(rows))
	for _, normal := range normals {
		for _, response := range responses {
			schur = append(schur, kernel.Dot(normal, response))
		}
	}
	var factor triangle
	factor.factorize(schur, len(rows))
	factor.solve(changes)
	for k, change := range changes {
		p.multipliers[rows[k]] += change
		kernel.Axpy(change, responses[k], move)
		kernel.Axpy(change, normals[k], right)
	}
	for k, j := range variables {
		p.x[j] += move[k]
	}
	p.measure(p.x)
	gain = kernel.Dot(move, right)
	return gain, !math.IsNaN(gain) && !math.IsInf(gain, 0)
}

// shortfall returns what a binding row lacks to its limit.
func (p *pivoting) shortfall(i int) float64 {
	row := p.region.Rows[i]
	limit := row.Lower
	if p.binding[i] > 0 {
		limit = row.Upper
	}
	return limit - kernel.Dot(row.Coefficients, p.x)
}

// tolerance returns the most by which rounding can move a row.
func (p *pivoting) tolerance() float64 {
	total := 1.0
	for _, value := range p.x {
		total += math.Abs(value)
	}
	return rowRounding * total
}

// stationary reports whether the last step did solve its equations.
func (p *pivoting) stationary() bool {
	tolerance := p.tolerance()
	for i, side := range p.binding {
		if side != 0 && !(math.Abs(p.shortfall(i)) <= tolerance) {
			return false
		}
	}
	for j, isFree := range p.free {
		// Rows that repeat each other can have huge multipliers, whose rounding would hide a slope.
		if p.rounding[j] > 1e4*p.steepest {
			return false
		}
		if isFree && !(math.Abs(p.slopes[j]) <= unpriced*p.rounding[j]) {
			return false
		}
	}
	return true
}

// mend changes the guess, and counts the conditions of a minimum that it broke.
func (p *pivoting) mend(careful bool) (faults int) {
	gainers := p.gainers(p.x, p.free)
	faults = p.mendRows()
	// An asset moves by one variable at a time, since Σ cannot tell two of them apart.
	busy := make([]bool, len(p.weights))
	moving := 0
	for j, value := range p.x {
		if !p.free[j] {
			continue
		}
		busy[p.owner[j]] = true
		p.x[j] = min(max(value, p.region.Lower[j]), p.region.Upper[j])
		if math.Abs(p.x[j]-value) <= boundRounding {
			moving++
		} else {
			p.free[j] = false
			faults++
		}
	}
	room := max(fewestEntrants, moving)
	if careful && faults > 0 {
		room = 0
	}
	for _, j := range gainers {
		if room > 0 && !busy[p.owner[j]] && p.isNext(j) {
			p.free[j] = true
			busy[p.owner[j]] = true
			room--
		}
	}
	return faults + len(gainers)
}

// isNext reports whether a variable is the next of its asset's to fill or to empty, as its slope asks.
func (p *pivoting) isNext(j int) bool {
	if p.slopes[j] < 0 {
		return j == 0 || p.owner[j-1] != p.owner[j] || p.x[j-1] >= p.region.Upper[j-1]
	}
	return j+1 == len(p.x) || p.owner[j+1] != p.owner[j] || p.x[j+1] <= p.region.Lower[j+1]
}

// mendRows binds the rows that are broken, and lets go of those whose multipliers have the wrong sign.
func (p *pivoting) mendRows() (faults int) {
	tolerance := p.tolerance()
	for i, row := range p.region.Rows {
		value := kernel.Dot(row.Coefficients, p.x)
		side := p.binding[i]
		switch {
		case row.Lower < row.Upper && side*p.multipliers[i] > 0:
			side = 0
			p.multipliers[i] = 0
		case side == 0 && value > row.Upper+tolerance:
			side = 1
		case side == 0 && value < row.Lower-tolerance:
			side = -1
		default:
			continue
		}
		p.binding[i] = side
		faults++
	}
	return faults
}
