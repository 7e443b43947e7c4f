package shock

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
)

// CDFs sets dst[i] to the CDF of z[i], from a table. The slices may be the same.
func (l *Law) CDFs(dst, z []float64) {
	table := l.depthTable()
	masses := [2]float64{-l.mass(1), l.mass(-1)}
	var depths, shares [block]float64
	for len(z) > 0 {
		n := min(block, len(z))
		table.Eval(depths[:], z[:n])
		for i, depth := range depths[:n] {
			shares[i] = -math.Abs(depth)
		}
		kernel.Exp(shares[:], shares[:n])
		for i, depth := range depths[:n] {
			if math.IsNaN(depth) {
				dst[i] = l.CDF(z[i])
				continue
			}
			// This is mass·share on the left and 1 - mass·share on the right, without a branch.
			left := math.Float64bits(depth) >> 63
			dst[i] = float64(1-int(left)) + masses[left]*shares[i]
		}
		dst, z = dst[n:], z[n:]
	}
}

// Quantiles sets dst[i] to the quantile of p[i], from a table. The slices may be the same.
func (l *Law) Quantiles(dst, p []float64) { l.lookUpQuantiles(dst, p, l.Quantile) }

// lookUpQuantiles is Quantiles with a function for the probabilities that the table does not serve.
func (l *Law) lookUpQuantiles(dst, p []float64, missing func(p float64) float64) {
	table := l.inverseTable()
	split := l.mass(-1)
	// Indexed by whether p is left of the split, these avoid a branch that cannot be predicted.
	ends := [2]float64{1, 0}
	scales := [2]float64{-1 / l.mass(1), 1 / split}
	var depths [block]float64
	for len(p) > 0 {
		n := min(block, len(p))
		for i, v := range p[:n] {
			left := math.Float64bits(v-split) >> 63
			depths[i] = (v - ends[left]) * scales[left]
		}
		kernel.Log(depths[:], depths[:n])
		for i, v := range p[:n] {
			depths[i] = math.Copysign(depths[i], v-split)
		}
		complete := table.Eval(depths[:], depths[:n])
		if !complete {
			for i, z := range depths[:n] {
				if math.IsNaN(z) {
					depths[i] = missing(p[i])
				}
			}
		}
		copy(dst[:n], depths[:n])
		dst, p = dst[n:], p[n:]
	}
}

// Sample fills dst with draws.
func (l *Law) Sample(s *kernel.Stream, dst []float64) {
	if l.family == normal {
		s.Normal(dst)
		return
	}
	s.Uniform(dst)
	l.Quantiles(dst, dst)
}

// Match returns the point of another law that has the same rank as z has under l.
func (l *Law) Match(to *Law, z float64) float64 {
	side := l.side(z)
	return to.fromEnd(l.tail(z, side), side)
}

// Map returns Match for slices, from a table. The slices may be the same, and the function is safe
// for concurrent use.
func (l *Law) Map(to *Law) func(dst, z []float64) {
	if l.family == to.family && l.params == to.params {
		return func(dst, z []float64) { copy(dst[:len(z)], z) }
	}
	// The grid is centred on the point that goes to the other law's centre, and so to its kink.
	center := to.Match(l, to.layout.center)
	grid := kernel.Around(center, min(to.finest(0.25), l.finest(l.layout.width)), 0.75*l.reach(18))
	values := grid.Nodes()
	l.depthTable().Eval(values, values)
	if l.mass(-1) != to.mass(-1) {
		l.shiftDepths(values, to)
	}
	to.inverseTable().Eval(values, values)
	table := kernel.Tabulate(grid, values, tolerance)
	exact := func(z float64) float64 { return l.Match(to, z) }
	return func(dst, z []float64) { table.Apply(dst, z, exact) }
}

// shiftDepths turns depths under l into those of the same ranks under another law.
func (l *Law) shiftDepths(depths []float64, to *Law) {
	for i, depth := range depths {
		side := math.Copysign(1, depth)
		tail := l.mass(side) * math.Exp(-math.Abs(depth))
		if tail > to.mass(side) {
			tail, side = 1-tail, -side
		}
		depths[i] = side * math.Log(to.mass(side)/tail)
	}
}
