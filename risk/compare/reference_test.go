package compare

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

type hacValues struct {
	Bandwidth, Statistic float64
	StandardError        float64 `json:"standard_error"`
	PValue               float64 `json:"p_value"`
}

type sharpeCase struct {
	ID, File, Input string
	Columns         []string
	Difference      float64
	Parzen          hacValues `json:"hac_parzen"`
	ParzenWhitened  hacValues `json:"hac_parzen_prewhitened"`
	QS              hacValues `json:"hac_qs"`
	QSWhitened      hacValues `json:"hac_qs_prewhitened"`
	Bootstrap       []struct {
		Block     int
		PValue    float64 `json:"p_value"`
		Tolerance float64 `json:"tolerance_at_4999_draws"`
	}
	Published *struct {
		Block      int
		QS         float64 `json:"hac_qs"`
		QSWhitened float64 `json:"hac_qs_prewhitened"`
		Bootstrap  float64 `json:"bootstrap_block"`
	}
}

func (c sharpeCase) returns(t *testing.T, column int) []float64 {
	x := reference.CSV(t, strings.TrimPrefix(c.File, "shared/")).Column(c.Columns[column])
	switch {
	case strings.Contains(c.Input, "divided by 100"):
		for i := range x {
			x[i] /= 100
		}
	case strings.Contains(c.Input, "prices"):
		for i := range x[1:] {
			x[i] = x[i+1]/x[i] - 1
		}
		x = x[:len(x)-1]
	}
	return x
}

func TestSharpeDifferenceAgreesWithLedoitAndWolf(t *testing.T) {
	for _, c := range reference.JSON[struct{ Cases []sharpeCase }](t, "reference/sharpe-test.json").Cases {
		t.Run(c.ID, func(t *testing.T) {
			a, b := c.returns(t, 0), c.returns(t, 1)
			for o, want := range map[HACOptions]hacValues{
				{}: c.ParzenWhitened, {Unwhitened: true}: c.Parzen,
				{QuadraticSpectral: true}: c.QSWhitened, {QuadraticSpectral: true, Unwhitened: true}: c.QS,
			} {
				got := must(SharpeHAC(a, b, o))
				approx.Check(t, "difference", got.Difference.Value/c.Difference, 1, 1e-9)
				approx.Check(t, "bandwidth", got.Bandwidth.Value/want.Bandwidth, 1, 1e-9)
				approx.Check(t, "standard error", got.StdErr.Value/want.StandardError, 1, 1e-9)
				approx.Check(t, "statistic", got.Statistic.Value/want.Statistic, 1, 1e-9)
				approx.Check(t, "p-value", got.PValue.Value/want.PValue, 1, 1e-9)
			}
			for _, want := range c.Bootstrap {
				got := must(SharpeDifference(t.Context(), a, b, Bootstrap{Block: want.Block}))
				approx.Check(t, "bootstrap p-value", got.PValue.Value, want.PValue, want.Tolerance)
			}
			if want := c.Published; want != nil {
				approx.Check(t, "published HAC", must(SharpeHAC(a, b, HACOptions{true, true})).PValue.Value, want.QS, 5e-4)
				approx.Check(t, "published prewhitened HAC",
					must(SharpeHAC(a, b, HACOptions{true, false})).PValue.Value, want.QSWhitened, 5e-4)
				got := must(SharpeDifference(t.Context(), a, b, Bootstrap{Block: want.Block}))
				approx.Check(t, "published bootstrap", got.PValue.Value, want.Bootstrap, c.Bootstrap[1].Tolerance)
				t.Logf("bootstrap %v, published %v; from the data: %+v", got.PValue, want.Bootstrap,
					must(SharpeDifference(t.Context(), a, b, Bootstrap{})))
			}
		})
	}
}

func referenceLosses(t *testing.T) [][]float64 {
	text := must(os.ReadFile(reference.Path(t, "reference/mcs-losses.csv")))
	rows := must(csv.NewReader(strings.NewReader(string(text))).ReadAll())
	losses := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for i, cell := range row {
			losses[i] = append(losses[i], must(strconv.ParseFloat(cell, 64)))
		}
	}
	return losses
}

func TestConfidenceSetAgreesWithArch(t *testing.T) {
	file := reference.JSON[struct {
		Cases []struct {
			Statistic, Bootstrap string
			Block                int
			PValues              []float64 `json:"p_values"`
			Tolerances           []float64 `json:"tolerance_at_5000_draws"`
		}
	}](t, "reference/mcs.json")
	losses := referenceLosses(t)
	for _, c := range file.Cases {
		t.Run(c.Statistic+"-"+c.Bootstrap, func(t *testing.T) {
			set := must(ConfidenceSet(t.Context(), losses, SetOptions{
				Bootstrap: Bootstrap{Block: c.Block, Draws: 5000}, Max: c.Statistic == "max", Stationary: c.Bootstrap == "stationary",
			}))
			for i, want := range c.PValues {
				approx.Check(t, "p-value", set.PValues[i].Value, want, c.Tolerances[i])
			}
			if members := set.Members(0.10); c.Statistic == "range" && !slices.Equal(members, []int{0, 1, 2, 3, 5}) {
				t.Errorf("the 90%% set is %v", members)
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
