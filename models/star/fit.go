package star

import (
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/laws"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Fit is an estimated model that has seen the data up to some bar. It is safe for concurrent use.
type Fit struct {
	estimation *estimation
	past       past
	// variance is the state of a GARCH variance, or nil.
	variance      *volatility.State
	filtered      models.Filtered
	probabilities [][]float64
	next          models.Conditional
}

// estimation is what a fit shares with its updates.
type estimation struct {
	*layout
	*window
	process
	assets []string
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

var errRunaway = errors.New("the mean has run away since the estimation window: " +
	"estimate again, or with fewer moving-average terms")

func newFit(l *likelihood, h models.History, x []float64, status models.Status) (models.Fit, error) {
	value := l.logLik(x, nil)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil, volatility.ErrForeign
	}
	e := &estimation{
		layout:  l.layout,
		window:  l.window,
		process: l.process,
		assets:  slices.Clone(h.Assets),
		x:       x,
		status:  status,
	}
	f, residuals, err := e.filter(e.beginning(), h)
	if err != nil {
		return nil, err
	}
	if e.garch != nil {
		filter, err := volatility.NewOuterFilter(e.garch, e.sample, residuals, nil)
		if err != nil {
			return nil, err
		}
		defer filter.Release()
		if !filter.Run(x[len(e.free):]) {
			return nil, volatility.ErrForeign
		}
		e.params = filter.Shock()
		f.setVariance(filter.State(), filter.Filtered())
	}
	e.shock = (*dist.Law)(e.family.New(e.params))
	if e.FHS {
		e.shock = laws.NewEmpirical(f.filtered.Z)
	}
	f.next.Shock = e.shock
	return f, nil
}

// filter takes in bars after a past. It leaves a GARCH variance to setVariance, and returns the
// residuals for that.
func (e *estimation) filter(from past, h models.History) (f *Fit, residuals []float64, err error) {
	n := h.Len()
	columns := make([][]float64, len(e.sources)-1)
	external := make([]float64, len(e.sources)-1)
	for k := range columns {
		if n == 0 {
			break // an empty history need not have the series
		}
		columns[k], err = volatility.External(h, e.sources[k+1].name)
		if err != nil {
			return nil, nil, err
		}
	}
	rows := linalg.Columns(4, n)
	p := e.newPaths(from, 1)
	means, sigmas, z, residuals := rows[0], rows[1], rows[2], rows[3]
	filtered := models.Filtered{Mean: means, Sigma: sigmas, Z: z}
	f = &Fit{estimation: e, filtered: filtered, probabilities: linalg.Columns(e.States, n)}
	for t, value := range h.Returns[0] {
		p.prepare()
		p.sigmas(sigmas[t : t+1])
		means[t] = p.means[0]
		residuals[t] = value - means[t]
		z[t] = residuals[t] / sigmas[t]
		for i, row := range p.probabilities {
			f.probabilities[i][t] = row[0]
		}
		for k, column := range columns {
			external[k] = column[t]
		}
		p.advance(h.Returns[0][t:t+1], external)
	}
	p.prepare()
	p.sigmas(p.scratch)
	f.past = p.past
	f.next = models.Conditional{Mean: p.means[0], Sigma: p.scratch[0], Shock: e.shock}
	return f, residuals, nil
}

func (f *Fit) setVariance(state *volatility.State, bars models.Filtered) {
	f.variance = state
	f.filtered.Sigma, f.filtered.Z = bars.Sigma, bars.Z
	_, f.next.Sigma = state.Next()
}

// Update filters further bars with the same estimates. The result is a *Fit.
func (f *Fit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.estimation.assets, h); err != nil {
		return nil, err
	}
	after, residuals, err := f.estimation.filter(f.past, h)
	if err != nil {
		return nil, volatility.Blame(h, err)
	}
	if math.IsNaN(after.next.Mean) || math.IsInf(after.next.Mean, 0) {
		return nil, volatility.Blame(h, errRunaway)
	}
	if f.variance != nil {
		h.Returns = [][]float64{residuals}
		state, bars, err := f.variance.Update(h)
		if err != nil {
			return nil, volatility.Blame(h, err)
		}
		after.setVariance(state, bars)
	}
	return after, nil
}

// Status says how the estimation ended.
func (f *Fit) Status() models.Status { return f.variance.Amend(f.estimation.status) }

// Filtered describes the bars last taken in: the window after Fit, the new bars after Update.
func (f *Fit) Filtered() models.Filtered { return f.filtered }

// Next is the law of the next bar's value.
func (f *Fit) Next() models.Conditional { return f.next }

// Probabilities returns, for each state, its probability on each bar of Filtered, as it was known on
// the bar before. Callers must not change them.
func (f *Fit) Probabilities() [][]float64 { return f.probabilities }

// Quantiles returns the conditional p-quantile of each bar of Filtered.
func (f *Fit) Quantiles(p float64) []float64 { return volatility.Quantiles(f, p) }

// PIT returns the probability integral transform of each bar of Filtered.
func (f *Fit) PIT() []float64 { return volatility.PIT(f) }

// Summary lists the estimates with their standard errors. Coefficients that are fixed or on a bound
// have none. The properties are each state's mean probability (s1.share and so on), and those of a
// GARCH variance.
func (f *Fit) Summary() models.Summary {
	e := f.estimation
	summary := models.Summary{
		Model:        e.String(),
		Observations: len(e.values()),
		LogLik:       math.NaN(),
		Parameters:   len(e.x),
	}
	l, err := newLikelihood(e.layout, e.window)
	if err != nil {
		return summary // it cannot fail where it has served for the fit
	}
	defer l.release()
	covariance := l.problem().Covariance(e.x, mle.DefaultLags(len(e.values())))
	summary.LogLik = l.logLik(e.x, nil)
	list := func(name string, value float64, gradient []float64) {
		c := models.Coefficient{Name: name, Value: value}
		c.StdErr, c.RobustStdErr = covariance.Delta(gradient)
		summary.Coefficients = append(summary.Coefficients, c)
	}
	for _, c := range e.coefficients {
		gradient := make([]float64, len(e.x))
		if j := slices.Index(e.free, c); j >= 0 {
			gradient[j] = l.chain[j]
		}
		list(c.name, l.get(c), gradient)
	}
	for i := range e.States {
		summary.Properties = append(summary.Properties, models.Property{Name: stateName(i, "share"), Value: l.share(i)})
	}
	if e.garch != nil {
		for i, name := range e.garch.Names {
			list(name, l.filter.Values[len(e.free)+i], l.filter.Gradient(len(e.free)+i))
		}
		summary.Properties = append(summary.Properties, f.variance.Properties()...)
	}
	return summary
}
