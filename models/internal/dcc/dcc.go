// Package dcc holds the scalar recursion behind DCC, asymmetric DCC and scalar BEKK:
//
//	Qₜ = (1 − a − b)Q̄ − gN̄ + a zₜ₋₁zₜ₋₁' + g nₜ₋₁nₜ₋₁' + b Qₜ₋₁,  Q₁ = Q̄,
//
// where n = min(z, 0), Q̄ is the sample covariance of z and N̄ the mean of nn'.
//
// The columns of a window's z end together, and may differ in length as in package ragged.
package dcc

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/ragged"
	"github.com/ballast/ballast/models/internal/shrink"
)

// Params are the coefficients of the recursion, and the Student shape or 0 for normal errors.
type Params struct{ A, B, G, Shape float64 }

// Values lists the parameters for storage.
func (p Params) Values() []float64 { return []float64{p.A, p.B, p.G, p.Shape} }

// ParamCount is the length of Values.
const ParamCount = 4

// FromValues undoes Values, and reports whether they are admissible.
func FromValues(v []float64) (Params, bool) {
	if len(v) != ParamCount {
		return Params{}, false
	}
	p := Params{v[0], v[1], v[2], v[3]}
	stable := p.A >= 0 && p.B >= 0 && p.G >= 0 && p.A+p.B < 1
	student := p.Shape > 2 && p.Shape < math.Inf(1)
	return p, stable && (student || p.Shape == 0)
}

// targets are Q̄ and N̄, with the completed z and n that they come from. Only asymmetric models need N̄.
type targets struct {
	z        ragged.Panel
	n        func() ragged.Panel
	all      *mat.SymDense
	negative func() *mat.SymDense
}

func newTargets(z [][]float64, s Spec) targets {
	t := targets{z: ragged.Complete(z)}
	t.all = t.z.Covariance()
	if s.Nonlinear {
		t.all = linalg.Correlation(shrink.Nonlinear(t.all, ragged.Bars(z)))
	}
	t.n = sync.OnceValue(func() ragged.Panel {
		negative := make([][]float64, len(z))
		for i, column := range z {
			negative[i] = losses(make([]float64, len(column)), column)
		}
		return ragged.Complete(negative)
	})
	t.negative = sync.OnceValue(func() *mat.SymDense { return t.n().Products(t.bars()) })
	return t
}

// bars is the length of the longest column.
func (t targets) bars() int { return len(t.z.Columns[0]) }

// losses writes min(z, 0) to the front of dst, and returns that part.
func losses(dst, z []float64) []float64 {
	for t, x := range z {
		dst[t] = min(x, 0)
	}
	return dst[:len(z)]
}

// asymmetryWeight is δ, the largest eigenvalue of Q̄⁻¹N̄. The intercept is positive definite, and the
// process stationary, when a + b + δg < 1.
func (t targets) asymmetryWeight() float64 {
	n := t.all.SymmetricDim()
	root := linalg.Root(t.all)
	whitened := mat.DenseCopyOf(t.negative())
	for range 2 { // L⁻¹N̄L⁻ᵀ, with Q̄ = LL', is symmetric and has the same eigenvalues
		whitened = mat.DenseCopyOf(whitened.T())
		root.Divide(linalg.Split(whitened.RawMatrix().Data, n))
	}
	values, ok := linalg.Eigenvalues(mat.NewSymDense(n, whitened.RawMatrix().Data))
	if !ok {
		return whitened.Trace()
	}
	return values[n-1]
}

// Filter is the recursion after some bar. It does not change once made.
type Filter struct {
	Params
	// Covariance marks Q as the covariance of z itself. Otherwise that is Q scaled to a unit diagonal.
	Covariance bool

	order           int
	target          *mat.SymDense
	intercept, next linalg.Packed
}

// Start returns the filter before the first bar of z, a column an asset.
func Start(z [][]float64, p Params, s Spec) Filter { return newTargets(z, s).start(p, s) }

