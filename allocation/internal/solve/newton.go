package solve

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Function is a smooth function of a vector.
type Function interface {
	// Value is +Inf outside the domain. Size is the magnitude of the terms behind the value, against
	// which gains and rounding errors are judged.
	Value(x []float64) (value, size float64)
	// Derivatives overwrites the gradient and the row-major Hessian with those at x, which is the
	// point last given to Value. The Hessian may be any model that is exact at a minimum.
	Derivatives(x, gradient, hessian []float64)
}

const (
	mostNewtonSteps = 500
	patience        = 20
	converged       = 1e-14 // the gain, as a share of the value's size, that is not worth a step
	unresolved      = 1e-9  // and the gain that rounding may hide from a line search
	leastDamping    = 1e-11 // makes a singular Hessian definite
	mostDamping     = 1e6
)

// newton is Newton's method within a region, with Levenberg-Marquardt damping λ. With the gradient g and the Hessian
// H at x, each step solves
//
//	minimise g'd + d'(H + λE)d/2  subject to  x + d in the region,
//
// where E is diagonal with Eⱼⱼ = |Hⱼⱼ| + max|g|. It then halves d until Armijo's condition holds. The damping rises
// until the model is convex and the step gains.
type newton struct {
	f                           Function
	quadratic                   *activeSet
	gradient, hessian, damped   []float64
	target, trial               []float64
	value, size, damping, floor float64
}

// Minimize moves x, a point of the region, to a local minimum of f. Each step minimises f's
// quadratic model over the whole region and searches the line to that point.
func (r Region) Minimize(ctx context.Context, f Function, x []float64) (Report, error) {
	n := len(x)
	s := newton{
		f:         f,
		quadratic: newActiveSet(r),
		gradient:  make([]float64, n),
		target:    make([]float64, n),
		trial:     make([]float64, n),
		hessian:   make([]float64, n*n),
		damped:    make([]float64, n*n),
		floor:     leastDamping,
	}
	var report Report
	s.value, s.size = f.Value(x)
	if math.IsNaN(s.value) || math.IsInf(s.value, 0) {
		return report, errors.New("the objective is not finite at the starting point")
	}
	for report.Iterations < mostNewtonSteps {
		if err := ctx.Err(); err != nil {
			return report, err
		}
		report.Iterations++
		if report.Iterations > patience {
			s.floor = 1e-4 * leastDamping // it is creeping along a valley flatter than the damping
		}
		f.Derivatives(x, s.gradient, s.hessian)
		var done bool
		var err error
		report.Residual, done, err = s.step(x)
		if done || err != nil {
			return report, err
		}
	}
	return report, ErrStalled
}

// step moves x once, damping the model as much as it takes, and returns the gain it promised.
func (s *newton) step(x []float64) (promised float64, done bool, err error) {
	steepest := largest(s.gradient)
	if steepest == 0 {
		return 0, true, nil
	}
	if math.IsNaN(steepest) || math.IsInf(steepest, 0) {
		return 0, false, errors.New("the objective's gradient is not finite")
	}
	for s.damping = max(s.floor, s.damping/1000); s.damping <= mostDamping; s.damping *= 30 {
		gain, ok := s.aim(x, steepest)
		if !ok {
			continue
		}
		promised = math.Abs(gain) / s.size
		if promised <= converged {
			// The last step doubles the digits of x, though the value cannot show it.
			value, _ := s.f.Value(s.target)
			if value <= s.value+converged*s.size {
				copy(x, s.target)
			}
			return promised, true, nil
		}
		if gain > 0 {
			moved := s.search(x, gain)
			if moved {
				return promised, false, nil
			}
		}
		if promised <= unresolved {
			return promised, true, nil
		}
	}
	return promised, false, ErrStalled
}

// aim sets the target to the minimum of the damped model, and returns the slope's gain there.
func (s *newton) aim(x []float64, steepest float64) (gain float64, ok bool) {
	copy(s.damped, s.hessian)
	for j := range x {
		diagonal := &s.damped[j*len(x)+j]
		*diagonal += s.damping * (math.Abs(*diagonal) + steepest)
	}
	copy(s.target, x)
	err := s.quadratic.minimize(s.damped, s.gradient, s.target)
	if errors.Is(err, errIndefinite) {
		s.penalizeActive(x)
		err = s.quadratic.minimize(s.damped, s.gradient, s.target)
	}
	if err != nil {
		return 0, false
	}
	for j, g := range s.gradient {
		gain -= g * (s.target[j] - x[j])
	}
	return gain, !math.IsNaN(gain)
}

// penalizeActive adds a quadratic penalty on leaving the constraints that x meets. Near a minimum, a function that
// is not convex is still convex along them, so its steps along them then need no damping.
func (s *newton) penalizeActive(x []float64) {
	q := s.quadratic
	n := len(x)
	penalty := 10 * largest(s.hessian)
	for j, value := range x {
		if value == q.lower[j] || value == q.upper[j] {
			s.damped[j*n+j] += penalty
		}
	}
	for _, row := range q.rows {
		value := kernel.Dot(row.Coefficients, x)
		if min(value-row.Lower, row.Upper-value) <= feasibility {
			for j, c := range row.Coefficients {
				kernel.Axpy(penalty*c, row.Coefficients, s.damped[j*n:])
			}
		}
	}
}

// search backs off from the target until the value falls by a fair share of the promised gain.
func (s *newton) search(x []float64, gain float64) bool {
	copy(s.trial, s.target)
	for length := 1.0; length*gain > 1e-16*s.size && !slices.Equal(s.trial, x); length /= 2 {
		value, size := s.f.Value(s.trial)
		if value < s.value-0.1*length*gain {
			s.value, s.size = value, size
			copy(x, s.trial)
			return true
		}
		for j := range s.trial {
			s.trial[j] = x[j] + length/2*(s.target[j]-x[j])
		}
	}
	return false
}

// Differentiate overwrites the Hessian with central differences of a gradient function at x.
// Steps holds how far to move each variable.
func Differentiate(hessian, x, steps []float64, gradient func(dst, x []float64)) {
	n := len(x)
	moved := slices.Clone(x)
	behind := make([]float64, n)
	for i, step := range steps {
		row := hessian[i*n:][:n]
		moved[i] = x[i] + step
		gradient(row, moved)
		moved[i] = x[i] - step
		gradient(behind, moved)
		moved[i] = x[i]
		for j := range row {
			row[j] = (row[j] - behind[j]) / (2 * step)
		}
	}
	for i := range n {
		for j := range i {
			mean := (hessian[i*n+j] + hessian[j*n+i]) / 2
			hessian[i*n+j], hessian[j*n+i] = mean, mean
		}
	}
}
