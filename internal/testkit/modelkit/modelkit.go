// Package modelkit holds the data and the shorthand that the tests of the built-in models share.
package modelkit

import (
	"strings"
	"testing"

	"github.com/ballast/ballast/models"
)

// Fit fits a model, and fails the test unless the search converged.
func Fit(tb testing.TB, model models.Model, h models.History) models.Fit {
	tb.Helper()
	fit, err := model.Fit(tb.Context(), h)
	if err != nil {
		tb.Fatal(err)
	}
	if status := fit.Status(); !status.Converged {
		tb.Fatalf("the fit did not converge: %+v", status)
	}
	return fit
}

// Forecast asks for a forecast, and fails the test on an error.
func Forecast(tb testing.TB, fit models.Fit, r models.Request) models.Forecast {
	tb.Helper()
	forecast, err := fit.Forecast(r)
	if err != nil {
		tb.Fatal(err)
	}
	return forecast
}

// Update takes in further bars, and fails the test on an error.
func Update(tb testing.TB, fit models.Fit, h models.History) models.Fit {
	tb.Helper()
	updated, err := fit.Update(h)
	if err != nil {
		tb.Fatal(err)
	}
	return updated
}

// Value returns the coefficient or property of that name.
func Value(tb testing.TB, s models.Summary, name string) float64 {
	tb.Helper()
	for _, c := range s.Coefficients {
		if c.Name == name {
			return c.Value
		}
	}
	for _, p := range s.Properties {
		if p.Name == name {
			return p.Value
		}
	}
	tb.Fatalf("%s has no figure named %q", s.Model, name)
	return 0
}

// Refuses fails the test unless fitting gives an error that holds the text.
func Refuses(tb testing.TB, model models.Model, h models.History, text string) {
	tb.Helper()
	if _, err := model.Fit(tb.Context(), h); err == nil || !strings.Contains(err.Error(), text) {
		tb.Errorf("the error is %v, want one with %q", err, text)
	}
}
