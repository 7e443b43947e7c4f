package solve

import (
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// errIndefinite means that the Hessian is not positive definite along the active constraints.
var errIndefinite = errors.New("the Hessian is not positive definite")

// cancelled is the share of its terms below which a sum is taken for rounding error.
const cancelled = 1e-13

type role uint8

const (
	held   role = iota // stays where it is, usually on a bound
	barred             // held, and not to be freed before the point has moved
	free               // moves to the minimum
	basic              // follows the free variables so that one row holds
)

// activeSet is a primal active-set method in reduced-gradient form, for
//
//	minimise g'd + d'Hd/2  subject to  x + d in a region.
//
// Each row has a slack variable that carries its limits, so the constraints are Ad = 0 and bounds. The tableau keeps
// A solved for the basic variables. Let the columns of Z be the directions in which one free variable rises by 1 and
// the basic ones follow, so that AZ = 0. A step d = Zp solves the KKT system on that null space,
//
//	Z'HZ·p = −Z'g,
//
// by a Cholesky factor that is updated as Z changes. A variable that meets a bound is held there. At the minimum
// along Z, the held variable with the steepest reduced gradient away from its bound is freed; if there is none, x
// is optimal. For H = 0 this is the simplex method with bounded variables.
type activeSet struct {
	n, width     int // variables, and variables with slacks
	rows         []Row
	lower, upper []float64

	x, gradient []float64
	size        []float64 // how large each gradient has been, which bounds its rounding error
	hessian     []float64
	tableau     []float64 // each row times a step is 0, and is 1 at its own basic variable
	roles       []role
	basic, free []int
	inside      []int // scratch space
	factor      triangle

	step, product, reduced []float64
	// interrupted, unless nil, ends a search by returning an error.
	interrupted func() error
}

func newActiveSet(r Region) *activeSet {
	n := len(r.Lower)
	m := len(r.Rows)
	vector := func() []float64 { return make([]float64, n+m) }
	a := &activeSet{
		n:        n,
		width:    n + m,
		lower:    slices.Clone(r.Lower),
		upper:    slices.Clone(r.Upper),
		x:        vector(),
		gradient: vector(),
		size:     vector(),
		step:     vector(),
		product:  vector(),
		reduced:  vector(),
		tableau:  make([]float64, m*(n+m)),
		roles:    make([]role, n+m),
		basic:    make([]int, m),
		inside:   make([]int, n),
	}
	for _, row := range r.Rows {
		row = row.normalised()
		a.rows = append(a.rows, row)
		a.lower = append(a.lower, row.Lower)
		a.upper = append(a.upper, row.Upper)
	}
	return a
}

func (a *activeSet) row(i int) []float64 { return a.tableau[i*a.width:][:a.width] }

// minimize moves x, a point of the region, by the step d that minimises gradient·d + d'·hessian·d/2.
// A nil hessian is zero.
func (a *activeSet) minimize(hessian, gradient, x []float64) error {
	if err := a.start(hessian, gradient, x); err != nil {
		return err
	}
	idle := 0     // steps since the point last moved
	entered := -1 // the variable last freed
	for range 1000 + 100*a.width {
		if err := a.interruption(); err != nil {
			return err
		}
		if len(a.free) > 0 {
			length, blocking := a.advance()
			idle++
			if length > 0 {
				idle = 0
				a.unbar()
			}
			if blocking >= 0 {
				a.hold(blocking)
				if length == 0 && blocking == entered {
					a.roles[blocking] = barred // its gain was rounding error
				}
				entered = -1
				continue
			}
		}
		entered = a.price(idle > a.width)
		if entered < 0 {
			copy(x, a.x)
			return nil
		}
		if err := a.release(entered); err != nil {
			return err
		}
	}
	return ErrStalled
}

func (a *activeSet) interruption() error {
	if a.interrupted == nil {
		return nil
	}
	return a.interrupted()
}

// start makes the slacks basic and, unless the programme is linear, frees every variable that is off its bounds.
func (a *activeSet) start(hessian, gradient, x []float64) error {
	a.hessian = hessian
	a.free = a.free[:0]
	clear(a.gradient)
	clear(a.tableau)
	clear(a.roles)
	copy(a.x, x)
	copy(a.gradient, gradient)
	for j, g := range a.gradient {
		a.size[j] = math.Abs(g)
	}
	for i, row := range a.rows {
		slack := a.n + i
		kernel.Axpy(-1, row.Coefficients, a.row(i))
		a.row(i)[slack] = 1
		a.basic[i] = slack
		a.roles[slack] = basic
		a.x[slack] = min(max(kernel.Dot(row.Coefficients, x), row.Lower), row.Upper)
	}
	if hessian == nil {
		return nil
	}
	a.factor.reset(a.n)
	inside := a.inside[:0]
	for j, value := range x {
		if a.lower[j] < value && value < a.upper[j] {
			inside = append(inside, j)
		}
	}
	if len(inside) >= linalg.Large {
		return a.releaseAll(inside)
	}
	for _, j := range inside {
		if err := a.release(j); err != nil {
			return err
		}
	}
	return nil
}

// releaseAll frees the first variables by one blocked factorisation. Only slacks are basic yet, so the
// Hessian along their directions is their own block of it.
func (a *activeSet) releaseAll(variables []int) error {
	lower := make(linalg.Packed, linalg.Size(len(variables)))
	for k, j := range variables {
		row := lower.Row(k)
		for c, other := range variables[:k+1] {
			row[c] = a.hessian[j*a.n+other]
		}
		a.roles[j] = free
	}
	a.free = append(a.free, variables...)
	factored := lower.CholeskyAbove(lower, len(variables), leastExtension)
	if factored < len(variables) {
		return errIndefinite
	}
	a.factor.transpose(lower, len(variables))
	return nil
}

func (a *activeSet) unbar() {
	for j, r := range a.roles {
		if r == barred {
			a.roles[j] = held
		}
	}
}

// along returns the product of v with the direction in which variable j rises by 1.
// For the gradient, that is the reduced gradient.
func (a *activeSet) along(j int, v []float64) float64 {
	sum := v[j]
	for i, b := range a.basic {
		sum -= a.tableau[i*a.width+j] * v[b]
	}
	return sum
}

// price returns the held variable whose release gains most, or -1. Bland's rule, which takes the
// first that gains, cannot cycle.
func (a *activeSet) price(bland bool) int {
	best := -1
	most := 0.0
	for j, r := range a.roles {
		if r != held {
			continue
		}
		slope := a.along(j, a.gradient)
		if math.Abs(slope) <= most {
			continue
		}
		blocked := slope < 0 && a.x[j] >= a.upper[j] || slope > 0 && a.x[j] <= a.lower[j]
		if blocked {
			continue
		}
		size := a.size[j]
		for i, b := range a.basic {
			size += math.Abs(a.tableau[i*a.width+j]) * a.size[b]
		}
		if math.Abs(slope) > cancelled*size {
			best = j
			most = math.Abs(slope)
			if bland {
				break
			}
		}
	}
	return best
}

// release makes variable j free and extends the factor by its direction.
func (a *activeSet) release(j int) error {
	a.roles[j] = free
	a.free = append(a.free, j)
	if a.hessian == nil {
		return nil
	}
	clear(a.product)
	a.addCurvature(a.product, j, 1)
	for i, b := range a.basic {
		a.addCurvature(a.product, b, -a.row(i)[j])
	}
	column := a.reduced[:len(a.free)]
	for k, f := range a.free {
		column[k] = a.along(f, a.product)
	}
	if !a.factor.extend(column) {
		return errIndefinite
	}
	return nil
}

// addCurvature adds amount times column j of the Hessian to dst.
func (a *activeSet) addCurvature(dst []float64, j int, amount float64) {
	if j < a.n && amount != 0 {
		kernel.Axpy(amount, a.hessian[j*a.n:][:a.n], dst)
	}
}

// advance moves toward the minimum along the free variables. It returns the share of the way that
// it went, and the variable that met a bound, or -1.
func (a *activeSet) advance() (length float64, blocking int) {
	length = a.aim()
	length, blocking = a.ratioTest(length)
	if length > 0 {
		for _, moving := range [][]int{a.free, a.basic} {
			for _, j := range moving {
				a.x[j] = min(max(a.x[j]+length*a.step[j], a.lower[j]), a.upper[j])
				if a.hessian != nil {
					a.addCurvature(a.gradient, j, length*a.step[j])
				}
			}
		}
		for j, g := range a.gradient {
			a.size[j] = max(a.size[j], math.Abs(g))
		}
	}
	if blocking >= 0 {
		a.x[blocking] = a.ahead(blocking)
	}
	return length, blocking
}

// aim sets the step of the free and basic variables and returns its natural length.
func (a *activeSet) aim() float64 {
	length := 1.0
	direction := a.reduced[:len(a.free)]
	for k, j := range a.free {
		direction[k] = -a.along(j, a.gradient)
	}
	if a.hessian == nil {
		length = math.MaxFloat64
		direction[0] = math.Copysign(1, direction[0])
	} else {
		a.factor.solve(direction)
	}
	for k, j := range a.free {
		a.step[j] = direction[k]
	}
	for i, b := range a.basic {
		row := a.row(i)
		sum := 0.0
		size := 0.0
		for k, j := range a.free {
			term := row[j] * direction[k]
			sum -= term
			size += math.Abs(term)
		}
		if math.Abs(sum) <= 1e-15*size {
			sum = 0
		}
		a.step[b] = sum
	}
	return length
}

// ahead returns the bound toward which variable j moves.
func (a *activeSet) ahead(j int) float64 {
	if a.step[j] > 0 {
		return a.upper[j]
	}
	return a.lower[j]
}

// ratioTest shortens the step to the first bound. Among near ties it takes the variable that moves
// fastest, which keeps the pivots large. This is Harris's two-pass test.
func (a *activeSet) ratioTest(length float64) (float64, int) {
	const tie = 1e-14
	groups := [][]int{a.free, a.basic}
	reach := length
	for _, moving := range groups {
		for _, j := range moving {
			if a.step[j] != 0 {
				reach = min(reach, (math.Abs(a.ahead(j)-a.x[j])+tie)/math.Abs(a.step[j]))
			}
		}
	}
	blocking := -1
	fastest := 0.0
	for _, moving := range groups {
		for _, j := range moving {
			if speed := math.Abs(a.step[j]); speed > fastest {
				if distance := math.Abs(a.ahead(j)-a.x[j]) / speed; distance <= reach {
					length = distance
					blocking = j
					fastest = speed
				}
			}
		}
	}
	return length, blocking
}

// hold fixes a free or basic variable. A basic one hands its row to a free one.
func (a *activeSet) hold(j int) {
	k := slices.Index(a.free, j)
	if k < 0 {
		k = a.exchange(slices.Index(a.basic, j))
	}
	if a.hessian != nil {
		a.factor.remove(k)
	}
	a.roles[j] = held
	a.free = slices.Delete(a.free, k, k+1)
}

// exchange solves row i for the free variable that weighs most in it, and returns that one's place.
func (a *activeSet) exchange(i int) int {
	row := a.row(i)
	k := 0
	for c, j := range a.free {
		if math.Abs(row[j]) > math.Abs(row[a.free[k]]) {
			k = c
		}
	}
	entering := a.free[k]
	pivot := row[entering]
	for j := range row {
		row[j] /= pivot
	}
	if a.hessian != nil {
		multiples := a.reduced[:len(a.free)]
		for c, j := range a.free {
			multiples[c] = -row[j]
		}
		a.factor.spread(k, multiples)
	}
	for other := range a.basic {
		if target := a.row(other); other != i && target[entering] != 0 {
			eliminate(target, row, target[entering])
		}
	}
	a.basic[i] = entering
	a.roles[entering] = basic
	return k
}

// eliminate subtracts a multiple of row from target, and makes zeros exact.
func eliminate(target, row []float64, multiple float64) {
	for j, old := range target {
		target[j] -= multiple * row[j]
		if math.Abs(target[j]) <= cancelled*math.Abs(old) {
			target[j] = 0
		}
	}
}
