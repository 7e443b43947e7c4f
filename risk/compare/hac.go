package compare

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/internal/hac"
	"github.com/ballast/ballast/risk/performance"
)

const (
	// conditions counts the moments behind two statistics: two means and two mean squares.
	conditions = 4
	// largestSingular caps the prewhitening filter, which keeps I-A away from singularity.
	largestSingular = 0.97
	// sameInfluence is the mean square gap below which two influence series are one.
	sameInfluence = 1e-18
)

// HACOptions selects the long-run variance. The zero value is a Parzen kernel after prewhitening.
type HACOptions struct {
	// QuadraticSpectral selects that kernel, which Ledoit and Wolf's published tables use.
	QuadraticSpectral bool
	// Unwhitened leaves out the VAR(1) prewhitening.
	Unwhitened bool
}

// HAC is a normal test of a difference of Sharpe ratios or variances, with a standard error that is
// consistent under heteroskedasticity and autocorrelation (Ledoit and Wolf). The difference Δ is a
// function of the two series' means and mean squares. By the delta method the statistic
//
//	Δ / √(g'Ψg/T)
//
// is asymptotically standard normal if the true difference is zero. Here g is the gradient of Δ, Ψ the
// long-run covariance of those four moments, and T the number of periods. In small samples the test
// rejects too often.
type HAC struct {
	// Difference is the first Sharpe ratio less the second, per period, or the same of the log variances.
	Difference performance.Figure `json:"difference"`
	StdErr     performance.Figure `json:"se"`
	Statistic  performance.Figure `json:"statistic"`
	// PValue is two-sided.
	PValue performance.Figure `json:"p_value"`
	// Bandwidth is that of the kernel estimate of Ψ, in periods, by Andrews's rule.
	Bandwidth performance.Figure `json:"bandwidth"`
}

// SharpeHAC runs Ledoit and Wolf's HAC test on two series of excess returns. The bandwidth, and so
// the result, depends a little on the unit of the returns; the authors use percent.
func SharpeHAC(a, b []float64, o HACOptions) (HAC, error) {
	n, err := periods([][]float64{a, b})
	if err != nil {
		return HAC{}, err
	}
	first := newSample(sharpeRatio{}, a)
	second := newSample(sharpeRatio{}, b)
	return testHAC(first, second, o, moments.Short(n, shortest)), nil
}

// sample is one series, with what every pair that it enters needs.
type sample struct {
	moments.Sample
	statistic statistic
	// centered and squares are r - mean(r) and r² - mean(r²).
	centered, squares []float64
	influence         []float64
}

func newSample(of statistic, returns []float64) *sample {
	squares := make([]float64, len(returns))
	floats.MulTo(squares, returns, returns)
	m := moments.Describe(returns)
	return &sample{
		Sample:    m,
		statistic: of,
		centered:  moments.Centered(returns),
		squares:   moments.Centered(squares),
		influence: of.influence(returns, m),
	}
}

func untested(difference performance.Figure, reason string) HAC {
	none := undefined(reason)
	return HAC{difference, none, none, none, none}
}

// testHAC runs the test unless short gives a reason not to.
func testHAC(a, b *sample, o HACOptions, short string) HAC {
	if a.N < 2 {
		return untested(undefined(short), short)
	}
	if a.Riskless() || b.Riskless() {
		reason := "one of the series does not vary, so it has no " + a.statistic.name()
		return untested(undefined(reason), reason)
	}
	difference := a.statistic.value(a.Sample) - b.statistic.value(b.Sample)
	if kernel.SquaredDistance(a.influence, b.influence) < sameInfluence*a.N {
		if short == "" && a.statistic.exact(difference) {
			const reason = "one series is a multiple of the other, so the difference has no error"
			exact := untested(defined(difference), reason)
			exact.StdErr = defined(0)
			exact.PValue = defined(0)
			return exact
		}
		return untested(defined(difference), "the two series move identically, so there is nothing to test")
	}
	if short != "" {
		return untested(defined(difference), short)
	}
	standardError, bandwidth := standardError(a, b, o)
	if !(standardError > 1e-12) {
		return untested(defined(difference), "the long-run variance of the difference is zero")
	}
	statistic := difference / standardError
	return HAC{
		Difference: defined(difference),
		StdErr:     defined(standardError),
		Statistic:  defined(statistic),
		PValue:     defined(math.Erfc(math.Abs(statistic) / math.Sqrt2)),
		Bandwidth:  defined(bandwidth),
	}
}

