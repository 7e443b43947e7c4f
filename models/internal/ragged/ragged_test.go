package ragged

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models/modeltest"
)

// For two series the estimate has a closed form: with the slope b and residual variance s² of the shared
// bars, the covariance is b·V and the variance b²V + s², where V is that of the whole longer series.
func TestOneShortSeriesHasItsClosedForm(t *testing.T) {
	const bars, own = 500, 120
	returns := modeltest.History(2, bars, 1).Returns
	long, short := returns[1], Last(returns[0], own)
	intercept, slope := stat.LinearRegression(Last(long, own), short, nil, false)
	var squares float64
	for k, x := range Last(long, own) {
		e := short[k] - intercept - slope*x
		squares += e * e
	}
	variance := stat.Variance(long, nil)
	residual := (squares + (bars-own)*squares/(own-2)) / (bars - 1)
	want := [][]float64{{slope*slope*variance + residual, slope * variance}, {slope * variance, variance}}
	modelkit.NearMatrix(t, "covariance", Complete([][]float64{short, long}).Covariance(), want, 1e-12)
}

func TestManyShortSeriesKeepTheirPeersAndPromiseNoFalseHedge(t *testing.T) {
	const assets, bars, own = 150, 900, 100
	whole := modeltest.History(assets, bars, 2).Returns
	for k := range whole[1] { // a second class of the first share
		whole[1][k] = whole[0][k] + 0.1*whole[1][k]
	}
	columns := slices.Clone(whole)
	for i := range 20 {
		columns[i] = Last(columns[i], own+5*i)
	}
	got := Complete(columns).Covariance()
	truth := linalg.Covariance(whole)
	seen := stat.Correlation(columns[0], Last(columns[1], own), nil)
	approx.Check(t, "the classes' correlation", linalg.Correlation(got).At(0, 1), seen, 0.01)
	approx.Check(t, "two whole series", got.At(30, 40), truth.At(30, 40), 1e-18)

	weights := slices.Repeat([]float64{1}, assets)
	root := linalg.Root(got)
	root.Solve(weights)
	root.SolveTransposed(weights)
	if promised, came := linalg.Quadratic(got, weights), linalg.Quadratic(truth, weights); !(came < 1.3*promised) {
		t.Errorf("the portfolio of least variance promises %g and has %g", promised, came)
	}
}

func TestDiscountingWeighsTheUnseenBarsToo(t *testing.T) {
	const decay = 0.99
	p := Complete([][]float64{{1, -1, 1, -1, 1, -1}, {3, -1}})
	// Two bars allow no regressor: each of the four unseen has the mean 1 and the variance 8.
	want := 1 + 9*decay
	for k := 2.0; k < 6; k++ {
		want += (1 + 8) * math.Pow(decay, k)
	}
	approx.Check(t, "squares", p.Discounted(decay).Products(1).At(1, 1), want, 1e-12)
}
