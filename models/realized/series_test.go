package realized

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
)

// minutes returns prices a minute apart on each day, from log prices.
func minutes(days ...[]float64) *data.Panel {
	p := &data.Panel{Kind: data.Prices, Assets: []string{"A"}}
	for d, logs := range days {
		for m, value := range logs {
			p.Dates, p.Values = append(p.Dates, time.Date(2020, 1, 1+d, 9, m, 0, 0, time.UTC)), append(p.Values, math.Exp(value))
		}
	}
	return p
}

func TestEstimatorsByHand(t *testing.T) {
	prices := minutes([]float64{0, 1}, []float64{3, 4, math.NaN(), 2, 5}) // the returns are 1, 0, -2, 3
	for _, c := range []struct {
		Estimator
		want float64
	}{
		{Estimator{}, 14},
		{Estimator{AddOvernight: true}, 14 + 4},
		{Estimator{Interval: 2 * time.Minute}, 1 + 1},
		{Estimator{Method: Subsampled, Interval: 2 * time.Minute}, (2 + 14) / 2},
		{Estimator{Method: Kernel, Bandwidth: 1}, 14 + 2*0.25*(-2-6)},
	} {
		approx.Check(t, fmt.Sprint(c.Estimator), sure(c.Measure(prices)).Matrices[1][0], c.want, 1e-12)
	}
}

func TestTheKernelWithstandsNoise(t *testing.T) {
	random := rng.New(1)
	days := make([][]float64, 200)
	for d := range days {
		level := 0.0
		for range 401 {
			level += 0.01 / 20 * random.NormFloat64()
			days[d] = append(days[d], level+0.0005*random.NormFloat64())
		}
	}
	for e, want := range map[Estimator]float64{{}: 3, {Method: Kernel}: 1, {Method: Subsampled, Interval: 20 * time.Minute}: 1.1} {
		var mean float64
		for _, matrix := range sure(e.Measure(minutes(days...))).Matrices {
			mean += matrix[0] / 1e-4 / float64(len(days))
		}
		approx.Check(t, fmt.Sprint(e), mean, want, 0.1*want)
	}
}

func TestTablesInAnyArrangement(t *testing.T) {
	nan := math.NaN()
	for header, want := range map[string]string{
		"A_A B_A B_B":         "[A B] [[4 1 1 9]]",
		"X_1:X_1 X_1:Y Y:Y":   "[X_1 Y] [[4 1 1 9]]",
		"A_A A_B B_B B_A":     "[A B] [[4 1 1 9]]",
		"A B":                 fmt.Sprint("[A B] ", [][]float64{{4, nan, nan, 1}}),
		"A_A B_A C_C":         `the column "B_A" is no pair`,
		"A_A B_A A_B B_B":     "is not symmetric",
		"A_A B_A B_B C_C":     "C_A is missing",
		"A_A B_B A_B":         "2020-01-02 is not positive definite",
		"A_A B_A B_B C_C A_C": "C_B is missing",
	} {
		columns := strings.Fields(header)
		table := &data.Panel{Dates: []time.Time{time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)}, Assets: columns,
			Values: []float64{4, 1, 9, 1, 0}[:len(columns)]}
		s, err := FromTable(table, 1)
		if err == nil {
			err = s.Validate()
		}
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.Assets, s.Matrices)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gives %s, want %s", header, got, want)
		}
	}
}

func TestAGapKeepsTheVarianceAndCorrelationOfTheDayBefore(t *testing.T) {
	nan := math.NaN()
	got := fill([]float64{16, nan, nan, nan}, []float64{4, 2, 2, 3}, []string{"A", "B"})
	for k, want := range []float64{16, 4, 4, 3} {
		approx.Check(t, fmt.Sprint("entry ", k), got[k], want, 1e-12)
	}
}

func TestAlignAddsTheDaysThatAReturnSpans(t *testing.T) {
	nan := math.NaN()
	h := modelkit.Named([][]float64{{1, 1, 1}, {1, 1, 0}})
	s := &Series{Assets: h.Assets, Matrices: [][]float64{{2, 1, 1, 3}, {5, nan, nan, nan}, {1, -1, -1, 4}, {2, nan, nan, nan}}}
	for day := range 4 {
		s.Dates = append(s.Dates, time.Date(2024, 1, 1+day, 0, 0, 0, 0, time.UTC))
	}
	h.Dates = slices.Delete(slices.Clone(s.Dates), 1, 2)
	matrices, warnings, err := s.Align(h, false)
	if err != nil {
		t.Fatal(err)
	}
	if want := []float64{6, -1, -1, 4}; !slices.Equal(matrices[1], want) || !strings.Contains(fmt.Sprint(warnings), "added") {
		t.Errorf("got %v with the warnings %q, want %v", matrices[1], warnings, want)
	}
}

func TestAlignJudgesTheMatch(t *testing.T) {
	each := func(change func(float64) float64) func(*Series) {
		return func(s *Series) {
			for _, matrix := range s.Matrices {
				matrix[0] = change(matrix[0])
			}
		}
	}
	gap := func(s *Series) { s.Dates, s.Matrices = slices.Delete(s.Dates, 9, 10), slices.Delete(s.Matrices, 9, 10) }
	for _, c := range []struct {
		spoil        func(*Series)
		carry        bool
		error, doubt string
	}{
		{spoil: func(*Series) {}},
		{spoil: each(func(v float64) float64 { return 1e4 * v }), error: "check the unit"},
		{spoil: each(math.Sqrt), error: "look like volatilities"},
		{spoil: each(func(v float64) float64 { return math.Sqrt(v) / 100 }), doubt: "may be a volatility"},
		{spoil: each(func(v float64) float64 { return v / 5 }), doubt: "times its realized variances"},
		{spoil: func(s *Series) { s.Matrices = append(s.Matrices[1:], s.Matrices[0]) }, doubt: "a day early"},
		{spoil: func(s *Series) { s.Matrices = append(s.Matrices[:1:1], s.Matrices[:len(s.Dates)-1]...) }, doubt: "a day late"},
		{spoil: gap, error: "no realized measure"},
		{spoil: gap, carry: true, doubt: "filled from the day before"},
	} {
		h := modelkit.Named([][]float64{make([]float64, 1500)})
		s := &Series{Dates: slices.Clone(h.Dates), Assets: h.Assets}
		random := rng.New(1)
		level := 0.0
		for day := range h.Dates {
			level = 0.98*level + 0.2*random.NormFloat64()
			variance := 1e-4 * math.Exp(level+0.8*random.NormFloat64())
			h.Returns[0][day], s.Matrices = math.Sqrt(variance)*random.NormFloat64(), append(s.Matrices, []float64{variance})
		}
		c.spoil(s)
		_, warnings, err := s.Align(h, c.carry)
		if (err != nil) != (c.error != "") || !strings.Contains(fmt.Sprint(err), c.error) ||
			(warnings != nil) != (c.doubt != "") || !strings.Contains(fmt.Sprint(warnings), c.doubt) {
			t.Errorf("got the error %v and the warnings %q, want %q and %q", err, warnings, c.error, c.doubt)
		}
	}
	s := &Series{Dates: make([]time.Time, 1), Assets: []string{"BAC", "JPM"}, Matrices: [][]float64{{1, 0, 0, 1}}}
	if _, _, err := s.Align(models.History{Assets: []string{"JPN"}}, false); !strings.Contains(fmt.Sprint(err), `"JPM"`) {
		t.Errorf("an unknown asset gives %v", err)
	}
}
