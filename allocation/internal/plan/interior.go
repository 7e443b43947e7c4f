package plan

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

const (
	// The search aims for the wanted residual. Where rounding ends it earlier, its best point must have the
	// accepted one.
	wantedResidual   = 1e-12
	acceptedResidual = 1e-9
	mostIterations   = 80
)

// barrier is a finite bound of a variable that is not fixed. It adds dual/distance to the variable's entry of D,
// and side·target/distance to its entry of r.
type barrier struct {
	variable int
	// side is 1 for a lower bound and −1 for an upper one.
	side float64
	// distance is the variable's from the bound, and dual the bound's multiplier.
	distance, dual float64
	// target is the product of the two that the step seeks, and dDual the step of the dual.
	target, dDual float64
}

// search is the state of the interior point method.
type search struct {
	*system
	dense    *mat.SymDense
	barriers []barrier
	// point and step hold the variables and the multipliers. Residual holds −∇f − A'y and b − Ax.
	point, step, residual []float64
	// unit is the usual size of the objective.
	unit float64
}

// Minimize returns the weights of one period after another. Unit is the usual size of a period's objective. The
// report's residual is the largest of the rows' violations and of the duality gap, relative to the objective's terms.
func (p *Program) Minimize(ctx context.Context, unit float64) ([]float64, solve.Report, error) {
	m := newSearch(p, unit)
	var best []float64
	report := solve.Report{Residual: math.Inf(1)}
	for idle := 0; report.Iterations < mostIterations; report.Iterations++ {
		if err := ctx.Err(); err != nil {
			return nil, report, err
		}
		residual := m.measure()
		idle++
		if residual < report.Residual/2 {
			idle = 0
		}
		if residual < report.Residual {
			report.Residual = residual
			best = append(best[:0], m.point[:p.weights]...)
		}
		exhausted := idle >= 2 && report.Residual <= acceptedResidual
		if residual <= wantedResidual || exhausted {
			break
		}
		moved := m.advance()
		if !moved {
			break
		}
	}
	if report.Residual > acceptedResidual {
		return nil, report, solve.ErrStalled
	}
	return best, report, nil
}

// newSearch starts within the bounds and on the splits, with every product of distance and dual alike.
func newSearch(p *Program, unit float64) *search {
	m := &search{system: newSystem(p), dense: p.quadratic.Unpack(p.n), unit: unit}
	m.point = make([]float64, p.size())
	m.step = make([]float64, p.size())
	m.residual = make([]float64, p.size())
	share := 1 / float64(p.n)
	for j, v := range p.variables[:p.weights] {
		m.point[j] = v.inside(share, share)
	}
	for _, tie := range p.splits {
		excess := tie.change(m.point) - tie.origin
		m.point[tie.plus] = max(excess, 0) + share
		m.point[tie.minus] = max(-excess, 0) + share
	}
	for _, r := range p.rows {
		slack := r.variables[0]
		m.point[slack] = p.variables[slack].inside(r.at(m.point), 0.5)
	}
	for j, v := range p.variables {
		for _, end := range [...]struct{ side, bound float64 }{{1, v.Lower}, {-1, v.Upper}} {
			if finite.Is(end.bound) && !v.fixed() {
				distance := math.Abs(m.point[j] - end.bound)
				m.barriers = append(m.barriers, barrier{
					variable: j,
					side:     end.side,
					distance: distance,
					dual:     unit * share / distance,
				})
			}
		}
	}
	return m
}

// inside returns the value nearest to the wanted one that keeps a margin from the bounds, or else their middle.
func (v Variable) inside(wanted, margin float64) float64 {
	margin = min(margin, (v.Upper-v.Lower)/2)
	return min(max(wanted, v.Lower+margin), v.Upper-margin)
}

// measure sets the residual and the curvature, and returns how far the point is from an optimum.
func (m *search) measure() float64 {
	x := m.point[:m.firstSplit()]
	slopes := m.residual[:len(x)]
	clear(slopes)
	for first := 0; first < m.weights; first += m.n {
		linalg.MultiplySymmetric(slopes[first:first+m.n], m.dense, x[first:first+m.n])
	}
	size := kernel.Dot(slopes, x) + 1e-3*m.unit
	clear(m.curvature)
	for j, v := range m.variables {
		slope := v.Linear
		if v.Power > 0 {
			root := math.Sqrt(max(x[j], 1e-30)) // rounding can take x just past 0
			slope += 1.5 * v.Power * root
			m.curvature[j] = 0.75 * v.Power / root
		}
		slopes[j] += slope
		size += math.Abs(slope * x[j])
	}
	for k, tie := range m.splits {
		multiplier := m.point[m.firstSplit()+k]
		tie.spread(slopes, multiplier)
		slopes[tie.plus] -= multiplier
		slopes[tie.minus] += multiplier
	}
	violation := 0.0
	for k, r := range m.rows {
		r.spread(slopes, m.point[m.firstRow()+k])
		m.residual[m.firstRow()+k] = -r.at(x)
		violation = max(violation, math.Abs(r.at(x)))
	}
	floats.Scale(-1, slopes)

	for _, b := range m.barriers {
		m.curvature[b.variable] += b.dual / b.distance
	}
	return max(m.gap()/size, violation)
}

// gap is the most that the Lagrangian's tangent falls within the bounds, if no variable moves by more than its own
// size and an equal share of the budget.
func (m *search) gap() (sum float64) {
	for j, v := range m.variables {
		x := m.point[j]
		descent := m.residual[j]
		distance := x - v.Lower
		if descent > 0 {
			distance = v.Upper - x
		}
		reach := math.Abs(x) + 1/float64(m.n)
		sum += math.Abs(descent * min(distance, reach))
	}
	return sum
}

// advance takes one step of predictor and corrector, and reports whether it could.
func (m *search) advance() bool {
	definite := m.factor()
	if !definite {
		return false
	}
	for k := range m.barriers {
		m.barriers[k].target = 0
	}
	m.solveStep()
	now := m.meanProduct(0)
	centring := math.Pow(m.meanProduct(m.longest(1))/now, 3)
	for k := range m.barriers {
		b := &m.barriers[k]
		b.target = centring*now - b.side*m.step[b.variable]*b.dDual
	}
	m.solveStep()
	length := m.longest(0.995)
	if !(length > 1e-8) || !finite.Is(kernel.Sum(m.step)) {
		return false
	}
	kernel.Axpy(length, m.step, m.point)
	for k := range m.barriers {
		b := &m.barriers[k]
		b.distance += length * b.side * m.step[b.variable]
		b.dual += length * b.dDual
	}
	return true
}

// direct finds the Newton step towards the barriers' targets.
func (m *search) solveStep() {
	copy(m.step, m.residual)
	for _, b := range m.barriers {
		m.step[b.variable] += b.side * b.target / b.distance
	}
	m.solve(m.step)
	for k := range m.barriers {
		b := &m.barriers[k]
		b.dDual = (b.target-b.dual*b.side*m.step[b.variable])/b.distance - b.dual
	}
}

// longest returns the length, at most 1, that goes a share of the way to the first distance or dual of 0.
func (m *search) longest(share float64) float64 {
	rate := share
	for _, b := range m.barriers {
		rate = max(rate, -b.side*m.step[b.variable]/b.distance, -b.dDual/b.dual)
	}
	return share / rate
}

// meanProduct returns the mean of distance·dual after a step of some length.
func (m *search) meanProduct(length float64) (sum float64) {
	for _, b := range m.barriers {
		sum += (b.distance + length*b.side*m.step[b.variable]) * (b.dual + length*b.dDual)
	}
	return sum / float64(len(m.barriers))
}
