package volatility

import (
	"math"

	"github.com/ballast/ballast/internal/num/adjoint"
	"github.com/ballast/ballast/internal/num/kernel"
)

// record puts the partial derivatives of the last Run on the tape.
func (f *Filter) record() {
	if f.recorded {
		return
	}
	f.recorded = true
	f.tape.Reset()
	f.tape.Interleaved = f.InMean > 0
	if !f.tape.Interleaved {
		f.recordMean()
		f.recordVariance()
		return
	}
	f.recordVariance()
	premium := f.Scratch()
	raiseAll(premium, f.Sigma, float64(f.InMean))
	f.tape.Input(adjoint.Input{To: f.dDeviation, Parameter: f.inMean.at, Scale: -1, Values: premium})
	scale := -f.c.inMean * float64(f.InMean)
	f.tape.Feed(adjoint.Link{To: f.dDeviation, From: f.DLogSigma, Scale: scale, Weights: premium})
	f.recordMean()
}

func (f *Filter) recordMean() {
	if !f.ZeroMean {
		f.tape.Input(adjoint.Input{To: f.dDeviation, Parameter: f.mu.at, Scale: -1})
	}
	for i, r := range f.Sample.meanX {
		f.tape.Input(adjoint.Input{To: f.dDeviation, Parameter: f.meanX.at + i, Scale: -1, Values: r.values})
	}
	f.tape.Feed(adjoint.Link{To: f.DResidual, From: f.dDeviation, Scale: 1})
	for j, ar := range f.c.ar {
		f.tape.Input(adjoint.Input{
			To: f.DResidual, Parameter: f.ar.at + j, Lag: j + 1, Start: f.AR, Scale: -1, Values: f.Deviation,
		})
		f.tape.Feed(adjoint.Link{To: f.DResidual, From: f.dDeviation, Lag: j + 1, Start: f.AR, Scale: -ar})
	}
	for j, ma := range f.c.ma {
		f.tape.Input(adjoint.Input{
			To: f.DResidual, Parameter: f.ma.at + j, Lag: j + 1, Start: f.AR, Scale: -1, Values: f.Residual,
		})
		f.tape.Loop(adjoint.Link{To: f.DResidual, From: f.DResidual, Lag: j + 1, Start: f.AR, Scale: -ma})
	}
}

// direct records that a series moves with a coefficient by scale × values, lag bars earlier.
func (f *Filter) direct(to []float64, coefficient, lag int, scale float64, values []float64) {
	f.tape.Input(adjoint.Input{To: to, Parameter: coefficient, Lag: lag, Start: f.Lags(), Scale: scale, Values: values})
}

// link says that one series of the variance moves with another, lag bars earlier.
func (f *Filter) link(to, from []float64, lag int, scale float64, weights []float64) adjoint.Link {
	return adjoint.Link{To: to, From: from, Lag: lag, Start: f.Lags(), Scale: scale, Weights: weights}
}

func (f *Filter) recordVariance() {
	intercept := f.dLevel
	if f.Kind == CSGARCH {
		intercept = f.dPermanent
	}
	f.direct(intercept, f.omega.at, 0, 1, nil)
	for i, r := range f.Sample.varianceX {
		f.direct(intercept, f.varianceX.at+i, 0, 1, r.values)
	}
	f.tape.Input(adjoint.Input{To: f.dLevel[:f.Lags()], Parameter: f.start, Scale: 1})
	for j := range f.Beta {
		f.direct(f.dLevel, f.beta.at+j, j+1, 1, f.Level)
	}
	// slopes holds, for each lag, the derivative of the level in its own past, unless that is beta.
	var slopes [MaxOrder][]float64
	logSigma := f.recordSigmaPower()
	switch {
	case f.Kind == CSGARCH:
		f.recordComponents()
	case f.Kind.quadratic():
		f.recordSquares()
	case f.Kind == EGARCH:
		f.recordExponential(slopes[:])
	default:
		for j := range f.Alpha {
			slopes[j] = f.recordPower(j, logSigma)
		}
	}
	for j, weights := range slopes[:max(f.Alpha, f.Beta)] {
		if weights != nil {
			f.tape.Loop(f.link(f.dLevel, f.dLevel, j+1, 1, weights))
		} else if j < f.Beta {
			f.tape.Loop(f.link(f.dLevel, f.dLevel, j+1, f.c.beta[j], nil))
		}
	}
	toLogSigma := adjoint.Link{To: f.DLogSigma, From: f.dLevel, Scale: 1 / f.c.power}
	if f.Kind != EGARCH {
		toLogSigma.Weights = f.Scratch()
		kernel.Reciprocal(toLogSigma.Weights, f.Level)
	}
	f.tape.Feed(toLogSigma)
}

