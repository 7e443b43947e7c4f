package allocation

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/allocation/internal/solve"
	"github.com/ballast/ballast/internal/num/finite"
	"github.com/ballast/ballast/internal/num/kernel"
)

// tilting finds the probabilities of least entropy relative to a prior p⁰ under which E gₖ ≥ 0 or E gₖ = 0. They
// are p ∝ p⁰·exp(Σλₖgₖ), where λ minimises the dual function ln E⁰exp(Σλₖgₖ), with λₖ ≥ 0 for an inequality.
// Its gradient is E g, and its Hessian the covariance of g, both under p.
type tilting struct {
	prior []float64
	// features holds each g in turn, scaled to a root mean square of 1.
	features []float64
	region   solve.Region
	lambda   []float64
	// pooled is p at the λ last given to Value.
	pooled []float64
}

var _ solve.Function = (*tilting)(nil)

// demand asks that the mean of some values lie in a range.
func (t *tilting) demand(values []float64, r Range) {
	if r.Lower == r.Upper {
		t.addFeature(values, r.Lower, -unlimited, unlimited)
		return
	}
	if finite.Is(r.Lower) {
		t.addFeature(values, r.Lower, 0, unlimited)
	}
	if finite.Is(r.Upper) {
		t.addFeature(values, r.Upper, -unlimited, 0)
	}
}

// addFeature adds g = values − bound, and the range of its multiplier.
func (t *tilting) addFeature(values []float64, bound, lower, upper float64) {
	g := slices.Clone(values)
	floats.AddConst(-bound, g)
	size := floats.Norm(g, 2) / math.Sqrt(float64(len(g)))
	if size == 0 {
		return
	}
	floats.Scale(1/size, g)
	t.features = append(t.features, g...)
	t.region.Lower = append(t.region.Lower, lower)
	t.region.Upper = append(t.region.Upper, upper)
	t.lambda = append(t.lambda, 0)
}

func (t *tilting) feature(k int) []float64 { return t.features[k*len(t.prior):][:len(t.prior)] }

func (t *tilting) Value(lambda []float64) (value, size float64) {
	exponents := make([]float64, len(t.prior))
	for s, probability := range t.prior {
		exponents[s] = math.Log(probability)
	}
	for k, multiplier := range lambda {
		kernel.Axpy(multiplier, t.feature(k), exponents)
	}
	value = floats.LogSumExp(exponents)
	for s, exponent := range exponents {
		exponents[s] = math.Exp(exponent - value)
	}
	floats.Scale(1/kernel.Sum(exponents), exponents)
	t.pooled = exponents
	return value, 1 + math.Abs(value)
}

func (t *tilting) Derivatives(_, gradient, hessian []float64) {
	for k := range gradient {
		gradient[k] = kernel.Dot(t.feature(k), t.pooled)
	}
	roots := make([]float64, len(t.pooled))
	kernel.Sqrt(roots, t.pooled)
	clear(hessian)
	new(kernel.Gram).Add(hessian, len(gradient), t.features, gradient, roots)
}

// solve returns the probabilities, once it has checked that they meet every demand.
func (t *tilting) solve(ctx context.Context) ([]float64, error) {
	if len(t.lambda) == 0 {
		return t.prior, nil
	}
	if _, err := t.region.Minimize(ctx, t, t.lambda); err != nil {
		return nil, err
	}
	t.Value(t.lambda)
	for k := range t.lambda {
		mean := kernel.Dot(t.feature(k), t.pooled)
		const tolerance = 1e-7
		tooLow := t.region.Upper[k] > 0 && !(mean >= -tolerance)
		tooHigh := t.region.Lower[k] < 0 && !(mean <= tolerance)
		if tooLow || tooHigh {
			return nil, ErrInfeasible
		}
	}
	return t.pooled, nil
}
