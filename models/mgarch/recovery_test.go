package mgarch_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/mgarch"
)

// pair is the covariance of two assets.
type pair struct{ first, cross, second float64 }

// process returns the next covariance from the last one and the last errors. Each is written out
// from its textbook equation, and shares nothing with the package.
type process func(h pair, x, y float64) pair

func simulate(next process, student bool) models.History {
	const bars, warmUp, degrees = 5000, 500, 7
	random := rng.New(1)
	h := pair{1, 0.3, 1}
	returns := make([][]float64, 2)
	for bar := range warmUp + bars {
		u, v := random.NormFloat64(), random.NormFloat64()
		if student {
			var chiSquare float64
			for range degrees {
				chiSquare += math.Pow(random.NormFloat64(), 2)
			}
			u *= math.Sqrt((degrees - 2) / chiSquare)
			v *= math.Sqrt((degrees - 2) / chiSquare)
		}
		x := math.Sqrt(h.first) * u
		y := h.cross/h.first*x + math.Sqrt(h.second-h.cross*h.cross/h.first)*v
		h = next(h, x, y)
		if bar >= warmUp {
			returns[0], returns[1] = append(returns[0], x), append(returns[1], y)
		}
	}
	return modelkit.Named(returns)
}

func dccProcess(a, b, g float64) process {
	const rho, negativeCross = 0.4, 0.2724 // E[min(u,0)·min(v,0)] of normals with that correlation
	q := pair{1, rho, 1}
	return func(h pair, x, y float64) pair {
		u := x / math.Sqrt(h.first)
		v := y / math.Sqrt(h.second)
		entry := func(q, level, negative, u, v float64) float64 {
			return (1-a-b)*level - g*negative + a*u*v + g*min(u, 0)*min(v, 0) + b*q
		}
		q = pair{entry(q.first, 1, 0.5, u, u), entry(q.cross, rho, negativeCross, u, v), entry(q.second, 1, 0.5, v, v)}
		first, second := 0.05+0.1*x*x+0.85*h.first, 0.2+0.05*y*y+0.9*h.second
		return pair{first, q.cross * math.Sqrt(first*second/(q.first*q.second)), second}
	}
}

func bekkProcess(a, b []float64) process {
	return func(h pair, x, y float64) pair {
		var shock, past mat.Dense
		A, B := mat.NewDense(2, 2, a), mat.NewDense(2, 2, b)
		shock.Product(A, mat.NewDense(2, 2, []float64{x * x, x * y, x * y, y * y}), A.T())
		past.Product(B, mat.NewDense(2, 2, []float64{h.first, h.cross, h.cross, h.second}), B.T())
		past.Add(&past, &shock)
		return pair{0.05 + past.At(0, 0), 0.03 + past.At(0, 1), 0.2 + past.At(1, 1)}
	}
}

func vechProcess(spillover float64) process {
	return func(h pair, x, y float64) pair {
		return pair{0.05 + 0.12*x*x + 0.8*h.first, 0.03 + 0.05*x*y + 0.75*h.cross, 0.2 + spillover*x*x + 0.1*y*y + 0.8*h.second}
	}
}

func ecccProcess(h pair, x, y float64) pair {
	first := 0.05 + 0.1*x*x + 0.85*h.first
	second := 0.2 + 0.15*x*x + 0.1*y*y + 0.75*h.second
	return pair{first, 0.5 * math.Sqrt(first*second), second}
}

func lambdaProcess(h pair, x, y float64) pair {
	const c, s = 0.8, 0.6
	u, v := c*x+s*y, c*y-s*x
	large := 0.2 + 0.1*u*u + 0.85*(c*c*h.first+2*c*s*h.cross+s*s*h.second)
	small := 0.05 + 0.02*u*u + 0.12*v*v + 0.7*(s*s*h.first-2*c*s*h.cross+c*c*h.second)
	return pair{c*c*large + s*s*small, c * s * (large - small), s*s*large + c*c*small}
}

