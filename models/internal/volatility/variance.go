package volatility

import (
	"math"
	"slices"

	"github.com/ballast/ballast/internal/num/kernel"
)

// Process.stepVariance defines the recursions. This file computes the same series faster, with vector
// kernels wherever one bar need not wait for the last.

func (f *Filter) runVariance() bool {
	for t := range f.Lags() {
		f.Permanent[t] = f.Values[f.auxiliary]
		withinReach := f.setLevel(&f.Path, t, f.Values[f.start])
		if !withinReach {
			return false
		}
	}
	switch {
	case f.InMean > 0:
		return f.runSteps()
	case f.Kind.quadratic() || f.Kind == APARCH:
		return f.runDriven()
	case f.Kind == EGARCH:
		return f.runExponential()
	case f.Kind == TGARCH || f.Kind == NGARCH:
		return f.runRounded()
	}
	return f.runSteps()
}

// runSteps advances bar by bar, and the mean along with the variance if it depends on it.
func (f *Filter) runSteps() bool {
	m := f.Lags()
	weights := f.varianceX.of(f.Values)
	for t := range f.Level {
		if t >= m {
			withinReach := f.stepVariance(&f.Path, t, term(f.Sample.varianceX, weights, t))
			if !withinReach {
				return false
			}
		}
		if f.InMean > 0 {
			f.Deviation[t] = f.Sample.Returns[t] - f.center(f.Sigma[t], term(f.Sample.meanX, f.meanX.of(f.Values), t))
			f.Residual[t] = f.Deviation[t]
			if t >= f.AR {
				f.Residual[t] -= f.arma(&f.Path, t)
			}
		}
	}
	return true
}

// intercepts sets the level after the start-up to a constant plus the regressors' term, and returns it.
func (f *Filter) intercepts(constant float64) []float64 {
	m := f.Lags()
	level := f.Level[m:]
	kernel.Affine(level, 0, f.Sample.Returns[m:], constant)
	for i, r := range f.Sample.varianceX {
		kernel.Axpy(f.Values[f.varianceX.at+i], r.values[m:], level)
	}
	return level
}

// runDriven computes a variance whose news is known beforehand.
func (f *Filter) runDriven() bool {
	m := f.Lags()
	n := len(f.Level)
	level := f.intercepts(f.c.omega)
	losses := f.losses()
	for j, alpha := range f.c.alpha {
		from, to := m-1-j, n-1-j
		if !f.Kind.quadratic() {
			kernel.Axpy(alpha, f.newsPowers(j)[from:to], level)
			continue
		}
		kernel.AddProduct(level, alpha, f.Residual[from:to], f.Residual[from:])
		if f.Kind == GJR {
			kernel.AddProduct(level, f.c.tilt[j], losses[from:to], losses[from:])
		}
	}
	if f.Beta == 1 {
		kernel.Recur(f.Level[m-1:], f.c.beta[0])
	} else if f.Beta > 1 {
		for t := m; t < n; t++ {
			for j, beta := range slices.Backward(f.c.beta) {
				f.Level[t] += beta * f.Level[t-1-j]
			}
		}
	}
	if !kernel.Within(level, f.least, f.most) {
		return false
	}
	raiseAll(f.Sigma, f.Level, 1/f.c.power)
	return true
}

// runRounded computes a variance whose news depends on sigma only through the rounding of |z|. That is
// so weak that each round of runDriven gains about five digits.
func (f *Filter) runRounded() bool {
	const rounds, settled = 6, 1e-20
	previous := f.Scratch()
	kernel.Affine(f.Sigma, 0, f.Sample.Returns, f.Sigma[0])
	for range rounds {
		copy(previous, f.Sigma)
		withinReach := f.runDriven()
		if !withinReach {
			return false
		}
		if kernel.SquaredDistance(previous, f.Sigma) <= settled*kernel.Dot(f.Sigma, f.Sigma) {
			return true
		}
	}
	clear(f.powers)
	return f.runSteps()
}

// losses returns min(e, 0) for GJR.
func (f *Filter) losses() []float64 {
	if f.Kind != GJR {
		return nil
	}
	losses := f.Scratch()
	for t, e := range f.Residual {
		losses[t] = (e - math.Abs(e)) / 2
	}
	return losses
}