// recordSigmaPower records that log σ = log(level)/δ moves with a free δ, and then returns log σ.
func (f *Filter) recordSigmaPower() []float64 {
	if f.power.n == 0 {
		return nil
	}
	logSigma := f.Scratch()
	kernel.Log(logSigma, f.Sigma)
	f.tape.Input(adjoint.Input{To: f.DLogSigma, Parameter: f.power.at, Scale: -1 / f.c.power, Values: logSigma})
	return logSigma
}

func (f *Filter) recordSquares() {
	f.recordWeighted(f.alpha, f.Residual, f.product(f.Residual, f.Residual))
	if losses := f.losses(); losses != nil {
		f.recordWeighted(f.tilt, losses, f.product(losses, losses))
	}
}

// recordWeighted records terms c·x², where x is the residual or its negative part.
func (f *Filter) recordWeighted(weights span, x, squares []float64) {
	for j, weight := range weights.of(f.Values) {
		f.direct(f.dLevel, weights.at+j, j+1, 1, squares)
		f.tape.Feed(f.link(f.dLevel, f.DResidual, j+1, 2*weight, x))
	}
}

// recordComponents records the two recursions of CSGARCH.
func (f *Filter) recordComponents() {
	squares := f.product(f.Residual, f.Residual)
	f.tape.Input(adjoint.Input{To: f.dPermanent[:f.Lags()], Parameter: f.auxiliary, Scale: 1})
	f.direct(f.dPermanent, f.rho.at, 1, 1, f.Permanent)
	f.direct(f.dPermanent, f.phi.at, 1, 1, squares)
	f.direct(f.dPermanent, f.phi.at, 1, -1, f.Level)
	f.tape.Feed(f.link(f.dPermanent, f.DResidual, 1, 2*f.c.phi, f.Residual))
	f.recordWeighted(f.alpha, f.Residual, squares)
	f.tape.Loop(f.link(f.dPermanent, f.dPermanent, 1, f.c.rho, nil))
	f.tape.Loop(f.link(f.dPermanent, f.dLevel, 1, -f.c.phi, nil))
	f.tape.Loop(f.link(f.dLevel, f.dPermanent, 0, 1, nil))
	for j := range max(f.Alpha, f.Beta) {
		f.tape.Loop(f.link(f.dLevel, f.dPermanent, j+1, -entry(f.c.alpha, j)-entry(f.c.beta, j), nil))
	}
	for _, weights := range [...]span{f.alpha, f.beta} {
		for j := range weights.n {
			f.direct(f.dLevel, weights.at+j, j+1, -1, f.Permanent)
		}
	}
}