func (t targets) start(p Params, s Spec) Filter {
	f := Filter{Params: p, Covariance: s.Covariance, order: t.all.SymmetricDim(), target: t.all}
	f.next = linalg.Pack(t.all)
	f.intercept = floats.ScaleTo(make([]float64, len(f.next)), 1-p.A-p.B, f.next)
	if p.G != 0 {
		floats.AddScaled(f.intercept, -p.G, linalg.Pack(t.negative()))
	}
	return f
}

// End returns the filter after the last bar of z. It takes one matrix product instead of a pass a bar:
//
//	Q = bᵀQ̄ + (1 − bᵀ)/(1 − b)·intercept + Σ bᵀ⁻ᵗ(a zₜzₜ' + g nₜnₜ').
func End(z [][]float64, p Params, s Spec) Filter {
	t := newTargets(z, s)
	f := t.start(p, s)
	left := math.Pow(p.B, float64(t.bars()))
	floats.Scale(left, f.next)
	kernel.Axpy((1-left)/(1-p.B), f.intercept, f.next)
	kernel.Axpy(p.A, linalg.Pack(t.z.Discounted(p.B).Products(1)), f.next)
	if p.G != 0 {
		kernel.Axpy(p.G, linalg.Pack(t.n().Discounted(p.B).Products(1)), f.next)
	}
	return f
}

// Advance returns the filter after the given bars.
func (f Filter) Advance(z [][]float64) Filter {
	f.next = slices.Clone(f.next)
	row := make([]float64, f.order)
	for t := range z[0] {
		linalg.Gather(row, z, t)
		f.step(row)
	}
	return f
}

func (f Filter) step(z []float64) {
	for i, x := range z {
		q := f.next.Row(i)
		intercept := f.intercept.Row(i)
		for j, y := range z[:len(q)] {
			q[j] = intercept[j] + f.A*x*y + f.G*min(x, 0)*min(y, 0) + f.B*q[j]
		}
	}
}

// Next returns the covariance of the next bar's z.
func (f Filter) Next() *mat.SymDense {
	if f.Covariance {
		return f.next.Unpack(f.order)
	}
	return linalg.Correlation(f.next.Unpack(f.order))
}

// Sum returns the covariance of the sums Σₖ lᵢₖzᵢₖ over the next bars, given the loadings l of each asset.
// The covariance of z, k bars beyond the next, is taken as C + (a + b)ᵏ(Next − C), where C is its long-run
// level. That is exact if Q is the covariance itself, and the usual approximation if it is rescaled. It leaves
// out the persistence that g adds.
func (f Filter) Sum(loadings [][]float64) *mat.SymDense {
	level := f.target
	if !f.Covariance {
		level = linalg.Correlation(level)
	}
	fading := linalg.Columns(f.order, len(loadings[0]))
	for k := range loadings[0] {
		root := math.Pow(f.A+f.B, float64(k)/2)
		for i, row := range loadings {
			fading[i][k] = root * row[k]
		}
	}
	whole := linalg.Products(loadings, 1)
	faded := linalg.Products(fading, 1)
	next := f.Next()
	return linalg.Build(f.order, func(i, j int) float64 {
		return whole.At(i, j)*level.At(i, j) + faded.At(i, j)*(next.At(i, j)-level.At(i, j))
	})
}

// Residuals returns the full log-likelihood of the given further bars, and each bar's z times the
// inverse Cholesky factor of its covariance.
func (f Filter) Residuals(z [][]float64) (logLik float64, standardised [][]float64) {
	f.next = slices.Clone(f.next)
	standardised = linalg.Columns(f.order, len(z[0]))
	density := newDensity(f.order, f.Covariance)
	row := make([]float64, f.order)
	density.Radial = elliptic.NewRadial(f.order, f.Shape)
	for t := range z[0] {
		linalg.Gather(row, z, t)
		logLik += density.at(f.next, row).LogProb
		for i, x := range density.Standardised() {
			standardised[i][t] = x
		}
		f.step(row)
	}
	return logLik, standardised
}
