package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Affine is the function Slopes·x + Constant.
type Affine struct {
	Slopes   []float64
	Constant float64
}

// At returns the function's value.
func (a Affine) At(x []float64) float64 { return kernel.Dot(a.Slopes, x) + a.Constant }

// Hinge is the piecewise-linear risk edge + Weight·Σₜ max(eₜ − edge, 0), where eₜ is the loss in
// scenario t.
type Hinge struct {
	Losses *Losses
	Weight float64
	// Tail minimises over the edge, which makes the risk a tail mean. Otherwise the edge is 0.
	Tail bool
	// Drawdown makes eₜ the drawdown max(eₜ₋₁ + lossₜ, 0).
	Drawdown bool

	// counts says how many scenarios each stands for. Nil means one each.
	counts []float64
}

// Piecewise is the problem of minimising (risk + Cost)/denominator. The denominator is Reward,
// which must be positive at the start, or else ∏ weightᵢ^Budgetsᵢ, or else 1.
type Piecewise struct {
	Hinge
	// Owner gives the asset of each variable. An asset's weight is the sum of its variables.
	Owner []int
	// Scale is the size of a typical loss near the minimum.
	Scale float64
	// Cost is not negative in the region.
	Cost    Affine
	Reward  *Affine
	Budgets []float64
}

// Proof is the subgradient of a risk that proves a minimum: by each weight, and by each scenario's loss.
type Proof struct{ ByWeight, ByLoss []float64 }

// MinimizePiecewise moves x, a point of the region, to a minimum.
//
// A quotient is made convex by the change of variables of Charnes and Cooper: the region becomes
// the cone of (unit·x, unit), on which the reward is fixed or the product's logarithm is subtracted.
func (r Region) MinimizePiecewise(ctx context.Context, p Piecewise, x []float64) (Report, Proof, error) {
	var report Report
	r, err := r.tightened(x)
	if err != nil {
		return report, Proof{}, err
	}
	var s *interior
	if screen := newScreen(r, p); screen != nil {
		s = screen.solve(ctx, x, &report)
	}
	if s == nil {
		s = newInterior(r, p, x)
		whole, err := s.run(ctx)
		report = Report{report.Iterations + whole.Iterations, whole.Residual}
		if err != nil {
			return report, Proof{}, err
		}
	}
	for j := range x {
		x[j] = s.best[j] / s.best[s.unit]
	}
	return report, s.proof, nil
}

// inequality demands that a sparse product with the variables is not negative.
type inequality struct {
	places []int
	values []float64
}

func (q inequality) at(v []float64) float64 {
	sum := 0.0
	for k, j := range q.places {
		sum += q.values[k] * v[j]
	}
	return sum
}

func (q inequality) addTo(dst []float64, amount float64) {
	for k, j := range q.places {
		dst[j] += amount * q.values[k]
	}
}

// limit adds lower·unit ≤ coefficients·x ≤ upper·unit.
func (s *interior) limit(row Row) {
	row = row.normalised()
	if largest(row.Coefficients) == 0 {
		return
	}
	if row.Lower == row.Upper {
		s.fix(slices.Concat(row.Coefficients, []float64{-row.Lower, 0}), 0)
		return
	}
	for _, side := range [][2]float64{{1, row.Lower}, {-1, row.Upper}} {
		sign, bound := side[0], side[1]
		if math.IsInf(bound, 0) {
			continue
		}
		sign /= max(1, math.Abs(bound))
		q := inequality{[]int{s.unit}, []float64{-sign * bound}}
		for j, c := range row.Coefficients {
			if c != 0 {
				q.places = append(q.places, j)
				q.values = append(q.values, sign*c)
			}
		}
		s.inequalities = append(s.inequalities, q)
	}
}

// fix adds the part of an equality that the earlier ones do not imply. Their levels are all 0.
func (s *interior) fix(equality []float64, level float64) {
	for range 2 { // a second pass removes the first one's rounding errors
		for _, earlier := range s.equalities {
			kernel.Axpy(-kernel.Dot(earlier, equality), earlier, equality)
		}
	}
	if length := floats.Norm(equality, 2); length > feasibility {
		floats.Scale(1/length, equality)
		s.equalities = append(s.equalities, equality)
		s.levels = append(s.levels, level/length)
	}
}

// constrain lays out the cone. The logarithms come first among its inequalities.
func (s *interior) constrain(r Region, p Piecewise) {
	for asset, budget := range p.Budgets {
		if budget == 0 {
			continue
		}
		var q inequality
		for j, owner := range p.Owner {
			if owner == asset {
				q.places = append(q.places, j)
				q.values = append(q.values, 1)
			}
		}
		s.inequalities = append(s.inequalities, q)
		s.budgets = append(s.budgets, budget)
	}
	single := make([]float64, len(r.Lower))
	for j := range single {
		single[j] = 1
		s.limit(Row{single, r.Lower[j], r.Upper[j]})
		single[j] = 0
	}
	for _, row := range r.Rows {
		s.limit(row)
	}
	if p.Reward != nil {
		coefficients := slices.Concat(p.Reward.Slopes, []float64{p.Reward.Constant, 0})
		reward := Row{Coefficients: coefficients}.normalised().Coefficients
		s.fix(reward, kernel.Dot(reward, s.v))
	}
}

func newInterior(r Region, p Piecewise, x []float64) *interior {
	n, assets := len(x), len(p.Losses.Shift)
	s := &interior{
		unit: n, edge: n + 1, owner: slices.Concat(p.Owner, []int{assets, assets + 1}),
		v: slices.Concat(x, []float64{1, 0}), cost: slices.Concat(p.Cost.Slopes, []float64{p.Cost.Constant, 0}),
		nonnegative: p.Budgets == nil && (!p.Tail || p.Drawdown),
		summed:      make([]float64, assets+2), curvature: make([]float64, (assets+2)*(assets+2)),
	}
	if p.Reward == nil && p.Budgets == nil {
		s.frozen = append(s.frozen, s.unit)
	}
	if p.Tail {
		s.cost[s.edge] = 1
	} else {
		s.frozen = append(s.frozen, s.edge)
	}
	s.constrain(r, p)
	s.scenarios = newScenarioRows(p.Hinge, p.Scale)
	for j := range s.cost {
		s.cost[j] /= s.scenarios.scale
	}
	s.start()
	return s
}
