package mgarch

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
)

// Test is a statistic that is χ² under its null hypothesis. On a model's residuals that law ignores
// the estimation, and under fat tails the ARCH test rejects too often.
type Test struct {
	Statistic        float64
	DegreesOfFreedom int
	PValue           float64
}

func (t Test) properties(name string) []models.Property {
	return []models.Property{
		{Name: name, Value: t.Statistic},
		{Name: name + "_df", Value: float64(t.DegreesOfFreedom)},
		{Name: name + "_p", Value: t.PValue},
	}
}

// Portmanteau tests that the series have no auto- or cross-correlation up to the given lag:
//
//	T² Σₖ tr(C₀⁻¹ Cₖ C₀⁻¹ Cₖ') / (T − k),
//
// where Cₖ is the autocovariance at lag k, with divisor T. For one series it is, but for a factor
// (T+2)/T, Ljung and Box's statistic.
func Portmanteau(series [][]float64, lags int) (Test, error) {
	if err := checkSeries(series, lags); err != nil {
		return Test{}, err
	}
	n, bars := len(series), len(series[0])
	// Whitened series have C₀ = I, so the trace is the sum of the squared entries of Cₖ.
	white, _ := linalg.Centre(series)
	root := linalg.Pack(linalg.Products(white, bars))
	if row := root.Cholesky(root, n); row < n {
		return Test{}, fmt.Errorf("series %d is constant, is not finite "+
			"or is a linear combination of those before it", row+1)
	}
	root.Divide(white)
	test := Test{DegreesOfFreedom: n * n * lags}
	for lag := 1; lag <= lags; lag++ {
		for _, later := range white {
			for _, earlier := range white {
				product := kernel.Dot(later[lag:], earlier)
				test.Statistic += product * product / float64(bars-lag)
			}
		}
	}
	test.PValue = distuv.ChiSquared{K: float64(test.DegreesOfFreedom)}.Survival(test.Statistic)
	return test, nil
}

// ARCH tests that the series' covariance does not depend on its past: it is Portmanteau on all their
// squares and cross products. With fewer than ten bars for each of those it takes only the squares,
// which the degrees of freedom show.
func ARCH(series [][]float64, lags int) (Test, error) {
	const barsPerProduct = 10
	if err := checkSeries(series, lags); err != nil {
		return Test{}, err
	}
	centred, _ := linalg.Centre(series)
	bars := len(series[0])
	crossProducts := barsPerProduct*linalg.Size(len(series)) <= bars
	var products [][]float64
	eachPair(len(series), func(_, i, j int) {
		if i == j || crossProducts {
			product := make([]float64, bars)
			kernel.Mul(product, centred[i], centred[j])
			products = append(products, product)
		}
	})
	return Portmanteau(products, lags)
}

func checkSeries(series [][]float64, lags int) error {
	if len(series) == 0 || lags < 1 {
		return errors.New("the test needs at least one series and one lag")
	}
	for i, s := range series {
		if len(s) != len(series[0]) {
			return fmt.Errorf("series %d has %d bars and the first has %d", i+1, len(s), len(series[0]))
		}
	}
	if bars := len(series[0]); bars <= len(series)+lags {
		return fmt.Errorf("a test of %d series at %d lags needs more than %d bars and has %d",
			len(series), lags, len(series)+lags, bars)
	}
	return nil
}
