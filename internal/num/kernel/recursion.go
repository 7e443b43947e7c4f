package kernel

// Within reports whether every element lies between least and most.
func Within(x []float64, least, most float64) bool {
	if vector {
		done := whole(len(x))
		if !withinAVX2(x[:done], least, most) {
			return false
		}
		x = x[done:]
	}
	for _, v := range x {
		if !(v >= least && v <= most) {
			return false
		}
	}
	return true
}

// Reciprocal sets dst[i] to 1/src[i].
func Reciprocal(dst, src []float64) {
	dst = dst[:len(src)]
	done := 0
	if vector {
		done = whole(len(src))
		reciprocalAVX2(dst, src[:done])
	}
	for i := done; i < len(src); i++ {
		dst[i] = 1 / src[i]
	}
}

// AddProduct adds a·x[i]·y[i] to dst[i]. dst and y are at least as long as x.
func AddProduct(dst []float64, a float64, x, y []float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	done := 0
	if vector {
		done = whole(len(x))
		addProductAVX2(dst, x[:done], y, a)
	}
	for i := done; i < len(x); i++ {
		dst[i] += a * x[i] * y[i]
	}
}

// Recur adds a·x[i-1] to x[i], from the second element to the last. It works in fours, so that only
// one multiplication and one addition in four wait for the previous ones.
func Recur(x []float64, a float64) {
	a2, a3, a4 := a*a, a*a*a, a*a*a*a
	carried := 0.0
	if vector {
		done := whole(len(x))
		carried = recurAVX2(x[:done], &[4]float64{a, a2, a3, a4})
		x = x[done:]
	}
	for ; len(x) >= 4; x = x[4:] {
		second := x[1] + a*x[0]
		third := x[2] + a*second
		x[0] += a * carried
		x[1] = second + a2*carried
		x[2] = third + a3*carried
		x[3] = x[3] + a*third + a4*carried
		carried = x[3]
	}
	for i, v := range x {
		carried = v + a*carried
		x[i] = carried
	}
}

// RecurBack adds a·x[i+1] to x[i], from the last element but one to the first.
func RecurBack(x []float64, a float64) {
	a2, a3, a4 := a*a, a*a*a, a*a*a*a
	carried := 0.0
	if vector {
		rest := len(x) - whole(len(x))
		carried = recurBackAVX2(x[rest:], &[4]float64{a4, a3, a2, a})
		x = x[:rest]
	}
	for ; len(x) >= 4; x = x[:len(x)-4] {
		y := x[len(x)-4:]
		second := y[2] + a*y[3]
		third := y[1] + a*second
		y[3] += a * carried
		y[2] = second + a2*carried
		y[1] = third + a3*carried
		y[0] = y[0] + a*third + a4*carried
		carried = y[0]
	}
	for i := len(x) - 1; i >= 0; i-- {
		carried = x[i] + a*carried
		x[i] = carried
	}
}
