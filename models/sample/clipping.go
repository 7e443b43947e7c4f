package sample

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
)

// clip is the rule of Laloux, Cizeau, Bouchaud and Potters. It replaces each eigenvalue of the correlations below
// the Marchenko-Pastur edge (1 + √(n/T))² by the mean of those, and rescales to the sample's variances. The result is
// that mean times the identity, plus the excess of the kept components.
func clip(w window, f *staticFit) error {
	n := len(w.assets)
	sample := w.covariance()
	values, vectors, ok := linalg.Eigen(linalg.Correlation(sample))
	if !ok {
		return errNotFinite
	}
	edge := math.Pow(1+math.Sqrt(float64(n)/float64(w.bars)), 2)
	replaced := sort.SearchFloat64s(values, edge)
	noise := max(linalg.Mean(values[:replaced]), 0)
	excess := values[replaced:]
	floats.AddConst(-noise, excess)
	factors := componentLoadings(n, excess, vectors[replaced:])
	for i := range n {
		loadings := factors.Asset(i)
		scale := sample.At(i, i) / (noise + kernel.Dot(loadings, loadings))
		floats.Scale(math.Sqrt(scale), loadings)
		factors.Specific[i] = scale * noise
	}
	f.setFactors(factors)
	f.report("factors", float64(len(excess)))
	return nil
}
