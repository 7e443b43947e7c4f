package coverage

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
	"github.com/ballast/ballast/risk/internal/hac"
)

const (
	defaultLags = 10
	// periodsPerLag is the fewest observations that a test needs for each of its lags.
	periodsPerLag = 3
)

// Residuals are what a fitted model leaves unexplained.
type Residuals struct {
	// Standardized holds the residuals over their conditional deviations.
	Standardized []float64
	// Raw holds the residuals themselves, whose size the sign bias test uses. Nil means Standardized.
	Raw []float64
	// Lags is the number of lags tested. Zero means 10 more than MeanTerms.
	Lags int
	// MeanTerms counts the fitted AR and MA terms, which LjungBox takes off its degrees of freedom.
	MeanTerms int
}

// Diagnostics holds the tests of a model's T standardised residuals z. The null laws are asymptotic.
type Diagnostics struct {
	Lags int `json:"lags"`
	// LjungBox is Ljung and Box's T (T+2) Σ ρⱼ²/(T-j), over the first Lags autocorrelations ρ of z. Its
	// null law is χ²(Lags - MeanTerms). LjungBoxSquares is the same of z², χ²(Lags).
	LjungBox        Test `json:"ljung_box"`
	LjungBoxSquares Test `json:"ljung_box_squares"`
	// ARCH is Engle's LM test: the number of rows times R² in the regression of z² on its lags, χ²(Lags).
	ARCH Test `json:"arch_lm"`
	// JarqueBera is Jarque and Bera's T (S²/6 + K²/24), for the skewness S and excess kurtosis K of z, χ²(2).
	// It tests for the normal law, whatever law the model assumes.
	JarqueBera Test     `json:"jarque_bera"`
	SignBias   SignBias `json:"sign_bias"`
}

// SignBias is Engle and Ng's test for an asymmetry that the variance model missed. It regresses z²
// on whether the last residual was negative, and on its size if negative and if positive.
type SignBias struct {
	// Sign, Negative and Positive hold those three t-statistics, with two-sided normal p-values.
	Sign     Test `json:"sign"`
	Negative Test `json:"negative"`
	Positive Test `json:"positive"`
	// Joint is the Wald test of all three, (n-4) R²/(1-R²) for a regression of n rows, χ²(3).
	Joint Test `json:"joint"`
}

// Diagnose tests residuals for what a right model would have removed.
func Diagnose(r Residuals) (Diagnostics, error) {
	z := r.Standardized
	lags := cmp.Or(r.Lags, defaultLags+r.MeanTerms)
	if r.MeanTerms < 0 || lags <= r.MeanTerms {
		return Diagnostics{}, fmt.Errorf("%d lags for %d mean terms: give more lags than terms, and neither negative",
			lags, r.MeanTerms)
	}
	if r.Raw == nil {
		r.Raw = z
	}
	if err := moments.Finite("standardised residuals", z); err != nil {
		return Diagnostics{}, err
	}
	if err := moments.Aligned("raw residuals", r.Raw, len(z)); err != nil {
		return Diagnostics{}, err
	}
	m := moments.Describe(z)
	reason := moments.Short(len(z), max(shortest, periodsPerLag*lags))
	if reason == "" && m.Constant() {
		reason = reasonConstant
	}
	if reason != "" {
		none := untested(reason)
		return Diagnostics{lags, none, none, none, none, SignBias{none, none, none, none}}, nil
	}
	squares := make([]float64, len(z))
	kernel.Mul(squares, z, z)
	skewness := m.Skewness()
	kurtosis := m.ExcessKurtosis()
	return Diagnostics{
		Lags:            lags,
		LjungBox:        ljungBox(z, lags, lags-r.MeanTerms),
		LjungBoxSquares: ljungBox(squares, lags, lags),
		ARCH:            archLM(squares, lags),
		JarqueBera:      chiSquared(m.N*(skewness*skewness/6+kurtosis*kurtosis/24), 2),
		SignBias:        signBias(squares, r.Raw),
	}, nil
}

func ljungBox(x []float64, lags, freedom int) Test {
	if moments.Describe(x).Constant() {
		return untested(reasonConstant)
	}
	gamma := hac.Autocovariances(moments.Centered(x), lags)
	n := float64(len(x))
	sum := 0.0
	for j := 1; j <= lags; j++ {
		rho := gamma[j] / gamma[0]
		sum += rho * rho / (n - float64(j))
	}
	return chiSquared(n*(n+2)*sum, freedom)
}

func archLM(squares []float64, lags int) Test {
	lagged := make([][]float64, lags)
	for j := range lagged {
		lagged[j] = squares[j : len(squares)-lags+j]
	}
	fit, reason := regress(squares[lags:], lagged)
	if reason != "" {
		return untested(reason)
	}
	return chiSquared(float64(len(squares)-lags)*fit.explained, lags)
}

func signBias(squares, raw []float64) SignBias {
	n := len(squares) - 1
	sign := make([]float64, n)
	negative := make([]float64, n)
	positive := make([]float64, n)
	for t, residual := range raw[:n] {
		if residual < 0 {
			sign[t] = 1
		}
		negative[t] = min(residual, 0)
		positive[t] = max(residual, 0)
	}
	fit, reason := regress(squares[1:], [][]float64{sign, negative, positive})
	if reason == "" && fit.explained > 1-1e-10 {
		reason = "the regression fits exactly"
	}
	if reason != "" {
		none := untested(reason)
		return SignBias{none, none, none, none}
	}
	twoSided := func(t float64) float64 { return 2 * normalAbove(math.Abs(t)) }
	return SignBias{
		Sign:     tested(fit.t[0], twoSided),
		Negative: tested(fit.t[1], twoSided),
		Positive: tested(fit.t[2], twoSided),
		Joint:    chiSquared(float64(n-4)*fit.explained/(1-fit.explained), 3),
	}
}
