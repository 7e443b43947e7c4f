package volatility

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/internal/num/kernel"
)

// setLevels sets the coefficients that depend on the residuals: a targeted omega and the start.
// Targeting gives ω = (1 - persistence)·target, less the regressors' mean term.
func (f *Filter) setLevels() {
	omega, start := &f.Values[f.omega.at], &f.Values[f.start]
	dOmega, dStart := f.jacobian[f.omega.at], f.jacobian[f.start]
	if f.Targeting {
		target := f.targetLevel(dOmega)
		room := 1 - f.Persistence()
		floats.Scale(room, dOmega)
		floats.AddScaled(dOmega, -target, f.dPersistence())
		external := f.addExternal(dOmega, -1)
		*omega = room*target + external
	}
	*start = f.startLevel(dStart)
	if f.Backcast {
		floats.Scale(f.ShortRun(), dStart)
		floats.AddScaled(dStart, *start, f.dShortRun)
		*start *= f.ShortRun()
	}
	if f.Kind == CSGARCH {
		f.startComponents()
	} else if f.Backcast {
		floats.Add(dStart, dOmega)
		external := f.addExternal(dStart, 1)
		*start += *omega + external
	}
	f.bind(f.Sample.Scale)
}

// startComponents starts the permanent component on its mean, and adds that to the start.
func (f *Filter) startComponents() {
	row := f.jacobian[f.auxiliary]
	room := 1 - f.c.rho
	copy(row, f.jacobian[f.omega.at])
	external := f.addExternal(row, 1)
	permanent := (f.Values[f.omega.at] + external) / room
	floats.AddScaled(row, permanent, f.jacobian[f.rho.at])
	floats.Scale(1/room, row)
	share := 1.0
	if f.Backcast {
		share -= f.ShortRun()
		floats.AddScaled(f.jacobian[f.start], -permanent, f.dShortRun)
	}
	f.Values[f.auxiliary] = permanent
	f.Values[f.start] += share * permanent
	floats.AddScaled(f.jacobian[f.start], share, row)
}

// addExternal returns a multiple of the mean term of the variance regressors, and adds its gradient.
func (f *Filter) addExternal(gradient []float64, multiple float64) float64 {
	total := 0.0
	for i, r := range f.Sample.varianceX {
		total += multiple * r.mean * f.Values[f.varianceX.at+i]
		floats.AddScaled(gradient, multiple*r.mean, f.jacobian[f.varianceX.at+i])
	}
	return total
}

// targetLevel returns the level at which the variance is the mean squared residual, and writes its
// gradient.
func (f *Filter) targetLevel(gradient []float64) float64 {
	total := kernel.Dot(f.Residual, f.Residual)
	sigma := math.Sqrt(total / float64(len(f.Residual)))
	level := f.levelOf(sigma)
	byLogSigma := f.c.power * level
	if f.Kind == EGARCH {
		byLogSigma = 2
	}
	kernel.Affine(f.DResidual, byLogSigma/total, f.Residual, 0)
	f.throughMean(gradient, level*math.Log(sigma))
	return level
}

// startLevel returns the mean of |e|^δ, or the log of the mean square for EGARCH, and writes its
// gradient.
func (f *Filter) startLevel(gradient []float64) float64 {
	if f.power.n == 0 && f.c.power == 2 {
		return f.targetLevel(gradient)
	}
	n := float64(len(f.Residual))
	sizes, powers := f.Scratch(), f.Scratch()
	for t, e := range f.Residual {
		sizes[t] = math.Abs(e) + tiny
	}
	raiseAll(powers, sizes, f.c.power)
	kernel.Reciprocal(f.DResidual, sizes)
	byPower := 0.0
	if f.power.n > 0 {
		kernel.Log(sizes, sizes)
		byPower = kernel.Dot(powers, sizes) / n
	}
	kernel.Mul(sizes, f.DResidual, f.Residual) // the signs
	kernel.Mul(f.DResidual, f.DResidual, sizes)
	kernel.Mul(f.DResidual, f.DResidual, powers)
	kernel.Affine(f.DResidual, f.c.power/n, f.DResidual, 0)
	f.throughMean(gradient, byPower)
	return kernel.Sum(powers) / n
}

// throughMean writes the gradient of a function of the residuals of runMean, whose derivatives are in
// DResidual, and of the recursion's power.
func (f *Filter) throughMean(gradient []float64, byPower float64) {
	f.tape.Reset()
	f.tape.Interleaved = false
	f.recordMean()
	clear(f.dDeviation)
	clear(f.byCoefficient)
	f.tape.Backward(f.byCoefficient)
	if f.power.n > 0 {
		f.byCoefficient[f.power.at] = byPower
	}
	f.toVariables(gradient)
}
