package allocation

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/risk"
)

// apartFromScenarios has a covariance in which A goes with B and C with D, and scenarios in which B and C are far
// calmer than it says.
func apartFromScenarios() Inputs {
	return Inputs{
		Assets: []string{"A", "B", "C", "D"},
		Mean:   []float64{0.01, 0.02, 0.03, 0.04},
		Covariance: mat.NewSymDense(4, []float64{
			0.010, 0.008, 0.001, 0.001,
			0.008, 0.010, 0.003, 0.001,
			0.001, 0.003, 0.010, 0.008,
			0.001, 0.001, 0.008, 0.010,
		}),
		Scenarios: risk.Scenarios{Count: 6, Returns: []float64{
			0.1, -0.1, 0.1, -0.1, 0.1, -0.1,
			0.01, -0.01, 0.01, -0.01, -0.01, 0.01,
			0.01, 0.01, -0.01, -0.01, 0.01, -0.01,
			0.1, 0.1, -0.1, -0.1, -0.1, 0.1,
		}},
	}
}

func TestClustersFollowTheGivenCovarianceUnderAnyMeasure(t *testing.T) {
	want := [][]string{{"A", "B"}, {"C", "D"}}
	for _, linkage := range []Linkage{SingleLinkage, WardLinkage} {
		for _, o := range []Objective{
			HERC{Linkage: linkage},
			HERC{Linkage: linkage, Measure: risk.MAD{}},
			NCO{Linkage: linkage, Measure: risk.MAD{}},
		} {
			result, err := Solve(t.Context(), apartFromScenarios(), o, Constraints{})
			if err != nil || !reflect.DeepEqual(result.Clusters, want) {
				t.Errorf("%T%v has the clusters %v and the error %v, want %v", o, o, result.Clusters, err, want)
			}
		}
	}
}

func TestUncertainMeansFollowTheGivenCovarianceUnderAnyMeasure(t *testing.T) {
	// With σ = 0.1 and N = 100, a portfolio of B alone has the worst mean 0.02 − 0.01 in every set, and a MAD of 0.01.
	const want = 0.01 - 0.5*0.01
	onlyB := Constraints{AssetBounds: map[string]Range{"B": {0.5, 1}, "A": {}, "C": {}, "D": {}}}
	for _, set := range []UncertaintySet{BoxUncertainty, DiagonalUncertainty, EllipsoidUncertainty} {
		in := apartFromScenarios()
		in.Observations = 100
		in.Beliefs.Uncertainty = Uncertainty{Set: set, Size: 1}
		result, err := Solve(t.Context(), in, MeanRisk{Measure: risk.MAD{}, Aversion: 0.5}, onlyB)
		if err != nil || !(math.Abs(result.Value-want) <= 1e-9) {
			t.Errorf("%s gives the value %v and the error %v, want %v", set, result.Value, err, want)
		}
	}
}
