package allocation

import (
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/data/sample"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/risk"
)

type referenceProblem struct {
	ID, Objective, Measure string
	Order, Alpha, Eta      float64
	Threshold              threshold
	Lower, Upper           float64
	Target                 *float64
	Gross, Turnover        float64
	Previous, Budgets      []float64
	Groups                 []struct {
		Assets       []string
		Index        []int
		Lower, Upper float64
	}

	Value               float64
	Weights             []float64
	ParityScore         float64 `json:"parity_score"`
	CertaintyEquivalent float64 `json:"certainty_equivalent"`
}

// threshold is a number or "mean".
type threshold struct {
	fixed bool
	value float64
}

func (t *threshold) UnmarshalJSON(text []byte) (err error) {
	t.fixed = string(text) != `"mean"`
	if t.fixed {
		t.value, err = strconv.ParseFloat(string(text), 64)
	}
	return err
}

func (p referenceProblem) measure() risk.Measure {
	return map[string]risk.Measure{
		"variance": risk.Variance{}, "mad": risk.MAD{}, "minimax": risk.Minimax{},
		"lpm":  risk.LPM{Order: p.Order, Fixed: p.Threshold.fixed, Threshold: p.Threshold.value},
		"cvar": risk.CVaR{Level: p.Alpha}, "cdar": risk.CDaR{Level: p.Alpha},
	}[p.Measure]
}

func (p referenceProblem) build(assets []string) (Objective, Constraints) {
	c := Constraints{Bounds: &Range{p.Lower, p.Upper}, MaxGross: p.Gross, Turnover: p.Turnover}
	for _, group := range p.Groups {
		c.Groups = append(c.Groups, Group{Assets: group.Assets, Range: Range{group.Lower, group.Upper}})
	}
	budgets := map[string]float64{}
	for i, budget := range p.Budgets {
		budgets[assets[i]] = budget
	}
	return map[string]Objective{
		"min-risk": MinRisk{p.measure(), p.Target}, "max-ratio": MaxRatio{p.measure()},
		"risk-parity": RiskParity{p.measure(), budgets}, "cara": CARA{Aversion: p.Eta, Moments: int(p.Order)},
	}[p.Objective], c
}

// violation judges the weights without the package's own check.
func (p referenceProblem) violation(weights []float64, mean float64) float64 {
	worst := max(math.Abs(floats.Sum(weights)-1), p.Lower-floats.Min(weights), floats.Max(weights)-p.Upper)
	for _, group := range p.Groups {
		total := 0.0
		for _, i := range group.Index {
			total += weights[i]
		}
		worst = max(worst, group.Lower-total, total-group.Upper)
	}
	if p.Target != nil {
		worst = max(worst, 1 - mean / *p.Target)
	}
	if p.Gross > 0 {
		worst = max(worst, floats.Norm(weights, 1)-p.Gross)
	}
	if p.Turnover > 0 {
		worst = max(worst, floats.Distance(weights, p.Previous, 1)-p.Turnover)
	}
	return worst
}

func (p referenceProblem) score(r Result) (got, want float64) {
	switch p.Objective {
	case "cara":
		return r.CertaintyEquivalent, p.CertaintyEquivalent
	case "risk-parity":
		got = r.Value
		if p.Measure == "variance" {
			got = math.Sqrt(got)
		}
		for i, w := range r.Weights {
			got /= math.Pow(w, p.Budgets[i])
		}
		return got, p.ParityScore
	}
	return r.Value, p.Value
}

// priceReturns reads a file of prices without gaps.
func priceReturns(tb testing.TB, name string) Inputs {
	return tableReturns(reference.CSV(tb, name))
}

func tableReturns(table reference.Table) Inputs {
	in := Inputs{Assets: table.Names, Scenarios: risk.Scenarios{Count: len(table.Dates) - 1}}
	for _, prices := range table.Columns {
		for t, price := range prices[1:] {
			in.Scenarios.Returns = append(in.Scenarios.Returns, price/prices[t]-1)
		}
	}
	return in
}

func TestReferenceProblems(t *testing.T) {
	problems := reference.JSON[struct{ Problems []referenceProblem }](t, "reference/allocation.json").Problems
	if len(problems) != 187 {
		t.Fatalf("%d problems, want 187", len(problems))
	}
	checkProblems(t, priceReturns(t, "data/etfdata.csv"), problems, 1e-6)
}

func TestSampleProblemsAgreeWithSciPy(t *testing.T) {
	file := reference.Committed[struct {
		Scenarios int
		Problems  []referenceProblem
	}](t, "sample-allocation.json")
	if len(file.Problems) != 68 {
		t.Fatalf("%d problems, want 68", len(file.Problems))
	}
	table := reference.Parse(t, sample.CSV())
	first := len(table.Dates) - file.Scenarios - 1
	table.Dates = table.Dates[first:]
	for i, prices := range table.Columns {
		table.Columns[i] = prices[first:]
	}
	checkProblems(t, tableReturns(table), file.Problems, 1e-10)
}

// checkProblems solves each problem, and compares its objective within a relative tolerance.
func checkProblems(t *testing.T, in Inputs, problems []referenceProblem, tolerance float64) {
	for _, p := range problems {
		t.Run(p.ID, func(t *testing.T) {
			in.Holdings = p.Previous
			objective, constraints := p.build(in.Assets)
			result, err := Solve(t.Context(), in, objective, constraints)
			if err != nil {
				t.Fatal(err)
			}
			got, want := p.score(result)
			violation := p.violation(result.Weights, floats.Sum(in.Scenarios.Portfolio(result.Weights))/float64(in.Scenarios.Count))
			distance := floats.Norm(floats.SubTo(make([]float64, len(p.Weights)), result.Weights, p.Weights), math.Inf(1))
			t.Logf("off %.1e violation %.1e weights %.1e iterations %d residual %.1e", math.Abs(got/want-1), violation, distance, result.Iterations, result.Residual)
			status := Optimal
			if p.Objective == "cara" && p.Order == 3 {
				status = LocallyOptimal
			}
			if !approx.Equal(got/want, 1, tolerance) || !(violation <= 1e-8) || result.Status != status || len(result.Warnings) > 0 {
				t.Errorf("objective %v, want %v; violation %g; status %s; warnings %q", got, want, violation, result.Status, result.Warnings)
			}
			if unique := p.Measure == "variance" || p.Order >= 2 || p.Objective == "risk-parity"; unique && !(distance <= 1e-4) {
				t.Errorf("the weights are off by %g", distance)
			}
		})
	}
}
