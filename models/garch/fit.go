package garch

import (
	"slices"

	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Fit is an estimated model that has seen the data up to some bar. It is safe for concurrent use.
type Fit struct {
	*estimate
	state    *volatility.State
	filtered models.Filtered
	next     models.Conditional
}

// estimate is what a fit shares with its updates.
type estimate struct {
	name   string
	assets []string
	sample *volatility.Sample
	// x holds the variables of the search.
	x      []float64
	status models.Status
	shock  volatility.ShockLaw
}

var (
	_ models.Fit        = (*Fit)(nil)
	_ models.Margin     = (*Fit)(nil)
	_ models.Summarizer = (*Fit)(nil)
)

func newFit(m Model, assets []string, filter *volatility.Filter, x []float64, status models.Status) *Fit {
	e := &estimate{
		name:   filter.String() + m.suffix(),
		assets: slices.Clone(assets),
		sample: filter.Sample,
		x:      slices.Clone(x),
		status: status,
		shock:  (*dist.Law)(filter.Family.New(filter.Shock())),
	}
	if m.FHS {
		e.shock = laws.NewEmpirical(filter.Z)
	}
	return e.at(filter.State(), filter.Filtered())
}

func (e *estimate) at(state *volatility.State, filtered models.Filtered) *Fit {
	mean, sigma := state.Next()
	return &Fit{e, state, filtered, models.Conditional{Mean: mean, Sigma: sigma, Shock: e.shock}}
}

// Update filters further bars with the same estimates. The result is a *Fit.
func (f *Fit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	state, filtered, err := f.state.Update(h)
	if err != nil {
		return nil, volatility.Blame(h, err)
	}
	return f.at(state, filtered), nil
}

// Forecast describes the return over a horizon. At one bar it is a models.PortfolioForecast, with the
// moments of Next; at more, the moments are those of the simulated paths.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	return volatility.Forecast(f, f.shock, r)
}

// Status says how the estimation ended.
func (f *Fit) Status() models.Status { return f.state.Amend(f.status) }

// Filtered describes the bars last taken in: the window after Fit, the new bars after Update.
func (f *Fit) Filtered() models.Filtered { return f.filtered }

// Next is the law of the next bar's return.
func (f *Fit) Next() models.Conditional { return f.next }

// Simulate starts paths after the last bar seen. The model has no noise besides its shocks, so the
// seed is not used.
func (f *Fit) Simulate(paths int, _ uint64) models.Simulator { return f.state.Simulate(paths) }

// Ahead forecasts the mean and the sigma of each of the next bars. Unknown shocks are replaced by
// their expectation on the scale of the recursion (log σ² or σ^δ), with no correction on the way back.
//
// For GJR that expectation is rugarch's, with P(z<0) for E[z²; z<0]. Under a skewed law, prefer ExactAhead.
func (f *Fit) Ahead(bars int) (means, sigmas []float64) {
	return f.state.Customary().Ahead(max(bars, 0))
}

// ExactAhead is Ahead with the expectation that simulated paths have. The two differ only for GJR
// under a skewed law, from the second bar on.
func (f *Fit) ExactAhead(bars int) (means, sigmas []float64) { return f.state.Ahead(max(bars, 0)) }

// NewsImpact returns the variance that follows each residual when all else is at its unconditional
// level, or at the sample's if the model has none.
func (f *Fit) NewsImpact(residuals []float64) []float64 { return f.state.NewsImpact(residuals) }

// Quantiles returns the conditional p-quantile of each bar of Filtered.
func (f *Fit) Quantiles(p float64) []float64 { return volatility.Quantiles(f, p) }

// PIT returns the probability integral transform of each bar of Filtered.
func (f *Fit) PIT() []float64 { return volatility.PIT(f) }

// Summary lists the estimates with their standard errors. Coefficients that are fixed or on a bound
// have none. The robust ones allow for a wrong law and for autocorrelated scores (Newey-West).
//
// The properties are persistence, half_life (in bars) and unconditional_variance. The last two are
// +Inf for a persistence of 1 or more. For GJR under a skewed law they follow exact_persistence, while
// persistence is rugarch's.
func (f *Fit) Summary() models.Summary {
	filter := volatility.NewFilter(f.state.Layout, f.sample)
	defer filter.Release()
	logLik := filter.LogLik(f.x, nil)
	summary := models.Summary{
		Model: f.name, Observations: len(f.sample.Returns), LogLik: logLik, Parameters: len(f.x),
		Properties: f.state.Properties(),
	}
	covariance := filter.Covariance(f.x)
	for i, name := range filter.Names {
		c := models.Coefficient{Name: name, Value: filter.Values[i]}
		c.StdErr, c.RobustStdErr = covariance.Delta(filter.Gradient(i))
		summary.Coefficients = append(summary.Coefficients, c)
	}
	return summary
}
