package scoring

import (
	"testing"

	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized"
)

func TestEachMatrixIsJudgedFromItsHorizonBefore(t *testing.T) {
	h := models.History{Assets: []string{"A"}}
	for day := range 120 {
		h.Realized = append(h.Realized, []float64{float64(1 + day)})
	}
	// The first forecast is, in effect, the last value seen. The second lags 9 further days behind.
	list := []forecast.Model{{Name: "fast", Model: realized.EWMA{Lambda: 1e-12}}, {Name: "slow", Model: realized.EWMA{Lambda: 0.9}}}
	r, err := RunMatrices(t.Context(), h, list, MatrixOptions{Plan: forecast.Plan{Window: 40, Refit: 7}, Horizons: []int{1, 5}})
	if err != nil {
		t.Fatal(err)
	}
	if len(r.Contests) != 11 {
		t.Fatalf("%d contests, want six at one bar and five at five", len(r.Contests))
	}
	for _, c := range r.Contests {
		if c.Compared != 81-c.Horizon {
			t.Errorf("%s at %d compares %d bars", c.Loss, c.Horizon, c.Compared)
		}
		if want := float64(c.Horizon * c.Horizon); c.Loss == "var" && (!approx.Equal(c.Means[0], want, 1e-6) || !(c.PValues[1].Value <= 0.01)) {
			t.Errorf("the squared error at %d is %g, want %g, and the slow model's p-value is %v",
				c.Horizon, c.Means[0], want, c.PValues[1])
		}
	}
}
