package coverage

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
)

// regression holds a least-squares fit's R² and the t-statistics of its slopes.
type regression struct {
	explained float64
	t         []float64
}

// regress fits y on a constant and the columns, through their correlations so that no unit matters.
func regress(y []float64, columns [][]float64) (fit regression, reason string) {
	k := len(columns)
	unit := make([][]float64, k+1)
	for i, column := range append(columns[:k:k], y) {
		m := moments.Describe(column)
		if m.Constant() {
			return fit, "a variable of the regression does not vary"
		}
		unit[i] = make([]float64, len(y))
		kernel.Axpy(1/math.Sqrt(m.N*m.M2), moments.Centered(column), unit[i])
	}
	correlation := mat.NewSymDense(k, nil)
	target := mat.NewVecDense(k, nil)
	for i := range k {
		target.SetVec(i, kernel.Dot(unit[i], unit[k]))
		for j := range i + 1 {
			correlation.SetSym(i, j, kernel.Dot(unit[i], unit[j]))
		}
	}
	const collinear = "the variables of the regression are collinear"
	var cholesky mat.Cholesky
	definite := cholesky.Factorize(correlation)
	if !definite || cholesky.Cond() > 1e12 {
		return fit, collinear
	}
	var inverse mat.SymDense
	if err := cholesky.InverseTo(&inverse); err != nil {
		return fit, collinear
	}
	var slopes mat.VecDense
	slopes.MulVec(&inverse, target)
	fit.explained = mat.Dot(&slopes, target)
	variance := (1 - fit.explained) / float64(len(y)-k-1)
	for i := range k {
		fit.t = append(fit.t, slopes.AtVec(i)/math.Sqrt(variance*inverse.At(i, i)))
	}
	return fit, ""
}
