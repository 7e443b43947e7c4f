package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestRecursionKernelsMatchPlainLoops(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for n := range 19 {
			x := spread(n, -1, 1)
			y := spread(n+1, 1, 2)[:n]
			forward := slices.Clone(x)
			backward := slices.Clone(x)
			product := slices.Clone(x)
			inverse := slices.Clone(x)
			for i := range n {
				if i > 0 {
					forward[i] += -0.9 * forward[i-1]
					backward[n-1-i] += -0.9 * backward[n-i]
				}
				product[i], inverse[i] = x[i]+3*x[i]*y[i], 1/y[i]
			}
			check := func(name string, want []float64, run func(dst []float64)) {
				got := slices.Clone(x)
				run(got)
				if !floats.EqualApprox(got, want, 1e-14) {
					t.Errorf("%s of %d: got %v, want %v", name, n, got, want)
				}
			}
			check("Recur", forward, func(dst []float64) { Recur(dst, -0.9) })
			check("RecurBack", backward, func(dst []float64) { RecurBack(dst, -0.9) })
			check("AddProduct", product, func(dst []float64) { AddProduct(dst, 3, x, y) })
			check("Reciprocal", inverse, func(dst []float64) { Reciprocal(dst, y) })
		}
	})
}

func TestWithinSeesEveryPlace(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		for place := range 11 {
			for _, value := range []float64{1, 2, 0.9, 2.1, math.NaN()} {
				x := spread(11, 1, 2)
				x[place] = value
				if Within(x, 1, 2) != (value == 1 || value == 2) {
					t.Errorf("wrong about %g at %d", value, place)
				}
			}
		}
	})
}

func TestGARCHAdvances(t *testing.T) {
	onBothPaths(t, func(t *testing.T) {
		g := GARCH{Mean: 1, AR: 0.5, MA: 0.25, Omega: 0.5, Alpha: 0.1, Gamma: 0.2, Beta: 0.75, Most: 6}
		three := func(values ...float64) []float64 { return slices.Repeat(values, 3) }
		returns := three(1, -1, -3)
		drifts := three(1, 1, 1)
		variances := three(4, 4, 4)
		g.Advance(returns, returns, drifts, variances)
		got := slices.Concat(returns, drifts, variances)
		want := slices.Concat(three(4, 0, -4), three(2, -1, -4), three(3.9, 4.7, 6))
		if !floats.EqualApprox(got, want, 1e-15) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
