package mgarch

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/margins"
)

// constant is the margin of the models that explain the variances jointly. It only takes out the
// sample mean and deviation, so that no search depends on the units.
type constant struct{}

func (constant) Fit(_ context.Context, h models.History) (models.Fit, error) {
	centred, mean := linalg.Centre(h.Returns)
	sigma := math.Sqrt(kernel.Dot(centred[0], centred[0]) / float64(h.Len()))
	law := models.Conditional{Mean: mean[0], Sigma: sigma, Shock: elliptic.Shock(0)}
	return (&constantFit{law: law}).Update(h)
}

type constantFit struct {
	law models.Conditional
	z   []float64
}

var (
	_ margins.Margin   = (*constantFit)(nil)
	_ margins.Expecter = (*constantFit)(nil)
)

func (f *constantFit) Update(h models.History) (models.Fit, error) {
	z := make([]float64, h.Len())
	for t, x := range h.Returns[0] {
		z[t] = (x - f.law.Mean) / f.law.Sigma
	}
	return &constantFit{f.law, z}, nil
}

func (f *constantFit) Forecast(models.Request) (models.Forecast, error) {
	return nil, errors.New("a constant margin forecasts only within a joint model")
}

func (f *constantFit) Status() models.Status                 { return models.Status{Converged: true} }
func (f *constantFit) Next() models.Conditional              { return f.law }
func (f *constantFit) Simulate(int, uint64) models.Simulator { return f }

func (f *constantFit) Step(shocks, returns []float64) {
	kernel.Affine(returns, f.law.Sigma, shocks, f.law.Mean)
}

func (f *constantFit) Expect(bars int, _ bool) (means, sigmas, responses []float64, exact bool) {
	responses = make([]float64, bars)
	responses[0] = 1
	return slices.Repeat([]float64{f.law.Mean}, bars), slices.Repeat([]float64{f.law.Sigma}, bars), responses, true
}

func (f *constantFit) Filtered() models.Filtered {
	return models.Filtered{
		Mean:  slices.Repeat([]float64{f.law.Mean}, len(f.z)),
		Sigma: slices.Repeat([]float64{f.law.Sigma}, len(f.z)),
		Z:     f.z,
	}
}

func (f *constantFit) Summary() models.Summary {
	return models.Summary{Parameters: 1, Coefficients: []models.Coefficient{coefficient.Plain("mu", f.law.Mean)}}
}

// scales returns the deviations that constant margins took out.
func scales(window margins.Set) []float64 {
	sigma := make([]float64, len(window.Fits))
	for i, margin := range window.Fits {
		sigma[i] = margin.Next().Sigma
	}
	return sigma
}
