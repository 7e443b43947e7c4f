package realized

import (
	"context"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/fitting"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// DCC is the Re-DCC model, Σ = VρV. Each variance follows its Lags, driven by its realized variance, and
// ρ[t+1] = (1-a-b)·(mean of P) + a·P + b·ρ, with P the realized correlations. The variances are estimated
// first, and then a and b, by Wishart quasi-likelihood (Stollenwerk 2023, chapter 4).
type DCC struct {
	Lags
	// Constant sets a and b to zero: CCC-CAW.
	Constant bool
	Link
}

func init() { declare[DCC]() }

// Fit estimates the model. The result is a *Fit.
func (m DCC) Fit(ctx context.Context, h models.History) (models.Fit, error) {
	return fitting.Fit(ctx, m, h)
}

// Estimate does the search of Fit. The values are a and b, and each variance's coefficients.
func (m DCC) Estimate(ctx context.Context, h models.History) (models.Estimates, error) {
	w, err := stepwise(h, m.Lags, m.Link)
	if err != nil {
		return models.Estimates{}, err
	}
	e := models.Estimates{Values: make([]float64, 2), Status: models.Status{Converged: true}}
	for i, asset := range w.assets {
		k := linalg.Index(i, i)
		series := measured{g: make([]float64, len(w.days)), level: w.target[k], start: w.target[k]}
		for t, day := range w.days {
			series.g[t] = day.Matrix[k]
		}
		result, err := m.Lags.estimate(ctx, series)
		if err != nil {
			return e, err
		}
		e.Values = append(e.Values, result.X...)
		e.Status = margins.Merge(e.Status, asset, fitting.Status(result))
	}
	if m.Constant || len(w.order) == 1 {
		return e, nil
	}
	result, err := m.process(w, e.Values).standardised(w).maximize(ctx, nil)
	copy(e.Values[:2], result.X)
	e.Status = margins.Merge(e.Status, "the correlations", fitting.Status(result))
	return e, err
}

// Restore builds the fit from the estimates and the history on which they were made.
func (m DCC) Restore(h models.History, e models.Estimates) (models.Fit, error) {
	w, err := stepwise(h, m.Lags, m.Link)
	if err != nil {
		return nil, err
	}
	if len(e.Values) != 2+len(w.order)*len(m.names()) {
		return nil, margins.ErrEstimates
	}
	s := models.Summary{Model: "ccc-caw"}
	if !m.Constant {
		s.Model = "re-dcc"
		s.Coefficients = []models.Coefficient{coefficient.Plain("a", e.Values[0]), coefficient.Plain("b", e.Values[1])}
	}
	for i, x := range linalg.Split(e.Values[2:], len(w.order)) {
		s.Coefficients = append(s.Coefficients, m.coefficients(x, "["+w.assets[i]+"]")...)
	}
	return newFit(h, w, m.process(w, e.Values), m.Link, e.Status, stepSummary(s))
}

// correlated is the state of a DCC model.
type correlated struct {
	rho       *recursion
	variances []scalar
	sigma     linalg.Packed
	scales    []float64
}

func (m DCC) process(w *window, values []float64) *correlated {
	p := len(w.order)
	c := &correlated{sigma: make(linalg.Packed, len(w.target)), scales: make([]float64, p)}
	for i, x := range linalg.Split(values[2:], p) {
		level := w.target[linalg.Index(i, i)]
		c.variances = append(c.variances, m.newScalar(x, level, level))
	}
	target := make(linalg.Packed, len(w.target))
	for _, day := range w.days {
		c.correlate(c.sigma, day.Matrix)
		kernel.Axpy(1/float64(len(w.days)), c.sigma, target)
	}
	c.rho = newRecursion(target, false).restart(weights{a: values[0], b1: values[1]})
	c.compose()
	return c
}

// rescale sets dst to the matrix with each row and column multiplied by its scale.
func rescale(dst, matrix linalg.Packed, scales []float64) {
	k := 0
	for i, scale := range scales {
		for _, other := range scales[:i+1] {
			dst[k] = matrix[k] * scale * other
			k++
		}
	}
}

// correlate writes the correlations of a matrix.
func (c *correlated) correlate(dst, matrix linalg.Packed) {
	for i := range c.scales {
		c.scales[i] = 1 / math.Sqrt(matrix[linalg.Index(i, i)])
	}
	rescale(dst, matrix, c.scales)
}

// compose sets Σ = VρV.
func (c *correlated) compose() {
	for i, variance := range c.variances {
		c.scales[i] = math.Sqrt(variance.d[0])
	}
	rescale(c.sigma, c.rho.now, c.scales)
}

// standardised runs through a window, and returns the likelihood of V⁻¹RV⁻¹ with the mean ρ.
func (c *correlated) standardised(w *window) *likelihood {
	scaled := &window{order: w.order, target: c.rho.target}
	var drivers []linalg.Packed
	for _, day := range w.days {
		driver := make(linalg.Packed, len(day.Matrix))
		c.correlate(driver, day.Matrix)
		unit := riesz.Observation{Factor: slices.Clone(day.Factor)}
		for i, variance := range c.variances {
			kernel.Affine(unit.Factor.Row(i), 1/math.Sqrt(variance.d[0]), unit.Factor.Row(i), 0)
		}
		unit.LogDet = unit.Factor.LogDet(len(w.order))
		scaled.days = append(scaled.days, unit)
		drivers = append(drivers, driver)
		c.observe(day)
	}
	l := newLikelihood(shape{family: riesz.Wishart}, scaled)
	l.drivers = drivers
	return l
}

func (c *correlated) mean() linalg.Packed           { return c.sigma }
func (c *correlated) observe(day riesz.Observation) { c.take(day.Matrix) }
func (c *correlated) expect()                       { c.take(c.sigma) }

func (c *correlated) take(matrix linalg.Packed) {
	for i, variance := range c.variances {
		variance.step(matrix[linalg.Index(i, i)])
	}
	c.correlate(c.sigma, matrix)
	c.rho.step(c.sigma)
	c.compose()
}

func (c *correlated) fork() process {
	return &correlated{c.rho.clone(), cloneScalars(c.variances), slices.Clone(c.sigma), slices.Clone(c.scales)}
}
