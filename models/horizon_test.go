package models_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/factor"
	"github.com/ballast/ballast/models/mgarch"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/univariate"
)

// dependent returns made-up returns whose means and variances both remember the past.
func dependent(assets int) models.History {
	h := modeltest.History(assets, 1500, 11)
	for _, returns := range h.Returns {
		for t := 1; t < len(returns); t++ {
			returns[t] += 0.3 * returns[t-1]
		}
	}
	h.Returns[0][h.Len()-1] = -0.05
	return h
}

// The simulated paths know nothing of the formulas. CCC and DCC take E[σᵢσⱼ] as the root of E[σᵢ²]·E[σⱼ²],
// which is a little too high.
func TestMomentsOverAMonthAreThoseOfThePaths(t *testing.T) {
	parse := func(name string) models.Model {
		model, err := univariate.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		return model
	}
	for name, model := range map[string]models.Model{
		"ccc over arma":     mgarch.CCC{Margins: parse("arma(1,1)-garch(1,1)-norm")},
		"dcc over gjr":      mgarch.DCC{Margins: parse("ar(2)-gjr(1,1)-sstd")},
		"adcc over egarch":  mgarch.DCC{Margins: parse("ar(1)-egarch(1,1)-norm"), Asymmetric: true},
		"scalar bekk":       mgarch.BEKK{Form: "scalar"},
		"diagonal bekk":     mgarch.BEKK{},
		"lambda-garch":      mgarch.LambdaGARCH{DiagonalB: true},
		"go-garch":          factor.Model{Margins: parse("ar(1)-garch(1,1)-norm")},
		"go-garch with var": factor.Model{AR: 2, VAR: true, Factors: 2, Margins: parse("ar(1)-garch(1,1)-norm")},
	} {
		t.Run(name, func(t *testing.T) {
			const paths = 60_000
			fit := modelkit.Fit(t, model, dependent(3))
			f := modelkit.Forecast(t, fit, models.Request{Horizon: 21, Scenarios: paths, Seed: 1})
			columns := linalg.Split(f.Scenarios().Returns, 3)
			drawn := linalg.Covariance(columns)
			for i, column := range columns {
				approx.Check(t, "mean", f.Mean()[i], linalg.Mean(column), 0.005*math.Sqrt(drawn.At(i, i)))
				for j := range columns {
					scale := math.Sqrt(drawn.At(i, i) * drawn.At(j, j))
					approx.Check(t, "covariance", f.Covariance().At(i, j), drawn.At(i, j), 0.04*scale)
				}
			}
			other := modelkit.Forecast(t, fit, models.Request{Horizon: 21, Scenarios: 10, Seed: 2})
			if !slices.Equal(f.Mean(), other.Mean()) || !mat.Equal(f.Covariance(), other.Covariance()) {
				t.Error("the moments depend on the seed or on the number of scenarios")
			}
		})
	}
}
