package intraday

import (
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
)

// dynamics is what a model needs after its window, besides the lags. Each slice has an entry a path.
type dynamics interface {
	// sigmas turns v into the next bar's deviation.
	sigmas(dst, v []float64)
	// read takes in a bar that was seen, given its residual, and returns its deviation and its driver.
	read(h models.History, bar int, v, residual float64) (sigma, driver float64, err error)
	// drive moves on by a bar that is not seen and writes its drivers: drawn from the shocks and the
	// noise, or expected if those are nil.
	drive(dst, v, shocks []float64, noise *kernel.Stream)
	// impact returns the variance after a residual, with all else at its usual level.
	impact(residual float64) float64
	properties() []models.Property
	fork() dynamics
}

// paths are any number of futures of one state.
type paths struct {
	params
	dynamics
	// The lags have a row each, latest first. Deviations are returns less μ.
	deviations, residuals, drivers, past [][]float64
	// mean, v and sigma are those of the next bar.
	mean, v, sigma, shocks []float64
	noise                  *kernel.Stream
}

// afterWindow returns the single path that ends a pass.
func afterWindow(s *sample, p params, w *pass) *paths {
	last := func(x []float64, shift float64) [][]float64 {
		latest := make([]float64, w.lags)
		kernel.Affine(latest, 1, x[len(x)-w.lags:], shift)
		slices.Reverse(latest)
		return linalg.Split(latest, w.lags)
	}
	end := paths{
		params:     p,
		dynamics:   s.after(p, w),
		deviations: last(s.returns, -p.mu),
		residuals:  last(w.residuals, 0),
		drivers:    last(w.drivers, 0),
		past:       last(w.v, 0),
	}
	return end.branch(1)
}

// branch returns so many copies of the first path.
func (p *paths) branch(count int) *paths {
	repeat := func(lags [][]float64) [][]float64 {
		copies := linalg.Columns(len(lags), count)
		for j, row := range copies {
			kernel.Affine(row, 0, row, lags[j][0])
		}
		return copies
	}
	next := linalg.Columns(4, count)
	b := &paths{
		params:     p.params,
		dynamics:   p.fork(),
		deviations: repeat(p.deviations),
		residuals:  repeat(p.residuals),
		drivers:    repeat(p.drivers),
		past:       repeat(p.past),
		mean:       next[0],
		v:          next[1],
		sigma:      next[2],
		shocks:     next[3],
	}
	b.predict()
	return b
}

func (p *paths) predict() {
	add := func(dst, weights []float64, lags [][]float64) {
		for j, weight := range weights {
			kernel.Axpy(weight, lags[j], dst)
		}
	}
	kernel.Affine(p.mean, 0, p.mean, p.mu)
	add(p.mean, p.ar, p.deviations)
	add(p.mean, p.ma, p.residuals)
	kernel.Affine(p.v, 0, p.v, p.omega)
	add(p.v, p.alpha, p.drivers)
	add(p.v, p.beta, p.past)
	p.sigmas(p.sigma, p.v)
}

// finish ends a bar whose drivers are in place.
func (p *paths) finish(returns []float64) {
	residuals := linalg.Age(p.residuals)
	copy(residuals, returns)
	kernel.Axpy(-1, p.mean, residuals)
	kernel.Affine(linalg.Age(p.deviations), 1, returns, -p.mu)
	copy(linalg.Age(p.past), p.v)
	p.predict()
}

// expect moves on by a bar that equals its forecast.
func (p *paths) expect() {
	p.drive(linalg.Age(p.drivers), p.v, nil, nil)
	p.finish(p.mean)
}

// Step moves every path on by one bar.
func (p *paths) Step(shocks, returns []float64) {
	copy(p.shocks, shocks)
	p.drive(linalg.Age(p.drivers), p.v, p.shocks, p.noise)
	kernel.Mul(returns, p.shocks, p.sigma)
	kernel.Axpy(1, p.mean, returns)
	p.finish(returns[:len(p.v)])
}
