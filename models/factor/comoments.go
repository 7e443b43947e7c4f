package factor

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
)

// mostEntries holds a co-moment matrix to a gigabyte: 512 assets for the third, 107 for the fourth.
const mostEntries = 1 << 27

// Coskewness returns the n × n² matrix with E[eᵢeⱼeₖ] in row i and column j·n + k, where e is the returns
// less their means. If standardised, each e is divided by its deviation.
func (f *Forecast) Coskewness(standardised bool) (*mat.Dense, error) {
	return f.comoments(3, standardised)
}

// Cokurtosis returns the n × n³ matrix with E[eᵢeⱼeₖeₗ] in row i and column (j·n + k)·n + l, where e is
// as for Coskewness. Nothing is subtracted: a normal asset's own standardised entry is 3.
func (f *Forecast) Cokurtosis(standardised bool) (*mat.Dense, error) {
	return f.comoments(4, standardised)
}

// comoments fills the tensor a line at a time. The joint cumulant of some assets is the sum, over the
// factors, of the factor's cumulant times those assets' loadings; the fourth moment adds the three ways
// to pair the assets' covariances.
func (f *Forecast) comoments(order int, standardised bool) (*mat.Dense, error) {
	n := len(f.Mean())
	entries := math.Pow(float64(n), float64(order))
	if entries > mostEntries {
		return nil, fmt.Errorf("the co-moments of order %d of %d assets would take %.1f GB: "+
			"use PortfolioMoments or Betas, which do without them",
			order, n, 8*entries/1e9)
	}
	loadings, covariance := f.rescaled(standardised)
	values := make([]float64, int(entries))
	for index := range len(values) / n {
		line := values[index*n : (index+1)*n]
		// The line runs over the last asset. At order 3 there is no i.
		i, j, k := index/(n*n), index/n%n, index%n
		for m, factor := range f.factors {
			a := loadings.RawRowView(m)
			weight := factor.cumulants[order-2] * a[j] * a[k]
			if order == 4 {
				weight *= a[i]
			}
			kernel.Axpy(weight, a, line)
		}
		if order == 4 {
			kernel.Axpy(covariance.At(i, j), covariance.RawRowView(k), line)
			kernel.Axpy(covariance.At(i, k), covariance.RawRowView(j), line)
			kernel.Axpy(covariance.At(j, k), covariance.RawRowView(i), line)
		}
	}
	return mat.NewDense(n, len(values)/n, values), nil
}

// rescaled returns the loadings and the covariance, of assets with variance one if standardised.
func (f *Forecast) rescaled(standardised bool) (loadings, covariance *mat.Dense) {
	loadings = mat.DenseCopyOf(f.mixing.loadings)
	covariance = mat.DenseCopyOf(f.Covariance())
	if standardised {
		sigma := func(i int) float64 { return math.Sqrt(f.Covariance().At(i, i)) }
		loadings.Apply(func(_, i int, v float64) float64 { return v / sigma(i) }, loadings)
		covariance.Apply(func(i, j int, v float64) float64 { return v / (sigma(i) * sigma(j)) }, covariance)
	}
	return loadings, covariance
}
