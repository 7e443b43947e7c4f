package intraday

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/volatility"
)

// Fit is an estimated model that has seen the data up to some bar. It is safe for concurrent use.
type Fit struct {
	*estimate
	state    *paths
	filtered models.Filtered
}

// estimate is what a fit shares with its updates.
type estimate struct {
	sample *sample
	x      []float64
	status models.Status
	shock  *dist.Law
	// returnsLogLik is the part of logLik that the returns make.
	logLik, returnsLogLik float64
}

var (
	_ models.Fit        = (*Fit)(nil)
	_ models.Margin     = (*Fit)(nil)
	_ models.Summarizer = (*Fit)(nil)
)

func (s *sample) restore(e models.Estimates) (models.Fit, error) {
	if len(e.Values) != len(s.free) {
		return nil, errForeign
	}
	p := s.split(s.values(e.Values))
	w := s.newPass()
	terms := make([]float64, len(s.returns))
	if !s.terms(p, w, terms) {
		return nil, errForeign
	}
	shocks, _ := w.likelihood.Sum(p.shock, w.z, nil)
	means := slices.Clone(s.returns)
	kernel.Axpy(-1, w.residuals, means)
	shared := &estimate{
		sample:        s,
		x:             slices.Clone(e.Values),
		status:        e.Status,
		shock:         (*dist.Law)(s.family.New(p.shock)),
		logLik:        kernel.Sum(terms),
		returnsLogLik: shocks - kernel.SumLog(w.sigmas),
	}
	filtered := models.Filtered{Mean: means, Sigma: w.sigmas, Z: w.z}
	return &Fit{estimate: shared, state: afterWindow(s, p, w), filtered: filtered}, nil
}

// Update filters further bars with the same estimates. The result is a *Fit.
func (f *Fit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.sample.assets, h); err != nil {
		return nil, err
	}
	next := &Fit{estimate: f.estimate, state: f.state.branch(1)}
	state, seen := next.state, &next.filtered
	for bar, r := range h.Returns[0] {
		mean := state.mean[0]
		sigma, driver, err := state.read(h, bar, state.v[0], r-mean)
		if err != nil {
			return nil, err
		}
		seen.Mean = append(seen.Mean, mean)
		seen.Sigma = append(seen.Sigma, sigma)
		seen.Z = append(seen.Z, (r-mean)/sigma)
		linalg.Age(state.drivers)[0] = driver
		state.finish(h.Returns[0][bar : bar+1])
	}
	return next, nil
}

// Status says how the estimation ended.
func (f *Fit) Status() models.Status {
	status := f.status
	status.Warnings = slices.Clone(status.Warnings)
	return status
}

// Filtered describes the bars last taken in: the window after Fit, the new bars after Update.
func (f *Fit) Filtered() models.Filtered { return f.filtered }

// Next is the law of the next bar's return.
func (f *Fit) Next() models.Conditional {
	return models.Conditional{Mean: f.state.mean[0], Sigma: f.state.sigma[0], Shock: f.shock}
}

// At is the law of the first bar of h, given when it ends and its day's variance but not its return. It
// differs from Next for a MCSGARCH after missing bars or a short day.
func (f *Fit) At(h models.History) (models.Conditional, error) {
	next := f.Next()
	if h.Len() == 0 {
		return next, nil
	}
	err := check.Update(f.sample.assets, h)
	if err == nil {
		next.Sigma, _, err = f.state.fork().read(h, 0, f.state.v[0], 0)
	}
	return next, err
}

// Simulate starts paths after the last bar seen. The seed serves the noise of the realized measure.
func (f *Fit) Simulate(paths int, seed uint64) models.Simulator {
	simulator := f.state.branch(paths)
	simulator.noise = kernel.NewStream(seed, math.MaxUint64) // apart from the streams of the bars' shocks
	return simulator
}

// Forecast describes the return over a horizon: in closed form at one bar, by simulation at more.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	return volatility.Forecast(f, f.shock, r)
}

// Ahead forecasts the mean and the sigma of each of the next bars. Unknown drivers are replaced by their
// expectation, which for RealizedGARCH gives the geometric mean of the simulated sigmas.
func (f *Fit) Ahead(bars int) (means, sigmas []float64) {
	state := f.state.branch(1)
	for range bars {
		means = append(means, state.mean[0])
		sigmas = append(sigmas, state.sigma[0])
		state.expect()
	}
	return means, sigmas
}

// NewsImpact returns the variance that follows each residual when all else is at its usual level.
func (f *Fit) NewsImpact(residuals []float64) []float64 {
	variances := make([]float64, len(residuals))
	for i, residual := range residuals {
		variances[i] = f.state.impact(residual)
	}
	return variances
}

// Components are the factors of a MCSGARCH's variance, with an entry a bar.
type Components struct{ Daily, Diurnal, Stochastic []float64 }

// Components returns those of the estimation window, and their forecasts for the next bars. Both are
// empty for RealizedGARCH.
func (f *Fit) Components(bars int) (window, ahead Components) {
	s := f.sample
	c, ok := s.variance.(*components)
	if !ok {
		return window, ahead
	}
	w := s.newPass()
	state := f.state.branch(1)
	s.terms(state.params, w, make([]float64, len(s.returns)))
	d := state.dynamics.(*seasonal)
	window.Daily = slices.Clone(c.daily)
	window.Stochastic = w.v
	for _, bar := range c.spans {
		window.Diurnal = append(window.Diurnal, d.pattern.over(bar))
	}
	for range bars {
		ahead.Stochastic = append(ahead.Stochastic, state.v[0])
		state.expect()
		ahead.Daily = append(ahead.Daily, d.level)
		ahead.Diurnal = append(ahead.Diurnal, d.pattern.over(span{d.slot, d.slot}))
	}
	return window, ahead
}

// Summary lists the estimates. RealizedGARCH's likelihood is the joint one of the returns and the log
// realized variances; the property returns_loglik is the part that compares with other models'.
func (f *Fit) Summary() models.Summary {
	s := f.sample
	persistence := s.persistence(f.state.params)
	summary := models.Summary{
		Model: s.String(), Observations: len(s.returns), LogLik: f.logLik, Parameters: len(f.x),
		Properties: append([]models.Property{
			{Name: "persistence", Value: persistence}, {Name: "half_life", Value: halfLife(persistence)},
			{Name: "returns_loglik", Value: f.returnsLogLik},
		}, f.state.properties()...),
	}
	covariance := s.problem().Covariance(f.x, mle.DefaultLags(len(s.returns)))
	for k, value := range s.values(f.x) {
		c := coefficient.Plain(s.coefficients[k].name, value)
		if i := slices.Index(s.free, k); i >= 0 {
			classical, robust := covariance.StdErr(i)
			c.StdErr = classical * s.unit(k)
			c.RobustStdErr = robust * s.unit(k)
		}
		summary.Coefficients = append(summary.Coefficients, c)
	}
	return summary
}

// halfLife is +Inf from the search's limit on, where a number would only describe that limit.
func halfLife(persistence float64) float64 {
	if math.Abs(persistence) > mostPersistence-1e-6 {
		return math.Inf(1)
	}
	return -math.Ln2 / math.Log(math.Abs(persistence))
}
