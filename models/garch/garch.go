// Package garch models one series of returns by an ARMA mean and a variance of the GARCH family,
// estimated by maximum likelihood.
//
// The return is r = c + e, with e = σ·z and z drawn from a law of package dist. With m the
// unconditional mean μ plus any regressors and any premium on σ,
//
//	c[t] = m[t] + Σ ar_j·(r[t-j] - m[t-j]) + Σ ma_j·e[t-j].
//
// The log-likelihood is Σ log f(z[t]) - log σ[t] over every bar, with f the density of the shocks. Over the
// first bars, as many as the largest order, σ² is the mean of e². A recursion in σ^δ starts on the mean of
// |e|^δ, and CSGARCH adds the mean of its permanent component. Estimates keep the mean and the variance
// stationary, and do not depend on the units of the data.
package garch

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Variance names a recursion of the variance.
type Variance string

// The recursions. Sums run over the lags, and e, z and σ on the right are lagged. The last four are members
// of Hentschel's family, in which |z| is rounded to √(z² + 10⁻⁶) so that the likelihood is smooth.
const (
	// GARCH is Bollerslev's σ² = ω + Σ α·e² + Σ β·σ².
	GARCH Variance = "garch"
	// IGARCH is GARCH with the last β set so that the α and β sum to 1.
	IGARCH Variance = "igarch"
	// GJR is Glosten, Jagannathan and Runkle's σ² = ω + Σ (α + γ·[e < 0])·e² + Σ β·σ².
	GJR Variance = "gjr"
	// EGARCH is Nelson's log σ² = ω + Σ (α·z + γ·(|z| - E|z|)) + Σ β·log σ².
	EGARCH Variance = "egarch"
	// APARCH is Ding, Granger and Engle's σ^δ = ω + Σ α·(|e| - γ·e)^δ + Σ β·σ^δ.
	APARCH Variance = "aparch"
	// CSGARCH is Engle and Lee's σ² = q + Σ α·(e² - q) + Σ β·(σ² - q), about a permanent component
	// q = ω + η₁·q + η₂·(e² - σ²).
	CSGARCH Variance = "csgarch"
	// TGARCH is Zakoian's σ = ω + Σ α·σ·(|z| - η₁·z) + Σ β·σ.
	TGARCH Variance = "tgarch"
	// AVGARCH is TGARCH with z - η₂ in place of z.
	AVGARCH Variance = "avgarch"
	// NGARCH is Higgins and Bera's σ^λ = ω + Σ α·|e|^λ + Σ β·σ^λ.
	NGARCH Variance = "ngarch"
	// NAGARCH is Engle and Ng's σ² = ω + Σ α·σ²·(z - η₂)² + Σ β·σ².
	NAGARCH Variance = "nagarch"
)

// Model is a specification. The zero value is GARCH(1,1) with a constant mean and normal shocks.
type Model struct {
	// AR and MA are the orders of the mean.
	AR, MA int
	// ZeroMean leaves out μ.
	ZeroMean bool
	// InMean adds archm·σ (1) or archm·σ² (2) to the mean.
	InMean int

	// Variance is the recursion. Empty means GARCH.
	Variance Variance
	// Alpha and Beta count the lagged shocks and the lagged variances. Both zero means one of each.
	Alpha, Beta int
	// Targeting sets ω so that the unconditional variance is the mean squared residual.
	Targeting bool
	// Backcast starts the variance one expected step after the mean squared residual: for GARCH(1,1),
	// at ω + (α+β)·mean(e²).
	Backcast bool

	// Distribution is the law of the shocks. Empty means normal.
	Distribution dist.Family
	// FHS forecasts with the window's own standardised residuals in place of that law, which
	// then serves the estimation only: filtered historical simulation.
	FHS bool

	// MeanRegressors and VarianceRegressors name series of History.External. The value known at one
	// close acts on the next bar; where it is not known, the window's mean stands in.
	MeanRegressors, VarianceRegressors []string
	// SameBar lets regressors act on their own bar, which suits calendar dummies. Forecasts then use
	// their means throughout.
	SameBar bool

	// Fixed holds coefficients that are not estimated, by the names of Summary, in the data's units.
	Fixed map[string]float64
	// Reduce, if not zero, drops the least significant coefficient and estimates again, until every
	// robust p-value is at most this level.
	Reduce float64
}

