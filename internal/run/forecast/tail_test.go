package forecast

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/risk"
)

type drawn struct {
	models.Forecast
	returns []float64
}

func (d drawn) Scenarios() risk.Scenarios {
	return risk.Scenarios{Count: len(d.returns), Returns: d.returns}
}

// The outcomes -999 to -1 have their 1% rank at the tenth, and 9.99 of them in the tail.
func TestJudgeInAnyOrder(t *testing.T) {
	outcomes := floats.Span(make([]float64, 999), -999, -1)
	judge := Judge{Levels: []float64{0.01, 0.25}}
	for range 3 {
		got, err := judge.Judge(drawn{returns: outcomes}, []float64{2}, -1801)
		wantES := -2 * (9*995 + 0.99*990) / 9.99
		if err != nil || !floats.EqualApprox(got.VaR, []float64{-1980, -1500}, 1e-9) || !approx.Equal(got.ES[0], wantES, 1e-9) || got.PIT != 0.0995 {
			t.Errorf("got %+v, %v", got, err)
		}
		rng.New(1).Shuffle(len(outcomes), func(i, j int) { outcomes[i], outcomes[j] = outcomes[j], outcomes[i] })
	}
	if _, err := judge.Judge(drawn{returns: []float64{0, math.NaN()}}, []float64{1}, 0); err == nil {
		t.Error("a missing scenario went unnoticed")
	}
}

func TestFewScenariosStillCoverAtTheirLevel(t *testing.T) {
	const trials, level = 20000, 0.05
	random := rng.New(2)
	judge := Judge{Levels: []float64{level}}
	outcomes := make([]float64, 39)
	exceeded := 0.0
	for range trials {
		for i := range outcomes {
			outcomes[i] = random.NormFloat64()
		}
		got, err := judge.Judge(drawn{returns: outcomes}, []float64{1}, 0)
		if err != nil {
			t.Fatal(err)
		}
		if random.NormFloat64() < got.VaR[0] {
			exceeded++
		}
	}
	if rate := exceeded / trials; !approx.Equal(rate, level, 3*math.Sqrt(level*(1-level)/trials)) {
		t.Errorf("exceeded in %v of trials", rate)
	}
}
