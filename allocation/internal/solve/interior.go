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

// interior is a primal-dual interior point method, with Mehrotra's predictor and corrector, for
//
//	minimise c'v − Σₖ βₖ·log sₖ  subject to  Gv = s,  s ≥ 0,  Av = b.
//
// The variables v are κx, the scale κ of the change of variables in MinimizePiecewise, the hinge's threshold ζ, and
// those of the scenarios. The budgets βₖ are positive for risk parity's logarithms, and 0 for every other row. With
// duals z ≥ 0 and multipliers y, the central path is
//
//	G'z + A'y = c,  Gv = s,  Av = b,  sₖzₖ = tₖ,
//
// where tₖ is βₖ for a logarithm, and otherwise a multiple of the barrier parameter μ. Let D = diag(z/s), r = Gv − s
// and q = t/s, less the predictor's Δs∘Δz/s in the corrector. A Newton step that removes a share θ of r solves the
// KKT system
//
//	[ G'DG  −A' ] [ Δv ]   [ G'(q − θDr) + A'y − c ]
//	[ A      0  ] [ Δy ] = [ b − Av                ],
//
// and has Δs = GΔv + θr and z + Δz = q − DΔs. The scenarios' variables are eliminated first (scenarioRows), so with
// T scenarios and n other variables a step takes O(Tn² + n³).
type interior struct {
	unit, threshold int   // places in v of κ and ζ, after the region's variables
	owner           []int // each variable's place in summed
	frozen          []int // variables that keep their starting values
	cost            []float64
	inequalities    []inequality // the region's rows of G, the logarithms first
	budgets         []float64
	equalities      [][]float64 // the rows of A, which are orthonormal
	levels          []float64
	nonnegative     bool // whether 0 is known to bound the objective
	scenarios       *scenarioRows
	barrierWeight   float64 // the barrier's weight on the region's rows, which the scenarios outnumber

	v, multipliers []float64
	slack, dual    []float64 // s and z: the region's rows, then the scenarios'
	rowResidual    []float64 // r = Gv − s, on the region's rows; the scenarios' rows have none
	residualMu     float64   // the μ that r is in proportion to

	// The duality gap is at most gap, from s∘z, plus infeasibility, from the dual residual.
	gap, infeasibility float64
	// expectedInfeasibility is what the last step would have left in exact arithmetic.
	expectedInfeasibility float64
	// refining is set once rounding errors have shown in the steps.
	refining bool

	dv, dMultipliers, dSlack, dDual []float64
	target, scaling                 []float64   // q, and the diagonal of D
	summed, curvature               []float64   // a vector and the scenarios' part of G'DG, by asset, κ and ζ
	matrix                          []float64   // M = G'DG + ρA'A
	factor, schur                   triangle    // the factors of M and of AM⁻¹A'
	augmentation                    float64     // ρ
	responses                       [][]float64 // the columns of M⁻¹A'

	refined [4][]float64 // the best step that refine has seen

	objective, bestObjective float64
	best                     []float64
	proof                    Proof
}

// start puts every pair of slack and dual on the central path.
func (s *interior) start() {
	own := len(s.inequalities)
	order := len(s.v)
	rows := own + s.scenarios.rows()
	for _, vector := range []*[]float64{&s.slack, &s.dual, &s.dSlack, &s.dDual, &s.target, &s.scaling} {
		*vector = make([]float64, rows)
	}
	s.rowResidual = make([]float64, own)
	s.dv = make([]float64, order)
	s.matrix = make([]float64, order*order)
	s.multipliers = make([]float64, len(s.equalities))
	s.dMultipliers = make([]float64, len(s.equalities))
	for range s.equalities {
		s.responses = append(s.responses, make([]float64, order))
	}
	s.barrierWeight = max(1, float64(rows-own)/float64(4*own+1))
	var mu float64
	s.v[s.threshold], mu = s.scenarios.start(s.slack[own:], s.sum(s.v))
	for k, q := range s.inequalities {
		s.slack[k] = max(q.at(s.v), 0) + 0.5/float64(len(s.summed))
	}
	s.residualMu = mu
	s.expectedInfeasibility = math.Inf(1)
	for k, slack := range s.slack {
		s.dual[k] = s.product(k, mu) / slack
	}
}

// product is tₖ, row k's slack times dual on the central path.
func (s *interior) product(k int, mu float64) float64 {
	switch {
	case k >= len(s.inequalities):
		return mu
	case k < len(s.budgets):
		return s.budgets[k]
	}
	return s.barrierWeight * mu
}

// sum adds up each asset's variables. It overwrites summed, and returns it.
func (s *interior) sum(v []float64) []float64 {
	clear(s.summed)
	for j, owner := range s.owner {
		s.summed[owner] += v[j]
	}
	return s.summed
}

// run iterates until the residual is small or stops falling, and leaves the best point in best.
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
			report.Residual = residual
			idle = 0
			s.keep()
		}
		stuck := math.IsNaN(residual) || idle > mostIdleSteps
		goodEnough := report.Residual <= goodResidual && idle > 3
		if report.Residual <= wantedResidual || stuck || goodEnough {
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
	byWeight := s.summed[:len(s.summed)-2]
	s.proof.ByWeight = append(s.proof.ByWeight[:0], byWeight...)
	kernel.Affine(s.proof.ByWeight, -scale, byWeight, 0)
	duals := s.scenarios.onLosses(s.dual[len(s.inequalities):])
	s.proof.ByLoss = append(s.proof.ByLoss[:0], duals...)
	kernel.Affine(s.proof.ByLoss, scale, duals, 0)
}

