package acd

import (
	"maps"
	"slices"
	"sync"

	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/shock"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Fit is an estimated model that has seen the data up to some bar. It is safe for concurrent use.
type Fit struct {
	*estimation
	state *volatility.State
	// states holds each motion's state on the next bar, and path the skew and the shape of each bar
	// last taken in.
	states   []float64
	path     [2][]float64
	filtered func() models.Filtered
	next     models.Conditional
	shock    volatility.ShockLaw
	// toScores maps shocks of the next bar to normal scores.
	toScores func() func(dst, z []float64)
}

// estimation is what a fit shares with its updates.
type estimation struct {
	optimum
	model  Model
	assets []string
	sample *volatility.Sample
	status models.Status
	// params holds the parameters of the law that do not move.
	params shock.Params
	// empirical is the law of the window's residuals, if that serves the forecasts.
	empirical *laws.Empirical
	lattice   func() *shock.Lattice
}

var (
	_ models.Fit        = (*Fit)(nil)
	_ models.Margin     = (*Fit)(nil)
	_ models.Summarizer = (*Fit)(nil)
)

func newFit(m Model, assets []string, o optimum, l *likelihood, status models.Status) *Fit {
	e := &estimation{
		optimum: o,
		model:   m,
		assets:  slices.Clone(assets),
		sample:  l.filter.Sample,
		status:  status,
		params:  l.filter.Shock(),
	}
	e.lattice = sync.OnceValue(func() *shock.Lattice { return o.layout.Family.Lattice(e.params[shock.Lambda]) })
	if m.GARCH.FHS {
		e.empirical = laws.NewEmpirical(l.filter.Z)
	}
	states := make([]float64, len(o.motions))
	for i, moving := range o.motions {
		states[i] = moving.values[first]
	}
	return e.after(l.filter.State(), l.filter.Filtered(), states)
}

// after moves the states, which it takes over, through bars that the GARCH part has filtered.
func (e *estimation) after(state *volatility.State, bars models.Filtered, states []float64) *Fit {
	f := &Fit{estimation: e, state: state, states: states, path: e.constantPath(len(bars.Z))}
	params := e.params
	for i := range e.motions {
		m := &e.motions[i]
		path := f.path[m.parameter.Slot]
		for t, z := range bars.Z {
			path[t] = states[i]
			states[i] = m.advance(states[i], z)
		}
		m.link(path, path)
		params[m.parameter.Slot] = m.at(states[i])
	}
	f.shock = e.law(params)
	if e.empirical != nil {
		f.shock = e.empirical
	}
	f.next.Mean, f.next.Sigma = state.Next()
	f.next.Shock = f.shock
	f.filtered = sync.OnceValue(func() models.Filtered { return f.withLaws(bars) })
	f.toScores = sync.OnceValue(func() func(dst, z []float64) { return dist.Map(f.shock, elliptic.Shock(0)) })
	return f
}

// constantPath returns n skews and n shapes, all at their constant values.
func (e *estimation) constantPath(n int) [2][]float64 {
	skews := slices.Repeat([]float64{e.params[shock.Skew]}, n)
	shapes := slices.Repeat([]float64{e.params[shock.Shape]}, n)
	return [2][]float64{skews, shapes}
}

func (e *estimation) law(params shock.Params) *dist.Law {
	return (*dist.Law)(e.layout.Family.New(params))
}

// withLaws adds the law of each bar's shock, unless the empirical law serves for all.
func (f *Fit) withLaws(bars models.Filtered) models.Filtered {
	if f.empirical == nil {
		bars.Shocks = make([]dist.Distribution, len(bars.Z))
	}
	for t := range bars.Shocks {
		bars.Shocks[t] = f.law(shock.Params{f.path[shock.Skew][t], f.path[shock.Shape][t], f.params[shock.Lambda]})
	}
	return bars
}

// Update filters further bars with the same estimates. The result is a *Fit.
func (f *Fit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	state, bars, err := f.state.Update(h)
	if err != nil {
		return nil, volatility.Blame(h, err)
	}
	return f.after(state, bars, slices.Clone(f.states)), nil
}

// Status says how the estimation ended.
func (f *Fit) Status() models.Status { return f.state.Amend(f.status) }

// Filtered describes the bars last taken in: the window after Fit, the new bars after Update. Each of
// its Shocks is a *dist.Law, which gives that bar's skewness and kurtosis.
func (f *Fit) Filtered() models.Filtered { return f.filtered() }

// Next is the law of the next bar's return.
func (f *Fit) Next() models.Conditional { return f.next }

// Params returns the skew and the shape of each bar of Filtered, or zeros for one that the law lacks.
func (f *Fit) Params() (skews, shapes []float64) {
	return slices.Clone(f.path[shock.Skew]), slices.Clone(f.path[shock.Shape])
}

// Ahead forecasts the mean and the sigma of each of the next bars, as ExactAhead does in package garch.
func (f *Fit) Ahead(bars int) (means, sigmas []float64) { return f.state.Ahead(max(bars, 0)) }

// NewsImpact returns the variance that follows each residual, as in package garch.
func (f *Fit) NewsImpact(residuals []float64) []float64 { return f.state.NewsImpact(residuals) }

// Quantiles returns the conditional p-quantile of each bar of Filtered.
func (f *Fit) Quantiles(p float64) []float64 {
	return volatility.Quantiles(f, p)
}

// PIT returns the probability integral transform of each bar of Filtered.
func (f *Fit) PIT() []float64 { return volatility.PIT(f) }

// Summary lists the estimates with their standard errors, and the properties of package garch. The
// first states have none, nor do coefficients that are fixed or on a bound.
func (f *Fit) Summary() models.Summary {
	l := newLikelihood(f.layout, f.sample, f.motions)
	defer l.filter.Release()
	covariance := l.covariance(f.X)
	spec := specification{f.layout.Spec, f.motions}
	spec.garch.Fixed = maps.Clone(spec.garch.Fixed)
	logLik := l.logLik(f.X, nil)
	summary := models.Summary{
		Observations: len(l.dZ), LogLik: logLik, Parameters: len(f.X), Properties: f.state.Properties(),
	}
	for i, name := range f.layout.Names {
		if slices.ContainsFunc(f.motions, func(m motion) bool { return m.parameter.Name == name }) {
			delete(spec.garch.Fixed, name)
			continue
		}
		c := models.Coefficient{Name: name, Value: l.filter.Values[i]}
		c.StdErr, c.RobustStdErr = covariance.Delta(l.gradient(i))
		summary.Coefficients = append(summary.Coefficients, c)
	}
	for i, m := range f.motions {
		for k, value := range m.values {
			c := coefficient.Plain(m.name(k), value)
			if j := slices.Index(l.free, place{i, k}); j >= 0 {
				c.StdErr, c.RobustStdErr = covariance.StdErr(l.split + j)
			}
			summary.Coefficients = append(summary.Coefficients, c)
		}
	}
	summary.Model = f.model.name(spec)
	return summary
}
