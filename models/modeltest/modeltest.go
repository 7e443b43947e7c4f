// Package modeltest holds the checks that every model must pass, and data to run them on. The built-in
// models pass them, and a model in another module calls them from a test of its own:
//
//	func TestMyModel(t *testing.T) {
//		modeltest.Check(t, MyModel{}, modeltest.History(3, 1000, 1), modeltest.Options{})
//	}
package modeltest

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
)

// Options name the ways in which a model may depart from the rest.
type Options struct {
	// Replays marks a model whose scenarios do not depend on the seed.
	Replays bool
	// Static marks a model whose forecast does not move between estimates.
	Static bool
	// Singular marks a model whose covariance need only be positive semidefinite.
	Singular bool
	// Trusting marks a model that does not check its input. Studies and commands pass only complete
	// histories and sound requests; a Go program that calls the model itself may not.
	Trusting bool
}

// heldBack is the number of last bars that go to Update.
const heldBack = 50

// Check fits the model on all but the last 50 bars of h, and checks in a subtest each that:
//   - the covariance is positive definite, and the scenarios are possible returns in the number asked for;
//   - the scenarios have the stated mean and covariance, within five standard errors;
//   - a portfolio's law and moments, if the forecast has them, agree with the scenarios;
//   - a seed gives one forecast, also when several are asked for at once;
//   - Update gives the same in parts as at once, and leaves its receiver unchanged;
//   - no forecast depends on memory behind the history's last bar;
//   - a models.Estimator restores what it estimated;
//   - a models.Margin filters, forecasts and simulates the same law;
//   - bad input is refused, and the history is never changed.
func Check(t *testing.T, model models.Model, h models.History, o Options) {
	t.Helper()
	if h.Len() <= heldBack {
		t.Fatalf("the history has %d bars; the checks need %d beside those of the fit", h.Len(), heldBack)
	}
	before := clone(h)
	cut := h.Len() - heldBack
	s := subject{Options: o, model: model, window: h.Slice(0, cut), later: h.Slice(cut, h.Len())}
	s.fit = modelkit.Fit(t, model, s.window)
	t.Run("positive definite", s.positiveDefinite)
	t.Run("scenarios match the moments", s.scenariosMatchMoments)
	t.Run("portfolio matches the scenarios", s.portfolioMatchesScenarios)
	t.Run("seeds repeat", s.seedsRepeat)
	t.Run("filtering in parts", s.filteringInParts)
	t.Run("no look-ahead", s.noLookAhead)
	t.Run("estimate and restore", s.estimateAndRestore)
	t.Run("margin", s.margin)
	if !o.Trusting {
		t.Run("bad input", s.badInput)
	}
	if fmt.Sprint(before) != fmt.Sprint(h) {
		t.Error("the model changed the history")
	}
}

type subject struct {
	Options
	model         models.Model
	window, later models.History
	fit           models.Fit
}

// forecast asks as a study does.
func forecast(t *testing.T, fit models.Fit, r models.Request) models.Forecast {
	t.Helper()
	return modelkit.Forecast(t, fit, r.WithDefaults())
}

// fingerprint lists all that a fit forecasts at two horizons.
func fingerprint(t *testing.T, fit models.Fit, seed uint64) []float64 {
	t.Helper()
	var values []float64
	for _, horizon := range []int{1, 3} {
		f := forecast(t, fit, models.Request{Horizon: horizon, Scenarios: 201, Seed: seed})
		covariance := mat.DenseCopyOf(f.Covariance()).RawMatrix().Data
		values = slices.Concat(values, f.Mean(), covariance, f.Scenarios().Returns)
	}
	return values
}

func (s subject) seedsRepeat(t *testing.T) {
	first := fingerprint(t, s.fit, 1)
	other := fingerprint(t, s.fit, 2)
	if !slices.Equal(first, fingerprint(t, s.fit, 1)) {
		t.Error("one seed gave two forecasts")
	}
	s.concurrentUse(t)
	if !slices.Equal(other, fingerprint(t, modelkit.Fit(t, s.model, s.window), 2)) {
		t.Error("a second fit, asked in another order, gave another forecast")
	}
	if !s.Replays && slices.Equal(first, other) {
		t.Error("two seeds gave the same scenarios")
	}
}

