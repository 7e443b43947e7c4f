package acd

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/models/internal/shock"
)

// Form names the way in which a state answers the last shock.
type Form string

// The forms. x is the Dynamics' Transform of z, and c its Threshold.
const (
	// Quadratic news is α·x + γ·z².
	Quadratic Form = "quad"
	// Piecewise news is α·x if z < -c, γ·x if z > c, and 0 between.
	Piecewise Form = "pwl"
)

// Transform names the function of the standardised residual z that drives a state.
type Transform string

// The transforms.
const (
	// Signed is z itself.
	Signed Transform = ""
	// Absolute is |z|.
	Absolute Transform = "abs"
	// Squared is z².
	Squared Transform = "squared"
)

// Dynamics say how one parameter of the law moves. The zero value keeps it constant.
//
// A state follows u[t] = cons + news(z[t-1]) + β·u[t-1], and the parameter is
// Lower + (Upper-Lower)/(1 + exp(-u)).
type Dynamics struct {
	Form      Form
	Transform Transform
	// Threshold is the size of z within which Piecewise news is 0.
	Threshold float64
	// Lower and Upper bound the parameter. Both zero selects the range that a constant parameter has,
	// except that the shape of NIG starts at 0.1.
	Lower, Upper float64
	// Rate, if not zero, makes the link of a shape Lower + (Upper-Lower)·exp(-Rate·u), which falls as
	// the state rises. No coefficient is then negative, and the Transform must not be Signed.
	Rate float64
}

// DefaultSkew returns the skew dynamics of the IFACD model of Ghalanos, Rossi and Urga (2015): quadratic in z.
func DefaultSkew() Dynamics { return Dynamics{Form: Quadratic} }

// DefaultShape returns the shape dynamics of the IFACD model: linear in z beyond one deviation.
func DefaultShape() Dynamics { return Dynamics{Form: Piecewise, Threshold: 1} }

// words returns the dynamics as a part of a model's name.
func (d Dynamics) words(parameter string) string {
	if d.Form == "" {
		return ""
	}
	args := []string{string(d.Form)}
	if d.Transform != Signed {
		args = append(args, string(d.Transform))
	}
	if d.Threshold != 0 {
		args = append(args, fmt.Sprintf("threshold=%g", d.Threshold))
	}
	if d.Lower != 0 || d.Upper != 0 {
		args = append(args, fmt.Sprintf("lower=%g,upper=%g", d.Lower, d.Upper))
	}
	if d.Rate != 0 {
		args = append(args, fmt.Sprintf("rate=%g", d.Rate))
	}
	return "-" + parameter + "(" + strings.Join(args, ",") + ")"
}

func (d Dynamics) check(slot int) error {
	switch {
	case d.Form != Quadratic && d.Form != Piecewise:
		return fmt.Errorf("the form is %q but must be %s or %s", d.Form, Quadratic, Piecewise)
	case !slices.Contains([]Transform{Signed, Absolute, Squared}, d.Transform):
		return fmt.Errorf("the shock is %q but must be %s, %s or left out", d.Transform, Absolute, Squared)
	case d.Form == Quadratic && (d.Transform == Squared || d.Threshold != 0):
		return errors.New("squared shocks and a threshold belong to pwl, not to quad")
	case !(d.Threshold >= 0 && d.Threshold <= 5):
		return fmt.Errorf("the threshold is %g but must lie between 0 and 5 deviations", d.Threshold)
	case !(d.Rate >= 0 && d.Rate <= 100):
		return fmt.Errorf("the rate is %g but must lie between 0 and 100", d.Rate)
	case d.Rate > 0 && slot == shock.Skew:
		return errors.New("the exponential link is for the shape alone: leave out the rate")
	case d.Rate > 0 && d.Transform == Signed:
		return errors.New("the exponential link is bounded only if the news is never negative: add abs or squared")
	}
	return nil
}

// The coefficients of a motion. The first state is never searched for.
const (
	cons = iota
	alpha
	gamma
	beta
	first
	coefficientCount
)

const (
	// mostBeta bounds β.
	mostBeta = 0.999
	// saturated is a state at which a link is at its bound for all purposes.
	saturated = 12
)

// motion is one moving parameter, with its coefficients.
type motion struct {
	Dynamics
	parameter shock.Parameter
	values    [coefficientCount]float64
	fixed     [coefficientCount]bool
}

// newMotion checks dynamics against a family and resolves their defaults.
func newMotion(d Dynamics, family *shock.Family, slot int) (motion, error) {
	i := slices.IndexFunc(family.Parameters, func(p shock.Parameter) bool { return p.Slot == slot })
	if i < 0 {
		return motion{}, fmt.Errorf("distribution %s has none: use one such as nig, ghyp, jsu or sstd", family.Name)
	}
	m := motion{Dynamics: d, parameter: family.Parameters[i]}
	if d.Lower == 0 && d.Upper == 0 {
		const leastZeta = 0.1
		m.Lower, m.Upper = m.parameter.Lower, m.parameter.Upper
		if slot == shock.Shape && family.Name == "nig" {
			m.Lower = leastZeta
		}
	}
	if !(m.Lower < m.Upper) {
		return motion{}, fmt.Errorf("the lower bound %g must be below the upper bound %g", m.Lower, m.Upper)
	}
	low, high := family.Start(), family.Start()
	low[slot], high[slot] = m.Lower, m.Upper
	return m, cmp.Or(d.check(slot), family.Check(low), family.Check(high))
}