// residual is the bound on the duality gap, relative to the objective, plus the largest violation of a constraint.
func (s *interior) residual() float64 {
	own := len(s.inequalities)
	logs := len(s.budgets)
	s.gap = kernel.Dot(s.slack[logs:], s.dual[logs:])
	for k, budget := range s.budgets {
		s.gap += math.Abs(s.slack[k]*s.dual[k] - budget)
	}
	s.infeasibility = s.scenarios.dualTerms(s.summed, s.dual[own:], s.slack[own:])
	s.dualResidual(s.dv, s.dual, s.multipliers)
	s.infeasibility += s.objectiveError(s.dv)
	if s.infeasibility > 100*s.expectedInfeasibility+0.01*s.gap {
		s.refining = true
	}
	size := 1.0
	if s.v[s.unit] != 1 {
		size = max(min(s.v[s.unit], floats.Norm(s.v[:s.unit], 1)), 0)
	}
	violation := 0.0
	for k, q := range s.inequalities {
		s.rowResidual[k] = q.at(s.v) - s.slack[k]
		violation = max(violation, math.Abs(s.rowResidual[k])/(size+s.slack[k]))
	}
	for i, equality := range s.equalities {
		violation = max(violation, math.Abs(kernel.Dot(equality, s.v)-s.levels[i])/size)
	}
	s.objective = kernel.Dot(s.cost, s.v) + s.scenarios.cost(s.slack[own:])
	gap := s.gap + s.infeasibility
	if s.nonnegative {
		gap = min(gap, math.Abs(s.objective))
	}
	return s.relative(gap, s.objective) + violation
}

// relative measures an error against the objective, or against a typical loss if that is near 0.
func (s *interior) relative(gap, objective float64) float64 {
	return gap / max(math.Abs(objective), 1e-2)
}

// objectiveError returns by how much a dual residual could change the objective.
func (s *interior) objectiveError(residual []float64) float64 {
	sum := math.Abs(residual[s.threshold]) * s.scenarios.scale
	for j, value := range s.v[:s.threshold] {
		sum += math.Abs(residual[j]) * (math.Abs(value) + 1e-3*s.v[s.unit])
	}
	return sum
}

// dualResidual sets dst to G'z + A'y − c for the given z and y. The scenarios' part is already in summed.
func (s *interior) dualResidual(dst, dual, multipliers []float64) {
	for j, owner := range s.owner {
		dst[j] = s.summed[owner] - s.cost[j]
	}
	for k, q := range s.inequalities {
		q.addTo(dst, dual[k])
	}
	for i, equality := range s.equalities {
		kernel.Axpy(multipliers[i], equality, dst)
	}
	for _, j := range s.frozen {
		dst[j] = 0
	}
}

// step takes one step. The predictor aims at μ = 0, and the gap that it would reach sets the corrector's μ.
func (s *interior) step() {
	s.factorize()
	clear(s.target)
	for k, budget := range s.budgets {
		s.target[k] = budget / s.slack[k]
	}
	s.solveStep(1)
	primal, dual := s.lengths(1)

	own := len(s.inequalities)
	logs := len(s.budgets)
	slack, dSlack := s.slack[logs:], s.dSlack[logs:]
	now := kernel.Dot(slack, s.dual[logs:])
	predicted := now + primal*kernel.Dot(dSlack, s.dual[logs:]) + dual*kernel.Dot(slack, s.dDual[logs:]) +
		primal*dual*kernel.Dot(dSlack, s.dDual[logs:])
	share := min(max(predicted/now, 1e-3), 1) // its square is the centring parameter σ
	// A gap far below the dual infeasibility would pin the point to the wrong face.
	lasting := (1 - dual) * s.infeasibility
	if s.refining {
		lasting = s.infeasibility
	}
	gap := max(share*share*now, min(0.02*lasting, 0.1*math.Abs(s.objective)))
	weight := float64(len(s.slack)-own) + s.barrierWeight*float64(own-logs)

	// The predictor's second-order term is trusted only as far as the predictor could go.
	primal, dual, closed := s.correct(gap/weight, min(1, 4*primal*dual))
	if max(primal, dual) < 0.1 {
		primal, dual, closed = s.correct(max(gap, now)/weight, 0)
	}
	s.residualMu *= 1 - primal*closed
	s.expectedInfeasibility = (1 - dual) * s.infeasibility
	kernel.Axpy(primal, s.dv, s.v)
	kernel.Axpy(primal, s.dSlack, s.slack)
	kernel.Axpy(dual, s.dDual, s.dual)
	kernel.Axpy(dual, s.dMultipliers, s.multipliers)
}

// correct sets the step toward the central path at μ, with a share trust of the predictor's second-order term.
// It returns the lengths that can be taken, and θ.
func (s *interior) correct(mu, trust float64) (primal, dual, closed float64) {
	for k, slack := range s.slack {
		s.target[k] = (s.product(k, mu) - trust*s.dSlack[k]*s.dDual[k]) / slack
	}
	for k, budget := range s.budgets {
		s.target[k] = max(s.target[k], 0.5*budget/s.slack[k])
	}
	// The primal residuals stay in proportion to μ. Where the region is thin, removing them sooner would drive
	// the slacks to 0 and the duals to infinity.
	unit := min(1, max(s.v[s.unit], 1e-3))
	closed = 1 - min(1, 0.01*mu*unit/s.residualMu)
	s.solveStep(closed)
	if s.refining {
		s.refine(1e-3 * s.gap)
	}
	primal, dual = s.lengths(toBoundary)
	return primal, dual, closed
}
