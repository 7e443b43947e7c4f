package scenario

import (
	"math"
	"slices"
	"testing"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/models"
)

func TestLimitMovesOnlyWildOutcomes(t *testing.T) {
	logs := make([]float64, 6000)
	kernel.NewStream(1).Normal(logs)
	for s := range logs {
		logs[s] *= 0.05
	}
	logs[0], logs[1], logs[2] = 8, -4, math.NaN()
	spec := Spec{Request: models.Request{Horizon: 25, Scenarios: len(logs)}, Draw: func() []float64 { return slices.Clone(logs) }}
	f := New(spec)
	if f.Limited() != 3.0/6000 {
		t.Errorf("a share of %v was limited, want 3 in 6000", f.Limited())
	}
	for s, got := range f.Scenarios().Returns {
		want, tolerance := logs[s], 1e-15
		if s < 3 {
			want = []float64{0.5, -0.5, -0.5}[s]
			tolerance = 0.02
		}
		if !approx.Equal(math.Log1p(got), want, tolerance) {
			t.Fatalf("outcome %d has log return %v, want %v", s, math.Log1p(got), want)
		}
	}
	spec.Request.Horizon = 1
	if limited := New(spec).Limited(); limited != 0 {
		t.Errorf("a share of %v was limited over one bar", limited)
	}
}
