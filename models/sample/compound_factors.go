package sample

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/risk"
)

const (
	// correlationError is the most by which compoundFactors may miss a correlation.
	correlationError = 1e-12
	// assetsPerLoading is the fewest assets for each column of loadings, below which the whole matrix is faster.
	assetsPerLoading = 6
)

// compoundFactors returns the covariance of independentBars as loadings plus a diagonal, or nil if that would
// take too many loadings to be of use.
//
// Off the diagonal that covariance is (gᵢgⱼ)ʰ·Kᵢⱼ, where Kᵢⱼ = (1 + xᵢⱼ)ʰ − 1 and xᵢⱼ = bᵢ'bⱼ/(gᵢgⱼ) for the
// loadings b. K is a sum of elementwise powers of x, so it is positive semidefinite, and its rank exceeds that of x.
// But each power is far smaller than the one before, and Cholesky's method with pivoting soon leaves nothing of it.
// What it leaves is semidefinite too, so its diagonal bounds the error of every entry. The variances are exact.
func compoundFactors(bar *risk.FactorCovariance, mean []float64, horizon int) *risk.FactorCovariance {
	if horizon == 1 {
		return bar
	}
	n := len(mean)
	k := bar.Factors()
	most := n / assetsPerLoading
	upToCubes := (k + 1) * (k + 2) * (k + 3) / 6 // the products of at most three factors, which all count
	if n < linalg.Large || k == 0 || upToCubes > most/2+1 {
		return nil
	}
	c := newCompounding(bar, mean, horizon)
	if floats.Max(c.left) > c.compound(-leastRelative) {
		return nil // the floor of independentBars may bind
	}
	for {
		pivot, share := c.worst()
		if share <= correlationError {
			return c.factors(mean)
		}
		if len(c.columns) == most {
			return nil
		}
		c.eliminate(pivot)
	}
}

// compounding is the state of Cholesky's method on K.
type compounding struct {
	bars float64
	// relative holds, for each factor, the assets' loadings over g.
	relative [][]float64
	columns  [][]float64
	// variances holds the assets' own over g²ʰ, and left what the columns leave of K's diagonal.
	variances, left []float64
}

func newCompounding(bar *risk.FactorCovariance, mean []float64, horizon int) *compounding {
	c := &compounding{bars: float64(horizon), relative: linalg.Columns(bar.Factors(), len(mean))}
	for i, m := range mean {
		growth := 1 + m
		loadings := bar.Asset(i)
		for factor, loading := range loadings {
			c.relative[factor][i] = loading / growth
		}
		c.variances = append(c.variances, c.compound(bar.At(i, i)/(growth*growth)))
		c.left = append(c.left, c.compound(kernel.Dot(loadings, loadings)/(growth*growth)))
	}
	return c
}

// compound returns (1 + x)ʰ − 1.
func (c *compounding) compound(x float64) float64 { return math.Expm1(c.bars * math.Log1p(x)) }

// worst returns the asset of whose variance the largest share is left, and that share.
func (c *compounding) worst() (asset int, share float64) {
	for i, left := range c.left {
		if left > share*c.variances[i] {
			asset, share = i, left/c.variances[i]
		}
	}
	return asset, share
}

// eliminate adds the column that leaves nothing of an asset's row of K.
func (c *compounding) eliminate(pivot int) {
	column := make([]float64, len(c.left))
	for _, loadings := range c.relative {
		kernel.Axpy(loadings[pivot], loadings, column)
	}
	for i, x := range column {
		column[i] = c.compound(x)
	}
	for _, earlier := range c.columns {
		kernel.Axpy(-earlier[pivot], earlier, column)
	}
	floats.Scale(1/math.Sqrt(c.left[pivot]), column)
	kernel.AddProduct(c.left, -1, column, column)
	c.left[pivot] = 0
	c.columns = append(c.columns, column)
}

// factors scales the columns by gʰ, and gives each asset the rest of its variance.
func (c *compounding) factors(mean []float64) *risk.FactorCovariance {
	n := len(mean)
	factors := &risk.FactorCovariance{Loadings: make([]float64, n*len(c.columns)), Specific: make([]float64, n)}
	for i, m := range mean {
		growth := 1 + c.compound(m)
		loadings := linalg.Gather(factors.Asset(i), c.columns, i)
		floats.Scale(growth, loadings)
		factors.Specific[i] = max(growth*growth*c.variances[i]-kernel.Dot(loadings, loadings), 0)
	}
	return factors
}
