package solve

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

// Matrix is a covariance of many assets, of which a search reads only what it needs.
type Matrix interface {
	// Multiply sets dst to the matrix times the weights.
	Multiply(dst, weights []float64)
	// Block returns the rows and columns of some assets, which may repeat.
	Block(assets []int) linalg.Packed
	// Inverse returns a function that divides a vector by the block of some distinct assets, or nil if
	// that is not positive definite. It may be off by a small share.
	Inverse(assets []int) func(x []float64)
}

// Dense is a Matrix that is stored whole. It reads a block fastest if the assets descend.
type Dense struct{ *mat.SymDense }

// Factored is a Matrix of loadings plus a diagonal.
type Factored struct{ *risk.FactorCovariance }

var _, _ Matrix = Dense{}, Factored{}

// Multiply implements Matrix.
func (d Dense) Multiply(dst, weights []float64) { linalg.MultiplySymmetric(dst, d.SymDense, weights) }

// Block implements Matrix.
func (d Dense) Block(assets []int) linalg.Packed {
	raw := d.RawSymmetric()
	block := make(linalg.Packed, linalg.Size(len(assets)))
	for i, own := range assets {
		row := block.Row(i)
		for j, other := range assets[:i+1] {
			row[j] = raw.Data[min(own, other)*raw.Stride+max(own, other)]
		}
	}
	return block
}

// Inverse implements Matrix.
func (d Dense) Inverse(assets []int) func([]float64) { return inverseOf(d.Block(assets), len(assets)) }

// inverseOf factors a matrix in place.
func inverseOf(matrix linalg.Packed, n int) func([]float64) {
	factored := matrix.Cholesky(matrix, n)
	if factored < n {
		return nil
	}
	return func(x []float64) {
		matrix.Solve(x)
		matrix.SolveTransposed(x)
	}
}

// Block implements Matrix.
func (f Factored) Block(assets []int) linalg.Packed {
	if len(assets) == 0 {
		return nil
	}
	loadings := make([][]float64, len(assets))
	for i, asset := range assets {
		loadings[i] = f.Asset(asset)
	}
	block := linalg.Pack(linalg.Products(loadings, 1))
	for i, own := range assets {
		for j, other := range assets[:i+1] {
			if own == other {
				block[linalg.Index(i, j)] += f.Specific[own]
			}
		}
	}
	return block
}

// Inverse implements Matrix. For many more assets than factors it uses Woodbury's identity: with
// C = D^(-1/2)B, the inverse is D^(-1/2)(I − C(I + C'C)⁻¹C')D^(-1/2).
func (f Factored) Inverse(assets []int) func([]float64) {
	const leastShare = 1e-7 // of its variance that an asset is taken to have for itself
	k := f.Factors()
	if len(assets) <= 2*k {
		return inverseOf(f.Block(assets), len(assets))
	}
	scales := make([]float64, len(assets))
	scaled := linalg.Columns(k, len(assets))
	spanned := 0
	for i, asset := range assets {
		least := leastShare * f.At(asset, asset)
		if f.Specific[asset] <= least {
			spanned++
		}
		if spanned > k || least == 0 {
			return nil
		}
		scales[i] = 1 / math.Sqrt(max(f.Specific[asset], least))
		for factor, loading := range f.Asset(asset) {
			scaled[factor][i] = scales[i] * loading
		}
	}
	core := make(linalg.Packed, 0)
	if k > 0 {
		core = linalg.Pack(linalg.Products(scaled, 1))
	}
	for factor := range k {
		core[linalg.Index(factor, factor)]++
	}
	divide := inverseOf(core, k)
	if divide == nil {
		return nil
	}
	exposures := make([]float64, k)
	return func(x []float64) {
		kernel.Mul(x, x, scales)
		for factor, column := range scaled {
			exposures[factor] = kernel.Dot(column, x)
		}
		divide(exposures)
		for factor, column := range scaled {
			kernel.Axpy(-exposures[factor], column, x)
		}
		kernel.Mul(x, x, scales)
	}
}
