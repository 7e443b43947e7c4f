package intraday

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/fitting"
)

// MCSGARCH is the multiplicative component model (mcsGARCH) of Engle and Sokalska, σ² = h·s·q.
// The daily variance h is known before its day opens. The diurnal s of a time of day is the mean of e²/h
// at that time. The stochastic q is a GARCH process in e²/(h·s), estimated together with the mean and s.
//
// A bar after missing ones has the sum of s over all the times that it spans, and a short day just ends.
// Next, and any forecast, takes the next bar to come at the next usual time.
type MCSGARCH struct {
	Spec
	// Daily names a series of History.External that holds, on each day's first bar, the variance that was
	// forecast for that day. Forecasts keep its latest value. Empty selects an exponentially weighted
	// mean, with decay 0.94, of the previous days' sums of squared returns, begun at the window's mean.
	Daily string
}

var _ models.Estimator = MCSGARCH{}

func (m MCSGARCH) layout() (*layout, error) { return newLayout(m.Spec, "mcsgarch", 1e-8, 0) }

// Validate returns an error unless the model exists. Fit checks that too.
func (m MCSGARCH) Validate() error {
	_, err := m.layout()
	return err
}

// Fit estimates the model on one series of intraday returns, with their times. The result is a *Fit.
func (m MCSGARCH) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit.
func (m MCSGARCH) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	s, err := m.prepare(h)
	if err != nil {
		return models.Estimates{}, err
	}
	return s.estimate(ctx)
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m MCSGARCH) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	s, err := m.prepare(h)
	if err != nil {
		return nil, err
	}
	return s.restore(e)
}

func (m MCSGARCH) prepare(h models.History) (*sample, error) {
	l, err := m.layout()
	if err != nil {
		return nil, err
	}
	s, err := newSample(l, h)
	if err != nil {
		return nil, err
	}
	c := &components{daily: make([]float64, h.Len())}
	c.grid, err = newGrid(h.Dates, s.returns)
	if err != nil {
		return nil, err
	}
	if c.days < 20 {
		s.warnings = append(s.warnings, "the diurnal pattern rests on fewer than 20 days, "+
			"so it is noisy and flatters the fit")
	}
	raw := c.pattern(s.returns, slices.Repeat([]float64{1}, h.Len()))
	c.end = clock{times: c.times, source: m.Daily, raw: raw, slot: c.spans[0].from - 1, level: raw.total()}
	for bar := range c.daily {
		if _, err := c.end.move(h, bar); err != nil {
			return nil, err
		}
		c.daily[bar] = c.end.level
	}
	s.variance = c
	return s, nil
}

// components is the window of a MCSGARCH.
type components struct {
	*grid
	// daily holds each bar's h, and end stands after the last bar.
	daily []float64
	end   clock
}

func (c *components) run(p params, w *pass, terms []float64) {
	pattern := c.pattern(w.residuals, c.daily)
	for t, e := range w.residuals {
		w.sigmas[t] = c.daily[t] * pattern.over(c.spans[t])
		w.drivers[t] = e * e / w.sigmas[t]
	}
	w.recur(p, linalg.Mean(w.drivers))
	kernel.Mul(w.sigmas, w.sigmas, w.v)
	kernel.Sqrt(w.sigmas, w.sigmas)
	w.standardise()
	clear(terms)
}

func (c *components) start(p *params, _ float64) {
	p.alpha[0] = 0.07
	if len(p.beta) > 0 {
		p.beta[0] = 0.88
	}
	p.omega = 1 - c.persistence(*p)
}

func (*components) persistence(p params) float64 { return kernel.Sum(p.alpha) + kernel.Sum(p.beta) }

func (c *components) after(p params, w *pass) dynamics {
	pattern := c.pattern(w.residuals, c.daily)
	return &seasonal{
		clock: c.end, pattern: pattern, alpha: p.alpha[0], usualQ: linalg.Mean(w.v),
		usualScale: linalg.Mean(c.daily) * pattern.total() / float64(len(c.times)),
	}
}

// seasonal is the dynamics of MCSGARCH.
type seasonal struct {
	clock
	pattern pattern
	// usualQ and usualScale are the window's means of q and of h·s.
	alpha, usualQ, usualScale float64
}

func (d *seasonal) fork() dynamics {
	c := *d
	return &c
}

func (d *seasonal) sigmas(dst, v []float64) {
	next := d.clock
	bar := next.expect()
	kernel.Affine(dst, next.level*d.pattern.over(bar), v, 0)
	kernel.Sqrt(dst, dst)
}

func (d *seasonal) read(h models.History, bar int, v, residual float64) (sigma, driver float64, err error) {
	spanned, err := d.move(h, bar)
	if err != nil {
		return 0, 0, err
	}
	scale := d.level * d.pattern.over(spanned)
	return math.Sqrt(scale * v), residual * residual / scale, nil
}

func (d *seasonal) drive(dst, v, shocks []float64, _ *kernel.Stream) {
	d.expect()
	copy(dst, v)
	if shocks != nil {
		kernel.Mul(dst, dst, shocks)
		kernel.Mul(dst, dst, shocks)
	}
}

func (d *seasonal) impact(residual float64) float64 {
	return d.usualScale*d.usualQ*(1-d.alpha) + d.alpha*residual*residual
}

func (d *seasonal) properties() []models.Property {
	return []models.Property{{Name: "bars_a_day", Value: float64(len(d.times))}}
}

// dailyVariance returns the named series' value on a bar.
func dailyVariance(h models.History, name string, bar int) (float64, error) {
	var names []string
	for _, series := range h.External {
		names = append(names, series.Name)
		if series.Name != name || len(series.Values) != h.Len() {
			continue
		}
		value := series.Values[bar]
		if value > 0 && value < math.Inf(1) {
			return value, nil
		}
		return 0, fmt.Errorf("the daily variance %s is %g on %s: it must be positive",
			name, value, check.BarName(h, bar))
	}
	return 0, fmt.Errorf("no series is named %q: %s", name, suggest.Remedy(name, names))
}
