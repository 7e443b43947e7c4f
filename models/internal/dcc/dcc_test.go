package dcc

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models/internal/scenario"
	"github.com/ballast/ballast/models/modeltest"
)

func residuals(assets, bars int) [][]float64 {
	z := modeltest.History(assets, bars, 1).Returns
	for _, column := range z {
		floats.Scale(80, column)
	}
	return z
}

func TestGradientMatchesDifferences(t *testing.T) {
	z := residuals(8, 200)
	p := Params{A: 0.03, B: 0.9, G: 0.02, Shape: 7}
	for _, spec := range []Spec{{}, {Covariance: true}, {Composite: true}} {
		spec.Asymmetric, spec.FreeShape = true, true
		s := NewLikelihood(z, spec).newSearch(p)
		got := make([]float64, ParamCount)
		s.logLik(s.point(p), got)
		want := fd.Gradient(nil, func(x []float64) float64 { return s.logLik(x, nil) }, s.point(p),
			&fd.Settings{Formula: fd.Central, Step: 1e-6})
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("%+v: gradient %v, want %v", spec, got, want)
		}
		if full, _ := Start(z, p, spec).Residuals(z); !spec.Composite {
			approx.Check(t, "the filter's log-likelihood", full, s.At(p), 1e-9)
		}
	}
}

// The shortcut of Source must give the law of the plain recursion, which factors each path's matrix.
// Sums of squares over several bars show the dynamics, which single bars would not.
func TestSourceMatchesThePlainRecursion(t *testing.T) {
	const paths, bars = 40_000, 5
	z := residuals(2, 300)
	for _, covariance := range []bool{false, true} {
		start := Start(z, Params{A: 0.25, B: 0.5, G: 0.2}, Spec{Covariance: covariance}).Advance([][]float64{{-2}, {2}})
		statistics := func(path [][]float64) []float64 {
			cross := func(t int) float64 { return math.Tanh(path[0][t] * path[1][t]) }
			return []float64{cross(0), cross(bars - 1), cross(1) * cross(2), cross(0) * cross(3),
				math.Tanh(path[0][1]) * cross(2), math.Abs(path[1][4])}
		}
		got, want := make([]float64, 6), make([]float64, 6)
		next := start.Source()(paths, 1)
		steps := make([][][]float64, bars)
		for bar := range steps {
			steps[bar] = linalg.Columns(2, paths)
			next(steps[bar])
		}
		noise := scenario.NewNoise(0, 2)
		path := linalg.Columns(2, bars)
		shock := linalg.Columns(2, 1)
		for s := range paths {
			for bar, step := range steps {
				path[0][bar], path[1][bar] = step[0][s], step[1][s]
			}
			floats.AddScaled(got, 1.0/paths, statistics(path))
			filter := start
			for bar := range bars {
				noise.Fill(shock, linalg.Root(filter.Next()))
				path[0][bar], path[1][bar], filter = shock[0][0], shock[1][0], filter.Advance(shock)
			}
			floats.AddScaled(want, 1.0/paths, statistics(path))
		}
		for k := range want {
			approx.Check(t, fmt.Sprintf("covariance %t: statistic %d", covariance, k), got[k], want[k], 0.015)
		}
	}
}

// rmgarch starts from a residual of ones; given that start, its figures must follow exactly.
func TestRecursionMatchesRmgarch(t *testing.T) {
	type fit struct {
		Coef   map[string]float64
		LogLik float64
		Qbar   [][]float64
		First  [][][]float64 `json:"R_first2"`
		Last   [][]float64   `json:"R_last"`
	}
	file := reference.JSON[struct {
		Normal  fit `json:"dcc_mvnorm"`
		Student fit `json:"dcc_mvt"`
	}](t, "reference/multivariate.json")
	h := modelkit.Returns(t, "data/dji30ret.csv", 5, 1500)
	for _, want := range []fit{file.Normal, file.Student} {
		var jacobian float64
		z := make([][]float64, len(h.Assets))
		for i, asset := range h.Assets {
			coef := func(name string) float64 { return want.Coef["["+asset+"]."+name] }
			z[i] = slices.Clone(h.Returns[i])
			floats.AddConst(-coef("mu"), z[i])
			variance := floats.Dot(z[i], z[i]) / float64(h.Len())
			for bar, e := range z[i] {
				z[i][bar], jacobian = e/math.Sqrt(variance), jacobian-math.Log(variance)/2
				variance = coef("omega") + coef("alpha1")*e*e + coef("beta1")*variance
			}
		}
		p := Params{A: want.Coef["[Joint]dcca1"], B: want.Coef["[Joint]dccb1"], Shape: want.Coef["[Joint]mshape"]}
		filter := Start(z, p, Spec{})
		modelkit.NearMatrix(t, "Qbar", filter.next.Unpack(5), want.Qbar, 1e-9)
		filter = filter.Advance(slices.Repeat([][]float64{{1}}, 5))
		after := func(bars int) Filter { return filter.Advance(modelkit.Named(z).Slice(0, bars).Returns) }
		modelkit.NearMatrix(t, "first R", filter.Next(), want.First[0], 1e-9)
		modelkit.NearMatrix(t, "second R", after(1).Next(), want.First[1], 1e-9)
		modelkit.NearMatrix(t, "last R", after(h.Len()-1).Next(), want.Last, 1e-9)
		logLik, _ := filter.Residuals(z)
		approx.Check(t, "log-likelihood", logLik+jacobian, want.LogLik, 1e-7)
	}
}