// Each estimate must lie within 3.5 of its standard errors of the truth, and those must be small.
func TestRecoversItsParameters(t *testing.T) {
	type truth = map[string]float64
	for _, c := range []struct {
		model   models.Model
		process process
		want    truth
	}{
		{mgarch.CCC{Student: true}, dccProcess(0, 0, 0), truth{"rho[A1,A2]": 0.4, "shape": 7}},
		{mgarch.DCC{Student: true}, dccProcess(0.05, 0.9, 0), truth{"a": 0.05, "b": 0.9, "shape": 7}},
		{mgarch.DCC{Asymmetric: true}, dccProcess(0.03, 0.87, 0.1), truth{"a": 0.03, "b": 0.87, "g": 0.1, "A1.alpha1": 0.1}},
		{mgarch.BEKK{Form: mgarch.Scalar}, bekkProcess([]float64{0.3, 0, 0, 0.3}, []float64{0.9, 0, 0, 0.9}), truth{"a": 0.09, "b": 0.81}},
		{mgarch.BEKK{Student: true}, bekkProcess([]float64{0.35, 0, 0, 0.2}, []float64{0.9, 0, 0, 0.95}),
			truth{"A[A1]": 0.35, "A[A2]": 0.2, "B[A1]": 0.9, "B[A2]": 0.95, "c[A1:A2]": 0.03, "shape": 7}},
		{mgarch.BEKK{Form: mgarch.Full}, bekkProcess([]float64{0.35, 0.05, -0.2, 0.3}, []float64{0.9, 0, 0.1, 0.88}),
			truth{"A[A1,A1]": 0.35, "A[A1,A2]": 0.05, "A[A2,A1]": -0.2, "B[A2,A1]": 0.1, "B[A2,A2]": 0.88, "c[A2:A2]": 0.2}},
		{mgarch.Vech{}, vechProcess(0), truth{"A[A1:A1]": 0.12, "A[A1:A2]": 0.05, "B[A2:A2]": 0.8, "B[A1:A2]": 0.75}},
		{mgarch.Vech{Form: mgarch.Full}, vechProcess(0.3), truth{"A[A1:A1,A1:A1]": 0.12, "A[A2:A2,A1:A1]": 0.3, "A[A1:A2,A1:A2]": 0.05}},
		{mgarch.ExtendedCCC{Student: true}, ecccProcess,
			truth{"A[A2,A1]": 0.15, "A[A2,A2]": 0.1, "B[A1,A1]": 0.85, "rho[A1,A2]": 0.5, "shape": 7}},
		{mgarch.LambdaGARCH{}, lambdaProcess,
			truth{"A[1,1]": 0.1, "A[2,1]": 0.02, "A[2,2]": 0.12, "B[2,2]": 0.7, "V[A1,1]": 0.8, "c[2]": 0.05}},
	} {
		_, student := c.want["shape"]
		s := modelkit.Summary(modelkit.Fit(t, c.model, simulate(c.process, student)))
		for name, want := range c.want {
			got := s.Coefficients[slices.IndexFunc(s.Coefficients, func(c models.Coefficient) bool { return c.Name == name })]
			tolerance := 3.5 * got.StdErr
			if math.IsNaN(tolerance) {
				tolerance = 0.05 // a sample moment, or a full vech
			}
			approx.Check(t, s.Model+": "+name, got.Value, want, min(tolerance, 0.2*max(want, 1)))
		}
		if modelkit.Value(t, s, "stationary") != 1 || !(modelkit.Value(t, s, "portmanteau_p") >= 0.001) ||
			!student && !(modelkit.Value(t, s, "arch_p") >= 0.001) {
			t.Errorf("%s fails its own tests: %v", s.Model, s.Properties)
		}
	}
}

// Squared errors k bars ahead have the mean that iterating the recursion gives.
func TestPathsFollowTheRecursion(t *testing.T) {
	const horizon = 10
	h := simulate(ecccProcess, false).Slice(0, 1500)
	h.Returns[0][1499] = 12
	for _, returns := range h.Returns {
		for bar := range returns {
			returns[bar] /= 1000
		}
	}
	for _, model := range []models.Model{mgarch.BEKK{}, mgarch.BEKK{Form: mgarch.Scalar}} {
		fit := modelkit.Fit(t, model, h)
		s := modelkit.Summary(fit)
		variance := modelkit.Forecast(t, fit, models.Request{}).Covariance().At(0, 0)
		var intercept, persistence, want float64
		if model == (mgarch.BEKK{}) {
			intercept = modelkit.Value(t, s, "c[A1:A1]")
			persistence = math.Pow(modelkit.Value(t, s, "A[A1]"), 2) + math.Pow(modelkit.Value(t, s, "B[A1]"), 2)
		} else {
			persistence = modelkit.Value(t, s, "persistence")
			intercept = (1 - persistence) * math.Pow(modelkit.Value(t, s, "A1.sigma"), 2)
		}
		for range horizon {
			want += variance
			variance = intercept + persistence*variance
		}
		got := modelkit.Forecast(t, fit, models.Request{Horizon: horizon, Scenarios: 60_000}).Covariance().At(0, 0)
		approx.Check(t, s.Model, got, want, 0.03*want)
	}
}