// standardError returns the denominator of the HAC statistic. As only g'Ψg is needed, the moment
// conditions are projected on g first and one scalar series is smoothed. With n values in that series,
// the factor n/(n-4) allows for the four estimated moments.
func standardError(a, b *sample, o HACOptions) (se, bandwidth float64) {
	columns := [][]float64{a.centered, b.centered, a.squares, b.squares}
	meanA, squareA := a.statistic.gradient(a.Sample)
	meanB, squareB := b.statistic.gradient(b.Sample)
	gradient := []float64{meanA, -meanB, squareA, -squareB}
	if !o.Unwhitened {
		var ok bool
		columns, gradient, ok = prewhiten(columns, gradient)
		if !ok {
			return math.NaN(), math.NaN()
		}
	}
	window := hac.Parzen
	if o.QuadraticSpectral {
		window = hac.QuadraticSpectral
	}
	projected := make([]float64, len(columns[0]))
	for i, column := range columns {
		kernel.Axpy(gradient[i], column, projected)
	}
	n := float64(len(projected))
	bandwidth = window.Bandwidth(columns...)
	longRun := window.Variance(projected, bandwidth) * n / (n - conditions)
	return math.Sqrt(longRun / a.N), bandwidth
}

// prewhiten is Andrews and Monahan's filter. It fits V(t) = A V(t-1) + e(t), caps the singular values
// of A, and returns the residuals e with the gradient (I-A)'⁻¹g. That gradient recolours them, since
// Ψ = (I-A)⁻¹ Ψₑ (I-A)'⁻¹.
func prewhiten(columns [][]float64, gradient []float64) (residuals [][]float64, recolored []float64, ok bool) {
	fitted := autoregression(columns)
	if fitted == nil {
		return nil, nil, false
	}
	var svd mat.SVD
	if ok := svd.Factorize(fitted, mat.SVDThin); !ok {
		return nil, nil, false
	}
	values := svd.Values(nil)
	for i := range values {
		values[i] = min(values[i], largestSingular)
	}
	var u, v, a mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	a.Product(&u, mat.NewDiagDense(conditions, values), v.T())

	complement := mat.NewDense(conditions, conditions, nil)
	complement.Sub(mat.NewDiagDense(conditions, []float64{1, 1, 1, 1}), a.T())
	var solved mat.VecDense
	if err := solved.SolveVec(complement, mat.NewVecDense(conditions, gradient)); err != nil {
		return nil, nil, false
	}
	for i, column := range columns {
		residual := append([]float64(nil), column[1:]...)
		for j, lagged := range columns {
			kernel.Axpy(-a.At(i, j), lagged[:len(residual)], residual)
		}
		residuals = append(residuals, residual)
	}
	return residuals, solved.RawVector().Data, true
}

// autoregression returns the least-squares A, or nil. Columns may be collinear, as when two series
// differ by a constant fee, so it takes the shortest solution after scaling them to unit length.
func autoregression(columns [][]float64) *mat.Dense {
	n := len(columns[0]) - 1
	var scale [conditions]float64
	for i, column := range columns {
		if norm := math.Sqrt(kernel.Dot(column[:n], column[:n])); norm > 0 {
			scale[i] = 1 / norm
		}
	}
	gram := mat.NewDense(conditions, conditions, nil)
	cross := mat.NewDense(conditions, conditions, nil)
	for i, lagged := range columns {
		for j, column := range columns {
			gram.Set(i, j, kernel.Dot(lagged[:n], column[:n])*scale[i]*scale[j])
			cross.Set(i, j, kernel.Dot(lagged[:n], column[1:])*scale[i])
		}
	}
	var svd mat.SVD
	if ok := svd.Factorize(gram, mat.SVDFull); !ok {
		return nil
	}
	rank := svd.Rank(1e-12)
	if rank == 0 {
		return nil
	}
	var slopes, a mat.Dense
	svd.SolveTo(&slopes, cross, rank)
	a.Mul(slopes.T(), mat.NewDiagDense(conditions, scale[:]))
	return &a
}
