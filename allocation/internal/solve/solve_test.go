package solve

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
)

func box(n int, lower, upper float64, rows ...Row) Region {
	return Region{slices.Repeat([]float64{lower}, n), slices.Repeat([]float64{upper}, n), rows}
}

func atMost(upper float64, coefficients ...float64) Row {
	return Row{coefficients, math.Inf(-1), upper}
}

func sumsTo(n int, total float64) Row { return Row{slices.Repeat([]float64{1}, n), total, total} }

func TestLinearProgrammeThatCyclesTheTextbookSimplex(t *testing.T) {
	r := box(4, 0, 100, atMost(0, 0.25, -60, -0.04, 9), atMost(0, 0.5, -90, -0.02, 3), atMost(1, 0, 0, 1, 0))
	x := make([]float64, 4)
	if err := r.MinimizeLinear([]float64{-0.75, 150, -0.02, 6}, x); err != nil || !floats.EqualApprox(x, []float64{0.04, 0, 1, 0}, 1e-12) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestEnterTellsThinFromEmpty(t *testing.T) {
	for total, want := range map[float64]bool{0.9: true, 0.900001: false} {
		x := []float64{5, -1, 0}
		if got, err := box(3, 0, 0.3, sumsTo(3, total), sumsTo(3, total)).Enter(x); got != want || err != nil {
			t.Errorf("a total of %v: %v at %v, %v", total, got, x, err)
		}
	}
}

// rosenbrock is (1 − x)² + 100(y − x²)², which is not convex.
type rosenbrock struct{}

func (rosenbrock) Value(x []float64) (value, size float64) {
	a, b := 1-x[0], x[1]-x[0]*x[0]
	return a*a + 100*b*b, 1
}

func (rosenbrock) Derivatives(x, gradient, hessian []float64) {
	slopes := func(dst, x []float64) {
		dst[1] = 200 * (x[1] - x[0]*x[0])
		dst[0] = 2*(x[0]-1) - 2*x[0]*dst[1]
	}
	slopes(gradient, x)
	Differentiate(hessian, x, []float64{1e-5, 1e-5}, slopes)
}

func TestNewtonOnRosenbrock(t *testing.T) {
	for _, c := range []struct {
		region Region
		want   []float64
	}{
		{box(2, -2, 2), []float64{1, 1}},
		{box(2, -2, 2, atMost(0.5, 1, 0)), []float64{0.5, 0.25}},
	} {
		x := []float64{0, 1.5}
		if _, err := c.region.Minimize(t.Context(), rosenbrock{}, x); err != nil || !floats.EqualApprox(x, c.want, 1e-9) {
			t.Errorf("got %v, %v; want %v", x, err, c.want)
		}
	}
}

func TestTightenedFindsHiddenEqualities(t *testing.T) {
	// The first two must total 0.6 and are capped at 0.3. The others are free to trade.
	r, err := box(4, 0, 0.3, sumsTo(4, 0.9), atMost(0.3, 0, 0, 1, 1)).tightened([]float64{0.3, 0.3, 0.3, 0})
	if err != nil || !slices.Equal(r.Lower, []float64{0.3, 0.3, 0, 0}) || r.Upper[3] != 0.3 || r.Rows[1].Lower != 0.3 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestScreeningFindsTheWholeProblemsMinimum(t *testing.T) {
	const count, n = 4000, 3
	r := rng.New(1)
	losses := &Losses{Count: count, Returns: make([]float64, count*n), Shift: make([]float64, n)}
	for k := range losses.Returns {
		losses.Returns[k] = float64(1+k/count) * (1 - r.ExpFloat64())
	}
	region := box(n, 0, 1, sumsTo(n, 1))
	start := []float64{0, 0, 1}
	for _, h := range []Hinge{{Weight: 1.0 / count}, {Weight: 20.0 / count, Tail: true}, {Weight: 2, Tail: true}} {
		h.Losses = losses
		p := Piecewise{Hinge: h, Owner: []int{0, 1, 2}, Scale: 1, Cost: Affine{Slopes: make([]float64, n)}}
		whole := newInterior(region, p, start)
		screened := newScreen(region, p).solve(t.Context(), start, new(Report))
		if _, err := whole.run(t.Context()); err != nil || screened == nil {
			t.Fatalf("weight %v: %v; screened: %v", h.Weight, err, screened != nil)
		}
		if !floats.EqualApprox(screened.best[:n], whole.best[:n], 1e-8) {
			t.Errorf("weight %v: got %v, want %v", h.Weight, screened.best, whole.best)
		}
	}
}
