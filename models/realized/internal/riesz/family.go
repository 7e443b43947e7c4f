// Package riesz implements the Riesz-type laws of a positive definite matrix R with mean Σ = CC',
// after Stollenwerk (2023), chapters 2 and 3.
//
// Each is R = LXX'L' with L = C·diag(m)^(-1/2), where X is made of the Bartlett matrices B (lower,
// degrees n) and U (upper, degrees ν), and m is the diagonal of E[XX']. Counting i from 1, their entries are
// independent: B_ii² is χ²(n_i − i + 1), U_ii² is χ²(ν_i − p + i), and the others are standard normal.
package riesz

import (
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/config/suggest"
)

// form is the way in which X is made.
type form int

const (
	plain    form = iota // B
	student              // B/√χ²(ν)
	inverse              // U⁻ᵀ
	inverseT             // U⁻ᵀ·√χ²(n)
	fisher               // U⁻ᵀB
	inverseF             // BU⁻ᵀ
)

// Family is a kind of law. Its degrees of freedom are listed as n and then ν, where each has no
// entry, one entry, or an entry an asset.
type Family struct {
	Name string
	form form
	// Ordered is true if degrees differ by asset, so that the order of the assets matters.
	Ordered bool
}

// Families lists the eleven.
var Families = []Family{
	{"wishart", plain, false}, {"riesz", plain, true},
	{"inv-wishart", inverse, false}, {"inv-riesz", inverse, true},
	{"t-wishart", student, false}, {"t-riesz", student, true},
	{"inv-t-wishart", inverseT, false}, {"inv-t-riesz", inverseT, true},
	{"f", fisher, false}, {"f-riesz", fisher, true}, {"inv-f-riesz", inverseF, true},
}

// Wishart is the first family.
var Wishart = Families[0]

// Lookup returns the family of that name.
func Lookup(name string) (Family, error) {
	var names []string
	for _, f := range Families {
		if f.Name == name {
			return f, nil
		}
		names = append(names, f.Name)
	}
	return Family{}, fmt.Errorf("unknown distribution %q: %s", name, suggest.Remedy(name, names))
}

func (f Family) hasB() bool { return f.form != inverse && f.form != inverseT }
func (f Family) hasU() bool { return f.form != plain && f.form != student }

// Sizes returns the number of entries of n and of ν for p assets.
func (f Family) Sizes(p int) (n, nu int) {
	size := func(bartlett, mixing bool) int {
		switch {
		case bartlett && f.Ordered:
			return p
		case bartlett || mixing:
			return 1
		}
		return 0
	}
	return size(f.hasB(), f.form == inverseT), size(f.hasU(), f.form == student)
}

// Floors returns the values that the degrees must exceed for the law to have a mean.
func (f Family) Floors(p int) []float64 {
	n, nu := f.Sizes(p)
	floors := make([]float64, n+nu)
	for i := range n {
		if f.hasB() {
			floors[i] = float64(p - n + i)
		}
	}
	for i := range nu {
		floors[n+i] = 2
		if f.hasU() {
			floors[n+i] = float64(p + 1 - i)
		}
	}
	return floors
}

// Start returns degrees that give about the spread of a Wishart law with the given ones.
func (f Family) Start(p int, wishart float64) []float64 {
	const tail = 12
	// The multiples of the Wishart degrees for n and for ν. Zero marks the χ² of a t form.
	multiples := [...][2]float64{
		plain:    {1, 0},
		student:  {1.4, 0},
		inverse:  {0, 1},
		inverseT: {0, 1.4},
		fisher:   {3, 1.4},
		inverseF: {3, 1.4},
	}[f.form]
	n, _ := f.Sizes(p)
	degrees := f.Floors(p)
	for i, floor := range degrees {
		multiple := multiples[0]
		if i >= n {
			multiple = multiples[1]
		}
		degrees[i] = max(multiple*wishart, floor+2)
		if multiple == 0 {
			degrees[i] = tail
		}
	}
	return degrees
}

// polygamma returns the digamma and trigamma functions at x > 0. It raises x by ψ(x) = ψ(x+1) − 1/x until their
// asymptotic series serve.
func polygamma(x float64) (psi, slope float64) {
	for ; x < 12; x++ {
		psi -= 1 / x
		slope += 1 / (x * x)
	}
	r := 1 / x
	s := r * r
	psi += math.Log(x) - r/2 - s*(1.0/12-s*(1.0/120-s*(1.0/252-s*(1.0/240-s/132))))
	slope += r + s/2 + r*s*(1.0/6-s*(1.0/30-s*(1.0/42-s*(1.0/30-s*5/66))))
	return psi, slope
}
