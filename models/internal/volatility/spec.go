// Package volatility holds the ARMA mean and the variance recursions of the GARCH family, for
// package garch and for the models that extend it.
//
// A Spec names a model. A Process is that model at given coefficients, and a State what it must
// remember to take in a bar, forecast or simulate. A Filter runs the recursions over a Sample, as a
// function of the variables of a search, and differentiates them; it knows nothing of the density.
// Filter.Problem adds a constant law of the shocks, and Estimate searches for the maximum of that likelihood.
// Package garch states the formulas.
package volatility

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models/internal/shock"
)

// Kind is a variance recursion.
type Kind int

// The recursions, in the order of KindNames.
const (
	GARCH Kind = iota
	IGARCH
	GJR
	EGARCH
	APARCH
	CSGARCH
	TGARCH
	AVGARCH
	NGARCH
	NAGARCH
)

// KindNames holds the name of each Kind.
var KindNames = []string{
	"garch", "igarch", "gjr", "egarch", "aparch", "csgarch", "tgarch", "avgarch", "ngarch", "nagarch",
}

// ParseKind returns the recursion of that name.
func ParseKind(name string) (Kind, error) {
	if i := slices.Index(KindNames, name); i >= 0 {
		return Kind(i), nil
	}
	return 0, fmt.Errorf("unknown variance model %q: %s", name, suggest.Remedy(name, KindNames))
}

// quadratic kinds are linear in squared residuals that do not depend on the variance.
func (k Kind) quadratic() bool { return k <= GJR }

// smoothed kinds are members of Hentschel's family, with a rounded absolute value.
func (k Kind) smoothed() bool { return k >= TGARCH }

// MaxOrder bounds every order, far above any in use.
const MaxOrder = 50

// Spec is a model without its estimates.
type Spec struct {
	ZeroMean bool
	AR, MA   int
	// InMean is the power of sigma that enters the mean: 1, 2, or 0 for none.
	InMean int
	Kind   Kind
	// Alpha and Beta count the lagged shocks and variances. Without either, the variance is constant.
	Alpha, Beta int
	// The regressors name external series. They enter one bar late unless SameBar is set.
	MeanRegressors, VarianceRegressors []string
	SameBar                            bool
	Family                             *shock.Family
	// Targeting sets omega so that the unconditional variance is the mean squared residual.
	Targeting bool
	// Backcast starts the recursion one step after the mean squared residual, not on it.
	Backcast bool
	// Invertible keeps the size effects of EGARCH from summing to less than zero. Estimate sets it
	// unless they are all fixed.
	Invertible bool
	Fixed      map[string]float64
}

// Lags is the number of bars that the model remembers, and the number that the start-up covers.
func (s Spec) Lags() int { return max(s.AR, s.MA, s.Alpha, s.Beta, 1) }

// Validate returns an error unless the model exists.
func (s Spec) Validate() error {
	_, err := NewLayout(s)
	return err
}

func (s Spec) checkShape() error {
	switch {
	case min(s.AR, s.MA, s.Alpha, s.Beta) < 0 || s.Lags() > MaxOrder:
		return fmt.Errorf("orders must lie between 0 and %d", MaxOrder)
	case s.InMean < 0 || s.InMean > 2:
		return fmt.Errorf("the mean takes sigma to the power 1 or 2, not %d", s.InMean)
	case s.Alpha == 0 && (s.Beta > 0 || s.Kind != GARCH):
		return errors.New("the variance needs a lagged shock: its first order must be at least 1")
	case s.Beta == 0 && (s.Kind == IGARCH || s.Kind == CSGARCH):
		return fmt.Errorf("%s needs a lagged variance: its second order must be at least 1", KindNames[s.Kind])
	case s.Targeting && s.Kind == IGARCH:
		return errors.New("igarch has no unconditional variance to target: use garch, or fix omega")
	}
	for _, names := range [][]string{s.MeanRegressors, s.VarianceRegressors} {
		for i, name := range names {
			if slices.Contains(names[:i], name) {
				return fmt.Errorf("regressor %q is named twice", name)
			}
		}
	}
	return nil
}

// String returns the model's name, with every option.
func (s Spec) String() string {
	var name Name
	name.Add(s.ZeroMean, "zero")
	name.Add(s.AR > 0 && s.MA > 0, "arma(%d,%d)", s.AR, s.MA)
	name.Add(s.AR > 0 && s.MA == 0, "ar(%d)", s.AR)
	name.Add(s.AR == 0 && s.MA > 0, "ma(%d)", s.MA)
	name.Add(true, "%s(%d,%d)-%s", KindNames[s.Kind], s.Alpha, s.Beta, s.Family.Name)
	name.Add(s.InMean > 0, "inmean(%d)", s.InMean)
	name.AddList("mxreg", s.MeanRegressors)
	name.AddList("vxreg", s.VarianceRegressors)
	name.Add(s.SameBar, "samebar")
	name.Add(s.Targeting, "target")
	name.Add(s.Backcast, "backcast")
	name.AddFixed(s.Fixed)
	return name.String()
}

// Fixing returns the model with one more coefficient fixed.
func (s Spec) Fixing(name string, value float64) Spec {
	fixed := map[string]float64{}
	maps.Copy(fixed, s.Fixed)
	fixed[name] = value
	s.Fixed = fixed
	return s
}
