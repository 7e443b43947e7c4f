package riesz

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/linalg"
)

// Sample returns a draw whose mean has the given lower factor.
func (l *Law) Sample(factor linalg.Packed, random *rand.Rand) linalg.Packed {
	p := l.p
	matrix := func() packed { return make(packed, linalg.Size(p)) }
	chi := func(degrees float64) float64 { return math.Sqrt(distuv.ChiSquared{K: degrees, Src: random}.Rand()) }
	bartlett := func(present bool, half func(i int) float64) packed {
		b := matrix()
		if !present {
			addIdentity(b, p)
			return b
		}
		for i := range p {
			row := b.Row(i)
			for j := range i {
				row[j] = random.NormFloat64()
			}
			row[i] = chi(2 * half(i))
		}
		return b
	}
	left := matrix()
	right := bartlett(l.hasB(), func(i int) float64 { return lo(l.n[i], i) })
	x := matrix()
	uTransposed := bartlett(l.hasU(), func(i int) float64 { return l.up(l.nu[i], i) })
	invert(left, uTransposed, p)
	scale := 1.0
	switch l.form {
	case student:
		scale = 1 / chi(l.tail)
	case inverseT:
		scale = chi(l.tail)
	case inverseF:
		left, right = right, left
	}
	multiply(x, left, right, p)
	for i, root := range l.root {
		for j := range i + 1 {
			x[linalg.Index(i, j)] *= scale / root
		}
	}
	multiply(left, factor, x, p)
	clear(x)
	addRows(x, left, left, p)
	return x
}
