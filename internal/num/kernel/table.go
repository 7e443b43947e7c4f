package kernel

import "math"

// PieceNodes is the number of values through which each piece of a Table passes.
const PieceNodes = 8

// Grid cuts a line into pieces that widen with the distance from a centre, so that a piece is found
// from the leading bits of key = |x - Center| + Offset. Pieces are numbered outward, those to the
// right of the centre first.
type Grid struct {
	Center, Offset float64
	// The grid covers the keys from 2^Low up to 2^High.
	Low, High int
	// Each octave of keys has 2^Split pieces.
	Split uint
	// Even gives the left side no pieces of its own: it mirrors the right.
	Even bool
}

// Around returns a grid with four pieces an octave that starts at the centre. Its first octave is at
// most as long as fine, and it reaches at least as far as reach.
func Around(center, fine, reach float64) Grid {
	low := math.Ilogb(fine)
	offset := math.Ldexp(1, low)
	return Grid{Center: center, Offset: offset, Low: low, High: math.Ilogb(reach+offset) + 1, Split: 2}
}

// side returns the number of pieces on one side.
func (g Grid) side() int { return (g.High - g.Low) << g.Split }

func (g Grid) pieces() int {
	if g.Even {
		return g.side()
	}
	return 2 * g.side()
}

// AppendNodes appends the points, outward, at which Table.Set needs a piece's values.
func (g Grid) AppendNodes(dst []float64, piece int) []float64 {
	sign := 1.0
	if piece >= g.side() {
		sign = -1
		piece -= g.side()
	}
	perOctave := 1 << g.Split
	octave, place := piece/perOctave, piece%perOctave
	width := math.Ldexp(1, g.Low+octave-int(g.Split))
	middle := width*(float64(perOctave+place)+0.5) - g.Offset
	for _, t := range chebyshev.nodes {
		dst = append(dst, g.Center+sign*(middle+t*width/2))
	}
	return dst
}

// Nodes returns the nodes of all pieces, in order.
func (g Grid) Nodes() []float64 {
	nodes := make([]float64, 0, g.pieces()*PieceNodes)
	for piece := range g.pieces() {
		nodes = g.AppendNodes(nodes, piece)
	}
	return nodes
}

// Table is a function held as a polynomial of degree 7 on each piece of a grid. It is NaN off the
// grid. Reading it is safe for concurrent use.
type Table struct {
	// polynomials has the right side's pieces and then one of NaN, and likewise for the left side.
	// The variable runs from -1/2 to 1/2 across a piece.
	polynomials    [][PieceNodes]float64
	center, offset float64
	// first is the leading bits of the first piece, and left the index of the left side.
	split, first, side, left uint64
}

// NewTable returns a table whose pieces are yet to be Set.
func NewTable(g Grid) *Table {
	t := &Table{center: g.Center, offset: g.Offset, split: uint64(g.Split), side: uint64(g.side())}
	t.first = math.Float64bits(math.Ldexp(1, g.Low)) >> (52 - g.Split)
	if !g.Even {
		t.left = t.side + 1
	}
	t.polynomials = make([][PieceNodes]float64, t.left+t.side+1)
	t.polynomials[t.side][0] = math.NaN()
	t.polynomials[t.left+t.side][0] = math.NaN()
	return t
}

// Tabulate returns the table with the given values at the grid's Nodes. A piece is NaN if a value is,
// or if its estimated error exceeds tolerance·(1 + |value|).
func Tabulate(g Grid, values []float64, tolerance float64) *Table {
	t := NewTable(g)
	for piece := range g.pieces() {
		part := (*[PieceNodes]float64)(values[piece*PieceNodes:])
		t.Set(piece, part[:])
		// The last Chebyshev coefficients bound what lies beyond them; the last may vanish by chance.
		p := t.polynomial(piece)
		estimate := math.Abs(p[7])/(1<<13) + math.Abs(p[6])/(1<<11)/32
		if !(estimate <= tolerance*(1+math.Abs(p[0]))) {
			p[0] = math.NaN()
		}
	}
	return t
}

