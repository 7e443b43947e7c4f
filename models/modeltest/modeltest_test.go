package modeltest_test

import (
	"context"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
	"github.com/ballast/ballast/risk"
)

// faultVariable tells a child process which fault to plant.
const faultVariable = "MODELTEST_FAULT"

// faulty is the sample model with one fault, or none.
type faulty string

func (fault faulty) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	fit, err := sample.Model{}.Fit(ctx, h)
	if fault == "changes the history" && h.Len() > 0 {
		h.Returns[0][0] *= 2
	}
	return faultyFit{fit, fault}, err
}

type faultyFit struct {
	models.Fit
	fault faulty
}

func (f faultyFit) Update(h models.History) (models.Fit, error) {
	_, err := f.Fit.Update(h)
	if f.fault == "accepts any bars" {
		err = nil
	}
	return f, err
}

func (f faultyFit) Forecast(r models.Request) (models.Forecast, error) {
	if f.fault == "ignores the seed" {
		r.Seed = 0
	}
	forecast, err := f.Fit.Forecast(r)
	if err != nil || f.fault != "transposes" {
		return forecast, err
	}
	return transposed{forecast}, nil
}

// transposed lays out its scenarios one after another, where they belong asset after asset.
type transposed struct{ models.Forecast }

func (f transposed) Scenarios() risk.Scenarios {
	right := f.Forecast.Scenarios()
	wrong := risk.Scenarios{Count: right.Count}
	for k := range right.Count {
		for asset := range right.Assets() {
			wrong.Returns = append(wrong.Returns, right.Asset(asset)[k])
		}
	}
	return wrong
}

func TestPlanted(t *testing.T) {
	modeltest.Check(t, faulty(os.Getenv(faultVariable)), modeltest.History(3, 300, 1), modeltest.Options{Static: true})
}

// A check that fails ends its test, so each fault is planted in a process of its own.
func TestEachFaultFailsItsCheck(t *testing.T) {
	for fault, want := range map[string]string{
		"transposes":          "FAIL: TestPlanted/scenarios_match_the_moments",
		"ignores the seed":    "FAIL: TestPlanted/seeds_repeat",
		"accepts any bars":    "FAIL: TestPlanted/bad_input",
		"changes the history": "the model changed the history",
	} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestPlanted$")
		child.Env = append(os.Environ(), faultVariable+"="+fault)
		output, err := child.CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("a model that %s: want %q in\n%s", fault, want, output)
		}
	}
}
