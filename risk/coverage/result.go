// Package coverage tests forecasts of risk against what happened: value at risk, expected shortfall
// and whole densities. It also holds the diagnostics of a fitted model's residuals.
//
// VaR and ES are here points of the return's distribution, so they are negative for a loss, and an
// exceedance is a return strictly below the VaR. A wrong call is an error. A test that the data
// cannot support is no error: its Test carries the reason.
package coverage

import (
	"encoding/json"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/render/jsonout"
)

const (
	// shortest is the fewest observations on which a test is run.
	shortest = 20
	// fewestExceedances is the fewest from which their size or spacing is judged.
	fewestExceedances = 3

	reasonConstant = "the values do not vary"
)

// Test is the outcome of a test. A small p-value speaks against the model.
type Test struct {
	// Statistic and PValue are NaN if there is a Reason, and finite otherwise.
	Statistic, PValue float64
	// Reason says why the test could not be run.
	Reason string
}

// Defined reports whether the test was run.
func (t Test) Defined() bool { return t.Reason == "" }

// Rejects reports whether the test was run and rejects at a size such as 0.05.
func (t Test) Rejects(size float64) bool { return t.Defined() && t.PValue < size }

// String gives the statistic and p-value, or a dash and the reason.
func (t Test) String() string {
	if !t.Defined() {
		return "- (" + t.Reason + ")"
	}
	return fmt.Sprintf("%.4f (p = %.4f)", t.Statistic, t.PValue)
}

type testJSON struct {
	Statistic jsonout.Number `json:"statistic"`
	PValue    jsonout.Number `json:"p_value"`
	Reason    string         `json:"reason,omitempty"`
}

// MarshalJSON writes nulls beside the reason of a test that was not run.
func (t Test) MarshalJSON() ([]byte, error) {
	if !t.Defined() {
		t = untested(t.Reason)
	}
	return json.Marshal(testJSON{jsonout.Number(t.Statistic), jsonout.Number(t.PValue), t.Reason})
}

// UnmarshalJSON reads what MarshalJSON writes.
func (t *Test) UnmarshalJSON(text []byte) error {
	missing := jsonout.Number(math.NaN())
	stored := testJSON{Statistic: missing, PValue: missing, Reason: "not run"}
	err := json.Unmarshal(text, &stored)
	*t = Test{Statistic: float64(stored.Statistic), PValue: float64(stored.PValue)}
	if !finite.All(t.Statistic, t.PValue) {
		*t = untested(stored.Reason)
	}
	return err
}

func untested(reason string) Test {
	return Test{Statistic: math.NaN(), PValue: math.NaN(), Reason: reason}
}

// tested pairs a statistic with its p-value, which is computed only for a finite statistic.
func tested(statistic float64, pValue func(float64) float64) Test {
	if math.IsNaN(statistic) || math.IsInf(statistic, 0) {
		return untested("the statistic is not finite for these values")
	}
	return Test{Statistic: statistic, PValue: pValue(statistic)}
}

// chiSquared takes a statistic that only rounding could make negative.
func chiSquared(statistic float64, freedom int) Test {
	return tested(max(statistic, 0), distuv.ChiSquared{K: float64(freedom)}.Survival)
}

func normalAbove(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// tooFew gives the reason why a number of exceedances cannot be judged, or "".
func tooFew(exceedances int) string {
	if exceedances >= fewestExceedances {
		return ""
	}
	return fmt.Sprintf("too few exceedances: %d of the %d needed", exceedances, fewestExceedances)
}
