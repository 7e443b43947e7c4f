package regression

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
)

// The expected values come from the sandwich (X'X)⁻¹ X'ΩX (X'X)⁻¹, with Ω written out.
func TestAgainstTheSandwich(t *testing.T) {
	const n, lags = 150, 4
	random := rand.New(rand.NewPCG(1, 2))
	y := make([]float64, n)
	a := make([]float64, n)
	b := make([]float64, n)
	x := mat.NewDense(n, 3, nil)
	noise := 0.0
	for i := range n {
		a[i] = 1 + random.NormFloat64()
		b[i] = a[i]/2 + random.NormFloat64()
		noise = noise/2 + a[i]*random.NormFloat64()
		y[i] = 0.3 + a[i] - 2*b[i] + noise
		x.SetRow(i, []float64{1, a[i], b[i]})
	}
	var projection, sandwich mat.Dense
	var beta, fitted mat.VecDense
	identity := mat.NewDense(n, n, nil)
	for i := range n {
		identity.Set(i, i, 1)
	}
	if err := projection.Solve(x, identity); err != nil {
		t.Fatal(err)
	}
	beta.MulVec(&projection, mat.NewVecDense(n, y))
	fitted.MulVec(x, &beta)
	omega := mat.NewDense(n, n, nil)
	omega.Apply(func(i, j int, _ float64) float64 {
		return max(1-math.Abs(float64(i-j))/(lags+1), 0) * (y[i] - fitted.AtVec(i)) * (y[j] - fitted.AtVec(j))
	}, omega)
	sandwich.Product(&projection, omega, projection.T())

	fit, ok := New(y, a, b)
	if !ok || fit.Exact() || Lags(n) != lags {
		t.Fatalf("ok is %v, with %d lags", ok, Lags(n))
	}
	interceptT, slopeTs := fit.TStatistics()
	coefficients := append([]float64{fit.Intercept}, fit.Slopes...)
	statistics := append([]float64{interceptT}, slopeTs...)
	for j := range coefficients {
		approx.Check(t, "coefficient", coefficients[j], beta.AtVec(j), 1e-12)
		approx.Check(t, "t", statistics[j], beta.AtVec(j)/math.Sqrt(sandwich.At(j, j)), 1e-10)
	}
}

func TestDegenerateRegressors(t *testing.T) {
	a, b := []float64{1, -1, 1, -1, 0}, []float64{1, 1, -1, -1, 0}
	sum, y := []float64{2, 0, 0, -2, 0}, []float64{1, 2, 3, 4, 6}
	if _, ok := New(y, a, b, sum); ok {
		t.Error("collinear regressors were fitted")
	}
	if _, ok := New(y, a, make([]float64, 5)); ok {
		t.Error("a constant was fitted")
	}
	if fit, ok := New(sum, a, b); !ok || !fit.Exact() {
		t.Error("an exact fit was not seen")
	}
	approx.Abs(1e-9).CheckAll(t, "inflation", Inflation([][]float64{a, sum}), 2, 2)
}
