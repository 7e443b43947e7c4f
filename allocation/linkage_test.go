package allocation

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestTiedCorrelationsGiveOneTree(t *testing.T) {
	volatility := []float64{0.11, 0.23, 0.17, 0.31, 0.13, 0.29}
	n := len(volatility)
	random := rng.New(1)
	// shuffled solves with the columns in a random order, and with noise in the correlations' last bits.
	shuffled := func(o Objective) []float64 {
		order := random.Perm(n)
		covariance := mat.NewSymDense(n, nil)
		for a, i := range order {
			for b, j := range order {
				covariance.SetSym(a, b, (0.3+1e-15*random.Float64())*volatility[i]*volatility[j])
			}
			covariance.SetSym(a, a, volatility[i]*volatility[i])
		}
		weights := make([]float64, n)
		for a, weight := range mustSolve(t, Inputs{Covariance: covariance}, o, Constraints{}).Weights {
			weights[order[a]] = weight
		}
		return weights
	}
	for _, linkage := range []Linkage{SingleLinkage, CompleteLinkage, AverageLinkage, WardLinkage} {
		for _, o := range []Objective{HierarchicalRiskParity{Linkage: linkage}, HERC{Linkage: linkage}} {
			want := shuffled(o)
			for range 5 {
				approx.Abs(1e-12).CheckAll(t, fmt.Sprintf("%T%v", o, o), shuffled(o), want...)
			}
		}
	}
}
