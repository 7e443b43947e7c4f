// Package solve holds the optimisers for linear constraints behind package allocation. All work on a Region, a box cut
// by a few dense rows. Each method's type states the system that it solves:
//
//   - activeSet: linear and quadratic programmes, by a primal active-set method.
//   - newton: smooth functions, by a sequence of such quadratic programmes.
//   - Quadratic: a quadratic programme of many variables, of which only those off their bounds move.
//   - interior: piecewise-linear risks on scenarios, by an interior point method whose steps solve a system as small
//     as the region.
package solve

import (
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// ErrStalled means that a method stopped short of an optimum.
var ErrStalled = errors.New("the solver did not converge")

// feasibility is the violation, in units of a row's largest coefficient, that counts as none.
const feasibility = 1e-10

// Region is the set of x with Lower ≤ x ≤ Upper that satisfy every row. The bounds are finite.
type Region struct {
	Lower, Upper []float64
	Rows         []Row
}

// Row demands Lower ≤ Coefficients·x ≤ Upper. Either side may be infinite.
type Row struct {
	Coefficients []float64
	Lower, Upper float64
}

// Report says how a search ended.
type Report struct {
	Iterations int
	// Residual is the method's estimate of the relative gain that is still possible.
	Residual float64
}

// With returns the region cut by one more row.
func (r Region) With(row Row) Region {
	r.Rows = append(slices.Clip(r.Rows), row)
	return r
}

// normalised returns the row divided by its largest coefficient.
func (row Row) normalised() Row {
	size := largest(row.Coefficients)
	if size == 0 {
		return row
	}
	scaled := Row{slices.Clone(row.Coefficients), row.Lower / size, row.Upper / size}
	for j := range scaled.Coefficients {
		scaled.Coefficients[j] /= size
	}
	return scaled
}

// Enter moves x into the region, and reports whether the region has any point.
// It is phase one of the simplex method.
func (r Region) Enter(x []float64) (bool, error) {
	for j := range x {
		x[j] = min(max(x[j], r.Lower[j]), r.Upper[j])
	}
	// One more variable makes up each row's shortfall at 1, and is then driven to 0.
	relaxed := Region{Lower: append(slices.Clone(r.Lower), 0), Upper: append(slices.Clone(r.Upper), 0)}
	worst := 0.0
	n := len(x)
	for _, row := range r.Rows {
		row = row.normalised()
		value := kernel.Dot(row.Coefficients, x)
		shortfall := min(max(value, row.Lower), row.Upper) - value
		worst = max(worst, math.Abs(shortfall))
		row.Coefficients = append(slices.Clip(row.Coefficients), shortfall)
		relaxed.Rows = append(relaxed.Rows, row)
	}
	if worst <= 1e-15 {
		return true, nil
	}
	for _, row := range relaxed.Rows {
		row.Coefficients[n] /= worst
	}
	relaxed.Upper[n] = worst
	cost := make([]float64, n+1)
	point := append(slices.Clone(x), worst)
	cost[n] = 1
	if err := relaxed.MinimizeLinear(cost, point); err != nil {
		return false, err
	}
	copy(x, point)
	return point[n] <= feasibility, nil
}

// MinimizeLinear moves x, a point of the region, to a minimum of cost·x.
func (r Region) MinimizeLinear(cost, x []float64) error {
	return newActiveSet(r).minimize(nil, cost, x)
}

// largest returns the largest size of an entry.
func largest(x []float64) float64 {
	size := 0.0
	for _, value := range x {
		size = max(size, math.Abs(value))
	}
	return size
}
