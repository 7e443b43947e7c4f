package factor

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/margins"
	"github.com/ballast/ballast/models/internal/scenario"
)

// estimated is what a fit and all its updates share.
type estimated struct {
	model  Model
	assets []string
	mean   mean
	mixing mixing
	status models.Status
	// window is the fit as it was at the end of the window.
	window *fit
}

type fit struct {
	*estimated
	margins margins.Set
	// recent holds the last bars' returns, for the mean.
	recent [][]float64
}

var (
	_ models.Fit        = (*fit)(nil)
	_ models.Summarizer = (*fit)(nil)
)

// factors returns the history of the factors, F1, F2, ..., on the last bars of h, which have residuals.
func (e *estimated) factors(h models.History, residuals [][]float64) models.History {
	h = h.Slice(h.Len()-len(residuals[0]), h.Len())
	factors := models.History{Dates: h.Dates, External: h.External, Returns: e.mixing.unmix(residuals)}
	if e.window != nil {
		factors.Assets = e.window.margins.Assets
		return factors
	}
	for j := range factors.Returns {
		factors.Assets = append(factors.Assets, fmt.Sprintf("F%d", j+1))
	}
	return factors
}

// start returns the fit at the end of the window.
func (e *estimated) start(h models.History, set margins.Set, status models.Status) (*fit, error) {
	law, ok := set.Fits[0].Next().Shock.(*dist.Law)
	if !ok || !invertible(law.Family()) {
		return nil, errShocks
	}
	e.status = status
	e.window = &fit{e, set, e.mean.recent(h.Returns)}
	return e.window, nil
}

func (f *fit) Status() models.Status { return f.margins.Status(f.status) }

func (f *fit) Update(h models.History) (models.Fit, error) {
	if err := check.Update(f.assets, h); err != nil {
		return nil, err
	}
	if h.Len() == 0 {
		return f, nil
	}
	returns := make([][]float64, len(h.Returns))
	for i, later := range h.Returns {
		returns[i] = slices.Concat(f.recent[i], later)
	}
	set, err := f.margins.Update(f.factors(h, f.mean.residuals(returns)))
	if err != nil {
		return nil, err
	}
	return &fit{f.estimated, set, f.mean.recent(returns)}, nil
}

// Forecast returns a *Forecast for one bar. For more it has scenarios, and a mean and covariance by formula.
func (f *fit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	if r.Horizon > 1 {
		draw := func() []float64 { return f.simulate(r) }
		return scenario.FromLogs(r, draw, func() ([]float64, *mat.SymDense) { return f.sum(r.Horizon) }), nil
	}
	return f.next(r), nil
}
