package mle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// Covariance holds the covariance matrices of the estimates, given the limits that bind: a
// parameter on a bound has variance zero. A matrix that cannot be had is nil.
type Covariance struct {
	// Classical is the inverse of minus the Hessian H.
	Classical *mat.Dense
	// Robust is the sandwich H⁻¹SH⁻¹, with S the Newey-West covariance of the centred scores.
	Robust *mat.Dense
}

// DefaultLags is the usual number of Newey-West lags for a sample, ⌊1.2·T^(1/3)⌋.
func DefaultLags(observations int) int { return int(1.2 * math.Cbrt(float64(observations))) }

// StdErr returns the standard errors of the i-th parameter, NaN where there is none.
func (c Covariance) StdErr(i int) (classical, robust float64) {
	if c.Classical == nil {
		return math.NaN(), math.NaN()
	}
	unit := make([]float64, c.Classical.RawMatrix().Rows)
	unit[i] = 1
	return c.Delta(unit)
}

// Delta returns the standard errors √(g'Vg) of a function of the parameters that has the gradient g,
// NaN where there is none.
func (c Covariance) Delta(gradient []float64) (classical, robust float64) {
	root := func(covariance *mat.Dense) float64 {
		if covariance != nil {
			v := mat.NewVecDense(len(gradient), gradient)
			variance := mat.Inner(v, covariance, v)
			if variance > 1e-24*kernel.ShortDot(gradient, gradient) {
				return math.Sqrt(variance)
			}
		}
		return math.NaN()
	}
	return root(c.Classical), root(c.Robust)
}

// Covariance computes the covariances at a maximum. The Hessian comes from central differences of
// the gradient. With no lags the sandwich is that of Bollerslev and Wooldridge.
func (p Problem) Covariance(x []float64, lags int) Covariance {
	n := len(x)
	gradient := make([]float64, n)
	if n == 0 || !finite.All(p.LogLik(x, gradient)) {
		return Covariance{}
	}
	binding := p.binding(x)
	var middle *mat.Dense
	information := make([]float64, n*n)
	if p.Scores != nil {
		scores := p.Scores(x)
		outerProduct(information, scores)
		middle = longRun(scores, lags)
	} else {
		p.forwardHessian(information, x, gradient)
	}
	// A unit is roughly a parameter's standard error.
	units := make([]float64, n)
	for i := range units {
		units[i] = 1 / math.Sqrt(math.Abs(information[i*n+i])+0.1)
	}
	// A kink beside the estimate spoils short differences; longer ones average over it.
	var result Covariance
	for _, fraction := range [...]float64{0.02, 0.5} {
		hessian, smooth := p.hessian(x, gradient, units, fraction)
		if inverse := inverseWithin(hessian, binding, units); inverse != nil {
			result.Classical = inverse
			if smooth {
				break
			}
		}
	}
	if result.Classical != nil && middle != nil {
		result.Robust = new(mat.Dense)
		result.Robust.Product(result.Classical, middle, result.Classical)
	}
	return result
}

// binding returns the gradients of the limits that x lies on.
func (p Problem) binding(x []float64) [][]float64 {
	n := len(x)
	slack := make([]float64, 2*n+p.Constraints)
	jacobian := make([]float64, p.Constraints*n)
	floats.SubTo(slack[:n], x, p.Lower)
	floats.SubTo(slack[n:2*n], p.Upper, x)
	if p.Constraints > 0 {
		p.Slack(x, slack[2*n:], jacobian)
	}
	var rows [][]float64
	for limit, left := range slack {
		if left < 10*feasible {
			row := make([]float64, n)
			addNormal(row, jacobian, limit, 1)
			rows = append(rows, row)
		}
	}
	return rows
}

// hessian returns minus the Hessian from steps of the given fraction of each unit, and whether the
// differences to the left and to the right agree as they do for a smooth function.
func (p Problem) hessian(x, gradient, units []float64, fraction float64) (hessian *mat.Dense, smooth bool) {
	n := len(x)
	hessian = mat.NewDense(n, n, nil)
	smooth = true
	left, right := make([]float64, n), make([]float64, n)
	for i := range n {
		back := p.gradientNear(left, x, gradient, i, -fraction*units[i])
		forth := p.gradientNear(right, x, gradient, i, fraction*units[i])
		if forth == back {
			continue
		}
		for j := range n {
			hessian.Set(i, j, (left[j]-right[j])/(forth-back))
		}
		if back != 0 && forth != 0 {
			gap := (gradient[i]-left[i])/-back - (right[i]-gradient[i])/forth
			smooth = smooth && math.Abs(gap) < 0.05*math.Abs(hessian.At(i, i))
		}
	}
	symmetrize(hessian.RawMatrix().Data, n)
	return hessian, smooth
}

