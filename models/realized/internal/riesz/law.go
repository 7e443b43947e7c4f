package riesz

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/special"
)

// Law is a family at given degrees of freedom, with all that depends on them alone.
type Law struct {
	Family
	p       int
	degrees []float64
	floors  []float64
	// n and nu have an entry an asset, or zeros where the form has no such Bartlett matrix.
	n, nu []float64
	// tail is the degree of the mixing χ² of a t form, and total that plus the sum of n or nu.
	tail, total float64
	// m is the diagonal of E[XX'], and u that of E[U⁻ᵀU⁻¹].
	m, root, u []float64
	constant   float64
	// offset and information hold twice the constant part of each degree's score and four times its
	// information, for n and then nu. A t form's tail has the first place of its half.
	offset, information []float64
	// shared is what a t form takes off every entry of four times the information.
	shared float64
}

// New returns a law of p assets that is yet to be Set.
func (f Family) New(p int) *Law {
	vector := func(halves int) []float64 { return make([]float64, halves*p) }
	floors := f.Floors(p)
	return &Law{
		Family: f, p: p, floors: floors, degrees: make([]float64, len(floors)), n: vector(1), nu: vector(1),
		m: vector(1), root: vector(1), u: vector(1), offset: vector(2), information: vector(2),
	}
}

// Clone returns a copy that can be Set apart.
func (l *Law) Clone() *Law {
	c := l.New(l.p)
	c.Set(l.degrees)
	return c
}

// Degrees returns the degrees of freedom. Callers must not change them.
func (l *Law) Degrees() []float64 { return l.degrees }

// Set changes the degrees. It reports false, and changes nothing, unless each is above its floor.
func (l *Law) Set(degrees []float64) bool {
	if len(degrees) != len(l.floors) {
		return false
	}
	for i, floor := range l.floors {
		if !(degrees[i] > floor && degrees[i] < math.MaxFloat64) {
			return false
		}
	}
	copy(l.degrees, degrees)
	n, nu := l.Sizes(l.p)
	for i := range l.p {
		if l.hasB() {
			l.n[i] = degrees[min(i, n-1)]
		}
		if l.hasU() {
			l.nu[i] = degrees[n+min(i, nu-1)]
		}
	}
	switch l.form {
	case student:
		l.tail = degrees[n]
	case inverseT:
		l.tail = degrees[0]
	}
	l.total = l.tail + kernel.Sum(l.n) + kernel.Sum(l.nu)
	l.setMean()
	l.setConstants()
	return true
}

// divisor is ν_i - p + i - 2, for i counted from 1.
func (l *Law) divisor(i int) float64 { return l.nu[i] - float64(l.p-i+1) }

// setMean finds m. With δ_i = ν_i − p + i − 2 and u_i = (1 + Σ_{j<i} u_j)/δ_i, it is
//
//	plain    n_i                        inverse   u_i
//	student  n_i/(ν − 2)                inverseT  n·u_i
//	fisher   (n_i + Σ_{j<i} m_j)/δ_i    inverseF  (n_i − i + 1)·u_i + Σ_{j<i} u_j
func (l *Law) setMean() {
	var sumU, sumM float64
	for i := range l.p {
		if l.hasU() {
			l.u[i] = (1 + sumU) / l.divisor(i)
		}
		switch l.form {
		case plain:
			l.m[i] = l.n[i]
		case student:
			l.m[i] = l.n[i] / (l.tail - 2)
		case inverse:
			l.m[i] = l.u[i]
		case inverseT:
			l.m[i] = l.tail * l.u[i]
		case fisher:
			l.m[i] = (l.n[i] + sumM) / l.divisor(i)
		case inverseF:
			l.m[i] = (l.n[i]-float64(i))*l.u[i] + sumU
		}
		sumU += l.u[i]
		sumM += l.m[i]
		l.root[i] = math.Sqrt(l.m[i])
	}
}

// lo and up are the arguments of the i-th factor of the lower and the upper multivariate gamma function.
func lo(x float64, i int) float64          { return (x - float64(i)) / 2 }
func (l *Law) up(x float64, i int) float64 { return (x - float64(l.p-i-1)) / 2 }

