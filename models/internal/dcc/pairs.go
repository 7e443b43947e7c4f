package dcc

import (
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
)

// pair is a group of two assets.
type pair struct {
	group
	assets [2]int
}

// entry is the path of one entry of Q, and of its derivatives in a, b and g.
type entry struct {
	q      []float64
	slopes [3][]float64
}

func newEntry(bars int) entry {
	columns := linalg.Columns(4, bars)
	return entry{q: columns[0], slopes: [3][]float64(columns[1:])}
}

// diagonal is an asset's own entry from some bar on. Its q holds 1/√Q, and its slopes those of log Q.
type diagonal struct {
	entry
	asset, first int
}

// noAsset marks a diagonal that holds nothing.
const noAsset = -1

// pairPass is the workspace of the pairs' likelihoods of a correlation r. It needs no factorisation, and
// works on whole series:
//
//	distance = (x² − 2rxy + y²)/(1 − r²)
//	∂ log density/∂r = (r + weight·(xy − r·distance))/(1 − r²)
//	∂r = ∂Q₁₂/√(Q₁₁Q₂₂) − r·(∂ log Q₁₁ + ∂ log Q₂₂)/2.
type pairPass struct {
	params Params
	radial elliptic.Radial
	// coefficients counts those of the recursion: a and b, or g too.
	coefficients int
	// diagonals holds those of the latest assets, which the next pairs share.
	diagonals [2][neighbours + 1]diagonal
	cross     entry
	work      [][]float64
}

func newPairPass(bars int, s Spec) *pairPass {
	w := &pairPass{coefficients: slotG, cross: newEntry(bars), work: linalg.Columns(8, bars)}
	if s.Asymmetric {
		w.coefficients = slotG + 1
	}
	for side := range w.diagonals {
		for k := range w.diagonals[side] {
			w.diagonals[side][k].entry = newEntry(bars)
		}
	}
	return w
}

// runAll returns the sum of the pairs' log-likelihoods, and adds to each bar's scores unless they are nil.
func (w *pairPass) runAll(pairs []pair, p Params, scores [][]float64) (logLik float64) {
	w.params = p
	w.radial = elliptic.NewRadial(2, p.Shape)
	for side := range w.diagonals {
		for k := range w.diagonals[side] {
			w.diagonals[side][k].asset = noAsset
		}
	}
	for _, g := range pairs {
		logLik += w.run(g, scores)
	}
	return logLik
}

// discount sets dst[t] to the sum over s < t of b^(t−1−s)·(x[s]y[s] − level).
func discount(dst, x, y []float64, level, b float64) {
	dst[0] = 0
	kernel.Mul(dst[1:], x[:len(x)-1], y[:len(x)-1])
	kernel.Affine(dst[1:], 1, dst[1:], -level)
	kernel.Recur(dst, b)
}

// trace writes the path of the pair's entry in row i and column j to the front of e.
func (w *pairPass) trace(e entry, g pair, i, j int, withSlopes bool) {
	p := w.params
	bars := len(g.z[0])
	k := linalg.Index(i, j)
	q, u := e.q[:bars], e.slopes[slotA][:bars]
	discount(u, g.z[i], g.z[j], g.all[k], p.B)
	kernel.Affine(q, p.A, u, g.all[k])
	if w.coefficients > slotG {
		v := e.slopes[slotG][:bars]
		discount(v, losses(w.work[0], g.z[i]), losses(w.work[1], g.z[j]), g.negative[k], p.B)
		kernel.Axpy(p.G, v, q)
	}
	if withSlopes {
		slope := e.slopes[slotB][:bars]
		slope[0] = 0
		kernel.Affine(slope[1:], 1, q[:bars-1], -g.all[k])
		kernel.Recur(slope, p.B)
	}
}

// diagonalOf returns that of one side of a pair.
func (w *pairPass) diagonalOf(g pair, side int, withSlopes bool) *diagonal {
	asset := g.assets[side]
	d := &w.diagonals[side][asset%len(w.diagonals[side])]
	if d.asset == asset && d.first == g.first {
		return d
	}
	d.asset = asset
	d.first = g.first
	w.trace(d.entry, g, side, side, withSlopes)
	inverse := d.q[:len(g.z[0])]
	kernel.Reciprocal(inverse, inverse)
	if withSlopes {
		for _, slope := range d.slopes[:w.coefficients] {
			kernel.Mul(slope[:len(inverse)], inverse, slope[:len(inverse)])
		}
	}
	kernel.Sqrt(inverse, inverse)
	return d
}

// run returns one pair's log-likelihood, and adds to each bar's scores unless they are nil.
func (w *pairPass) run(g pair, scores [][]float64) float64 {
	x, y := g.z[0], g.z[1]
	bars := len(x)
	for k := range w.work {
		w.work[k] = w.work[k][:bars]
	}
	first := w.diagonalOf(g, 0, scores != nil)
	second := w.diagonalOf(g, 1, scores != nil)
	w.trace(w.cross, g, 1, 0, scores != nil)
	scale := w.work[0]
	r := w.work[1]
	inverse := w.work[2]
	product := w.work[3]
	distance := w.work[4]
	slopeR := w.work[5]
	scratch := w.work[6]
	weights := w.work[7]

	kernel.Mul(scale, first.q[:bars], second.q[:bars]) // 1/√(Q₁₁Q₂₂)
	kernel.Mul(r, scale, w.cross.q[:bars])
	kernel.Mul(scratch, r, r)
	kernel.Affine(scratch, -1, scratch, 1) // 1 − r²
	if !kernel.Within(scratch, math.SmallestNonzeroFloat64, 1) {
		return math.Inf(-1)
	}
	logDet := kernel.SumLog(scratch)
	kernel.Reciprocal(inverse, scratch)
	kernel.Mul(product, x, y)
	kernel.Mul(distance, x, x)
	kernel.AddProduct(distance, 1, y, y)
	kernel.AddProduct(distance, -2, r, product)
	kernel.Mul(distance, distance, inverse)
	if scores == nil {
		return w.radial.Sum(distance) - logDet/2
	}

	kernel.AddProduct(product, -1, r, distance)
	if w.params.Shape != 0 {
		w.radial.Slopes(distance, weights, scratch)
		kernel.Axpy(1, scratch, scores[slotTail][g.first:])
		kernel.Mul(product, product, weights)
	}
	kernel.Axpy(1, r, product)
	kernel.Mul(slopeR, product, inverse) // ∂ log density/∂r
	kernel.Mul(scale, scale, slopeR)
	kernel.Mul(r, r, slopeR)
	for slot := range w.coefficients {
		score := scores[slot][g.first:]
		kernel.AddProduct(score, 1, scale, w.cross.slopes[slot])
		kernel.AddProduct(score, -0.5, r, first.slopes[slot])
		kernel.AddProduct(score, -0.5, r, second.slopes[slot])
	}
	return w.radial.Sum(distance) - logDet/2
}
