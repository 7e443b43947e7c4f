// Package regression fits a series to a constant and some regressors by least squares, with Newey-West
// standard errors.
package regression

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/moments"
)

// Singular is the variance inflation from which a regressor counts as a combination of the others.
const Singular = 1e9

// Fit is y = Intercept + Σ Slopes[j] x[j] + e.
type Fit struct {
	Intercept float64
	Slopes    []float64
	// RSquared is 1 − Σe² / Σ(y − mean y)².
	RSquared float64

	design    design
	residuals []float64
}

// design holds the regressors, each centred and scaled to a length of one.
type design struct {
	columns        [][]float64
	means, lengths []float64
	// inverse is that of their correlation matrix.
	inverse mat.SymDense
}

// newDesign adds ridge to the diagonal of the correlations. It reports false if they have no inverse.
func newDesign(x [][]float64, ridge float64) (d design, ok bool) {
	for _, values := range x {
		column := moments.Centered(values)
		length := floats.Norm(column, 2)
		floats.Scale(1/length, column)
		d.columns = append(d.columns, column)
		d.means = append(d.means, moments.Mean(values))
		d.lengths = append(d.lengths, length)
	}
	correlations := mat.NewSymDense(len(x), nil)
	for i := range x {
		correlations.SetSym(i, i, 1+ridge)
		for j := range i {
			correlations.SetSym(i, j, floats.Dot(d.columns[i], d.columns[j]))
		}
	}
	if !(floats.Min(d.lengths) > 0) {
		return d, false
	}
	var factor mat.Cholesky
	if ok := factor.Factorize(correlations); !ok {
		return d, false
	}
	err := factor.InverseTo(&d.inverse)
	return d, err == nil
}

// weights returns the w for which slope j is Σ w[t] y[t].
func (d *design) weights(j int) []float64 {
	weights := make([]float64, len(d.columns[0]))
	for k, column := range d.columns {
		floats.AddScaled(weights, d.inverse.At(j, k)/d.lengths[j], column)
	}
	return weights
}

// Inflation returns 1/(1 − R²) of each regressor on the others. It stays finite where some depend on
// each other exactly, and is then above Singular for the chief of them. Each must vary.
func Inflation(x [][]float64) []float64 {
	const ridge = 1e-13
	d, ok := newDesign(x, ridge)
	inflation := make([]float64, len(x))
	for j := range inflation {
		inflation[j] = math.Inf(1)
		if ok {
			inflation[j] = d.inverse.At(j, j)
		}
	}
	return inflation
}

// New fits y to at least one regressor. It reports false if one is constant or a combination of the others.
func New(y []float64, x ...[]float64) (*Fit, bool) {
	d, ok := newDesign(x, 0)
	if !ok {
		return nil, false
	}
	centred := moments.Centered(y)
	f := &Fit{Intercept: moments.Mean(y), design: d, residuals: moments.Centered(y)}
	for j, column := range d.columns {
		if d.inverse.At(j, j) > Singular {
			return nil, false
		}
		slope := floats.Dot(d.weights(j), centred)
		f.Slopes = append(f.Slopes, slope)
		f.Intercept -= slope * d.means[j]
		floats.AddScaled(f.residuals, -slope*d.lengths[j], column)
	}
	f.RSquared = 1 - floats.Dot(f.residuals, f.residuals)/floats.Dot(centred, centred)
	return f, true
}

// Exact reports whether the residuals are mere rounding, so that no t-statistic means anything.
func (f *Fit) Exact() bool {
	deviation := floats.Norm(f.residuals, 2) / math.Sqrt(float64(len(f.residuals)))
	return deviation <= moments.Noise || f.RSquared > 1-1e-14
}

// Lags is the number of autocovariances in the errors of n observations: ⌊4 (n/100)^(2/9)⌋.
func Lags(n int) int { return int(4 * math.Pow(float64(n)/100, 2.0/9)) }

// TStatistics returns each coefficient over its standard error.
func (f *Fit) TStatistics() (intercept float64, slopes []float64) {
	n := len(f.residuals)
	interceptWeights := make([]float64, n)
	floats.AddConst(1/float64(n), interceptWeights)
	for j, slope := range f.Slopes {
		weights := f.design.weights(j)
		floats.AddScaled(interceptWeights, -f.design.means[j], weights)
		slopes = append(slopes, slope/f.standardError(weights))
	}
	return f.Intercept / f.standardError(interceptWeights), slopes
}

// standardError is Newey and West's, of the coefficient Σ w[t] y[t]. With u = w·e and L lags, its square is
//
//	Σ u[t]² + 2 Σₗ (1 − l/(L+1)) Σ u[t] u[t−l],
//
// without a correction for small samples.
func (f *Fit) standardError(weights []float64) float64 {
	n := len(weights)
	u := floats.MulTo(make([]float64, n), weights, f.residuals)
	lags := Lags(n)
	variance := floats.Dot(u, u)
	for lag := 1; lag <= min(lags, n-1); lag++ {
		variance += 2 * (1 - float64(lag)/float64(lags+1)) * floats.Dot(u[lag:], u[:n-lag])
	}
	return math.Sqrt(variance)
}
