package allocation

import (
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/risk"
)

// factorScenarios draws one-factor Student returns from SplitMix64, as bench/peers/allocation.py does.
func factorScenarios(count, n int) risk.Scenarios {
	state := uint64(42)
	uniform := func() float64 {
		state += 0x9E3779B97F4A7C15
		z := (state ^ state>>30) * 0xBF58476D1CE4E5B9
		z = (z ^ z>>27) * 0x94D049BB133111EB
		return (float64((z^z>>31)>>12) + 0.5) / (1 << 52)
	}
	normal := func() float64 {
		radius := math.Sqrt(-2 * math.Log(uniform()))
		return radius * math.Cos(2*math.Pi*uniform())
	}
	s := risk.Scenarios{Count: count, Returns: make([]float64, count*n)}
	for t := range count {
		factor := normal()
		squares := 0.0
		for range 5 {
			g := normal()
			squares += g * g
		}
		for j := range n {
			_, fraction := math.Modf(0.6180339887 * float64(j))
			sigma := 0.02 + 0.06*float64(j)/float64(n-1)
			beta := 0.2 + 0.6*fraction
			s.Asset(j)[t] = 0.002 + 0.1*sigma + sigma*math.Sqrt(3/squares)*(beta*factor+math.Sqrt(1-beta*beta)*normal())
		}
	}
	return s
}

type workload struct {
	name      string
	count, n  int
	objective Objective
	bounds    Range
}

func (w workload) String() string { return fmt.Sprintf("%s/%dx%d", w.name, w.count, w.n) }

func (w workload) inputs() Inputs {
	in := Inputs{Scenarios: factorScenarios(w.count, w.n)}
	if _, given := w.objective.(RiskParity); given {
		m, _ := newMarket(in, w.objective)
		return Inputs{Covariance: m.covariance()}
	}
	return in
}

func (w workload) solve(tb testing.TB, in Inputs) Result {
	result, err := Solve(tb.Context(), in, w.objective, Constraints{Bounds: &w.bounds})
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func (w workload) run(b *testing.B) {
	in := w.inputs()
	result := Result{}
	b.ReportAllocs()
	for b.Loop() {
		result = w.solve(b, in)
	}
	b.ReportMetric(float64(result.Iterations), "iterations")
}

var (
	lpm4   = risk.LPM{Order: 4}
	cvar5  = risk.CVaR{Level: 0.05}
	shares = Range{0, 1}
	goals  = []workload{
		{"min-lpm4", 6000, 11, MinRisk{Measure: lpm4}, shares},
		{"max-ratio-lpm4", 6000, 11, MaxRatio{lpm4}, Range{0.025, 0.5}},
		{"min-lpm4", 10000, 100, MinRisk{Measure: lpm4}, shares},
		{"min-cvar", 6000, 11, MinRisk{Measure: cvar5}, shares},
		{"min-cvar", 10000, 100, MinRisk{Measure: cvar5}, shares},
		{"min-mad", 10000, 100, MinRisk{Measure: risk.MAD{}}, shares},
		{"cara4", 6000, 14, CARA{Aversion: 10}, Range{0, 0.5}},
		{"risk-parity", 3000, 1000, RiskParity{}, shares},
	}
	otherWorkloads = []workload{
		{"min-variance", 6000, 11, MinRisk{}, shares},
		{"min-variance", 10000, 100, MinRisk{}, shares},
		{"min-mad", 6000, 11, MinRisk{Measure: risk.MAD{}}, shares},
		{"max-ratio-lpm4", 10000, 100, MaxRatio{lpm4}, Range{0, 0.5}},
		{"risk-parity", 6000, 11, RiskParity{}, shares},
		{"risk-parity", 10000, 100, RiskParity{}, shares},
	}
)

func BenchmarkGoalAllocation(b *testing.B) {
	for _, w := range goals {
		b.Run(w.String(), w.run)
	}
}

// BenchmarkTenfold has ten times the scenarios of each goal.
func BenchmarkTenfold(b *testing.B) {
	for _, w := range goals[:len(goals)-1] {
		w.count *= 10
		b.Run(w.String(), w.run)
	}
}

func BenchmarkOthers(b *testing.B) {
	for _, w := range append([]workload{
		{"min-cdar", 6000, 11, MinRisk{Measure: risk.CDaR{Level: 0.05}}, shares},
		{"minimax", 10000, 100, MinRisk{Measure: risk.Minimax{}}, shares},
		{"min-lpm1.5", 6000, 11, MinRisk{Measure: risk.LPM{Order: 1.5}}, shares},
		{"max-ratio-cvar", 10000, 100, MaxRatio{cvar5}, shares},
		{"cara-exact", 6000, 14, CARA{Aversion: 10, Exact: true}, shares},
		{"min-variance", 3000, 500, MinRisk{}, shares},
		{"capped-risk-parity", 3000, 500, RiskParity{}, Range{0, 0.003}},
		{"hrp", 3000, 500, HierarchicalRiskParity{}, shares},
	}, otherWorkloads...) {
		b.Run(w.String(), w.run)
	}
}

func TestWorkloadsReachThePeersBest(t *testing.T) {
	best := reference.JSON[struct {
		Workloads map[string]struct {
			Value float64 `json:"best_value"`
		}
	}](t, "reference/timings-allocation.json").Workloads
	for _, w := range append(otherWorkloads, goals...) {
		got := w.solve(t, w.inputs()).Value
		want := best[w.String()].Value
		tolerance := 1e-9
		if strings.HasPrefix(w.name, "risk-parity") {
			tolerance = 1e-6 // the variance is not what is minimised, so it shows the peers' own stopping rules
		}
		if !approx.Equal(got/want, 1, tolerance) {
			t.Errorf("%v: %v, want %v", w, got, want)
		}
	}
}

func TestMemoryStaysWithinThreeCopies(t *testing.T) {
	in := Inputs{Scenarios: factorScenarios(6000, 40)}
	for _, o := range []Objective{
		MinRisk{Measure: lpm4}, MinRisk{Measure: cvar5}, MaxRatio{risk.CDaR{Level: 0.05}}, RiskParity{Measure: risk.MAD{}}, CARA{Aversion: 5},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		workload{objective: o, bounds: shares}.solve(t, in)
		runtime.ReadMemStats(&after)
		if copies := float64(after.TotalAlloc-before.TotalAlloc) / float64(8*len(in.Scenarios.Returns)); !(copies <= 3) {
			t.Errorf("%T%v allocates %.1f copies of the scenarios", o, o, copies)
		}
	}
}
