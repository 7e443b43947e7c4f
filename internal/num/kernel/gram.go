package kernel

const (
	gramRows             = 256 // rows in one pass, so that they stay in cache
	tileLeft, tileRight  = 4, 3
	gramColumnsAlignment = tileLeft * tileRight
	manyGramColumns      = 144 // from which packing them into panels pays
)

// Gram forms weighted cross products of the columns of a tall matrix. It keeps its scratch space
// between calls; the zero value is ready.
type Gram struct{ block []float64 }

// Add adds Σₜ roots[t]²·(xᵢ[t] − shift[i])·(xⱼ[t] − shift[j]) to dst[i·stride+j] for all i and j.
// The columns xᵢ lie one after another in columns, each as long as roots, and are as many as shift.
// That corner of dst must be symmetric.
func (g *Gram) Add(dst []float64, stride int, columns, shift, roots []float64) {
	n, count := len(shift), len(roots)
	if size := (n + gramColumnsAlignment) * gramRows; len(g.block) < size {
		g.block = make([]float64, size)
	}
	for first := 0; first < count; first += gramRows {
		rows := min(gramRows, count-first)
		for i, s := range shift {
			column := g.block[i*gramRows:][:gramRows]
			scaleDeviations(column, columns[i*count+first:][:rows], roots[first:], s)
			clear(column[rows:])
		}
		if n < manyGramColumns {
			g.addBlock(dst, stride, n, (rows+3)&^3)
		} else {
			AddGram(cut(dst, n, stride, n), 1, cut(g.block, n, gramRows, rows))
		}
	}
	for i := range n {
		for j := range i {
			dst[i*stride+j] = dst[j*stride+i]
		}
	}
}

// cut returns count rows of a length that begin stride apart.
func cut(values []float64, count, stride, length int) [][]float64 {
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = values[i*stride:][:length]
	}
	return rows
}

// addBlock adds to the upper triangle, and to a few cells below it that Add then overwrites.
func (g *Gram) addBlock(dst []float64, stride, n, rows int) {
	var tile [tileLeft * tileRight]float64
	for i := 0; i < n; i += tileLeft {
		for j := i; j < n; j += tileRight {
			dotTile(&tile, g.block[i*gramRows:], g.block[j*gramRows:], rows)
			for a := range min(tileLeft, n-i) {
				row := dst[(i+a)*stride+j:][:min(tileRight, n-j)]
				for b := range row {
					row[b] += tile[b*tileLeft+a]
				}
			}
		}
	}
}

func scaleDeviationsPortable(dst, x, scale []float64, shift float64) {
	dst, scale = dst[:len(x)], scale[:len(x)]
	for t, value := range x {
		dst[t] = scale[t] * (value - shift)
	}
}

// dotTilePortable takes the dot products of four columns of left with three of right.
func dotTilePortable(tile *[tileLeft * tileRight]float64, left, right []float64, rows int) {
	x0 := left[:rows]
	x1 := left[gramRows:][:rows]
	x2 := left[2*gramRows:][:rows]
	x3 := left[3*gramRows:][:rows]
	for b := range tileRight {
		var s0, s1, s2, s3 float64
		for t, y := range right[b*gramRows:][:rows] {
			s0 += x0[t] * y
			s1 += x1[t] * y
			s2 += x2[t] * y
			s3 += x3[t] * y
		}
		tile[b*tileLeft] = s0
		tile[b*tileLeft+1] = s1
		tile[b*tileLeft+2] = s2
		tile[b*tileLeft+3] = s3
	}
}