// recordExponential records the news of EGARCH. Since z = e·exp(-level/2), the level's slope in its own past is
// β - (α + γ·sign z)·z/2, which it puts into slopes.
func (f *Filter) recordExponential(slopes [][]float64) {
	sizes := f.Scratch()
	for t, z := range f.Z {
		sizes[t] = math.Abs(z) - f.c.kappa
	}
	f.direct(f.dLevel, f.auxiliary, 0, -sum(f.c.tilt), nil)
	for j, alpha := range f.c.alpha {
		tilt := f.c.tilt[j]
		beta := entry(f.c.beta, j)
		byResidual, byLevel := f.Scratch(), f.Scratch()
		for t, z := range f.Z {
			slope := alpha + tilt*math.Copysign(1, z)
			byResidual[t] = slope * f.InverseSigma[t]
			byLevel[t] = beta - slope*z/2
		}
		f.direct(f.dLevel, f.alpha.at+j, j+1, 1, f.Z)
		f.direct(f.dLevel, f.tilt.at+j, j+1, 1, sizes)
		f.tape.Feed(f.link(f.dLevel, f.DResidual, j+1, 1, byResidual))
		slopes[j] = byLevel
	}
}

// recordPower records one lag's news α·B^δ, where B = √(εσ² + u²) - tilt·u and u = e - shift·σ. In
// APARCH ε and the shift are 0. It returns the slope in the lagged level, if sigma enters the news.
func (f *Filter) recordPower(j int, logSigma []float64) []float64 {
	alpha := f.c.alpha[j]
	tilt := entry(f.c.tilt, j)
	shift := entry(f.c.shift, j)
	power := f.c.power
	u := f.Residual
	root := f.Scratch()
	base := f.Scratch()
	if f.shift.n > 0 {
		u = f.Scratch()
		copy(u, f.Residual)
		kernel.Axpy(-shift, f.Sigma, u)
	}
	f.magnitudes(root, u, f.Sigma)
	kernel.Affine(base, -tilt, u, 0)
	kernel.Axpy(1, root, base)
	powers := f.powers[j]
	if powers == nil {
		powers = f.Scratch()
		raiseAll(powers, base, power)
	}
	f.direct(f.dLevel, f.alpha.at+j, j+1, 1, powers)

	// The derivatives of the news are α·δ times steep = B^(δ-1) times those of B.
	steep := f.Scratch()
	byResidual := f.Scratch()
	scale := alpha * power
	kernel.Reciprocal(steep, base)
	kernel.Mul(steep, steep, powers)
	kernel.Reciprocal(root, root)
	kernel.Mul(byResidual, u, root)
	kernel.Affine(byResidual, 1, byResidual, -tilt)
	kernel.Mul(byResidual, byResidual, steep)
	f.tape.Feed(f.link(f.dLevel, f.DResidual, j+1, scale, byResidual))
	if f.tilt.n > 0 {
		f.direct(f.dLevel, f.tilt.at+j, j+1, -scale, f.product(steep, u))
	}
	if f.power.n > 0 {
		kernel.Log(base, base)
		f.direct(f.dLevel, f.power.at, j+1, alpha, f.product(base, powers))
	}
	if f.Kind == APARCH {
		return nil
	}

	byLogSigma := f.product(root, steep)
	kernel.Mul(byLogSigma, byLogSigma, f.Sigma)
	kernel.Affine(byLogSigma, rounding, byLogSigma, 0)
	if f.shift.n > 0 {
		kernel.Axpy(-shift, byResidual, byLogSigma)
		f.direct(f.dLevel, f.shift.at+j, j+1, -scale, f.product(byResidual, f.Sigma))
	}
	kernel.Mul(byLogSigma, byLogSigma, f.Sigma)
	if f.power.n > 0 {
		f.direct(f.dLevel, f.power.at, j+1, -alpha, f.product(byLogSigma, logSigma))
	}
	byLevel := root
	kernel.Reciprocal(byLevel, f.Level)
	kernel.Mul(byLevel, byLevel, byLogSigma)
	kernel.Affine(byLevel, alpha, byLevel, entry(f.c.beta, j))
	return byLevel
}

func (f *Filter) product(x, y []float64) []float64 {
	product := f.Scratch()
	kernel.Mul(product, x, y)
	return product
}