// newsPowers returns (|e| - tilt·e)^δ for a lag, with |e| rounded by the present sigmas if the model says so.
func (f *Filter) newsPowers(j int) []float64 {
	if f.powers[j] == nil {
		f.powers[j] = f.Scratch()
	}
	powers := f.powers[j]
	tilt := entry(f.c.tilt, j)
	if j > 0 && f.tilt.n == 0 {
		copy(powers, f.powers[0])
		return powers
	}
	f.magnitudes(powers, f.Residual, f.Sigma)
	kernel.Axpy(-tilt, f.Residual, powers)
	raiseAll(powers, powers, f.c.power)
	return powers
}

// tiny keeps the logarithm of a residual of zero finite.
const tiny = 1e-300

// magnitudes writes |u|, or √(rounding·σ² + u²) in Hentschel's family.
func (p *Process) magnitudes(dst, u, sigmas []float64) {
	if !p.Kind.smoothed() {
		for t, x := range u {
			dst[t] = math.Abs(x) + tiny
		}
		return
	}
	kernel.Mul(dst, u, u)
	kernel.AddProduct(dst, rounding, sigmas, sigmas)
	kernel.Sqrt(dst, dst)
}

func raiseAll(dst, bases []float64, power float64) {
	switch power {
	case 0.5:
		kernel.Sqrt(dst, bases)
	case 1:
		copy(dst, bases)
	case 2:
		kernel.Mul(dst, bases, bases)
	default:
		kernel.Log(dst, bases)
		kernel.Affine(dst, power, dst, 0)
		kernel.Exp(dst, dst)
	}
}

// runExponential computes EGARCH. The older lags are summed first, so that a bar waits on the one before it only
// for the first lag and one exponential.
func (f *Filter) runExponential() bool {
	m := f.Lags()
	f.intercepts(f.c.omega - f.c.kappa*sum(f.c.tilt))
	levels, inverses, residuals := f.Level, f.InverseSigma, f.Residual
	kernel.Reciprocal(inverses, f.Sigma[:m])
	level, inverse := levels[m-1], inverses[m-1]
	alpha := f.c.alpha[0]
	tilt := f.c.tilt[0]
	beta := entry(f.c.beta, 0)
	for t := m; t < len(levels); t++ {
		older := levels[t]
		for j := 1; j < len(f.c.alpha); j++ {
			e := residuals[t-1-j]
			older += (f.c.alpha[j]*e + f.c.tilt[j]*math.Abs(e)) * inverses[t-1-j]
		}
		for j := 1; j < len(f.c.beta); j++ {
			older += f.c.beta[j] * levels[t-1-j]
		}
		e := residuals[t-1]
		level = older + beta*level + (alpha*e+tilt*math.Abs(e))*inverse
		if !(level >= f.least && level <= f.most) {
			return false
		}
		inverse = inverseRootExp(level)
		levels[t], inverses[t] = level, inverse
	}
	kernel.Reciprocal(f.Sigma, inverses)
	return true
}

// octave holds 2^(i/256).
var octave = func() (powers [256]float64) {
	for i := range powers {
		powers[i] = math.Exp2(float64(i) / 256)
	}
	return powers
}()

// inverseRootExp returns exp(-x/2) for |x| < 1000, as accurately as x is known, with a third of the
// delay of math.Exp: a table gives the nearest 256th of an octave, and a polynomial the rest.
func inverseRootExp(x float64) float64 {
	const step, shifter = math.Ln2 / 256, 3 << 51
	// Adding the shifter rounds to a whole number of steps, which the low bits of the sum then hold.
	shifted := float64(x*(-0.5/step)) + shifter
	steps := int32(math.Float64bits(shifted))
	r := -0.5*x - (shifted-shifter)*step
	scale := math.Float64frombits(math.Float64bits(octave[steps&255]) + uint64(steps>>8)<<52)
	square := r * r
	return scale * (1 + r + square*(0.5+r*(1.0/6)+square*(1.0/24)))
}
