package scoring

import (
	"math"
	"testing"

	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/modeltest"
	"github.com/ballast/ballast/models/sample"
)

// The first asset lacks 300 of the 400 bars. The portfolio is the second alone, and the last estimate ends on bar 390.
func TestWindowsReachBackBeforeALateListing(t *testing.T) {
	whole := modeltest.History(2, 400, 1)
	list := []forecast.Model{{Name: "uncut", Model: sample.Model{}}, {Name: "cut", Model: struct{ sample.Model }{}}}
	for _, c := range []struct {
		plan forecast.Plan
		from [2]int
	}{
		{forecast.Plan{}, [2]int{40, 340}},
		{forecast.Plan{Window: 200}, [2]int{190, 340}},
		{forecast.Plan{Window: 200, Expanding: true}, [2]int{150, 300}},
		{forecast.Plan{Window: 70, Forecasts: 50}, [2]int{320, 340}},
		{forecast.Plan{Window: 30, Forecasts: 50}, [2]int{360, 360}},
	} {
		c.plan.Refit = 20
		options := Options{Plan: c.plan, Levels: []float64{0.05}, Weights: []float64{0, 1}}
		r, err := Run(t.Context(), modelkit.Listed(whole, 300), list, options)
		if err != nil {
			t.Fatal(err)
		}
		for k, from := range c.from {
			fit := modelkit.Fit(t, sample.Model{}, whole.Select(1).Slice(from, 390))
			want := math.Sqrt(modelkit.Forecast(t, fit, models.Request{}).Covariance().At(0, 0))
			approx.Rel(1e-12).Check(t, list[k].Name, r.Tracks[k].Sigma[49], want)
		}
	}
}