func (t *Table) polynomial(piece int) *[PieceNodes]float64 {
	if piece >= int(t.side) {
		piece++
	}
	return &t.polynomials[piece]
}

// Set makes a piece pass through the given values at its nodes.
func (t *Table) Set(piece int, values []float64) {
	// Sums of mirrored nodes give the even powers, and differences the odd ones. Taking out a level
	// first keeps the rounding errors to the size of the variation.
	const half = PieceNodes / 2
	level := values[half]
	p := t.polynomial(piece)
	var folded [2][half]float64
	for i := range half {
		left, right := values[i]-level, values[PieceNodes-1-i]-level
		folded[0][i], folded[1][i] = left+right, left-right
	}
	for power := range p {
		w, v := &chebyshev.weights[power], &folded[power%2]
		p[power] = w[0]*v[0] + w[1]*v[1] + w[2]*v[2] + w[3]*v[3]
	}
	p[0] += level
}

// chebyshev holds the nodes on [-1, 1], and each node's weight in each coefficient of a piece.
var chebyshev = func() (c struct {
	nodes   [PieceNodes]float64
	weights [PieceNodes][PieceNodes]float64
}) {
	for i := range c.nodes {
		c.nodes[i] = -math.Cos(math.Pi * (float64(i) + 0.5) / PieceNodes)
	}
	for i, node := range c.nodes {
		lagrange := [PieceNodes]float64{1}
		for j, other := range c.nodes {
			if j == i {
				continue
			}
			lower := 0.0
			for power, own := range lagrange {
				lagrange[power] = (2*lower - other*own) / (node - other)
				lower = own
			}
		}
		for power, weight := range lagrange {
			c.weights[power][i] = weight
		}
	}
	return c
}()

// At returns the value at x, which may differ from that of Eval in the last bits.
func (t *Table) At(x float64) float64 {
	distance := x - t.center
	key := math.Float64bits(math.Abs(distance) + t.offset)
	// The key's exponent and first bits number the piece, and the sign of the distance picks the side.
	index := min(key>>((52-t.split)&63)-t.first, t.side) + t.left*(math.Float64bits(distance)>>63)
	p := &t.polynomials[index]
	// The key's other bits, as a number in [1, 2), are the place within the piece.
	u := math.Float64frombits(key<<(t.split&63)&(1<<52-1)|1023<<52) - 1.5
	square := u * u
	return (p[0] + u*p[1]) + square*((p[2]+u*p[3])+square*((p[4]+u*p[5])+square*(p[6]+u*p[7])))
}

// Eval sets dst[i] to the value at x[i] and reports whether none is NaN. dst may be x.
func (t *Table) Eval(dst, x []float64) bool {
	dst = dst[:len(x)]
	if !vector {
		complete := true
		for i, v := range x {
			dst[i] = t.At(v)
			complete = complete && !math.IsNaN(dst[i])
		}
		return complete
	}
	n := whole(len(x))
	complete := tableAVX2(t, dst, x[:n])
	if n < len(x) {
		rest := [lanes]float64{x[n], x[n], x[n], x[n]}
		copy(rest[:], x[n:])
		complete = tableAVX2(t, rest[:], rest[:]) && complete
		copy(dst[n:], rest[:])
	}
	return complete
}

// Apply is Eval with exact(x[i]) wherever the table has no value.
func (t *Table) Apply(dst, x []float64, exact func(float64) float64) {
	var buffer [Block]float64
	for len(x) > 0 {
		n := min(len(x), Block)
		complete := t.Eval(buffer[:], x[:n])
		if !complete {
			for i, value := range buffer[:n] {
				if math.IsNaN(value) {
					buffer[i] = exact(x[i])
				}
			}
		}
		copy(dst[:n], buffer[:n])
		dst, x = dst[n:], x[n:]
	}
}
