package kernel

import "math"

// square is eight columns of a panel: the entry of row i and column j is at 8j + i.
type square = [panelWidth * panelWidth]float64

// Cholesky sets the rows of dst to the lower factor of a symmetric matrix, whose row i holds its
// entries up to the diagonal. The two may be the same. It returns the order, or the first row whose
// pivot is not above the given share of its diagonal entry; the rows before that one are complete.
//
// The factor of A is L with Lᵢⱼ = (Aᵢⱼ − Σ_{k<j} LᵢₖLⱼₖ)/Lⱼⱼ. For i = j the bracket is the pivot, Lⱼⱼ².
// It takes 24 rows at a time, as three panels, and solves them against the panels before.
func Cholesky(dst, rows [][]float64, share float64) int {
	order := roundUp(len(rows), tileWidth)
	memory := borrow(order * (order + tileWidth) / 2)
	defer memory.release()
	f := factoring{rows: rows, share: share, values: memory.values, reciprocals: make([]float64, order)}
	for first := 0; first < len(rows); first += tileWidth {
		f.load(first)
		done := min(f.eliminate(first), len(rows))
		for i := first; i < done; i++ {
			entries := f.panel(i)[i%panelWidth:]
			row := dst[i][:i+1]
			for j := range row {
				row[j] = entries[j*panelWidth]
			}
		}
		if done < first+tileWidth {
			return done
		}
	}
	return len(rows)
}

// factoring holds a factor as panels, each as deep as the last row of its tile.
type factoring struct {
	rows                [][]float64
	share               float64
	values, reciprocals []float64
}

// panel returns the memory from the start of the panel that holds a row.
func (f *factoring) panel(row int) []float64 {
	first := row / tileWidth * tileWidth
	before := first * (first + tileWidth) / 2
	return f.values[before+(row-first)/panelWidth*panelWidth*(first+tileWidth):]
}

// load copies 24 rows of the matrix. Those beyond its last are zero.
func (f *factoring) load(first int) {
	for top := first; top < first+tileWidth; top += panelWidth {
		panel := f.panel(top)[:panelWidth*(first+tileWidth)]
		rows := f.rows[min(top, len(f.rows)):min(top+panelWidth, len(f.rows))]
		if len(rows) < panelWidth {
			clear(panel)
		}
		clear(panel[top*panelWidth:])
		interleave(panel, rows, 0, top)
		for i, row := range rows {
			for j := top; j <= top+i; j++ {
				panel[j*panelWidth+i] = row[j]
			}
		}
	}
}

// eliminate turns 24 rows into those of the factor, eight columns at a time. It returns the row
// after the last that it could.
func (f *factoring) eliminate(first int) int {
	end := first + tileWidth
	panels := f.panel(first)
	stride := panelWidth * end
	var columns [panelWidth][]float64
	for j := range columns {
		columns[j] = panels[j*panelWidth:]
	}
	for column := 0; column < end; column += panelWidth {
		above := f.panel(column)
		at := column * panelWidth
		if column > 0 {
			tile{columns[:], at, stride}.add(-1, above, panels, stride, column)
		}
		diagonal := (*square)(above[at:])
		if column >= first {
			done := f.factorSquare(diagonal, column)
			if done < panelWidth {
				return column + done
			}
		}
		for top := max(first, column+panelWidth); top < end; top += panelWidth {
			block := (*square)(panels[(top-first)*end+at:])
			substitute(block, diagonal, (*[panelWidth]float64)(f.reciprocals[column:]))
		}
	}
	return end
}

// factorSquare factors the square on the diagonal that begins at a row, and counts its good pivots.
func (f *factoring) factorSquare(s *square, first int) int {
	for j := range panelWidth {
		row := first + j
		column := s[j*panelWidth:][:panelWidth]
		if row >= len(f.rows) || !(column[j] > f.share*f.rows[row][row]) {
			return j
		}
		column[j] = math.Sqrt(column[j])
		f.reciprocals[row] = 1 / column[j]
		for i := j + 1; i < panelWidth; i++ {
			column[i] *= f.reciprocals[row]
			for k := j + 1; k <= i; k++ {
				s[k*panelWidth+i] -= column[i] * column[k]
			}
		}
	}
	return panelWidth
}

// substitute overwrites x with the solution X of XL' = x, given the reciprocals of L's diagonal.
func substitute(x, l *square, reciprocals *[panelWidth]float64) {
	if vector {
		substituteAVX2(x, l, reciprocals)
		return
	}
	for j, reciprocal := range reciprocals {
		solved := x[j*panelWidth:][:panelWidth]
		Affine(solved, reciprocal, solved, 0)
		for k := j + 1; k < panelWidth; k++ {
			Axpy(-l[j*panelWidth+k], solved, x[k*panelWidth:])
		}
	}
}
