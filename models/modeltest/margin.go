package modeltest

import (
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
)

// margin checks that the three views of a margin's law agree: Next before a bar, Filtered after it, and the
// first step of a simulation.
func (s subject) margin(t *testing.T) {
	before, single := s.fit.(models.Margin)
	if !single {
		return
	}
	checkFiltered(t, before.Filtered(), s.window)

	bar := s.later.Slice(0, 1)
	after, single := modelkit.Update(t, s.fit, bar).(models.Margin)
	if !single {
		t.Fatal("the result of a margin's Update is no margin")
	}
	filtered := after.Filtered()
	checkFiltered(t, filtered, bar)
	next := before.Next()
	tolerance := 1e-9 * next.Sigma
	approx.Check(t, "the filtered mean of the next bar", filtered.Mean[0], next.Mean, tolerance)
	approx.Check(t, "the filtered sigma of the next bar", filtered.Sigma[0], next.Sigma, tolerance)

	shocks := []float64{-2, 0, 0.5}
	returns := slices.Clone(shocks)
	before.Simulate(len(shocks), 1).Step(returns, returns)
	for path, z := range shocks {
		approx.Check(t, "the first simulated return", returns[path], next.Mean+next.Sigma*z, tolerance)
	}
}

// checkFiltered checks that each return of the history is mean + sigma·z.
func checkFiltered(t *testing.T, f models.Filtered, h models.History) {
	t.Helper()
	bars := h.Len()
	if len(f.Mean) != bars || len(f.Sigma) != bars || len(f.Z) != bars || f.Shocks != nil && len(f.Shocks) != bars {
		t.Fatalf("Filtered does not describe just the %d bars that were last taken in", bars)
	}
	for bar, actual := range h.Returns[0] {
		rebuilt := f.Mean[bar] + f.Sigma[bar]*f.Z[bar]
		if !approx.Equal(rebuilt, actual, 1e-9*f.Sigma[bar]) {
			t.Fatalf("on bar %d, mean + sigma·z is %g and the return %g", bar+1, rebuilt, actual)
		}
	}
}
