package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
)

// This file writes a Piecewise problem as the programme that interior solves.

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

// limit adds lower·κ ≤ coefficients·x ≤ upper·κ.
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

// fix adds the part of an equality that the earlier ones do not imply, by Gram-Schmidt. Their levels are all 0.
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
	n := len(x)
	assets := len(p.Losses.Shift)
	s := &interior{
		unit:        n,
		threshold:   n + 1,
		owner:       slices.Concat(p.Owner, []int{assets, assets + 1}),
		v:           slices.Concat(x, []float64{1, 0}),
		cost:        slices.Concat(p.Cost.Slopes, []float64{p.Cost.Constant, 0}),
		nonnegative: p.Budgets == nil && (!p.Tail || p.Drawdown),
		summed:      make([]float64, assets+2),
		curvature:   make([]float64, (assets+2)*(assets+2)),
	}
	if p.Reward == nil && p.Budgets == nil {
		s.frozen = append(s.frozen, s.unit)
	}
	if p.Tail {
		s.cost[s.threshold] = 1
	} else {
		s.frozen = append(s.frozen, s.threshold)
	}
	s.constrain(r, p)
	s.scenarios = newScenarioRows(p.Hinge, p.Scale)
	for j := range s.cost {
		s.cost[j] /= s.scenarios.scale
	}
	s.start()
	return s
}