// name returns the name of a coefficient, such as skalpha1.
func (m *motion) name(k int) string {
	return m.parameter.Name[:2] + [...]string{"cons", "alpha1", "gamma1", "beta1", "start"}[k]
}

// bounds returns the range in which a coefficient is searched for.
func (m *motion) bounds(k int) (lower, upper float64) {
	lower, upper = -5, 5
	switch k {
	case beta:
		return 0, mostBeta
	case cons:
		lower, upper = -saturated, saturated
	}
	if m.Rate > 0 {
		return 0, upper / m.Rate
	}
	return lower, upper
}

// fix holds a coefficient at a value.
func (m *motion) fix(k int, value float64) error {
	switch {
	case math.IsNaN(value) || math.Abs(value) > 1e6:
		return fmt.Errorf("%s is fixed at %g but must be within a million of 0", m.name(k), value)
	case k == beta && math.Abs(value) >= 1:
		return fmt.Errorf("%s is fixed at %g but must lie between -1 and 1", m.name(k), value)
	case m.Rate > 0 && value < 0:
		return fmt.Errorf("%s is fixed at %g but must not be negative under the exponential link", m.name(k), value)
	}
	m.values[k], m.fixed[k] = value, true
	return nil
}

// side returns the branch of the news on which a shock falls: -1, 0 or 1.
func (m *motion) side(z float64) float64 {
	oneBranch := m.Form == Quadratic && m.Transform == Signed
	if oneBranch || math.Abs(z) <= m.Threshold {
		return 0
	}
	return math.Copysign(1, z)
}

// news returns what α and γ multiply on one branch, and the slope in z of their weighted sum.
func (m *motion) news(z, side float64) (byAlpha, byGamma, slope float64) {
	x, dx := z, 1.0
	switch m.Transform {
	case Absolute:
		x, dx = side*z, side
	case Squared:
		x, dx = z*z, 2*z
	case Signed:
	}
	if m.Form == Quadratic {
		return x, z * z, m.values[alpha]*dx + 2*m.values[gamma]*z
	}
	// The indicators of the lower and the upper branch. A test of the side would be mispredicted half the time.
	low := side * (side - 1) / 2
	high := side * (side + 1) / 2
	return low * x, high * x, (low*m.values[alpha] + high*m.values[gamma]) * dx
}

// advance returns the state that follows a state and its bar's shock.
func (m *motion) advance(state, z float64) float64 {
	byAlpha, byGamma, _ := m.news(z, m.side(z))
	return m.values[cons] + m.values[alpha]*byAlpha + m.values[gamma]*byGamma + m.values[beta]*state
}

// link writes the parameter of each state.
func (m *motion) link(dst, states []float64) {
	kernel.Affine(dst, -cmp.Or(m.Rate, 1), states, 0)
	kernel.Exp(dst, dst)
	if m.Rate == 0 {
		kernel.Affine(dst, 1, dst, 1)
		kernel.Reciprocal(dst, dst)
	}
	kernel.Affine(dst, m.Upper-m.Lower, dst, m.Lower)
}

// linkSlopes writes the derivative of the link where it has the given values.
func (m *motion) linkSlopes(dst, values []float64) {
	if m.Rate > 0 {
		kernel.Affine(dst, -m.Rate, values, m.Rate*m.Lower)
		return
	}
	kernel.Affine(dst, 1, values, -m.Lower)
	kernel.AddProduct(dst, -1/(m.Upper-m.Lower), dst, dst)
}

// at returns the parameter of one state.
func (m *motion) at(state float64) float64 {
	value := [1]float64{state}
	m.link(value[:], value[:])
	return value[0]
}

// stateOf inverts the link, as far as its range allows.
func (m *motion) stateOf(value float64) float64 {
	least := math.Exp(-saturated)
	share := max((value-m.Lower)/(m.Upper-m.Lower), least)
	if m.Rate > 0 {
		return -math.Log(min(share, 1)) / m.Rate
	}
	share = min(share, 1-least)
	return math.Log(share / (1 - share))
}

// rest sets β = memory, cons = level·(1-β) and α = γ = 0, so that the state stays at the level. It leaves
// fixed coefficients as they are.
func (m *motion) rest(level, memory float64) {
	if m.fixed[beta] {
		memory = m.values[beta]
	}
	for k, value := range [...]float64{cons: level * (1 - memory), alpha: 0, gamma: 0, beta: memory} {
		if !m.fixed[k] {
			m.values[k] = value
		}
	}
}
