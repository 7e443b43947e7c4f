package star

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// basis holds orthonormal series, built by the modified Gram-Schmidt process.
type basis [][]float64

// remove turns x into the residuals of its regression on the basis.
func (b basis) remove(x []float64) {
	for range 2 { // the second sweep takes out the rounding of the first
		for _, unit := range b {
			kernel.Axpy(-kernel.Dot(unit, x), unit, x)
		}
	}
}

// add takes over x and extends the basis by it, unless it lies in the span.
func (b *basis) add(x []float64) bool {
	before := kernel.Dot(x, x)
	b.remove(x)
	after := kernel.Dot(x, x)
	if !(after > 1e-18*before) {
		return false
	}
	kernel.Affine(x, 1/math.Sqrt(after), x, 0)
	*b = append(*b, x)
	return true
}
