// Package dist holds the laws of a model's shocks. Each is standardised to mean 0 and variance 1.
//
// The methods of a Law are exact, far into the tails. CDFs, Quantiles and Map serve millions of
// values from a table that is built on first use.
package dist

import "github.com/ballast/ballast/models/internal/shock"

// Distribution is a continuous law with mean 0 and variance 1. It is safe for concurrent use.
type Distribution interface {
	LogProb(z float64) float64
	CDF(z float64) float64
	Quantile(p float64) float64
}

// Family names a kind of law.
type Family string

// The families, with the parameters that each takes.
const (
	// Normal takes none.
	Normal Family = "norm"
	// SkewNormal is skewed as by Fernández and Steel: skew > 0, symmetric at 1.
	SkewNormal Family = "snorm"
	// Student has shape > 2 degrees of freedom.
	Student Family = "std"
	// SkewStudent is Student, skewed like SkewNormal.
	SkewStudent Family = "sstd"
	// GED is the generalised error law, with log density -c·|z|^shape: normal at 2, Laplace at 1.
	GED Family = "ged"
	// SkewGED is GED, skewed like SkewNormal.
	SkewGED Family = "sged"
	// NIG is the normal inverse Gaussian law: skew ρ = β/α in (-1, 1), shape ζ = δ·√(α²-β²) > 0.
	NIG Family = "nig"
	// GH is the generalised hyperbolic law: skew and shape as for NIG, which it is at lambda = -1/2.
	// Both follow Ghalanos, Rossi and Urga (2015).
	GH Family = "ghyp"
	// JSU is Johnson's SU law: -skew + shape·asinh(y) is standard normal, for y linear in z.
	JSU Family = "jsu"
	// GHSkewStudent is Aas and Haff's skew Student limit of GH: skew βδ, and shape > 4 degrees of freedom.
	GHSkewStudent Family = "ghst"
)

// ParseFamily returns the family of that name. Its error lists the valid names.
func ParseFamily(name string) (Family, error) {
	if _, err := shock.Lookup(name); err != nil {
		return "", err
	}
	return Family(name), nil
}

// New returns the family's law at the given parameters, ignoring those that it does not take.
func (f Family) New(skew, shape, lambda float64) (*Law, error) {
	family, err := shock.Lookup(string(f))
	if err != nil {
		return nil, err
	}
	p := shock.Params{skew, shape, lambda}
	if err := family.Check(p); err != nil {
		return nil, err
	}
	return (*Law)(family.New(p)), nil
}
