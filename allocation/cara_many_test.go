package allocation

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/risk"
)

// skewedMarket returns scenarios of factorMarket's stocks over a month, with factors that are skewed to the left.
func skewedMarket(n, count int) Inputs {
	const bars = 21
	law := factorMarket(n, 3, 1)
	random := rng.New(1)
	in := Inputs{Assets: law.Assets, Holdings: law.Holdings}
	in.Scenarios = risk.Scenarios{Count: count, Returns: make([]float64, n*count)}
	for s := range count {
		factors := []float64{1 - random.ExpFloat64(), 1 - random.ExpFloat64(), random.NormFloat64()}
		for i := range n {
			shock := kernel.Dot(law.Factors.Asset(i), factors) + math.Sqrt(law.Factors.Specific[i])*random.NormFloat64()
			in.Scenarios.Asset(i)[s] = bars*law.Mean[i] + math.Sqrt(bars)*shock
		}
	}
	return in
}

func TestCARAOfManyAssetsMatchesNewtonsMethod(t *testing.T) {
	in := skewedMarket(70, 400)
	objectives := []CARA{
		{Aversion: 5}, {Aversion: 5, Moments: 2}, {Aversion: 5, Moments: 3}, {Aversion: 40, Exact: true},
	}
	for limits, c := range manyLimits(in.Assets) {
		for _, o := range objectives {
			t.Run(fmt.Sprint(limits, o), func(t *testing.T) {
				got, err := Solve(t.Context(), in, o, c)
				withManyAssets(t, math.MaxInt)
				want, wantErr := Solve(t.Context(), in, o, c)
				if (err == nil) != (wantErr == nil) || got.Status != want.Status {
					t.Fatalf("status %v and error %v, want %v and %v", got.Status, err, want.Status, wantErr)
				}
				approx.Abs(1e-6).CheckAll(t, "the weights", got.Weights, want.Weights...)
			})
		}
	}
}
