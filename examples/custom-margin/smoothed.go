package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/dist"
	"github.com/ballast/ballast/risk"
)

// smoothed has log returns r = σ·z with normal z, and σ² ← λσ² + (1 − λ)r² after each bar.
// The variance starts at the window's mean square.
type smoothed struct {
	decay float64
}

func (m smoothed) Fit(_ context.Context, h models.History) (models.Fit, error) {
	if len(h.Returns) != 1 {
		return nil, errors.New("smoothed is a model of one series")
	}
	meanSquare := floats.Dot(h.Returns[0], h.Returns[0]) / float64(h.Len())
	if !(meanSquare > 0) {
		return nil, fmt.Errorf("%s never moves: leave it out", h.Assets[0])
	}
	normal, err := dist.Normal.New(0, 0, 0)
	if err != nil {
		return nil, err
	}
	return fit{smoothed: m, shock: normal, variance: meanSquare}.Update(h)
}

// after returns the variance that follows a bar.
func (m smoothed) after(variance, logReturn float64) float64 {
	return m.decay*variance + (1-m.decay)*logReturn*logReturn
}

// fit is both a models.Fit and a models.Margin.
type fit struct {
	smoothed
	shock dist.Distribution
	// variance is that of the next bar.
	variance float64
	filtered models.Filtered
}

func (f fit) Update(h models.History) (models.Fit, error) {
	f.filtered = models.Filtered{Mean: make([]float64, h.Len())}
	for _, logReturn := range h.Returns[0] {
		sigma := math.Sqrt(f.variance)
		f.filtered.Sigma = append(f.filtered.Sigma, sigma)
		f.filtered.Z = append(f.filtered.Z, logReturn/sigma)
		f.variance = f.after(f.variance, logReturn)
	}
	return f, nil
}

func (f fit) Status() models.Status     { return models.Status{Converged: true} }
func (f fit) Filtered() models.Filtered { return f.filtered }

func (f fit) Next() models.Conditional {
	return models.Conditional{Sigma: math.Sqrt(f.variance), Shock: f.shock}
}

func (f fit) Simulate(count int, _ uint64) models.Simulator {
	return paths{smoothed: f.smoothed, variances: slices.Repeat([]float64{f.variance}, count)}
}

// paths holds the variance of each path's next bar.
type paths struct {
	smoothed
	variances []float64
}

func (p paths) Step(shocks, returns []float64) {
	for i, z := range shocks {
		returns[i] = math.Sqrt(p.variances[i]) * z
		p.variances[i] = p.after(p.variances[i], returns[i])
	}
}

// Forecast serves the series alone. A joint model draws the shocks itself, and calls Simulate.
func (f fit) Forecast(r models.Request) (models.Forecast, error) {
	random := rand.New(rand.NewPCG(r.Seed, 0))
	simulator := f.Simulate(r.Scenarios, r.Seed)
	bar := make([]float64, r.Scenarios)
	sums := make([]float64, r.Scenarios)
	for range r.Horizon {
		for i := range bar {
			bar[i] = random.NormFloat64()
		}
		simulator.Step(bar, bar)
		floats.Add(sums, bar)
	}
	simple := make(outcomes, len(sums))
	for i, sum := range sums {
		simple[i] = math.Expm1(sum)
	}
	return simple, nil
}

// outcomes is a forecast of one series by equally likely simple returns.
type outcomes []float64

func (o outcomes) Mean() []float64 { return []float64{stat.Mean(o, nil)} }
func (o outcomes) Covariance() *mat.SymDense {
	return mat.NewSymDense(1, []float64{stat.Variance(o, nil)})
}
func (o outcomes) Scenarios() risk.Scenarios { return risk.Scenarios{Count: len(o), Returns: o} }
