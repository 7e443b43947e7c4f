package risk_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/risk"
)

func mustParse(t *testing.T, text string) risk.Measure {
	t.Helper()
	m, err := risk.ParseMeasure(text)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestMeasuresByHand(t *testing.T) {
	returns := []float64{-0.01, 0.02, -0.03, -0.02, 0.09} // mean 0.01; drawdowns 0.01, 0, 0.03, 0.05, 0
	for text, want := range map[string]float64{
		"variance":      (4 + 1 + 16 + 9 + 64) / 5e4,
		"mad":           0.18 / 5,
		"lpm(1)":        0.09 / 5,
		"lpm(4)":        math.Pow((16+256+81)/5.0, 0.25) / 100,
		"lpm(2,0)":      math.Sqrt((1+9+4)/5.0) / 100,
		"lpm(1.5,-0.1)": 0,
		"lpm(2000)":     0.04 * math.Pow(0.2, 1/2000.0),
		"cvar(0.4)":     0.025,
		"cvar(0.3)":     (0.03 + 0.5*0.02) / 1.5,
		"cvar(0.01)":    0.03,
		"cdar(0.5)":     (0.05 + 0.03 + 0.5*0.01) / 2.5,
		"minimax":       0.03,
	} {
		m := mustParse(t, text)
		if got := m.Risk(returns); !scalar.EqualWithinAbs(got, want, 1e-15) || m.String() != text {
			t.Errorf("%s, named %v, is %v; want %v", text, m, got, want)
		}
		if got := m.Risk([]float64{0.01, math.NaN(), 0.02}); !math.IsNaN(got) {
			t.Errorf("%s of a NaN is %v", text, got)
		}
	}
}

func TestTiesShareTheTail(t *testing.T) {
	gradient := make([]float64, 4)
	risk.CVaR{Level: 0.5}.Gradient(gradient, []float64{-1, -2, -1, 3})
	if want := []float64{-0.25, -0.5, -0.25, 0}; !slices.Equal(gradient, want) {
		t.Errorf("got %v, want %v", gradient, want)
	}
}

func randomScenarios() risk.Scenarios {
	r := rng.New(3)
	s := risk.Scenarios{Count: 101, Returns: make([]float64, 303)}
	for k := range s.Returns {
		s.Returns[k] = 0.002 + 0.02*r.NormFloat64()
	}
	return s
}

func TestContributionsAreDerivativesAndAddUp(t *testing.T) {
	s := randomScenarios()
	weights := []float64{0.7, -0.2, 0.4}
	for _, text := range []string{"variance", "mad", "lpm(1)", "lpm(1.5,0)", "lpm(2,0.01)", "lpm(4)", "cvar(0.05)", "cdar(0.1)", "minimax"} {
		m := mustParse(t, text)
		c, err := risk.Contribute(m, s, weights)
		if err != nil {
			t.Fatal(err)
		}
		for i := range weights {
			up, down := slices.Clone(weights), slices.Clone(weights)
			up[i], down[i] = up[i]+1e-6, down[i]-1e-6
			if want := (m.Risk(s.Portfolio(up)) - m.Risk(s.Portfolio(down))) / 2e-6; !scalar.EqualWithinRel(c.Marginal[i], want, 1e-6) {
				t.Errorf("%s: marginal %d is %v, want %v", text, i, c.Marginal[i], want)
			}
		}
		want := c.Risk
		if text == "variance" {
			want *= 2
		}
		if !scalar.EqualWithinRel(floats.Sum(c.Total), want, 1e-12) || !scalar.EqualWithinRel(floats.Sum(c.Share), 1, 1e-12) {
			t.Errorf("%s: %+v does not add up", text, c)
		}
	}
}

func TestVolatilityHasTheSharesOfVariance(t *testing.T) {
	s := randomScenarios()
	weights := []float64{0.7, -0.2, 0.4}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, mat.NewDense(3, s.Count, s.Returns).T(), nil)
	got, err := risk.ContributeVolatility(&covariance, weights)
	if err != nil {
		t.Fatal(err)
	}
	want, _ := risk.Contribute(risk.Variance{}, s, weights)
	if !floats.EqualApprox(got.Share, want.Share, 1e-12) || !scalar.EqualWithinRel(floats.Sum(got.Total), stat.StdDev(s.Portfolio(weights), nil), 1e-12) {
		t.Errorf("got %+v, want the shares %v", got, want.Share)
	}
}

func TestContributionsOfBadAndEmptyPortfolios(t *testing.T) {
	s := randomScenarios()
	if c, err := risk.Contribute(risk.LPM{Order: 2}, s, make([]float64, 3)); err != nil || floats.Norm(c.Share, 1) != 0 {
		t.Errorf("cash has %+v, %v", c, err)
	}
	for _, weights := range [][]float64{{1}, {1, math.NaN(), 0}} {
		if _, err := risk.Contribute(risk.CVaR{Level: 0.1}, s, weights); err == nil {
			t.Errorf("%v was accepted", weights)
		}
	}
}

func TestParseMeasureExplainsMistakes(t *testing.T) {
	if got := mustParse(t, " CVaR ( 0.1 ) "); got != (risk.CVaR{Level: 0.1}) {
		t.Errorf("got %v", got)
	}
	for text, want := range map[string]string{
		"":           "missing",
		"varience":   `did you mean "variance"`,
		"lpm":        "lpm(ORDER)",
		"lpm(0.5)":   "from 1 up",
		"lpm(2,nan)": "finite",
		"lpm(2":      "closing bracket",
		"lpm(x)":     `"x" is not a number`,
		"cvar(95)":   "between 0 and 1",
		"cdar(1,2)":  "one number",
		"cvar(0.95)": "write 0.05 for the 95% level",
		"mad(2)":     "no numbers",
	} {
		if _, err := risk.ParseMeasure(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
