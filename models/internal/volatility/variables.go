package volatility

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ballast/ballast/models/internal/shock"
)

// This file turns the variables of a search into coefficients and keeps the Jacobian of that map.
// The variables are free of the data's units, so a fit does not depend on them.

// Variable returns the search variable for a parameter of a law. Tails that thin out as the shape
// grows make the likelihood nearly quadratic in its reciprocal or its logarithm, and flat in itself.
func Variable(family *shock.Family, slot int, value float64) float64 {
	switch {
	case slot != shock.Shape:
		return value
	case reciprocalShape(family):
		return -1 / value
	}
	return math.Log(value)
}

// Parameter inverts Variable, and returns the derivative too.
func Parameter(family *shock.Family, slot int, x float64) (value, slope float64) {
	switch {
	case slot != shock.Shape:
		return x, 1
	case reciprocalShape(family):
		return -1 / x, 1 / (x * x)
	}
	return math.Exp(x), math.Exp(x)
}

func reciprocalShape(family *shock.Family) bool {
	return family.Name == "std" || family.Name == "sstd" || family.Name == "ghst" || family.Name == "jsu"
}

// unit is the ratio of the i-th coefficient to its variable, where the two are proportional.
func (f *Filter) unit(i int) float64 {
	s := f.Sample
	switch {
	case f.mu.has(i):
		return s.Scale
	case f.meanX.has(i):
		return s.Scale / s.meanX[i-f.meanX.at].scale
	case f.inMean.has(i) && f.InMean == 2:
		return 1 / s.Scale
	case f.varianceX.has(i):
		return 1 / s.varianceX[i-f.varianceX.at].scale
	}
	return 1
}

// intercept reports whether a coefficient is in the units of the recursion's level.
func (f *Filter) intercept(i int) bool { return f.omega.has(i) || f.varianceX.has(i) }

// levelUnit is the further factor of an intercept: the sample's level, times 1-ρ for CSGARCH.
func (f *Filter) levelUnit() float64 {
	if f.Kind == EGARCH {
		return 1
	}
	return f.levelOf(f.Sample.Scale) * (1 - f.c.rho)
}

// Variables returns the variables of a vector of coefficients. It ends the last Run.
func (f *Filter) Variables(values []float64) []float64 {
	for _, i := range f.Free {
		f.Values[i] = values[i]
	}
	f.bind(f.Sample.Scale)
	x := make([]float64, len(f.Free))
	for j, i := range f.Free {
		x[j] = values[i] / f.unit(i)
		switch {
		case f.law.has(i):
			x[j] = Variable(f.Family, f.Family.Parameters[i-f.law.at].Slot, values[i])
		case f.omega.has(i) && f.Kind == EGARCH:
			x[j] -= (1 - sum(f.c.beta)) * f.levelOf(f.Sample.Scale)
		case f.intercept(i):
			x[j] /= f.levelUnit()
		case f.alpha.has(i) && f.Kind == NAGARCH:
			x[j] *= 1 + raise(f.c.shift[i-f.alpha.at], 2)
		}
	}
	return x
}

// Bounds returns the limits of the variables.
func (f *Filter) Bounds() (lower, upper []float64) {
	for _, i := range f.Free {
		least, most := f.lower[i], f.upper[i]
		if f.law.has(i) {
			slot := f.Family.Parameters[i-f.law.at].Slot
			least = Variable(f.Family, slot, least)
			most = Variable(f.Family, slot, most)
		}
		lower = append(lower, least)
		upper = append(upper, most)
	}
	return lower, upper
}

// Gradient returns the derivatives of the i-th coefficient in the variables.
func (f *Filter) Gradient(i int) []float64 { return f.jacobian[i] }

// setCoefficients sets all that does not depend on the residuals.
func (f *Filter) setCoefficients(x []float64) bool {
	for _, row := range f.jacobian {
		clear(row)
	}
	for j, i := range f.Free {
		if f.law.has(i) {
			f.Values[i], f.jacobian[i][j] = Parameter(f.Family, f.Family.Parameters[i-f.law.at].Slot, x[j])
		} else {
			f.Values[i] = f.unit(i) * x[j]
			f.jacobian[i][j] = f.unit(i)
		}
	}
	if f.Kind == IGARCH {
		last := f.beta.at + f.Beta - 1
		f.Values[last] = 1 - sum(f.Values[f.alpha.at:last])
		for _, row := range f.jacobian[f.alpha.at:last] {
			floats.Sub(f.jacobian[last], row)
		}
	}
	f.bind(f.Sample.Scale)
	f.scaleIntercepts()
	f.scaleShifted()
	if f.Family.Check(f.Shock()) != nil {
		return false
	}
	if f.Kind == EGARCH {
		kappa := f.density[f.Family].AbsMean(f.Shock())
		clear(f.byCoefficient)
		f.addShock(kappa.Gradient, 1)
		f.Values[f.auxiliary] = kappa.Value
		f.toVariables(f.jacobian[f.auxiliary])
	}
	f.setWeights()
	return !math.IsNaN(f.ShortRun()) && !math.IsInf(f.ShortRun(), 0)
}

