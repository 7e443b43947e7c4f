package shock

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
)

func TestLatticeIsNearTheExactQuantiles(t *testing.T) {
	for name, ranges := range map[string][2][2]float64{
		"nig": {{-0.95, 0.95}, {0.1, 25}}, "ghyp": {{-0.9, 0.9}, {0.1, 25}}, "sstd": {{0.3, 3}, {2.1, 100}},
		"jsu": {{-5, 5}, {1, 10}}, "ghst": {{-3, 3}, {4.5, 100}}, "std": {{0, 0}, {2.1, 100}}, "snorm": {{0.3, 3}, {1, 1}},
	} {
		family, err := Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		const lambda = 1
		lattice := family.Lattice(lambda)
		random := rng.New(1)
		for range 40 {
			skew := ranges[Skew][0] + random.Float64()*(ranges[Skew][1]-ranges[Skew][0])
			shape := ranges[Shape][0] * math.Pow(ranges[Shape][1]/ranges[Shape][0], random.Float64())
			score := 8*random.Float64() - 4
			got := []float64{0}
			lattice.Quantiles(got, []float64{score}, []float64{skew}, []float64{shape})
			want := family.New(Params{skew, shape, lambda}).Quantile(math.Erfc(-score/math.Sqrt2) / 2)
			if !approx.Equal(got[0], want, 3e-3*(1+math.Abs(want))) {
				t.Errorf("%s(%.3g, %.3g) at the score %.3g is %g, want %g", name, skew, shape, score, got[0], want)
			}
		}
	}
}
