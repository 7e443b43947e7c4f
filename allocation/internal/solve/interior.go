package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	mostInteriorSteps = 1000 // long paths of drawdowns take about T^0.45
	mostIdleSteps     = 40
	wantedResidual    = 1e-11
	goodResidual      = 1e-8 // not worth many more steps
	acceptedResidual  = 1e-6 // when rounding errors stop the progress
	toBoundary        = 0.995
)

// interior is Mehrotra's predictor-corrector method for: minimise cost·v − Σ budget·log(slack),
// where each inequality has a slack and a dual that are not negative, and the equalities hold.
// A logarithm is an inequality whose slack times dual tends to its budget instead of 0.
type interior struct {
	unit, edge   int   // places in v, after the region's variables
	owner        []int // each variable's place in summed
	frozen       []int
	cost         []float64
	inequalities []inequality
	budgets      []float64
	equalities   [][]float64
	levels       []float64
	nonnegative  bool // whether 0 is known to bound the objective
	scenarios    *scenarioRows
	emphasis     float64 // the barrier's weight on the region's rows, which the scenarios outnumber

	v, multipliers []float64
	slack, dual    []float64 // the region's rows, then the scenarios'
	excess         []float64 // of each of the region's rows over its slack
	opening        float64   // the centre that the excesses are in proportion to

	// Gap and imbalance are what slack times dual, and the duals' violations, add to the duality gap.
	gap, imbalance, expectedImbalance float64
	// careful is set once rounding errors have shown in the steps.
	careful bool

	dv, dMultipliers, dSlack, dDual []float64
	pull, stiffness                 []float64 // the step minimises Σ stiffness·d²/2 − pull·d over rows
	summed, curvature               []float64 // by asset, unit and edge
	matrix                          []float64
	factor, schur                   triangle
	augmentation                    float64
	responses                       [][]float64 // the matrix's inverse times each equality

	refined [4][]float64 // the best step that refine has seen

	objective, bestObjective float64
	best                     []float64
	proof                    Proof
}

// start puts every pair of slack and dual on the central path.
func (s *interior) start() {
	own, order := len(s.inequalities), len(s.v)
	rows := own + s.scenarios.rows()
	for _, vector := range []*[]float64{&s.slack, &s.dual, &s.dSlack, &s.dDual, &s.pull, &s.stiffness} {
		*vector = make([]float64, rows)
	}
	s.excess = make([]float64, own)
	s.dv = make([]float64, order)
	s.matrix = make([]float64, order*order)
	s.multipliers = make([]float64, len(s.equalities))
	s.dMultipliers = make([]float64, len(s.equalities))
	for range s.equalities {
		s.responses = append(s.responses, make([]float64, order))
	}
	s.emphasis = max(1, float64(rows-own)/float64(4*own+1))
	var centre float64
	s.v[s.edge], centre = s.scenarios.start(s.slack[own:], s.sum(s.v))
	for k, q := range s.inequalities {
		s.slack[k] = max(q.at(s.v), 0) + 0.5/float64(len(s.summed))
	}
	s.opening = centre
	s.expectedImbalance = math.Inf(1)
	for k, slack := range s.slack {
		s.dual[k] = s.product(k, centre) / slack
	}
}

// product is row k's slack times dual on the central path.
func (s *interior) product(k int, centre float64) float64 {
	switch {
	case k >= len(s.inequalities):
		return centre
	case k < len(s.budgets):
		return s.budgets[k]
	}
	return s.emphasis * centre
}

// sum adds up each asset's variables.
func (s *interior) sum(v []float64) []float64 {
	clear(s.summed)
	for j, owner := range s.owner {
		s.summed[owner] += v[j]
	}
	return s.summed
}

func (s *interior) run(ctx context.Context) (Report, error) {
	report := Report{Residual: math.Inf(1)}
	idle := 0
	for ; report.Iterations < mostInteriorSteps; report.Iterations++ {
		if err := ctx.Err(); err != nil {
			return report, err
		}
		residual := s.residual()
		idle++
		if residual < report.Residual {
			report.Residual, idle = residual, 0
			s.keep()
		}
		if report.Residual <= wantedResidual || math.IsNaN(residual) || idle > mostIdleSteps ||
			report.Residual <= goodResidual && idle > 3 {
			break
		}
		s.step()
	}
	if s.best != nil {
		// The scenarios' slacks were only ever updated, so the objective is checked against the losses.
		actual := kernel.Dot(s.cost, s.best) + s.scenarios.actualCost(s.sum(s.best))
		report.Residual += s.relative(max(actual-s.bestObjective, 0), actual)
	}
	if !(report.Residual <= acceptedResidual) {
		return report, ErrStalled
	}
	return report, nil
}

// keep stores the point, and the subgradient that residual left in summed.
func (s *interior) keep() {
	s.best = append(s.best[:0], s.v...)
	s.bestObjective = s.objective
	scale := s.scenarios.scale
	forces := s.summed[:len(s.summed)-2]
	s.proof.ByWeight = append(s.proof.ByWeight[:0], forces...)
	kernel.Affine(s.proof.ByWeight, -scale, forces, 0)
	duals := s.scenarios.onLosses(s.dual[len(s.inequalities):])
	s.proof.ByLoss = append(s.proof.ByLoss[:0], duals...)
	kernel.Affine(s.proof.ByLoss, scale, duals, 0)
}