// setConstants finds the log of the density's normalising constant, with its first and second derivatives in the
// degrees. With ΓL and ΓU the lower and upper multivariate gamma functions of half their argument, the constant is
//
//	plain, inverse     1/(ΓL(n)·2^(total/2)), or with ΓU(ν) for ΓL(n)
//	student, inverseT  Γ(total/2)/(Γ(tail/2)·ΓL(n)), or with ΓU(ν) for ΓL(n)
//	fisher, inverseF   ΓU(n+ν)/(ΓL(n)·ΓU(ν)), or with ΓL(n+ν) above
func (l *Law) setConstants() {
	p := l.p
	clear(l.offset)
	clear(l.information)
	l.constant = -float64(p*(p-1)) / 4 * math.Log(math.Pi)
	// gamma enters sign·log Γ(x), where x rises by a half with each of the given degrees.
	gamma := func(sign, x float64, places ...int) {
		psi, slope := polygamma(x)
		l.constant += sign * special.LogGamma(x)
		for _, k := range places {
			l.offset[k] += sign * psi
			l.information[k] -= sign * slope
		}
	}
	for i := range p {
		if l.hasB() {
			gamma(-1, lo(l.n[i], i), i)
		}
		if l.hasU() {
			gamma(-1, l.up(l.nu[i], i), p+i)
		}
		switch l.form {
		case fisher:
			gamma(1, l.up(l.n[i]+l.nu[i], i), i, p+i)
		case inverseF:
			gamma(1, lo(l.n[i]+l.nu[i], i), i, p+i)
		}
	}
	var common float64
	switch l.form {
	case plain, inverse:
		l.constant -= l.total / 2 * math.Ln2
		common = -math.Ln2
	case student, inverseT:
		gamma(-1, l.tail/2, l.tailPlace())
		gamma(1, l.total/2)
		common, l.shared = polygamma(l.total / 2)
	}
	for k := range l.offset {
		l.offset[k] += common
	}
}

func (l *Law) tailPlace() int {
	if l.form == student {
		return l.p
	}
	return 0
}

// places returns the entries of the two halves that the k-th degree fills.
func (l *Law) places(k int) (from, to int) {
	n, _ := l.Sizes(l.p)
	bartlett := l.hasB()
	if k >= n {
		k -= n
		from = l.p
		bartlett = l.hasU()
	}
	if bartlett && !l.Ordered {
		return from, from + l.p
	}
	return from + k, from + k + 1
}

// Innovation returns the score of the k-th degree with LL' held fixed, and its information. The
// slopes are those of a Point.
func (l *Law) Innovation(slopes []float64, k int) (score, information float64) {
	from, to := l.places(k)
	for i := from; i < to; i++ {
		score += slopes[i]
		information += l.information[i]
	}
	return score, (information - float64((to-from)*(to-from))*l.shared) / 4
}

// Gradient writes the derivatives in the degrees with Σ held fixed, given a sum of Points' slopes.
func (l *Law) Gradient(dst, slopes []float64) {
	p := l.p
	full := slices.Clone(slopes[:2*p])
	// The recursions of setMean, backwards. later is the derivative in their running sum.
	var later float64
	for i := p - 1; i >= 0; i-- {
		dm := slopes[2*p+i] / l.m[i]
		var dx, x float64 // the i-th term of the recursion, and the derivative in it
		switch l.form {
		case plain:
			full[i] += dm
		case student:
			full[i] += dm / (l.tail - 2)
			full[p] -= dm * l.m[i] / (l.tail - 2)
		case inverse:
			dx, x = dm+later, l.u[i]
		case inverseT:
			dx, x = dm*l.tail+later, l.u[i]
			full[0] += dm * l.u[i]
		case fisher:
			dx, x = dm+later, l.m[i]
			full[i] += dx / l.divisor(i)
		case inverseF:
			dx, x = dm*(l.n[i]-float64(i))+later, l.u[i]
			full[i] += dm * l.u[i]
			later += dm
		}
		if l.hasU() {
			full[p+i] -= dx * x / l.divisor(i)
			later += dx / l.divisor(i)
		}
	}
	for k := range dst {
		from, to := l.places(k)
		dst[k] = kernel.Sum(full[from:to])
	}
}
