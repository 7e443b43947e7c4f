package allocation

import (
	"context"
	"errors"
	"math"
	"testing"
)

// cancelledLater is a context that is cancelled once it has been asked a number of times.
type cancelledLater struct {
	context.Context
	left int
}

func (c *cancelledLater) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellingTheSearchForAViewAtFaultBlamesNoView(t *testing.T) {
	in := apartFromScenarios()
	onA := map[string]float64{"A": 1}
	in.Beliefs.Pooling.Means = []RangeView{
		{Coefficients: onA, Range: Range{0.05, math.Inf(1)}},
		{Coefficients: onA, Range: Range{math.Inf(-1), -0.05}},
	}
	for calls := 0; ; calls++ {
		ctx := &cancelledLater{Context: t.Context(), left: calls}
		_, err := Solve(ctx, in, MinRisk{}, Constraints{})
		if ctx.left >= 0 {
			if !errors.Is(err, ErrInfeasible) {
				t.Errorf("views that contradict each other give %v", err)
			}
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling after %d calls gives %v", calls, err)
		}
	}
}
