package kernel

// RowAlign is the multiple to which the width of a table for SumRows must be padded.
const RowAlign = 16

// SumRows sets dst to the sum of the listed rows of a row-major table whose width is len(dst).
func SumRows(dst, table []float64, rows []uint32) {
	width := len(dst)
	if width%RowAlign != 0 {
		panic("kernel: the table's width is not padded")
	}
	if width == 0 {
		return
	}
	if vector {
		inRange := sumRowsVector(dst, table, rows, len(table)/width)
		if !inRange {
			panic("kernel: row out of range")
		}
		return
	}
	for column := 0; column < width; column += 8 {
		var a, b, c, d, e, f, g, h float64
		for _, row := range rows {
			x := (*[8]float64)(table[int(row)*width+column:])
			a += x[0]
			b += x[1]
			c += x[2]
			d += x[3]
			e += x[4]
			f += x[5]
			g += x[6]
			h += x[7]
		}
		*(*[8]float64)(dst[column:]) = [8]float64{a, b, c, d, e, f, g, h}
	}
}

// SquaredDistance returns Σ (x[i]-y[i])².
func SquaredDistance(x, y []float64) float64 {
	y = y[:len(x)]
	sum, done := 0.0, 0
	if vector {
		done = len(x) &^ 15
		sum = squaredDistanceVector(x[:done], y)
	}
	for i := done; i < len(x); i++ {
		gap := x[i] - y[i]
		sum += gap * gap
	}
	return sum
}

// RaiseToGap sets dst[i] to the largest of itself, a (x[i]-y[i]) and b (x[i]-y[i]). No value may be NaN.
func RaiseToGap(dst, x, y []float64, a, b float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	done := 0
	if vector {
		done = len(dst) &^ 3
		raiseToGapVector(dst[:done], x, y, a, b)
	}
	for i := done; i < len(dst); i++ {
		gap := x[i] - y[i]
		dst[i] = max(dst[i], a*gap, b*gap)
	}
}
