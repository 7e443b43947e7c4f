package forecast

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

// normal is a forecast of one asset, whose scenarios are the quantiles of its law.
type normal struct {
	distuv.Normal
	count int
}

func (n normal) Mean() []float64           { return []float64{n.Mu} }
func (n normal) Covariance() *mat.SymDense { return mat.NewSymDense(1, []float64{n.Variance()}) }

func (n normal) Portfolio([]float64) (models.Law, error) { return n, nil }

func (n normal) TailMean(p float64) float64 { return n.Mu - n.Variance()*n.Prob(n.Quantile(p))/p }

func (n normal) Scenarios() risk.Scenarios {
	s := risk.Scenarios{Count: n.count}
	for k := range n.count {
		s.Returns = append(s.Returns, n.Quantile((float64(k)+0.5)/float64(n.count)))
	}
	return s
}

func TestAMixtureAgreesWithItsScenarios(t *testing.T) {
	calm := normal{distuv.Normal{Mu: 1, Sigma: 1}, 30_000}
	wild := normal{distuv.Normal{Mu: -3, Sigma: 3}, 30_000}
	f := mix([]models.Forecast{calm, wild}, []float64{0.75, 0.25}, []bool{false, false})
	approx.Check(t, "mean", f.Mean()[0], 0, 1e-15)
	approx.Check(t, "variance", f.Covariance().At(0, 0), 3, 1e-15)
	outcomes := slices.Sorted(slices.Values(f.Scenarios().Returns))
	if len(outcomes) != 40_000 {
		t.Fatalf("%d scenarios", len(outcomes))
	}
	approx.Check(t, "their mean", stat.Mean(outcomes, nil), 0, 1e-12)
	approx.Check(t, "their variance", stat.Variance(outcomes, nil), 3, 0.005)
	law, err := f.(models.PortfolioForecast).Portfolio([]float64{1})
	if err != nil {
		t.Fatal(err)
	}
	approx.Check(t, "VaR", law.Quantile(0.05), outcomes[2000], 0.005)
	approx.Check(t, "ES", law.TailMean(0.05), stat.Mean(outcomes[:2000], nil), 0.005)
}

func TestAMixtureKeepsItsDrawsAndAllItsHistory(t *testing.T) {
	for _, c := range []struct {
		name            string
		counts          [2]int
		weights         []float64
		replayed        []bool
		total, distinct int
	}{
		{"a short history beside draws", [2]int{250, 6000}, []float64{0.5, 0.5}, []bool{true, false}, 6000, 3250},
		{"two histories", [2]int{500, 1000}, []float64{0.5, 0.5}, []bool{true, true}, 2000, 1500},
		{"a light history", [2]int{1500, 6000}, []float64{0.1, 0.9}, []bool{true, false}, 20_000, 7500},
	} {
		first := normal{distuv.Normal{Sigma: 1}, c.counts[0]}
		second := normal{distuv.Normal{Sigma: math.Pi}, c.counts[1]}
		outcomes := mix([]models.Forecast{first, second}, c.weights, c.replayed).Scenarios().Returns
		distinct := slices.Compact(slices.Sorted(slices.Values(outcomes)))
		if len(outcomes) != c.total || len(distinct) != c.distinct {
			t.Errorf("%s: %d scenarios, of which %d differ; want %d and %d",
				c.name, len(outcomes), len(distinct), c.total, c.distinct)
		}
		variance := c.weights[0] + c.weights[1]*math.Pi*math.Pi
		approx.Check(t, c.name, stat.Variance(outcomes, nil)/variance, 1, 0.005)
	}
}

func TestACombinationCoversWhatAllItsPartsDo(t *testing.T) {
	short := NewRoller(Spec{Model: new(probe), Window: 4, MinHistory: 4}, source())
	long := NewRoller(Spec{Model: new(probe), Window: 8, MinHistory: 8, Refit: 3}, source())
	both := Combine(Spec{}, []*Roller{short, long}, []float64{0.25, 0.75})
	got := fmt.Sprint(both.Covered(7), both.Covered(8), both.Covered(17), both.Covered(18))
	if got != "[] [0 1] [0 1] [0 1 2]" {
		t.Errorf("covered %s", got)
	}
	// On bar 15 the short model has summed four returns of B, and the long one eight and taken in one more.
	const want = 0.02 * (0.25*4 + 0.75*9)
	f, err := new(Hub).Forecast(t.Context(), Need{both, 15, 1}, []string{"B"})
	if err != nil {
		t.Fatal(err)
	}
	approx.Check(t, "at a decision", f.Mean()[0], want, 1e-12)
	walked := math.NaN()
	err = walkEach(t.Context(), both, 9, 20, []int{9, 15}, 1, func(s Step) error {
		if s.Bar == 15 && s.Err == nil {
			walked = s.Forecast.Mean()[1]
		}
		return s.Err
	})
	if err != nil {
		t.Fatal(err)
	}
	approx.Check(t, "as the risk model", walked, want, 1e-12)
}
