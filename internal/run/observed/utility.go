package observed

import (
	"math"

	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/performance"
)

// DefaultAversion is the relative risk aversion of an investor who names none.
const DefaultAversion = 5

// CertaintyEquivalent is the sure yearly return that an investor with mean-variance utility values as
// highly as a member's returns r: f (mean(r) − aversion var(r)/2), with f periods a year.
func (s Sample) CertaintyEquivalent(member int, aversion float64) performance.Figure {
	if short := moments.Short(s.Len(), 2); short != "" {
		return performance.Figure{Value: math.NaN(), Reason: short}
	}
	m := moments.Describe(s.Returns[member])
	variance := m.Deviation() * m.Deviation()
	return performance.Figure{Value: s.PeriodsPerYear * (m.Mean - aversion*variance/2)}
}

// SwitchingFee is the most that this investor would pay a year to hold one member in place of another.
// A constant fee lowers the mean and leaves the variance, so it is the gap in certainty equivalents.
func (s Sample) SwitchingFee(to, from int, aversion float64) performance.Figure {
	fee := s.CertaintyEquivalent(to, aversion)
	fee.Value -= s.CertaintyEquivalent(from, aversion).Value
	return fee
}
