package coverage

import (
	"math"

	"gonum.org/v1/gonum/optimize"
)

// maximize finds the peak of a single-peaked log-likelihood of two parameters of order one, by Nelder
// and Mead's simplex. Its value is NaN if the search fails.
func maximize(logLik func(a, b float64) float64, a, b float64) (atA, atB, value float64) {
	problem := optimize.Problem{Func: func(x []float64) float64 {
		if value := logLik(x[0], x[1]); !math.IsNaN(value) {
			return -value
		}
		return math.Inf(1)
	}}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-11, Iterations: 30}}
	result, err := optimize.Minimize(problem, []float64{a, b}, settings, &optimize.NelderMead{SimplexSize: 0.2})
	if err != nil {
		return a, b, math.NaN()
	}
	return result.X[0], result.X[1], -result.F
}