// residual is the duality gap and what the dual's violations could add to it, relative to the
// objective, plus the largest violation of a constraint.
func (s *interior) residual() float64 {
	own, logs := len(s.inequalities), len(s.budgets)
	s.gap = kernel.Dot(s.slack[logs:], s.dual[logs:])
	for k, budget := range s.budgets {
		s.gap += math.Abs(s.slack[k]*s.dual[k] - budget)
	}
	s.imbalance = s.scenarios.balance(s.summed, s.dual[own:], s.slack[own:])
	s.force(s.dv, s.dual, s.multipliers)
	s.imbalance += s.weigh(s.dv)
	s.careful = s.careful || s.imbalance > 100*s.expectedImbalance+0.01*s.gap
	size, violation := 1.0, 0.0
	if s.v[s.unit] != 1 {
		size = max(min(s.v[s.unit], floats.Norm(s.v[:s.unit], 1)), 0)
	}
	for k, q := range s.inequalities {
		s.excess[k] = q.at(s.v) - s.slack[k]
		violation = max(violation, math.Abs(s.excess[k])/(size+s.slack[k]))
	}
	for i, equality := range s.equalities {
		violation = max(violation, math.Abs(kernel.Dot(equality, s.v)-s.levels[i])/size)
	}
	s.objective = kernel.Dot(s.cost, s.v) + s.scenarios.cost(s.slack[own:])
	gap := s.gap + s.imbalance
	if s.nonnegative {
		gap = min(gap, math.Abs(s.objective))
	}
	return s.relative(gap, s.objective) + violation
}

// relative measures an error against the objective, or against a typical loss if that is near 0.
func (s *interior) relative(gap, objective float64) float64 {
	return gap / max(math.Abs(objective), 1e-2)
}

// weigh returns by how much forces left on the variables could change the objective.
func (s *interior) weigh(force []float64) float64 {
	sum := math.Abs(force[s.edge]) * s.scenarios.scale
	for j, value := range s.v[:s.edge] {
		sum += math.Abs(force[j]) * (math.Abs(value) + 1e-3*s.v[s.unit])
	}
	return sum
}

// force sets dst to the pull of all rows on each variable, less its cost. That of the scenarios
// is already in summed.
func (s *interior) force(dst, pull, multipliers []float64) {
	for j, owner := range s.owner {
		dst[j] = s.summed[owner] - s.cost[j]
	}
	for k, q := range s.inequalities {
		q.addTo(dst, pull[k])
	}
	for i, equality := range s.equalities {
		kernel.Axpy(multipliers[i], equality, dst)
	}
	for _, j := range s.frozen {
		dst[j] = 0
	}
}

func (s *interior) step() {
	s.factorize()
	clear(s.pull)
	for k, budget := range s.budgets {
		s.pull[k] = budget / s.slack[k]
	}
	s.direct(1)
	primal, dual := s.lengths(1)

	own, logs := len(s.inequalities), len(s.budgets)
	slack, dSlack := s.slack[logs:], s.dSlack[logs:]
	now := kernel.Dot(slack, s.dual[logs:])
	predicted := now + primal*kernel.Dot(dSlack, s.dual[logs:]) + dual*kernel.Dot(slack, s.dDual[logs:]) +
		primal*dual*kernel.Dot(dSlack, s.dDual[logs:])
	share := min(max(predicted/now, 1e-3), 1)
	// A gap far below the duals' violations would pin the point to the wrong face.
	lasting := (1 - dual) * s.imbalance
	if s.careful {
		lasting = s.imbalance
	}
	gap := max(share*share*now, min(0.02*lasting, 0.1*math.Abs(s.objective)))
	weight := float64(len(s.slack)-own) + s.emphasis*float64(own-logs)

	// The predictor's second-order term is trusted only as far as the predictor could go.
	primal, dual, closed := s.correct(gap/weight, min(1, 4*primal*dual))
	if max(primal, dual) < 0.1 {
		primal, dual, closed = s.correct(max(gap, now)/weight, 0)
	}
	s.opening *= 1 - primal*closed
	s.expectedImbalance = (1 - dual) * s.imbalance
	kernel.Axpy(primal, s.dv, s.v)
	kernel.Axpy(primal, s.dSlack, s.slack)
	kernel.Axpy(dual, s.dDual, s.dual)
	kernel.Axpy(dual, s.dMultipliers, s.multipliers)
}

// correct sets the step toward a centre. It returns the lengths that can be taken, and the share of
// the excesses that a whole step closes.
func (s *interior) correct(centre, trust float64) (primal, dual, closed float64) {
	for k, slack := range s.slack {
		s.pull[k] = (s.product(k, centre) - trust*s.dSlack[k]*s.dDual[k]) / slack
	}
	for k, budget := range s.budgets {
		s.pull[k] = max(s.pull[k], 0.5*budget/s.slack[k])
	}
	// Where the region is thin, slacks that far outran the centre would blow up their duals.
	closed = 1 - min(1, 0.01*centre*min(1, max(s.v[s.unit], 1e-3))/s.opening)
	s.direct(closed)
	if s.careful {
		s.refine(1e-3 * s.gap)
	}
	primal, dual = s.lengths(toBoundary)
	return primal, dual, closed
}
