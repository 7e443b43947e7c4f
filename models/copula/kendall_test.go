package copula

import (
	"cmp"
	"math"
	"testing"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/modeltest"
)

func TestKendallMatchesCountingPairs(t *testing.T) {
	for _, bars := range []int{5, 63, 64, 65, 700} {
		x := modeltest.History(4, bars, 3).Returns
		for bar := range bars {
			x[1][bar], x[2][bar], x[3][bar] = math.Round(300*x[1][bar]), math.Round(200*x[2][bar]), 100*x[3][bar]
		}
		got := kendall(t.Context(), x)
		for i := range x {
			for j := range i {
				var balance, apartInI, apartInJ int
				for s := range bars {
					for u := range s {
						a := cmp.Compare(x[i][s], x[i][u])
						b := cmp.Compare(x[j][s], x[j][u])
						balance, apartInI, apartInJ = balance+a*b, apartInI+a*a, apartInJ+b*b
					}
				}
				approx.Check(t, "tau", got.At(i, j), float64(balance)/math.Sqrt(float64(apartInI*apartInJ)), 1e-14)
			}
		}
	}
}

func TestMaximizeFindsTheTopAndTheEnds(t *testing.T) {
	for top, want := range map[float64]float64{0.01: 0.01, 0.125: 0.125, 0.37: 0.37, -1: 0.005, 2: 0.4} {
		got := maximize(0.005, 0.125, 0.4, func(x float64) float64 { return x - math.Exp(x-top) })
		approx.Check(t, "the top", got, want, 2e-5)
	}
}

// The table that takes a copula's draw to a margin's shock stays within 1e-7·(1 + |z|) of the exact
// composition, out to probabilities of 1e-7.
func TestShockTableErrorBound(t *testing.T) {
	for _, margin := range []struct {
		family      dist.Family
		skew, shape float64
	}{
		{"norm", 0, 0}, {"std", 0, 2.1}, {"std", 0, 5}, {"std", 0, 100},
		{"sstd", 0.8, 4}, {"ged", 0, 0.9}, {"jsu", -0.5, 1.3}, {"nig", -0.3, 1},
	} {
		to, err := margin.family.New(margin.skew, margin.shape, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, shape := range []float64{0, 2.5, 8, 200} {
			from := elliptic.Shock(shape)
			table := dist.Map(from, to)
			for score := -5.2; score < 5.2; score += 0.0371 {
				p := elliptic.Shock(0).CDF(score)
				x := []float64{from.Quantile(p)}
				want := to.Quantile(p)
				table(x, x)
				approx.Check(t, string(margin.family), x[0], want, 1e-7*(1+math.Abs(want)))
			}
		}
	}
}

func TestInversionsAcrossWordsAndRuns(t *testing.T) {
	const bars = 130*wordBits + 9
	c := newInversionCounter(bars)
	want := 0
	for k, rank := range rng.New(1).Perm(bars) {
		c.sequence[k] = int32(rank)
		for _, earlier := range c.sequence[:k] {
			if earlier > int32(rank) {
				want++
			}
		}
	}
	if got := c.inversions(); got != want {
		t.Errorf("%d inversions, want %d", got, want)
	}
}
