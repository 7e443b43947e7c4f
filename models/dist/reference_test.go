package dist_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/shock"
)

func TestAgainstRugarchQuadrature(t *testing.T) {
	type moments struct {
		Skewness *float64
		Kurtosis *float64 `json:"excess_kurtosis"`
	}
	file := reference.Committed[struct {
		X, P  []float64
		Cases []struct {
			Dist                dist.Family
			Skew, Shape, Lambda float64
			Quadrature          struct {
				Density, CDF, Quantile []float64
				AbsMean                float64 `json:"abs_mean"`
				moments
			}
		}
	}](t, "distributions.json")
	if len(file.Cases) != 28 {
		t.Fatalf("%d laws, want 28", len(file.Cases))
	}
	for _, c := range file.Cases {
		t.Run(fmt.Sprint(c.Dist, c.Skew, c.Shape, c.Lambda), func(t *testing.T) {
			law := newLaw(t, c.Dist, c.Skew, c.Shape, c.Lambda)
			want := c.Quadrature
			floor := 1e-300
			if c.Dist == dist.SkewNormal {
				// Where the peer's density underflows, it returns about 3e-24, and the file integrates that.
				floor = 3e-21
			}
			for i, x := range file.X {
				approx.Check(t, fmt.Sprint("density at ", x), law.Prob(x), want.Density[i], 1e-10*want.Density[i]+floor)
				approx.Check(t, fmt.Sprint("CDF at ", x), law.CDF(x), want.CDF[i], 1e-9*want.CDF[i]+floor)
			}
			for i, p := range file.P {
				approx.Check(t, fmt.Sprint("quantile ", p), law.Quantile(p), want.Quantile[i], 1e-9*(1+math.Abs(want.Quantile[i])))
			}
			inner := (*shock.Law)(law)
			approx.Check(t, "E|z|", inner.Family().NewLikelihood().AbsMean(inner.Params()).Value, want.AbsMean, 1e-9)
			if want.Skewness != nil {
				approx.Check(t, "skewness", law.Skewness(), *want.Skewness, 1e-8)
			}
			if want.Kurtosis != nil {
				approx.Check(t, "kurtosis", law.ExcessKurtosis(), *want.Kurtosis, 1e-9*(3+*want.Kurtosis))
			}
		})
	}
}
