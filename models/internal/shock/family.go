// Package shock implements the standardised laws of package dist, with all that estimation needs of
// them: bounds, log densities in batches with analytic derivatives, and partial moments.
//
// A Family supplies a form, which is the density at given parameters, and an evaluator of it for blocks of shocks.
// A Law uses the closed forms that its form has, and finds the rest by quadrature and root finding.
package shock

import (
	"fmt"
	"math"
	"sync"

	"github.com/ballast/ballast/internal/config/suggest"
)

// The slots of Params.
const (
	Skew = iota
	Shape
	Lambda
)

// Params holds a law's parameters, or the derivatives in them. Slots that a family lacks are ignored.
type Params [3]float64

// Parameter describes one parameter of a family.
type Parameter struct {
	// Name is "skew", "shape" or "ghlambda".
	Name string
	// Slot is its index in Params.
	Slot int
	// Lower and Upper bound a search, and Start begins it.
	Lower, Upper, Start float64
	// above and below bound the open interval on which the law exists.
	above, below float64
}

// Family is a kind of law.
type Family struct {
	Name       string
	Parameters []Parameter

	form      func(p Params) form
	evaluator func() evaluator
	// tailIndex is the order from which moments are infinite. It is nil if all are finite.
	tailIndex func(p Params) float64
	// spare holds Likelihoods for building tables.
	spare sync.Pool
}

var inf = math.Inf(1)

var families = []*Family{
	normal, skewed(normal), student, skewed(student), ged, skewed(ged), nig, hyperbolic, johnson, hyperbolicStudent,
}

// Names lists the families.
func Names() []string {
	names := make([]string, len(families))
	for i, f := range families {
		names[i] = f.Name
	}
	return names
}

// Lookup returns the family of that name.
func Lookup(name string) (*Family, error) {
	for _, f := range families {
		if f.Name == name {
			return f, nil
		}
	}
	return nil, fmt.Errorf("unknown distribution %q: %s", name, suggest.Remedy(name, Names()))
}

// Start returns the parameters from which a search begins.
func (f *Family) Start() Params {
	var p Params
	for _, parameter := range f.Parameters {
		p[parameter.Slot] = parameter.Start
	}
	return p
}

// Check returns an error unless the law exists at p. It may exist beyond the bounds of a search.
func (f *Family) Check(p Params) error {
	for _, parameter := range f.Parameters {
		value := p[parameter.Slot]
		if value > parameter.above && value < parameter.below {
			continue
		}
		need := fmt.Sprintf("between %g and %g", parameter.above, parameter.below)
		if math.IsInf(parameter.above, -1) {
			need = "finite"
		} else if math.IsInf(parameter.below, 1) {
			need = fmt.Sprintf("finite and above %g", parameter.above)
		}
		return fmt.Errorf("the %s of distribution %s is %g but must be %s", parameter.Name, f.Name, value, need)
	}
	return nil
}

// symmetric is whether the family lacks a skew.
func (f *Family) symmetric() bool { return len(f.Parameters) == 0 || f.Parameters[0].Slot != Skew }
