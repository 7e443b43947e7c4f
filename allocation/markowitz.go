package allocation

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// Markowitz is the mean-variance frontier in Merton's closed form, with no limits on short sales. The least
// variance at a mean m is (Cm² − 2Bm + A)/D. In each result, Value and Risk are the variance.
type Markowitz struct {
	// A, B and C are μ'Ω⁻¹μ, ι'Ω⁻¹μ and ι'Ω⁻¹ι, and D is AC − B².
	A, B, C, D float64

	market *market
	// safest is the portfolio of least variance. Tilt is Ω⁻¹(μ − B/C), which sums to 0. Every efficient portfolio
	// is a combination of the two.
	safest, tilt []float64
}

// NewMarkowitz returns the frontier of the means μ and the covariance Ω, which must be invertible.
func NewMarkowitz(mean []float64, covariance *mat.SymDense) (*Markowitz, error) {
	m, err := newMarket(Inputs{Mean: slices.Clone(mean), Covariance: covariance}, MinRisk{})
	if err != nil {
		return nil, err
	}
	if _, err := m.excess(); err != nil {
		return nil, err
	}
	full, err := m.checkedCovariance()
	if err != nil {
		return nil, err
	}
	m.Covariance = mat.NewSymDense(m.n, full)
	var factor mat.Cholesky
	definite := factor.Factorize(m.Covariance)
	if !definite || factor.Cond() > 1e14 {
		return nil, errors.New("the covariance is singular, so the frontier has no closed form; use Frontier with " +
			"bounds, or shrink the covariance")
	}
	invert := func(values []float64) []float64 {
		vector := mat.NewVecDense(m.n, slices.Clone(values))
		_ = factor.SolveVecTo(vector, vector) // it only warns of a condition that was refused above
		return vector.RawVector().Data
	}
	f := &Markowitz{market: m, safest: invert(slices.Repeat([]float64{1}, m.n))}
	f.B = kernel.Dot(f.safest, mean)
	f.C = kernel.Sum(f.safest)
	floats.Scale(1/f.C, f.safest)
	spread := slices.Clone(mean)
	floats.AddConst(-f.B/f.C, spread)
	if slices.Min(mean) == slices.Max(mean) {
		clear(spread)
	}
	f.tilt = invert(spread)
	f.D = f.C * kernel.Dot(spread, f.tilt)
	f.A = (f.D + f.B*f.B) / f.C
	return f, nil
}

// MinimumVariance returns the global minimum variance portfolio, Ω⁻¹ι/C.
func (f *Markowitz) MinimumVariance() Result { return f.mix(1, 0, 0) }

// AtMean returns the fully invested portfolio of least variance that has exactly the given mean.
func (f *Markowitz) AtMean(mean float64) (Result, error) {
	if !(f.D > 0) || !finite.Is(mean) {
		return Result{}, infeasible("the mean %v is out of reach: the assets' means run from %v to %v",
			mean, slices.Min(f.market.Mean), slices.Max(f.market.Mean))
	}
	return f.mix(1, (f.C*mean-f.B)/f.D, 0), nil
}

// Tangent returns the fully invested portfolio of highest Sharpe ratio, in proportion to
// Ω⁻¹(μ − riskFree). It exists only if the portfolio of least variance earns more than riskFree.
func (f *Markowitz) Tangent(riskFree float64) (Result, error) {
	total := f.B - f.C*riskFree
	if !(total > 0) || !finite.Is(total) {
		return Result{}, fmt.Errorf("%w: the risk-free return %v is not below %.6g, the mean of the minimum variance "+
			"portfolio", ErrNoOptimum, riskFree, f.B/f.C)
	}
	return f.mix(1, 1/total, 0), nil
}

// AtMeanWithRiskless returns the portfolio of least variance that has exactly the given mean when
// the rest of the capital is lent or borrowed at riskFree.
func (f *Markowitz) AtMeanWithRiskless(mean, riskFree float64) (Result, error) {
	total := f.B - f.C*riskFree
	scale := (mean - riskFree) * f.C / (f.D + total*total)
	if !finite.Is(scale) {
		return Result{}, infeasible("the mean %v is out of reach at a risk-free return of %v", mean, riskFree)
	}
	return f.mix(scale*total, scale, riskFree), nil
}

func (f *Markowitz) mix(safest, tilt, riskFree float64) Result {
	weights := floats.ScaleTo(make([]float64, len(f.safest)), safest, f.safest)
	kernel.Axpy(tilt, f.tilt, weights)
	variance := f.market.variance(weights)
	return Result{
		Weights: weights,
		Value:   variance,
		Risk:    variance,
		Mean:    f.market.meanOf(weights) + (1-safest)*riskFree,
		Status:  Exact,
	}
}