// scaleIntercepts puts ω and the weights of the variance regressors into the units of the level.
func (f *Filter) scaleIntercepts() {
	unit := f.levelUnit()
	logScale := math.Log(f.Sample.Scale)
	for j, i := range f.Free {
		if !f.intercept(i) {
			continue
		}
		row := f.jacobian[i]
		f.Values[i] *= unit
		row[j] *= unit
		switch {
		case f.power.n > 0:
			floats.AddScaled(row, f.Values[i]*logScale, f.jacobian[f.power.at])
		case f.Kind == CSGARCH:
			floats.AddScaled(row, -f.Values[i]/(1-f.c.rho), f.jacobian[f.rho.at])
		case f.Kind == EGARCH && f.omega.has(i):
			f.Values[i] += (1 - sum(f.c.beta)) * 2 * logScale
			for lag := range f.Beta {
				floats.AddScaled(row, -2*logScale, f.jacobian[f.beta.at+lag])
			}
		}
	}
}

// scaleShifted makes the variable of an alpha of NAGARCH its weight α(1+η²), which the data fix far
// better than α, and which straightens a ridge.
func (f *Filter) scaleShifted() {
	for j, i := range f.Free {
		if f.Kind == NAGARCH && f.alpha.has(i) {
			lag := i - f.alpha.at
			share := 1 / (1 + raise(f.c.shift[lag], 2))
			f.Values[i] *= share
			f.jacobian[i][j] = share
			floats.AddScaled(f.jacobian[i], -2*f.c.shift[lag]*share*f.Values[i], f.jacobian[f.shift.at+lag])
		}
	}
}

// setWeights computes the expected news of each lag, and the derivatives of the persistence. The weight is α for
// GARCH, α + γ·E[z²; z<0] for GJR, 0 for EGARCH, and otherwise α·E(|w| - tilt·w)^δ with w = z - shift.
func (f *Filter) setWeights() {
	d := f.byCoefficient
	density := f.density[f.Family]
	clear(d)
	for j := range f.Beta {
		d[f.beta.at+j] = 1
	}
	var negative shock.Moment
	if f.Kind == GJR {
		negative = density.NegativeSquare(f.Shock())
	}
	for j, alpha := range f.c.alpha {
		tilt, shift := entry(f.c.tilt, j), entry(f.c.shift, j)
		moment := shock.Moment{Value: 1}
		switch f.Kind {
		case EGARCH:
			moment.Value = 0
		case NAGARCH:
			moment.Value = 1 + shift*shift
			moment.DShift = 2 * shift
		case APARCH, TGARCH, AVGARCH, NGARCH:
			moment = density.PowerMoment(f.Shock(), shift, tilt, f.c.power)
		}
		f.Weights[j] = alpha * moment.Value
		d[f.alpha.at+j] = moment.Value
		f.addShock(moment.Gradient, alpha)
		if f.Kind == GJR {
			f.Weights[j] += tilt * negative.Value
			d[f.tilt.at+j] = negative.Value
			f.addShock(negative.Gradient, tilt)
		} else if f.tilt.n > 0 {
			d[f.tilt.at+j] = alpha * moment.DTilt
		}
		if f.shift.n > 0 {
			d[f.shift.at+j] = alpha * moment.DShift
		}
		if f.power.n > 0 {
			d[f.power.at] += alpha * moment.DPower
		}
	}
	f.toVariables(f.dShortRun)
}

// addShock adds a multiple of derivatives in the law's parameters to byCoefficient.
func (f *Filter) addShock(gradient shock.Params, multiple float64) {
	for i, p := range f.Family.Parameters {
		f.byCoefficient[f.law.at+i] += multiple * gradient[p.Slot]
	}
}

// toVariables applies the chain rule to byCoefficient.
func (f *Filter) toVariables(gradient []float64) {
	clear(gradient)
	for i, slope := range f.byCoefficient {
		if slope != 0 {
			floats.AddScaled(gradient, slope, f.jacobian[i])
		}
	}
}

// dPersistence returns the derivatives of the persistence in the variables.
func (f *Filter) dPersistence() []float64 {
	if f.Kind == CSGARCH {
		return f.jacobian[f.rho.at]
	}
	return f.dShortRun
}
