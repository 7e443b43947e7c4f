package solve

import (
	"cmp"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

const (
	// unpriced is the share of its terms below which a slope is taken for rounding error.
	unpriced = 1e-12
	// fewestEntrants is the least number of variables that may leave their bounds at once. Beyond it
	// those that are off their bounds can double.
	fewestEntrants = 32
)

// Quadratic minimises w'Σw/2 + linear·x over a region of many variables x, of which each weight in w
// is the sum of one or a few. It factors Σ only for the variables that are off their bounds.
//
// The KKT conditions have a multiplier y for each row of A. A variable's slope, Σw + linear − A'y, is zero
// between its bounds, not negative on the lower and not positive on the upper. A row's y is zero between
// its limits, not negative on the lower and not positive on the upper.
type Quadratic struct {
	// Definite is set once all of Σ has been factored, which proves it positive definite.
	Definite bool

	region     Region
	owner      []int
	matrix     Matrix
	volatility []float64
	// leastSize keeps a portfolio that is all but cash from being judged against its own rounding.
	leastSize float64

	linear, multipliers []float64
	// The rest is as of the last call of measure. Size is the magnitude of the objective's terms, and
	// rounding that of each slope's.
	weights, product, gradient, slopes, rounding []float64
	size                                         float64
	// steepest is the magnitude of the largest terms of the gradient.
	steepest float64

	// inverse divides by the block of the factored assets.
	inverse  func([]float64)
	factored []int
}

// NewQuadratic prepares a search. Owner holds each variable's asset; an asset's variables are adjacent,
// and fill in order. Volatility is the root of Σ's diagonal.
func NewQuadratic(r Region, owner []int, matrix Matrix, volatility []float64) *Quadratic {
	n := len(owner)
	q := &Quadratic{
		region:      Region{Lower: r.Lower, Upper: r.Upper},
		owner:       owner,
		matrix:      matrix,
		volatility:  volatility,
		multipliers: make([]float64, len(r.Rows)),
		weights:     make([]float64, len(volatility)),
		product:     make([]float64, len(volatility)),
		gradient:    make([]float64, n),
		slopes:      make([]float64, n),
		rounding:    make([]float64, n),
	}
	q.leastSize = 1e-3 * slices.Min(volatility)
	for _, row := range r.Rows {
		q.region.Rows = append(q.region.Rows, row.normalised())
	}
	return q
}

// measure works out the slopes at x.
func (q *Quadratic) measure(x []float64) {
	clear(q.weights)
	for j, asset := range q.owner {
		q.weights[asset] += x[j]
	}
	q.matrix.Multiply(q.product, q.weights)
	undiversified := q.leastSize
	for i, weight := range q.weights {
		undiversified += math.Abs(weight) * q.volatility[i]
	}
	q.size = undiversified * undiversified
	for j, asset := range q.owner {
		q.gradient[j] = q.product[asset] + q.linear[j]
		q.rounding[j] = q.volatility[asset]*undiversified + math.Abs(q.linear[j])
		q.size += math.Abs(q.linear[j] * x[j])
	}
	q.steepest = slices.Max(q.rounding)
	copy(q.slopes, q.gradient)
	for i, row := range q.region.Rows {
		y := q.multipliers[i]
		if y == 0 {
			continue
		}
		kernel.Axpy(-y, row.Coefficients, q.slopes)
		for j, coefficient := range row.Coefficients {
			q.rounding[j] += math.Abs(y * coefficient)
		}
	}
}

// value returns the objective at x.
func (q *Quadratic) value(x []float64) float64 {
	q.measure(x)
	return kernel.Dot(q.weights, q.product)/2 + kernel.Dot(q.linear, x)
}

// share returns a gain as a share of the objective's size.
func (q *Quadratic) share(gain float64) float64 {
	if gain == 0 {
		return 0
	}
	return math.Abs(gain) / q.size
}

// interior reports for each variable whether it is off its bounds.
func (q *Quadratic) interior(x []float64) []bool {
	inside := make([]bool, len(x))
	for j, value := range x {
		inside[j] = q.region.Lower[j] < value && value < q.region.Upper[j]
	}
	return inside
}

// gainers returns the variables that are not moving and would gain by it, the steepest first.
func (q *Quadratic) gainers(x []float64, moving []bool) []int {
	var gainers []int
	for j, slope := range q.slopes {
		blocked := slope < 0 && x[j] >= q.region.Upper[j] || slope > 0 && x[j] <= q.region.Lower[j]
		if !moving[j] && !blocked && math.Abs(slope) > unpriced*q.rounding[j] {
			gainers = append(gainers, j)
		}
	}
	steepness := func(j int) float64 { return math.Abs(q.slopes[j]) / q.volatility[q.owner[j]] }
	slices.SortFunc(gainers, func(a, b int) int {
		return cmp.Or(cmp.Compare(steepness(b), steepness(a)), cmp.Compare(a, b))
	})
	return gainers
}

// listed returns the chosen variables and their assets, in descending order.
func (q *Quadratic) listed(chosen []bool) (variables, assets []int) {
	for j, is := range slices.Backward(chosen) {
		if is {
			variables = append(variables, j)
			assets = append(assets, q.owner[j])
		}
	}
	return variables, assets
}