// concurrentUse asks one fit for different seeds at once, which must not disturb what it keeps.
func (s subject) concurrentUse(t *testing.T) {
	var group sync.WaitGroup
	for seed := range uint64(3) {
		request := models.Request{Scenarios: 50, Seed: seed}
		want := forecast(t, s.fit, request).Scenarios()
		again := forecast(t, s.fit, request)
		group.Go(func() {
			if !slices.Equal(want.Returns, again.Scenarios().Returns) {
				t.Error("concurrent use changed a forecast")
			}
		})
	}
	group.Wait()
}

func (s subject) filteringInParts(t *testing.T) {
	before := fingerprint(t, s.fit, 1)
	whole := fingerprint(t, modelkit.Update(t, s.fit, s.later), 1)
	for _, cuts := range [][]int{{0, 17, heldBack}, {0, 0, 1, 2, heldBack - 1, heldBack}} {
		fit := s.fit
		for i, from := range cuts[:len(cuts)-1] {
			fit = modelkit.Update(t, fit, s.later.Slice(from, cuts[i+1]))
			fingerprint(t, fit, 1)
		}
		if !floats.EqualApprox(whole, fingerprint(t, fit, 1), 1e-12) {
			t.Errorf("filtering in the parts %v differs from filtering at once", cuts)
		}
	}
	if !slices.Equal(before, fingerprint(t, s.fit, 1)) {
		t.Error("Update changed its receiver")
	}
	if slices.Equal(before, whole) != s.Static {
		t.Errorf("new bars moved the forecast: %t, but Options.Static is %t", s.Static, s.Static)
	}
}

// noLookAhead gives the model copies that have nothing behind their last bar.
func (s subject) noLookAhead(t *testing.T) {
	next := s.later.Slice(0, 5)
	alone := modelkit.Update(t, modelkit.Fit(t, s.model, clone(s.window)), clone(next))
	modelkit.Update(t, s.fit, s.later)
	if !slices.Equal(fingerprint(t, alone, 1), fingerprint(t, modelkit.Update(t, s.fit, next), 1)) {
		t.Error("the forecast depends on bars that it should not have seen")
	}
}

func (s subject) estimateAndRestore(t *testing.T) {
	estimator, ok := s.model.(models.Estimator)
	if !ok {
		return
	}
	estimates, err := estimator.Estimate(t.Context(), s.window)
	if err != nil {
		t.Fatal(err)
	}
	restored, err := estimator.Restore(s.window, estimates)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(fingerprint(t, s.fit, 1), fingerprint(t, restored, 1)) {
		t.Error("Estimate and Restore differ from Fit")
	}
	got, want := fmt.Sprint(restored.Status()), fmt.Sprint(s.fit.Status())
	if got != want {
		t.Errorf("the restored status is %s, want %s", got, want)
	}
	estimates.Values = estimates.Values[:len(estimates.Values)/2]
	if _, err := estimator.Restore(s.window, estimates); err == nil {
		t.Error("Restore accepted half of the estimates")
	}
}

func (s subject) badInput(t *testing.T) {
	last := len(s.window.Assets) - 1
	gap := clone(s.window)
	gap.Returns[last][3] = math.NaN()
	modelkit.Refuses(t, s.model, gap, gap.Assets[last])
	modelkit.Refuses(t, s.model, s.window.Slice(0, 0), "")
	modelkit.Refuses(t, s.model, models.History{}, "")
	gap = clone(s.later)
	gap.Returns[last][3] = math.Inf(-1)
	if _, err := s.fit.Update(gap); err == nil {
		t.Error("Update accepted an infinite return")
	}
	if _, err := s.fit.Update(s.later.Select(make([]int, last+2)...)); err == nil {
		t.Error("Update accepted another number of assets")
	}
	if _, err := s.fit.Forecast(models.Request{Horizon: -1}); err == nil {
		t.Error("Forecast accepted a negative horizon")
	}
}
