package kernel

import "math"

// Sum returns the sum of x.
func Sum(x []float64) float64 {
	sum, done := 0.0, 0
	if vector {
		done = whole(len(x))
		sum = sumAVX2(x[:done])
	}
	for _, v := range x[done:] {
		sum += v
	}
	return sum
}

// ShortDot is Dot for short rows: it is inlined, which beats a call to the vector code.
func ShortDot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Dot returns the sum of x[i]·y[i]. y is at least as long as x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	if vector {
		return dotAVX2(x, y)
	}
	var a, b, c, d float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// Axpy adds a·x[i] to y[i]. y is at least as long as x.
func Axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	if vector {
		axpyAVX2(a, x, y)
		return
	}
	for i, v := range x {
		y[i] += a * v
	}
}

// Mul sets dst[i] to x[i]·y[i]. dst and y are at least as long as x.
func Mul(dst, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	done := 0
	if vector {
		done = whole(len(x))
		mulAVX2(dst, x[:done], y)
	}
	for i := done; i < len(x); i++ {
		dst[i] = x[i] * y[i]
	}
}

// Affine sets dst[i] to a·x[i] + b. dst is at least as long as x and may be the same slice.
func Affine(dst []float64, a float64, x []float64, b float64) {
	dst = dst[:len(x)]
	if vector {
		affineAVX2(dst, x, a, b)
		return
	}
	for i, v := range x {
		dst[i] = a*v + b
	}
}

// mantissas is how many numbers below 2 can be multiplied without overflow.
const mantissas = 1000

// SumLog returns the sum of log(x[i]). It multiplies the mantissas and adds the exponents, and so
// takes one logarithm for a thousand values.
func SumLog(x []float64) float64 {
	sum := 0.0
	for len(x) > 0 {
		part := x[:min(len(x), mantissas)]
		x = x[len(part):]
		if product, exponent, ok := multiply(part); ok {
			fraction, more := math.Frexp(product)
			sum += math.Log(2*fraction) + math.Ln2*float64(exponent+more-1)
			continue
		}
		for _, v := range part {
			sum += math.Log(v)
		}
	}
	return sum
}

// multiply returns the product of x as product·2^exponent, if all are positive normal numbers.
func multiply(x []float64) (product float64, exponent int, ok bool) {
	const bias, fractionBits = 1023, 52
	product = 1
	exponent = -bias * len(x)
	ok = true
	if vector {
		var sum int
		product, sum, ok = multiplyAVX2(x[:whole(len(x))])
		exponent += sum
		x = x[whole(len(x)):]
	}
	for _, v := range x {
		bits := math.Float64bits(v)
		biased := bits >> fractionBits
		if biased == 0 || biased > 2*bias { // zero, subnormal, negative or not finite
			return 0, 0, false
		}
		exponent += int(biased)
		product *= math.Float64frombits(bits&(1<<fractionBits-1) | bias<<fractionBits)
	}
	return product, exponent, ok
}
