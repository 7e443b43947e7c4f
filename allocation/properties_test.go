package allocation

import (
	"errors"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/rng"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/risk"
)

var cases = flag.Int("cases", 150, "random problems of each kind")

// solveCase returns false for risk parity without risk, the one case that has no answer.
func solveCase(t *testing.T, seed int, k testCase) (Result, bool) {
	t.Helper()
	result, err := Solve(t.Context(), k.in, k.objective, k.c)
	if parity, is := k.objective.(RiskParity); is && errors.Is(err, ErrNoOptimum) {
		if !hasRisklessPortfolio(t, k, parity.Measure) {
			t.Errorf("seed %d: %v, but all have risk\n%v", seed, err, k)
		}
		return result, false
	}
	if err != nil {
		t.Errorf("seed %d: %v\n%v", seed, err, k)
		return result, false
	}
	if violation := k.violation(result.Weights); !(violation <= 1e-8) {
		t.Errorf("seed %d: a limit is broken by %g\n%v", seed, violation, k)
	}
	return result, true
}

func hasRisklessPortfolio(t *testing.T, k testCase, m risk.Measure) bool {
	if lpm, ok := m.(risk.LPM); ok && lpm.Threshold < 0 && k.c.Cash {
		return true
	}
	k.in.RiskFree = 0
	result, err := Solve(t.Context(), k.in, MinRisk{Measure: m}, Constraints{Budget: k.c.Budget})
	return err == nil && degreeOne(m, k.returns(result.Weights, 0)) < 1e-6*k.size(result.Weights)
}

// checkPerturbations moves toward random corners of the limits, and from one asset to another.
func checkPerturbations(t *testing.T, seed int, r *rand.Rand, k testCase, result Result) {
	t.Helper()
	n := len(result.Weights)
	for trial := range 12 {
		direction := make([]float64, n)
		if trial < 4 {
			corner := k.in
			corner.Mean = make([]float64, n)
			for i := range corner.Mean {
				corner.Mean[i] = r.NormFloat64()
			}
			other, err := Solve(t.Context(), corner, MeanVariance{Aversion: 1}, k.c)
			if err != nil {
				t.Errorf("seed %d: corner: %v\n%v", seed, err, k)
				return
			}
			floats.SubTo(direction, other.Weights, result.Weights)
		} else {
			direction[r.IntN(n)]++
			direction[r.IntN(n)]--
		}
		for length := 1.0; length > 1e-6; length /= 8 {
			other := floats.AddScaledTo(make([]float64, n), result.Weights, length, direction)
			if k.violation(other) > 1e-13 || length == 1 && result.Status == LocallyOptimal {
				continue
			}
			if gain := k.gain(result, other); !(gain <= 2e-7) {
				t.Errorf("seed %d: a step of %g gains %g; %+v\n%v", seed, length, gain, result, k)
				return
			}
		}
	}
}

// checkSymmetry reverses the assets and changes the unit of the returns.
func checkSymmetry(t *testing.T, seed int, k testCase, result Result, unit float64) {
	t.Helper()
	order := make([]int, len(k.in.Assets))
	for i := range order {
		order[i] = len(order) - 1 - i
	}
	twin := testCase{in: Inputs{
		Assets: slices.Clone(k.in.Assets), Holdings: slices.Clone(k.in.Holdings),
		Scenarios: k.in.Scenarios.Select(order), RiskFree: unit * k.in.RiskFree,
	}, objective: rescaled(k.objective, unit), c: k.c}
	slices.Reverse(twin.in.Assets)
	slices.Reverse(twin.in.Holdings)
	floats.Scale(unit, twin.in.Scenarios.Returns)
	twin.c.Penalty *= unit
	other, ok := solveCase(t, seed, twin)
	if !ok {
		return
	}
	slices.Reverse(other.Weights)
	if gain := k.gain(result, other.Weights); !approx.Equal(gain, 0, 2e-7) || other.Fallback != result.Fallback {
		t.Errorf("seed %d: the mirrored problem differs by %g\n%+v\n%+v\n%v", seed, gain, result, other, k)
	}
}

func rescaled(o Objective, unit float64) Objective {
	measure := func(m risk.Measure) risk.Measure {
		if lpm, ok := m.(risk.LPM); ok {
			lpm.Threshold *= unit
			return lpm
		}
		return m
	}
	switch o := o.(type) {
	case MinRisk:
		o.Measure = measure(o.Measure)
		if o.TargetReturn != nil {
			o.TargetReturn = new(unit * *o.TargetReturn)
		}
		return o
	case MaxRatio:
		return MaxRatio{measure(o.Measure)}
	case RiskParity:
		return RiskParity{measure(o.Measure), o.Budgets}
	case MeanVariance:
		return MeanVariance{o.Aversion / unit}
	case CARA:
		o.Aversion /= unit
		return o
	}
	return o
}

func checkCase(t *testing.T, seed int, r *rand.Rand, s risk.Scenarios) {
	t.Helper()
	for i := range s.Assets() {
		if slices.Min(s.Asset(i)) == slices.Max(s.Asset(i)) {
			return
		}
	}
	k := randomCase(r, s)
	if result, ok := solveCase(t, seed, k); ok {
		checkPerturbations(t, seed, r, k, result)
		checkSymmetry(t, seed, k, result, pick(r, 1e-3, 7))
	}
}

func TestHardInputs(t *testing.T) {
	for place, kind := range hardKinds {
		t.Run(kind, func(t *testing.T) {
			for seed := range *cases {
				r := rng.New(uint64(seed), uint64(place))
				checkCase(t, seed, r, hardScenarios(r, kind))
			}
		})
	}
}

// randomWindow returns the returns of some assets on some bars of a file of prices or returns.
func randomWindow(r *rand.Rand, table reference.Table) risk.Scenarios {
	s := risk.Scenarios{Count: min(pick(r, 12, 36, 60, 250, 750), len(table.Dates)-2)}
	first := r.IntN(len(table.Dates) - s.Count - 1)
	for _, i := range r.Perm(len(table.Columns))[:min(len(table.Columns), pick(r, 1, 2, 4, 10, 30))] {
		values := table.Columns[i][first : first+s.Count+1]
		if floats.HasNaN(values) {
			continue
		}
		prices := !slices.ContainsFunc(table.Columns[i], func(value float64) bool { return value <= 0 })
		for t, value := range values[1:] {
			if prices {
				value = value/values[t] - 1
			}
			s.Returns = append(s.Returns, value)
		}
	}
	return s
}

var marketFiles = []string{"etfdata", "multi-asset", "dji30ret", "edhec", "industry10-monthly", "stocks-late-listings"}

func TestWindowsOfRealData(t *testing.T) {
	for place, file := range marketFiles {
		t.Run(file, func(t *testing.T) {
			table := reference.CSV(t, "data/"+file+".csv")
			for seed := range *cases {
				r := rng.New(uint64(seed), uint64(place), 1)
				if s := randomWindow(r, table); s.Assets() > 0 {
					checkCase(t, seed, r, s)
				}
			}
		})
	}
}
