// Package factor holds the independent factor models: GO-GARCH, CHICAGO and IFACD, after Ghalanos, Rossi and
// Urga (2015).
//
// Returns are r = m + A·f. The mean m is constant, autoregressive or a vector autoregression. The
// mixing matrix A comes from principal components and FastICA on its residuals. Each factor f then gets
// a univariate model of its own, and that choice names the whole: GARCH with normal shocks is GO-GARCH,
// with NIG or GH shocks CHICAGO, and with a moving skew or shape IFACD.
//
// Since the factors are independent, a one-bar Forecast has its co-moments, and the moments and law of
// any portfolio, in closed form.
package factor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/margins"
)

// Model is an independent factor model. Its zero value is GO-GARCH with a constant mean.
//
// The mixing matrix depends on the window and on no random draw, so models that differ only in Margins
// have the same one, bit for bit.
type Model struct {
	// Margins is the model of each factor, with normal, NIG or GH shocks. Nil selects GARCH(1,1) with
	// mean zero and normal shocks. An acd.Model makes it IFACD.
	Margins models.Model
	// AR is the number of lags in the mean, which is fitted by least squares.
	AR int
	// VAR regresses each asset on the lags of all, and not only on its own.
	VAR bool
	// Factors is the most principal components to keep. Zero keeps all.
	Factors int
	// Explained keeps the fewest components that hold this share of the variance. Zero keeps all.
	Explained float64
	// NoRemainder drops the variance of the other components, which makes the covariance singular.
	// Without it, each asset keeps its part of that variance as independent normal noise.
	NoRemainder bool
	// Iterations is the most steps of ICA. Zero means 3000. A search that has not settled by then still
	// gives uncorrelated factors: they are used, with a warning in the fit's Status.
	Iterations int
}

var (
	_ models.Model     = Model{}
	_ models.Estimator = Model{}
)

const defaultIterations = 3000

// Validate refuses options that are out of range or do not go together.
func (m Model) Validate() error {
	switch {
	case m.AR < 0 || m.Factors < 0 || m.Iterations < 0:
		return errors.New("the numbers of lags, factors and iterations cannot be negative")
	case m.VAR && m.AR == 0:
		return errors.New("a VAR mean needs at least one lag")
	case !(m.Explained >= 0 && m.Explained <= 1):
		return fmt.Errorf("explained is %g but must be a share from 0 to 1, such as 0.9", m.Explained)
	}
	// Other kinds of margins show their law only once they are fitted.
	g, _ := pointers.Value(m.Margins).(garch.Model)
	if moving, ok := pointers.Value(m.Margins).(acd.Model); ok {
		g = moving.GARCH
	}
	if g.FHS || !invertible(cmp.Or(g.Distribution, dist.Normal)) {
		return errShocks
	}
	return nil
}

var errShocks = errors.New("the factors' shocks must be norm, nig or ghyp, which have characteristic functions")

// invertible reports whether a family has a characteristic function, from which a portfolio's law is found.
func invertible(f dist.Family) bool { return f == dist.Normal || f == dist.NIG || f == dist.GH }

func (m Model) prepare(h models.History) (Model, error) {
	if m.Margins == nil {
		m.Margins = garch.Model{ZeroMean: true}
	}
	m.Iterations = cmp.Or(m.Iterations, defaultIterations)
	if err := m.Validate(); err != nil {
		return m, err
	}
	if err := check.History(h, 2*m.AR+3); err != nil {
		return m, err
	}
	if err := check.Varies(h); err != nil {
		return m, err
	}
	// The factors have mean zero whatever came in, so their own models cannot tell.
	const longRun, mostInterest = 30, 0.02
	for i, returns := range h.Returns {
		if len(returns) >= longRun && slices.Min(returns) > 0 && linalg.Mean(returns) > mostInterest {
			return m, fmt.Errorf("%s looks like prices, since every value is positive: "+
				"declare it as prices, or difference its logs", h.Assets[i])
		}
	}
	return m, nil
}

// Fit estimates the mean, then the mixing matrix, then each factor's model.
func (m Model) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	f, _, err := m.estimate(ctx, h)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Estimate does the searches of Fit.
func (m Model) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	_, estimates, err := m.estimate(ctx, h)
	return estimates, err
}

func (m Model) estimate(ctx context.Context, h models.History) (*fit, models.Estimates, error) {
	e, residuals, err := m.decompose(h)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	rotation, status, err := e.mixing.search(ctx, residuals, e.model.Iterations)
	if err != nil {
		return nil, models.Estimates{}, err
	}
	e.mixing.rotate(rotation)
	set, estimates, err := margins.Estimate(ctx, e.model.Margins, e.factors(h, residuals))
	if err != nil {
		return nil, models.Estimates{}, err
	}
	estimates.Values = slices.Concat(estimates.Values, rotation)
	estimates.Status = margins.Merge(estimates.Status, "ICA", status)
	f, err := e.start(h, set, estimates.Status)
	return f, estimates, err
}

// Restore builds the fit from estimates made on the same history.
func (m Model) Restore(h models.History, estimates models.Estimates) (models.Fit, error) {
	e, residuals, err := m.decompose(h)
	if err != nil {
		return nil, err
	}
	split := len(estimates.Values) - e.mixing.count()*e.mixing.count()
	if split < 0 {
		return nil, margins.ErrEstimates
	}
	e.mixing.rotate(estimates.Values[split:])
	set, rest, err := margins.Restore(e.model.Margins, e.factors(h, residuals), estimates.Values[:split])
	if err != nil {
		return nil, err
	}
	if len(rest) > 0 {
		return nil, margins.ErrEstimates
	}
	f, err := e.start(h, set, estimates.Status)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// decompose takes the steps that need no search: the mean and the principal components.
func (m Model) decompose(h models.History) (e *estimated, residuals [][]float64, err error) {
	m, err = m.prepare(h)
	if err != nil {
		return nil, nil, err
	}
	e = &estimated{model: m, assets: h.Assets}
	e.mean, err = fitMean(h, m.AR, m.VAR)
	if err != nil {
		return nil, nil, err
	}
	residuals = e.mean.residuals(h.Returns)
	e.mixing, err = m.principalComponents(h, residuals)
	return e, residuals, err
}