var (
	_ models.Model     = Model{}
	_ models.Estimator = Model{}
)

// layout checks the model and resolves its defaults.
func (m Model) layout() (*volatility.Layout, error) {
	spec := volatility.Spec{
		ZeroMean:           m.ZeroMean,
		AR:                 m.AR,
		MA:                 m.MA,
		InMean:             m.InMean,
		Alpha:              m.Alpha,
		Beta:               m.Beta,
		MeanRegressors:     slices.Clone(m.MeanRegressors),
		VarianceRegressors: slices.Clone(m.VarianceRegressors),
		SameBar:            m.SameBar,
		Targeting:          m.Targeting,
		Backcast:           m.Backcast,
		Fixed:              maps.Clone(m.Fixed),
	}
	if m.Alpha == 0 && m.Beta == 0 {
		spec.Alpha, spec.Beta = 1, 1
	}
	var err error
	spec.Kind, err = volatility.ParseKind(string(cmp.Or(m.Variance, GARCH)))
	if err != nil {
		return nil, err
	}
	spec.Family, err = shock.Lookup(string(cmp.Or(m.Distribution, dist.Normal)))
	if err != nil {
		return nil, err
	}
	if !(m.Reduce >= 0 && m.Reduce < 1) {
		return nil, fmt.Errorf("the level of the reduction is %g but must lie between 0 and 1, as 0.1 does", m.Reduce)
	}
	return volatility.NewLayout(spec)
}

// Validate returns an error unless the model exists. Fit checks that too.
func (m Model) Validate() error {
	_, err := m.layout()
	return err
}

// String returns the model's name, such as "ar(1)-garch(1,1)-std", which univariate.Parse reads.
func (m Model) String() string {
	l, err := m.layout()
	if err != nil {
		return "invalid model: " + err.Error()
	}
	return l.String() + m.suffix()
}

func (m Model) suffix() string {
	words := ""
	if m.FHS {
		words += "-fhs"
	}
	if m.Reduce > 0 {
		words += fmt.Sprintf("-reduce(%g)", m.Reduce)
	}
	return words
}

// Fit estimates the model on a history of one series. The result is a *Fit.
func (m Model) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	l, sample, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	estimates, err := m.estimate(ctx, h, l, sample)
	if err != nil {
		return nil, err
	}
	return m.restore(h, l, sample, estimates)
}

// Estimate does the search of Fit.
func (m Model) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	l, sample, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	return m.estimate(ctx, h, l, sample)
}

func (m Model) estimate(
	ctx context.Context, h models.History, l *volatility.Layout, sample *volatility.Sample,
) (models.Estimates, error) {
	var err error
	var result mle.Result
	var final *volatility.Layout
	if m.Reduce > 0 {
		final, result, err = volatility.Reduce(ctx, l, sample, m.Reduce)
	} else {
		final, result, err = volatility.Estimate(ctx, l, sample)
	}
	if err != nil {
		return models.Estimates{}, err
	}
	if result.Ending == mle.Undefined {
		return models.Estimates{}, volatility.Blame(h, volatility.ErrUndefined)
	}
	return volatility.Store(l, final, sample, result), nil
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m Model) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	l, sample, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	return m.restore(h, l, sample, e)
}

func (m Model) restore(
	h models.History, l *volatility.Layout, sample *volatility.Sample, e models.Estimates,
) (models.Fit, error) {
	l, x, err := volatility.Load(l, e.Values)
	if err != nil {
		return nil, err
	}
	filter := volatility.NewFilter(l, sample)
	defer filter.Release()
	if !filter.Run(x) {
		return nil, volatility.ErrForeign
	}
	return newFit(m, h.Assets, filter, x, e.Status), nil
}

func (m Model) prepare(h models.History) (*volatility.Layout, *volatility.Sample, error) {
	l, err := m.layout()
	if err != nil {
		return nil, nil, err
	}
	sample, err := volatility.NewSample(l, h)
	return l, sample, volatility.Blame(h, err)
}