// gradientNear writes the gradient after moving one parameter as far as is allowed, and returns the
// move. Where the likelihood is not defined, that is no move.
func (p Problem) gradientNear(dst, x, gradient []float64, i int, move float64) float64 {
	near := slices.Clone(x)
	near[i] = min(max(x[i]+move, p.Lower[i]), p.Upper[i])
	hasRoom := math.Abs(near[i]-x[i]) >= 1e-3*math.Abs(move)
	defined := hasRoom && finite.All(p.LogLik(near, dst))
	if !defined || !finite.All(dst...) {
		copy(dst, gradient)
		return 0
	}
	return near[i] - x[i]
}

// forwardHessian writes minus the Hessian from one-sided differences.
func (p Problem) forwardHessian(dst, x, gradient []float64) []float64 {
	n := len(x)
	for i := range n {
		row := dst[i*n : (i+1)*n]
		size := 1e-6 * max(math.Abs(x[i]), 1e-2)
		move := p.gradientNear(row, x, gradient, i, size)
		if move == 0 {
			move = p.gradientNear(row, x, gradient, i, -size)
		}
		floats.SubTo(row, gradient, row)
		if move != 0 {
			floats.Scale(1/move, row)
		}
	}
	symmetrize(dst, n)
	return dst
}

func symmetrize(a []float64, n int) {
	for i := range n {
		for j := range i {
			mean := (a[i*n+j] + a[j*n+i]) / 2
			a[i*n+j], a[j*n+i] = mean, mean
		}
	}
}

// inverseWithin returns Z(Z'HZ)⁻¹Z', where Z spans the moves that keep to the binding limits, or nil
// if H is not positive definite there. A parameter without any effect counts as bound.
func inverseWithin(hessian *mat.Dense, binding [][]float64, units []float64) *mat.Dense {
	n := len(units)
	limits := mat.NewDense(len(binding)+n, n, nil)
	for i, row := range binding {
		floats.MulTo(limits.RawRowView(i), row, units)
		if size := floats.Norm(limits.RawRowView(i), 2); size > 0 {
			floats.Scale(1/size, limits.RawRowView(i))
		}
	}
	for i := range n {
		if math.Abs(hessian.At(i, i)*units[i]*units[i]) < 1e-9 {
			limits.Set(len(binding)+i, i, 1)
		}
	}
	var svd mat.SVD
	if !svd.Factorize(limits, mat.SVDFullV) {
		return nil
	}
	rank := svd.Rank(1e-10)
	if rank == n {
		return nil
	}
	var vectors, basis, reduced, solved, inverse mat.Dense
	svd.VTo(&vectors)
	basis.Mul(mat.NewDiagDense(n, units), vectors.Slice(0, n, rank, n))
	reduced.Product(basis.T(), hessian, &basis)
	var factor mat.Cholesky
	definite := factor.Factorize(mat.NewSymDense(n-rank, reduced.RawMatrix().Data))
	if !definite {
		return nil
	}
	err := factor.SolveTo(&solved, basis.T())
	if err != nil {
		return nil
	}
	inverse.Mul(&basis, &solved)
	return &inverse
}

// longRun returns the Newey-West matrix of the centred scores sₜ, which it overwrites. With L lags,
//
//	S = Σ_{|j| ≤ L} (1 − |j|/(L+1))·Σₜ sₜs'ₜ₋ⱼ = Σₜ uₜuₜ'/(L+1),
//
// where uₜ is the sum of the scores from t−L to t, over every such window that holds an observation.
// Running sums give the second form in one pass.
func longRun(scores [][]float64, lags int) *mat.Dense {
	n, length := len(scores), len(scores[0])
	width := min(lags+1, length)
	// ends holds the windows that reach beyond the last observation.
	ends := make([][]float64, n)
	for i, column := range scores {
		kernel.Affine(column, 1, column, -kernel.Sum(column)/float64(length))
		kernel.Recur(column, 1)
		ends[i] = make([]float64, width)
		kernel.Affine(ends[i], -1, column[length-width:], column[length-1])
		for t := length - 1; t >= width; t-- {
			column[t] -= column[t-width]
		}
	}
	sum := outerProduct(make([]float64, n*n), scores)
	floats.Add(sum, outerProduct(make([]float64, n*n), ends))
	floats.Scale(1/float64(width), sum)
	return mat.NewDense(n, n, sum)
}
