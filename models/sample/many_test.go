package sample_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

const manyAssets = linalg.Large + 5

func TestManyAssetsCompoundByTheDefinition(t *testing.T) {
	h := modeltest.History(manyAssets, 200, 1)
	bar := forecast(t, sample.Model{}, h, models.Request{})
	for _, horizon := range []int{2, 21, 252} {
		got := forecast(t, sample.Model{}, h, models.Request{Horizon: horizon}).Covariance()
		for i, first := range bar.Mean() {
			for j, second := range bar.Mean() {
				growth := (1 + first) * (1 + second)
				bars := float64(horizon)
				want := math.Pow(growth+bar.Covariance().At(i, j), bars) - math.Pow(growth, bars)
				approx.Check(t, fmt.Sprint("entry ", i, j, " over ", horizon), got.At(i, j), want, 1e-12)
			}
		}
	}
}

func TestManyAssetsShrinkByTheDefinition(t *testing.T) {
	const bars = 50
	h := modeltest.History(manyAssets, bars, 2)
	x := mat.NewDense(bars, manyAssets, nil)
	for i, logs := range h.Returns {
		for bar, r := range logs {
			x.Set(bar, i, math.Expm1(r))
		}
	}
	var s mat.SymDense
	stat.CovarianceMatrix(&s, x, nil)
	s.ScaleSym((bars-1.0)/bars, &s)
	target := func(i, j int) float64 {
		if i == j {
			return s.Trace() / manyAssets
		}
		return 0
	}
	centred, _ := linalg.Centre(linalg.Split(mat.DenseCopyOf(x.T()).RawMatrix().Data, manyAssets))
	var pi, distance float64
	for i, first := range centred {
		for j, second := range centred {
			for bar := range bars {
				pi += math.Pow(first[bar]*second[bar]-s.At(i, j), 2) / bars
			}
			distance += math.Pow(s.At(i, j)-target(i, j), 2)
		}
	}
	intensity := min(pi/(bars*distance), 1)
	got := forecast(t, sample.Model{Shrinkage: sample.Identity}, h, models.Request{}).Covariance()
	for i := range manyAssets {
		for j := range manyAssets {
			want := intensity*target(i, j) + (1-intensity)*s.At(i, j)
			approx.Check(t, fmt.Sprint("entry ", i, j), got.At(i, j), want, 1e-16)
		}
	}
}

// A decay of 0.6 forgets a bar before the rows would be folded, and one of 0.9 after.
func TestEWMAOfManyAssetsFollowsItsRecursion(t *testing.T) {
	h := modeltest.History(manyAssets, 400, 3)
	weights := slices.Repeat([]float64{1.0 / manyAssets}, manyAssets)
	for _, lambda := range []float64{0.6, 0.9} {
		fit := modelkit.Fit(t, sample.EWMA{Lambda: lambda}, h.Slice(0, 100))
		var squares, total float64
		for bar := range h.Len() {
			came := 0.0
			for i, logs := range h.Returns {
				came += weights[i] * math.Expm1(logs[bar])
			}
			squares = lambda*squares + came*came
			total = lambda*total + 1
			if bar < 100 {
				continue
			}
			fit = modelkit.Update(t, fit, h.Slice(bar, bar+1))
			f := modelkit.Forecast(t, fit, models.Request{})
			law, err := f.(models.PortfolioForecast).Portfolio(weights)
			if err != nil {
				t.Fatal(err)
			}
			approx.Check(t, "1% quantile", law.Quantile(0.01), -2.3263478740408408*math.Sqrt(squares/total), 1e-14)
			approx.Check(t, "variance", linalg.Quadratic(f.Covariance(), weights), squares/total, 1e-16)
		}
	}
}
