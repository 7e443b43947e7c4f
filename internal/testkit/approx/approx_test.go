package approx

import (
	"math"
	"testing"
)

// recorder notes a failure in place of failing.
type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestEveryFormAgreesOnWhatIsEqual(t *testing.T) {
	nan := math.NaN()
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		allowed   Tolerance
		got, want float64
		equal     bool
	}{
		"at the tolerance":         {Abs(0.5), 1.5, 1, true},
		"above":                    {Abs(0.5), 1.75, 1, false},
		"below":                    {Abs(0.5), 0.25, 1, false},
		"got NaN":                  {Abs(inf), nan, 1, false},
		"want NaN":                 {Abs(inf), 1, nan, false},
		"both NaN":                 {Abs(inf), nan, nan, false},
		"a tolerance of NaN":       {Abs(nan), 1, 1, false},
		"the same infinity":        {Abs(0), inf, inf, true},
		"a share of infinity":      {Rel(0.1), 1, inf, false},
		"relative":                 {Rel(0.25), -10, -8, true},
		"relative to a small want": {Rel(0.25), 0.2, 0.1, false},
		"the larger of the two":    {AbsOrRel(0.25), 0.3, 0.1, true},
		"beyond the larger":        {AbsOrRel(0.25), 2.75, 2, false},
		"the sum of the two":       {AbsPlusRel(0.25), 2.75, 2, true},
		"beyond the sum":           {AbsPlusRel(0.25), 3, 2, false},
	} {
		one, all := &recorder{TB: t}, &recorder{TB: t}
		c.allowed.Check(one, name, c.got, c.want)
		c.allowed.CheckAll(all, name, []float64{c.got}, c.want)
		if one.failed == c.equal || all.failed == c.equal {
			t.Errorf("%s: Check failed: %t, CheckAll failed: %t", name, one.failed, all.failed)
		}
	}
}

func TestSlicesOfTwoLengthsDiffer(t *testing.T) {
	if Abs(1).EqualAll([]float64{1}, []float64{1, 1}) {
		t.Error("one value equals two")
	}
}

func TestBetweenIncludesItsEndsAndNoNaN(t *testing.T) {
	for x, want := range map[float64]bool{0.5: false, 1: true, 2: true, 2.5: false, math.NaN(): false} {
		if got := Between(x, 1, 2); got != want {
			t.Errorf("Between(%v, 1, 2) = %t", x, got)
		}
	}
}
