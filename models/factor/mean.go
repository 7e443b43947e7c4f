package factor

import (
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/gaps"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
)

// regressor is an asset's return some bars ago.
type regressor struct{ asset, lag int }

// equation is one asset's conditional mean.
type equation struct {
	intercept  float64
	regressors []regressor
	slopes     []float64
}

// mean holds an equation for each asset.
type mean struct {
	lags      int
	equations []equation
}

// fitMean is least squares on the bars after the first lags.
func fitMean(h models.History, lags int, joint bool) (mean, error) {
	m := mean{lags: lags}
	n := len(h.Assets)
	if joint && h.Len()-lags <= 2*n*lags {
		return m, gaps.TooShort("a VAR(%d) mean of %d assets needs more than %d bars and has %d: "+
			"use a longer window or an AR mean",
			lags, n, (2*n+1)*lags, h.Len())
	}
	var d design
	for i := range n {
		var err error
		if !joint {
			d, err = newDesign(h, lags, i, i+1)
		} else if i == 0 {
			d, err = newDesign(h, lags, 0, n)
		}
		if err != nil {
			return m, err
		}
		m.equations = append(m.equations, d.regress(h.Returns[i][lags:]))
	}
	return m, nil
}

// design is a set of centred regressors with the Cholesky factor of their products.
type design struct {
	regressors []regressor
	columns    [][]float64
	means      []float64
	root       linalg.Packed
}

// newDesign takes the lags of the assets from first up to but not including last.
func newDesign(h models.History, lags, first, last int) (design, error) {
	var d design
	if lags == 0 {
		return d, nil
	}
	for lag := 1; lag <= lags; lag++ {
		for asset := first; asset < last; asset++ {
			d.regressors = append(d.regressors, regressor{asset, lag})
			d.columns = append(d.columns, h.Returns[asset][lags-lag:h.Len()-lag])
		}
	}
	d.columns, d.means = linalg.Centre(d.columns)
	products := linalg.Products(d.columns, 1)
	d.root = linalg.Pack(products)
	solved := d.root.Cholesky(d.root, len(d.columns))
	for i, r := range d.regressors {
		pivot := d.root[linalg.Index(i, i)]
		if i == solved || !(pivot*pivot > 1e-10*products.At(i, i)) {
			if err := check.Distinct(h); err != nil {
				return d, err
			}
			return d, fmt.Errorf("lag %d of %s adds nothing to the other terms of the mean: use fewer lags",
				r.lag, h.Assets[r.asset])
		}
	}
	return d, nil
}

func (d design) regress(y []float64) equation {
	slopes := make([]float64, len(d.columns))
	for j, column := range d.columns {
		slopes[j] = kernel.Dot(column, y)
	}
	d.root.Solve(slopes)
	d.root.SolveTransposed(slopes)
	return equation{linalg.Mean(y) - kernel.Dot(slopes, d.means), d.regressors, slopes}
}

// residuals returns those of the bars after the first lags.
func (m mean) residuals(returns [][]float64) [][]float64 {
	bars := len(returns[0])
	residuals := linalg.Columns(len(returns), bars-m.lags)
	for i, e := range m.equations {
		kernel.Affine(residuals[i], 1, returns[i][m.lags:], -e.intercept)
		for j, r := range e.regressors {
			kernel.Axpy(-e.slopes[j], returns[r.asset][m.lags-r.lag:bars-r.lag], residuals[i])
		}
	}
	return residuals
}

// next returns the mean of the bar after the recent ones, of which there are as many as lags.
func (m mean) next(recent [][]float64) []float64 {
	next := make([]float64, len(m.equations))
	for i, e := range m.equations {
		next[i] = e.intercept
		for j, r := range e.regressors {
			next[i] += e.slopes[j] * recent[r.asset][m.lags-r.lag]
		}
	}
	return next
}

// recent returns a copy of the last bars, as many as lags.
func (m mean) recent(returns [][]float64) [][]float64 {
	recent := make([][]float64, len(returns))
	for i, series := range returns {
		recent[i] = slices.Clone(series[len(series)-m.lags:])
	}
	return recent
}
