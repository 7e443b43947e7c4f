package realized

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/check"
	"github.com/ballast/ballast/models/internal/elliptic"
	"github.com/ballast/ballast/models/internal/scenario"
)

// Forecast describes the returns, as the model's Link says. At one bar it is a models.PortfolioForecast.
func (f *Fit) Forecast(r models.Request) (models.Forecast, error) {
	r, err := check.Request(r)
	if err != nil {
		return nil, err
	}
	law := f.returns
	if law == nil {
		return nil, errors.New("the model was fitted without returns, so it forecasts only realized matrices")
	}
	spec := scenario.Spec{Request: r, Draw: func() []float64 { return f.draw(r) }}
	if r.Horizon > 1 {
		return scenario.FromLogs(r, spec.Draw, func() ([]float64, *mat.SymDense) { return f.sum(r.Horizon) }), nil
	}
	spec.Mean = law.mean
	spec.Covariance = func() *mat.SymDense { return law.covariance(f.Ahead(1)[0]) }
	spec.InLogs = true
	return elliptic.Forecast(spec, law.shape), nil
}

// sum returns the mean and covariance of the sum of the next bars' log returns.
func (f *Fit) sum(bars int) (mean []float64, covariance *mat.SymDense) {
	total := mat.NewSymDense(len(f.assets), nil)
	for _, realized := range f.Ahead(bars) {
		total.AddSym(total, realized)
	}
	mean = floats.ScaleTo(make([]float64, len(f.assets)), float64(bars), f.returns.mean)
	return mean, f.returns.covariance(total)
}

// draw returns scenarios of the horizon's log returns, asset after asset.
func (f *Fit) draw(r models.Request) []float64 {
	law := f.returns
	p := len(f.assets)
	sums := make([]float64, p*r.Scenarios)
	step := make([]float64, p*r.Scenarios)
	noise := scenario.NewNoise(law.shape, r.Seed)
	for _, realized := range f.Ahead(r.Horizon) {
		noise.Fill(linalg.Split(step, p), linalg.Root(law.covariance(realized)))
		kernel.Axpy(1, step, sums)
	}
	for i, row := range linalg.Split(sums, p) {
		kernel.Affine(row, 1, row, float64(r.Horizon)*law.mean[i])
	}
	return sums
}
