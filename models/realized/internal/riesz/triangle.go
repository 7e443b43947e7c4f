package riesz

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

type packed = linalg.Packed

// long is the length of a row from which a call to a kernel pays.
const long = 16

// In the loops below, row and from are the places at which two rows of a packed triangle begin.

// multiply sets dst to the product of two lower triangular matrices.
func multiply(dst, a, b packed, p int) {
	clear(dst)
	for i, row := 0, 0; i < p; i, row = i+1, row+i+1 {
		for k, from := 0, 0; k <= i; k, from = k+1, from+k+1 {
			weight := a[row+k]
			x, y := b[from:from+k+1], dst[row:row+k+1]
			if k >= long {
				kernel.Axpy(weight, x, y)
				continue
			}
			for j, v := range x {
				y[j] += weight * v
			}
		}
	}
}

// invert sets dst to the inverse of a lower triangular matrix.
func invert(dst, a packed, p int) {
	clear(dst)
	for i, row := 0, 0; i < p; i, row = i+1, row+i+1 {
		pivot := 1 / a[row+i]
		dst[row+i] = pivot
		for k, from := 0, 0; k < i; k, from = k+1, from+k+1 {
			weight := -pivot * a[row+k]
			x, y := dst[from:from+k+1], dst[row:row+k+1]
			if k >= long {
				kernel.Axpy(weight, x, y)
				continue
			}
			for j, v := range x {
				y[j] += weight * v
			}
		}
	}
}

// addRows adds the lower triangle of ab' to dst, for lower triangular a and b.
func addRows(dst, a, b packed, p int) {
	for i, row := 0, 0; i < p; i, row = i+1, row+i+1 {
		for j, from := 0, 0; j <= i; j, from = j+1, from+j+1 {
			x, y := b[from:from+j+1], a[row:row+j+1]
			if j >= long {
				dst[row+j] += kernel.Dot(x, y)
				continue
			}
			var sum float64
			for k, v := range x {
				sum += v * y[k]
			}
			dst[row+j] += sum
		}
	}
}

// addColumns adds the lower triangle of a'b to dst, for lower triangular a and b.
func addColumns(dst, a, b packed, p int) {
	for k, row := 0, 0; k < p; k, row = k+1, row+k+1 {
		for i, from := 0, 0; i <= k; i, from = i+1, from+i+1 {
			weight := a[row+i]
			x, y := b[row:row+i+1], dst[from:from+i+1]
			if i >= long {
				kernel.Axpy(weight, x, y)
				continue
			}
			for j, v := range x {
				y[j] += weight * v
			}
		}
	}
}

// factorBackwards overwrites a positive definite matrix with the lower triangular M whose M'M it is.
func factorBackwards(a packed, p int) {
	for k := p - 1; k >= 0; k-- {
		row := a.Row(k)
		pivot := math.Sqrt(row[k])
		for j := range row {
			row[j] /= pivot
		}
		for i, weight := range row[:k] {
			above := a.Row(i)
			for j := range above {
				above[j] -= weight * row[j]
			}
		}
	}
}

func addIdentity(a packed, p int) {
	for i := range p {
		a[linalg.Index(i, i)]++
	}
}

// Trace returns tr(AB) for symmetric matrices of order p.
func Trace(a, b packed, p int) float64 {
	sum := 2 * kernel.Dot(a, b)
	for i, k := 0, 0; i < p; i, k = i+1, k+i+2 {
		sum -= a[k] * b[k]
	}
	return sum
}
